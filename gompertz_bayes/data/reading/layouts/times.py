"""Find the column of times, or the two that stand in its place."""

import re

import numpy as np

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.events import holds_amounts, is_constant, looks_like_events
from gompertz_bayes.data.reading.cells.numbers import glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS, holds_values, is_value
from gompertz_bayes.data.reading.layouts.roles import Roles, is_id, only
from gompertz_bayes.data.reading.names import (
    BOUNDS,
    DOUBTFUL,
    EXIT_NAMES,
    ID_NAME,
    LAST_INSPECTED,
    LOOSE_TIMES,
    ROLE_NAMES,
    SHIPPED,
)
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.note import About

# Spreadsheets number the days from 1900, so these are the years 1954 to 2091.
_SERIAL_DATE = re.compile(r"[2-6]\d{4}([.,]\d*)?")


def named_times(roles: Roles, loosely: bool = False) -> list[Column]:
    """The columns that have a name for times; failing those, CDISC's AVAL."""
    for known in (
        ROLE_NAMES["time"],
        frozenset({"aval"}),
        LOOSE_TIMES if loosely else frozenset(),
    ):
        if found := [column for column in roles.called(known) if not _is_dated(column)]:
            return [column for column in found if not column.in_index] or found
    return []


def _is_dated(column: Column) -> bool:
    return "date" in column.name.split() or holds_dates(column)


def find_time(table: Table, roles: Roles) -> None:
    dated, found = list(filter(_is_dated, roles.unused)), named_times(roles)
    starts, ends = ([c for c in dated if c.name in ROLE_NAMES[role]] for role in ("start", "end"))
    if not found and starts and ends:
        roles.take("start", only(table, "start", starts))
        roles.take("end", only(table, "end", ends))
        return
    exits = [column for column in found if column.name in EXIT_NAMES]
    if exits and len(found) > 1:
        raise table.error(
            f"any of {titles(found)} could be the age at failure. Choose the one that is counted "
            f"from age 0, and not from entry: {table.say_any('time', found)}."
        )
    if not found:
        roles.take("time", _last_candidate(table, roles, [c for c in dated if not c.in_index]))
    elif exits and "entry" not in roles.long and (begins := roles.called(DOUBTFUL["entry"])):
        _start_and_end(table, roles, only(table, "entry", begins), exits[0])
    else:
        time = only(table, "time", found)
        rivals = [c for c in roles.unused if time.in_index and not (c.in_index or is_id(c))]
        rivals = [c for c in rivals if holds_values(c) and not looks_like_events(c)]
        if len(rivals) == 1:
            raise table.error(
                f'the times could be in the index "{time.title}", or in "{rivals[0].title}". '
                f"Choose with {table.say_any('time', [time, *rivals])}."
            )
        roles.take("time", time)


def pair_readings(table: Table, roles: Roles, first: Column, second: Column) -> list[str]:
    """The options for two columns of ages, each with what it would mean."""
    if LAST_INSPECTED.fullmatch(first.name) and "" not in second.distinct()[0]:
        return [f"{table.say(time=second)} if each unit failed between them, or was then running"]
    watched = f"{table.say(entry=first, time=second)} if they are ages at entry and at exit"
    if "event" in roles.long:
        return [watched]
    return [f"{table.say(lower=first, upper=second)} if each unit failed between them", watched]


def _start_and_end(table: Table, roles: Roles, start: Column, end: Column) -> None:
    """Numbers called start and end are ages at entry and exit, or inspections, or dates."""
    event = roles.long.get("event")
    readings = pair_readings(table, roles, start, end)
    dates = f'{table.say(start=start, end=end)} if life began at "{start.title}"'
    if event is not None and event.origins and not event.is_text:
        raise table.error(
            f'failures are counted between "{start.title}" and "{end.title}", which does not say '
            "when units were censored. Give the data as lower, upper and count, with an empty "
            "upper for units still running."
        )
    if event is None and _are_bands(start, end, "count" in roles.long):
        raise table.ask(f"{titles([start, end])} look like the times of inspections", readings)
    if _SERIAL_DATE.fullmatch(start.text(0)):
        doubt = f"{titles([start, end])} may be a spreadsheet's serial dates"
        raise table.ask(doubt, [dates, *readings])
    roles.take("time", end)
    roles.take("entry", start)
    # With an event column, this is the usual form of R's counting-process data.
    table.note(
        About.CAUSE if event is None else About.READING,
        f'"{start.title}" and "{end.title}" were read as ages at entry and at exit. If they are '
        f"not, pass {'; or '.join([dates, *readings[:-1]])}.",
    )


