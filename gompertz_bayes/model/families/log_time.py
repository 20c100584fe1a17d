"""The families of laws under which log time has a location and a scale."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import RowError
from gompertz_bayes.distribution.clock import LOGARITHMIC
from gompertz_bayes.distribution.log_time import LogTimeLaw
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.families.family import Family, Maths, Scales, Values
from gompertz_bayes.model.families.ratio import TIME_RATIO
from gompertz_bayes.numerics.types import Array


class LogTimeFamily(Family):
    """The shape acts along log time, so the hazard at age 0 is 0 or infinite."""

    clock = LOGARITHMIC
    rising = stretches_time = True

    @abstractmethod
    def law(self, values: Mapping[str, Array]) -> LogTimeLaw: ...

    def log_time_scale(self, values: Mapping[str, Array]) -> Array:
        return np.asarray(self.law(values).location)

    def has_hazard_at(self, age: float) -> bool:
        return age > 0

    def age_for_hazard_ratio(self) -> str:
        why = f", since under the {self.title} law units differ in log time" * self.accelerated
        return f"The ratio of these hazards changes with age{why}. Pass an age above 0, t=."

    def instead_of_hazard_ratio(self) -> str:
        of_lives = ', or "time_ratio[...]" for the ratio of lives' * self.accelerated
        return (
            f"In this {self.title} model the ratio of hazards changes with age: use "
            f"post.hazard_ratio(row, reference, t=age){of_lives}."
        )

    def require_doubling_time(self) -> None:
        raise GompertzError(
            f"Under the {self.title} law the hazard has no fixed doubling time. Compare two "
            "ages with post.hazard(t), or use the Gompertz law."
        )

    def check(self, sample: Sample, whose: str = "") -> None:
        rows = sample.records
        if len(at_zero := np.flatnonzero((rows.failures > 0) & (rows.failure_ages == 0))):
            problem = (
                f"a unit{whose} failed at time 0, which the {self.title} law rules out. Give the "
                "interval in which it failed, from 0 to the first check, or use the Gompertz law."
            )
            raise RowError(int(at_zero[0]), problem, len(at_zero) - 1)


class AcceleratedFamily(LogTimeFamily):
    """Groups and covariates stretch time. A level is the law's z at the origin, less a reference.

    Attributes:
        kind: The class of its laws.
    """

    kind: type[LogTimeLaw]
    per_group = ("location",)
    ratio = TIME_RATIO
    level_name = "standardised log life"
    pooled_levels = "values of shape × location"
    late_level_sd = 10.0

    def introduction(self, covariates: bool) -> list[str]:
        of_covariates = (
            "Covariates act on log time: a positive beta lengthens life, by the factor "
            "time_ratio = exp(beta). It is not a hazard ratio."
        )
        law = f"This is {self.description}. The median life is exp(location)."
        return [law, of_covariates] if covariates else [law]

    def meaning(self, key: str, shape_formula: bool, origin: float) -> str:
        of_lives = " That of log life is spread / shape." * (key == "log_spread")
        return super().meaning(key, shape_formula, origin) + of_lives

    def law(self, values: Mapping[str, Array]) -> LogTimeLaw:
        return self.kind(values["shape"], -values["shape"] * values["location"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        shape, z = coordinates["shape"], scales.log_crude_rate + coordinates["level"]
        return {"shape": shape, "location": scales.origin - z / shape}

    def reference(self, log_crude_rate: float, sd: float) -> float:
        return float(self.kind.z_at(log_crude_rate + np.log(sd)))
