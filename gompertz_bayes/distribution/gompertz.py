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
    """The Gompertz law of lifetimes, with hazard `rate * exp(shape * t)`.

    The hazard is the rate of failure at age t among units that have lasted until then. Survival is
    `exp(-rate * (exp(shape * t) - 1) / shape)`.

    | shape | hazard | lifetimes |
    | --- | --- | --- |
    | above 0 | rises | SciPy's `gompertz(rate / shape, scale=1 / shape)` |
    | 0 | constant | exponential |
    | below 0 | falls | a share `exp(rate / shape)` never fails |

    Methods with SciPy's names behave as SciPy's do, at the edges too. The parameters may be arrays,
    which broadcast against each other and against every age or share that a method takes. Under a
    negative shape, a property is NaN if it needs a finite mean, or a density that integrates to 1.

    Args:
        shape: How fast the log hazard grows, per unit of time. Any real number.
        rate: The hazard at age 0, above 0.

    Examples:
        >>> law = gb.Gompertz(shape=5, rate=0.1)
        >>> print(f"mean {law.mean():.3f}, survival to 0.5 {law.sf(0.5):.3f}")
        mean 0.684, survival to 0.5 0.800
        >>> print(*(f"{age:.3f}" for age in gb.Gompertz(5, [0.1, 1, 4]).median()))
        0.715 0.299 0.125
    """

    def __init__(self, shape: ArrayLike, rate: ArrayLike) -> None:
        rates = finite_array(rate, "rate")
        if (rates <= 0).any():
            raise GompertzError(
                f"rate must be above 0, not {rates.min()}. "
                "For a rate too small to hold in a float, use Gompertz.from_log_rate."
            )
        self._set_parameters(finite_array(shape, "shape"), rates, np.log(rates))

    @classmethod
    def from_log_rate(cls, shape: ArrayLike, log_rate: ArrayLike) -> Self:
        """The law with its rate given as a log.

        Tightly clustered lifetimes have a rate too small for a float. Given its log, every method
        stays accurate.

        Args:
            shape: How fast the log hazard grows, per unit of time.
            log_rate: The log of the hazard at age 0.

        Returns:
            The Gompertz law.

        Examples:
            >>> law = gb.Gompertz.from_log_rate(shape=2, log_rate=-2000)
            >>> print(f"rate {law.rate}, median {law.median():.2f}")
            rate 0.0, median 1000.16
        """
        law = cls.__new__(cls)
        log_rates = finite_array(log_rate, "log_rate")
        law._set_parameters(finite_array(shape, "shape"), exp(log_rates), log_rates)
        return law

    def _set_parameters(self, shape: Array, rate: Array, log_rate: Array) -> None:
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
        """How fast the log hazard grows: the hazard doubles in a time of `log(2) / shape`."""
        return self._shape[()]

    @property
    def rate(self) -> Values:
        """The hazard at age 0."""
        return self._rate[()]

    @property
    def log_rate(self) -> Values:
        """The log of the rate, which is accurate even where the rate underflows to 0."""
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
        """The law of the further life of a unit that has reached an age.

        Args:
            age: An age of at least 0, or an array of them.

        Returns:
            A Gompertz law with the same shape, whose rate is the hazard at `age`.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).remaining(20).median():.2f}")
            6.62
        """
        ages = finite_array(age, "age")
        if (ages < 0).any():
            raise GompertzError(f"age must be at least 0, not {ages.min()}.")
        return Gompertz.from_log_rate(self._shape, self._log_hazard(ages))

    def mean(self) -> Values:
        """The mean life: the mean time to failure (MTTF), or life expectancy at age 0.

        Returns:
            E T, for a lifetime T; inf for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).mean():.2f}")
            20.15
        """
        return mean_life(self._shape, self._log_rate)[()]

    def restricted_mean(self, t: ArrayLike) -> Values:
        """The restricted mean survival time (RMST): the mean time lived up to an age.

        Args:
            t: An age, or an array of ages.

        Returns:
            E min(T, t), the area under the survival curve up to `t`. It is finite for a negative
            shape too.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).restricted_mean(20):.2f}")
            16.31
        """
        return restricted_mean_life(self._shape, self._log_rate, np.asarray(t, dtype=float))[()]

    def mode(self) -> Values:
        """The most likely life, or modal age at death.

        Returns:
            The age at which the hazard reaches the shape; 0 if the shape is at most the rate.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).mode():.2f}")
            23.03
        """
        return integrals.age_at_hazard(self._shape, self._log_rate, self._shape)[()]

    def moment(self, order: int, *, central: bool = False) -> Values:
        """A moment of the lifetime T.

        Args:
            order: The power, a whole number of at least 0.
            central: Whether to measure T from its mean.

        Returns:
            E T^order, or E (T − E T)^order if central. For a negative shape, the first is inf and
            the second NaN.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).moment(2):.1f}")
            489.0
        """
        k = whole_number(order, "order", 0)
        if k == 0:
            return np.ones(self.batch)[()]
        if not central:
            raw = integrals.raw_moment(self._rising, self._log_rate, k)
            return np.where(self._shape < 0, np.inf, raw)[()]
        scaled = integrals.scaled_central_moments(self._rising, self._log_rate, [k])[0]
        log_unit = -np.logaddexp(self._log_rate, log(self._rising))
        moment = np.sign(scaled) * exp(log(np.abs(scaled)) + k * log_unit)
        return self._nan_if_falling(moment if k > 1 else np.zeros(self.batch))

    def var(self) -> Values:
        """The variance of the lifetime.

        Returns:
            The variance; inf for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).var():.2f}")
            83.08
        """
        return np.where(self._shape < 0, np.inf, self.moment(2, central=True))[()]

    def std(self) -> Values:
        """The standard deviation of the lifetime.

        Returns:
            The square root of the variance; inf for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).std():.2f}")
            9.11
        """
        return np.sqrt(self.var())

    def variation(self) -> Values:
        """The coefficient of variation of the lifetime.

        Returns:
            The standard deviation over the mean; NaN for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).variation():.3f}")
            0.452
        """
        return self._nan_if_falling(integrals.variation(self._rising, self._log_rate))

    def lmoment(self, order: int) -> Values:
        """An L-moment: a linear combination of the means of ordered lifetimes.

        Args:
            order: From 1 to 20. 1 gives the mean, and 2 half the mean difference of two lifetimes.

        Returns:
            The L-moment. For a negative shape it is inf at order 1, and NaN above.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).lmoment(2):.2f}")
            5.21
        """
        if (k := whole_number(order, "order")) > _HIGHEST_L_MOMENT:
            raise GompertzError(f"order must be at most {_HIGHEST_L_MOMENT}, not {order}.")
        if k == 1:
            return self.mean()
        return self._nan_if_falling(integrals.l_moment(self._rising, self._log_rate, k))

    def skewness(self) -> Values:
        """The skewness of the lifetime, which is below 0 where the longer tail is the early one.

        Returns:
            The third standardised moment; NaN for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).skewness():.3f}")
            -0.145
        """
        second, third = integrals.scaled_central_moments(self._rising, self._log_rate, [2, 3])
        return self._nan_if_falling(third / second**1.5)

    def kurtosis(self) -> Values:
        """The excess kurtosis of the lifetime, as in SciPy.

        Returns:
            The fourth standardised moment less 3; NaN for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).kurtosis():.3f}")
            -0.664
        """
        second, fourth = integrals.scaled_central_moments(self._rising, self._log_rate, [2, 4])
        return self._nan_if_falling(fourth / second**2 - 3)

    def mgf(self, s: ArrayLike) -> Values:
        """The moment generating function of the lifetime T.

        Args:
            s: A number, or an array of numbers.

        Returns:
            E exp(sT); inf where that diverges, as for a negative shape and `s` above 0. For `s`
            below 0, a unit that never fails counts as 0.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).mgf(-0.05):.3f}")
            0.406
        """
        s = finite_array(s, "s")
        log_area = integrals.log_tilted_area(self._shape, self._log_rate, s + self._shape)
        value = np.where((self._shape < 0) & (s > 0), np.inf, exp(self._log_rate + log_area))
        return np.where(s == 0, 1.0, value)[()]

    def entropy(self, order: ArrayLike = 1.0) -> Values:
        """Shannon's entropy of the lifetime, or Rényi's.

        Args:
            order: Rényi's order, above 0, or an array of orders. 1 gives Shannon's entropy.

        Returns:
            The entropy in nats; NaN for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).entropy():.3f}")
            3.591
        """
        orders = finite_array(order, "order")
        if (orders <= 0).any():
            raise GompertzError(f"order must be above 0, not {orders.min()}.")
        return self._nan_if_falling(integrals.entropy(self._rising, self._log_rate, orders))

    def bonferroni(self, p: ArrayLike) -> Values:
        """The Bonferroni curve: the mean life of the shortest-lived units, over that of all.

        Args:
            p: The share of units, or an array of shares.

        Returns:
            `lorenz(p) / p`; NaN for `p` outside [0, 1], and for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).bonferroni(0.5):.3f}")
            0.627
        """
        p = np.asarray(p, dtype=float)
        valid = (p >= 0) & (p <= 1)
        ratio = integrals.bonferroni(self._rising, self._log_rate, np.where(valid, p, 0.0))
        return self._nan_if_falling(np.where(valid, ratio, np.nan))

    def lorenz(self, p: ArrayLike) -> Values:
        """The Lorenz curve: the share of all time lived that falls to the shortest-lived units.

        Args:
            p: The share of units, or an array of shares.

        Returns:
            The integral of `ppf` from 0 to `p`, over the mean; NaN for `p` outside [0, 1], and for
            a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).lorenz(0.5):.3f}")
            0.314
        """
        return np.multiply(p, self.bonferroni(p))

    def order_statistic(self, k: int, n: int) -> OrderStatistic:
        """The law of the time of failure number `k` among `n` independent units.

        Its mean is the expected length of a test that stops at that failure.

        Args:
            k: Which failure, from 1 to `n`.
            n: The number of units.

        Returns:
            A law with the methods `pdf(t)`, `logpdf(t)`, `cdf(t)`, `sf(t)`, `ppf(q)`, `mean()`,
            `var()` and `moment(order)`. Its moments are inf for a negative shape.

        Examples:
            >>> print(f"{gb.Gompertz(0.1, 0.01).order_statistic(18, 20).mean():.2f}")
            30.55
        """
        return OrderStatistic(self, k, n)

    def precedes(self, other: "Gompertz", order: str = "stochastic") -> Values:
        """Whether this law gives the shorter life at every age, in one of four senses.

        Below, 1 is this law and 2 the other. c is the shape, λ the rate, S the survival, h the
        hazard, f the density and m the mean residual life.

        | `order` | means | holds when |
        | --- | --- | --- |
        | `"stochastic"` | S₁ ≤ S₂ | λ₁ ≥ λ₂, and c₁ ≥ c₂ or 0 < S₁(∞) ≤ S₂(∞) |
        | `"hazard"` | h₁ ≥ h₂ | λ₁ ≥ λ₂ and c₁ ≥ c₂ |
        | `"likelihood_ratio"` | f₁/f₂ never rises | λ₁ − λ₂ ≥ c₁ − c₂ ≥ 0, and c₁ ≥ 0 or c₁ = c₂ |
        | `"mean_residual_life"` | m₁ ≤ m₂ | c₁ ≥ c₂ and m₁(0) ≤ m₂(0), or c₂ < 0 |

        Args:
            other: Another Gompertz law.
            order: The sense. "likelihood_ratio" implies "hazard", which implies the other two.

        Returns:
            True or False; an array of them for arrays of parameters.

        Examples:
            >>> print(gb.Gompertz(1, 3).precedes(gb.Gompertz(0.5, 2), order="hazard"))
            True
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

    def _nan_if_falling(self, values: Array) -> Values:
        return np.where(self._shape < 0, np.nan, values)[()]


def finite_array(value: ArrayLike, name: str) -> Array:
    """A parameter as a new array of floats, all finite."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"{name} must be a number or an array of numbers.") from None
    if not np.isfinite(array).all():
        raise GompertzError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}.")
    return array
