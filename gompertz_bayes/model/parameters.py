"""The parameters of a model beyond conjugacy: their names, and the law that they give."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gompertz_bayes.distribution.frailty import GammaGompertz
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.makeham import GompertzMakeham
from gompertz_bayes.model import Model
from gompertz_bayes.model.extended import Frailty, Makeham, Pooled
from gompertz_bayes.model.regression import Regression, Setting
from gompertz_bayes.numerics.types import Array

# Arrays whose first axis runs over groups or coefficients, or has length 1; draws may follow.
# There is always a "shape" and a "log_rate" for each group.
type Parameters = Mapping[str, Array]


class Variable(NamedTuple):
    """A row of the summary: `parameters[key][index]`, or its exponential if that is a log."""

    name: str
    key: str
    index: int  # type: ignore[assignment]
    group: str

    @property
    def logged(self) -> bool:
        return self.key.startswith("log_")


def variables_of(model: Model) -> list[Variable]:
    groups = list(model._samples)

    def each(name: str) -> list[Variable]:
        return [Variable(model._label(name, g), f"log_{name}", i, g) for i, g in enumerate(groups)]

    def one(name: str) -> Variable:
        return Variable(name, f"log_{name}", 0, groups[0])

    shaped = groups[:1] if model.common_shape else groups
    found = [Variable(model._shape_label(g), "shape", i, g) for i, g in enumerate(shaped)]
    if isinstance(model, Pooled):
        found += [one("typical_rate"), one("spread")]
    found += each("rate")
    if isinstance(model, Makeham):
        found += each("constant")
    if isinstance(model, Frailty):
        found.append(one("variance"))
    if isinstance(model, Regression):
        for key in model._matrices:
            names = model._coefficients(key)
            found += [Variable(name, key, i, groups[0]) for i, name in enumerate(names)]
    return found


def law_at(parameters: Parameters, group: Any, covariates: Mapping[str, Array]) -> Law:
    """The law of the group at a position, or at each of an array of them, with these covariates."""
    shape, log_rate = parameters["shape"][group], parameters["log_rate"][group]
    if "beta" in covariates:
        log_rate = log_rate + np.tensordot(covariates["beta"], parameters["beta"], 1)
    if "gamma" in covariates:
        shape = shape + np.tensordot(covariates["gamma"], parameters["gamma"], 1)
    base = Gompertz.from_log_rate(shape, log_rate)
    if "log_constant" in parameters:
        return GompertzMakeham.from_base(base, parameters["log_constant"][group])
    if "log_variance" in parameters:
        return GammaGompertz.from_base(base, parameters["log_variance"][0])
    return base


def law_of(model: Model, parameters: Parameters, group: str) -> Law:
    if isinstance(group, Setting):
        return law_at(parameters, 0, group.covariates)
    return law_at(parameters, model._groups.index(group), {})


def covariates_of(model: Model) -> dict[str, Array]:
    return model._matrices if isinstance(model, Regression) else {}
