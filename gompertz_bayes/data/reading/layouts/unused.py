"""Columns that were given no role, but whose names or codes say that they should have one."""

import re

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.events import (
    count_readings,
    event_readings,
    is_constant,
    is_row_number,
    looks_like_events,
    says_running,
    tally,
)
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import holds_values
from gompertz_bayes.data.reading.layouts.roles import Roles, is_serial
from gompertz_bayes.data.reading.names import (
    CENSORED_COUNTS,
    DEATH_COUNTS,
    DOUBTFUL,
    HINTS,
    ROLE_NAMES,
)
from gompertz_bayes.data.reading.table import Table, alternatives, titles

_FEW_GROUPS = 10


def pair_readings(table: Table, roles: Roles, first: Column, second: Column) -> list[str]:
    """The options for two columns of ages, each with what it would mean."""
    watched = f"{table.say(entry=first, time=second)} if they are ages at entry and at exit"
    if "event" in roles.long:
        return [watched]
    return [f"{table.say(lower=first, upper=second)} if each unit failed between them", watched]


def question_unused(table: Table, roles: Roles) -> None:
    """Refuse to leave out a column that would change the answer."""
    used = roles.long
    if "time" in used and not table.request.references("time"):
        _question_other_times(table, roles)
    if not used.keys() & {"event", "upper", "exposure"}:
        _question_flags(table, roles)
    for column in () if "exposure" in used else roles.unused:
        ignore = table.say(ignore=column)
        for role, doubtful in DOUBTFUL.items():
            plausible = column.name in doubtful and role not in used and holds_values(column)
            if not plausible or is_row_number(column) or holds_dates(column):
                continue
            if readings := _readings(table, roles, role, column):
                doubt = f'"{column.title}" may be the {role} column'
                raise table.ask(doubt, [*readings, f"{ignore} if it is about something else"])
        if column.name == "paramcd" and len(codes := column.distinct(1)[0]) > 1:
            choices = [table.request.say("where", {column.title: code}) for code in codes[:16]]
            raise table.ask(
                f'"{column.title}" shows several endpoints: {tally(column)}',
                [f"{alternatives(choices)} for one of them", f"{ignore} to pool them"],
            )
    # A life table shows that it holds several populations by repeating its ages, as `bands` notes.
    splits = not roles.groups and table.request.covariates is None and "exposure" not in used
    if splits and (labels := list(filter(_could_group, roles.unused))):
        table.notes.append(
            f"All rows form one group, whatever their {titles(labels)}. To split them, pass "
            f"{table.say_any('group', labels)}."
        )


def _question_flags(table: Table, roles: Roles) -> None:
    """Where no column is the event, ask about the likeliest of those that could be."""

    def evidence(column: Column) -> tuple[bool, bool]:
        named = bool(HINTS["event"].search(column.name)) or says_running(column)
        return not is_constant(column), named

    flags = sorted(filter(looks_like_events, roles.unused), key=evidence, reverse=True)
    if not flags:
        return
    column, (varies, _) = flags[0], evidence(flags[0])
    if not varies and not says_running(column):
        table.notes.append(
            f'Every row was read as a failure. "{column.title}" is "{column.text(0)}" in all of '
            "them: if that means still running, add a column called event that says so."
        )
        return
    raise table.ask(
        f'"{column.title}" may say which units failed: it holds {tally(column)}',
        [
            *event_readings(table, column),
            *count_readings(table, column),
            f"{table.say(ignore=column)} if each row is a failure",
        ],
    )


def _readings(table: Table, roles: Roles, role: str, column: Column) -> list[str]:
    time, say = roles.long.get("time"), table.request.say
    if role == "entry":
        bounds = pair_readings(table, roles, column, time)[:-1] if time else []
        return [
            f"{table.say(entry=column)} if observation began at that age, and the times are not "
            "counted from it",
            *(f"{each}, with no other column of times" for each in bounds),
        ]
    # Fractions are weights, of which there is a warning.
    if not are_counts(glance(column)) or is_serial(column):
        return []
    if column.name in CENSORED_COUNTS and time:
        return [
            f"{table.say(censored=column)} and {say('deaths', ...)}, with a column that counts the "
            "failures in each row, if it counts units taken out alive"
        ]
    readings = [f"{table.say(count=column)} if each row stands for that many like units"]
    if column.name in DEATH_COUNTS and time and "event" not in roles.long:
        readings[0] += ", and none outlived the last row"
        readings.append(
            f"{table.say(deaths=column)} with {say('censored', ...)} or {say('survivors', ...)}, "
            "for a count of those that did not fail"
        )
    elif column.name in DEATH_COUNTS and time:
        both = table.say(deaths=column, censored=roles.long["event"])
        readings.append(f"{both} if they count the failures and the censored units at each time")
    return readings


def _question_other_times(table: Table, roles: Roles) -> None:
    time = roles.long["time"]
    for column in roles.unused:
        if column.name in ("time2", "upper"):
            raise table.ask(
                f"{titles([time, column])} may bound an interval",
                [
                    *pair_readings(table, roles, time, column),
                    f"{table.say(ignore=column)} if only the first matters",
                ],
            )
        if re.fullmatch(rf"{re.escape(time.name)} ?\d+", column.name):
            raise table.error(
                f"{titles([time, column])} may both hold times. Put the groups one below the "
                f"other with a group column, or choose one with {table.request.say('time', ...)}."
            )


def _could_group(column: Column) -> bool:
    if column.name in ROLE_NAMES["event"]:
        return False
    return 1 < len(column.distinct(_FEW_GROUPS)[0]) <= min(_FEW_GROUPS, column.size / 2)
