"""The Gompertz family."""

from collections.abc import Mapping

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.model.families.family import Family, Maths, Scales, Values
from gompertz_bayes.model.families.ratio import HAZARD_RATIO
from gompertz_bayes.numerics.types import Array


class GompertzFamily(Family):
    """A level is the log hazard at the origin, less the log crude rate."""

    name, title = "gompertz", "Gompertz"
    description = "the Gompertz law, with hazard rate × exp(shape × t)"
    conjugate = classical = True
    ratio = HAZARD_RATIO

    def law(self, values: Mapping[str, Array]) -> Gompertz:
        return Gompertz.from_log_rate(values["shape"], values["log_rate"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        shape, log_hazard = coordinates["shape"], scales.log_crude_rate + coordinates["level"]
        return {"shape": shape, "log_rate": log_hazard - shape * scales.origin}


GOMPERTZ = GompertzFamily()
