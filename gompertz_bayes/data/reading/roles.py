"""Which column is which: what the user named, then what the headers leave no doubt about."""

import re
from dataclasses import dataclass, field
from string import ascii_lowercase

import numpy as np

from gompertz_bayes.data.reading import names
from gompertz_bayes.data.reading.dates import holds_dates
from gompertz_bayes.data.reading.events import (
    is_row_number,
    looks_like_events,
    read_events,
    spells_out_events,
)
from gompertz_bayes.data.reading.grouped import GROUPED_ROLES, grouped_columns
from gompertz_bayes.data.reading.layout import holds_values
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold
from gompertz_bayes.data.reading.table import Column, Table, titles
from gompertz_bayes.data.reading.unused import BOUNDS, DOUBTFUL, interval_error, question_unused
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.errors import DataError

_GROUP_NAME = re.compile(
    rf"control|treated|placebo|({'|'.join(names.GROUP_WORDS)}) ?([a-z]|\d+)|treatment|drug"
)
# Spreadsheets number the days from 1900, so these are the years 1954 to 2091.
_SERIAL_DATE = re.compile(r"[2-6]\d{4}([.,]\d*)?")


@dataclass
class Roles:
    """The columns of a long table by role, or those of each group in a wide table."""

    long: dict[str, Column] = field(default_factory=dict)
    wide: list[dict[str, Column]] = field(default_factory=list)
    unused: list[Column] = field(default_factory=list)
    covariates: dict[str, Column] = field(default_factory=dict)

    def take(self, role: str, column: Column) -> None:
        self.long[role] = column
        self.unused.remove(column)

    def called(self, known: frozenset[str]) -> list[Column]:
        return [column for column in self.unused if column.name in known]


def assign_roles(table: Table) -> Roles:
    roles, times = _given(table)
    for role, column in grouped_columns(table, roles.long, roles.unused).items():
        roles.take(role, column)
    # A regression has one sample, whose groups are among its covariates.
    split, grouped = table.request.covariates is None, roles.long.keys() & GROUPED_ROLES
    if split and not grouped and (wide := _wide_columns(table, roles, times)):
        _make_wide(table, roles, wide)
        return roles
    if not split and (len(times) > 1 or table.request.wide or "group" in roles.long):
        raise table.error(
            "a regression takes one column of times, and no groups. Put a column of groups in the "
            "formula, as in C(batch)."
        )
    if times:
        roles.take("time", times[0])
    for role in ("group",) * split + ("count", "entry") * ("exposure" not in grouped):
        if role not in roles.long and (found := roles.called(ROLE_NAMES[role])):
            roles.take(role, _only(table, role, found))
    if "event" not in roles.long and not grouped:
        _find_event(table, roles)
    if "group" not in roles.long and split:
        _find_group(table, roles)
    if not {"time", "start", *GROUPED_ROLES} & roles.long.keys():
        _find_time(table, roles)
    question_unused(table, roles.long, roles.unused)
    return roles


def _given(table: Table) -> tuple[Roles, list[Column]]:
    """The roles that the user gave, and apart from them the columns of times."""
    roles, times = Roles(unused=list(table.columns)), []
    seen: dict[Column, str] = {}
    plain = ("ignore", "time", "event", "censored", "group", "entry", "count", "start", "end")
    for role in (*plain, *GROUPED_ROLES):
        references = table.request.references(role)
        if len(references) > 1 and role not in ("ignore", "time"):
            raise table.error(f"{role} must be one column, not {len(references)}.")
        for column in map(table.find, references):
            if column in seen:
                raise table.error(f'"{column.title}" cannot be both {seen[column]} and {role}.')
            seen[column] = role
            if role == "ignore":
                roles.unused.remove(column)
            elif role == "time":
                times.append(column)
            else:
                roles.take("event" if role == "censored" else role, column)
    roles.covariates = {name: table.find(name) for name in table.request.covariates or ()}
    # A covariate may also have a role by name, as age at entry may, but is not guessed at.
    aside = {c for c in roles.covariates.values() if c.name not in ROLE_NAMES["entry"]}
    flags = roles.called(ROLE_NAMES["event"])
    if flags and aside.issuperset(flags) and not roles.long.keys() & {"event", *GROUPED_ROLES}:
        say = table.request.say
        raise table.error(
            f'"{flags[0].title}" is in the formula, but may say which units failed. Take it out, '
            f"or pass {say('event', ...)}, or {say('ignore', flags[0].reference)} if all failed."
        )
    roles.unused = [column for column in roles.unused if column not in aside]
    return roles, times


