"""The conjugate likelihood: independent blocks of groups, and which moments exist in them."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gompertz_bayes.likelihood.conjugate.block import Block, Rate, blocks_of
from gompertz_bayes.likelihood.conjugate.tails import (
    Tail,
    b_tail,
    exponential,
    posterior_tails,
    require_integrable,
)
from gompertz_bayes.likelihood.likelihood import (
    MAY_NEVER_FAIL,
    NOT_ESTABLISHED,
    REACHES_ZERO,
    Likelihood,
    infinite,
)
from gompertz_bayes.model.parameters import Parameters
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import Gamma, Normal


class Conjugate(Likelihood):
    @cached_property
    def blocks(self) -> list[Block]:
        return blocks_of(self.model, join_rows=not self.earlier)

    @cached_property
    def block_of(self) -> dict[str, Block]:
        return {name: block for block in self.blocks for name in block.rates}

    def rate_of(self, group: str) -> Rate:
        return self.block_of[group].rates[group]

    @cached_property
    def _tails(self) -> dict[Block, dict[int, Tail]]:
        return {block: posterior_tails(block) for block in self.blocks}

    def require_proper(self) -> None:
        for block, tails in self._tails.items():
            require_integrable(block, tails)

    def fixed_shape(self, group: str) -> float | None:
        return self.block_of[group].fixed

    def observed_ages(self, group: str) -> tuple[float, float]:
        exposure = self.rate_of(group).group.exposure
        return exposure.first, exposure.last

    def log_prior(self, parameters: Parameters, informative: bool = False) -> dict[str, Array]:
        terms, found = self.model.terms, {}
        for block in self.blocks:
            if isinstance(block.prior, Normal | Gamma) or (block.scales and not informative):
                shape = parameters["shape"][terms.position(block.groups[0].name)]
                found[block.label] = block.log_prior(
                    np.maximum(shape, 1e-300) if block.positive else shape
                )
            for group, rate in block.rates.items():
                if rate.alpha:
                    log_rate = parameters["log_rate"][terms.position(group)]
                    found[terms.label("rate", group)] = rate.log_prior(log_rate)
        return found

    def missing_shape(self, group: str, k: int) -> str | None:
        block = self.block_of[group]
        if block.prior is None:
            return None
        if _order_at_zero(block) + k <= 0:
            return infinite(k, REACHES_ZERO)
        if not all((tail * Tail(power=k)).integrable for tail in self._tails[block].values()):
            return "the posterior of the shape has tails too heavy for that moment to exist"
        return None

    def missing_doubling_time(self, group: str, k: int) -> str | None:
        block = self.block_of[group]
        if block.fixed is not None and block.fixed <= 0 < k:
            return infinite(k, "the hazard never doubles")
        if k < 0:
            return self.missing_shape(group, -k) if block.positive or self._tails[block] else None
        if block.prior is not None and not block.positive:
            return infinite(k, "the hazard may never double")
        return self.missing_shape(group, -k) and infinite(k, REACHES_ZERO)

    def missing_hazards(self, powers: Mapping[str, int], age: float, k: int) -> str | None:
        for block in dict.fromkeys(self.block_of[group] for group in powers):
            rates = [(block.rates[g], k * power) for g, power in powers.items() if g in block.rates]
            for rate, power in rates:
                if rate.a + power <= 0:
                    return infinite(k, f"{rate.group.title} has too few failures")
            for side, tail in self._tails[block].items():
                for rate, power in rates:
                    tail *= (exponential(age, side) * b_tail(rate, side) ** -1) ** power
                if not tail.integrable:
                    return infinite(k, "the data leave too much room for extreme shapes")
        return None

    def missing_reliability(self, strength: str, stress: str, k: int) -> str | None:
        if k > 0 or not self.proportional(strength, stress):
            return super().missing_reliability(strength, stress, k)
        # A small R is about the ratio of the rates.
        ratio = {stress: 1, strength: -1}
        reasons = (self.missing_hazards(ratio, 0.0, j) for j in range(-1, k - 1, -1))
        return next(filter(None, reasons), None)

    def missing_life(self, group: str, age: float, k: int) -> str | None:
        if k < 0:
            # The inverse of a life is at most a multiple of the hazard plus one of the shape.
            return self.missing_hazards({group: 1}, age, -k) and NOT_ESTABLISHED
        block, rate = self.block_of[group], self.rate_of(group)
        if not block.positive and (block.fixed is None or block.fixed < 0):
            return infinite(k, MAY_NEVER_FAIL)
        # Near a shape of 0 a life is about 1/rate; a positive shape c caps it near 1/c.
        spare = rate.a - k + (_order_at_zero(block) if block.fixed is None else 0.0)
        if spare <= 0 and not block.fixed:
            return infinite(k, f"{rate.group.title} has too few failures")
        return None


def _order_at_zero(block: Block) -> float:
    """The prior density near a shape of 0 is c^(this − 1)."""
    return block.prior.alpha if isinstance(block.prior, Gamma) else 1.0
