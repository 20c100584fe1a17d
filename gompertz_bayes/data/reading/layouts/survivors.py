"""Tables of the number still running at each inspection, rewritten as intervals of failure."""

import numpy as np

from gompertz_bayes.data.reading.cells.numbers import read_counts
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.clashes import refuse_clashes
from gompertz_bayes.data.reading.layouts.rewriting import (
    counts_by_time,
    named_count,
    rewritten,
    series,
)
from gompertz_bayes.data.reading.layouts.roles import FURTHER_ROLES, Roles, only
from gompertz_bayes.data.reading.layouts.times import named_times
from gompertz_bayes.data.reading.names import (
    CENSORED_COUNTS,
    DEATH_COUNTS,
    DOUBTFUL,
    ROLE_NAMES,
    SURVIVOR_COUNTS,
    fold,
)
from gompertz_bayes.data.reading.table import Table, counted
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask


def from_survivors(table: Table, roles: Roles) -> Table | None:
    """A row for the failures between each two inspections; None if no column counts survivors."""
    request = table.request
    times = roles.times or named_times(roles, loosely=True)
    alive = roles.long.get("survivors") or (
        _survivor_column(table, roles, times[0]) if times else None
    )
    if alive is None:
        return None
    refuse_clashes(table, "survivors")
    if (
        request.wide
        or request.gives("event", "failure_code")
        or len(request.references("time")) > 1
        or (roles.long.keys() - {"survivors", "event", "deaths"})
    ):
        raise table.error(
            f"{table.say(survivors=alive)} goes only with one column of times, groups, and counts "
            "of deaths and of units censored. Leave the other options out."
        )
    if not times:
        raise table.error(
            f'"{alive.title}" counts survivors, but at which times? '
            f"Pass {request.say('time', ...)}."
        )
    time = only(table, "time", times)
    removed = roles.long.get("event") or named_count(roles, CENSORED_COUNTS)
    dead = roles.long.get("deaths") or named_count(roles, DEATH_COUNTS)
    columns = {"survivors": alive, "censored": removed, "deaths": dead}
    counted_in = {role: column for role, column in columns.items() if column}
    values, kept = counts_by_time(table, time, counted_in)
    spent = [time, *counted_in.values()]
    rows, starts = series(table, roles, spent, values["time"], kept)
    age, left = values["time"][rows], values["survivors"][rows]
    gone = values["censored"][rows] if removed else np.zeros(len(rows))
    # The first inspection of a series shows only how many units there were to watch.
    gone = np.where(starts, 0.0, gone)
    died = np.where(starts, 0.0, np.roll(left, 1) - left - gone)
    _check_deaths(table, counted_in, values, rows, starts, died)
    running = gone + np.where(np.roll(starts, -1), left, 0.0)
    entry = age[starts][np.cumsum(starts) - 1]
    fact = (
        f'Read "{alive.title}" as the number still running at each inspection, of '
        f"{left[starts].sum():,.0f} units in {starts.sum():,} series. Each fall is failures since "
        "the inspection before."
    )
    if "survivors" in roles.long and starts.sum() == 1:
        table.state(fact, About.CHOSEN)
    else:
        table.note(About.READING, fact)
    if entry.any():
        table.note(
            About.CAUSE,
            "Units were taken to enter at their first inspection. If they were watched from time "
            "0, add a row for it with the number that there were then.",
        )
    counts = np.column_stack([died, running])
    at, censored = np.nonzero(counts)
    new = {
        "lower": Column.derived(np.where(censored, age[at], age[at - 1]), time),
        "upper": Column.derived(np.where(censored, np.inf, age[at]), time),
        "count": Column.derived(counts[at, censored], *counted_in.values()),
    }
    if entry.any():
        new["entry"] = Column.derived(entry[at], time)
    return rewritten(table, rows[at], spent, new, time=None)


def _survivor_column(table: Table, roles: Roles, time: Column) -> Column | None:
    """The column whose name and values show it to count survivors, where nothing else counts."""
    alive = named_count(roles, SURVIVOR_COUNTS)
    others = ROLE_NAMES["event"] | ROLE_NAMES["count"] | DOUBTFUL["count"] | DEATH_COUNTS
    if alive is None or roles.long.keys() - FURTHER_ROLES or table.request.gives("failure_code"):
        return None
    if table.request.wide or any(
        column is not alive for column in roles.called(others | {"total", "tested"})
    ):
        return None
    (left,) = read_counts(table, [alive])
    steps = np.diff(left)
    # A few different numbers may be event codes. Steps of 1 are a list of failures, counted down.
    coded = np.nanmax(left) <= 2 or (
        alive.name in ROLE_NAMES["event"] and len(np.unique(left)) <= 4
    )
    listed = (steps[steps <= 0] == -1).all() and (steps < 0).sum() > (steps > 0).sum()
    return None if coded or alive.unit == "%" or (listed and fold(time.text(0)) != "0") else alive


def _check_deaths(
    table: Table,
    columns: dict[str, Column],
    values: dict[str, Array],
    rows: Index,
    starts: Mask,
    died: Array,
) -> None:
    alive = columns["survivors"]
    if (died < 0).any():
        row = rows[at := int((died < 0).argmax())]
        raise table.error(
            f"{alive.title} is {alive.text(row)}, more than can be left of the "
            f"{alive.text(rows[at - 1])} before. Correct it. If each row counts a batch of its "
            "own, give the data as lower, upper and count instead.",
            row,
        )
    if "deaths" in columns and (wrong := values["deaths"][rows] != died).any():
        row, dead = rows[at := int(wrong.argmax())], columns["deaths"]
        if starts[at]:
            raise table.error(
                f"{dead.title} is {dead.text(row)} at the first inspection. Add an earlier row "
                "with the number of units that there were at the start.",
                row,
            )
        raise table.error(
            f"{dead.title} is {dead.text(row)}, but {alive.title} shows "
            f"{counted(int(died[at]), 'death')}. "
            f"Pass {table.request.say('censored', ...)} for a count of units that were taken out "
            f"alive, or {table.say(ignore=dead)} if it is a running total.",
            row,
        )
