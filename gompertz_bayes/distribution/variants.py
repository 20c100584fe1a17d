"""The Gompertz–Makeham and gamma-frailty laws."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.gompertz import Gompertz, _parameter
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.panels import adaptive
from gompertz_bayes.numerics.special import exp, log, log_exprel
from gompertz_bayes.numerics.types import Array, Index, Values, frozen

# Panels of an area end where the log cumulative hazard reaches these. Beyond, survival is 0.
_LEVELS = np.array([-30.0, -10.0, -3.0, 0.0, 1.5, 2.5, 3.7, 6.5])[:, None]
# From within a factor of 2, Newton's method has every digit after fewer steps than this.
_NEWTON_STEPS = 10


class _Variant(Law):
    """A rising Gompertz law with one more parameter, which is held as its log."""

    _name: str

    def __init__(self, shape: ArrayLike, rate: ArrayLike, extra: ArrayLike) -> None:
        self._base, extras = Gompertz(shape, rate), _parameter(extra, self._name)
        if np.any(self._base.shape <= 0) or (extras < 0).any():
            raise GompertzError(f"shape must be above 0, and {self._name} at least 0.")
        self._log_extra = frozen(np.asarray(log(extras)))
        try:
            self.batch  # noqa: B018 - checks the sizes
        except ValueError:
            raise GompertzError(f"shape, rate and {self._name} do not broadcast.") from None

    @classmethod
    def from_base(cls, base: Gompertz, log_extra: ArrayLike) -> Self:
        law = cls.__new__(cls)
        law._base, law._log_extra = base, np.asarray(log_extra, dtype=float)
        return law

    @property
    def shape(self) -> Values:
        """The growth rate of the Gompertz hazard."""
        return self._base.shape

    @property
    def rate(self) -> Values:
        """The Gompertz hazard at time 0."""
        return self._base.rate

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._base.batch, self._log_extra.shape)

    def __repr__(self) -> str:
        extra = f"{self._name}={exp(self._log_extra)}"
        return f"{type(self).__name__}(shape={self.shape}, rate={self.rate}, {extra})"

    def mean(self) -> Values:
        """The mean life."""
        return self.restricted_mean(np.inf)

    def restricted_mean(self, t: ArrayLike) -> Values:
        """E min(T, t), the area under the survival curve up to `t`."""
        t = np.asarray(t, dtype=float)
        batch = np.broadcast_shapes(self.batch, t.shape)
        everything = np.arange(math.prod(batch))
        laws, ends = self.take(everything, batch), np.broadcast_to(t, batch).ravel()
        # In v = log(1 + t/scale), a long tail is short.
        scale = np.minimum(laws.time_at(np.zeros(())), 1e300)
        marks = np.vstack([0 * scale, laws.time_at(_LEVELS), laws._base.time_at(_LEVELS)])
        reach = np.minimum(np.fmax(ends, 0.0), np.minimum(marks[len(_LEVELS)], 1e300))
        edges = np.log1p(np.sort(np.minimum(marks, reach), axis=0) / scale)

        def integrand(v: Array, index: Index) -> Array:
            return np.exp(v + laws.take(index).logsf(scale[index] * np.expm1(v)))

        panel, owner = np.nonzero(np.diff(edges, axis=0) > 0)
        low, high = edges[panel, owner], edges[panel + 1, owner]
        area = scale * adaptive(integrand, low, high, owner, np.zeros(len(ends)))
        return np.where(ends > 0, np.minimum(area, ends), ends).reshape(batch)[()]


class GompertzMakeham(_Variant):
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
        with np.errstate(invalid="ignore"):
            return np.logaddexp(self._log_extra, self._base._log_hazard(t))

    def _log_cumulative_hazard(self, t: Array) -> Array:
        steady = self._log_extra + log(np.minimum(t, 1e300))
        with np.errstate(invalid="ignore"):
            return np.logaddexp(steady, self._base._log_cumulative_hazard(t))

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


class GammaGompertz(_Variant):
    """The law of Gompertz units whose rates differ by a gamma factor, or frailty, of mean 1.

    Survival is `(1 + variance * H(t)) ** (-1 / variance)`, for the Gompertz cumulative hazard H.

    Args:
        shape: Above 0.
        rate: The mean hazard at time 0.
        variance: The variance of the factor; at 0 the law is Gompertz.
    """

    _name = "variance"

    def __init__(self, shape: ArrayLike, rate: ArrayLike, variance: ArrayLike) -> None:
        super().__init__(shape, rate, variance)

    @property
    def variance(self) -> Values:
        """The variance of the frailty."""
        return exp(self._log_extra)

    def _log_hazard(self, t: Array) -> Array:
        # 1/hazard moves from 1/rate to variance/shape, with weight e^{−ct} on the first.
        c = self._base._shape
        with np.errstate(over="ignore", invalid="ignore"):
            plateau = self._log_extra + log(-np.expm1(-c * t) / c)
            return -np.logaddexp(-self._base._log_hazard(t), plateau)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        level = self._base._log_cumulative_hazard(t)
        with np.errstate(invalid="ignore"):
            product = level + self._log_extra
            return np.where(product > -40, log(np.logaddexp(0.0, product)) - self._log_extra, level)

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        with np.errstate(invalid="ignore"):
            product = np.fmin(log_cumulative_hazard + self._log_extra, 690.0)
        return self._base.time_at(log_cumulative_hazard + log_exprel(np.exp(product)))

    def remaining(self, age: ArrayLike) -> "GammaGompertz":
        """The law of the further life of a unit that has reached `age`."""
        self._base.remaining(age)
        base = Gompertz.from_log_rate(self.shape, self.log_hazard(age))
        return self.from_base(base, self._log_extra)
