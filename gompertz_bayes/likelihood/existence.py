"""Whether a posterior integrates, and which of its moments exist.

Quadrature and sampling return a finite number either way. So these questions are decided from the
tails of the density, by the model alone and for every engine.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.model import UNNAMED, Model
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


def no_failure_error(model: Model, group: str) -> ImproperPosteriorError:
    """The refusal of a group that has no failure, and no prior that limits how low its rate is."""
    samples = model.terms.samples
    others_failed = any(sample.failures for sample in samples.values())
    title = "the sample" if group == UNNAMED else f'group "{group}"'
    if len(samples) > 1 and not others_failed:
        title = "every group"
    remedies = []
    if others_failed:
        remedies.append(
            "Fit a regression on the group, whose default prior allows for that: gb.Regression, or "
            "--formula in place of --group."
        )
    if model.closed_form and isinstance(model.shape_of(group), float):
        remedies.append("For a lower bound on survival, leave out the prior on the rate.")
    elif model.closed_form:
        remedies.append("For a lower bound on survival, give a known shape (shape= or --shape).")
    elif not others_failed:
        remedies.append(
            "For a lower bound on survival, give the times as a plain sample, and fit Gompertz or "
            "Weibull groups (gb.Lifetimes) with a known shape (shape= or --shape)."
        )
    if model.closed_form or model.plain:
        priors = ["SurvivalPrior(age, lower, upper)"] * model.closed_form
        priors += ["Gamma(alpha, beta)"] * model.plain
        remedies.append(
            f"If you have outside knowledge, state it as rate={' or '.join(priors)}. A vague prior "
            "will not do, since it would decide the answer."
        )
    return ImproperPosteriorError(
        f"The posterior is improper: {title} has no failure, so the data put no lower limit on "
        f"its rate. {' '.join(remedies)}"
    )
