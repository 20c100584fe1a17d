"""The families of laws under which log time has a location and a scale."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import RowError
from gompertz_bayes.distribution.clock import LOGARITHMIC
from gompertz_bayes.distribution.log_time import LogTimeLaw
from gompertz_bayes.model.families.family import Family, Maths, Scales, Values


class LogTimeFamily(Family):
    clock = LOGARITHMIC
    rising = True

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
    proportional, accelerated = False, True
    ratio = "time_ratio"
    level_name = "standardised log life"
    pooled_levels = "values of shape × location"
    late_level_sd = 10.0

    def meaning(self, key: str, shape_formula: bool, origin: float) -> str:
        of_lives = " That of log life is spread / shape." * (key == "log_spread")
        return super().meaning(key, shape_formula, origin) + of_lives

    def law(self, values: Mapping[str, Any]) -> LogTimeLaw:
        return self.kind(values["shape"], -values["shape"] * values["location"])

    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        shape, z = coordinates["shape"], scales.log_crude_rate + coordinates["level"]
        return {"shape": shape, "location": scales.origin - z / shape}

    def reference(self, log_crude_rate: float, sd: float) -> float:
        return float(self.kind.z_at(log_crude_rate + np.log(sd)))
