"""Tables with the time of death in one column and of the last follow-up in another, as TCGA's."""

import numpy as np

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.events import codes_in, read_events
from gompertz_bayes.data.reading.cells.numbers import read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import holds_values, is_value
from gompertz_bayes.data.reading.layouts.assign import find_event
from gompertz_bayes.data.reading.layouts.rewriting import overruled, rewritten
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.layouts.times import named_times
from gompertz_bayes.data.reading.names import (
    CENSORING_TIME,
    DEATH_TIME,
    LAST_SEEN,
    NO_NUMBER,
    ROLE_NAMES,
    fold,
    time_unit,
)
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Mask


def from_follow_up(table: Table, roles: Roles) -> Table | None:
    """One column of times, or of end dates, that joins the two; None for any other layout."""
    deaths, visits = (
        [column for column in table.columns if pattern.fullmatch(column.name)]
        for pattern in (DEATH_TIME, LAST_SEEN)
    )
    if deaths and not visits:
        visits = _other_half(table, roles, deaths[0])
    elif not deaths:
        deaths, visits = _halves_of_one_time(roles)
    # A table may have the two already joined in a column of its own.
    joined = {*(roles.times or named_times(roles)), roles.long.get("end")} - {None}
    if not (deaths and visits) or joined - {*deaths, *visits}:
        return None
    deaths, visits = ([c for c in cs if c not in roles.ignored] or cs for cs in (deaths, visits))
    if deaths[1:] or visits[1:]:
        if roles.times or "end" in roles.long:
            return None
        raise table.error(
            f"{titles(deaths + visits)} hold times of death and of last follow-up. One of each is "
            f"needed: leave the others out with {table.request.say('ignore', ...)}."
        )
    (death,), (visit,) = deaths, visits
    if _filled(death).all() and not {"0", "-1"} & {*death.distinct()[0]}:
        return None  # Every row has a time there, so it is the only column of times.
    status = roles.long.get("event") or find_event(table, roles, but=(death, visit))
    found = {"time": death, "end": death, "start": roles.long.get("start")}
    if overruled(table, found | {"event": status, "censored": status}, death, visit):
        return None
    dead = _filled(death)
    if status is None:
        new = {"event": Column.derived(dead, death)}
        table.note(About.READING, f'A row with no "{death.title}" was read as censored.')
    else:
        failed = read_events(table.silent(), status)
        if not table.request.gives("failure_code"):
            table.refuse_cells(death, dead & (failed == 0), f"{status.title} shows no death")
        # A death with no time is a missing value, and not a death at the last follow-up.
        dead, new = dead | (failed == 1), {}
    table.note(
        About.READING, f'Times are from "{death.title}" for failures, and else "{visit.title}".'
    )
    rows, spent = np.arange(death.size), [death, visit]
    if holds_dates(death.take(np.flatnonzero(dead))) or holds_dates(visit):
        start = found["start"] or _start_date(table, roles, death, visit)
        cells = np.where(dead, *(column.cells.astype(visit.cells.dtype) for column in spent))
        new["end"] = Column.derived(cells, *spent)
        return rewritten(table, rows, spent, new, start=table.reference(start))
    new["time"] = _joined_times(table, death, visit, dead)
    return rewritten(table, rows, spent, new)


def _other_half(table: Table, roles: Roles, death: Column) -> list[Column]:
    """A column such as "suspension time", if it has a time just where the death has none."""
    for column in roles.called(CENSORING_TIME):
        if not any(map(is_value, codes_in(column) - {"0", "1"})):
            continue
        if not (_filled(column) & _filled(death)).any():
            return [column]
        if roles.times or roles.long or find_event(table, roles, but=(death, column)):
            continue
        if "follow" in column.name:
            return [] if holds_dates(death) else [column]
        raise table.error(
            f"{titles([death, column])} look like lists of failures and of units still running. "
            "Put them one below the other, with a column called event; or pass "
            f"{table.say(ignore=column)} if every unit failed."
        )
    return []


def _halves_of_one_time(roles: Roles) -> tuple[list[Column], list[Column]]:
    """A column of times, and one such as "last seen" that is filled in just its empty rows."""
    visits = (*roles.called(LAST_SEEN), *roles.called(CENSORING_TIME))
    for visit in (column for column in visits if column.name not in ROLE_NAMES["event"]):
        for time in roles.times or named_times(roles):
            halves = time is not visit and (_filled(time) != _filled(visit)).all()
            if halves and all(holds_values(c) and not holds_dates(c) for c in (time, visit)):
                return [time], [visit]
    return [], []


def _filled(column: Column) -> Mask:
    if (numbers := column.known_numbers(None)) is not None:
        return ~np.isnan(numbers)
    texts, codes = column.distinct()
    return np.array([fold(text) not in NO_NUMBER for text in texts])[codes]


def _joined_times(table: Table, death: Column, visit: Column, dead: Mask) -> Column:
    pair = death, visit
    units = {time_unit(column.header) for column in pair} - {None}
    if len(units) > 1 or len({"age" in column.name.split() for column in pair}) > 1:
        raise table.error(f"{titles([*pair])} are not on one clock. Convert them to one.")
    times = np.where(dead, *(each.values for each in read_numbers(table, pair)))
    header = f"{death.title} or {visit.title}"
    stated = units and time_unit(header) is None
    return Column.derived(times, *pair, header=f"{header} ({units.pop()})" if stated else header)


def _start_date(table: Table, roles: Roles, death: Column, visit: Column) -> Column:
    """The only other column of dates, which must be where life began."""
    others = [c for c in roles.unused if c not in (death, visit) and holds_dates(c)]
    starts = [column for column in others if column.name not in ROLE_NAMES["entry"]] or others
    if not starts:
        raise table.error(f"{titles([death, visit])} are dates. Add the date when each life began.")
    if starts[1:]:
        raise table.ask(
            f"times could run from any of {titles(starts)}",
            [f'{table.say(start=c, end=death)} if they run from "{c.title}"' for c in starts[:8]],
        )
    return starts[0]
