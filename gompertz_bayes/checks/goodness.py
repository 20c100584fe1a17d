"""Tests of the Gompertz law and of the common shape, and other laws beside it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gompertz_bayes.arguments import generator, listed, whole_number
from gompertz_bayes.checks.calibration import (
    Calibration,
    pvalue,
    restricted,
    shapes_estimated,
    testable,
)
from gompertz_bayes.checks.distances import DISTANCES
from gompertz_bayes.checks.rivals import rival_fits
from gompertz_bayes.classical.mle import mle
from gompertz_bayes.likelihood import conjugate_of
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.types import Seed

# With fewer, no p-value can reach 0.05.
_FEWEST_REPLICATES = 19


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit:
    """How well a model's data follow the Gompertz law. A small p-value is evidence against it.

    Attributes:
        pvalue: One p-value for the whole model, from the Anderson-Darling distances of its groups.
        table: A DataFrame with a row for each group and test ("ks", "cvm", "ad"): the statistic,
            its p-value, and how many replicates failed to give an estimate.
        common_shape_pvalue: The p-value of the likelihood-ratio test that the groups share a
            shape. NaN for one group, or a known shape.
        aic: A DataFrame of the Gompertz, exponential, Weibull and log-normal laws, best first.
        replicates: How many times the bootstrap repeated the tests.
        notes: What a careful statistician would point out.
    """

    pvalue: float
    table: Any
    common_shape_pvalue: float
    aic: Any
    replicates: int
    notes: list[str]

    def __repr__(self) -> str:
        lines = [f"Gompertz law: p = {self.pvalue:.2g} ({self.replicates:,} bootstrap replicates)"]
        if not math.isnan(self.common_shape_pvalue):
            lines.append(f"Common shape: p = {self.common_shape_pvalue:.2g}")
        tests = self.table.to_string(float_format="{:.4f}".format, max_rows=30)
        laws = self.aic.to_string(float_format="{:.2f}".format)
        return "\n\n".join(["\n".join(lines), tests, laws, *self.notes])


def goodness_of_fit(
    model: Model, *, replicates: int = 1999, random_seed: Seed = None
) -> GoodnessOfFit:
    """Test whether the data follow the model's Gompertz laws, by parametric bootstrap.

    Each replicate repeats the samples' own designs under the maximum-likelihood fit and is fitted
    again, so the p-values allow for the fitting, for censoring and for late entry.

    Args:
        model: A `Lifetimes` or `StressStrength` model. Priors are ignored; a known shape is kept.
        replicates: How many times to repeat the tests. The least p-value is 1/(replicates + 1).
        random_seed: A seed or a NumPy Generator.
    """
    conjugate_of(model, "goodness_of_fit", "Set other models against each other with gb.compare.")
    count, rng = whole_number(replicates, "replicates", _FEWEST_REPLICATES), generator(random_seed)
    tested, notes = testable(model)
    calibration = Calibration(tested, rng)
    calibration.extend(count)
    shape_pvalue = math.nan
    if shapes_estimated(tested):
        under_common = calibration
        if not tested.common_shape:
            under_common = Calibration(restricted(tested, tested.terms.samples, True), rng)
            under_common.extend(count)
        shape_pvalue = pvalue(under_common.shape_statistic())
    table, aic = _tests(tested, calibration), ranked_laws(tested)
    notes += _notes(calibration, table, aic)
    return GoodnessOfFit(
        pvalue(calibration.law_statistic()), table, shape_pvalue, aic, count, notes
    )


def _tests(model: Model, calibration: Calibration) -> Any:
    import pandas as pd

    columns = calibration.statistics[:, :, : len(DISTANCES)].reshape(calibration.replicates + 1, -1)
    return pd.DataFrame(
        [(values[0], pvalue(values), int(np.isnan(values).sum())) for values in columns.T],
        pd.MultiIndex.from_product([list(model.terms.samples), DISTANCES], names=["group", "test"]),
        ["statistic", "pvalue", "failed"],
    )


def ranked_laws(model: Model) -> Any:
    import pandas as pd

    gompertz = mle(model)
    fits = {"Gompertz": (gompertz.parameters, gompertz.log_likelihood)}
    fits |= rival_fits(list(model.terms.samples.values()), model.common_shape)
    table = pd.DataFrame(list(fits.values()), list(fits), ["parameters", "log_likelihood"])
    table["aic"] = 2 * table["parameters"] - 2 * table["log_likelihood"]
    table["difference"] = table["aic"] - table["aic"].min()
    return table.sort_values("aic")


def _notes(calibration: Calibration, table: Any, aic: Any) -> list[str]:
    notes = []
    if calibration.steps:
        steps = ", ".join(sorted({f"{step:g}" for step in calibration.steps.values()})[:5])
        notes.append(f"Failures tie, so replicates are rounded as the data are (step {steps}).")
    if failed := table["failed"].max():
        notes.append(
            f"Up to {failed:,} replicates of a group have no estimate. The p-values rest on the "
            "others, which have one as the data do."
        )
    if missing := list(aic.index[aic["aic"].isna()]):
        notes.append(
            f"The laws {listed(missing)} have no maximum likelihood: a failure is at time 0, or "
            "all failures tie at the last time."
        )
    return notes
