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
from gompertz_bayes.likelihood.conjugate.groups import NoMaximumError
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.newton import maximise
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Index

# Coordinates are of order 1. One with less information than this is on an edge, or has run off,
# and counts as fixed.
_RIDGE = 0.01
# The step of the differences; and in standard errors, that at which the search ends.
_STEP, _SETTLED = 1e-6, 0.1
# A longer stride could land where a share is 0 or 1 to every digit, and has no slope to return by.
_STRIDE = 2.0
# Values that are held at once.
_CHUNK = 1 << 17


@dataclass(frozen=True)
class ScoredRows:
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

    def __getitem__(self, rows: Any) -> "ScoredRows":
        covariates = {key: x[rows] for key, x in self.covariates.items()}
        further = self.delays[rows], self.offsets[rows]
        return ScoredRows(self.records[rows], self.group[rows], covariates, *further)


class Scores(NamedTuple):
    """`slopes` are those of each row's log intensity. `gain` and `weight` allow for counts."""

    gain: Array
    weight: Array
    slopes: Array
    total: Array

    @property
    def information(self) -> Array:
        return (self.slopes.T * self.weight) @ self.slopes

    @property
    def curvature(self) -> Array:
        return self.information + _RIDGE * np.eye(len(self.total))

    def step(self, score: Array) -> Array:
        """The change in the coordinates that a score calls for."""
        return np.linalg.solve(self.curvature, score)


class Fit:
    """The maximum of the likelihood, or a point as good where that lies on an edge or nowhere.

    The information stands in for the Hessian (Fisher scoring). It takes one pass over the rows for
    each parameter, and not one for each pair. Rounded times add a last coordinate, for whether they
    were rounded up or down.
    """

    def __init__(self, model: Model, units: ScoredRows) -> None:
        self._model, self.units, self.groups = model, units, len(model.terms.samples)
        self._coordinates = Numerical(model).coordinates
        bases = self._coordinates.bases
        self._row_scores = {key: bases[key].scores_of(x) for key, x in units.covariates.items()}
        start = np.append(self._coordinates.start(), [0.0] * bool(units.delays.any()))
        with np.errstate(all="ignore"):
            peak = maximise(
                self._log_likelihoods, start, self._derivatives, _SETTLED, longest=_STRIDE
            )
            self._point, self.scores = peak.point, self._scores(peak.point)
            self.log_likelihood = self._log_likelihoods(peak.point[:, None]).item()
        if not np.isfinite([self.log_likelihood, *self.scores.total]).all():
            raise GompertzError(
                "No law that gives these data a finite likelihood was found. Check any known "
                "shape, and any failure at time 0."
            )
        if not peak.converged:
            raise NoMaximumError(
                "The search for the likelihood's maximum did not converge, so the fit cannot be "
                "tested. Simplify the model."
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
        scores = {key: x[rows] for key, x in self._row_scores.items()}
        values = self._coordinates.of_rows(theta[:size], units.group, scores)
        if units.offsets.any():
            values = self._model.family.shifted(values, {"beta": units.offsets[:, None]})
        return table, self._model.family.law(values)

    @property
    def parameters(self) -> float:
        """The effective number of parameters: how many the data determine."""
        return float(np.trace(self.scores.step(self.scores.information)))

    def downweighted(self) -> ScoredRows:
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

    def _log_likelihoods(self, theta: Array) -> Array:
        rows, law = self.at(theta)
        totals = (rows.counts * rows.log_likelihood(law)).sum(axis=0)
        return np.where(np.isfinite(totals), totals, -np.inf)

    def _derivatives(self, point: Array, axes: Array) -> tuple[Array, Array]:
        scores = self._scores(point)
        return scores.total @ axes, -axes.T @ scores.curvature @ axes

    def _scores(self, point: Array) -> Scores:
        table, size = self.units.records, len(point)
        points = point[:, None] + _STEP * np.eye(size, size + 1, 1)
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
        total = gain @ slopes + (survival[1:] - survival[0]) / _STEP
        if self.units.delays.any():
            # Rounding moves an interval's width, and so the hazard of other causes within it.
            widths = self.at(points[:, [0, -1]])[0].width
            total[-1] += (within * gain / x * table.background) @ np.diff(widths)[:, 0] / _STEP
        return Scores(gain, weight, slopes, total)

    def _terms(self, theta: Array) -> tuple[Array, Array]:
        """Each row's log intensity, and the log survival of all, at each point."""
        rows, law = self.at(theta)
        found = rows.log_rate(law) if rows.band.any() else law.log_hazard(rows.last)
        if rows.width.any():
            gathered = law.remaining(rows.last).log_cumulative_hazard(rows.width)
            found = np.where(rows.width > 0, gathered, found)
        return found, (rows.counts * rows.log_survival(law)).sum(axis=0)
