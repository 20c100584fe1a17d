"""Times that were rounded, or noted only at checks, read as the intervals that they stand for.

A failure lies between the check at which it was noted and the one before. If it was rounded down,
it lies one check later; if to the nearest, half of one. A *check* is a time at which
failures could be noted, such as each whole week, and is inferred from the ties.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.data.sample import Grouped, Sample
from gompertz_bayes.numerics.types import Array, Index

# Ties move a distance by about (others tied with a failure)² / failures. Below this it is noise.
_NEGLIGIBLE = 0.02
# Groups with fewer failures show too little of their checks, and are read together.
_FEW = 20
# With fewer of the failures tied, the times are exact ones with some heaps.
_LEAST_TIED = 1 / 3
# A time with this many failures would hardly follow a check that found none.
_MANY = 4
# A rare time that is nearer to a check than this share of a step is no check itself.
_NEAR = 0.6


class Rounded(NamedTuple):
    """A sample's rows, in order, with intervals for times that were rounded up.

    Attributes:
        delays: What each row's entry, last, width and cutoff gain if they were rounded down.
        step: The usual time between checks.
    """

    records: Records
    delays: Array
    step: float


def rounded(samples: Mapping[str, Sample]) -> dict[str, Rounded]:
    """The samples whose failures tie, unless ties are too few in all to sway a test of fit."""
    timed = (name for name, each in samples.items() if not isinstance(each, Grouped))
    exact = {name: samples[name].records for name in timed if samples[name].failures}
    ties = [max(_ties(rows, origin) for origin in _origins(rows)) for rows in exact.values()]
    if sum(each**2 for each in ties) <= _NEGLIGIBLE * sum(samples[n].failures for n in exact):
        return {}
    small = [name for name in exact if samples[name].failures < _FEW]
    found = {}
    for names in filter(None, [small, *([name] for name in exact if name not in small)]):
        rows = Records.joined([exact[name] for name in names])
        origin = max(_origins(rows), key=lambda each: _ties(rows, each))
        if (checks := _checks(*_tally(rows, origin))) is None:
            continue
        for name in names:
            start = exact[name].entry * origin.any()
            own = _in_whole_steps(_as_intervals(exact[name], start, checks), start, checks)
            found[name] = Rounded(own, _delays(own, start, checks), checks.step)
    return found


class _Checks(NamedTuple):
    """A failure noted at `times[i]` came after `before[i]`."""

    times: Array
    before: Array
    step: float


def _origins(rows: Records) -> list[Array]:
    """What may have been rounded: the age, or the time since entry."""
    return [np.zeros(len(rows)), rows.entry] if rows.entry.any() else [rows.entry]


def _distinct_times(ages: Array, origin: Array) -> tuple[Array, Index]:
    """The times since `origin` that differ by more than float error, and which each age has."""
    times, which = np.unique(ages - origin, return_inverse=True)
    new = np.diff(times, prepend=-np.inf) > 1e-12 * ages.max()
    return times[new], (np.cumsum(new) - 1)[which]


def _tally(rows: Records, origin: Array) -> tuple[Array, Array]:
    """The distinct times of failure, and the failures at each."""
    failed = rows.failures > 0
    times, which = _distinct_times(rows.last[failed], origin[failed])
    return times, np.bincount(which, rows.failures[failed])


def _ties(rows: Records, origin: Array) -> float:
    """The mean number of others with which a failure ties."""
    counts = _tally(rows, origin)[1]
    return float(counts @ (counts - 1) / counts.sum())


def _checks(times: Array, counts: Array) -> _Checks | None:
    """The checks that these failures show; None if they show none."""
    times, counts = times[times > 0], counts[times > 0]
    around = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    sure = (counts > 1) & (_MANY * counts > around)
    if sure.sum() < 2 or counts[sure].sum() < _LEAST_TIED * counts.sum():
        return None
    gaps, weights = np.diff(times[sure]), np.minimum(counts[sure][1:], counts[sure][:-1])
    step = float(np.quantile(gaps, 0.4, weights=weights, method="inverted_cdf"))
    following = np.append(times[sure], np.inf)[times[sure].searchsorted(times)]
    kept, previous = sure.copy(), 0.0
    for i, time in enumerate(times):
        kept[i] |= min(time - previous, following[i] - time) >= _NEAR * step
        previous = time if kept[i] else previous
    times, counts = times[kept], counts[kept]
    before = np.append(0.0, times[:-1])
    # Where failures are sparse, a long gap hides checks that found none.
    dense = (counts >= _MANY) | (np.minimum(counts, np.append(0, counts[:-1])) > 2)
    dense |= times - before < 1.6 * step
    return _Checks(times, np.where(dense, before, times - step), step)


def _as_intervals(rows: Records, origin: Array, checks: _Checks) -> Records:
    """The rows, with each failure's time replaced by the span between its two checks."""
    clock, failed = np.take(*_distinct_times(rows.last, origin)), rows.events > 0
    slack = 1e-9 * checks.step
    at = np.minimum(checks.times.searchsorted(clock - slack), len(checks.times) - 1)
    before, after = checks.before[at], checks.times[at]
    inside = (clock > before) & (clock <= after + slack)
    lower = np.maximum(origin + before, rows.entry)
    last = np.where(failed & inside, lower, rows.last)
    width = np.where(failed & inside, np.maximum(origin + after - lower, slack), 0.0)
    events = np.where(inside, 0.0, rows.events)
    # It is not known how much of its last step a test that stopped had run.
    final = clock == clock[rows.counts > 0].max()
    if rows.counts[final & ~failed].any():
        end = np.append(0.0, checks.times)[checks.times.searchsorted(clock[final][0] - slack)]
        end = max(end, before[final][0]) if inside[final][0] else end
        cut = clock > end + slack
        last = np.where(cut, np.maximum(origin + end, rows.entry), last)
        width, events = np.where(cut, 0.0, width), np.where(cut, 0.0, events)
    # Nor is it known how long the step is that was rounded to 0.
    counts = np.where(clock > 0, rows.counts, 0.0)
    return replace(rows, last=last, width=width, events=events, counts=counts)


