"""The scales of time and hazard that data suggest, on which default priors are built."""

import math
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.model.families.family import Family
from gompertz_bayes.numerics.types import Array, Index


class Failures(NamedTuple):
    """How many failures each row has, their age, and the width of the span that they lie in."""

    counts: Array
    ages: Array
    widths: Array

    @classmethod
    def of(cls, rows: Records) -> "Failures":
        """A bound may be a code for "open", such as 9999, and must then set no scale.

        So a unit counts as running if no unit was seen to outlive its upper bound, and no interval
        is taken to start before some unit is known to have failed.
        """
        counts, upper = rows.failures, rows.last + rows.width
        if not rows.width.any():
            return cls(counts, rows.failure_ages, rows.band)
        bracketed = counts * (upper <= rows.last.max())
        counts = bracketed if bracketed.any() else counts
        lower = np.where(rows.width > 0, np.maximum(rows.last, upper[counts > 0].min()), rows.last)
        widths = np.where(counts > 0, upper - lower + rows.band, 0.0)
        return cls(counts, np.where(counts > 0, lower + widths / 2, rows.last), widths)


class DataScales(NamedTuple):
    """Of the groups that share a shape, on the clock of their family.

    Attributes:
        origin: The age at which hazards are measured, where they depend little on the shape.
        log_crude_rate: Log of the failures per time at risk, from one sd before the origin on.
        unit: The sd of the ages at failure among like units.
        contrast: The sd of all ages at failure over that, which is large where units differ much.
        times_at_risk: The mean time at risk of all failures, and then of each group's.
        failed: The share of units that failed.
    """

    origin: float
    log_crude_rate: float
    unit: float
    contrast: float
    times_at_risk: list[float]
    failed: float


def scales_of(
    rows: Records, group: Index, covariates: dict[str, Array], family: Family
) -> DataScales:
    clock, (counts, times, lengths) = family.clock, Failures.of(rows)
    entry, pace = clock.read(rows.entry), clock.pace(times)
    failures = _, ages, widths = Failures(counts, clock.read(times), lengths * pace)
    last = (ages + widths / 2).max()
    first = last - 1 if clock.logarithmic else entry.min()
    origin, sd, contrast = float(first + last) / 2, float(last - first or last or 1.0), 1.0
    if total := counts.sum():
        origin = float(counts @ ages / total)
        spread = math.sqrt(counts @ ((ages - origin) ** 2 + widths**2 / 12) / total)
        if spread > 1e-12 * abs(last):
            sd, contrast = spread, _contrast(failures, group, covariates.get("beta"), spread)
        if family.origin_quantile:
            share = family.origin_quantile
            origin = float(np.quantile(ages, share, weights=counts, method="inverted_cdf"))
    unit = sd / contrast
    if total and "gamma" in covariates:
        # Some units may age many times as fast as the rest, and the prior must leave room for them.
        unit = min(unit, _densest(failures) or unit)
        if family.rising and not clock.logarithmic and (timed := counts * (ages > 0)).any():
            origin = math.exp(timed @ np.log(np.where(ages > 0, ages, 1.0)) / timed.sum())
    late = ages >= origin - sd
    lived = np.maximum(ages - np.maximum(entry, origin - sd), 0.0) * (rows.band == 0)
    at_risk = rows.counts @ (lived + late * rows.exposure * pace)
    crude = family.reference(math.log(max(float(counts @ late), 0.5) / (at_risk or sd)), sd)
    failed = 0.0 if rows.band.any() else float(total / rows.counts.sum())
    return DataScales(
        origin, crude, unit, contrast, _times_at_risk(rows, entry, group, failures), failed
    )


def _contrast(failures: Failures, group: Index, matrix: Array | None, sd: float) -> float:
    """By least squares on the groups and the covariates."""
    some = np.flatnonzero(failures.counts)
    counts, ages, widths = (each[some] for each in failures)
    group = group[some] - group[some[0]]
    sizes = np.bincount(group, counts)
    columns = np.vstack([ages, *([] if matrix is None else matrix.T[:, some])])
    for column in columns:
        column -= (np.bincount(group, counts * column) / np.where(sizes > 0, sizes, 1.0))[group]
    columns[1:] /= np.maximum(np.abs(columns[1:]).max(axis=1, keepdims=True), 1e-300)
    gram = (columns * counts) @ columns.T
    slopes, _, rank, _ = np.linalg.lstsq(gram[1:, 1:], gram[0, 1:], rcond=1e-13)
    spare = counts.sum() - np.count_nonzero(sizes) - rank
    left = gram[0, 0] - gram[0, 1:] @ slopes + counts @ widths**2 / 12
    return (
        max(sd / math.sqrt(left / spare), 1.0) if spare >= 3 and left > 1e-12 * gram[0, 0] else 1.0
    )


def _densest(failures: Failures) -> float:
    """The shortest span of ages above 0 that holds a twentieth of the failures, and at least 5."""
    order = np.flatnonzero(failures.counts)
    order = order[np.argsort(failures.ages[order])]
    counts, ages, widths = (each[order] for each in failures)
    through = counts.cumsum()
    ends = through.searchsorted(through - counts + max(through[-1] / 20, 5))
    starts = np.flatnonzero(ends < len(ages))
    spans = np.maximum(ages[ends[starts]] - ages[starts], widths[starts])
    if len(spans) and not spans.any():
        spans = np.diff(ages)
    return float(spans[spans > 0].min()) if spans.any() else 0.0


def _times_at_risk(rows: Records, entry: Array, group: Index, failures: Failures) -> list[float]:
    group = group - group[0]
    if rows.band.any():
        first = np.minimum.reduceat(entry, group.searchsorted(np.arange(group[-1] + 1)))
        entry = np.where(rows.band > 0, first[group], entry)
    sums, counts = (np.bincount(group, failures.counts * x) for x in (failures.ages - entry, 1.0))
    used = counts > 0
    return [sums.sum() / counts.sum(), *(sums[used] / counts[used])] if used.any() else []
