"""The law of an order statistic."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc, betainccinv, betaincinv, betaln

from gompertz_bayes.arguments import whole_number
from gompertz_bayes.distribution.law import Law, log_failed_share
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.panels import graded
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Values

# Tails of this probability add nothing to a moment.
_TAIL = 1e-60


class OrderStatistic:
    """The time of failure number `k` among `n` units. F(T) follows Beta(k, n − k + 1)."""

    def __init__(self, law: Law, k: int, n: int) -> None:
        self._law, self._k, self._n = law, whole_number(k, "k"), whole_number(n, "n")
        if k > n:
            raise GompertzError(f"k is {k}, but there are only n = {n} units. Lower k.")
        self._rest = self._n - self._k + 1

    def __repr__(self) -> str:
        return f"{self._law!r}.order_statistic(k={self._k}, n={self._n})"

    def logpdf(self, t: ArrayLike) -> Values:
        """Log of the density."""
        law = self._law
        earlier = (self._k - 1) * law.logcdf(t) if self._k > 1 else 0.0
        with np.errstate(over="ignore"):
            later = (self._rest - 1) * law.logsf(t) if self._rest > 1 else 0.0
            return law.logpdf(t) + earlier + later - betaln(self._k, self._rest)

    def pdf(self, t: ArrayLike) -> Values:
        """The density."""
        return exp(self.logpdf(t))

    def cdf(self, t: ArrayLike) -> Values:
        """The probability that at least `k` units have failed by `t`."""
        failed, running = self._law.cdf(t), self._law.sf(t)
        k, rest = self._k, self._rest
        return np.where(failed < 0.5, betainc(k, rest, failed), betaincc(rest, k, running))[()]

    def sf(self, t: ArrayLike) -> Values:
        """The probability that fewer than `k` units have failed by `t`."""
        failed, running = self._law.cdf(t), self._law.sf(t)
        k, rest = self._k, self._rest
        return np.where(failed < 0.5, betaincc(k, rest, failed), betainc(rest, k, running))[()]

    def ppf(self, q: ArrayLike) -> Values:
        """The quantile function."""
        return self._law.time_at(self._level(np.asarray(q, dtype=float)))[()]

    def moment(self, order: int) -> Values:
        """E T^order; inf where some units never fail."""
        k = whole_number(order, "order", 0)
        return self._expectation(lambda t: t**k)

    def mean(self) -> Values:
        """The mean; inf where some units never fail."""
        return self.moment(1)

    def var(self) -> Values:
        """The variance; inf where some units never fail."""
        mean = np.nan_to_num(self.mean(), posinf=0.0)
        return self._expectation(lambda t: (t - mean) ** 2)

    def _level(self, q: Array) -> Array:
        """The log cumulative hazard at a quantile."""
        failed, running = betaincinv(self._k, self._rest, q), betainccinv(self._rest, self._k, q)
        return log(-np.where(failed < 0.5, np.log1p(-np.minimum(failed, 0.5)), log(running)))

    def _expectation(self, function: Callable[[Array], Array]) -> Values:
        """An integral over the log cumulative hazard y."""
        k, rest, law = self._k, self._rest, self._law
        middle = float(self._level(np.array(0.5)))
        # The density of y is log-concave, so its tails fall at least as fast as between these.
        reach = -np.log(_TAIL) / 10 * (self._level(np.array([1e-6, 1 - 1e-6])) - middle)
        breaks = middle + reach[0], middle, middle + min(reach[1], 6.0)

        def density(y: Array) -> Array:
            return np.exp((k - 1) * log_failed_share(y) + y - rest * np.exp(y) - betaln(k, rest))

        with np.errstate(over="ignore", invalid="ignore"):
            total = graded(lambda y: density(y) * function(law.time_at(y)), breaks, law.batch)
            endless = np.isfinite(law.log_cumulative_hazard(np.inf)) | np.isnan(total)
            value = total / graded(density, breaks, ())
            return np.where(endless, function(np.array(np.inf)), value)[()]