def _are_bands(start: Column, end: Column, counted: bool) -> bool:
    """Whether many units share each of a few spans that follow one another."""
    rows = list(zip(start.head(HEAD_ROWS), end.head(HEAD_ROWS), strict=True))
    bands = {row for row in rows if all(map(is_value, row))}
    starts, ends = {band[0] for band in bands}, {band[1] for band in bands}
    chained = len(starts & ends) >= max(1, len(bands) / 2)
    return chained and (counted or len(rows) > 2 * len(bands))


def _last_candidate(table: Table, roles: Roles, dated: list[Column]) -> Column:
    """The only column that could hold times, whatever its name."""
    own = [column for column in roles.unused if not column.in_index]
    if len(own) == 1 == sum(not column.in_index for column in table.columns):
        return own[0]
    headed = any(column.header for column in table.columns)
    # Times may run 1, 2, 3 too, so only its name, or the lack of one, rules a column out.
    named = [c for c in own if not ID_NAME.fullmatch(c.name)]
    numeric = [c for c in named if holds_values(c) and c not in dated and (c.header or not headed)]
    if len(numeric) > 1 and headed:
        numeric = [c for c in numeric if not looks_like_events(c) or holds_amounts(c)] or numeric
    if len(numeric) == 1 and not dated and numeric[0].name not in BOUNDS:
        table.note(
            About.READING, f'"{numeric[0].title}" was read as the time: no other column could be.'
        )
        return numeric[0]
    if len(bounds := roles.called(BOUNDS)) > 1:
        raise table.ask(
            f"{titles(bounds)} may bound an interval in which each unit failed",
            [
                *pair_readings(table, roles, *bounds[:2]),
                f"{table.request.say('time', ...)} if neither",
            ],
        )
    say = table.request.say
    if shipped := [column for column in numeric if SHIPPED.fullmatch(column.name)]:
        raise table.ask(
            f'"{shipped[0].title}" suggests warranty returns. Give them as a triangle: a row for '
            "each shipment, with its size and then the returns in each period, and empty cells "
            "for periods in which it was not watched",
            [f"{say('time', ...)} if each row is one unit"],
        )
    pair = [column for column in numeric if column.name not in DOUBTFUL["count"]]
    varied = len(pair) == 2 and (pair[0].size == 1 or not any(map(is_constant, pair)))
    readings = _two_column_readings(table, roles, *pair) if varied else []
    readings.append(f"{say('time', ...)}, by name or number, for one column of times")
    if dated:
        readings.append(f"{say('start', ...)} and {say('end', ...)} for dates")
    elif len(numeric) == len(pair) > 1 and _on_one_scale(numeric):
        readings.append(f"{say('wide')} if each column holds one group's times")
    if table.delimiter == "," and [column.header for column in table.columns] == ["", ""]:
        readings.append(f"{say('delimiter', ';')} if the commas are decimal marks")
    raise table.ask(f"it is not clear which of {titles(table.columns)} is the time", readings)


def _on_one_scale(columns: list[Column]) -> bool:
    """Whether the columns could all be the lives of like units."""
    glances = [values for values in map(glance, columns[:100]) if values is not None]
    longest = [float(np.nanmax(values)) for values in glances] or [0.0]
    signed = any(np.nanmin(values) < 0 for values in glances)
    # Columns of 1, 2, 3 and 4 cells are the periods of a warranty triangle.
    stairs = {np.count_nonzero(~np.isnan(values)) for values in glances} >= {1, 2, 3, 4}
    return not (signed or stairs) and max(longest) <= 100 * min(longest)


def _two_column_readings(table: Table, roles: Roles, one: Column, other: Column) -> list[str]:
    """What two columns of numbers could be, other than a time and a covariate."""
    say, readings = table.request.say, []
    if not (roles.long or roles.groups or table.request.covariates) and one.header:
        strength, stress = SIDES
        for first, second in ((one, other), (other, one)):
            if stress in first.name or strength in second.name:
                continue
            options = say("time", [first.reference, second.reference])
            if table.request.command_line:
                options = f"{say(strength, first.header)} {say(stress, second.header)}"
            readings.append(f'{options} if "{first.title}" is a strength and the other a stress')
    low, high = glance(one), glance(other)
    if low is None or high is None or not np.any(low <= high) or np.any(low > high):
        return readings
    # Unless a header names a side, that one is never above the other is the stronger sign.
    sided = any(side in column.name for side in SIDES for column in (one, other))
    ordered = pair_readings(table, roles, one, other)
    return readings + ordered if sided or np.isnan(low).any() else ordered + readings
