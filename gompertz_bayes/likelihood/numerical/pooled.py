"""The likelihood of pooled groups, with each group's level integrated over its normal law."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy.special import wrightomega

from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.surface import CHUNK, Random, Surface
from gompertz_bayes.numerics.bells import Grid, by_rejection
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.progress import steps

_STEP, _LONGEST_STRIDE = 1e-3, 2.0
# The table of `_log_areas` has rows for log(spread² × expected failures), and columns for the log
# of the spread: the first value, the step and the count of each. Values below a first row or above
# a last column, or within a margin of those, are computed directly.
_ROWS, _COLUMNS, _MARGIN = (-30.0, 0.2, 240), (-7.0, 0.1, 100), 8


class Given:
    """Each group's log-likelihood as a function of levels of size (group, point)."""

    def __init__(self, surface: Surface, theta: Array, weighted: bool) -> None:
        self._surface, self._rest = surface, theta[surface.rows.groups :]
        self._weighted = weighted
        self._zeros = np.zeros((surface.rows.groups, theta.shape[1]))

    def __call__(self, levels: Array) -> Array:
        theta = np.vstack([levels, self._rest])
        return self._surface.of_groups(theta, self._weighted)

    def derivatives(self, levels: Array) -> tuple[Array, Array]:
        """The slope, and the curvature so far as it is downward."""
        behind, here, ahead = (self(levels + step) for step in (-_STEP, 0.0, _STEP))
        with np.errstate(invalid="ignore", over="ignore"):
            slope, bend = (ahead - behind) / (2 * _STEP), (2 * here - ahead - behind) / _STEP**2
        return np.nan_to_num(slope, posinf=0, neginf=0), np.fmax(bend, 0.0)

    def modes(self, typical: Array, spread: Array) -> tuple[Array, Array]:
        """The posterior mode and sd of each group's score, by Newton's method.

        A score is the group's level less the typical level, over the spread.
        """
        score = self._zeros.copy()
        for _ in range(60):
            slope, curvature = self.derivatives(typical + spread * score)
            with np.errstate(over="ignore", invalid="ignore"):
                precision = np.fmin(1 + spread**2 * curvature, 1e250)
                step = np.nan_to_num((spread * slope - score) / precision)
            score += np.clip(step, -_LONGEST_STRIDE / spread, _LONGEST_STRIDE / spread)
            if (np.abs(step) * np.sqrt(precision) < 0.03).all():
                break
        return score, precision**-0.5

    def integrated(self, typical: Array, spread: Array, rng: Random) -> tuple[Array, Array]:
        """Each group's log marginal likelihood, with its level integrated over its normal law.

        The second result is a draw of the group's score, or its mode if there is no `rng`.
        """
        mode, sd = self.modes(typical, spread)

        def log_density(score: Array) -> Array:
            return self(typical + spread * score) - score**2 / 2

        top = log_density(mode)
        grid = Grid.of(lambda x: top - log_density(mode + x), sd, spread)
        return top + grid.log_area, mode if rng is None else mode + grid.draw(rng)


class _Scaled(Given):
    """For exact times whose level scales the hazard: failures × level − total hazard × e^level.

    One pass over the rows then serves every level.
    """

    def __init__(self, surface: Surface, theta: Array, weighted: bool) -> None:
        super().__init__(surface, theta, weighted)
        self._failures = surface.rows.group_failures[:, None]
        self._log_hazards, totals = surface.split(np.vstack([self._zeros, self._rest]), weighted)
        self._log_totals = np.log(np.clip(totals, 1e-100, 1e100))

    def __call__(self, levels: Array) -> Array:
        return self._log_hazards + self._failures * levels - self._expected(levels)

    def modes(self, typical: Array, spread: Array) -> tuple[Array, Array]:
        """The same in closed form: failures − expected = score/spread is solved by Wright's ω."""
        pull = spread**2 * self._failures
        bend = wrightomega(pull + 2 * np.log(spread) + typical + self._log_totals)
        return spread * self._failures - bend / spread, (1 + bend) ** -0.5

    def integrated(self, typical: Array, spread: Array, rng: Random) -> tuple[Array, Array]:
        """Here the integral needs only the spread, and the failures expected at the mode."""
        mode, sd = self.modes(typical, spread)
        levels = typical + spread * mode
        logs = np.minimum(self._log_totals + levels, 300.0)
        total = self(levels) - mode**2 / 2 + _log_areas(logs, spread)
        if rng is None:
            return total, mode
        expected, spreads = np.exp(logs).ravel(), np.broadcast_to(spread, mode.shape).ravel()
        drawn = by_rejection(lambda x, at: _drop(expected[at], spreads[at], x), sd.ravel(), rng)
        return total, mode + drawn.reshape(mode.shape)

    def _expected(self, levels: Array) -> Array:
        return np.exp(np.minimum(self._log_totals + levels, 300.0))

    def derivatives(self, levels: Array) -> tuple[Array, Array]:
        expected = self._expected(levels)
        return self._failures - expected, expected


