"""The Weibull law."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, gammainc, gammaincc, gammaln

from gompertz_bayes.distribution.log_time import LogTimeLaw
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Values

# Below this an incomplete gamma function underflows, and the start of its series serves.
_TINY = 1e-280


class Weibull(LogTimeLaw):
    """The law with cumulative hazard `rate * t ** shape`. The intercept is the log rate."""

    @property
    def rate(self) -> Values:
        """The cumulative hazard at time 1."""
        return exp(self._intercept)

    def __repr__(self) -> str:
        return f"Weibull(shape={self.shape}, log_rate={self._intercept[()]})"

    @staticmethod
    def log_cumulative_at(z: Array) -> Array:
        return z

    @staticmethod
    def z_at(log_cumulative: Array) -> Array:
        return log_cumulative

    def _log_hazard(self, t: Array) -> Array:
        return self._log_z_growth(t)

    @property
    def _log_mean(self) -> Array:
        return self.location + gammaln(1 + 1 / self._shape)

    @np.errstate(all="ignore")
    def mean_residual_life(self, age: ArrayLike) -> Values:
        s, total = 1 / self._shape, exp(self._z(age))
        beyond = gammaincc(s, total)
        late = s * age / (total + 1 - s + (s - 1) / (total + 3 - s))
        return np.where(beyond > _TINY, exp(self._log_mean + total + log(beyond)), late)[()]

    @np.errstate(all="ignore")
    def restricted_mean(self, t: ArrayLike) -> Values:
        s, total = 1 / self._shape, self.cumulative_hazard(t)
        before = gammainc(s, total)
        early = t * np.exp(-total) / (1 - total / (s + 1))
        area = np.where(before > _TINY, exp(self._log_mean + log(before)), early)
        return np.minimum(area, t)[()]

    def outlives(self, other: Self) -> Array:
        common = expit(other._intercept - self._intercept)
        return np.where(self._shape == other._shape, common, np.nan)
