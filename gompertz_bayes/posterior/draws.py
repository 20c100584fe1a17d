"""Draws of a model's parameters, from which everything else follows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.reliability import reliability
from gompertz_bayes.likelihood import Likelihood, Numerical
from gompertz_bayes.model.families.family import SCATTER
from gompertz_bayes.model.parameters import (
    THETA,
    Parameters,
    Variable,
    dimensions_of,
    values_at,
    variables_of,
)
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Index

# A variable as xarray takes it: the names of its dimensions, and its values.
type Labelled = tuple[tuple[str, ...], Any]
DRAWS = ("chain", "draw")
# An index into the (chain, draw) axes.
type Selection = tuple[Any, Any]
ALL: Selection = (slice(None), slice(None))


class Draws:
    """Each of `parameters` has size (its own, chain, draw).

    `groups` are those along the first axis, where they are only some of the model's.
    """

    def __init__(
        self, likelihood: Likelihood, parameters: Parameters, groups: Sequence[Member] | None = None
    ) -> None:
        self.likelihood, self.model = likelihood, likelihood.model
        self.parameters, self._groups = dict(parameters), groups
        self.size: tuple[int, int] = parameters["shape"].shape[1], parameters["shape"].shape[2]

    @classmethod
    def at(cls, likelihood: Numerical, theta: Array) -> "Draws":
        """From coordinates of size (coordinate, chain, draw)."""
        flat = likelihood.coordinates.parameters(theta.reshape(len(theta), -1))
        found = {key: each.reshape(-1, *theta.shape[1:]) for key, each in flat.items()}
        return cls(likelihood, found | {THETA: theta})

    @classmethod
    def by_group(cls, likelihood: Likelihood, shape: Array, log_rate: Array) -> "Draws":
        """From shapes and log rates of size (chain, draw, group)."""
        arrays = {"shape": shape, "log_rate": log_rate}
        return cls(likelihood, {key: np.moveaxis(each, -1, 0) for key, each in arrays.items()})

    def _selected(self, which: Selection) -> dict[str, Array]:
        return {key: each[:, which[0], which[1]] for key, each in self.parameters.items()}

    def first(self, chains: int, draws: int) -> "Draws":
        """The first `draws` of the first `chains`."""
        return self.select((slice(chains), slice(draws)))

    def spread_out(self, count: int) -> "Draws":
        """About so many of the draws, at even steps along each chain."""
        step = max(self.size[0] * self.size[1] // count, 1)
        return self.select((slice(None), slice(None, None, step)))

    def select(self, which: Selection) -> "Draws":
        return Draws(self.likelihood, self._selected(which), self._groups)

    def _position(self, group: Member) -> int:
        return (
            self.model.terms.position(group) if self._groups is None else self._groups.index(group)
        )

    def variable(self, variable: Variable) -> Array:
        """The (chain, draw) values that `parameters` holds for it."""
        index = variable.index if self._groups is None else self._position(variable.group)
        return self.parameters[variable.key][index]

    def values(self, group: Member, which: Selection = ALL) -> dict[str, Array]:
        """The parameters of the group's law under each selected draw."""
        covariates = self.model.terms.covariates(group)
        return values_at(self.model, self._selected(which), self._position(group), covariates)

    def side_by_side(self, groups: Sequence[Member]) -> dict[str, Array]:
        """The parameters of several groups' laws, of size (chain, draw, group)."""
        terms, whole = self.model.terms, (len(groups), *self.size)
        rows = {key: np.array([terms.covariates(g)[key] for g in groups]) for key in terms.matrices}
        values = values_at(self.model, self.parameters, [*map(self._position, groups)], rows)
        return {key: np.moveaxis(np.broadcast_to(v, whole), 0, -1) for key, v in values.items()}

    def law(self, group: Member, which: Selection = ALL) -> Law:
        return self.model.family.law(self.values(group, which))

    def row_laws(self, group: str, rows: Index) -> Law:
        """The laws of the `rows` of the group's sample, which broadcast to (row, chain, draw)."""
        return self.model.family.law(self.row_values(group, rows))

    def row_values(self, group: str, rows: Index) -> dict[str, Array]:
        terms = self.model.terms
        covariates = {key: x[rows] for key, x in terms.matrices.items()}
        return values_at(self.model, self.parameters, terms.positions(group, rows), covariates)

    def free(self) -> dict[str, Array]:
        """The (chain, draw) values of each parameter that is not fixed, by its name."""
        return {
            name: self.parameters[key][index]
            for name, key, index, group in variables_of(self.model)
            if key != "shape" or self.likelihood.fixed_shape(group) is None
        }

    def log_hazard_ratio(self, top: Member, bottom: Member, age: float) -> Array:
        if self.likelihood.proportional(top, bottom):
            age = age or self.model.family.clock.zero
        return self.law(top).log_hazard(age) - self.law(bottom).log_hazard(age)

    def logit_reliability(self, strength: Member, stress: Member) -> Array:
        if self.likelihood.proportional(strength, stress):
            return self.log_hazard_ratio(stress, strength, 0.0)
        return logit_reliability(self.law(strength), self.law(stress))

    def log_likelihood(self, group: str, rows: Index) -> Array:
        """Of one unit from each of the group's `rows`, of size (row, chain, draw)."""
        records = self.model.terms.samples[group].records[rows, None, None]
        values = self.row_values(group, rows)
        return records.log_likelihood(self.model.family.law(values), values.get(SCATTER.key))

    def labelled(self) -> tuple[dict[str, Labelled], dict[str, Labelled], dict[str, Any]]:
        """The sampled variables, the constant ones, and the coordinates of their dimensions."""
        dimensions, coords = dimensions_of(self.model)
        sampled: dict[str, Labelled] = {}
        for key in filter(dimensions.__contains__, self.parameters):
            values, dim = np.moveaxis(self.parameters[key], 0, -1), dimensions[key]
            dims: tuple[str, ...] = DRAWS if dim is None else (*DRAWS, dim)
            values = values[..., 0] if dim is None else values[..., : len(coords[dim])]
            name = key.removeprefix("log_")
            sampled[name] = dims, values if name == key else exp(values)
            if key == "log_rate" and values.min() < np.log(np.finfo(float).tiny):
                sampled[key] = dims, values
        constant: dict[str, Labelled] = {}
        if all(self.likelihood.fixed_shape(g) is not None for g in self.model.terms.samples):
            dims, values = sampled.pop("shape")
            constant["shape"] = dims[2:], values[0, 0]
        if self.model.terms.has_r:
            sampled["R"] = DRAWS, expit(self.logit_reliability(*SIDES))
        return sampled, constant, coords


def logit_reliability(strength: Law, stress: Law) -> Array:
    chance = reliability(strength, stress)
    # 1 − R is computed on its own only where a subtraction would lose most of its digits.
    other = reliability(stress, strength) if np.max(chance) > 1 - 1e-6 else 1 - chance
    return log(chance) - log(other)
