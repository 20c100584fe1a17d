"""Which moments a posterior with no closed form is known to have."""

from collections.abc import Mapping

from gompertz_bayes.likelihood.existence import Existence
from gompertz_bayes.likelihood.likelihood import Likelihood
from gompertz_bayes.likelihood.numerical.bounds import Bounds
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.priors import Gamma
from gompertz_bayes.reason import (
    NO_INVERSE_MOMENTS,
    Reason,
    infinite,
    may_never_fail,
    not_established,
    shape_reaches_zero,
)

_UNKNOWN = not_established(
    "that moment is not known to exist with so few failures, or so little time at risk"
)


class NumericalExistence(Existence):
    """Sufficient conditions, from `Bounds`. A moment that they miss is "not known to exist"."""

    def __init__(self, likelihood: Likelihood, prior: Prior) -> None:
        self._likelihood, self._model = likelihood, likelihood.model
        self.bounds = Bounds(prior.coordinates, prior)

    def require_proper(self) -> None:
        self.bounds.require_proper()

    def missing_variable(self, variable: Variable, k: int) -> Reason | None:
        family, key = self._model.family, variable.key
        if prior := self._model.extra_priors.get(key.removeprefix("log_")):
            return None if prior.alpha + k > 0 else NO_INVERSE_MOMENTS
        if k < 0 and family.no_inverse_moments and key.replace("typical_", "") in family.per_group:
            return infinite(k, family.no_inverse_moments)
        return (
            super().missing_variable(variable, k) if key in ("shape", *family.per_group) else None
        )

    def missing_shape(self, group: Member, k: int) -> Reason | None:
        prior = self._model.shape_of(group)
        # Near 0 the prior density of the shape c is c^(order_at_zero − 1).
        order_at_zero = prior.alpha if isinstance(prior, Gamma) else 1.0
        if k > 0 or self._likelihood.fixed_shape(group) or order_at_zero + k > 0:
            return None
        return shape_reaches_zero(k)

    def missing_hazards(self, powers: Mapping[Member, int], age: float, k: int) -> Reason | None:
        terms = self._model.terms
        if age and self._model.family.rising and "gamma" in terms.matrices:
            return not_established(
                "the shape may be so large that this moment is not known to exist"
            )
        if len({terms.position(group) for group in powers}) < len(powers):
            # Rows of one regression: the level cancels from their ratio.
            return None
        if terms.spread and (any(map(terms.is_new, powers)) or self._model.family.level_sd):
            return not_established(
                "the spread of the groups may be too wide for that moment to exist"
            )
        by_position = {terms.position(group): k * power for group, power in powers.items()}
        return None if self.bounds.product_has_mean(by_position, age) else _UNKNOWN

    def missing_life(self, group: Member, age: float, k: int) -> Reason | None:
        if k < 0:
            return NO_INVERSE_MOMENTS
        if reason := self._model.family.no_life_moments:
            return not_established(reason)
        if not self._likelihood.rises(group) and self._likelihood.fixed_shape(group) != 0:
            return may_never_fail(k)
        # A hazard that does not fall gives a life no longer than a constant one would.
        return self.missing_hazards({group: 1}, age, -k)

    def missing_doubling_time(self, group: Member, k: int) -> Reason | None:
        if k > 0 and not self._likelihood.rises(group):
            return infinite(k, "the hazard may never double")
        return self.missing_shape(group, -k) and shape_reaches_zero(k)
