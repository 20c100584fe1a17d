"""A fit of any law to any records, with each row's part in the score and in the information.

The score is the gradient of the log-likelihood. A row has an *intensity* x: the hazard at an exact
failure, the cumulative hazard across the interval in which a unit failed, or the central death rate
of a life table's band. With S the chance of surviving from entry to the last age seen alive,

    score = gain · ∂log x + ∂log S,        information = weight · (∂log x)(∂log x)ᵀ.

    row                  gain                  weight
    an exact failure     1                     1
    a censored unit      0                     0
    an interval          g = x/(exp(x) − 1)    g·(g + x)
    a band               deaths − expected     expected

Summed over the rows, the information is an unbiased estimate of the score's variance. A background
hazard takes its share of each failure, and so lowers the gain.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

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

# A ridge that is added to the information, so that it can always be inverted. Coordinates are of
# order 1, so one with less information than this is at a bound or at infinity, and is held fixed.
_RIDGE = 0.01
# The step of the forward differences that give the gradients.
_STEP = 1e-6
# The search ends when its next step would be shorter than this many standard errors.
_SETTLED = 0.1
# The longest step of the search. A longer one could land where the Makeham constant's share of the
# hazard is 0 or 1 to every digit. The gradient is 0 there, so the search could not return.
_STRIDE = 2.0
# The most values (rows times points) to hold in memory at once.
_CHUNK = 1 << 17


@dataclass(frozen=True)
class ScoredRows:
    """Records, with each row's group and covariates.

    Attributes:
        delays: For each row, how far its entry, last age, width and cutoff would move if times
            were rounded in the other direction (see `Rounded.delays`). They are 0 for other times.
        offsets: A known effect on each row, which acts as a covariate's does.
    """

    records: Records
    group: Index
    covariates: dict[str, Array]
    delays: Array
    offsets: Array

    def __getitem__(self, rows: Index | slice) -> "ScoredRows":
        covariates = {key: x[rows] for key, x in self.covariates.items()}
        further = self.delays[rows], self.offsets[rows]
        return ScoredRows(self.records[rows], self.group[rows], covariates, *further)


class Scores(NamedTuple):
    """The terms of the score and of the information, as this module's docstring defines them.

    Attributes:
        gain: Each row's gain, times its count.
        weight: Each row's weight, times its count.
        slopes: ∂log x, of size (row, coordinate).
        total: The score of all the data.
    """

    gain: Array
    weight: Array
    slopes: Array
    total: Array

    @property
    def information(self) -> Array:
        return (self.slopes.T * self.weight) @ self.slopes

    @property
    def curvature(self) -> Array:
        """The information with its ridge, which stands in for minus the Hessian."""
        return self.information + _RIDGE * np.eye(len(self.total))

    def step(self, score: Array) -> Array:
        """The step of Fisher scoring: the inverse of the information, times the score."""
        return np.linalg.solve(self.curvature, score)


class Fit:
    """A maximum-likelihood fit by Fisher scoring, in the engines' unbounded coordinates.

    The information needs one pass over the rows for each parameter, where the Hessian would need
    one for each pair. If the maximum lies at a bound, such as a frailty variance of 0, the search
    stops where the likelihood is practically as high.

    The data do not say whether rounded times were rounded up, down or to the nearest. So they add
    a last coordinate: the log odds of the share of `delays` by which their intervals are moved.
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

    def at(
        self, theta: Array | None = None, rows: Index | slice = slice(None)
    ) -> tuple[Records, Law]:
        """The records and their laws, of size (row, point), at each column of `theta`.

        The law of a right-truncated row is conditioned on failure by its cutoff, so the records
        come back without their cutoffs. By default the one point is the maximum.
        """
        table, law = self.whole(theta, rows)
        return replace(table, cutoff=np.zeros((len(table), 1))), table.seen(law)

    def whole(
        self, theta: Array | None = None, rows: Index | slice = slice(None)
    ) -> tuple[Records, Law]:
        """As `at`, but the records keep their cutoffs, and the laws are not conditioned."""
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
        """The effective number of parameters, trace((I + ridge)⁻¹ I) for the information I."""
        return float(np.trace(self.scores.step(self.scores.information)))

    def downweighted(self) -> ScoredRows:
        """The rows, with quasi-likelihood weights for overdispersed deaths (Breslow, 1984).

        A band whose deaths have mean μ and variance μ + σ²μ² gets the weight 1/(1 + σ²μ). σ² is
        chosen, from a grid, so that Pearson's statistic equals its degrees of freedom.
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
        """The scores at a point, with gradients by forward differences."""
        table, size = self.units.records, len(point)
        points = point[:, None] + _STEP * np.eye(size, size + 1, 1)
        parts = np.array_split(points, min(size + 1, 1 + size * len(table) // _CHUNK), axis=1)
        logs, survivals = zip(*map(self._terms, parts), strict=True)
        log_intensity, survival = np.hstack(logs), np.concatenate(survivals)
        x = np.clip(exp(log_intensity[:, 0]), 1e-300, np.where(table.width > 0, 700.0, 1e300))
        expected = np.where(table.band, exp(log_intensity[:, 0] + log(table.exposure)), 0.0)
        within = table.width > 0
        width = self.at(point[:, None])[0].width[:, 0] if table.background.any() else 0.0
        # A failure counts by the chance that the law, and not the background, was its cause.
        own = table.events * (x / (x + table.background))
        gain = np.where(within, x / np.expm1(x + table.background * width), own - expected)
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
        """log x for each row, and the sum of log S over all rows, at each column of `theta`."""
        rows, law = self.at(theta)
        found = rows.log_rate(law) if rows.band.any() else law.log_hazard(rows.last)
        if rows.width.any():
            gathered = law.remaining(rows.last).log_cumulative_hazard(rows.width)
            found = np.where(rows.width > 0, gathered, found)
        return found, (rows.counts * rows.log_survival(law)).sum(axis=0)
