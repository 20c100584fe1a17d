"""The names that can be looked up in a posterior, and the quantity that each stands for."""

from functools import partial

from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.families.ratio import TIME_RATIO
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.marginals.scales import POSITIVE, REAL, Scale


def aliases_of(model: Model, variables: list[Variable]) -> dict[str, tuple[Variable, bool]]:
    """Names beyond the summary's rows: the variable, and whether it is shown on its other scale."""
    terms, found = model.terms, {}
    for index, group in enumerate(terms.names):
        for key in model.family.per_group:
            name = key.removeprefix("log_")
            variable = Variable(terms.label(name, group), key, index, group)
            found[f"{name}[{group}]"] = variable, False
            if variable.logged:
                found[f"{key}[{group}]"] = found[f"log_{variable.name}"] = variable, True
    ratio = model.family.ratio_under("gamma" in terms.matrices)
    for variable in variables:
        if variable.key == "shape" and not terms.common_shape:
            found[f"shape[{variable.group}]"] = variable, False
        if variable.key == "beta" and ratio is not None:
            found[ratio_name(model, variable)] = variable, True
    return found


def scales_of(model: Model) -> dict[str, Member]:
    """The group of each name for a Weibull scale. In a regression, each row has its own."""
    terms = model.terms
    if not model.family.has_scale or terms.data is not None:
        return {}
    return {name: g for g in terms.names for name in (terms.label("scale", g), f"scale[{g}]")}


def time_ratios_of(model: Model, variables: list[Variable]) -> dict[str, Variable]:
    """The coefficient of each name "time_ratio[x]", where that ratio is not simply exp(beta)."""
    family = model.family
    if not family.stretches_time or family.accelerated or "gamma" in model.terms.matrices:
        return {}
    coefficients = (each for each in variables if each.key == "beta")
    return {each.name.replace("beta", TIME_RATIO.name, 1): each for each in coefficients}


def log_time_ratio(coefficient: Variable, draws: Draws) -> Array:
    """Draws of what a coefficient adds to log life. Under the Weibull law it is −beta/shape."""
    shape = draws.parameters["shape"][0]
    return draws.model.family.log_time_ratio(draws.variable(coefficient), shape)


def quantity_of(likelihood: Likelihood, variable: Variable, other_scale: bool) -> Quantity:
    """A variable's `Quantity`; with `other_scale`, that of a rate's log or of exp(beta)."""
    if other_scale and variable.logged:
        # In the tails the log of a rate grows no faster than the shape.
        missing = partial(likelihood.existence.missing_shape, variable.group)
        return Quantity(f"log_{variable.name}", REAL, missing)
    if other_scale:
        notes = tuple(filter(None, [likelihood.model.family.ratio.caveat]))
        return Quantity(ratio_name(likelihood.model, variable), POSITIVE, notes=notes)
    positive = variable.logged or (variable.key == "shape" and likelihood.rises(variable.group))
    missing = partial(likelihood.existence.missing_variable, variable)
    meaning = tuple(filter(None, [likelihood.meaning(variable)]))
    return Quantity(variable.name, POSITIVE if positive else REAL, missing, meaning)


def coordinates_of(variable: Variable, scale: Scale, draws: Draws) -> Array:
    """A variable's draws in the working coordinate, in which all but a shape are held already."""
    values = draws.variable(variable)
    return scale.coordinate(values) if variable.key == "shape" else values


def ratio_name(model: Model, coefficient: Variable) -> str:
    return coefficient.name.replace("beta", model.family.ratio.name, 1)


def unknown_name(model: Model, name: object) -> str:
    """Why a name that other laws have is missing here, or nothing."""
    if model.family.has_scale and str(name).partition("[")[0] == "scale":
        return " For the scale of a group or of a row of covariates, use post.characteristic_life."
    instead = model.family.instead_of_hazard_ratio()
    return f" {instead}" if instead and str(name).startswith("hazard_ratio[") else ""
