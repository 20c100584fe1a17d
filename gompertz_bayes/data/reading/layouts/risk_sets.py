"""Tables of the numbers at risk and failed at each time, from which a Kaplan-Meier curve is drawn.

The units that were censored are those that left the risk set without failing.
"""

from dataclasses import replace

import numpy as np

from gompertz_bayes.data.reading.cells.events import count_readings
from gompertz_bayes.data.reading.cells.numbers import glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.clashes import refuse_clashes
from gompertz_bayes.data.reading.layouts.rewriting import (
    counts_by_time,
    following,
    named_count,
    overruled,
    rewritten,
    series,
)
from gompertz_bayes.data.reading.layouts.roles import Roles, only
from gompertz_bayes.data.reading.layouts.summaries import ROUNDING, evenly_spaced, needs
from gompertz_bayes.data.reading.layouts.times import named_times
from gompertz_bayes.data.reading.names import (
    AT_RISK,
    CENSORED_COUNTS,
    COHORT_AGES,
    DEATH_COUNTS,
    ESTIMATES,
    ROLE_NAMES,
    SURVIVAL,
    words,
)
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask


def from_risk_sets(table: Table, roles: Roles) -> Table | None:
    """A row for the failures and one for the censored units at each time."""
    at_risk = [column for column in table.columns if AT_RISK.fullmatch(column.name)]
    # Ignored columns count too, so that a user who leaves one out is warned.
    every = replace(roles, unused=[*roles.unused, *roles.ignored])
    dead = roles.long.get("deaths") or named_count(every, DEATH_COUNTS | words("fail, observed"))
    times = roles.times or named_times(roles, loosely=True) or named_times(every)
    if len(at_risk) != 1 or not dead or "exposure" in roles.long or dead.size < 2:
        return None
    if (
        not times
        and count_readings(table, dead)
        and not roles.called(COHORT_AGES)
        and not roles.long
    ):
        raise table.error(
            f'"{at_risk[0].title}" counts the units at risk, but at which times? Pass '
            f"{table.request.say('time', ...)} if they are exact. If each row stands for an "
            "interval, give the data as lower, upper and count instead."
        )
    if not times:
        return None
    risk, clock = at_risk[0], only(table, "time", times)
    # lifelines has both "censored" and "removed", which counts the failures too.
    lost = named_count(roles, CENSORED_COUNTS - {"removed"} | words("lost, net lost"))
    lost = roles.long.get("event") or lost or named_count(roles, CENSORED_COUNTS)
    if risk in (dead, lost, clock):
        raise table.error(f'"{risk.title}" counts the units at risk. Leave its option out.')
    columns = {"deaths": dead, "at risk": risk, "censored": lost}
    if lost and risk.text(risk.size - 1) == "0":
        return None  # It counts those left after each time, and the other two count every unit.
    if overruled(table, {"time": clock, "deaths": dead, "censored": lost}, clock, dead, risk):
        return None
    refuse_clashes(table, "tallies")
    used = {role: column for role, column in columns.items() if column}
    values, kept = counts_by_time(table, clock, used)
    strata = roles.called(words("strata, stratum"))[:1]
    spent = [clock, *used.values(), *roles.called(ESTIMATES), *roles.called(SURVIVAL)]
    spent += roles.called(words("removed, entrance, n enter"))
    stratified = replace(roles, groups=roles.groups + strata)
    rows, starts = series(table, stratified, spent, values["time"], kept, shortest=1)
    if starts[1:].any() and not (stratified.groups or roles.called(ROLE_NAMES["group"])):
        table.note(
            About.CAUSE,
            f"The times start again in {table.name_rows(rows[starts][1:])}, so the units at risk "
            "there were counted as new ones. If they are not, put the rows in order of time.",
        )
    values = {role: each[rows] for role, each in values.items()}
    gone = values["at risk"] - values["deaths"] - following(values["at risk"], starts, 0.0)
    _check(table, roles, used, values, gone, rows, starts)
    left_at = time = values["time"]
    fact = f'Read "{dead.title}" as the failures at each time, and the rest of each fall in '
    fact += f'"{risk.title}" as units censored'
    # A table that lists only the times of failure does not say when in between the others left.
    if _has_unlisted_losses(values, gone, starts) and values["deaths"].all():
        left_at = np.fmax(time, (time + following(time, starts, np.nan)) / 2)
        table.note(
            About.READING,
            f"{fact} halfway to the next time, or at the last. A table that also lists the "
            "times of censoring gives a closer fit.",
        )
    else:
        table.state(f"{fact} then.")
    tally = np.column_stack([values["deaths"], gone])
    at, kinds = np.nonzero(tally)
    new = {
        "time": Column.derived(np.where(kinds == 0, time[at], left_at[at]), clock),
        "event": Column.derived(kinds == 0, dead),
        "count": Column.derived(tally[at, kinds], *used.values()),
    }
    split = strata and not roles.groups and table.request.covariates is None
    group = {"group": table.reference(strata[0])} if split else {}
    return rewritten(table, rows[at], spent, new, **group)


def _check(
    table: Table,
    roles: Roles,
    columns: dict[str, Column],
    values: dict[str, Array],
    gone: Array,
    rows: Index,
    starts: Mask,
) -> None:
    """Refuse a table that does not list each time of failure, or whose units entered late."""
    risk, dead, lost = columns["at risk"], columns["deaths"], values.get("censored")
    gained = gone < 0
    # R's summary counts those censored up to each row, so only the totals have to agree.
    if lost is not None and lost[~starts].sum() > gone.sum():
        gained = gone < lost
    if gained.any():
        raise table.error(
            f'"{risk.title}" falls by less than the units that left, so units entered late, or '
            f'"{dead.title}" counts the failures since the row before. {needs(table)}',
            rows[gained.argmax()],
        )
    agrees = _agrees_with_curve(roles, values, rows, starts)
    spaced = evenly_spaced(values["time"])
    if agrees is False or (
        agrees is None and spaced and _has_unlisted_losses(values, gone, starts)
    ):
        raise table.error(
            "this looks like a survival curve that was summarised at chosen times, so it does not "
            f'say when the failures in "{dead.title}" came. {needs(table)}'
        )


def _has_unlisted_losses(values: dict[str, Array], gone: Array, starts: Mask) -> bool:
    """Whether units leave between two rows, and no column counts them in the first of the two."""
    listed = "censored" in values and np.array_equal(values["censored"], gone)
    return not listed and bool(gone[~np.roll(starts, -1)].any())


def _agrees_with_curve(
    roles: Roles, values: dict[str, Array], rows: Index, starts: Mask
) -> bool | None:
    """Whether the counts give the table's own survival; None if it has no such column."""
    curves = roles.called(SURVIVAL)
    head = rows[:1000]
    if not curves or (printed := glance(curves[0].take(head))) is None:
        return None
    steps = 1 - values["deaths"] / np.maximum(values["at risk"], 1)
    parts = np.split(steps, np.flatnonzero(starts)[1:])
    survival = np.concatenate([np.cumprod(part) for part in parts])[: len(head)]
    scale = 100 if np.nanmax(printed) > 1 else 1
    return not (np.abs(printed / scale - survival) > ROUNDING).any()
