"""Warranty triangles (Nevada charts): the units shipped in each period, and their later returns.

The columns of returns are calendar periods, so that each row starts one further to the right, or
periods in service, so that each row ends one sooner.
"""

import re

import numpy as np

from gompertz_bayes.data.reading.cells.ages import TOTALS
from gompertz_bayes.data.reading.cells.dates import month_in
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance, read_counts
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.clashes import refuse_clashes
from gompertz_bayes.data.reading.layouts.rewriting import overruled, rewritten
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.names import DEATH_COUNTS, ROLE_NAMES, SHIPPED
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask

_FEWEST_PERIODS, _MOST_SHIPMENTS = 3, 1000
_OF_OTHER_LAYOUTS = ROLE_NAMES["time"] | ROLE_NAMES["event"] | DEATH_COUNTS


def from_triangle(table: Table, roles: Roles) -> Table | None:
    """A row for each period's returns, and one for the units of each shipment still in service."""
    if (found := _columns(table, roles)) is None:
        return None
    shipped, periods = found
    if overruled(table, {"count": shipped}, shipped):
        return None
    refuse_clashes(table, "intervals")
    units, *columns = read_counts(table, [shipped, *periods])
    # Under any name, a last column may total the row, or give the units that are left.
    total = np.nansum(columns[:-1], axis=0)
    if np.array_equal(columns[-1], total) or np.array_equal(columns[-1], units - total):
        periods, columns = periods[:-1], columns[:-1]
    _check_periods(table, periods)
    returns = np.column_stack(columns)
    table.refuse_cells(shipped, np.isnan(units), "each row needs the number of units shipped")
    watched = _watched(table, periods, returns)
    returns, age = np.where(watched, returns, 0.0), np.cumsum(watched, axis=1)
    running = units - returns.sum(axis=1)
    reason = "more were returned. If the returns are running totals, give their steps instead"
    table.refuse_cells(shipped, running < 0, reason)
    steps = np.diff(returns)[watched[:, 1:] & watched[:, :-1]]
    if (steps >= 0).all() and steps.any() and roles.long.get("count") is not shipped:
        raise table.ask(
            "the returns never fall along a row, so they may be running totals. If they are, give "
            "their steps instead",
            [f"{table.say(count=shipped)} to confirm that each cell holds only new returns"],
        )
    table.note(
        About.READING,
        f'Read "{shipped.title}" as the units shipped, and {titles([periods[0]])} to '
        f"{titles([periods[-1]])} as their returns. Time is counted in those periods: a row's "
        "first returns failed between 0 and 1. Units not returned were taken to be still running.",
    )
    counts = np.column_stack([returns, running])
    rows, cells = np.nonzero(counts)
    lower = np.column_stack([age - 1, age[:, -1]])[rows, cells].astype(float)
    upper = np.where(cells == len(periods), np.inf, lower + 1)
    new = {
        "lower": Column.derived(lower, *periods, header="lower"),
        "upper": Column.derived(upper, *periods, header="upper"),
        "count": Column.derived(counts[rows, cells], shipped),
    }
    # The other columns name the shipments, and would seem to be groups or counts.
    return rewritten(table, rows, [*roles.unused, shipped, *periods], new)


def _columns(table: Table, roles: Roles) -> tuple[Column, list[Column]] | None:
    """The column of units shipped and those of returns, which are all the columns to its right."""
    if not 2 <= len(table.rows) <= _MOST_SHIPMENTS or len(table.columns) <= _FEWEST_PERIODS:
        return None
    aside = {*roles.ignored, *roles.groups, *roles.covariates.values()}
    periods: list[Column] = []
    filled = np.empty((len(table.rows), 0), bool)
    for column in reversed(table.columns):
        values = glance(column)
        if SHIPPED.fullmatch(column.name):
            gaps = not filled.all() or _zeros_before_shipment(periods)
            return (column, periods) if len(periods) >= _FEWEST_PERIODS and gaps else None
        total = column.name.partition(" ")[0] in TOTALS
        if values is None or total or column in aside or column.in_index:
            continue
        if not are_counts(values) or column.name in _OF_OTHER_LAYOUTS:
            return None
        # Under any name, a full column to the left of a staircase of returns is the shipments.
        if not np.isnan(values).any() and _is_staircase(periods, filled, values):
            return column, periods
        periods.insert(0, column)
        filled = np.column_stack([~np.isnan(values), filled])
    return None


def _is_staircase(periods: list[Column], filled: Mask, shipped: Array) -> bool:
    """Whether each row has one period fewer than the row above."""
    if min(filled.shape) < _FEWEST_PERIODS:
        return False
    stairs = np.triu(np.ones_like(filled))
    if np.array_equal(filled, stairs):
        return True
    # Columns of groups may also end unevenly, so the other forms must be whole and add up.
    if len(filled) != len(periods) or len(periods) == _FEWEST_PERIODS:
        return False
    shaped = np.array_equal(filled, stairs[:, ::-1]) or _zeros_before_shipment(periods)
    return shaped and bool((np.nansum([*map(glance, periods)], axis=0) < shipped).all())


def _check_periods(table: Table, periods: list[Column]) -> None:
    """Refuse periods whose headers show that they run backwards, or differ in length."""
    months = [month_in(column.header) or 0 for column in periods]
    numbers = [re.findall(r"\d{1,9}", column.header) for column in periods]
    if all(months) and (steps := np.diff(months) % 12).all():
        orderly = steps[0] <= 6 and (steps == steps[0]).all()
    elif all(len(each) == 1 and len(each[0]) < 4 for each in numbers):
        counts = np.array([int(each) for (each,) in numbers])
        # The numbers of weeks and of quarters start again each year.
        steps = np.diff(counts)[counts[1:] != 1]
        orderly = (steps > 0).all() and (steps == steps[:1]).all()
    else:
        return
    if not orderly:
        raise table.error(
            f"this looks like a warranty triangle, but {titles(periods)} are not periods of one "
            "length with the earliest first. Arrange them so, or give the data as lower, upper "
            "and count."
        )


def _zeros_before_shipment(periods: list[Column]) -> bool:
    """Whether the chart is full, with 0 and not a gap in each period before a row's shipment."""
    if len(periods) < _FEWEST_PERIODS or periods[0].size < _FEWEST_PERIODS:
        return False
    returns = np.array([glance(column) for column in periods]).T
    return not (np.isnan(returns).any() or np.tril(returns, -1).any())


def _watched(table: Table, periods: list[Column], returns: Array) -> Mask:
    """The periods in which each shipment's returns were recorded."""
    watched = ~np.isnan(returns)
    if _zeros_before_shipment(periods):
        watched = np.triu(watched)
    first, lengths = watched.argmax(axis=1), watched.sum(axis=1)
    span = np.arange(len(periods)) - first[:, None]
    unbroken = (watched == ((span >= 0) & (span < lengths[:, None]))).all(axis=1)
    if first.any():
        # Each row starts in a period of its own, and runs to the last or to the warranty's end.
        fits = _occur_once(first) & ((first + lengths == len(periods)) | (lengths == lengths.max()))
    else:
        fits = _occur_once(lengths) | (lengths == len(periods))
    if (faulty := ~(unbroken & fits) & (lengths > 0)).any():
        raise table.error(
            "this looks like a warranty triangle, but it is not clear for how long this shipment "
            "was watched. Write 0 for a period with no returns, and leave empty only the periods "
            "before a shipment or after the records end.",
            int(faulty.argmax()),
        )
    return watched


def _occur_once(numbers: Index) -> Mask:
    return np.bincount(numbers)[numbers] == 1
