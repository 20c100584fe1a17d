"""The log-logistic law."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc, expit

from gompertz_bayes.distribution.law import log_failed_share
from gompertz_bayes.distribution.log_time import LogTimeLaw, log_time
from gompertz_bayes.numerics.special import exp, log, log_exprel_derivatives, log_sum
from gompertz_bayes.numerics.types import Array, Values

# Beyond this size of z, log(1 + e^z) is e^z or z to every digit.
_FAR = 40.0


class LogLogistic(LogTimeLaw):
    """The log odds of failure by time t are `shape * (log(t) - location)`."""

    @staticmethod
    def log_cumulative_at(z: Array) -> Array:
        return np.where(z < -_FAR, z, log(log_sum(0.0, z)))

    @staticmethod
    def z_at(log_cumulative: Array) -> Array:
        return exp(log_cumulative) + log_failed_share(log_cumulative)

    def _log_hazard(self, t: Array) -> Array:
        return -log_sum(-self._log_z_growth(t), log_time(t) - log(self._shape))

    @np.errstate(all="ignore")
    def mean_residual_life(self, age: ArrayLike) -> Values:
        """It is infinite unless the shape is above 1."""
        s, z = 1 / self._shape, self._z(age)
        beyond = np.where(z < 0, betaincc(s, 1 - s, expit(z)), betainc(1 - s, s, expit(-z)))
        life = exp(self.location) / np.sinc(s) * beyond / expit(-z)
        return np.where(s < 1, np.where(z < _FAR, life, age / (self._shape - 1)), np.inf)[()]

    def outlives(self, other: Self) -> Array:
        # For a lead d it is the derivative of d/(1 − e^−d).
        lead = other._intercept - self._intercept
        behind = -np.maximum(np.abs(lead), 1e-300)
        share = behind / np.expm1(behind) * np.exp(behind) * log_exprel_derivatives(-behind)[0]
        return np.where(self._shape == other._shape, np.where(lead > 0, 1 - share, share), np.nan)
