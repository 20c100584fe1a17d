"""The gamma-frailty Gompertz family."""

from collections.abc import Mapping

from gompertz_bayes.distribution.frailty import GammaGompertz
from gompertz_bayes.model.families.family import LEVEL_SD, Extra, Family, Maths, Scales, Values
from gompertz_bayes.model.families.gompertz import GOMPERTZ
from gompertz_bayes.model.families.ratio import Ratio
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import Gamma


class FrailtyFamily(Family):
    """A level is that of a unit whose frailty is 1."""

    name, title = "frailty", "Gamma-frailty Gompertz"
    description = (
        "the Gompertz law, with hazard z × rate × exp(shape × t) for a gamma frailty z of mean 1"
    )
    extras = (Extra("variance", "log_variance", Gamma(1, 1)),)
    ratio = Ratio(
        "hazard_ratio",
        "This is the ratio of hazards at age 0, and between units of equal frailty. Among "
        "survivors it changes with age: use post.hazard_ratio(row, reference, t=age).",
    )
    rising = True
    # A large variance leaves the likelihood flat as the rate grows.
    level_sd = LEVEL_SD
    no_life_moments = "the hazard may level off so low that this moment is not known to exist"

    def law(self, values: Mapping[str, Array]) -> GammaGompertz:
        return GammaGompertz.from_base(GOMPERTZ.law(values), values["log_variance"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        return GOMPERTZ.parameters(coordinates, scales, maths)
