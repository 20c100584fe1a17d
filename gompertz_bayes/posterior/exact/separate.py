"""R for two Gompertz groups with separate shapes, whose posteriors are independent."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from gompertz_bayes.distribution.clock import LOG_TIME_LIMIT
from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.likelihood.conjugate.block import Rate
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.quadrature import locate, tabulate
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.exact.shape import ShapePosterior
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.losses import Moments, SignedMoments
from gompertz_bayes.posterior.marginals.quantity import Quantity


@dataclass(frozen=True)
class Predictive:
    """The law of a new unit's life. Given the shape, its survival is (1 + G(t)/b)^−a."""

    a: float
    shapes: Array
    log_weights: Array
    log_b: Array
    typical_age: float

    @classmethod
    def of(cls, shape: ShapePosterior | float, rate: Rate) -> "Predictive":
        shapes, weights = (
            (np.array([shape]), np.ones(1)) if isinstance(shape, float) else shape.rule()
        )
        age = rate.group.mean_failure_age or rate.group.exposure.last
        return cls(rate.a, shapes, log(weights), rate.log_b(shapes), age)

    def _log_base(self, t: Array) -> Array:
        return np.logaddexp(0.0, log_growth(self.shapes, t[:, None]) - self.log_b)

    def logsf(self, t: Array) -> Array:
        return logsumexp(self.log_weights - self.a * self._log_base(t), axis=1)

    @property
    def never_fails(self) -> float:
        return math.exp(self.logsf(np.array([np.inf]))[0])

    def logpdf(self, t: Array) -> Array:
        log_hazard = math.log(self.a) + self.shapes * t[:, None] - self.log_b
        return logsumexp(self.log_weights + log_hazard - (self.a + 1) * self._log_base(t), axis=1)


def chance_stress_fails_first(strength: Predictive, stress: Predictive) -> float:
    """∫ S₁ f₂ over the two predictive laws, integrated in log time."""

    def log_f(y: Array) -> Array:
        t = np.exp(np.minimum(y, LOG_TIME_LIMIT))
        return np.where(y < LOG_TIME_LIMIT, strength.logsf(t) + stress.logpdf(t) + y, -np.inf)

    steepness = abs(stress.shapes[stress.log_weights.argmax()]) * stress.typical_age
    peak = locate(log_f, math.log(stress.typical_age), 0.3 / (1 + steepness))
    return math.exp(tabulate(log_f, *peak, noise=1e-14 * (1 + steepness) * stress.a).log_integral)


class SeparateReliability(DrawsMarginal):
    """The distribution of R from draws, with its mean from quadrature.

    `first` is the chance that the stress fails first, and `neither` that neither ever fails. R is
    conditional on a failure, so it takes a share of `neither`; only that share needs draws.
    """

    def __init__(
        self,
        quantity: Quantity,
        draws: Draws,
        strength: Member,
        stress: Member,
        first: float,
        neither: float,
    ) -> None:
        super().__init__(quantity, draws.logit_reliability(strength, stress), independent=True)
        weights = draws.law(strength).sf(np.inf) * draws.law(stress).sf(np.inf) + 1e-300
        weights /= weights.sum()
        share = float((weights * self.values).sum())
        self._mean = min(first + neither * share, 1.0)
        self._error = neither * max(
            float(np.linalg.norm(weights * (self.values - share))),
            float(self.values.std() * np.linalg.norm(weights)),
        )

    @property
    def mcse(self) -> float:
        return self._error

    def _find_moments(self) -> Moments | SignedMoments:
        sampled = super()._find_moments()
        if not isinstance(sampled, Moments) or not sampled.mean > 0 < self._mean:
            return sampled
        return sampled.rescaled(self._mean / sampled.mean)
