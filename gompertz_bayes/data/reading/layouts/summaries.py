"""Tables that summarise lives and do not list them: curves, rates and running totals.

Read as a list of lives, their ages would be fitted as deaths. So they are refused, unless the user
chose the columns, which earns a warning.
"""

import re
from dataclasses import replace

import numpy as np

from gompertz_bayes.data.reading.cells.events import codes_in, is_row_number, looks_like_events
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.roles import INTERVALS, Roles, is_measurement, is_serial
from gompertz_bayes.data.reading.layouts.times import named_times
from gompertz_bayes.data.reading.names import (
    AT_RISK,
    COHORT_AGES,
    CURVE,
    DEATH_COUNTS,
    GROUP_NAME,
    HINTS,
    ID_NAME,
    INSPECTION,
    ROLE_NAMES,
    SEX,
    SURVIVAL,
    actuarial_symbol,
    time_unit,
)
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array

_ROWS_SEEN, _COLUMNS_SEEN = 1000, 50
# With fewer different values than this, a pattern may be chance.
_FEWEST = 5
# Points that were read off a plot by hand may go the wrong way by this share of their range.
_JITTER = 0.05
# A survival that is printed with two decimals may be this far from the one that the counts give.
ROUNDING = 0.011
# On a grid of more times than this, it matters little when in its step a unit failed.
_COARSE = 50


def question_summary(table: Table, roles: Roles) -> None:
    """Refuse a table that bears the marks of a summary; or warn, if the user chose its columns."""
    if _marks_censoring(roles):
        _question_risk_set(table, roles)
        _note_unexplained_curve(table, roles)
        return
    others = [c for c in (*roles.unused, *roles.ignored) if not ID_NAME.fullmatch(c.name)]
    numbers = {c: _values(c) for c in others[:_COLUMNS_SEEN]}
    numeric = {column: values for column, values in numbers.items() if values is not None}
    axis = _axis(roles, others, numeric)
    times = None if axis is None else _ages(_top(axis))
    beside = {c: v for c, v in numeric.items() if c is not axis and _could_summarise(c, v)}
    # Counts and intervals have a row for each time by their nature.
    tallied = bool(
        roles.long.keys() & {"count", "deaths", *INTERVALS}
        or roles.called(ROLE_NAMES["count"])
        or len(roles.called(frozenset(INTERVALS))) == 2
    )
    marks = {c: f'"{c.title}" is a function of a life table' for c in _life_functions(table, roles)}
    if times is not None and not any(_is_rank(times, values) for values in beside.values()):
        for column, values in beside.items():
            if (trend := _trend(column, times, values)) and (_is_named(column) or not tallied):
                marks.setdefault(column, f'"{column.title}" {trend}')
    looks = [*dict.fromkeys(marks.values())][:2]
    spaced = times is not None and not tallied and evenly_spaced(times)
    if spaced and axis and (beside or marks or len(table.rows) >= 2 * _FEWEST):
        looks.append(f'the values of "{axis.title}" are evenly spaced')
    if not looks:
        return
    doubt = f"looks like a summary, and not a list of lives: {', and '.join(looks)}"
    readings = [] if tallied or axis is None else _readings(table, axis, beside, marks)
    request = table.request
    chosen = roles.times or request.wide or request.labels or roles.long.keys() - {"entry"}
    if chosen or roles.called(ROLE_NAMES["count"]) or {*(marks or beside)} <= {*roles.ignored}:
        advice = f" Pass {'; or '.join(readings)}." if readings else ""
        table.note(About.CAUSE, f"This {doubt}. If so, the fit is wrong. {needs(table)}{advice}")
        return
    # A pattern may be chance only if it is the one mark, and nothing else speaks of a summary.
    telling = [c for c, v in beside.items() if _is_named(c) or _are_shares(v) or _is_percentage(v)]
    if len(looks) == 1 and not telling and axis and axis.name not in COHORT_AGES:
        readings.append(f"{request.say('time', ...)} if each row really is one unit that failed")
    if readings:
        raise table.ask(f"this {doubt}. {needs(table)}".removesuffix("."), readings)
    raise table.error(f"this {doubt}. {needs(table)}")


