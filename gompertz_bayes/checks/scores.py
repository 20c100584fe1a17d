"""A fit of any law to any records, with each row's part in the score and in the information.

Every row's score is `gain·∂log(intensity) + ∂log(survival)`, and `weight·∂log(intensity)²` is an
unbiased measure of its variance. The intensity is the hazard at a failure, the hazard gathered in
an interval, or the central rate of a band.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import values_at
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Index

# Coordinates are of order 1. One with less information than this is on an edge, or has run off,
# and counts as fixed.
_RIDGE = 0.01
_STEP, _LONGEST_STRIDE = 1e-6, 2.0
_MOST_STEPS, _SETTLED = 100, 1e-3
# Values that are held at once.
_CHUNK = 1 << 17


@dataclass(frozen=True)
class Units:
    """Records, with each row's group and covariates.

    Attributes:
        delays: Where times are rounded, the `Rounded.delays` of all rows.
        offsets: A known effect on each row, which acts as a covariate's does.
    """

    records: Records
    group: Index
    covariates: dict[str, Array]
    delays: Array
    offsets: Array

    def __getitem__(self, rows: Any) -> "Units":
        covariates = {key: x[rows] for key, x in self.covariates.items()}
        further = self.delays[rows], self.offsets[rows]
        return Units(self.records[rows], self.group[rows], covariates, *further)


class Scores(NamedTuple):
    """`slopes` are those of each row's log intensity. `gain` and `weight` allow for counts."""

    gain: Array
    weight: Array
    slopes: Array
    total: Array

    @property
    def information(self) -> Array:
        return (self.slopes.T * self.weight) @ self.slopes

    def step(self, score: Array, damping: float = 0.0) -> Array:
        """The change in the coordinates that a score calls for."""
        ridge = (_RIDGE + damping) * np.eye(len(self.total))
        return np.linalg.solve(self.information + ridge, score)


class Fit:
    """The maximum of the likelihood, or a point as good where that lies on an edge or nowhere.

    Scoring takes one pass over the rows for each parameter, where Newton's method takes one for
    each pair. Rounded times add a last coordinate, for whether they were rounded up or down.
    """

    def __init__(self, model: Model, units: Units) -> None:
        self._model, self.units, self.groups = model, units, len(model.terms.samples)
        self._coordinates = Numerical(model).coordinates
        self._point = np.append(self._coordinates.start(), [0.0] * bool(units.delays.any()))
        with np.errstate(all="ignore"):
            self._climb()
        if not np.isfinite([self.log_likelihood, *self.scores.total]).all():
            raise GompertzError(
                "No law that gives these data a finite likelihood was found. Check any known "
                "shape, and any failure at time 0."
            )

    def at(self, theta: Array | None = None, rows: Any = slice(None)) -> tuple[Records, Law]:
        """The records, and their laws given any cutoff, with a column for each point of `theta`."""
        table, law = self.whole(theta, rows)
        return replace(table, cutoff=np.zeros((len(table), 1))), table.seen(law)

    def whole(self, theta: Array | None = None, rows: Any = slice(None)) -> tuple[Records, Law]:
        """As `at`, but before any cutoff. By default the one point is the best."""
        theta = self._point[:, None] if theta is None else theta
        units, size = self.units[rows], self._coordinates.size
        table = units.records[:, None]
        if len(theta) > size:
            entry, last, width, cutoff = units.delays.T[..., None] / (1 + exp(-theta[size]))
            moved = {"entry": table.entry + entry, "last": table.last + last}
            table = replace(table, width=table.width + width, cutoff=table.cutoff + cutoff, **moved)
        parameters = self._coordinates.parameters(theta[:size])
        values = values_at(self._model, parameters, units.group, units.covariates)
        if units.offsets.any():
            values = self._model.family.shifted(values, {"beta": units.offsets[:, None]})
        return table, self._model.family.law(values)

    @property
    def parameters(self) -> float:
        """The effective number of parameters: how many the data determine."""
        return float(np.trace(self.scores.step(self.scores.information)))

    def downweighted(self) -> Units:
        """Bands that count for less, by as much as their deaths scatter (Breslow, 1984).

        A variance of μ + σ²μ² gives the weight 1/(1 + σ²μ). σ makes Pearson's statistic its mean.
        """
        (gain, weight, *_), table = self.scores, self.units.records
        used = (table.band > 0) & (weight > 0)
        gaps, expected = (each[used] / table.counts[used] for each in (gain, weight))
        variances = np.append(0.0, np.geomspace(1e-8, 1e2, 400))[:, None]
        statistics = (gaps**2 / (expected + variances * expected**2)).sum(axis=1)
        variance = variances[np.abs(statistics - (used.sum() - self.parameters)).argmin()]
        counts = table.counts.copy()
        counts[used] = 1 / (1 + variance * expected)
        return replace(self.units, records=replace(table, counts=counts))

    def _value(self, point: Array) -> float:
        rows, law = self.at(point[:, None])
        return float((rows.counts * rows.log_likelihood(law)).sum())

    def _climb(self) -> None:
        """Maximise the likelihood, by the method of Levenberg and Marquardt."""
        self.log_likelihood, self.scores, damping = self._value(self._point), self._scores(), 0.0
        for _ in range(_MOST_STEPS):
            score = self.scores.total
            if not score @ self.scores.step(score) > _SETTLED:
                return
            step = self.scores.step(score, damping)
            step *= min(1.0, _LONGEST_STRIDE / np.abs(step).max())
            rise = self._value(self._point + step) - self.log_likelihood
            damping = damping / 5 if rise > step @ score / 8 else max(5 * damping, 10 * _RIDGE)
            if rise > 0:
                self._point, self.log_likelihood = self._point + step, self.log_likelihood + rise
                self.scores = self._scores()

    def _scores(self) -> Scores:
        table, size = self.units.records, len(self._point)
        points = self._point[:, None] + _STEP * np.eye(size, size + 1, 1)
        parts = np.array_split(points, min(size + 1, 1 + size * len(table) // _CHUNK), axis=1)
        logs, survivals = zip(*map(self._terms, parts), strict=True)
        log_intensity, survival = np.hstack(logs), np.concatenate(survivals)
        x = np.clip(exp(log_intensity[:, 0]), 1e-300, np.where(table.width > 0, 700.0, 1e300))
        expected = np.where(table.band, exp(log_intensity[:, 0] + log(table.exposure)), 0.0)
        within = table.width > 0
        # A failure counts by the chance that the law, and not the background, was its cause.
        own = table.events * (x / (x + table.background))
        gain = np.where(within, x / np.expm1(x + table.background * table.width), own - expected)
        weight = np.where(within, gain * (gain + x), np.where(table.band, expected, own**2))
        gain, weight = table.counts * gain, table.counts * weight
        slopes = np.nan_to_num(
            (log_intensity[:, 1:] - log_intensity[:, :1]) / _STEP, False, 0, 0, 0
        )
        return Scores(gain, weight, slopes, gain @ slopes + (survival[1:] - survival[0]) / _STEP)

    def _terms(self, theta: Array) -> tuple[Array, Array]:
        """Each row's log intensity, and the log survival of all, at each point."""
        rows, law = self.at(theta)
        found = rows.log_rate(law) if rows.band.any() else law.log_hazard(rows.last)
        if rows.width.any():
            gathered = law.remaining(rows.last).log_cumulative_hazard(rows.width)
            found = np.where(rows.width > 0, gathered, found)
        return found, (rows.counts * rows.log_survival(law)).sum(axis=0)
