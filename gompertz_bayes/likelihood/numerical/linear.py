"""A regression on exact times, whose log hazard is linear in the coordinates.

Row i has log hazard offset + θ·(a_i + t·b_i) at age t. So the log-likelihood is a linear function
less the total cumulative hazard Λ(θ), whose derivatives are moments of a + t·b.
"""

from typing import NamedTuple

import numpy as np

from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.surface import CHUNK, GammaSurface
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.special import exp, log, log_exprel_derivatives
from gompertz_bayes.numerics.types import Array, Index

# Rows whose log hazard has a posterior variance under the first number enter Λ by a cubic series,
# up to the second as the expected error in the log density.
_CALM, _SERIES_ERROR = 0.01, 1e-3
# The series costs more than it saves with more coordinates, or with fewer rows.
_MOST_FOR_SERIES, _FEWEST_FOR_SERIES = 40, 20_000


class _Series(NamedTuple):
    """The cubic Taylor series of the total cumulative hazard Λ about `centre`.

    It leaves out the `wild` rows, which move too much for a series.
    """

    centre: Array
    terms: tuple[float, Array, Array, Array]
    wild: Index


class LinearSurface(GammaSurface):
    """`a` and `b` have a column for each row of data. `b` holds only those in `_sloped`."""

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        rows, part, table = self.rows, coordinates.part, self.rows.records
        origin, log_crude_rate, unit = rows.scales[0]
        self._sloped = slice(part["gamma"].start, part["shape"].stop)
        self._a = np.ones((coordinates.size, len(table)))
        self._b = np.full((self._sloped.stop - self._sloped.start, len(table)), 1 / unit)
        for key, basis in coordinates.bases.items():
            scores = basis.scores
            # `a` is taken at each row's entry, from which t runs.
            self._a[part[key]] = scores if key == "beta" else table.entry * scores
            if key == "gamma":
                self._b[: len(scores)] = scores
        self._a[part["shape"]] = (table.entry - origin) / unit
        self._known, self._lengths = coordinates.known[0], table.last - table.entry
        offset = log_crude_rate + self._known * (table.entry - origin)
        self._log_weights = offset + np.log(table.counts)
        self._slope = self._a @ table.failures
        self._slope[self._sloped] += self._b @ (table.failures * self._lengths)
        self._constant = table.failures @ (offset + self._known * self._lengths)
        self._series: _Series | None = None

    @property
    def tractable(self) -> bool:
        return True

    def _shapes(self, theta: Array, rows: Index | slice = slice(None)) -> Array:
        return self._known + np.dot(theta[self._sloped].T, self._b[:, rows])

    def _hazards(self, theta: Array, weighted: bool, rows: Index | slice = slice(None)) -> Array:
        """Each row's cumulative hazard, with a row of them for each point."""
        level = theta.T @ self._a[:, rows]
        level += self._log_weights[rows] + np.log(self._survival_power(weighted))
        return exp(level + log_growth(self._shapes(theta, rows), self._lengths[rows]))

    def _total(self, theta: Array, weighted: bool = True, rows: Index | None = None) -> Array:
        """The total cumulative hazard Λ, summed over all rows or some."""
        total, width = np.zeros(theta.shape[1]), 512 if theta.shape[1] > 1 else CHUNK
        for first in range(0, len(self._lengths if rows is None else rows), width):
            part = slice(first, first + width)
            some = part if rows is None else rows[part]
            step = CHUNK // len(self._lengths[some])
            for start in range(0, len(total), step):
                points = slice(start, start + step)
                with np.errstate(over="ignore"):
                    total[points] += self._hazards(theta[:, points], weighted, some).sum(axis=1)
        return total

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        return self._constant + self._slope @ theta - self._total(theta, weighted)

    def _moments(self, point: Array, weighted: bool) -> tuple[Array, Array, Array, Array]:
        """Each row's cumulative hazard, then under it the mean of a + t·b and t's cumulants."""
        lengths, mean = self._lengths, self._a.copy()
        first, second, third = log_exprel_derivatives(self._shapes(point) * lengths)
        mean[self._sloped] += lengths * first * self._b
        return (
            self._hazards(point, weighted),
            mean,
            lengths**2 * second,
            lengths**2 * lengths * third,
        )

    def _squares(self, mean: Array, of_mean: Array, of_b: Array) -> Array:
        """The weighted sums of the outer products of `mean`, and of `b`."""
        total = (mean * of_mean) @ mean.T
        total[self._sloped, self._sloped] += (self._b * of_b) @ self._b.T
        return total

    def _derivatives(self, with_prior: bool, point: Array, axes: Array) -> tuple[Array, Array]:
        hazards, mean, variance, _ = self._moments(point, with_prior)
        gradient = self._slope - mean @ hazards
        hessian = -self._squares(mean, hazards, hazards * variance)
        if with_prior:
            prior = self.prior
            gradient -= (point - prior.mean) * prior.inverse_sd**2
            gradient[prior.tilted] += prior.tilt
            hessian -= np.diag(prior.inverse_sd**2)
            slopes, bends, _ = log_exprel_derivatives(-prior.times @ point)
            gradient -= (prior.powers * slopes) @ prior.times
            hessian += (prior.times.T * prior.powers * bends) @ prior.times
        return gradient @ axes, axes.T @ hessian @ axes

    def split(self, theta: Array, weighted: bool) -> tuple[Array, Array]:
        return (self._constant + self._slope @ theta)[None], self._total(theta, weighted)[None]

    def _split_near(self, theta: Array, mode: Peak) -> tuple[Array, Array]:
        if len(theta) <= _MOST_FOR_SERIES and len(self._lengths) >= _FEWEST_FOR_SERIES:
            return self._slope @ theta, log(np.maximum(self._total_near(theta, mode), 0.0))[None]
        return super()._split_near(theta, mode)

    def _total_near(self, theta: Array, mode: Peak) -> Array:
        """Λ at points that are spread about the mode as the posterior is."""
        self._series = self._series or self._expanded(mode)
        centre, (total, first, second, third), wild = self._series
        d = theta - centre[:, None]
        cubic = sum(along * (each @ d) for along, each in zip(d, third, strict=True))
        calm = total + (d * (first[:, None] + second @ d / 2 + cubic / 6)).sum(axis=0)
        return calm + self._total(theta, True, wild)

    def _expanded(self, mode: Peak) -> _Series:
        hazards, mean, variance, skew = self._moments(mode.point, True)
        # A log hazard with posterior variance v leaves 3v²/24 of its row in the fourth-order term.
        # t may be as skewed as an exponential, which the factor 3 allows for.
        of_mean, of_b = mode.root.T @ mean, mode.root[self._sloped].T @ self._b
        moves = (of_mean**2).sum(axis=0) + 3 * variance * (of_b**2).sum(axis=0)
        order = np.argsort(moves)
        errors = np.cumsum((hazards * moves**2)[order]) / 8
        wild = order[(errors > _SERIES_ERROR) | (moves[order] > _CALM)]
        hazards[wild] = 0.0
        of_spread = 3 * variance * mean
        of_spread[self._sloped] += skew * self._b
        third = [
            self._squares(mean, hazards * u, hazards * v)
            for u, v in zip(mean, of_spread, strict=True)
        ]
        second = self._squares(mean, hazards, hazards * variance)
        return _Series(mode.point, (hazards.sum(), mean @ hazards, second, np.array(third)), wild)
