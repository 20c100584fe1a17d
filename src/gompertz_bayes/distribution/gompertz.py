"""The Gompertz law."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.growth import log_growth, time_at_growth
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.means import mean_life, restricted_mean_life
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array, Values, frozen


class Gompertz(Law):
    """The law with hazard `rate * exp(shape * t)`.

    Args:
        shape: Any real number. 0 is the exponential law. Below 0 the hazard falls, and a share
            `exp(rate / shape)` never fails.
        rate: The hazard at time 0.

    Both may be arrays, which broadcast against each other and against every argument.
    """

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        rates = _parameter(rate, "rate")
        if (rates <= 0).any():
            raise GompertzError(
                f"rate must be above 0, not {rates.min()}. "
                "For a rate too small to hold in a float, use Gompertz.from_log_rate."
            )
        self._hold(_parameter(shape, "shape"), rates, np.log(rates))

    @classmethod
    def from_log_rate(cls, shape: ArrayLike, log_rate: ArrayLike) -> Self:
        """The law with the rate given as its log, which cannot underflow."""
        law = cls.__new__(cls)
        log_rates = _parameter(log_rate, "log_rate")
        law._hold(_parameter(shape, "shape"), exp(log_rates), log_rates)
        return law

    def _hold(self, shape: Array, rate: Array, log_rate: Array) -> None:
        try:
            np.broadcast_shapes(shape.shape, rate.shape)
        except ValueError:
            raise GompertzError(
                f"shape and rate do not broadcast: their sizes are {shape.shape} and {rate.shape}."
            ) from None
        self._shape, self._rate, self._log_rate = (
            frozen(np.asarray(array)) for array in (shape, rate, log_rate)
        )

    @property
    def shape(self) -> Values:
        """The growth rate of the hazard."""
        return self._shape[()]

    @property
    def rate(self) -> Values:
        """The hazard at time 0."""
        return self._rate[()]

    @property
    def log_rate(self) -> Values:
        """Log of the rate, which is right even where the rate underflows."""
        return self._log_rate[()]

    def __repr__(self) -> str:
        if (self._rate > 0).all():
            return f"Gompertz(shape={self.shape}, rate={self.rate})"
        return f"Gompertz.from_log_rate(shape={self.shape}, log_rate={self.log_rate})"

    @property
    def _batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._shape.shape, self._log_rate.shape)

    def _log_hazard(self, t: Array) -> Array:
        constant = (self._shape == 0) & np.isinf(t)
        return self._log_rate + self._shape * np.where(constant, 0.0, t)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        return self._log_rate + log_growth(self._shape, t)

    def _time_at(self, log_cumulative_hazard: Array) -> Array:
        return time_at_growth(self._shape, log_cumulative_hazard - self._log_rate)

    def remaining(self, age: ArrayLike) -> "Gompertz":
        """The law of the further life of a unit that has reached `age`."""
        ages = _parameter(age, "age")
        if (ages < 0).any():
            raise GompertzError(f"age must be at least 0, not {ages.min()}.")
        return Gompertz.from_log_rate(self._shape, self._log_hazard(ages))

    def mean(self) -> Values:
        """The mean life; inf for a negative shape."""
        return mean_life(self._shape, self._log_rate)[()]

    def restricted_mean(self, t: ArrayLike) -> Values:
        """E min(T, t), the area under the survival curve up to `t`."""
        return restricted_mean_life(self._shape, self._log_rate, np.asarray(t, dtype=float))[()]


def _parameter(value: ArrayLike, name: str) -> Array:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"{name} must be a number or an array of numbers.") from None
    if not np.isfinite(array).all():
        raise GompertzError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}.")
    return array