def _question_risk_set(table: Table, roles: Roles) -> None:
    """Question events of 0 and 1 beside a number at risk, whose larger falls have no rows."""
    times = roles.times or named_times(roles)
    if len(times) != 1 or "count" in roles.long or roles.called(ROLE_NAMES["count"]):
        return
    others = [c for c in roles.unused[:_COLUMNS_SEEN] if not ID_NAME.fullmatch(c.name)]
    ages = glance(_top(times[0]))
    # Such a table is in order of time, but for the start of each stratum.
    if ages is None or np.count_nonzero(np.diff(ages) > 0) < max(_FEWEST, 0.8 * (len(ages) - 1)):
        return
    for column in others:
        values = glance(_top(column))
        if not (are_counts(values) and _could_summarise(column, values)):
            continue
        steps = _steps(ages, values)[1]
        if len(steps) < _FEWEST or steps.max() >= 0 or steps.min() == -1:
            continue
        doubt = (
            f'"{column.title}" only falls, as a number at risk does, so a row may stand for '
            "several units. If it is that, call it n.risk, and the failures n.event"
        )
        reading = f"{table.say(ignore=column)} if each row is one unit"
        if not (roles.times or "event" in roles.long):
            raise table.ask(doubt, [reading])
        table.note(About.CAUSE, f"{doubt}. Pass {reading}.")


def _note_unexplained_curve(table: Table, roles: Roles) -> None:
    """Warn of a survival beside flags, unless it is the Kaplan-Meier curve of one unit per row.

    A curve that is saved with its marks of censoring has a row for each time, and not each unit.
    """
    times, curves = roles.times or named_times(roles), roles.called(SURVIVAL)
    if len(times) != 1 or not curves or roles.long.keys() & {"count", "entry"}:
        return
    ages, curve = glance(_top(times[0])), _values(curves[0])
    if ages is None or curve is None or roles.called(ROLE_NAMES["count"] | ROLE_NAMES["entry"]):
        return
    # Only the first series is judged, and only if its end was seen.
    size = int(np.argmin(np.r_[np.diff(ages) >= 0, False])) + 1
    curve = curve[:size] / (100 if np.nanmax(curve) > 1 + _JITTER else 1)
    falls = -np.diff(curve[~np.isnan(curve)])
    if size == _ROWS_SEEN or np.count_nonzero(falls) < _FEWEST or falls.min() < 0:
        return
    flags = [roles.long["event"]] if "event" in roles.long else roles.unused
    flag = next((c for c in flags if len(codes_in(c)) == 2 and looks_like_events(c)), None)
    if flag is None:
        return
    texts, codes = _top(flag).distinct()
    last = np.searchsorted(ages[:size], ages[:size], side="right") - 1
    for code in range(len(texts)):
        own = np.cumprod(1 - (codes[:size] == code) / np.arange(size, 0, -1))
        if not (np.fmin(abs(own - curve), abs(own[last] - curve)) > ROUNDING).any():
            return
    table.note(
        About.CAUSE,
        f'"{curves[0].title}" only falls, but is not the survival that these rows give, so this '
        f"may be a curve with its marks of censoring. If so, the fit is wrong. {needs(table)} If "
        f"each row is one unit, pass {table.say(ignore=curves[0])}.",
    )


def note_inspections(table: Table, roles: Roles) -> None:
    """Warn where times that are read as exact seem to be those of inspections."""
    if (time := roles.long.get("time")) is None:
        return
    counts = [c for c in roles.unused if c.name.endswith(("inspected", "examined"))]
    # Half-way times of censoring would hide the grid, so a layout's own times are judged.
    ages = glance(_top((time.origins or [time])[0])) if "count" in roles.long else None
    if named := [column for column in (time, *counts) if INSPECTION.search(column.name)]:
        sign = f'"{named[0].title}" suggests inspections, but the times were read as exact.'
    elif ages is not None and len(grid := np.unique(ages)) <= _COARSE and evenly_spaced(grid):
        sign = "The times are evenly spaced, and were read as exact."
    else:
        return
    table.note(
        About.CAUSE,
        f"{sign} If units failed at some time before they were looked at, give the data as lower, "
        "upper and count instead.",
    )


