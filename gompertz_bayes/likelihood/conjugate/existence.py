"""Which moments a conjugate posterior has, from the tails of its shapes."""

from collections.abc import Mapping

from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.tails import (
    Tail,
    b_tail,
    exponential,
    posterior_tails,
    require_integrable,
)
from gompertz_bayes.likelihood.existence import Existence, no_failure_error
from gompertz_bayes.likelihood.likelihood import Likelihood
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.priors import Gamma
from gompertz_bayes.reason import (
    NO_INVERSE_MOMENTS,
    Kind,
    Reason,
    infinite,
    may_never_fail,
    shape_reaches_zero,
)


class ConjugateExistence(Existence):
    def __init__(self, likelihood: Likelihood, blocks: list[Block]) -> None:
        self._likelihood = likelihood
        self._block_of: dict[Member, Block] = {name: each for each in blocks for name in each.rates}
        self._tails = {block: posterior_tails(block) for block in blocks}

    def require_proper(self) -> None:
        for block, tails in self._tails.items():
            for group, rate in block.rates.items():
                if rate.a == 0:
                    raise no_failure_error(self._likelihood.model, group)
            require_integrable(block, tails)

    def missing_shape(self, group: Member, k: int) -> Reason | None:
        block = self._block_of[group]
        if block.prior is None:
            return None
        if _order_at_zero(block) + k <= 0:
            return shape_reaches_zero(k)
        if not all((tail * Tail(power=k)).integrable for tail in self._tails[block].values()):
            return Reason(
                Kind.INFINITE,
                "the posterior of the shape has tails too heavy for that moment to exist",
            )
        return None

    def missing_doubling_time(self, group: Member, k: int) -> Reason | None:
        block = self._block_of[group]
        if block.fixed is not None and block.fixed <= 0 < k:
            return infinite(k, "the hazard never doubles")
        if k < 0:
            return self.missing_shape(group, -k) if block.positive or self._tails[block] else None
        if block.prior is not None and not block.positive:
            return infinite(k, "the hazard may never double")
        return self.missing_shape(group, -k) and shape_reaches_zero(k)

    def missing_hazards(self, powers: Mapping[Member, int], age: float, k: int) -> Reason | None:
        for block in dict.fromkeys(self._block_of[group] for group in powers):
            rates = [
                (block.rates[str(g)], k * power) for g, power in powers.items() if g in block.rates
            ]
            for rate, power in rates:
                if rate.a + power <= 0:
                    return infinite(k, f"{rate.group.title} has too few failures")
            for side, tail in self._tails[block].items():
                for rate, power in rates:
                    tail *= (exponential(age, side) * b_tail(rate, side) ** -1) ** power
                if not tail.integrable:
                    return infinite(k, "the data leave too much room for extreme shapes")
        return None

    def missing_reliability(self, strength: Member, stress: Member, k: int) -> Reason | None:
        if k > 0 or not self._likelihood.proportional(strength, stress):
            return super().missing_reliability(strength, stress, k)
        # A small R is about the ratio of the rates.
        ratio: dict[Member, int] = {stress: 1, strength: -1}
        reasons = (self.missing_hazards(ratio, 0.0, j) for j in range(-1, k - 1, -1))
        return next(filter(None, reasons), None)

    def missing_life(self, group: Member, age: float, k: int) -> Reason | None:
        if k < 0:
            # The inverse of a life is at most a multiple of the hazard plus one of the shape.
            return self.missing_hazards({group: 1}, age, -k) and NO_INVERSE_MOMENTS
        block, rate = self._block_of[group], self._block_of[group].rates[str(group)]
        if not block.positive and (block.fixed is None or block.fixed < 0):
            return may_never_fail(k)
        # Near a shape of 0 a life is about 1/rate; a positive shape c caps it near 1/c.
        spare = rate.a - k + (_order_at_zero(block) if block.fixed is None else 0.0)
        if spare <= 0 and not block.fixed:
            return infinite(k, f"{rate.group.title} has too few failures")
        return None


def _order_at_zero(block: Block) -> float:
    """The prior density near a shape of 0 is c^(this − 1)."""
    return block.prior.alpha if isinstance(block.prior, Gamma) else 1.0
