"""The rows of all groups in one table, and the scales of time and hazard that they suggest."""

import math
from functools import cached_property

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.errors import DataError
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array


class Rows:
    """Rows without units are left out, and equal rows are merged.

    Attributes:
        unit: The standard deviation of the ages at failure, or else the range of ages watched.
        origin: The age at which hazards are measured, where they depend little on the shape.
    """

    def __init__(self, model: Model) -> None:
        parts = [sample.records for sample in model.terms.samples.values()]
        self.records, self.groups = Records.joined(parts), len(parts)
        self.group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        self.covariates = model.terms.matrices
        self._merge()
        rows = self.records
        self.failures = float(rows.failures.sum())
        first, last = rows.entry.min(), (rows.last + rows.width + rows.band).max()
        if last == 0:
            raise DataError("Every time is 0, so no unit was ever at risk. Check the time column.")
        self.origin, self.unit = float(first + last) / 2, float(last - first or last)
        if self.failures:
            ages = rows.failure_ages
            self.origin = float(np.average(ages, weights=rows.failures))
            squares = (ages - self.origin) ** 2 + rows.width**2 / 12
            if (sd := math.sqrt(np.average(squares, weights=rows.failures))) > 1e-12 * last:
                self.unit = sd
        if self.failures and (share := model.family.origin_quantile):
            self.origin = float(
                np.quantile(ages, share, weights=rows.failures, method="inverted_cdf")
            )

    def _merge(self) -> None:
        rows = self.records
        *columns, counts = rows.columns
        keep = np.flatnonzero(counts > 0)
        # Where most ages differ, sorting by every column would not pay.
        if 2 * len(np.unique(rows.last)) <= len(rows):
            keys = np.vstack([*columns, *(m.T for m in self.covariates.values()), self.group])
            order = keep[np.lexsort(keys[:, keep])]
            starts = np.flatnonzero(np.append(True, np.diff(keys[:, order]).any(axis=0)))
            keep, counts = order[starts], np.add.reduceat(counts[order], starts)
        else:
            counts = counts[keep]
        self.records = Records(*(column[keep] for column in columns), counts)  # type: ignore[call-arg]
        self.group = self.group[keep]
        # Whole columns lie together, which makes sums over rows several times faster.
        self.covariates = {key: x.T.take(keep, axis=1).T for key, x in self.covariates.items()}

    def total(self, values: Array) -> Array:
        """The sum over each group's rows."""
        return np.bincount(self.group, values, self.groups).astype(float)

    def greatest(self, values: Array) -> Array:
        """The greatest of each group's values."""
        found = np.full(self.groups, -np.inf)
        np.maximum.at(found, self.group, values)
        return found

    @cached_property
    def log_crude_rate(self) -> float:
        """Log of the failures per time at risk, from one `unit` before the origin onwards."""
        rows, start = self.records, self.origin - self.unit
        late = rows.failure_ages >= start
        lived = np.maximum(rows.failure_ages - np.maximum(rows.entry, start), 0.0) * (
            rows.band == 0
        )
        at_risk = rows.counts @ (lived + late * rows.exposure)
        return math.log(max(float(rows.failures @ late), 0.5) / (at_risk or self.unit))

    def log_exposure(self, shapes: Array) -> Array:
        """Each group's log ∫e^{c(t − origin)} over its time at risk, with failures mid-interval."""
        rows, c = self.records, shapes[self.group]
        lived = np.where(
            rows.exposure > 0,
            log(rows.exposure) + c * rows.band / 2,
            log_growth(c, rows.failure_ages - rows.entry),
        )
        terms = np.maximum(np.log(rows.counts) + c * (rows.entry - self.origin) + lived, -1e9)
        peak = self.greatest(terms)
        found = peak + np.log(self.total(np.exp(terms - peak[self.group])))
        return np.where(peak > -1e9, found, -self.log_crude_rate)
