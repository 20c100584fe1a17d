"""The Gompertz law."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import one_of, whole_number
from gompertz_bayes.distribution import integrals
from gompertz_bayes.distribution.growth import log_growth, time_at_growth
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.means import mean_life, restricted_mean_life
from gompertz_bayes.distribution.order import OrderStatistic
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Values, frozen

_HIGHEST_L_MOMENT = 20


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
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._shape.shape, self._log_rate.shape)

    def _log_hazard(self, t: Array) -> Array:
        constant = (self._shape == 0) & np.isinf(t)
        with np.errstate(over="ignore"):
            return self._log_rate + self._shape * np.where(constant, 0.0, t)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        return self._log_rate + log_growth(self._shape, t)

    def time_at(self, log_cumulative_hazard: Array) -> Array:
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

    def mode(self) -> Values:
        """The most likely life: where the hazard reaches the shape, or else 0."""
        return integrals.age_at_hazard(self._shape, self._log_rate, self._shape)[()]

    def moment(self, order: int, *, central: bool = False) -> Values:
        """E T^order, or E (T − mean)^order. For a negative shape, inf and NaN respectively."""
        k = whole_number(order, "order", 0)
        if k == 0:
            return np.ones(self.batch)[()]
        if not central:
            raw = integrals.raw_moment(self._rising, self._log_rate, k)
            return np.where(self._shape < 0, np.inf, raw)[()]
        scaled = integrals.scaled_central_moments(self._rising, self._log_rate, [k])[0]
        log_unit = -np.logaddexp(self._log_rate, log(self._rising))
        moment = np.sign(scaled) * exp(log(np.abs(scaled)) + k * log_unit)
        return self._unless_defective(moment if k > 1 else np.zeros(self.batch))

    def var(self) -> Values:
        """The variance; inf for a negative shape."""
        return np.where(self._shape < 0, np.inf, self.moment(2, central=True))[()]

    def std(self) -> Values:
        """The standard deviation; inf for a negative shape."""
        return np.sqrt(self.var())

    def variation(self) -> Values:
        """The coefficient of variation, sd over mean; NaN for a negative shape."""
        return self._unless_defective(integrals.variation(self._rising, self._log_rate))

    def lmoment(self, order: int) -> Values:
        """The L-moment of an order up to 20: 1 is the mean, and 2 half the mean difference.

        Above order 1 it is NaN for a negative shape.
        """
        if (k := whole_number(order, "order")) > _HIGHEST_L_MOMENT:
            raise GompertzError(f"order must be at most {_HIGHEST_L_MOMENT}, not {order}.")
        if k == 1:
            return self.mean()
        return self._unless_defective(integrals.l_moment(self._rising, self._log_rate, k))

    def skewness(self) -> Values:
        """The third standardised moment; NaN for a negative shape."""
        second, third = integrals.scaled_central_moments(self._rising, self._log_rate, [2, 3])
        return self._unless_defective(third / second**1.5)

    def kurtosis(self) -> Values:
        """The fourth standardised moment less 3, as in SciPy; NaN for a negative shape."""
        second, fourth = integrals.scaled_central_moments(self._rising, self._log_rate, [2, 4])
        return self._unless_defective(fourth / second**2 - 3)

    def mgf(self, s: ArrayLike) -> Values:
        """E e^{sT}; inf where it diverges. Below s = 0, a unit that never fails adds nothing."""
        s = _parameter(s, "s")
        log_area = integrals.log_tilted_area(self._shape, self._log_rate, s + self._shape)
        value = np.where((self._shape < 0) & (s > 0), np.inf, exp(self._log_rate + log_area))
        return np.where(s == 0, 1.0, value)[()]

    def entropy(self, order: ArrayLike = 1.0) -> Values:
        """Rényi's entropy in nats, which at order 1 is Shannon's.

        It is NaN for a negative shape, where the density does not integrate to 1.
        """
        orders = _parameter(order, "order")
        if (orders <= 0).any():
            raise GompertzError(f"order must be above 0, not {orders.min()}.")
        return self._unless_defective(integrals.entropy(self._rising, self._log_rate, orders))

    def bonferroni(self, p: ArrayLike) -> Values:
        """The mean life of the shortest-lived share `p`, over that of all.

        It is NaN outside [0, 1], and for a negative shape, where the mean is infinite.
        """
        p = np.asarray(p, dtype=float)
        valid = (p >= 0) & (p <= 1)
        ratio = integrals.bonferroni(self._rising, self._log_rate, np.where(valid, p, 0.0))
        return self._unless_defective(np.where(valid, ratio, np.nan))

    def lorenz(self, p: ArrayLike) -> Values:
        """The share of all life that the shortest-lived share `p` holds."""
        return np.multiply(p, self.bonferroni(p))

    def order_statistic(self, k: int, n: int) -> OrderStatistic:
        """The law of failure number `k` among `n` units."""
        return OrderStatistic(self, k, n)

    def precedes(self, other: "Gompertz", order: str = "stochastic") -> Values:
        """Whether this lifetime is no longer than `other`'s, at every age.

        Args:
            other: Another Gompertz law.
            order: "likelihood_ratio", which implies "hazard", which implies both "stochastic"
                (survival is no higher) and "mean_residual_life".
        """
        one_of(order, "order", ("stochastic", "hazard", "likelihood_ratio", "mean_residual_life"))
        if not isinstance(other, Gompertz):
            raise GompertzError(f"other must be a Gompertz law, not a {type(other).__name__}.")
        c1, c2, lead = self._shape, other._shape, self._log_rate - other._log_rate
        if order == "hazard":
            return (lead >= 0) & (c1 >= c2)
        if order == "stochastic":
            # A hazard that starts ahead and falls behind must still gather more in all.
            ever = [law.log_cumulative_hazard(np.inf) for law in (self, other)]
            return (lead >= 0) & ((c1 >= c2) | ((c2 < 0) & (ever[0] >= ever[1])))
        if order == "likelihood_ratio":
            # The density ratio falls where the hazards differ by c₁ − c₂ or more.
            apart = (c1 > c2) & (c1 >= 0) & (self._rate - other._rate >= c1 - c2)
            return (lead >= 0) & ((c1 == c2) | apart)
        return (c2 < 0) | ((c1 >= c2) & (self.mean() <= other.mean()))

    @property
    def _rising(self) -> Array:
        """The shape, with 0 standing in where it is negative."""
        return np.maximum(self._shape, 0.0)

    def _unless_defective(self, values: Array) -> Values:
        return np.where(self._shape < 0, np.nan, values)[()]


def _parameter(value: ArrayLike, name: str) -> Array:
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"{name} must be a number or an array of numbers.") from None
    if not np.isfinite(array).all():
        raise GompertzError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}.")
    return array
