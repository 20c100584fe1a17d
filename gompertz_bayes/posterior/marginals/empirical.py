"""A marginal distribution known through draws."""

import math
from functools import cached_property

import numpy as np

from gompertz_bayes.numerics.chains import effective_size
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.chen_shao import shortest_window
from gompertz_bayes.posterior.marginals.losses import Moments, SignedMoments, WeightedPoints
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.marginals.scales import Map
from gompertz_bayes.reason import (
    Kind,
    Reason,
    not_established,
)

# A weighted mean is trusted if it is as good as a plain mean of this many draws.
_ENOUGH = 50


def _drawn(value: str) -> Reason:
    return Reason(Kind.INFINITE, f"some draws are {value}")


class DrawsMarginal(Marginal):
    """Draws of size (chain, draw), given in the working coordinate of the quantity's scale."""

    def __init__(self, quantity: Quantity, coordinates: Array, independent: bool) -> None:
        super().__init__(quantity)
        self._coordinates, self._independent = coordinates, independent
        self.values = quantity.scale.value(coordinates)

    @cached_property
    def _sorted(self) -> Array:
        return np.sort(self.values, axis=None)

    def _pdf(self, x: Array) -> Array:
        from scipy.stats import gaussian_kde

        scale = self.quantity.scale
        finite = self._coordinates[np.isfinite(self._coordinates)]
        if len(finite) < 2 or finite.min() == finite.max():
            return PointMarginal(self.quantity, self.median).pdf(x)
        # Smoothing in the working coordinate keeps the estimate inside the quantity's range.
        inside = (x > scale.lower) & (x < scale.upper)
        y = scale.coordinate(x[inside])
        density = np.zeros(len(x))
        if len(y):
            density[inside] = np.exp(gaussian_kde(finite).logpdf(y) - scale.log_slope(y))
        return density * (len(finite) / self._coordinates.size)

    def _cdf(self, x: Array) -> Array:
        return self._sorted.searchsorted(x, "right") / len(self._sorted)

    def _ppf(self, q: Array) -> Array:
        if np.isfinite(self._sorted[[0, -1]]).all():
            return np.interp(
                q * (len(self._sorted) - 1), np.arange(len(self._sorted)), self._sorted
            )
        return np.quantile(self._sorted, q, method="inverted_cdf")

    def _hpd(self, prob: float) -> tuple[float, float]:
        return shortest_window(self._sorted, prob)

    def points(self) -> tuple[Array, Array]:
        y = self._coordinates.ravel()
        return y, np.full(len(y), 1 / len(y))

    def log_mean(self, log_factor: Map) -> float | Reason:
        logs = log_factor(self._coordinates)
        weights = np.exp(logs - logs.max())
        if weights.sum() ** 2 < min(_ENOUGH, logs.size / 2) * (weights**2).sum():
            return not_established("too few draws reach the tail that decides it")
        return super().log_mean(log_factor)

    @property
    def chance_infinite(self) -> float:
        return float(np.isinf(self.values).mean())

    def _find_moments(self) -> Moments | SignedMoments:
        missing, log_value = self.missing, self.quantity.scale.log_value
        if log_value is None:
            if not np.isfinite(self.values).all():
                return SignedMoments(math.nan, math.nan, {1: missing(1) or _drawn("infinite")})
            mean, sd = float(self.values.mean()), float(self.values.std())
            return SignedMoments(mean, sd, {k: missing(k) for k in (1, 2)})
        logs = log_value(self._coordinates).ravel()
        points = WeightedPoints(logs, np.full(len(logs), 1 / len(logs)))

        def log_moment(k: int) -> float | Reason:
            found = missing(k) or points.log_moment(k)[0]
            return _drawn("infinite" if k > 0 else "0") if found == math.inf else found

        return Moments(points.log_reference, log_moment)

    @cached_property
    def effective_draws(self) -> float:
        if self._independent or not np.isfinite(self._coordinates).all():
            return self.values.size
        # The working coordinate has lighter tails than the quantity may have.
        return min(effective_size(self._coordinates - self._coordinates.mean()), self.values.size)

    @cached_property
    def mcse(self) -> float:
        sd = self.sd
        if self._independent or not 0 < sd < math.inf:
            return sd / math.sqrt(self.values.size)
        return sd / math.sqrt(effective_size((self.values - self.mean) / sd))
