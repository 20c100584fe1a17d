"""Tests of a model's law and of the common shape, and other laws beside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.arguments import generator, listed, whole_number
from gompertz_bayes.checks.calibration import SATURATED, Replicated, pvalue, shapes_estimated
from gompertz_bayes.checks.checked import CheckedData, Limits
from gompertz_bayes.checks.distances import DISTANCES
from gompertz_bayes.checks.ranking import ranked_laws
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.numerics.types import Seed

if TYPE_CHECKING:
    import pandas as pd

# With fewer, no p-value can reach 0.05.
_FEWEST_REPLICATES = 19


@dataclass(frozen=True, repr=False, eq=False)
class GoodnessOfFit:
    """The result of `gb.goodness_of_fit`. A small p-value is evidence against the model.

    Attributes:
        pvalue: One p-value for the whole model, from the Anderson–Darling distances of its groups.
            It allows for the number of groups.
        table: A DataFrame with a row for each group and test, which is Kolmogorov–Smirnov ("ks"),
            Cramér–von Mises ("cvm") or Anderson–Darling ("ad"). It gives the `statistic`, its
            `pvalue`, and how many replicates `failed` to give an estimate.
        common_shape_pvalue: The p-value of the likelihood-ratio test of one shape against a shape
            for each group. NaN for one group, a regression, a known shape or too few failures.
        aic: A DataFrame of laws by Akaike's information criterion, best first. It has the model's
            law and, if times are exact and there are no covariates, the exponential, Weibull and
            log-normal laws. Each has a scale for each group, and shares its other parameter if the
            model shares its shape.
        replicates: How many times the bootstrap repeated the tests.
        notes: Groups with too few failures to test, rounding, scatter in a life table, and missing
            estimates.

    Examples:
        >>> check = gb.goodness_of_fit(gb.Lifetimes(gb.datasets.rats()), random_seed=1)
        >>> list(check.aic.index)
        ['log-normal', 'Weibull', 'Gompertz', 'exponential']
    """

    pvalue: float
    table: "pd.DataFrame"
    common_shape_pvalue: float
    aic: "pd.DataFrame"
    replicates: int
    notes: list[str]
    _law: str = "Gompertz"

    def __repr__(self) -> str:
        lines = [
            f"{self._law} law: p = {self.pvalue:.2g} ({self.replicates:,} bootstrap replicates)"
        ]
        if not math.isnan(self.common_shape_pvalue):
            lines.append(f"Common shape: p = {self.common_shape_pvalue:.2g}")
        tests = self.table.to_string(float_format="{:.4f}".format, max_rows=30)
        laws = self.aic.to_string(float_format="{:.2f}".format)
        return "\n\n".join(["\n".join(lines), tests, laws, *self.notes])


def goodness_of_fit(
    model: Model, *, replicates: int = 1999, random_seed: Seed = None
) -> GoodnessOfFit:
    """Test whether the data follow the model's law, and whether its groups share a shape.

    It takes every kind of record. The p-values allow for the fitting, for censoring, for late entry
    and for rounding. Where a law could fit any such data, as with two inspections and two
    parameters, the p-value is NaN and a note says so.

    Args:
        model: Any model. Priors are ignored, and a known shape is part of what is tested. Each
            pooled group gets a rate of its own, so the law of the rates is not tested. A
            regression's clusters are held at one posterior draw of their effects.
        replicates: How many times to repeat the tests, at least 19. The least p-value is
            1/(replicates + 1).
        random_seed: A seed or a NumPy Generator.

    Returns:
        A `GoodnessOfFit`, with the overall `pvalue` and the tests behind it.

    Examples:
        >>> check = gb.goodness_of_fit(gb.Lifetimes(gb.datasets.rats()), random_seed=1)
        >>> print(f"rejected at the 5% level: {check.pvalue < 0.05}")
        rejected at the 5% level: True
    """
    require_model(model)
    count, rng = whole_number(replicates, "replicates", _FEWEST_REPLICATES), generator(random_seed)
    data = CheckedData.of(model, Limits(), rng)
    test = data.test(rng)
    test.extend(count)
    shape_pvalue = math.nan
    if shapes_estimated(data.model):
        under_common = test
        if not model.common_shape:
            under_common = data.with_shapes(common=True).test(rng)
            under_common.extend(count)
        shape_pvalue = pvalue(under_common.shape_statistic())
    table, aic = _tests(test), ranked_laws(model if model.terms.pool else data.model)
    notes = [*data.left_out, *_notes(data, test, table, aic)]
    if shapes_estimated(data.model) and math.isnan(shape_pvalue):
        notes.append("Too few failures in each group to test the common shape.")
    overall = pvalue(test.law_statistic())
    return GoodnessOfFit(overall, table, shape_pvalue, aic, count, notes, model.family.title)


def _tests(test: Replicated) -> "pd.DataFrame":
    """`GoodnessOfFit.table`, with a row for each group and distance."""
    import pandas as pd

    columns = test.statistics[:, :, : len(DISTANCES)].reshape(test.replicates + 1, -1)
    return pd.DataFrame(
        [(v[0], pvalue(v), int((np.isnan(v) & ~np.isnan(v[0])).sum())) for v in columns.T],
        pd.MultiIndex.from_product([test.names, DISTANCES], names=["group", "test"]),
        ["statistic", "pvalue", "failed"],
    )


def _notes(
    data: CheckedData, test: Replicated, table: "pd.DataFrame", aic: "pd.DataFrame"
) -> Iterator[str]:
    if data.part:
        yield f"There are so many groups that the fit was tested on {data.part}."
    if steps := ", ".join(list(dict.fromkeys(f"{step:.3g}" for step in data.steps))[:5]):
        yield f"Failures tie, so their times are taken as rounded (step {steps})."
    if test.overdispersion:
        yield test.overdispersion
    tested = test.group_pvalues()
    if untested := [name for name in test.names if name not in tested]:
        yield f"{SATURATED}, so there is no p-value for {listed(untested)}."
    if failed := table["failed"].max():
        yield (
            f"Up to {failed:,} replicates of a group have no estimate. The p-values rest on the "
            "others, which have one as the data do."
        )
    missing = list(aic.index[aic["aic"].isna()])
    if (own := data.model.family.title) in missing:
        missing.remove(own)
        yield f"The {own} law has no AIC: gb.mle says why. The test does not need one."
    if missing:
        yield (
            f"The laws {listed(missing)} have no maximum likelihood: a failure is at time 0, or "
            "all failures tie at the last time."
        )