def _in_whole_steps(rows: Records, origin: Array, checks: _Checks) -> Records:
    """The rows, with each window from entry to cutoff narrowed to whole steps between checks.

    It is not known how much of a step at either end could be seen. To narrow a window, and keep
    only the failures within it, is only a further truncation.
    """
    if not rows.cutoff.any():
        return rows
    step, times, slack = checks.step, checks.times, 1e-3 * checks.step
    at = np.maximum(times.searchsorted(rows.cutoff - origin + slack) - 1, 0)
    further = (rows.cutoff - origin + slack - times[at]) // step
    cutoff = origin + np.where(further > 0, times[at] + step * (further - 1), checks.before[at])
    first = origin + np.append(times, np.inf)[times.searchsorted(rows.entry - origin + slack)]
    entry = np.where(first - rows.entry < step - slack, first, rows.entry)
    kept = (rows.last >= entry - slack) & (rows.last + rows.width <= cutoff + slack)
    kept &= rows.last < cutoff - slack
    moved = kept & (rows.cutoff > 0)
    return replace(
        rows,
        entry=np.where(moved, np.minimum(entry, rows.last), rows.entry),
        cutoff=np.where(moved, cutoff, rows.cutoff),
        counts=rows.counts * (kept | (rows.cutoff == 0)),
    )


def _delays(rows: Records, origin: Array, checks: _Checks) -> Array:
    """How much later each row's ages are if times were rounded down, as `Rounded.delays`."""
    ages = np.column_stack([rows.entry, rows.last, rows.last + rows.width, rows.cutoff])
    steps = checks.times - checks.before
    entry, last, end, cutoff = np.interp(ages - origin[:, None], checks.before, steps).T
    widening = np.maximum(end - last, -0.9 * rows.width)
    return np.column_stack([entry, last, widening, cutoff * (rows.cutoff > 0)])
