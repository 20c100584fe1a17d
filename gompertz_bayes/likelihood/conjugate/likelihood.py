"""The conjugate likelihood: independent blocks of groups, each with one shape."""

from functools import cached_property

import numpy as np

from gompertz_bayes.likelihood.conjugate.block import Block, blocks_of
from gompertz_bayes.likelihood.conjugate.existence import ConjugateExistence
from gompertz_bayes.likelihood.conjugate.rates import Rate
from gompertz_bayes.likelihood.existence import Existence
from gompertz_bayes.likelihood.likelihood import Likelihood
from gompertz_bayes.model.parameters import Parameters
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import Flat, Gamma, Normal


class Conjugate(Likelihood):
    @cached_property
    def blocks(self) -> list[Block]:
        return blocks_of(self.model, join_rows=not self.earlier)

    @cached_property
    def block_of(self) -> dict[Member, Block]:
        return {name: block for block in self.blocks for name in block.rates}

    def rate_of(self, group: Member) -> Rate:
        return self.block_of[group].rates[str(group)]

    @cached_property
    def existence(self) -> Existence:
        return ConjugateExistence(self, self.blocks)

    def fixed_shape(self, group: Member) -> float | None:
        return self.block_of[group].fixed

    def observed_ages(self, group: Member) -> tuple[float, float]:
        exposure = self.rate_of(group).group.exposure
        return exposure.first, exposure.last

    def log_prior(self, parameters: Parameters, informative: bool = False) -> dict[str, Array]:
        terms, found = self.model.terms, {}
        for block in self.blocks:
            shape = parameters["shape"][terms.position(block.groups[0].name)]
            if isinstance(block.prior, Normal | Gamma) or (block.scales and not informative):
                found[block.label] = block.log_prior(
                    np.maximum(shape, 1e-300) if block.positive else shape
                )
            for group, rate in block.rates.items():
                if rate.alpha and not (informative and isinstance(self.model.rate_of(group), Flat)):
                    log_rate = parameters["log_rate"][terms.position(group)]
                    name = terms.label("rate" if rate.age is None else "survival", group)
                    found[name] = rate.log_prior(shape, log_rate)
        return found
