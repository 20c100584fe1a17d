"""The likelihood of pooled groups, with each group's level integrated over its normal law."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import wrightomega

from gompertz_bayes.data.records import Records
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.surface import CHUNK, Random, Surface
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.types import Array

# The trapezoid rule spans the levels whose log density lies within this of its peak.
_DROP, _NODES = 16.0, 28
_STEP, _LONGEST_STRIDE = 1e-3, 2.0


class Given:
    """Each group's log-likelihood as a function of levels of size (group, point)."""

    def __init__(self, surface: Surface, theta: Array, weighted: bool) -> None:
        self._surface, self._rest = surface, theta[surface.rows.groups :]
        self._weighted = weighted
        self._zeros = np.zeros((surface.rows.groups, theta.shape[1]))

    def start(self, typical: Array, spread: Array) -> Array:
        """A guess at the modes of the levels, in spreads from the typical level."""
        return self._zeros.copy()

    def __call__(self, levels: Array) -> Array:
        theta = np.vstack([levels, self._rest])
        return self._surface.by_group(theta, Records.log_likelihood, self._weighted)

    def derivatives(self, levels: Array) -> tuple[Array, Array]:
        """The slope, and the curvature so far as it is downward."""
        behind, here, ahead = (self(levels + step) for step in (-_STEP, 0.0, _STEP))
        with np.errstate(invalid="ignore", over="ignore"):
            slope, bend = (ahead - behind) / (2 * _STEP), (2 * here - ahead - behind) / _STEP**2
        return np.nan_to_num(slope, posinf=0, neginf=0), np.fmax(bend, 0.0)


class _Scaled(Given):
    """Where times are exact and a level scales the hazard, one pass over the rows serves all."""

    def __init__(self, surface: Surface, theta: Array, weighted: bool) -> None:
        super().__init__(surface, theta, weighted)
        self._failures = surface.rows.group_failures[:, None]
        self._log_hazards, totals = surface.split(np.vstack([self._zeros, self._rest]), weighted)
        self._log_totals = np.log(np.clip(totals, 1e-100, 1e100))

    def __call__(self, levels: Array) -> Array:
        return self._log_hazards + self._failures * levels - self._expected(levels)

    def start(self, typical: Array, spread: Array) -> Array:
        """The modes themselves, where failures − expected = score/spread."""
        pull = spread**2 * self._failures
        return (
            spread * self._failures
            - wrightomega(pull + 2 * np.log(spread) + typical + self._log_totals) / spread
        )

    def _expected(self, levels: Array) -> Array:
        return np.exp(np.minimum(self._log_totals + levels, 300.0))

    def derivatives(self, levels: Array) -> tuple[Array, Array]:
        expected = self._expected(levels)
        return self._failures - expected, expected


