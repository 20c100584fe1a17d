"""The scale of time along which a shape acts: Weibull is Gompertz in log time.

On either clock u, the hazard is rate·exp(shape·u) times a speed, so a gamma prior on the rate is
conjugate. The level of a law at an age is its log rate plus the shape times that age's `anchor`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.growth import log_growth, time_at_growth
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.log_time import log_time
from gompertz_bayes.distribution.weibull import Weibull
from gompertz_bayes.numerics.special import exp, log, log1mexp, log_exprel
from gompertz_bayes.numerics.types import Array

# In the product c·t, a time beyond e^300 is held there, so that nothing overflows.
LOG_TIME_LIMIT = 300.0


class Clock:
    """Time itself."""

    logarithmic = False
    # The age at which it reads 0.
    zero = 0.0

    def read(self, t: Any) -> Any:
        return t

    def time_at(self, reading: Any) -> Any:
        return reading

    def pace(self, t: Any) -> Any:
        """The derivative of `read`."""
        return 1.0

    def anchor(self, age: float) -> float:
        return float(self.read(age or self.zero))

    def log_speed(self, shape: Any, age: float) -> Any:
        """The log hazard at `age`, less the level there. At age 0 it is 0, and gives the rate."""
        return 0.0

    def law(self, shape: ArrayLike, level: Array, age: float = 0.0) -> Law:
        """Of the life after `age`, from the level there."""
        return Gompertz.from_log_rate(shape, level)

    def log_growth(self, shape: Array, age: float, duration: ArrayLike) -> Array:
        """Log of the hazard that a level of 0 at `age` gathers in a further `duration`."""
        return log_growth(shape, duration)

    def log_duration(self, shape: Array, age: float, growth: Array) -> Array:
        """The log of the inverse of `log_growth`."""
        return log(time_at_growth(shape, growth))

    def shortfall(self, shape: Array, age: float, growth: Array, y: Array) -> tuple[Array, Array]:
        """`growth` less `log_growth` at the log duration y, and the log of the latter's slope."""
        exponent = shape * np.exp(np.minimum(y, LOG_TIME_LIMIT))
        # d log G / d log t = 1 / exprel(−ct), and exprel(−x) = e^{−x} exprel(x).
        bend = log_exprel(-np.abs(exponent))
        return growth - y - bend - np.maximum(exponent, 0.0), np.minimum(exponent, 0.0) - bend


class LogClock(Clock):
    """Log time, on which a unit watched from age 0 entered endlessly long ago."""

    logarithmic, zero = True, 1.0

    def read(self, t: Any) -> Any:
        return log_time(t)

    def time_at(self, reading: Any) -> Any:
        return exp(reading)

    def pace(self, t: Any) -> Any:
        return 1 / np.maximum(t, 1e-100)

    def log_speed(self, shape: Any, age: float) -> Any:
        return np.log(np.maximum(shape, 1e-300)) - math.log(age) if age else 0.0

    def law(self, shape: ArrayLike, level: Array, age: float = 0.0) -> Law:
        whole = Weibull(shape, level - np.multiply(shape, self.anchor(age)))
        return whole.remaining(age) if age else whole

    def log_growth(self, shape: Array, age: float, duration: ArrayLike) -> Array:
        if not age:
            return shape * log(duration)
        exponent = shape * np.log1p(np.divide(duration, age))
        return exponent + log1mexp(-exponent)

    def log_duration(self, shape: Array, age: float, growth: Array) -> Array:
        if not age:
            return growth / shape
        further = np.logaddexp(0.0, growth) / shape
        return math.log(age) + further + log1mexp(-further)

    def shortfall(self, shape: Array, age: float, growth: Array, y: Array) -> tuple[Array, Array]:
        if not age:
            return growth - shape * y, log(shape) + 0 * y
        # Of the further time on this clock, log(1 + t/age), which underflows before t does.
        lead = y - math.log(age)
        log_further = np.where(lead < -40, lead, log(np.logaddexp(0.0, lead)))
        gathered = log(shape) + log_further + log_exprel(exponent := shape * exp(log_further))
        return growth - gathered, log(shape) + exponent - gathered - np.logaddexp(0.0, -lead)


LINEAR, LOGARITHMIC = Clock(), LogClock()
