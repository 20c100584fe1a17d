"""Priors on the shape and on the rates."""

from dataclasses import dataclass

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

    π(c) ∝ exprel(−cτ) · Π exprel(−cτ_g), where τ_g is the mean time at risk of group g's
    failures and τ that of all failures. It is improper and scaled by the data, so it does not
    depend on the unit of time and has no prior predictive.

    Args:
        positive: Allow only a rising hazard.
    """


@dataclass(frozen=True, repr=False)
class Flat(_Improper):
    """A constant, improper prior on the shape.

    Args:
        positive: Allow only a rising hazard.
    """


@dataclass(frozen=True)
class Normal:
    """A normal prior on the shape, whose unit is 1/time."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mu", finite_number(self.mu, "Normal's mu"))
        object.__setattr__(self, "sigma", positive_number(self.sigma, "Normal's sigma"))


@dataclass(frozen=True)
class Gamma:
    """A gamma prior on the shape or on a rate, with mean `alpha / beta`, as in PyMC."""

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", positive_number(self.alpha, "Gamma's alpha"))
        object.__setattr__(self, "beta", positive_number(self.beta, "Gamma's beta"))

    @classmethod
    def from_quantiles(
        cls, low: float, high: float, levels: tuple[float, float] = (0.05, 0.95)
    ) -> "Gamma":
        """The gamma prior with quantiles `low` and `high`; by default 90% lies between them."""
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
    """The improper prior 1/λ on a rate. Its group needs at least one failure."""


@dataclass(frozen=True, repr=False)
class EmpiricalBayes:
    """A gamma prior on a rate, with its mean at the maximum-likelihood estimate.

    Args:
        alpha: How many failures the prior weighs as. At 1 it is exponential.
    """

    alpha: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "alpha", positive_number(self.alpha, "EmpiricalBayes' alpha"))

    def __repr__(self) -> str:
        return f"EmpiricalBayes({'' if self.alpha == 1 else f'alpha={self.alpha!r}'})"


type ShapePrior = Matching | Flat | Normal | Gamma
type RatePrior = Jeffreys | Gamma | EmpiricalBayes

SHAPE_PRIORS = (Matching, Flat, Normal, Gamma)
RATE_PRIORS = (Jeffreys, Gamma, EmpiricalBayes)


def is_positive(prior: object) -> bool:
    """Whether the prior rules out a falling hazard."""
    return isinstance(prior, Gamma) or (isinstance(prior, _Improper) and prior.positive)
