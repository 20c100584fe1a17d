"""What can be asked of one group's law. Each is about units that have reached `age`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gompertz_bayes.distribution.discount import Annuity
from gompertz_bayes.distribution.known_stress import KnownStress, log_odds
from gompertz_bayes.distribution.law import Law, log_failed_share
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.quadrature import FRACTIONS, WEIGHTS
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.scales import (
    POSITIVE,
    PROBABILITY,
    SURVIVAL,
    Scale,
    bounded,
)
from gompertz_bayes.reason import (
    NO_INVERSE_MOMENTS,
    Kind,
    Reason,
    not_established,
    positive_moments_only,
)

# Below this log cumulative hazard, a subtraction would round away the time lost to failures.
_FEW_FAILURES = -5.0
# Its integral then has panels that end where the log cumulative hazard is this far from its last.
_DROPS = np.array([30, 10, 2, 0.03, 1e-4, 1e-9])[:, None]


@dataclass(frozen=True)
class Prediction(ABC):
    age: float
    # Whether it falls steadily as the rate grows, which the exact engine needs.
    steady: ClassVar[bool] = True

    @property
    def scale(self) -> Scale:
        return POSITIVE

    @abstractmethod
    def coordinate(self, law: Law) -> Array:
        """The working coordinate of the prediction, for the law of the life after `age`."""

    @abstractmethod
    def missing(self, likelihood: Likelihood, group: Member, k: int) -> Reason | None:
        """The reason why its posterior moment of order k is not reported, or None."""


class _Bounded(Prediction):
    def missing(self, likelihood: Likelihood, group: Member, k: int) -> Reason | None:
        return positive_moments_only(k)


class Life(Prediction):
    """A length of life."""

    def missing(self, likelihood: Likelihood, group: Member, k: int) -> Reason | None:
        return likelihood.existence.missing_life(group, self.age, k)

    def missing_if_finite(self, likelihood: Likelihood, group: Member, k: int) -> Reason | None:
        """Why the finite values have no moment of order k, or None.

        Past any age, a life that ends is at most about the inverse of the hazard there.
        """
        ages = self.age, max(self.age, likelihood.observed_ages(group)[1])
        if all(likelihood.existence.missing_hazards({group: 1}, age, -k) for age in ages):
            return not_established("the data are too few to show that it has that moment")
        return None

    def margin(self, shape: Array, law: Law) -> Array:
        """For a hazard that may fall, a number that is above 0 wherever the life is finite."""
        return shape


@dataclass(frozen=True)
class Hazard(Prediction):
    """The hazard at `age`."""

    def coordinate(self, law: Law) -> Array:
        return law.log_hazard(0.0)

    def missing(self, likelihood: Likelihood, group: Member, k: int) -> Reason | None:
        return likelihood.existence.missing_hazards({group: 1}, self.age, k)


@dataclass(frozen=True)
class Survival(_Bounded):
    """The chance of lasting a further `duration`, which may be infinite."""

    duration: float

    @property
    def scale(self) -> Scale:
        return SURVIVAL

    def coordinate(self, law: Law) -> Array:
        return -law.log_cumulative_hazard(self.duration)


@dataclass(frozen=True)
class Quantile(Life):
    """The further time by which a share `p` has failed."""

    p: float

    @property
    def log_cumulative_hazard(self) -> float:
        return math.log(-math.log1p(-self.p))

    def coordinate(self, law: Law) -> Array:
        return log(law.ppf(self.p))

    def margin(self, shape: Array, law: Law) -> Array:
        return shape + law.hazard(self.age) / -math.log1p(-self.p)


@dataclass(frozen=True)
class MeanLife(Life):
    """The mean further life."""

    def coordinate(self, law: Law) -> Array:
        return log(law.mean())


@dataclass(frozen=True)
class Mode(Life):
    """The further life at which the density is highest. It is 0 where the hazard falls."""

    steady = False

    def coordinate(self, law: Law) -> Array:
        return log(law.mode())

    def missing(self, likelihood: Likelihood, group: Member, k: int) -> Reason | None:
        reason = super().missing(likelihood, group, k) if k > 0 else NO_INVERSE_MOMENTS
        if reason is not None and reason.kind is Kind.MAY_NEVER_FAIL:
            # Under a falling hazard the mode is 0, and not infinite.
            return self.missing_if_finite(likelihood, group, k)
        return reason


@dataclass(frozen=True)
class RestrictedMean(_Bounded):
    """The mean time lived within a further `duration`."""

    duration: float

    @property
    def scale(self) -> Scale:
        return bounded(self.duration)

    def coordinate(self, law: Law) -> Array:
        lived = np.asarray(law.restricted_mean(self.duration))
        lost, log_cumulative = self.duration - lived, law.log_cumulative_hazard(self.duration)
        few = np.flatnonzero(log_cumulative < _FEW_FAILURES)
        log_lost = log(np.maximum(lost, 0.0))
        if len(few):
            log_lost.flat[few] = self._log_time_lost(law.take(few), log_cumulative.flat[few])
        return log(lived) - log_lost

    def _log_time_lost(self, law: Law, log_cumulative: Array) -> Array:
        """Log of the area under the distribution function."""
        inner = np.minimum(law.time_at(log_cumulative - _DROPS), self.duration)
        edges = np.pad(inner, ((1, 1), (0, 0)), constant_values=((0.0, self.duration), (0.0, 0.0)))
        area = np.zeros(len(log_cumulative))
        for left, width in zip(edges[:-1], np.diff(edges, axis=0), strict=True):
            log_cumulatives = law.log_cumulative_hazard(left + width * FRACTIONS[:, None])
            area += width * (WEIGHTS @ np.exp(log_failed_share(log_cumulatives) - log_cumulative))
        return log_cumulative + log(area)


@dataclass(frozen=True)
class DiscountedLife(_Bounded):
    """The present value of the further time lived, up to the annuity's horizon."""

    annuity: Annuity

    @property
    def duration(self) -> float:
        return self.annuity.horizon

    @property
    def scale(self) -> Scale:
        return bounded(self.annuity.certain)

    def coordinate(self, law: Law) -> Array:
        return log_odds(self.annuity.shares(law))


@dataclass(frozen=True)
class Reliability(_Bounded):
    """R, the chance of withstanding a stress whose distribution is known."""

    stress: KnownStress

    @property
    def scale(self) -> Scale:
        return PROBABILITY

    def coordinate(self, law: Law) -> Array:
        return log_odds(self.stress.chances(law))
