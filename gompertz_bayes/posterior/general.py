"""What the posterior of a model beyond conjugacy knows from the model alone."""

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.likelihood.numerical.bounds import Bounds
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.model.extended import NEW, Frailty, Makeham, Pooled
from gompertz_bayes.model.parameters import Variable, variables_of
from gompertz_bayes.model.regression import Regression, Setting
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.existence import NOT_ESTABLISHED, infinite
from gompertz_bayes.posterior.general_notes import general_notes
from gompertz_bayes.posterior.marginals.marginal import Marginal, Missing, Quantity
from gompertz_bayes.posterior.marginals.scales import POSITIVE, REAL
from gompertz_bayes.posterior.predictions import Hazard, MeanLife, Prediction, Quantile
from gompertz_bayes.posterior.structure import Recipe, Structure

if TYPE_CHECKING:
    from gompertz_bayes.posterior.posterior import Posterior

_UNKNOWN = "that moment is not known to exist with so few failures, or so little time at risk"


class GeneralStructure(Structure):
    def __init__(self, coordinates: Coordinates) -> None:
        self.model, self.coordinates = coordinates.model, coordinates
        self.bounds = Bounds(coordinates)
        self.bounds.require_proper()
        self._positions = {group: index for index, group in enumerate(self.model._groups)}

    def position(self, group: str) -> int:
        return 0 if isinstance(group, Setting) else self._positions[group]

    def _shape_at(self, group: str) -> tuple[int | None, float]:
        """The coordinate of the group's shape, or else None and its known value."""
        own = self.coordinates
        block = int(own.block_of[self.position(group)])
        free = block in own.free
        return own.part["shape"].start + own.free.index(block) if free else None, own.known[block]

    def fixed_shape(self, group: str) -> float | None:
        at, known = self._shape_at(group)
        return float(known) if at is None and self.one_shape_each else None

    def _rises(self, group: str) -> bool:
        at, fixed = self._shape_at(group)[0], self.fixed_shape(group)
        return bool(self.coordinates.positive[at]) if at is not None else (fixed or 0) > 0

    @property
    def one_shape_each(self) -> bool:
        return "gamma" not in self.coordinates.scales

    @cached_property
    def variables(self) -> dict[str, Recipe]:
        recipes: dict[str, Recipe] = {
            each.name: partial(self._variable, each) for each in variables_of(self.model)
        }
        if self.model._has_r:
            recipes["R"] = lambda post: post._reliability("R", "strength", "stress")
        return recipes

    @cached_property
    def aliases(self) -> dict[str, Recipe]:
        recipes: dict[str, Recipe] = {}
        for index, group in enumerate(self.model._groups):
            rate = Variable(self.model._label("rate", group), "log_rate", index, group)
            recipes[f"rate[{group}]"] = partial(self._variable, rate)
            for name in (f"log_rate[{group}]", f"log_{rate.name}"):
                recipes[name] = partial(self._log_rate, rate)
        for each in variables_of(self.model):
            if each.key == "beta":
                ratio = each._replace(name=each.name.replace("beta", "hazard_ratio", 1))
                recipes[ratio.name] = partial(_drawn, Quantity(ratio.name, POSITIVE), ratio)
        return recipes

    def _variable(self, variable: Variable, post: "Posterior") -> Marginal:
        name, key, _, group = variable
        if key != "shape":
            scale = POSITIVE if variable.logged else REAL
            return _drawn(Quantity(name, scale, self._missing(variable)), variable, post)
        scale = POSITIVE if self._rises(group) else REAL
        quantity = Quantity(name, scale, partial(self._missing_shape, group))
        return post._parameter(quantity, key, group, self.fixed_shape(group))

    def _log_rate(self, rate: Variable, post: "Posterior") -> Marginal:
        return _drawn(Quantity(f"log_{rate.name}", REAL), rate, post)

    def _missing(self, variable: Variable) -> Missing:
        def missing(k: int) -> str | None:
            if not variable.logged or variable.key == "log_typical_rate":
                return None
            if variable.key in ("log_variance", "log_spread"):
                return None if self.coordinates.alpha[-1] + k > 0 else NOT_ESTABLISHED
            if k < 0 and isinstance(self.model, Makeham):
                return infinite(k, "either part of the hazard may be 0")
            return self.missing_prediction(Hazard(0.0), variable.group, k)

        return missing

    def _missing_shape(self, group: str, k: int) -> str | None:
        at = self._shape_at(group)[0]
        if k > 0 or self.fixed_shape(group) or (at is not None and self.coordinates.alpha[at] > -k):
            return None
        return infinite(k, "the posterior of the shape reaches 0")

    def proportional(self, group: str, other: str) -> bool:
        if isinstance(self.model, Frailty):
            return False
        if isinstance(group, Setting) and isinstance(other, Setting) and not self.one_shape_each:
            return np.array_equal(group.covariates["gamma"], other.covariates["gamma"])
        return self._shape_at(group) == self._shape_at(other)

    def missing_prediction(self, prediction: Prediction, group: str, k: int) -> str | None:
        def hazard(power: int) -> str | None:
            if group == NEW and isinstance(self.model, Pooled):
                return "the spread of the groups may be too wide for that moment to exist"
            known = self.bounds.product({self.position(group): power}, prediction.age)
            return None if known else _UNKNOWN

        if isinstance(prediction, Hazard):
            return hazard(k)
        if k < 0:
            return NOT_ESTABLISHED
        if not isinstance(prediction, Quantile | MeanLife):
            return None
        if isinstance(self.model, Frailty):
            return "the hazard may level off so low that this moment is not known to exist"
        if not self._rises(group) and self.fixed_shape(group) != 0:
            return infinite(k, "a falling hazard, under which some units never fail, is possible")
        # A hazard that does not fall gives a life no longer than a constant one would.
        return hazard(-k)

    def missing_ratio(self, top: str, bottom: str, age: float, k: int) -> str | None:
        above, below = self.position(top), self.position(bottom)
        return (
            None if above == below or self.bounds.product({above: k, below: -k}, age) else _UNKNOWN
        )

    def missing_doubling_time(self, group: str, k: int) -> str | None:
        if k > 0 and not self._rises(group):
            return infinite(k, "the hazard may never double")
        return self._missing_shape(group, -k)

    def observed_ages(self, group: str) -> tuple[float, float]:
        samples = self.model._samples
        if group in samples and not isinstance(group, Setting):
            return samples[group].age_range
        return self._all_ages

    @cached_property
    def _all_ages(self) -> tuple[float, float]:
        firsts, lasts = zip(*(each.age_range for each in self.model._samples.values()), strict=True)
        return min(firsts), max(lasts)

    def extrapolation(self, prediction: Prediction, group: str, reach: float) -> tuple[str, ...]:
        notes = super().extrapolation(prediction, group, reach)
        if not isinstance(group, Setting):
            return notes
        return notes + tuple(
            f"The data have {name} only from {low:g} to {high:g}: other values rest on the formula."
            for name, (low, high) in self._ranges.items()
            if not isinstance(value := group.row[name], str) and not low <= value <= high
        )

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        assert isinstance(self.model, Regression)
        columns = self.model.data.items()
        return {name: (v.min(), v.max()) for name, v in columns if isinstance(v, np.ndarray)}

    def notes(self, post: "Posterior") -> list[str]:
        return general_notes(self, post)


def _drawn(quantity: Quantity, variable: Variable, post: "Posterior") -> Marginal:
    def coordinates(draws: Any) -> Array:
        return draws.parameters[variable.key][variable.index]

    return post._from_draws(quantity, (), coordinates)
