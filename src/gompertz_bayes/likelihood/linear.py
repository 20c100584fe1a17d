"""A regression on exact times, whose log hazard is linear in the coordinates.

Row i has log hazard offset + θ·(a_i + t·b_i) at age t. So the log-likelihood is a linear function
less the total cumulative hazard Λ(θ), whose derivatives are moments of a + t·b.
"""

import numpy as np

from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.likelihood.coordinates import Coordinates
from gompertz_bayes.likelihood.surface import CHUNK, Surface
from gompertz_bayes.model.regression import Regression
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.special import exp, log, log_exprel_derivatives
from gompertz_bayes.numerics.types import Array, Index

# Rows that the posterior barely moves enter Λ by a cubic series, up to this expected error in the
# log density. The series has size³ terms, which costs more than it saves beyond the second number.
_SERIES_ERROR, _MOST_FOR_SERIES = 1e-3, 40


def surface_of(coordinates: Coordinates) -> Surface:
    model = coordinates.model
    linear = isinstance(model, Regression) and model.sample._exact
    return LinearSurface(coordinates) if linear else Surface(coordinates)


class LinearSurface(Surface):
    """The level is gamma given the rest, so it is integrated out."""

    integrated = 1

    def __init__(self, coordinates: Coordinates) -> None:
        super().__init__(coordinates)
        rows, part, table = self.rows, coordinates.part, self.rows.records
        # `a` is taken at each row's entry, from which t runs.
        self._a, self._b = np.zeros((2, len(table), coordinates.size))
        self._a[:, 0] = 1.0
        for key, matrix in rows.covariates.items():
            standard = (matrix - coordinates.centres[key]) / coordinates.scales[key]
            (self._a if key == "beta" else self._b)[:, part[key]] = standard
        self._b[:, part["shape"]] = 1 / rows.unit
        self._a += table.entry[:, None] * self._b
        self._a[:, part["shape"]] = (table.entry[:, None] - rows.origin) / rows.unit
        self._known, self._lengths = coordinates.known[0], table.last - table.entry
        offset = rows.log_crude_rate + self._known * (table.entry - rows.origin)
        self._log_weights = offset + np.log(table.counts)
        self._slope = table.failures @ self._a + (table.failures * self._lengths) @ self._b
        self._constant = table.failures @ (offset + self._known * self._lengths)

    @property
    def tractable(self) -> bool:
        return True

    def _hazards(self, theta: Array, rows: Index | slice = slice(None)) -> Array:
        """Each row's cumulative hazard, with a row of them for each point."""
        shape = self._known + theta.T @ self._b[rows].T
        level = self._log_weights[rows] + theta.T @ self._a[rows].T
        return exp(level + log_growth(shape, self._lengths[rows]))

    def _total(self, theta: Array, rows: Index) -> Array:
        total, width = np.zeros(theta.shape[1]), 512 if theta.shape[1] > 1 else CHUNK
        for first in range(0, len(rows), width):
            some = rows[first : first + width]
            step = CHUNK // len(some)
            for start in range(0, len(total), step):
                points = slice(start, start + step)
                with np.errstate(over="ignore"):
                    total[points] += self._hazards(theta[:, points], some).sum(axis=1)
        return total

    def log_likelihood(self, theta: Array) -> Array:
        return self._constant + self._slope @ theta - self._total(theta, np.arange(len(self._a)))

    def _moments(self, point: Array) -> tuple[Array, Array, Array, Array]:
        """Each row's cumulative hazard, then under it the mean of a + t·b and t's cumulants."""
        lengths = self._lengths
        first, second, third = log_exprel_derivatives((self._known + self._b @ point) * lengths)
        mean = self._a + (lengths * first)[:, None] * self._b
        return self._hazards(point), mean, lengths**2 * second, lengths**3 * third

    def _derivatives(self, with_prior: bool, point: Array, axes: Array) -> tuple[Array, Array]:
        hazards, mean, variance, _ = self._moments(point)
        u, b = mean @ axes, self._b @ axes
        gradient = self._slope @ axes - hazards @ u
        hessian = -(u.T * hazards) @ u - (b.T * (hazards * variance)) @ b
        if with_prior:
            precision = self.coordinates.inverse_sd**2
            gradient -= (precision * (point - self.coordinates.mean)) @ axes
            hessian -= (axes.T * precision) @ axes
        return gradient, hessian

    def completed(self, points: Array, mode: Peak, rng: np.random.Generator) -> tuple[Array, Array]:
        # The level follows its regression on the rest, which keeps Λ near the number of failures.
        covariance = mode.root @ mode.root.T
        follows = np.linalg.solve(covariance[1:, 1:], covariance[1:, 0])
        theta = np.vstack([mode.point[0] + follows @ (points - mode.point[1:, None]), points])
        failures, log_total = self.rows.failures, log(self._total_near(theta, mode))
        density = self._slope @ theta - failures * log_total + self.log_prior(theta)
        theta[0] += np.log(rng.standard_gamma(failures, len(density))) - log_total
        return theta, np.where(np.isfinite(log_total), density, -np.inf)

    def _total_near(self, theta: Array, mode: Peak) -> Array:
        """Λ at points that are spread about the mode as the posterior is."""
        if len(theta) > _MOST_FOR_SERIES or len(self._a) < 1000:
            return self._total(theta, np.arange(len(self._a)))
        hazards, mean, variance, third = self._moments(mode.point)
        u, b = mean @ mode.root, self._b @ mode.root
        # A log hazard with posterior variance v leaves 3v²/24 of its row in the fourth-order term.
        # t may be as skewed as an exponential, which the factor 3 allows for.
        moves = (u**2).sum(axis=1) + 3 * variance * (b**2).sum(axis=1)
        order = np.argsort(moves)
        calm = (np.cumsum((hazards * moves**2)[order]) / 8 < _SERIES_ERROR) & (moves[order] < 0.01)
        rows = order[calm]
        u, b, h, variance, third = (each[rows] for each in (u, b, hazards, variance, third))
        z = np.linalg.solve(mode.root, theta - mode.point[:, None])

        def quadratic(of_u: Array, of_b: Array) -> Array:
            return (z * (((u.T * of_u) @ u + (b.T * of_b) @ b) @ z)).sum(axis=0)

        total = h.sum() + (h @ u) @ z + quadratic(h, h * variance) / 2
        for j, along in enumerate(z):
            total += (
                along * quadratic(h * u[:, j], h * (3 * variance * u[:, j] + third * b[:, j])) / 6
            )
        return total + self._total(theta, order[~calm])
