"""Draws of a model's parameters, from which everything else follows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import replicate
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.reliability import reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.model import GompertzModel, StressStrength
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.marginals.scales import PROBABILITY
from gompertz_bayes.posterior.structure import GompertzStructure, Structure

# A variable as xarray takes it: the names of its dimensions, and its values.
type Labelled = tuple[tuple[str, ...], Any]
DRAWS = ("chain", "draw")
# An index into the (chain, draw) axes.
type Selection = tuple[Any, Any]
ALL: Selection = (slice(None), slice(None))


class Draws(ABC):
    """Arrays whose first axes are (chain, draw). Each kind of model has its own."""

    structure: Structure
    size: tuple[int, int]

    @abstractmethod
    def law(self, group: str, which: Selection = ALL) -> Law:
        """The group's law under each selected draw."""

    @abstractmethod
    def parameter(self, key: str, group: str) -> Array:
        """The values, of size (chain, draw), of a parameter; "shape" is always there."""

    @abstractmethod
    def labelled(self) -> tuple[dict[str, Labelled], dict[str, Labelled], dict[str, Any]]:
        """The sampled variables, the constant ones, and the coordinates of their dimensions."""

    @abstractmethod
    def first(self, chains: int, draws: int) -> "Draws":
        """The first `draws` of the first `chains`."""

    def log_hazard_ratio(self, top: str, bottom: str, age: float) -> Array:
        return self.law(top).log_hazard(age) - self.law(bottom).log_hazard(age)

    def logit_reliability(self, strength: str, stress: str) -> Array:
        if self.structure.proportional(strength, stress):
            return self.log_hazard_ratio(stress, strength, 0.0)
        return logit_reliability(self.law(strength), self.law(stress))

    def replicate(self, group: str, which: Selection, rng: np.random.Generator) -> Sample:
        """A repeat of the group's test under one draw."""
        sample = self.structure.model._samples[group]
        if not sample.is_exact:
            raise GompertzError(
                f"A test cannot be repeated from {sample.kind_name}, which do not say when every "
                "unit would have been seen. Use gb.compare, or gb.plots.survival, to check the "
                "model."
            )
        return replicate(sample, self.law(group, which), rng)

    def log_likelihood(self, group: str, rows: Index) -> Array:
        """Of one unit from each of the group's `rows`, of size (row, chain, draw)."""
        records = self.structure.model._samples[group].records[rows, None, None]
        return records.log_likelihood(self.row_laws(group, rows))

    def row_laws(self, group: str, rows: Index) -> Law:
        """The laws of the group's `rows`, which broadcast to (row, chain, draw)."""
        return self.law(group)


def logit_reliability(strength: Law, stress: Law) -> Array:
    chance = reliability(strength, stress)
    # 1 − R is computed on its own only where a subtraction would lose most of its digits.
    other = reliability(stress, strength) if np.max(chance) > 1 - 1e-6 else 1 - chance
    return log(chance) - log(other)


class GompertzDraws(Draws):
    """`shape` and `log_rate` have size (chain, draw, group), with groups in the model's order.

    A shape that is common or fixed is repeated.
    """

    structure: GompertzStructure

    def __init__(
        self, model: GompertzModel, blocks: Sequence[Block], shape: Array, log_rate: Array
    ) -> None:
        self.structure = GompertzStructure(model, blocks)
        self.shape, self.log_rate = shape, log_rate
        self.size = log_rate.shape[0], log_rate.shape[1]
        self._column = {name: column for column, name in enumerate(model._samples)}

    def law(self, group: str, which: Selection = ALL) -> Gompertz:
        index = (*which, self._column[group])
        return Gompertz.from_log_rate(self.shape[index], self.log_rate[index])

    def parameter(self, key: str, group: str) -> Array:
        return {"shape": self.shape, "log_rate": self.log_rate}[key][..., self._column[group]]

    def first(self, chains: int, draws: int) -> "GompertzDraws":
        model, blocks = self.structure.model, self.structure.blocks
        return GompertzDraws(
            model, blocks, self.shape[:chains, :draws], self.log_rate[:chains, :draws]
        )

    def labelled(self) -> tuple[dict[str, Labelled], dict[str, Labelled], dict[str, Any]]:
        model, groups = self.structure.model, list(self._column)

        def by_group(values: Array, separate: bool = True) -> Labelled:
            if separate and len(groups) > 1:
                return (*DRAWS, "group"), values
            return DRAWS, values[..., 0]

        sampled = {"shape": by_group(self.shape, not model.common_shape)}
        constant = {}
        if all(block.prior is None for block in self.structure.blocks):
            dims, values = sampled.pop("shape")
            constant["shape"] = dims[2:], values[0, 0]
        sampled["rate"] = by_group(exp(self.log_rate))
        if self.log_rate.min() < np.log(np.finfo(float).tiny):
            sampled["log_rate"] = by_group(self.log_rate)
        if isinstance(model, StressStrength):
            sampled["R"] = DRAWS, PROBABILITY.value(self.logit_reliability("strength", "stress"))
        return sampled, constant, {"group": groups} if len(groups) > 1 else {}
