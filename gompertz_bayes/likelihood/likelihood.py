"""What is known of a posterior from its model alone, whichever engine computes it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import Parameters, Variable
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import is_positive

NOT_ESTABLISHED = "it is not known to have inverse moments"
MAY_NEVER_FAIL = "a falling hazard, under which some units never fail, is possible"
REACHES_ZERO = "the posterior of the shape reaches 0"
_MOMENTS = {1: "mean", 2: "second moment", -1: "inverse moment", -2: "second inverse moment"}


def infinite(k: int, cause: str) -> str:
    return f"its {_MOMENTS.get(k, f'moment of order {k}')} is infinite, because {cause}"


class Likelihood(ABC):
    """A model as numbers. Nothing is computed until it is asked for.

    Quadrature and sampling return a finite number whether or not a moment exists. So each
    `missing_` method decides that from the tails: it gives the reason why the moment of order k
    is not reported, or None.

    Attributes:
        earlier: Whether it belongs to a result that was saved under an earlier release's priors.
    """

    def __init__(self, model: Model, earlier: bool = False) -> None:
        self.model, self.earlier = model, earlier

    @abstractmethod
    def require_proper(self) -> None:
        """Refuse a posterior that does not integrate, with what to do."""

    def fixed_shape(self, group: str) -> float | None:
        """The shape of all of the group's units, if it is known or plugged in."""
        shape = self.model.shape_of(group)
        varies = "gamma" in self.model.terms.matrices
        return shape if isinstance(shape, float) and not varies else None

    def rises(self, group: str) -> bool:
        """Whether the group's shape is sure to be above 0."""
        if (fixed := self.fixed_shape(group)) is not None:
            return fixed > 0
        return self.model.family.rising or is_positive(self.model.shape_of(group))

    def proportional(self, group: str, other: str) -> bool:
        """Whether the ratio of the groups' hazards is the same at every age."""
        family, fixed = self.model.family, self.fixed_shape(group)
        equal = fixed is not None and fixed == self.fixed_shape(other) and not family.extras
        return family.proportional and (equal or self.model.terms.share_shape(group, other))

    def observed_ages(self, group: str) -> tuple[float, float]:
        """The youngest and the oldest age at which the group was watched."""
        return self.model.terms.ages(group)

    @cached_property
    def effective_failures(self) -> float:
        """How many exact failures would say as much of the rate as the data do."""
        return sum(sample.failures for sample in self.model.terms.samples.values())

    def on_a_ridge(self, parameters: Parameters) -> bool:
        """Whether these draws lie along a ridge of the likelihood that only the prior ends."""
        return False

    def meaning(self, variable: Variable) -> str:
        """What a reader must know to use a printed parameter, if its name does not say it all."""
        return ""

    def priors(self) -> dict[str, Any]:
        """What each prior is on, in words, and the prior, with any default worked out."""
        return {"shape": self.model.shape, "rate": self.model.rate}

    @abstractmethod
    def log_prior(self, parameters: Parameters, informative: bool = False) -> dict[str, Array]:
        """The log density of each prior that is not flat, at each draw, up to a constant.

        A prior on a rate is a density of its log. With `informative`, the factors that are there
        only to calibrate intervals, such as `Matching`, are left out.
        """

    def missing_variable(self, variable: Variable, k: int) -> str | None:
        if variable.key == "shape":
            return self.missing_shape(variable.group, k)
        return self.missing_hazards({variable.group: 1}, 0.0, k)

    @abstractmethod
    def missing_shape(self, group: str, k: int) -> str | None: ...

    @abstractmethod
    def missing_hazards(self, powers: Mapping[str, int], age: float, k: int) -> str | None:
        """For the product of the groups' hazards at `age`, each to its power."""

    @abstractmethod
    def missing_life(self, group: str, age: float, k: int) -> str | None:
        """For a quantile or the mean of the life after `age`."""

    @abstractmethod
    def missing_doubling_time(self, group: str, k: int) -> str | None: ...

    def missing_reliability(self, strength: str, stress: str, k: int) -> str | None:
        return None if k > 0 else NOT_ESTABLISHED