def _drop(expected: Array, spread: Array, x: Array) -> Array:
    """How far the log density of a score has fallen at a distance `x` from its mode."""
    step = np.minimum(spread * x, 300.0)
    return expected * (np.expm1(step) - step) + x**2 / 2


def _log_areas(log_expected: Array, spread: Array) -> Array:
    """The log of the area under each level's density, of size (group, point).

    It is the Laplace approximation, −log(1 + spread² × expected)/2, plus a small correction. That
    is a smooth function of two numbers, so a cubic spline through a table gives it to about 1e-6.
    """
    from scipy.ndimage import map_coordinates

    log_spread = np.broadcast_to(np.log(spread), log_expected.shape)
    log_bend = log_expected + 2 * log_spread
    row, column = (log_bend - _ROWS[0]) / _ROWS[1], (log_spread - _COLUMNS[0]) / _COLUMNS[1]
    # Towards the other two edges of the table, the correction falls to 0.
    found = map_coordinates(
        _spline_of_corrections(), [row, column], prefilter=False, mode="nearest"
    )
    if (outside := ~((row > _MARGIN) & (column < _COLUMNS[2] - _MARGIN))).any():
        found[outside] = _correction(log_bend[outside], log_spread[outside])
    return found - np.log1p(np.exp(log_bend)) / 2


def _correction(log_bend: Array, log_spread: Array) -> Array:
    """What the Laplace approximation leaves out of a log area, by the trapezoid rule."""
    spread, log_sd = np.exp(log_spread), -np.log1p(np.exp(log_bend)) / 2
    drop = partial(_drop, np.exp(log_bend - 2 * log_spread), spread)
    return Grid.of(drop, np.exp(log_sd), spread).log_area - log_sd


@cache
def _spline_of_corrections() -> Array:
    from scipy.ndimage import spline_filter

    axes = (first + step * np.arange(count) for first, step, count in (_ROWS, _COLUMNS))
    return spline_filter(_correction(*np.meshgrid(*axes, indexing="ij")), mode="nearest")


class PooledSurface(Surface):
    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        self.integrated = coordinates.part["level"].stop
        self.ignored = range(self.integrated)

    def given(self, theta: Array, weighted: bool = True) -> Given:
        return (_Scaled if self.coordinates.scaled else Given)(self, theta, weighted)

    def _law_of_levels(self, theta: Array) -> tuple[Array, Array]:
        part = self.coordinates.part
        return theta[part["typical"]][0], np.exp(np.clip(theta[part["spread"]][0], -200.0, 10.0))

    def _integrated(self, theta: Array, weighted: bool, rng: Random) -> tuple[Array, Array]:
        """The log-likelihood at each point, and with `rng` a draw of the levels given it."""
        typical, spread = self._law_of_levels(theta)
        each, scores = self.given(theta, weighted).integrated(typical, spread, rng)
        if rng is None:
            return each.sum(axis=0), theta[: self.integrated]
        scores = np.vstack([scores, rng.standard_normal(theta.shape[1])])
        return each.sum(axis=0), typical + spread * scores

    def _in_chunks(self, theta: Array, weighted: bool, rng: Random) -> tuple[Array, Array]:
        step = max(1, CHUNK // (self.rows.groups * (1 if self.coordinates.scaled else 4)))
        with np.errstate(all="ignore"):
            parts = [
                self._integrated(theta[:, at : at + step], weighted, rng)
                for at in steps(range(0, theta.shape[1], step))
            ]
        total, levels = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return np.where(np.isfinite(total), total, -np.inf), levels

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        return self._in_chunks(theta, weighted, None)[0]

    def completed(self, points: Array, mode: Peak, rng: Random) -> tuple[Array, Array]:
        theta = np.vstack([np.zeros((self.integrated, points.shape[1])), points])
        density, theta[: self.integrated] = self._in_chunks(theta, True, rng)
        return theta, density + self.prior.log_density(theta)

    def peak(
        self, with_prior: bool, start: Array, held: Sequence[int] = (), root: Array | None = None
    ) -> Peak:
        """The mode of the shared parameters, with each group's level at its own mode given them."""
        found = super().peak(with_prior, start, held, root)
        theta = found.point[:, None]
        typical, spread = self._law_of_levels(theta)
        scores = np.append(self.given(theta).modes(typical, spread)[0], 0.0)
        levels = typical[0] + spread[0] * scores
        return replace(found, point=np.append(levels, found.point[self.integrated :]))
