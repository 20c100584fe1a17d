"""The closed forms given the shape c: the hazard at age s is Gamma(a, b(c)·e^{−cs})."""

import math
from functools import singledispatch

import numpy as np

from gompertz_bayes.distribution.clock import LOG_TIME_LIMIT
from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.likelihood.conjugate.block import Rate
from gompertz_bayes.numerics.log_gamma import LogGamma, LogRatio
from gompertz_bayes.numerics.roots import invert_rows
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.exact.mixture import Conditional, Mixture
from gompertz_bayes.posterior.marginals.scales import POSITIVE, PROBABILITY, Scale
from gompertz_bayes.posterior.predictions.kinds import (
    Hazard,
    MeanLife,
    Prediction,
    Quantile,
    Survival,
)


class _Shifted(Conditional):
    """y = z + shift(c), where `prepare` gives the shift."""

    shifts = True

    def coordinate(self, prepared: Array, z: Array) -> Array:
        return z[:, None] + prepared

    def threshold(self, prepared: Array, y: Array) -> tuple[Array, float]:
        return y[:, None] - prepared, 0.0

    def log_mgf(self, mixture: Mixture, k: int) -> float:
        """log E[e^{ky}]."""
        return self.pivot.log_mgf(k) + mixture.log_mean(lambda shift: k * shift)


class RateRatio(_Shifted):
    """y = log(top's rate / bottom's rate), shown on `scale`."""

    def __init__(self, top: Rate, bottom: Rate, origin: float, scale: Scale) -> None:
        self._top, self._bottom, self._origin, self._scale = top, bottom, origin, scale
        self.pivot = LogRatio(LogGamma(top.a), LogGamma(bottom.a))

    def prepare(self, shape: Array) -> Array:
        log_b_top, log_b_bottom = (r.log_b(shape, self._origin) for r in (self._top, self._bottom))
        return self.pivot.mode + log_b_bottom - log_b_top

    def log_moment(self, mixture: Mixture, k: int) -> float | None:
        if self._scale is POSITIVE:
            return self.log_mgf(mixture, k)
        if self._scale is PROBABILITY and k < 0:
            # 1/R = 1 + e^{−y}, expanded by the binomial theorem.
            terms = [
                math.log(math.comb(-k, j)) + self.log_mgf(mixture, -j) for j in range(1, 1 - k)
            ]
            return float(np.logaddexp.reduce([0.0, *terms]))
        return None


class TimeRatio(Conditional):
    """For Weibull groups: y = log(top's life / bottom's) = log(bottom's rate / top's rate) / c."""

    def __init__(self, top: Rate, bottom: Rate) -> None:
        self._rates = RateRatio(bottom, top, 0.0, POSITIVE)
        self.pivot = self._rates.pivot

    def prepare(self, shape: Array) -> Array:
        return np.stack([shape, self._rates.prepare(shape)])

    def coordinate(self, prepared: Array, z: Array) -> Array:
        shape, shift = prepared
        return (z[:, None] + shift) / shape

    def threshold(self, prepared: Array, y: Array) -> tuple[Array, Array]:
        shape, shift = prepared
        z = y[:, None] * shape - shift
        return z, np.broadcast_to(log(shape), z.shape)


class _OfRate(Conditional):
    """A prediction for one group."""

    pivot: LogGamma

    def __init__(self, prediction: Prediction, rate: Rate) -> None:
        self._rate, self._age, self._clock = rate, prediction.age, rate.group.clock
        self._anchor = self._clock.anchor(prediction.age)
        self.pivot = LogGamma(rate.a)
        self.greatest_age = max(abs(rate.group.exposure.last), abs(self._anchor))

    def typical_level(self, shape: Array) -> Array:
        """The law's level at the prediction's age where z = 0: for Gompertz, its log hazard."""
        return self.pivot.mode - self._rate.log_b(shape, self._anchor)


