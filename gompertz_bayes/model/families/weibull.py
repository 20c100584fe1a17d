"""The Weibull family."""

import math
from collections.abc import Mapping

from gompertz_bayes.distribution.weibull import Weibull
from gompertz_bayes.model.families.family import NUMPY, Maths, Scales, Values, typical
from gompertz_bayes.model.families.log_time import LogTimeFamily
from gompertz_bayes.model.families.ratio import HAZARD_RATIO, Ratio
from gompertz_bayes.numerics.types import Array


class WeibullFamily(LogTimeFamily):
    """A level is the log hazard per unit of log time at the origin, less the log crude rate."""

    name, title = "weibull", "Weibull"
    description = "the Weibull law, with cumulative hazard rate × t^shape"
    conjugate = has_scale = True
    ratio = HAZARD_RATIO
    level_name = "log of age × hazard"

    def law(self, values: Mapping[str, Array]) -> Weibull:
        return Weibull(values["shape"], values["log_rate"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        shape, log_hazard = coordinates["shape"], scales.log_crude_rate + coordinates["level"]
        log_rate = log_hazard - shape * scales.origin - maths.log(shape)
        return {"shape": shape, "log_rate": log_rate, "origin": scales.origin + 0 * shape}

    def ratio_under(self, shape_formula: bool) -> Ratio | None:
        """Hazards with different shapes have a ratio of 0 or infinity at age 0."""
        return None if shape_formula else self.ratio

    def meaning(self, key: str, shape_formula: bool, origin: float) -> str:
        if not (shape_formula and key in ("log_rate", typical("log_rate"), "beta")):
            return super().meaning(key, shape_formula, origin)
        return (
            f"beta acts at age t0 = {math.exp(origin):.8g}: a unit's cumulative hazard is rate × "
            "exp(x·beta) × t0^shape × (t/t0)^k, for its own shape k = shape × exp(z·gamma)."
        )

    def shifted(self, values: Values, effects: Values, maths: Maths = NUMPY) -> Values:
        """A change of shape keeps the cumulative hazard at the origin.

        To keep it at time 1 instead would make the model depend on the unit of time.
        """
        found = super().shifted(values, effects, maths)
        if "gamma" in effects:
            turn = (found["shape"] - values["shape"]) * values["origin"]
            found["log_rate"] = found["log_rate"] - turn
            if (key := typical("log_rate")) in found:
                found[key] = found[key] - turn[0]
        return found
