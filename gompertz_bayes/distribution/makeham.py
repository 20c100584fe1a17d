"""The Gompertz–Makeham law."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.variant import Variant
from gompertz_bayes.numerics.special import exp, log, log_sum
from gompertz_bayes.numerics.types import Array, Values

# From within a factor of 2, Newton's method has every digit after fewer steps than this.
_NEWTON_STEPS = 10


class GompertzMakeham(Variant):
    """The Gompertz–Makeham law of lifetimes, with hazard `constant + rate * exp(shape * t)`.

    The hazard is the rate of failure at age t among units still running. Here it is that of ageing,
    plus that of accidents at any age. The parameters may be arrays, as in `gb.Gompertz`. To fit the
    law, use `gb.Makeham` or `law="makeham"`.

    Args:
        shape: How fast the log of the ageing part grows, per unit of time. Above 0.
        rate: The ageing part of the hazard at age 0, above 0.
        constant: The part that does not depend on age, at least 0. At 0 the law is Gompertz.

    Examples:
        >>> print(f"{gb.GompertzMakeham(shape=0.1, rate=3e-5, constant=0.001).mean():.2f}")
        72.52
    """

    _name = "constant"

    def __init__(self, shape: ArrayLike, rate: ArrayLike, constant: ArrayLike) -> None:
        super().__init__(shape, rate, constant)

    @property
    def constant(self) -> Values:
        """The part of the hazard that does not depend on age."""
        return exp(self._log_extra)

    def _log_hazard(self, t: Array) -> Array:
        return log_sum(self._log_extra, self._base._log_hazard(t))

    def _log_cumulative_hazard(self, t: Array) -> Array:
        steady = self._log_extra + log(np.minimum(t, 1e300))
        return log_sum(steady, self._base._log_cumulative_hazard(t))

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        log_cumulative = log_cumulative_hazard
        with np.errstate(all="ignore"):
            # Either part alone takes longer, and the cumulative hazard is convex.
            t = np.fmin(
                self._base.time_at(log_cumulative), np.exp(log_cumulative - self._log_extra)
            )
            for _ in range(_NEWTON_STEPS):
                excess = np.expm1(self._log_cumulative_hazard(t) - log_cumulative)
                step = excess * np.exp(log_cumulative - self._log_hazard(t))
                t = t - np.where(np.isfinite(step), step, 0.0)
        return t

    def remaining(self, age: ArrayLike) -> "GompertzMakeham":
        """The law of the further life of a unit that has reached an age.

        Args:
            age: An age of at least 0, or an array of them.

        Returns:
            A Gompertz–Makeham law with the same shape and constant, and a higher rate.

        Examples:
            >>> print(f"{gb.GompertzMakeham(0.1, 3e-5, 0.001).remaining(65).median():.2f}")
            14.81
        """
        return self.from_base(self._base.remaining(age), self._log_extra)