def _only(table: Table, role: str, found: list[Column]) -> Column:
    """The one column that has a name for the role; the role's own name beats its synonyms."""
    best = [column for column in found if column.name == role] or found
    if len(best) > 1:
        raise table.error(
            f"any of {titles(best)} could be the {role} column. Choose one, such as "
            f"{table.request.say(role, table.reference(best[0]))}."
        )
    return best[0]


def _is_id(column: Column) -> bool:
    named = names.ID_NAME.fullmatch(column.name) is not None
    return named or (is_row_number(column) and column.name not in (*ROLE_NAMES["time"], *SIDES))


def _wide_columns(table: Table, roles: Roles, times: list[Column]) -> list[Column]:
    """The columns that each hold a group, where the user or their names say so."""
    request = table.request
    if times:
        return times if len(times) > 1 or request.wide else []
    headed = any(column.header for column in table.columns)
    free = [c for c in roles.unused if not (_is_id(c) or (headed and not c.header))]
    if request.wide:
        if not free:
            raise table.error(f"none of {titles(table.columns)} can hold a group's times.")
        by_owner = _flags_by_owner(free)
        flags = {flag for column in free for flag in by_owner.get(column.name, ())}
        return [column for column in free if column not in flags]
    if roles.long.keys() - {"event"}:
        return []
    labelled = [table.find(label) for label in request.labels if table.matches(label)]
    if len(set(labelled)) == 2 and set(labelled) <= set(roles.unused):
        return labelled
    if roles.called(ROLE_NAMES["group"]):
        return []
    sides = [column for column in free if column.name in SIDES]
    if len(sides) > 1 and (timed := roles.called(ROLE_NAMES["time"])):
        raise table.error(
            f"the times could be in {titles(timed)} or in {titles(sides)}. Name each column of "
            f"times with {request.say('time', ...)}."
        )
    if len(sides) > 1:
        return sides
    lettered = sorted(column.name for column in free) == list(ascii_lowercase[: len(free)])
    grouped = lettered or all(_GROUP_NAME.fullmatch(column.name) for column in free)
    pair = len(free) == 2 and bool(labelled) and not roles.called(ROLE_NAMES["time"])
    plausible = all(holds_values(c) and not looks_like_events(c) for c in free[:100])
    return free if len(free) > 1 and (grouped or pair) and plausible else []


def _flags_by_owner(columns: list[Column]) -> dict[str, list[Column]]:
    """Columns named like "stress event" or "status_stress", by the name "stress"."""
    flags: dict[str, list[Column]] = {}
    for column in columns:
        before, _, last = column.name.rpartition(" ")
        first, _, after = column.name.partition(" ")
        for owner, word in ((before, last), (after, first)):
            if owner and word in ROLE_NAMES["event"]:
                flags.setdefault(owner, []).append(column)
    return flags


def _make_wide(table: Table, roles: Roles, columns: list[Column]) -> None:
    chosen = set(columns)
    flags = _flags_by_owner([column for column in roles.unused if column not in chosen])
    for column in columns:
        own = {"event": _only(table, "event", flags[column.name])} if column.name in flags else {}
        roles.wide.append({"time": column, **own})
        chosen.update(own.values())
    roles.unused = [column for column in roles.unused if column not in chosen]
    meaningful = ROLE_NAMES["count"] | ROLE_NAMES["entry"]
    stray = [*roles.long.values(), *roles.called(meaningful)]
    stray += filter(looks_like_events, roles.unused)
    if table.request.wide and not table.request.references("time"):
        stray += [column for column in columns if column.name in meaningful | ROLE_NAMES["event"]]
    if stray:
        raise table.error(
            f'each column of times is a group, so it is unclear whose "{stray[0].title}" is. Write '
            f'censored times as 35+, add a column such as "{columns[0].title} event" for each '
            f"group, or pass {table.request.say('ignore', stray[0].reference)}."
        )


