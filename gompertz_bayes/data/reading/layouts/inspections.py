"""Tables in which a code says whether a unit failed at its time, before it, or not at all."""

import re

import numpy as np

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.events import (
    Censoring,
    looks_like_events,
    read_censoring,
    read_events,
)
from gompertz_bayes.data.reading.cells.numbers import read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.assign import find_event
from gompertz_bayes.data.reading.layouts.rewriting import overruled, rewritten
from gompertz_bayes.data.reading.layouts.roles import Roles, only
from gompertz_bayes.data.reading.layouts.times import named_times
from gompertz_bayes.data.reading.names import (
    FIRST_TIMES,
    HINTS,
    LAST_INSPECTED,
    ROLE_NAMES,
    SECOND_TIMES,
)
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.data.reading.usable import usable
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array

_SAYS_CENSORING = re.compile(r"(left|right).?cens|^interval|^exact")


def from_last_inspection(table: Table, roles: Roles) -> Table | None:
    """Weibull++'s form: a failure came after the last inspection, and by the end time."""
    inspected = [column for column in table.columns if LAST_INSPECTED.fullmatch(column.name)]
    ends = roles.times or named_times(roles)
    if len(inspected) != 1 or holds_dates(inspected[0]) or not ends or "upper" in roles.long:
        return None
    last, end = inspected[0], only(table, "time", ends)
    state = roles.long.get("event") or _censoring_column(table, roles) or find_event(table, roles)
    # With no state, every row is a failure; so a column that might be one is read, or asked about.
    flags = [c for c in roles.unused if c not in (last, end) and looks_like_events(c)]
    flags = [column for column in flags if column.name not in ROLE_NAMES["count"]]
    state = state or max(flags, key=lambda c: bool(HINTS["event"].search(c.name)), default=None)
    found = {"time": end, "event": state, "censored": state}
    if last is end or last is roles.long.get("entry") or overruled(table, found, last):
        return None
    before, time = _times(table, last, end)
    named_codes = table.request.gives("failure_code")
    if state is None or state.distinct(1)[0] == ["F"]:
        kinds = np.full(len(time), float(Censoring.INTERVAL))
    elif (coded := read_censoring(state, letters=True)) is not None and not named_codes:
        kinds = np.where((coded == Censoring.NONE) & (before < time), Censoring.INTERVAL, coded)
    else:
        failed = read_events(table, state).astype(float)
        kinds = np.select([failed == 1, failed == 0], [Censoring.INTERVAL, Censoring.RIGHT], np.nan)
    table.refuse_cells(
        last,
        (kinds == Censoring.INTERVAL) & np.isnan(before) & ~np.isnan(time),
        "a failure needs it: 0 if the unit was never inspected before, or else the time of "
        "failure if that is exact",
    )
    table.note(About.READING, f'Each failure was read as between "{last.title}" and "{end.title}".')
    return _as_intervals(table, [end, last], state, kinds, time, (before, time))


def from_censoring_codes(table: Table, roles: Roles) -> Table | None:
    """The form of brms and others: each time has a code, such as none, left, right or interval."""
    if (codes := _censoring_column(table, roles)) is None or table.request.gives("failure_code"):
        return None
    lower = [roles.long["lower"]] if "lower" in roles.long else []
    seconds = [roles.long["upper"]] if "upper" in roles.long else roles.called(SECOND_TIMES)
    firsts = roles.times or lower or named_times(roles) or roles.called(FIRST_TIMES)
    if not firsts:
        raise table.error(
            f'"{codes.title}" says how each time is censored, but which column holds the times? '
            f"Pass {table.request.say('time', ...)}."
        )
    first = only(table, "time", firsts)
    seconds = seconds or roles.called(re.compile(rf"{re.escape(first.name)} ?2"))
    second = only(table, "upper", seconds) if seconds else None
    found = {"time": first, "lower": first, "upper": second, "event": codes, "censored": codes}
    if overruled(table, found):
        return None
    kinds = read_censoring(codes, letters=True)
    assert kinds is not None
    if second is None:
        reason = 'no column called "upper" or "time2" says where the interval ends'
        table.refuse_cells(codes, kinds == Censoring.INTERVAL, reason)
    start, end = _times(table, first, second or first)
    # A left-censored time may stand in either column, with nothing or 0 in the other.
    time = start
    if second is not None:
        time = np.where(np.isnan(start) | ((kinds == Censoring.LEFT) & (start == 0)), end, start)
    table.state(
        f'"{codes.title}" was read as the kind of censoring: left is a failure by that time, and '
        "right is a unit still running then."
    )
    columns = [first, second] if second else [first]
    return _as_intervals(table, columns, codes, kinds, time, (start, end))


def _censoring_column(table: Table, roles: Roles) -> Column | None:
    """The column whose codes are kinds of censoring.

    Its header or its words must say so, since "left" may be an eye, or a patient who left.
    """
    given = roles.long.get("event")
    for column in [given] if given else roles.unused:
        headed = "cens" in column.name or table.request.gives("censored")
        if not column.is_text or read_censoring(column, letters=headed) is None:
            continue
        cells = [text.lower() for text in column.distinct()[0]]
        worded = any(map(_SAYS_CENSORING.search, cells))
        # Beside "dead" and "alive", a lone "left" is likelier to be a patient who left.
        sides = {*cells} & {"right", "r", ">"} or {*cells} <= {
            "left",
            "none",
            "l",
            "e",
            "<",
            "=",
            "",
        }
        alone = given or not {*roles.called(ROLE_NAMES["event"])} - {column}
        if (headed and (worded or sides)) or (worded and alone):
            return column
    return None


def _times(table: Table, *columns: Column) -> list[Array]:
    numbers = read_numbers(table, columns)
    by_column = dict(zip(dict.fromkeys(columns), numbers, strict=True))
    for column, each in by_column.items():
        table.refuse_cells(column, each.running, "another column says which units are censored")
    return [by_column[column].values for column in columns]


def _as_intervals(
    table: Table,
    times: list[Column],
    codes: Column | None,
    kinds: Array,
    time: Array,
    interval: tuple[Array, Array],
) -> Table:
    """The table with bounds, from each row's `time`, or its `interval` if its kind is that."""
    between, left, right = (kinds == Censoring[name] for name in ("INTERVAL", "LEFT", "RIGHT"))
    # An empty lower bound starts at the unit's entry.
    lower, upper = np.where(left, np.nan, time), np.where(right, np.inf, time)
    lower[between], upper[between] = (bound[between] for bound in interval)
    columns = {"time": times[0], "upper": times[-1], "code": codes or times[0]}
    known = {"code": kinds, "time": time, "upper": upper}
    rows = np.flatnonzero(usable(table, columns, known, len(time)))
    spent, header = [*times, *filter(None, [codes])], times[0].header
    if (between | left).any():
        new = {"lower": Column.derived(lower[rows], *times, header=header)}
        new["upper"] = Column.derived(upper[rows], *spent, header=header)
    else:
        new = {"time": Column.derived(time[rows], *times, header=header)}
        new["event"] = Column.derived(~right[rows], spent[-1])
    return rewritten(table, rows, spent, new, failure_code=None)
