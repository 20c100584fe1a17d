"""What can be asked of one group's law. Each is about units that have reached `age`."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.quadrature import FRACTIONS, WEIGHTS
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.scales import POSITIVE, SURVIVAL, Scale, bounded

# Panels that halve towards both ends of (0, 1), where a steep hazard has all its detail.
_HALVES = 0.5 ** np.array([16, 12, 9, 7, 5, 3, 1])
_EDGES = np.concatenate([[0], _HALVES, 1 - _HALVES[-2::-1], [1]])


@dataclass(frozen=True)
class Prediction(ABC):
    age: float

    @property
    def scale(self) -> Scale:
        return POSITIVE

    @abstractmethod
    def coordinate(self, law: Law) -> Array:
        """The working coordinate of the prediction, for the law of the life after `age`."""


@dataclass(frozen=True)
class Hazard(Prediction):
    """The hazard at `age`."""

    def coordinate(self, law: Law) -> Array:
        return law.log_hazard(0.0)


@dataclass(frozen=True)
class Survival(Prediction):
    """The chance of lasting a further `duration`, which may be infinite."""

    duration: float

    @property
    def scale(self) -> Scale:
        return SURVIVAL

    def coordinate(self, law: Law) -> Array:
        return -law.log_cumulative_hazard(self.duration)


@dataclass(frozen=True)
class Quantile(Prediction):
    """The further time by which a share `p` has failed."""

    p: float

    @property
    def log_cumulative_hazard(self) -> float:
        return math.log(-math.log1p(-self.p))

    def coordinate(self, law: Law) -> Array:
        return log(law.ppf(self.p))


@dataclass(frozen=True)
class MeanLife(Prediction):
    """The mean further life."""

    def coordinate(self, law: Law) -> Array:
        return log(law.mean())


@dataclass(frozen=True)
class RestrictedMean(Prediction):
    """The mean time lived within a further `duration`."""

    duration: float

    @property
    def scale(self) -> Scale:
        return bounded(self.duration)

    def coordinate(self, law: Law) -> Array:
        lived = np.asarray(law.restricted_mean(self.duration))
        lost = self.duration - lived
        if (few := lost < 1e-4 * self.duration).any():
            lost = np.where(few, self._time_lost(law, lived.ndim), lost)
        return log(lived) - log(lost)

    def _time_lost(self, law: Law, dimensions: int) -> Array:
        """The area under the distribution function, which a subtraction would round away."""
        lost = np.zeros(())
        edges = self.duration * _EDGES
        for left, width in zip(edges[:-1], np.diff(edges), strict=True):
            times = (left + width * FRACTIONS).reshape(-1, *[1] * dimensions)
            lost = lost + width * np.tensordot(WEIGHTS, law.cdf(times), 1)
        return lost
