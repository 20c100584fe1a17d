"""The Gompertz–Makeham law."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.variant import Variant
from gompertz_bayes.numerics.special import exp, log, log_sum
from gompertz_bayes.numerics.types import Array, Values

# From within a factor of 2, Newton's method has every digit after fewer steps than this.
_NEWTON_STEPS = 10


class GompertzMakeham(Variant):
    """The law with hazard `constant + rate * exp(shape * t)`.

    Args:
        shape: Above 0.
        rate: The part of the hazard at time 0 that grows.
        constant: The part that does not; at 0 the law is Gompertz.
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
        level = log_cumulative_hazard
        with np.errstate(all="ignore"):
            # Either part alone takes longer, and the cumulative hazard is convex.
            t = np.fmin(self._base.time_at(level), np.exp(level - self._log_extra))
            for _ in range(_NEWTON_STEPS):
                excess = np.expm1(self._log_cumulative_hazard(t) - level)
                step = excess * np.exp(level - self._log_hazard(t))
                t = t - np.where(np.isfinite(step), step, 0.0)
        return t

    def remaining(self, age: ArrayLike) -> "GompertzMakeham":
        """The law of the further life of a unit that has reached `age`."""
        return self.from_base(self._base.remaining(age), self._log_extra)
