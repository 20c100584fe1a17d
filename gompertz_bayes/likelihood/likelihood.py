"""What is known of a posterior from its model alone, whichever engine computes it."""

from abc import ABC, abstractmethod
from functools import cached_property

from gompertz_bayes.likelihood.existence import Existence
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import Parameters, Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import is_positive


class Likelihood(ABC):
    """A model as numbers. Nothing is computed until it is asked for.

    Attributes:
        earlier: Whether it belongs to a result that was saved under an earlier release's priors.
    """

    def __init__(self, model: Model, earlier: bool = False) -> None:
        self.model, self.earlier = model, earlier

    @property
    @abstractmethod
    def existence(self) -> Existence:
        """Whether the posterior integrates, and which moments it has."""

    def require_proper(self) -> None:
        self.existence.require_proper()

    def fixed_shape(self, group: Member) -> float | None:
        """The shape of all of the group's units, if it is known or plugged in."""
        shape = self.model.shape_of(group)
        varies = "gamma" in self.model.terms.matrices
        return shape if isinstance(shape, float) and not varies else None

    def rises(self, group: Member) -> bool:
        """Whether the group's shape is sure to be above 0."""
        if (fixed := self.fixed_shape(group)) is not None:
            return fixed > 0
        return self.model.family.rising or is_positive(self.model.shape_of(group))

    def proportional(self, group: Member, other: Member) -> bool:
        """Whether the ratio of the groups' hazards is the same at every age."""
        family, fixed = self.model.family, self.fixed_shape(group)
        equal = fixed is not None and fixed == self.fixed_shape(other) and not family.extras
        return family.proportional and (equal or self.model.terms.share_shape(group, other))

    def observed_ages(self, group: Member) -> tuple[float, float]:
        """The youngest and the oldest age at which the group was watched."""
        return self.model.terms.ages(group)

    @cached_property
    def effective_failures(self) -> float:
        """How many exact failures would say as much of the rate as the data do."""
        return sum(sample.failures for sample in self.model.terms.samples.values())

    @property
    def timed_failures(self) -> float:
        """The failures that do not date only from "before the unit's first inspection"."""
        return self.effective_failures

    def on_a_ridge(self, parameters: Parameters) -> bool:
        """Whether these draws lie along a ridge of the likelihood that only the prior ends."""
        return False

    def meaning(self, variable: Variable) -> str:
        """What a reader must know to use a printed parameter, if its name does not say it all."""
        return ""

    def priors(self) -> dict[str, object]:
        """What each prior is on, in words, and the prior, with any default worked out."""
        return {"shape": self.model.shape, "rate": self.model.rate}

    @abstractmethod
    def log_prior(self, parameters: Parameters, informative: bool = False) -> dict[str, Array]:
        """The log density of each prior that is not flat, at each draw, up to a constant.

        A prior on a rate is a density of its log. With `informative`, the factors that are there
        only to calibrate intervals, such as `Matching`, are left out.
        """
