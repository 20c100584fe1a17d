"""The log-normal law."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, log_ndtr, ndtr, ndtri_exp

from gompertz_bayes.distribution.law import log_failed_share
from gompertz_bayes.distribution.log_time import LogTimeLaw, log_time
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Values

# Below this z, survival is 1 to every digit, and the cumulative hazard is the share failed.
_EARLY = -9.0


class LogNormal(LogTimeLaw):
    """Log life is normal, with mean `location` and sd `1 / shape`."""

    @staticmethod
    def log_cumulative_at(z: Array) -> Array:
        log_cumulative = log(-log_ndtr(-z))
        return (
            np.where(early, log_ndtr(z), log_cumulative)
            if (early := z < _EARLY).any()
            else log_cumulative
        )

    @staticmethod
    def z_at(log_cumulative: Array) -> Array:
        return np.where(
            log_cumulative < 0,
            ndtri_exp(log_failed_share(log_cumulative)),
            -ndtri_exp(-exp(log_cumulative)),
        )

    @np.errstate(over="ignore")
    def _log_hazard(self, t: Array) -> Array:
        u = log_time(t)
        z = self._shape * u + self._intercept
        # The density over the survival, without their common factor exp(−z²/2).
        standard = np.where(z < _EARLY, -(z**2) / 2, -log(erfcx(z / math.sqrt(2)) / 2))
        return standard - math.log(2 * math.pi) / 2 + log(self._shape) - u

    def mean_residual_life(self, age: ArrayLike) -> Values:
        sd, z = 1 / self._shape, self._z(age)
        return exp(self.location + sd**2 / 2 + log_ndtr(sd - z) - log_ndtr(-z)) - np.asarray(age)

    def outlives(self, other: Self) -> Array:
        return ndtr((self.location - other.location) / np.hypot(1 / self._shape, 1 / other._shape))