def _values(column: Column) -> Array | None:
    """The numbers in the first rows, with a cell such as 92% as a share."""
    top = _top(column)
    if not top.holds("%"):
        return glance(top)
    values = glance(Column(top.header, top.number, np.strings.rstrip(top.cells, "% ")))
    return None if values is None else values / 100


def _top(column: Column) -> Column:
    """The first rows of a column, which are enough to show a pattern."""
    return Column(column.header, column.number, column.first(_ROWS_SEEN))


def needs(table: Table) -> str:
    """What to give in place of a summary."""
    return (
        "A fit needs to know how many units there were. Give each unit's time and event, the "
        "numbers at risk and failed at every time of failure, or the deaths and exposure at each "
        f"age ({table.request.name('age')}, {table.request.name('deaths')} and "
        f"{table.request.name('exposure')})."
    )


def evenly_spaced(times: Array) -> bool:
    """Whether the times are a grid with each point equally often. It may start 0, 1, 5."""
    points, repeats = np.unique(times[~np.isnan(times)], return_counts=True)
    steps = np.diff(points[2:] if points[:3].tolist() == [0, 1, 5] else points)
    # The rows that were seen may end within a series.
    cut_short = len(times) == _ROWS_SEEN and len(points) < len(times) / 2
    equally = len(points) >= _FEWEST and np.ptp(repeats) <= cut_short
    return bool(equally and np.allclose(steps, steps[0], rtol=0.01, atol=0))


def _marks_censoring(roles: Roles) -> bool:
    """Whether some column marks each row as failed or not, as only a list of lives does."""
    if roles.long.keys() & {"event", "start"}:
        return True
    if roles.called(AT_RISK) and not roles.called(ROLE_NAMES["event"]):
        return False
    for column in roles.unused:
        if column.name in ROLE_NAMES["event"] and len(codes_in(column)) <= 4:
            counts = column.name in DEATH_COUNTS and codes_in(column) & {"2", "3", "4"}
            if not counts and not _are_shares(glance(column)):
                return True
    few_valued = (c for c in roles.unused if 1 < len(c.distinct(10)[0]) <= 10)
    flags = filter(looks_like_events, few_valued)
    return any(len(codes_in(c)) <= 3 and c.name not in DEATH_COUNTS for c in flags)


def _life_functions(table: Table, roles: Roles) -> list[Column]:
    """The columns such as qx. Alone, dx may be a diagnosis, and tx a treatment."""
    found = {column: actuarial_symbol(column.header) for column in table.columns}
    rates = [
        c for c, letter in found.items() if letter in ("q", "l", "m") and glance(c) is not None
    ]
    return [column for column in rates if column not in roles.covariates.values()]


def _axis(roles: Roles, others: list[Column], numeric: dict[Column, Array]) -> Column | None:
    """The column that would be the summary's ages."""
    every = replace(roles, unused=others)
    named = roles.times[:1] or named_times(every, loosely=True) or every.called(COHORT_AGES)
    if named:
        return named[0] if len(roles.times) < 2 else None
    # Columns that are named as groups hold lives, and an unnamed 1, 2, 3 only numbers the rows.
    for column in numeric:
        of_group = GROUP_NAME.fullmatch(column.name) or column.name in (*SIDES, "a")
        if not is_row_number(column) or column.text(0) == "0":
            # A year is a condition of the test, unless it stands beside shares.
            yearly = column.name == "year" and any(map(_are_shares, numeric.values()))
            return None if of_group or (is_measurement(column) and not yearly) else column
    return None


def _ages(column: Column) -> Array | None:
    """The times in a column; for labels such as 40-44, the ages at which they start."""
    if column.name not in COHORT_AGES or not column.is_text:
        return glance(column)
    found = [re.search(r"\d{1,9}(\.\d+)?", text) for text in column.head(column.size)]
    below = [text.lower().startswith(("<", "under")) for text in column.head(column.size)]
    ages = np.where(below, 0.0, [float(each[0]) if each else np.nan for each in found])
    return None if np.isnan(ages).all() else ages


