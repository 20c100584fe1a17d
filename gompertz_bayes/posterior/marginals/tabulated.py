"""A marginal distribution computed by quadrature from its density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from gompertz_bayes.numerics.density import Density
from gompertz_bayes.numerics.quadrature import ConvergenceError, LogFunction, Table, roughness
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.posterior.marginals.losses import (
    TOO_FAR,
    Moments,
    SignedMoments,
    WeightedPoints,
)
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.marginals.quantity import NEGLIGIBLE, Quantity
from gompertz_bayes.reason import Reason

# A moment is read from the table if its integrand's roughness there is under _ROUGH, and if nodes
# that weigh under _LIGHT hold under _NEGLIGIBLE of it. Otherwise it gets an integral of its own.
_ROUGH, _LIGHT, _NEGLIGIBLE = 1e-7, 1e-13, 1e-8
# A point mass above this is the whole distribution, to the accuracy of the quadrature.
CERTAIN = 1 - 1e-10
# Logits of the share of the excluded probability that lies below a candidate interval.
_SPLITS = np.linspace(-20, 20, 41)
_ZOOM = np.linspace(0, 1, 33)


@dataclass(frozen=True)
class Distribution:
    """A distribution of the working coordinate: a density, and point masses at its two ends.

    Attributes:
        table: The continuous part, scaled to integrate to 1.
        log_density: The log of the continuous part, before that scaling.
        log_mean: log E[exp(f(y))] by an integral of its own, for a moment that the table misses.
        log_moment: log E[θ^k] by a better route than that, or None where there is none.
    """

    table: Table
    log_density: LogFunction
    log_mean: Callable[[LogFunction], float]
    log_moment: Callable[[int], float | None] = lambda k: None
    below: float = 0.0
    above: float = 0.0


class TabulatedMarginal(Marginal):
    def __init__(self, quantity: Quantity, distribution: Distribution) -> None:
        super().__init__(quantity)
        self._distribution = distribution
        self._scale = quantity.scale
        self._mass = 1 - distribution.below - distribution.above

    @cached_property
    def _density(self) -> Density:
        return Density(self._distribution.table)

    def _pdf(self, x: Array) -> Array:
        scale, distribution = self._scale, self._distribution
        inside = (x > scale.lower) & (x < scale.upper)
        density = np.zeros(len(x))
        if inside.any():
            y = scale.coordinate(x[inside])
            log_density = distribution.log_density(y) - distribution.table.log_integral
            density[inside] = self._mass * exp(log_density - scale.log_slope(y))
        return density

    def _cdf(self, x: Array) -> Array:
        scale = self._scale
        y = scale.coordinate(np.clip(x, scale.lower, scale.upper))
        inside = self._distribution.below + self._mass * self._density.cdf(y)
        return np.where(x < scale.lower, 0.0, np.where(x >= scale.upper, 1.0, inside))

    def _ppf(self, q: Array) -> Array:
        level = (q - self._distribution.below) / self._mass
        y = self._density.quantiles(np.minimum(np.maximum(level, 0.0), 1.0))[0]
        y[level <= 0], y[level >= 1] = -np.inf, np.inf
        return self._scale.value(y)

    def _hpd(self, prob: float) -> tuple[float, float]:
        """The shortest of the intervals that touch an end, and those with equal end densities."""
        scale, candidates = self._scale, []
        if prob < self._mass:
            candidates += self._level_interval(prob / self._mass)
        low, high = self._ppf(np.array([1 - prob, prob])).tolist()
        candidates += [(low, scale.upper), (scale.lower, high)]
        return min(candidates, key=lambda ends: 0.0 if ends[0] == ends[1] else ends[1] - ends[0])

    def _level_interval(self, prob: float) -> list[tuple[float, float]]:
        """The shortest interval of the continuous part with equal density at its ends, if any."""
        splits, best = _SPLITS, 0
        for _ in range(3):
            ends, gaps = self._windows(prob, splits)
            # The length falls while the density is lower at the left end than at the right.
            turns = np.flatnonzero((gaps[:-1] < 0) & (gaps[1:] >= 0))
            if len(turns) == 0:
                return []
            with np.errstate(invalid="ignore"):
                best = turns[(ends[1, turns] - ends[0, turns]).argmin()]
            start, step = splits[best], splits[best + 1] - splits[best]
            splits = start + step * _ZOOM
        split = start + step * gaps[best] / (gaps[best] - gaps[best + 1])
        low, high = self._windows(prob, np.array([split]))[0].ravel().tolist()
        return [(low, high)]

    def _windows(self, prob: float, splits: Array) -> tuple[Array, Array]:
        """Ends of intervals that hold `prob`, and their left log density less their right."""
        below = (1 - prob) * expit(splits)
        y, density = self._density.quantiles(np.concatenate([below, below + prob]))
        heights = (np.log(density) - np.maximum(self._scale.log_slope(y), -1e300)).reshape(2, -1)
        return self._scale.value(y).reshape(2, -1), heights[0] - heights[1]

    @property
    def chance_infinite(self) -> float:
        return self._distribution.above if self._scale.upper == math.inf else 0.0

    @cached_property
    def _surely_finite(self) -> bool:
        return self.quantity.endless is not None and self.chance_infinite < NEGLIGIBLE

    @property
    def _has_ends(self) -> bool:
        """Whether moments must include a point mass at an end of the range."""
        return self._mass < 1 and not self._surely_finite

    @cached_property
    def _limits(self) -> tuple[float, Mask]:
        weights = self._distribution.table.weights.ravel()
        # Rounding in a huge sample makes the table itself rough, and no other integral smoother.
        return _ROUGH + 20 * roughness(weights), weights < _LIGHT

    def _resolves(self, shares: Array) -> bool:
        """Whether the table serves for a mean in which its nodes have these shares."""
        rough, light = self._limits
        shares = shares[: len(light)]
        return bool(roughness(shares) < rough and shares @ light < _NEGLIGIBLE)

    def points(self) -> tuple[Array, Array]:
        table = self._distribution.table
        y, weights = table.nodes.ravel(), table.weights.ravel()
        if not self._has_ends:
            return y, weights
        end = -np.inf if self._distribution.below else np.inf
        return np.append(y, end), np.append(weights * self._mass, 1 - self._mass)

    def log_mean(self, log_factor: LogFunction) -> float | Reason:
        (y, weights), found = self.points(), self._log_mean_of_points(log_factor)
        terms = log(weights) + log_factor(y)
        if self._resolves(np.exp(terms - found)):
            return found
        try:
            inside = self._distribution.log_mean(log_factor)
        except ConvergenceError:
            return TOO_FAR
        return float(np.logaddexp(inside, terms[-1])) if self._has_ends else inside

    def _find_moments(self) -> Moments | SignedMoments:
        missing, distribution = self.missing, self._distribution
        (y, weights), log_value = self.points(), self._scale.log_value
        if log_value is None:
            mean = float(weights @ y)
            sd = math.sqrt(weights @ (y - mean) ** 2)
            return SignedMoments(mean, sd, {k: missing(k) for k in (1, 2)})
        logs = log_value(y)
        if self._has_ends:
            # Either point mass adds nothing to a moment that exists: θ is 0 or 1/θ is.
            logs = np.append(logs[:-1], y[-1])
        points = WeightedPoints(logs, weights)

        def log_moment(k: int) -> float | Reason:
            if reason := missing(k):
                return reason
            result, shares, centred = points.log_moment(k)
            if self._resolves(shares) and math.isfinite(result):
                return result
            try:
                if centred and not self._has_ends:
                    excess = distribution.log_mean(lambda y: points.log_excess(log_value(y), k))
                    return float(np.logaddexp(0.0, excess))
                if (found := distribution.log_moment(k)) is None:
                    found = distribution.log_mean(lambda y: k * log_value(y))
                return found - k * points.log_reference
            except ConvergenceError:
                return TOO_FAR

        return Moments(points.log_reference, log_moment)
