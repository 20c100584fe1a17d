"""Tables with a column of times for each group."""

from string import ascii_lowercase

from gompertz_bayes.data.reading.cells.events import looks_like_events
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import holds_values
from gompertz_bayes.data.reading.layouts.roles import Roles, is_id, only
from gompertz_bayes.data.reading.names import GROUP_NAME, ROLE_NAMES
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.data.sample import SIDES


def from_wide(table: Table, roles: Roles) -> Table | None:
    """The table with its columns of groups named; None if it has none."""
    request = table.request
    if request.covariates is not None or not (columns := _wide_columns(table, roles)):
        return None
    if request.wide and not roles.times:
        meaningful = ROLE_NAMES["count"] | ROLE_NAMES["entry"] | ROLE_NAMES["event"]
        _refuse_stray(table, columns, [column for column in columns if column.name in meaningful])
    return table.with_options(time=columns, wide=True)


def _wide_columns(table: Table, roles: Roles) -> list[Column]:
    """The columns that each hold a group, where the user or their names say so."""
    request, times = table.request, roles.times
    if times:
        return times if len(times) > 1 or request.wide else []
    headed = any(column.header for column in table.columns)
    free = [c for c in roles.unused if not (is_id(c) or c.in_index or (headed and not c.header))]
    if request.wide:
        if not free:
            raise table.error(f"none of {titles(table.columns)} can hold a group's times.")
        by_owner = _flags_by_owner(free)
        flags = {flag for column in free for flag in by_owner.get(column.name, ())}
        return [column for column in free if column not in flags]
    if roles.groups or roles.long.keys() - {"event"}:
        return []
    labelled = [table.find(label) for label in request.labels if table.matches(label)]
    if len(set(labelled)) == 2 and set(labelled) <= set(roles.unused):
        return labelled
    if roles.called(ROLE_NAMES["group"]):
        return []
    sides = [column for column in free if column.name in SIDES]
    if len(sides) > 1 and (timed := [c for c in free if c.name in ROLE_NAMES["time"]]):
        raise table.ask(
            f"the times could be in {titles(timed)} or in {titles(sides)}",
            [
                f"{table.say_all('time', sides)} to compare those two",
                f"{table.say_any('time', timed)} for lifetimes",
            ],
        )
    if len(sides) > 1:
        return sides
    lettered = sorted(column.name for column in free) == list(ascii_lowercase[: len(free)])
    grouped = lettered or all(GROUP_NAME.fullmatch(column.name) for column in free)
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


def make_wide(table: Table, roles: Roles) -> None:
    """Pair each group's column of times with its event column, if it has one."""
    columns = roles.times
    chosen = set(columns)
    flags = _flags_by_owner([column for column in roles.unused if column not in chosen])
    for column in columns:
        own = {"event": only(table, "event", flags[column.name])} if column.name in flags else {}
        roles.wide.append({"time": column, **own})
        chosen.update(own.values())
    roles.unused = [column for column in roles.unused if column not in chosen]
    meaningful = ROLE_NAMES["count"] | ROLE_NAMES["entry"]
    stray = [*roles.long.values(), *roles.groups, *roles.called(meaningful)]
    _refuse_stray(table, columns, [*stray, *filter(looks_like_events, roles.unused)])


def _refuse_stray(table: Table, columns: list[Column], stray: list[Column]) -> None:
    if stray:
        raise table.error(
            f'each column of times is a group, so it is unclear whose "{stray[0].title}" is. Write '
            f'censored times as 35+, add a column such as "{columns[0].title} event" for each '
            f"group, or pass {table.say(ignore=stray[0])} if it is about something else."
        )