class PooledSurface(Surface):
    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        self.integrated = coordinates.part["level"].stop
        self.ignored = range(self.integrated)

    def given(self, theta: Array, weighted: bool = True) -> Given:
        return (_Scaled if self.coordinates.scaled else Given)(self, theta, weighted)

    def _law_of_levels(self, theta: Array) -> tuple[Array, Array]:
        part = self.coordinates.part
        return theta[part["typical"]], np.exp(np.clip(theta[part["spread"]], -200.0, 10.0))

    def _scores(self, theta: Array, given: Given) -> tuple[Array, Array]:
        """The mode of each level given the rest, and its sd, in spreads from the typical level."""
        typical, spread = self._law_of_levels(theta)
        score = given.start(typical, spread)
        for _ in range(60):
            slope, curvature = given.derivatives(typical + spread * score)
            with np.errstate(over="ignore", invalid="ignore"):
                precision = np.fmin(1 + spread**2 * curvature, 1e250)
                step = np.nan_to_num((spread * slope - score) / precision)
            score += np.clip(step, -_LONGEST_STRIDE / spread, _LONGEST_STRIDE / spread)
            if (np.abs(step) * np.sqrt(precision) < 0.03).all():
                break
        return score, precision**-0.5

    def _integrated(self, theta: Array, weighted: bool, rng: Random) -> tuple[Array, Array]:
        """The log-likelihood at each point, and with `rng` a draw of the levels given it."""
        given, (typical, spread) = self.given(theta, weighted), self._law_of_levels(theta)
        mode, sd = self._scores(theta, given)

        def log_density(score: Array) -> Array:
            return given(typical + spread * score) - score**2 / 2

        top = log_density(mode)
        low, high = (
            mode + _reach(lambda w: top - log_density(mode + w), side * sd, spread)
            for side in (-1, 1)
        )
        step = (high - low) / (_NODES - 1)
        logs = np.array([log_density(low + index * step) - top for index in range(_NODES)])
        heights = np.exp(np.clip(logs, -50.0, 50.0, out=logs))
        total = (top + np.log(heights.sum(axis=0) * step / np.sqrt(2 * np.pi))).sum(axis=0)
        if rng is None:
            return total, theta[: self.integrated]
        scores = np.vstack(
            [low + step * _drawn(logs, heights, rng), rng.standard_normal(len(total))]
        )
        return total, typical + spread * scores

    def _in_chunks(self, theta: Array, weighted: bool, rng: Random) -> tuple[Array, Array]:
        step = max(1, CHUNK // (4 * self.rows.groups))
        with np.errstate(all="ignore"):
            parts = [
                self._integrated(theta[:, at : at + step], weighted, rng)
                for at in range(0, theta.shape[1], step)
            ]
        total, levels = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
        return np.where(np.isfinite(total), total, -np.inf), levels

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        return self._in_chunks(theta, weighted, None)[0]

    def completed(self, points: Array, mode: Peak, rng: Random) -> tuple[Array, Array]:
        theta = np.pad(points, ((self.integrated, 0), (0, 0)))
        density, theta[: self.integrated] = self._in_chunks(theta, True, rng)
        return theta, density + self.prior.log_density(theta)

    def peak(self, with_prior: bool, start: Array, held: Sequence[int] = ()) -> Peak:
        """Its levels are the most probable, given the rest."""
        found = super().peak(with_prior, start, held)
        theta = found.point[:, None]
        typical, spread = self._law_of_levels(theta)
        scores = np.append(self._scores(theta, self.given(theta))[0], 0.0)
        levels = typical[0] + spread[0] * scores
        return replace(found, point=np.append(levels, found.point[self.integrated :]))


def _reach(drop: Callable[[Array], Array], sd: Array, spread: Array) -> Array:
    """How far to go from a mode, to the side of `sd`, for the log density to fall by `_DROP`."""
    width = np.clip(sd * np.sqrt(2 * _DROP), -30 / spread, 30 / spread)
    for _ in range(3):
        # The log of the drop is close to straight in the width, for a bell or for a cliff.
        near, far = np.log(drop(width)), np.log(drop(1.01 * width))
        factor = 1 + 0.01 * (np.log(_DROP) - near) / (far - near)
        width = width * np.fmin(np.fmax(factor, 0.2), 4.0)
    return np.clip(width, -10.0, 10.0)


def _drawn(logs: Array, heights: Array, rng: np.random.Generator) -> Array:
    """A place along the first axis, for a log density that is straight between its values."""
    rises = np.diff(logs, axis=0)
    flat = np.abs(rises) < 1e-9
    through = np.where(flat, heights[1:], np.diff(heights, axis=0) / rises).cumsum(axis=0)
    which, within = rng.random((2, *logs.shape[1:]))
    cell = (through < which * through[-1]).sum(axis=0)
    rise = np.take_along_axis(rises, cell[None], axis=0)[0]
    return cell + np.where(np.abs(rise) < 1e-9, within, np.log1p(within * np.expm1(rise)) / rise)