def _find_event(table: Table, roles: Roles) -> None:
    # "Failure (h)" holds times, and "death" may hold dates.
    found = [
        column
        for column in roles.called(ROLE_NAMES["event"])
        if len(table.columns) > 1 and not (names.time_unit(column.header) or holds_dates(column))
    ] or list(filter(spells_out_events, roles.unused))
    if len(found) > 1 and not _agree(table, found):
        raise table.error(
            f"any of {titles(found)} could say which units failed. Choose one, such as "
            f"{table.request.say('event', table.reference(found[0]))} if its 1 is a failure."
        )
    if found:
        roles.take("event", found[0])


def _agree(table: Table, columns: list[Column]) -> bool:
    try:
        first, *others = (read_events(table, column) for column in columns)
    except DataError:
        return False
    return all(np.array_equal(first, other, equal_nan=True) for other in others)


def _find_group(table: Table, roles: Roles) -> None:
    """Take the column that holds the labels the user expects, or else strength and stress."""
    wanted = {fold(label) for label in table.request.labels or SIDES}
    found = [
        column
        for column in roles.unused
        if column.name not in ROLE_NAMES["time"]
        and wanted <= set(map(fold, column.distinct(100)[0][:100]))
    ]
    if found:
        roles.take("group", _only(table, "group", found))


def _find_time(table: Table, roles: Roles) -> None:
    dated = [c for c in roles.unused if "date" in c.name.split() or holds_dates(c)]
    starts, ends = ([c for c in dated if c.name in ROLE_NAMES[role]] for role in ("start", "end"))
    found = [column for column in roles.called(ROLE_NAMES["time"]) if column not in dated]
    if not found and starts and ends:
        roles.take("start", _only(table, "start", starts))
        roles.take("end", _only(table, "end", ends))
        return
    exits = [column for column in found if column.name in names.EXIT_NAMES]
    if exits and len(found) > 1:
        raise table.error(
            f"any of {titles(found)} could be the age at failure. Choose one, such as "
            f"{table.request.say('time', exits[0].reference)}."
        )
    if not found:
        roles.take("time", _last_candidate(table, roles, dated))
        return
    roles.take("time", _only(table, "time", found))
    if exits and "entry" not in roles.long and (begins := roles.called(DOUBTFUL["entry"])):
        roles.take("entry", _only(table, "entry", begins))
        start, end, say = begins[0].reference, exits[0].reference, table.request.say
        if _SERIAL_DATE.fullmatch(begins[0].text(0)):
            raise table.error(
                f'"{start}" and "{end}" may be a spreadsheet\'s serial dates. Pass '
                f"{say('start', start)} and {say('end', end)} if so, or {say('entry', start)} if "
                "they are ages."
            )
        table.notes.append(
            f'"{start}" and "{end}" were read as ages at entry and at exit. If life began at '
            f'"{start}", pass {say("start", start)} and {say("end", end)}.'
        )


def _last_candidate(table: Table, roles: Roles, dated: list[Column]) -> Column:
    """The only column that could hold times, whatever its name."""
    if len(table.columns) == len(roles.unused) == 1:
        return roles.unused[0]
    headed = any(column.header for column in table.columns)
    # Times may run 1, 2, 3 too, so only its name, or the lack of one, rules a column out.
    named = [c for c in roles.unused if not names.ID_NAME.fullmatch(c.name)]
    numeric = [c for c in named if holds_values(c) and c not in dated and (c.header or not headed)]
    say = table.request.say
    if len(numeric) > 1 and headed:
        numeric = [column for column in numeric if not looks_like_events(column)] or numeric
    if len(numeric) == 1 and not dated and numeric[0].name not in BOUNDS:
        table.notes.append(f'"{numeric[0].title}" was read as the time: no other column could be.')
        return numeric[0]
    if len(roles.called(BOUNDS)) > 1:
        raise interval_error(table, roles.called(BOUNDS))
    remedy = f"Pass {say('time', ...)}, by name or number"
    if dated:
        remedy += f", or {say('start', ...)} and {say('end', ...)} for dates"
    elif len(numeric) > 1:
        remedy += f", or {say('wide')} if each column holds one group's times"
    if table.delimiter == "," and [column.header for column in table.columns] == ["", ""]:
        remedy += f", or {say('delimiter', ';')} if the commas are decimal marks"
    raise table.error(f"it is not clear which of {titles(table.columns)} is the time. {remedy}.")
