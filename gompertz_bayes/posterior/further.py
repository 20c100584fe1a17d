"""The number of further failures among the units that are still running."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.likelihood.block import Rate
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.losses import SignedMoments
from gompertz_bayes.posterior.marginal import Marginal, Quantity
from gompertz_bayes.posterior.pivots import LogGamma
from gompertz_bayes.posterior.shape import ShapePosterior

# Nodes lie within this many normal deviates of the centre, which leaves out 2e-10.
_RADIUS = 6.7
_TOLERANCE = 1e-7
# Complex products in one pass of the exact calculation: about a second.
_MOST_PRODUCTS = 1e8
# Beyond this many different ages, neighbours are merged.
MOST_AGES = 2000
_CHUNK = 1 << 18


@dataclass(frozen=True)
class Running:
    """Units still running: their different ages, and how many have each."""

    ages: Array
    counts: Array
    merged: bool

    @classmethod
    def of(cls, sample: Sample) -> "Running":
        records = sample.records
        rows = (records.failures == 0) & (records.counts > 0)
        ages, counts = records.last[rows], records.counts[rows]
        distinct, position = np.unique(ages, return_inverse=True)
        if len(distinct) <= MOST_AGES:
            return cls(distinct, np.bincount(position, counts), False)
        step = np.ptp(distinct) / (MOST_AGES - 1)
        position = np.unique((ages - distinct[0]) // step, return_inverse=True)[1]
        totals = np.bincount(position, counts)
        return cls(np.bincount(position, counts * ages) / totals, totals, True)

    def simulate(self, law: Law, horizon: float, rng: np.random.Generator) -> Array:
        """A number of failures for each of the laws."""
        total = np.zeros(law.batch)
        for age, count in zip(self.ages, self.counts, strict=True):
            total += rng.binomial(int(count), law.remaining(age).cdf(horizon))
        return total

    def probabilities(
        self, shape: ShapePosterior | float, rate: Rate, horizon: float
    ) -> Array | None:
        """The exact chance of each number of failures, or None where that would take too long."""
        size, previous = int(self.counts.sum()) + 1, None
        for step in 0.7 / 2.0 ** np.arange(12):
            law, weights = _nodes(shape, rate, step)
            if len(weights) * len(self.ages) * size / 2 > _MOST_PRODUCTS:
                return None
            chances = self._mixture(law, weights, horizon, size)
            if previous is not None and np.abs(chances - previous).sum() < _TOLERANCE:
                return chances
            previous = chances
        return None

    def _mixture(self, law: Gompertz, weights: Array, horizon: float, size: int) -> Array:
        """Given the law, the generating function is Π (1 − p + p·z)^count. Average, and invert."""
        steps = np.expm1(-2j * np.pi * np.fft.rfftfreq(size))
        failing = law.remaining(self.ages[:, None]).cdf(horizon)
        total = np.zeros(len(steps), complex)
        chunk = max(1, _CHUNK // len(steps))
        for start in range(0, len(weights), chunk):
            some = slice(start, start + chunk)
            product = np.ones((len(weights[some]), len(steps)), complex)
            for chance, count in zip(failing[:, some], self.counts, strict=True):
                factor = 1 + chance[:, None] * steps
                product *= factor if count == 1 else factor ** int(count)
            total += weights[some] @ product
        return np.maximum(np.fft.irfft(total, size), 0.0)


def _nodes(shape: ShapePosterior | float, rate: Rate, step: float) -> tuple[Gompertz, Array]:
    """The trapezoid rule in the normal deviates of the shape and of the rate given the shape."""
    deviates = step * np.arange(-int(_RADIUS / step), int(_RADIUS / step) + 1)
    of_shape = np.zeros(1) if isinstance(shape, float) else deviates
    shapes = np.array([shape]) if isinstance(shape, float) else shape.ppf(ndtr(deviates))
    pivot = LogGamma(rate.a)
    squares = of_shape[:, None] ** 2 + deviates**2
    row, column = np.nonzero(squares <= _RADIUS**2)
    log_rates = pivot.mode + pivot.ppf(ndtr(deviates))[column] - rate.log_b(shapes)[row]
    weights = np.exp(-squares[row, column] / 2)
    return Gompertz.from_log_rate(shapes[row], log_rates), weights / weights.sum()


class CountMarginal(Marginal):
    """A distribution on the sorted whole numbers `values`. Intervals hold at least their level."""

    def __init__(
        self, quantity: Quantity, values: Array, chances: Array, error: Callable[[], float] = float
    ) -> None:
        super().__init__(quantity)
        self._values, self._chances, self._error = values, chances / chances.sum(), error
        self._through = np.minimum(self._chances.cumsum(), 1.0)
        self._through[-1] = 1.0

    @property
    def mcse(self) -> float:
        return self._error()

    def _pdf(self, x: Array) -> Array:
        position = np.minimum(self._values.searchsorted(x), len(self._values) - 1)
        return np.where(self._values[position] == x, self._chances[position], 0.0)

    def _cdf(self, x: Array) -> Array:
        return np.append(0.0, self._through)[self._values.searchsorted(x, "right")]

    def _ppf(self, q: Array) -> Array:
        return self._values[self._through.searchsorted(q)]

    def _hpd(self, prob: float) -> tuple[float, float]:
        before = np.append(0.0, self._through[:-1])
        ends = self._through.searchsorted(before + prob)
        starts = np.flatnonzero(ends < len(self._values))
        ends = ends[starts]
        # Of the shortest windows, the most probable.
        widths = self._values[ends] - self._values[starts]
        best = np.lexsort((before[starts] - self._through[ends], widths))[0]
        return float(self._values[starts[best]]), float(self._values[ends[best]])

    def _find_moments(self) -> SignedMoments:
        mean = float(self._chances @ self._values)
        return SignedMoments(mean, math.sqrt(self._chances @ (self._values - mean) ** 2), {})
