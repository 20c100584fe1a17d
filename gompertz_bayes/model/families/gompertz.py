"""The Gompertz family."""

from collections.abc import Mapping
from typing import Any

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.model.families.family import Family, Maths, Scales, Values


class GompertzFamily(Family):
    """A level is the log hazard at the origin, less the log crude rate."""

    name, title = "gompertz", "Gompertz"
    description = "the Gompertz law, with hazard rate × exp(shape × t)"
    conjugate = classical = True

    def law(self, values: Mapping[str, Any]) -> Gompertz:
        return Gompertz.from_log_rate(values["shape"], values["log_rate"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        shape, log_hazard = coordinates["shape"], scales.log_crude_rate + coordinates["level"]
        return {"shape": shape, "log_rate": log_hazard - shape * scales.origin}


GOMPERTZ = GompertzFamily()