def _could_summarise(column: Column, values: Array) -> bool:
    """Whether the column could be a function of time, and not a condition or another clock."""
    if len(np.unique(values[~np.isnan(values)])) < 3 or is_row_number(column):
        return False
    clock = column.name in ROLE_NAMES["time"] or time_unit(column.header) is not None
    # A column called "male" that has many values holds a rate, and not a unit's sex.
    condition = is_measurement(column) and not SEX.fullmatch(column.name)
    return not (clock or condition or column.name in ("age", *SIDES))


def _is_named(column: Column) -> bool:
    symbol = actuarial_symbol(column.header) in ("q", "l", "m", "p")
    return symbol or bool(CURVE.search(column.header.lower()) or AT_RISK.fullmatch(column.name))


def _are_shares(values: Array | None) -> bool:
    if values is None or are_counts(values):
        return False
    return bool(np.nanmin(values) > -_JITTER and np.nanmax(values) < 1 + _JITTER)


def _is_percentage(values: Array) -> bool:
    return bool(np.nanmin(values) >= 0 and abs(np.nanmax(values) - 100) <= 100 * _JITTER)


def _steps(times: Array, values: Array) -> tuple[Array, Array]:
    """How the times and the values change from row to row, within each series."""
    known = ~np.isnan(times + values)
    times, values = times[known], values[known]
    if np.count_nonzero(np.diff(times) < 0) > 0.3 * len(times):
        order = np.argsort(times, kind="stable")
        times, values = times[order], values[order]
    within = np.diff(times) >= 0
    return np.diff(times)[within], np.diff(values)[within]


def _is_rank(times: Array, values: Array) -> bool:
    """Whether the column runs through its whole range by one step for each row.

    Such a column is the rank or the plotting position of a complete list of failures.
    """
    steps = np.abs(_steps(times, values)[1])
    if len(steps) < 2 or np.nanmin(times) == 0 or np.ptp(steps) > 0.25 * steps.mean():
        return False
    if are_counts(values) and steps.mean() == 1:
        return bool(np.nanmin(values) <= 1 and not evenly_spaced(times))
    whole = 100 if np.nanmax(values) > 1 else 1
    return bool(np.nanmax(values) - np.nanmin(values) + 2.1 * steps.mean() >= whole)


def _trend(column: Column, times: Array, values: Array) -> str | None:
    """How the column follows the times, if it does so as a curve or a running total would."""
    waits, steps = _steps(times, values)
    falls, rises = -steps[steps < 0], steps[steps > 0]
    named = _is_named(column)
    fewest = 2 if named else _FEWEST - 1 if np.nanmin(times) == 0 else _FEWEST + 1
    if _are_shares(values) and (np.diff(times) > 0).all():
        fewest = min(fewest, 3)
    if len(falls) >= fewest and rises.sum() <= _JITTER * falls.sum() * (not are_counts(values)):
        return "only falls, as a survival curve does"
    if len(rises) < fewest or falls.sum() > _JITTER * rises.sum() * (not are_counts(values)):
        return None
    # The times in another unit rise too, and so does their own running total.
    if np.allclose(steps / steps.sum(), waits / (waits.sum() or 1), atol=0.01 / len(steps) ** 0.5):
        return None
    if np.allclose(np.diff(values), times[1:], rtol=0.01):
        return None
    totals = are_counts(values) and not is_serial(column) and steps.mean() > 1.1
    if named or totals or _are_shares(values):
        return "only rises, as a running total or a rate may"
    return None


def _readings(
    table: Table, axis: Column, beside: dict[Column, Array], marks: dict[Column, str]
) -> list[str]:
    """The options under which the one column beside the times would count units."""
    if len(beside) != 1:
        return []
    ((column, values),) = beside.items()
    if not are_counts(values) or "%" in column.header or AT_RISK.fullmatch(column.name):
        return []
    steps = np.diff(values)
    if column in marks and np.median(steps) <= 0 and column.name not in DEATH_COUNTS:
        options = table.say(time=axis, survivors=column)
        return [f"{options} if it is the number, and not the percentage, of units still running"]
    rising = column in marks and column.name not in DEATH_COUNTS
    if rising or _is_named(column) or HINTS["rate"].search(column.name):
        return []
    options = table.say(time=axis, deaths=column)
    return [f"{options} if it counts the new failures at each time, and no unit outlived the last"]
