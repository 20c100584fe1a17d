"""How far an approximate marginal lies from the exact one, and how far it may lie by chance."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gompertz_bayes.engines.lindley import ROUGH, Approximation
from gompertz_bayes.numerics.chains import effective_size
from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal

# For each loss: a, b, power, and a function f. The Bayes estimate of θ is a ratio of two posterior
# moments, d = (E θ^a / E θ^b)^(1/(a − b)), and the loss itself is d^power · f(θ/d).
_LOSSES: dict[str, tuple[int, int, int, Callable[[Array], Array]]] = {
    "SELF": (1, 0, 2, lambda x: (x - 1) ** 2),
    "WSELF": (0, -1, 1, lambda x: (x - 1) ** 2 / x),
    "MSELF": (-1, -2, 0, lambda x: (1 - 1 / x) ** 2),
    "PLF": (2, 0, 1, lambda x: (x - 1) ** 2),
    "KLF": (1, -1, 0, lambda x: (x - 1) ** 2 / x),
}
# A posterior mean E g(θ) is found as a sum over the exact quantiles θ = F⁻¹(Φ(z)) at these normal
# scores z, with weights in proportion to the normal density (the trapezoidal rule in z).
_SCORES = np.linspace(-6.0, 6.0, 241)
_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# A mean of draws is judged by the central limit theorem. It is left unjudged if its own skewness
# is above the first number, or if the chance is above the second that a single draw moves it by
# two standard errors.
_MOST_SKEW, _MOST_OUTLIER_CHANCE = 0.3, 1e-4
# A sampled HPD interval is the shortest of many, so it may hold too little probability, by up to
# this many standard errors.
_SELECTION = 1.0
# Lindley's approximation is a series that is cut short. Its error may be this many times the size
# that is expected of the first term left out.
_LINDLEY_ESTIMATE, _LINDLEY_RISK = 15.0, 15.0


class Discrepancy(NamedTuple):
    """One number from an approximate engine, beside its exact value.

    Attributes:
        error: The Monte Carlo standard error; for Lindley's approximation, the error allowed.
        z: (value − exact) / error, or NaN if the number cannot be judged. For a sampled number
            it is close to standard normal if the engine is right.
        skew: The skewness of z, by which the limit on z is widened.
        slack: A further allowance on z, for a number that is known to be biased.
    """

    quantity: str
    exact: float
    value: float
    error: float = math.nan
    z: float = math.nan
    skew: float = 0.0
    slack: float = 0.0


class Reference:
    """An exact marginal, with what is needed to judge others against it."""

    def __init__(self, exact: Marginal, prob: float) -> None:
        self._exact, self._prob, self._losses = exact, prob, exact.losses()
        self._nodes = exact.ppf(ndtr(_SCORES))
        self._levels = np.array([0.5, (1 - prob) / 2, (1 + prob) / 2])
        self._quantiles, self._hpd = exact.ppf(self._levels), exact.interval(prob)
        # The effective sample size of the reference, where that too comes from draws.
        self._own_draws = math.inf
        if isinstance(exact, DrawsMarginal):
            self._own_draws = min(
                effective_size((exact.values < exact.median).astype(float)), exact.values.size
            )

    def against_draws(self, sampled: DrawsMarginal) -> Iterator[Discrepancy]:
        """Each loss's estimate and risk, and then the median and the intervals."""
        for name, loss in sampled.losses().items():
            exact = self._losses[name]
            with np.errstate(all="ignore"):
                at_nodes, at_draws = (
                    self._influence(name, x) for x in (self._nodes, sampled.values)
                )
            for i, part in enumerate(("estimate", "risk")):
                row = Discrepancy(f"{name} {part}", float(exact[i]), float(loss[i]))
                yield self._average(row, at_nodes[i], at_draws[i])
        yield from self._intervals(sampled)

    def against_lindley(self, approximation: Approximation) -> Iterator[Discrepancy]:
        """Each loss's estimate and risk, against the error that the series should have.

        `order` is the small parameter of the series, which falls as 1/n with the size of the data.
        An estimate's error is of the size order^1.5 × the posterior sd, and a risk's relative
        error is of the size `order`.
        """
        order = approximation.order if approximation.order <= ROUGH else math.nan
        # The exact side may itself come from draws, whose error is bounded generously.
        noise = 10 / math.sqrt(self._own_draws)
        for name, loss in approximation.losses().items():
            exact = self._losses[name]
            for part, truth, value, allowed in (
                ("estimate", exact.estimate, loss.estimate, _LINDLEY_ESTIMATE * order**1.5 + noise),
                ("risk", exact.risk, loss.risk, _LINDLEY_RISK * order + 3 * noise),
            ):
                allowed *= self._exact.sd if part == "estimate" else truth
                # In a huge sample the series is exact to within floating-point error. That is
                # larger in a risk, which is a difference of nearly equal moments.
                allowed += abs(truth) * (1e-9 if part == "estimate" else 1e-5)
                z = (value - truth) / allowed if allowed > 0 else math.nan
                yield Discrepancy(f"{name} {part}", truth, value, allowed, z)

    def _influence(self, loss: str, values: Array) -> tuple[Array, Array]:
        """The influence functions of an estimate and of its risk, at these values of θ.

        By the delta method, the Monte Carlo error of each is that of the mean of its influence
        function over the draws. With x = θ/d, the estimate's is d·(x^a − x^b) / ((a − b)·E x^b).
        The risk's is the loss itself, since the risk is at a minimum in d.
        """
        estimate = self._losses[loss].estimate
        if loss == "SELF":
            return values - estimate, (values - estimate) ** 2
        a, b, power, of_ratio = _LOSSES[loss]
        x, norm = values / estimate, _WEIGHTS @ (self._nodes / estimate) ** b
        return estimate * (x**a - x**b) / ((a - b) * norm), estimate**power * of_ratio(x)

    def _average(self, row: Discrepancy, at_nodes: Array, at_draws: Array) -> Discrepancy:
        """Add the standard error and z to a row whose error is that of a mean over draws.

        The terms of the mean are given at the exact quantiles and at the draws. The standard error
        is sd/√ESS. The sd comes from the exact posterior, because draws understate a heavy tail.
        """
        with np.errstate(all="ignore"):
            size = np.abs(at_nodes).max()
            deviations = at_nodes / size - _WEIGHTS @ (at_nodes / size)
            sd = np.sqrt(_WEIGHTS @ deviations**2)
            standard, draws = deviations / sd, at_draws / (size * sd)
        if not (np.isfinite(standard).all() and np.isfinite([row.exact, row.value]).all()):
            return row
        count = self._effective(draws)
        skew = float(abs(_WEIGHTS @ standard**3)) / math.sqrt(count)
        outliers = draws.size * _WEIGHTS[np.abs(standard) > 2 * math.sqrt(count)].sum()
        error = float(size * sd) / math.sqrt(count)
        if skew > _MOST_SKEW or outliers > _MOST_OUTLIER_CHANCE or error < 1e-9 * abs(row.exact):
            return row._replace(error=error)
        return row._replace(error=error, z=(row.value - row.exact) / error, skew=skew)

    def _intervals(self, sampled: DrawsMarginal) -> Iterator[Discrepancy]:
        """The median, the ends of the equal-tail interval (ETI), and the HPD interval.

        The share of draws below the exact p-quantile is binomial with mean p, whatever the
        posterior, so that share is judged in place of the quantile. An HPD interval is judged by
        the exact probability that it holds.
        """
        names, values = ("median", "ETI low", "ETI high"), sampled.ppf(self._levels)
        for name, p, exact, value in zip(names, self._levels, self._quantiles, values, strict=True):
            below = sampled.values <= exact
            error, z, skew = self._share(p, p - below.mean(), below)
            low, high = self._exact.ppf(np.clip([p - error, p + error], 1e-9, 1 - 1e-9))
            # Values that round to one float cannot be counted on either side of it.
            resolved = abs(exact) > 1e-300 and high - low > 1e-13 * abs(exact)
            yield Discrepancy(
                name, exact, value, (high - low) / 2, z if resolved else math.nan, skew
            )
        low, high = sampled.interval(self._prob)
        yield Discrepancy("HPD low", self._hpd[0], low)
        yield Discrepancy("HPD high", self._hpd[1], high)
        mass = float(self._exact.cdf(high) - self._exact.cdf(low))
        inside = (sampled.values >= self._hpd[0]) & (sampled.values <= self._hpd[1])
        error, z, skew = self._share(self._prob, mass - self._prob, inside)
        # An end that has rounded to a bound, such as R = 1, stands for a whole range of values.
        before, after = self._exact.cdf(np.nextafter([low, high], [[-np.inf], [np.inf]]))
        z = z if (after - before).sum() < error / 10 else math.nan
        yield Discrepancy("HPD mass", self._prob, mass, error, z, skew, _SELECTION)

    def _share(self, p: float, gap: float, hits: Mask) -> tuple[float, float, float]:
        """The binomial standard error, z and skewness of a share that is `gap` away from p.

        `hits` marks the draws that count towards the share, and gives their effective number.
        """
        count = self._effective(hits.astype(float))
        error = math.sqrt(p * (1 - p) / count)
        skew = abs(1 - 2 * p) / (count * error)
        return error, gap / error if skew <= _MOST_SKEW else math.nan, skew

    def _effective(self, terms: Array) -> float:
        """The effective sample size (ESS) of a mean of these terms, at most their number.

        If the reference comes from draws too, the variances add: 1/ESS = 1/ours + 1/its.
        """
        with np.errstate(all="ignore"):
            ess = float(np.fmin(effective_size(terms), terms.size))
        return 1 / (1 / ess + 1 / self._own_draws)
