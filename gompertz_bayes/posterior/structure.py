"""What a posterior knows from its model alone, whichever engine computed it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.model import GompertzModel, Model, StressStrength
from gompertz_bayes.posterior.existence import NOT_ESTABLISHED, Existence, infinite
from gompertz_bayes.posterior.marginals.marginal import Marginal, Quantity
from gompertz_bayes.posterior.marginals.scales import POSITIVE, REAL
from gompertz_bayes.posterior.notes import gompertz_notes
from gompertz_bayes.posterior.predictions import Hazard, Prediction

if TYPE_CHECKING:
    from gompertz_bayes.posterior.posterior import Posterior

type Recipe = Callable[["Posterior"], Marginal]


class Structure(ABC):
    """The names of a model's variables, and which moments exist. Each kind of model has its own.

    The `missing_` methods give the reason why the moment of order k is not reported, or None.
    """

    model: Model

    def __getstate__(self) -> dict[str, Any]:
        # Recipes that a subclass has cached may be closures.
        return {k: v for k, v in vars(self).items() if k not in ("variables", "aliases")}

    @property
    @abstractmethod
    def variables(self) -> dict[str, Recipe]:
        """The rows of the summary."""

    @property
    def aliases(self) -> dict[str, Recipe]:
        """Further names that can be looked up."""
        return {}

    @property
    def one_shape_each(self) -> bool:
        """Whether a variable "shape" is the shape of every unit."""
        return True

    @abstractmethod
    def proportional(self, group: str, other: str) -> bool:
        """Whether the ratio of the groups' hazards is the same at every age."""

    @abstractmethod
    def missing_prediction(self, prediction: Prediction, group: str, k: int) -> str | None: ...

    @abstractmethod
    def missing_ratio(self, top: str, bottom: str, age: float, k: int) -> str | None: ...

    @abstractmethod
    def missing_doubling_time(self, group: str, k: int) -> str | None: ...

    def missing_reliability(self, strength: str, stress: str, k: int) -> str | None:
        return None if k > 0 else NOT_ESTABLISHED

    def notes(self, post: "Posterior") -> list[str]:
        return []

    def observed_ages(self, group: str) -> tuple[float, float]:
        """The youngest and the oldest age at which the group was watched."""
        return self.model._samples[group].age_range

    def extrapolation(self, prediction: Prediction, group: str, reach: float) -> tuple[str, ...]:
        """Notes for a prediction about ages, up to `reach`, that the data do not cover."""
        first, last = self.observed_ages(group)
        notes = []
        if prediction.age < first:
            notes.append(f"No unit was watched before age {first:g}: earlier ages rest on the law.")
        if reach > last:
            notes.append(f"No unit was watched beyond age {last:g}: later ages rest on the law.")
        return tuple(notes)


class GompertzStructure(Structure):
    model: GompertzModel

    def __init__(self, model: GompertzModel, blocks: Sequence[Block]) -> None:
        self.model, self.blocks = model, blocks
        self.block_of = {name: block for block in blocks for name in block.rates}
        self.rate_of = {name: block.rates[name] for name, block in self.block_of.items()}
        self._existences: dict[Block, Existence] = {}

    def _existence(self, group: str) -> Existence:
        block = self.block_of[group]
        if block not in self._existences:
            self._existences[block] = Existence(block)
        return self._existences[block]

    @cached_property
    def variables(self) -> dict[str, Recipe]:
        recipes: dict[str, Recipe] = {b.label: partial(self._shape, b) for b in self.blocks}
        for group in self.block_of:
            recipes[self.model._label("rate", group)] = partial(self._rate, group)
        if isinstance(self.model, StressStrength):
            recipes["R"] = lambda post: post._reliability("R", "strength", "stress")
        return recipes

    @cached_property
    def aliases(self) -> dict[str, Recipe]:
        recipes: dict[str, Recipe] = {}
        for group in self.block_of:
            recipes[f"rate[{group}]"] = partial(self._rate, group)
            for name in (f"log_rate[{group}]", self.model._label("log_rate", group)):
                recipes[name] = partial(self._log_rate, group)
            if not self.model.common_shape:
                recipes[f"shape[{group}]"] = partial(self._shape, self.block_of[group])
        return recipes

    def _shape(self, block: Block, post: "Posterior") -> Marginal:
        group = block.groups[0].name
        scale = POSITIVE if block.positive else REAL
        quantity = Quantity(block.label, scale, self._existence(group).shape)
        return post._parameter(quantity, "shape", group, block.fixed)

    def _rate(self, group: str, post: "Posterior") -> Marginal:
        missing = partial(self.missing_prediction, Hazard(0.0), group)
        quantity = Quantity(self.model._label("rate", group), POSITIVE, missing)
        return post._prediction(quantity, Hazard(0.0), group)

    def _log_rate(self, group: str, post: "Posterior") -> Marginal:
        # In the tails the log rate grows no faster than the shape.
        quantity = Quantity(
            self.model._label("log_rate", group), REAL, self._existence(group).shape
        )
        return post._prediction(quantity, Hazard(0.0), group)

    def proportional(self, group: str, other: str) -> bool:
        first, second = self.block_of[group], self.block_of[other]
        return first is second or (first.fixed is not None and first.fixed == second.fixed)

    def missing_prediction(self, prediction: Prediction, group: str, k: int) -> str | None:
        return self._existence(group).prediction(prediction, self.rate_of[group], k)

    def missing_ratio(self, top: str, bottom: str, age: float, k: int) -> str | None:
        above, below = (self.rate_of[top], 1), (self.rate_of[bottom], -1)
        if self.proportional(top, bottom):
            return self._existence(top).product([above, below], age, k)
        return self._existence(top).product([above], age, k) or self._existence(bottom).product(
            [below], age, k
        )

    def missing_doubling_time(self, group: str, k: int) -> str | None:
        fixed = self.block_of[group].fixed
        if fixed is not None and fixed <= 0 < k:
            return infinite(k, "the hazard never doubles")
        return self._existence(group).doubling_time(k)

    def missing_reliability(self, strength: str, stress: str, k: int) -> str | None:
        if not self.proportional(strength, stress):
            return super().missing_reliability(strength, stress, k)
        return self._existence(stress).odds(self.rate_of[stress], self.rate_of[strength], k)

    def notes(self, post: "Posterior") -> list[str]:
        return gompertz_notes(self.model, self.blocks, post)

    def observed_ages(self, group: str) -> tuple[float, float]:
        exposure = self.rate_of[group].group.exposure
        return exposure.first, exposure.last
