"""The Gompertz–Makeham family."""

from collections.abc import Mapping

from gompertz_bayes.distribution.makeham import GompertzMakeham
from gompertz_bayes.model.families.family import Extra, Family, Maths, Scales, Values
from gompertz_bayes.model.families.gompertz import GOMPERTZ
from gompertz_bayes.model.families.ratio import HAZARD_RATIO
from gompertz_bayes.numerics.types import Array


class MakehamFamily(Family):
    """A level scales the whole hazard. "share" is the constant's part of it at the origin."""

    name, title = "makeham", "Gompertz-Makeham"
    description = "the Gompertz–Makeham law, with hazard constant + rate × exp(shape × t)"
    per_group = ("log_rate", "log_constant")
    extras = (Extra("share", "log_constant"),)
    ratio = HAZARD_RATIO
    rising = True
    # Early failures belong to the constant, and say little of the part that grows.
    origin_quantile = 0.75
    no_inverse_moments = "either part of the hazard may be 0"

    def law(self, values: Mapping[str, Array]) -> GompertzMakeham:
        return GompertzMakeham.from_base(GOMPERTZ.law(values), values["log_constant"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        found, odds = GOMPERTZ.parameters(coordinates, scales, maths), coordinates["share"]
        return found | {
            "log_rate": found["log_rate"] + maths.log_expit(-odds),
            "log_constant": scales.log_crude_rate + coordinates["level"] + maths.log_expit(odds),
        }
