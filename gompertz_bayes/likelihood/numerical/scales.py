"""The scales of time and hazard that data suggest. They make coordinates free of any unit."""

import math
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.model.families.family import Family
from gompertz_bayes.numerics.types import Array


class Failures(NamedTuple):
    """How many failures each row has, their age, and the width of the span that they lie in."""

    counts: Array
    ages: Array
    widths: Array

    @classmethod
    def of(cls, rows: Records) -> "Failures":
        """A failure within an interval or a band is placed in its middle.

        An upper bound may be a code for "open", such as 9999, and must then set no scale. So a unit
        counts as running if no unit was seen to outlive its upper bound, and no interval is taken
        to start before some unit is known to have failed.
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
    """The scales of groups that share a shape, on the clock of their family.

    Attributes:
        origin: A typical age at failure. The hazard there depends little on the shape.
        log_crude_rate: Log of the failures per time at risk, from one `unit` before the origin on.
        unit: The sd of the ages at failure.
    """

    origin: float
    log_crude_rate: float
    unit: float


def scales_of(rows: Records, family: Family) -> DataScales:
    clock, (counts, times, lengths) = family.clock, Failures.of(rows)
    entry, pace = clock.read(rows.entry), clock.pace(times)
    ages, widths = clock.read(times), lengths * pace
    # Without two different ages of failure, the ages that were watched must give the scales.
    last = (ages + widths / 2).max()
    first = last - 1 if clock.logarithmic else entry.min()
    origin, unit = float(first + last) / 2, float(last - first or last or 1.0)
    if total := counts.sum():
        origin = float(counts @ ages / total)
        sd = math.sqrt(counts @ ((ages - origin) ** 2 + widths**2 / 12) / total)
        unit = sd if sd > 1e-12 * abs(last) else unit
        if share := family.origin_quantile:
            origin = float(np.quantile(ages, share, weights=counts, method="inverted_cdf"))
    late = ages >= origin - unit
    lived = np.maximum(ages - np.maximum(entry, origin - unit), 0.0) * (rows.band == 0)
    at_risk = rows.counts @ (lived + late * rows.exposure * pace)
    log_rate = math.log(max(float(counts @ late), 0.5) / (at_risk or unit))
    return DataScales(origin, family.reference(log_rate, unit), unit)
