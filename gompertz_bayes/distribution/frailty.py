"""The gamma-frailty Gompertz law."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.variant import Variant
from gompertz_bayes.numerics.special import exp, log, log_exprel, log_sum
from gompertz_bayes.numerics.types import Array, Values


class GammaGompertz(Variant):
    """The law of a population of Gompertz units whose rates differ by an unseen factor.

    That factor, the frailty, follows a gamma law of mean 1. With the Gompertz hazard
    `h(t) = rate * exp(shape * t)` and its integral H(t), the survivors have the hazard
    `h(t) / (1 + variance * H(t))`. The frail fail first, so that levels off at `shape / variance`.
    Survival is `(1 + variance * H(t)) ** (-1 / variance)`.

    The parameters may be arrays, as in `gb.Gompertz`. To fit the law, use `gb.Frailty` or
    `law="frailty"`.

    Args:
        shape: How fast each unit's log hazard grows, per unit of time. Above 0.
        rate: The mean hazard at age 0, above 0.
        variance: The variance of the frailty, at least 0. At 0 the law is Gompertz.

    Examples:
        >>> law = gb.GammaGompertz(shape=0.1, rate=3e-5, variance=0.2)
        >>> print(f"{law.hazard(80):.3f} at 80, {law.hazard(200):.3f} at 200")
        0.076 at 80, 0.500 at 200
    """

    _name = "variance"

    def __init__(self, shape: ArrayLike, rate: ArrayLike, variance: ArrayLike) -> None:
        super().__init__(shape, rate, variance)

    @property
    def variance(self) -> Values:
        """The variance of the frailty. It is not the variance of the lifetime."""
        return exp(self._log_extra)

    def _log_hazard(self, t: Array) -> Array:
        # 1/hazard moves from 1/rate to variance/shape, with weight e^{−ct} on the first.
        c = self._base._shape
        with np.errstate(over="ignore", invalid="ignore"):
            plateau = self._log_extra + log(-np.expm1(-c * t) / c)
            return -log_sum(-self._base._log_hazard(t), plateau)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        log_cumulative = self._base._log_cumulative_hazard(t)
        with np.errstate(invalid="ignore"):
            product = log_cumulative + self._log_extra
            return np.where(
                product > -40, log(log_sum(0.0, product)) - self._log_extra, log_cumulative
            )

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        with np.errstate(invalid="ignore"):
            product = np.fmin(log_cumulative_hazard + self._log_extra, 690.0)
        return self._base.time_at(log_cumulative_hazard + log_exprel(np.exp(product)))

    def remaining(self, age: ArrayLike) -> "GammaGompertz":
        """The law of the further life of a unit that has reached an age.

        Args:
            age: An age of at least 0, or an array of them.

        Returns:
            A law with the same shape and variance, whose rate is the survivors' hazard at `age`.

        Examples:
            >>> print(f"{gb.GammaGompertz(0.1, 3e-5, 0.2).remaining(65).median():.2f}")
            15.84
        """
        self._base.remaining(age)  # checks the age
        base = Gompertz.from_log_rate(self.shape, self.log_hazard(age))
        return self.from_base(base, self._log_extra)
