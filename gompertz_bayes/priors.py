"""Priors on the shape and on the rates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gompertz_bayes.arguments import finite_number, positive_number, probability
from gompertz_bayes.errors import GompertzError


@dataclass(frozen=True)
class _Improper:
    positive: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.positive, bool):
            raise GompertzError(f"positive must be True or False, not {self.positive!r}.")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'positive=True' if self.positive else ''})"


@dataclass(frozen=True, repr=False)
class Matching(_Improper):
    """The default prior on the shape, chosen so that intervals cover at close to their level.

    Use it when you have no prior knowledge. Its density at a shape c is proportional to

        exprel(−c·τ) × Π exprel(−c·τ_g),   where exprel(x) = (exp(x) − 1) / x.

    τ_g is the mean time at risk of group g's failures, and τ that of all failures. A group without
    failures has no factor. For k groups and a large c it tends to c^−(k+1), the right Haar prior,
    which gives exact coverage in a location-scale family. Unlike that, it is finite at 0.

    It is this project's own, and is supported by simulation, not by a theorem. It is scaled by the
    data, so no result depends on the unit of time. It is improper (its integral is infinite), so it
    has no prior predictive distribution and no Bayes factor.

    Args:
        positive: Allow only a rising hazard. Use it if the hazard cannot fall, or if you need the
            posterior mean of a lifetime.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats(), shape=gb.Matching(positive=True))
        >>> print(f"{gb.fit(model).mean_life().mean:.0f}")
        97
    """


@dataclass(frozen=True, repr=False)
class Flat(_Improper):
    """A constant prior on the shape or on a rate, which is improper: its integral is infinite.

    On the shape, use it to compare with other software. In small samples its intervals are too
    short.

    On a rate it needs a known shape, and is then the default for a group with no failure. It gives
    that group the classical lower confidence bound on survival (the *Weibayes* bound).

    Args:
        positive: Allow only a rising hazard. It changes nothing for a rate.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats(), shape=gb.Flat())
        >>> print(f"{gb.fit(model)['shape'].median:.4f}")
        0.0242
    """


@dataclass(frozen=True)
class Normal:
    """A normal prior on the shape, or on a parameter that a model's `priors` names.

    The shape is in units of 1/time: a hazard that doubles in a time d has the shape log(2)/d.

    Args:
        mu: The mean.
        sigma: The standard deviation, above 0.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats(), shape=gb.Normal(0.01, 0.002))
        >>> print(f"{gb.fit(model)['shape'].median:.4f}")
        0.0127
    """

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mu", finite_number(self.mu, "Normal's mu"))
        object.__setattr__(self, "sigma", positive_number(self.sigma, "Normal's sigma"))


@dataclass(frozen=True)
class Gamma:
    """A gamma prior on a rate, a shape above 0, a variance or a spread.

    Its mean is `alpha / beta`, as in PyMC. On a rate it is worth `alpha` failures in `beta` units
    of time at risk at age 0, and lets a group without failures be fitted.

    Args:
        alpha: The gamma law's own shape, above 0. The larger it is, the narrower the prior.
        beta: The gamma law's own rate (1/scale), above 0.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats(), rate=gb.Gamma(2, 1000))
        >>> print(f"{gb.fit(model)['rate'].median:.4f}")
        0.0018
    """

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", positive_number(self.alpha, "Gamma's alpha"))
        object.__setattr__(self, "beta", positive_number(self.beta, "Gamma's beta"))

    @classmethod
    def from_quantiles(
        cls, low: float, high: float, levels: tuple[float, float] = (0.05, 0.95)
    ) -> "Gamma":
        """The gamma prior that puts a value between two bounds, by default with 90% probability.

        Args:
            low: The lower quantile, above 0.
            high: The upper quantile.
            levels: The prior probabilities of a value below `low`, and below `high`.

        Returns:
            The `Gamma` with these quantiles.

        Examples:
            >>> prior = gb.Gamma.from_quantiles(0.0005, 0.005)
            >>> print(f"alpha {prior.alpha:.2f}, beta {prior.beta:.0f}")
            alpha 2.44, beta 1088
        """
        from scipy.optimize import brentq
        from scipy.special import gammaincinv

        low, high = positive_number(low, "low"), positive_number(high, "high")
        if np.shape(levels) != (2,):
            raise GompertzError(f"levels must be two probabilities, not {levels!r}.")
        p, q = (probability(level, "Each level") for level in levels)
        if low >= high or p >= q:
            raise GompertzError("The first quantile and its level must be below the second.")

        def excess(log_alpha: float) -> float:
            lower, upper = gammaincinv(np.exp(log_alpha), [p, q])
            return float(lower - upper * (low / high))

        # The quantiles of a gamma law draw together as alpha grows.
        ends = np.log([0.005, 1e14])
        if not excess(ends[0]) < 0 < excess(ends[1]):
            raise GompertzError(
                f"No usable gamma prior has quantiles {low:g} and {high:g}: they are too far apart "
                "or too close together."
            )
        alpha = float(np.exp(brentq(excess, *ends, xtol=1e-14)))
        return cls(alpha, float(gammaincinv(alpha, q)) / high)


@dataclass(frozen=True)
class Jeffreys:
    """The default prior on a rate: proportional to 1/rate, and so flat in the log of the rate.

    It is improper (its integral is infinite), so its group needs at least one failure.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats(), rate=gb.Jeffreys())
        >>> print(f"{gb.fit(model)['rate'].median:.4f}")
        0.0018
    """


@dataclass(frozen=True, repr=False)
class EmpiricalBayes:
    """A gamma prior on a rate, with its mean at the rate's maximum-likelihood estimate.

    It is for reproducing Karimi Ezmareh and Yari (2022). It uses the data twice: with a free shape
    and data far from age 0, its intervals are far too short.

    Args:
        alpha: How many failures the prior is worth. At 1 it is exponential, as in that paper.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats(), rate=gb.EmpiricalBayes())
        >>> print(f"{gb.fit(model)['rate'].median:.4f}")
        0.0018
    """

    alpha: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", positive_number(self.alpha, "EmpiricalBayes' alpha"))

    def __repr__(self) -> str:
        return f"EmpiricalBayes({'' if self.alpha == 1 else f'alpha={self.alpha!r}'})"


@dataclass(frozen=True)
class SurvivalPrior:
    """Outside knowledge of the share that survive to some age. It replaces the prior on a rate.

    Pass it as `rate=` for Gompertz or Weibull groups with exact or right-censored times. The
    cumulative hazard at that age, −log S(age), gets the gamma prior that puts survival between
    `lower` and `upper` with probability `prob`, and as likely below as above. That holds whatever
    the shape, which keeps its own prior.

    It bends the whole curve, and not only the part beyond the data. A warning says if the data
    conflict with it.

    Args:
        age: The age, in the data's unit of time. It may lie beyond the data.
        lower: The least plausible share surviving from age 0 to that age, above 0.
        upper: The greatest plausible share, below 1.
        prob: The prior probability that the share lies between the two.

    Examples:
        >>> arms = gb.read_samples("examples/colon.csv", group="arm")
        >>> prior = gb.SurvivalPrior(age=8, lower=0.3, upper=0.5)
        >>> post = gb.fit(gb.Lifetimes(arms["control"].censor(time=3), rate=prior))
        >>> print(f"{post.survival(8).median:.2f}")
        0.35
    """

    age: float
    lower: float
    upper: float
    prob: float = 0.95

    def __post_init__(self) -> None:
        object.__setattr__(self, "age", positive_number(self.age, "SurvivalPrior's age"))
        for name in ("lower", "upper", "prob"):
            checked = probability(getattr(self, name), f"SurvivalPrior's {name}")
            object.__setattr__(self, name, checked)
        if self.lower >= self.upper:
            raise GompertzError(
                f"SurvivalPrior's lower ({self.lower:g}) must be below its upper ({self.upper:g}). "
                "Both are shares that survive, not shares that fail."
            )
        self.cumulative_hazard  # noqa: B018 - a range that no gamma law fits is refused now

    @cached_property
    def cumulative_hazard(self) -> Gamma:
        """The `Gamma` prior that this puts on −log S(age)."""
        levels = (1 - self.prob) / 2, (1 + self.prob) / 2
        try:
            return Gamma.from_quantiles(-math.log(self.upper), -math.log(self.lower), levels)
        except GompertzError:
            raise GompertzError(
                f"No usable prior puts survival between {self.lower!r} and {self.upper!r} with "
                f"probability {self.prob!r}. Give a range and a probability that are less extreme."
            ) from None


type ShapePrior = Matching | Flat | Normal | Gamma
type RatePrior = Jeffreys | Gamma | SurvivalPrior | Flat | EmpiricalBayes

SHAPE_PRIORS = (Matching, Flat, Normal, Gamma)
RATE_PRIORS = (Jeffreys, Gamma, SurvivalPrior, Flat, EmpiricalBayes)


def is_positive(prior: object) -> bool:
    """Whether the prior rules out a falling hazard."""
    return isinstance(prior, Gamma) or (isinstance(prior, _Improper) and prior.positive)
