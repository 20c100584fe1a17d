"""A group's rate under a conjugate prior: given the shape, its posterior is gamma too."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.conjugate.groups import Group
from gompertz_bayes.numerics.special import log_exprel_derivatives
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, RatePrior, SurvivalPrior


@dataclass(frozen=True, eq=False)
class Rate:
    """A group's rate λ, under a Gamma(alpha, beta) prior on λ·G(c), where c is the shape.

    For a prior on the rate itself, G is 1. For a prior on survival at an `age` τ, λ·G(c) is the
    cumulative hazard at τ: G(c) is (e^{cτ} − 1)/c under the Gompertz law, and τ^c under Weibull's.

    Given c, the posterior of λ is Gamma(a, b(c)), with a = r + alpha for r failures, and
    b(c) = B(c) + beta·G(c). Jeffreys' prior has alpha = beta = 0, and a flat prior has alpha = 1
    and beta = 0.
    """

    group: Group
    alpha: float
    log_beta: float
    age: float | None = None

    @property
    def a(self) -> float:
        return self.group.failures + self.alpha

    @property
    def prior_reading(self) -> float:
        """The prior's `age` on the group's clock. A prior on the rate is at a reading of 0."""
        return self.group.clock.anchor(self.age or 0.0)

    @property
    def earliest_age(self) -> float:
        """The age s for which b(c) behaves as e^{cs} when c is very negative."""
        return self.group.exposure.first if self.log_beta == -math.inf else 0.0

    def log_growth(self, shape: Array | float) -> Array | float:
        """log G(c)."""
        if self.age is None:
            return 0.0
        return self.group.clock.log_growth(np.asarray(shape), 0.0, self.age)

    def log_prior(self, shape: Array, log_rate: Array) -> Array:
        """The log prior density of the log rate given the shape, up to a constant."""
        log_gamma_variable = log_rate + self.log_growth(shape)
        return self.alpha * log_gamma_variable - np.exp(self.log_beta + log_gamma_variable)

    def log_b(self, shape: Array | float, origin: float = 0.0) -> Array:
        """log b(c) − c·origin. The hazard at age `origin` is Gamma(a, e^this)."""
        log_exposure = self.group.exposure.log(shape, origin)
        if self.log_beta == -math.inf:
            return log_exposure
        return np.logaddexp(log_exposure, self.log_beta + self.log_growth(shape) - shape * origin)

    def log_integral(self, shape: Array, origin: float | None = None) -> Array:
        """The log of e^{cT}·G(c)^alpha / b(c)^a, up to a constant, for failure ages that sum to T.

        That is the group's likelihood with the rate integrated out. The factor e^{cT} is taken in
        by measuring b(c) from a suitable age, so that no large terms are subtracted. With an
        `origin`, b(c) is measured from there instead, and the caller accounts for the difference.
        """
        failures, mean_age = self.group.failures, self.group.mean_failure_age
        if self.age is None:
            origin = mean_age * (failures / self.a) if origin is None else origin
            return -self.a * self.log_b(shape, origin)
        # G^alpha / b^a = b^−r · (1 + B/(beta·G))^−alpha, up to a constant.
        of_failures = -failures * self.log_b(shape, mean_age if origin is None else origin)
        return of_failures - self.alpha * np.logaddexp(0.0, self.log_exposure_ratio(shape))

    def log_exposure_ratio(self, shape: Array | float) -> Array:
        """log(B(c) / (beta·G(c))): the data's time at risk, over what the prior is worth."""
        return self.group.exposure.log(shape) - self.log_growth(shape) - self.log_beta

    def central_age(self, shape: float) -> float:
        """d log b/dc: the age whose hazard is, to first order, independent of the shape."""
        of_prior = self.prior_reading
        if not self.group.clock.logarithmic:
            of_prior *= log_exprel_derivatives(np.array([shape * of_prior]))[0].item()
        share = float(expit(self.log_exposure_ratio(shape)))
        return share * self.group.exposure.mean_age(shape) + (1 - share) * of_prior


def gamma_form(prior: RatePrior | None) -> tuple[float, float, float | None]:
    """The alpha, log beta and age of `Rate`, for a prior that does not depend on the data."""
    match prior:
        case SurvivalPrior(age=age, cumulative_hazard=gamma):
            return gamma.alpha, math.log(gamma.beta), age
        case Gamma(alpha, beta):
            return alpha, math.log(beta), None
        case Flat():
            return 1.0, -math.inf, None
    return 0.0, -math.inf, None


def rate_under(group: Group, prior: RatePrior | None, shape_estimate: float | None) -> Rate:
    """The group's rate under a prior. Only `EmpiricalBayes` needs the estimate of the shape."""
    if not isinstance(prior, EmpiricalBayes):
        return Rate(group, *gamma_form(prior))
    if not group.failures:
        raise GompertzError(
            f"EmpiricalBayes() centres the prior on the estimated rate, and {group.title} has no "
            "failure to estimate it from. Leave that prior out."
        )
    assert shape_estimate is not None
    log_mean = float(group.log_rate_estimate(shape_estimate))
    return Rate(group, prior.alpha, math.log(prior.alpha) - log_mean)
