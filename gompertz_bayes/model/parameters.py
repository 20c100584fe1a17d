"""A model's parameters: their names, and the law that they give a unit."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.model.families.family import typical
from gompertz_bayes.model.model import Model
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array

# Arrays whose first axis runs over groups or coefficients, or has length 1; draws may follow.
# "shape" has a value for each group, even where they share it.
type Parameters = Mapping[str, Array]

# The key under which draws keep the coordinates that their parameters came from.
THETA = "theta"
# The name of the axis that each kind of coefficient runs along.
DIMENSIONS = {"beta": "covariate", "gamma": "shape_covariate"}


class Variable(NamedTuple):
    """A row of the summary: `parameters[key][index]`, or its exponential if that is a log."""

    name: str
    key: str
    index: int  # type: ignore[assignment]
    group: Member

    @property
    def logged(self) -> bool:
        return self.key.startswith("log_")


def variables_of(model: Model) -> list[Variable]:
    family, terms = model.family, model.terms
    groups = list(terms.samples)

    def each(key: str, common: bool) -> list[Variable]:
        name = key.removeprefix("log_")
        if common:
            return [Variable(name, key, 0, groups[0])]
        return [Variable(terms.label(name, g), key, i, g) for i, g in enumerate(groups)]

    pooled = [] if terms.spread is None else [*map(typical, family.per_group), "log_spread"]
    common = {"shape": terms.common_shape, **dict.fromkeys(pooled, True)}
    # The clusters of a regression may be thousands, and are looked up by name.
    common |= dict.fromkeys(family.per_group if terms.clusters is None else (), False)
    common |= {e.key: terms.common_shape for e in family.extras if e.key not in family.per_group}
    return [variable for key in common for variable in each(key, common[key])] + [
        Variable(name, key, index, groups[0])
        for key in terms.columns
        for index, name in enumerate(terms.coefficients(key))
    ]


def dimensions_of(model: Model) -> tuple[dict[str, str | None], dict[str, list[str]]]:
    """The labelled axis of each parameter, if it has one, and the labels along each axis."""
    terms, dimensions = model.terms, {}
    for variable in variables_of(model):
        dimensions[variable.key] = DIMENSIONS.get(variable.key, "group" if variable.index else None)
    labels = {"group": terms.seen} if len(terms.seen) > 1 else {}
    dimensions |= dict.fromkeys(model.family.per_group, "group" if labels else None)
    return dimensions, labels | {DIMENSIONS[key]: names for key, names in terms.columns.items()}


def values_at(
    model: Model, parameters: Parameters, position: Any, covariates: Mapping[str, Array]
) -> dict[str, Array]:
    """The law's parameters for the group at a position, or at each of an array of them."""
    values = {
        key: each[position if len(each) > 1 else 0]
        for key, each in parameters.items()
        if key not in DIMENSIONS and key != THETA and "typical" not in key
    }
    effects = {key: np.tensordot(x, parameters[key], 1) for key, x in covariates.items()}
    return model.family.shifted(values, effects)


def law_of(model: Model, parameters: Parameters, group: Member) -> Law:
    position, covariates = model.terms.position(group), model.terms.covariates(group)
    return model.family.law(values_at(model, parameters, position, covariates))
