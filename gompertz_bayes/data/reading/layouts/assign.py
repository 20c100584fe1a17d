"""Which column is which: what the user named, then what the headers leave no doubt about."""

import numpy as np

from gompertz_bayes.data.reading import names
from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.events import (
    count_readings,
    is_constant,
    read_events,
    spells_out_events,
    tally,
)
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.clashes import refuse_clashes
from gompertz_bayes.data.reading.layouts.roles import GROUPED_ROLES, Roles, given_roles, only
from gompertz_bayes.data.reading.layouts.summaries import note_inspections
from gompertz_bayes.data.reading.layouts.times import find_time, named_times
from gompertz_bayes.data.reading.layouts.unused import note_suspects, question_unused
from gompertz_bayes.data.reading.layouts.wide import make_wide
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.data.reading.usable import refuse_uncalculated
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.errors import DataError


def assign_roles(table: Table) -> Roles:
    """The roles in a table whose layout is a plain one."""
    roles = given_roles(table)
    _check_covariates(table, roles)
    # A regression has one sample, whose groups are among its covariates.
    split, grouped = table.request.covariates is None, roles.long.keys() & GROUPED_ROLES
    if split and table.request.wide:
        refuse_clashes(table, "wide")
        make_wide(table, roles)
        note_suspects(table, roles)
        return roles
    refuse_clashes(
        table, "life table" if "exposure" in grouped else "intervals" if grouped else "times"
    )
    if not split and (len(roles.times) > 1 or table.request.wide or roles.groups):
        raise table.error(
            "a regression takes one column of times, and no groups. Put a column of groups in the "
            "formula, as in C(batch); or if its groups are clusters, such as patients, add --pool."
        )
    if roles.times:
        roles.long["time"] = roles.times[0]
    if split and not roles.groups and (found := roles.called(ROLE_NAMES["group"])):
        roles.take("group", only(table, "group", found))
    for role in ("count", "entry") * ("exposure" not in grouped):
        if role not in roles.long and (found := roles.called(ROLE_NAMES[role])):
            roles.take(role, only(table, role, found))
    if "event" not in roles.long and not grouped and (event := find_event(table, roles)):
        roles.take("event", event)
    if split and not roles.groups:
        _find_group(table, roles)
    if not {"time", "start", *GROUPED_ROLES} & roles.long.keys():
        find_time(table, roles)
    refuse_uncalculated(table, roles.long.values())
    question_unused(table, roles)
    note_suspects(table, roles)
    note_inspections(table, roles)
    return roles


def _check_covariates(table: Table, roles: Roles) -> None:
    covariates = [table.find(name) for name in table.request.covariates or ()]
    flags = [column for column in covariates if column.name in ROLE_NAMES["event"]]
    others = roles.called(ROLE_NAMES["event"]) or roles.long.keys() & {"event", *GROUPED_ROLES}
    flags = [column for column in flags if column not in (*roles.ignored, *roles.long.values())]
    if flags and not others:
        raise table.error(
            f'"{flags[0].title}" is in the formula, but may say which units failed. Take it out, '
            f"or pass {table.request.say('event', ...)}, or {table.say(ignore=flags[0])} if all "
            "failed."
        )


def find_event(table: Table, roles: Roles, but: tuple[Column, ...] = ()) -> Column | None:
    """The unused column whose name or words say which units failed, other than those in `but`."""
    # A lone column holds the times, whatever its name.
    own = [column for column in table.columns if not column.in_index]
    several = len(own) > 1 or "time" in roles.long or bool(named_times(roles))
    # "Failure (h)" holds times, and "death" may hold dates.
    found = [
        column
        for column in roles.called(ROLE_NAMES["event"])
        if several
        and column not in but
        and not (names.time_unit(column.header) or holds_dates(column))
    ] or list(filter(spells_out_events, roles.unused))
    # A column that never varies marks nothing, where another does.
    found = [column for column in found if not is_constant(column)] or found
    if len(found) > 1 and not _agree(table, found):
        if is_constant(found[0]):
            raise table.ask(
                f"{titles(found)} never vary, and do not agree on whether the units failed",
                [f"{table.say_all('ignore', found)} if every unit failed"],
            )
        readings = [
            f"{table.say_any('event', found)} for the one whose 1 or whose words mark a failure",
            f"{table.request.say('censored', ...)} for one whose 1 is a unit still running",
        ]
        dead = [column for column in found if column.name in names.DEATH_COUNTS]
        for column in found if dead else ():
            if column.name in names.CENSORED_COUNTS:
                readings.append(f"{table.say(deaths=dead[0], censored=column)} if they count units")
            elif column.name in names.SURVIVOR_COUNTS:
                readings += count_readings(table, column)[1:]
        holdings = "; ".join(f'"{column.title}" holds {tally(column)}' for column in found[:4])
        raise table.ask(
            f"any of {titles(found)} could say which units failed: {holdings}", readings
        )
    return found[0] if found else None


def _agree(table: Table, columns: list[Column]) -> bool:
    try:
        first, *others = (read_events(table.silent(), column) for column in columns)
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
        roles.take("group", only(table, "group", found))
