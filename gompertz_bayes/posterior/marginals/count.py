"""The posterior of a count."""

import math
from collections.abc import Callable

import numpy as np

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.losses import SignedMoments
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.marginals.quantity import Quantity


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

    def points(self) -> tuple[Array, Array]:
        return self._values, self._chances

    def _find_moments(self) -> SignedMoments:
        mean = float(self._chances @ self._values)
        return SignedMoments(mean, math.sqrt(self._chances @ (self._values - mean) ** 2), {})