class _Hazard(_OfRate, _Shifted):
    def prepare(self, shape: Array) -> Array:
        return self.typical_level(shape) + self._clock.log_speed(shape, self._age)

    def log_moment(self, mixture: Mixture, k: int) -> float:
        return self.log_mgf(mixture, k)


class _Survival(_OfRate):
    """Survival, in the coordinate y = −log H, where H is the cumulative hazard.

    Given the shape c, y = −z − prepare(c).
    """

    shifts = True

    def __init__(self, prediction: Survival, rate: Rate) -> None:
        super().__init__(prediction, rate)
        self._duration = prediction.duration

    def prepare(self, shape: Array) -> Array:
        return self.typical_level(shape) + self._clock.log_growth(shape, self._age, self._duration)

    def coordinate(self, prepared: Array, z: Array) -> Array:
        return -z[:, None] - prepared

    def threshold(self, prepared: Array, y: Array) -> tuple[Array, float]:
        return -y[:, None] - prepared, 0.0

    def point_masses(self, mixture: Mixture) -> tuple[float, float]:
        return (mixture.signs()[1] if math.isinf(self._duration) else 0.0), 0.0

    def log_moment(self, mixture: Mixture, k: int) -> float | None:
        if math.isinf(self._duration):
            return None
        # The Laplace transform of the gamma law.
        a = self.pivot.a
        return mixture.log_mean(lambda log_h: -a * np.logaddexp(0.0, math.log(k / a) + log_h))


class _Quantile(_OfRate):
    """y = log t, where the hazard times G(t) reaches a fixed cumulative hazard."""

    greatest_y = LOG_TIME_LIMIT

    def __init__(self, prediction: Quantile, rate: Rate) -> None:
        super().__init__(prediction, rate)
        self._level = prediction.log_cumulative_hazard

    def prepare(self, shape: Array) -> Array:
        return np.stack([shape, self._level - self.typical_level(shape)])

    def coordinate(self, prepared: Array, z: Array) -> Array:
        shape, growth = prepared
        return self._clock.log_duration(shape, self._age, growth - z[:, None])

    def threshold(self, prepared: Array, y: Array) -> tuple[Array, Array]:
        shape, growth = prepared
        return self._clock.shortfall(shape, self._age, growth, y[:, None])

    def point_masses(self, mixture: Mixture) -> tuple[float, float]:
        if mixture.signs()[0] == 0:
            return 0.0, 0.0
        never = mixture.probability(lambda p: p[1] - log_growth(p[0], np.inf), self.pivot.cdf)
        return 0.0, never


class _Decreasing(_OfRate):
    """A prediction that falls as the rate grows, with no closed inverse: tabulate, and invert."""

    greatest_y = LOG_TIME_LIMIT
    most_shapes = 5000

    def __init__(self, prediction: Prediction, rate: Rate) -> None:
        super().__init__(prediction, rate)
        self._prediction = prediction
        # Close enough together for interpolation to keep about 10 digits.
        self._z = self.pivot.spaced(100 if rate.a > 20 else 240)[::-1]

    def prepare(self, shape: Array) -> Array:
        law = self._clock.law(shape, self._z[:, None] + self.typical_level(shape), self._age)
        return self._prediction.coordinate(law)

    def coordinate(self, prepared: Array, z: Array) -> Array:
        return prepared[np.minimum((-self._z).searchsorted(-z), len(self._z) - 1)]

    def threshold(self, prepared: Array, y: Array) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            z, slope = invert_rows(self._z, prepared.T, y)
        # A row of infinite values belongs to a point mass.
        usable = np.isfinite(z) & (slope < 0)
        return np.where(usable, z, np.inf), log(np.where(usable, -slope, 0.0))

    def point_masses(self, mixture: Mixture) -> tuple[float, float]:
        return 0.0, mixture.signs()[0] if isinstance(self._prediction, MeanLife) else 0.0


@singledispatch
def conditional(prediction: Prediction, rate: Rate) -> Conditional:
    return _Decreasing(prediction, rate)


conditional.register(Hazard, _Hazard)
conditional.register(Survival, _Survival)
conditional.register(Quantile, _Quantile)
