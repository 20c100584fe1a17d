"""Whether a posterior integrates, and which of its moments exist.

Quadrature and sampling return a finite number either way. So these questions are decided from the
tails of the density, by the model alone and for every engine.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.reason import Reason, positive_moments_only


class Existence(ABC):
    """Each `missing_` method gives the reason why the moment of order k is left out, or None."""

    @abstractmethod
    def require_proper(self) -> None:
        """Refuse a posterior that does not integrate, and say what to do."""

    def missing_variable(self, variable: Variable, k: int) -> Reason | None:
        if variable.key == "shape":
            return self.missing_shape(variable.group, k)
        return self.missing_hazards({variable.group: 1}, 0.0, k)

    @abstractmethod
    def missing_shape(self, group: Member, k: int) -> Reason | None: ...

    @abstractmethod
    def missing_hazards(self, powers: Mapping[Member, int], age: float, k: int) -> Reason | None:
        """For the product of the groups' hazards at `age`, each to its power."""

    @abstractmethod
    def missing_life(self, group: Member, age: float, k: int) -> Reason | None:
        """For a quantile or the mean of the life after `age`."""

    @abstractmethod
    def missing_doubling_time(self, group: Member, k: int) -> Reason | None: ...

    def missing_reliability(self, strength: Member, stress: Member, k: int) -> Reason | None:
        return positive_moments_only(k)
