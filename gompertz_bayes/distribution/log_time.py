"""What the laws share under which log time has a location and a scale."""

from abc import abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.area import area_under_survival
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.remaining import Remaining
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Values

# Stands for the log of an infinite time. It is finite, so that a weight of 0 still cancels it.
ENDLESS = 1e30


def log_time(t: ArrayLike) -> Array:
    return np.clip(log(t), -ENDLESS, ENDLESS)


class LogTimeLaw(Law):
    """z = shape·log t + intercept follows a standard law, which a subclass gives.

    Its `_log_hazard` is finite even at 0, where the hazard itself is 0 or infinite.
    """

    def __init__(self, shape: ArrayLike, intercept: ArrayLike) -> None:
        self._shape = np.asarray(shape, dtype=float)
        self._intercept = np.asarray(intercept, dtype=float)

    @staticmethod
    @abstractmethod
    def log_cumulative_at(z: Array) -> Array:
        """The log cumulative hazard of the standard law."""

    @staticmethod
    @abstractmethod
    def z_at(log_cumulative: Array) -> Array:
        """The inverse of `log_cumulative_at`."""

    @abstractmethod
    def mean_residual_life(self, age: ArrayLike) -> Values:
        """E(T − age | T > age), the further life to expect at `age`."""

    @abstractmethod
    def outlives(self, other: Self) -> Array:
        """The chance of outliving another law of this kind; NaN where it has no closed form."""

    @property
    def shape(self) -> Values:
        """The slope of z against log time. The larger it is, the less lives scatter."""
        return self._shape[()]

    @property
    def location(self) -> Values:
        """The log of the time at which z is 0."""
        return (-self._intercept / self._shape)[()]

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._shape.shape, self._intercept.shape)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(shape={self.shape}, location={self.location})"

    def _z(self, t: ArrayLike) -> Array:
        return self._shape * log(t) + self._intercept

    def _log_z_growth(self, t: Array) -> Array:
        """The log of the derivative of e^z."""
        return self._intercept + log(self._shape) + (self._shape - 1) * log_time(t)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        return self.log_cumulative_at(self._z(t))

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        return exp((self.z_at(log_cumulative_hazard) - self._intercept) / self._shape)

    def against(self, other: "LogTimeLaw") -> Self:
        """The law of e^z, for the z of `other`. That keeps the order of lives."""
        ratio = self._shape / other._shape
        return type(self)(ratio, self._intercept - ratio * other._intercept)

    def remaining(self, age: ArrayLike) -> Law:
        """The law of the further life of a unit that has reached `age`."""
        return Remaining(self, age)

    def mean(self) -> Values:
        """The mean life."""
        return self.mean_residual_life(0.0)

    def restricted_mean(self, t: ArrayLike) -> Values:
        """E min(T, t), the area under the survival curve up to `t`."""
        endless = np.asarray(t, dtype=float) == np.inf
        area = area_under_survival(self, np.where(endless, 0.0, t))
        return np.asarray(np.where(endless, self.mean(), area))[()] if endless.any() else area
