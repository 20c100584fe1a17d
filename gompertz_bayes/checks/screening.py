"""A quick test of fit, in plain words, for every run of the command line."""

from collections.abc import Callable

import numpy as np

from gompertz_bayes.arguments import generator, listed
from gompertz_bayes.checks.calibration import SATURATED, Replicated, exceedances, pvalue
from gompertz_bayes.checks.checked import CheckedData, Limits
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model
from gompertz_bayes.note import About, Advice, Note
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.notes.of_predictions import SEE_LAWS

# Together the two tests raise a false alarm on one in twenty data sets that follow the model.
_LAW_LEVEL, _SHAPE_LEVEL = 0.04, 0.01
# This is a sequential Monte Carlo test: after each of these numbers of replicates, it stops if its
# result is already clear.
_STAGES = (49, 249, 999)
# Larger data are subsampled, to bound the time.
_LIMITS = Limits(groups=40, work=8000)


def fit_warnings(model: Model, random_seed: Seed = 0) -> list[str]:
    """Warnings that the data contradict the model's law or its common shape, if they do.

    The list also says if the test could not run, or ran on only part of the data.
    """
    rng = generator(0 if random_seed is None else random_seed)
    try:
        data = CheckedData.of(model, _LIMITS, rng)
        found = verdicts(data, data.test(rng), rng)
    except GompertzError as error:
        return [_untested(model, str(error).split(". ")[0].rstrip("."))]
    scope = Note(
        f"The fit of the {model.family.title} law was tested on {data.part}.",
        About.COMPUTATION,
        Advice("gb.goodness_of_fit tests more."),
    )
    return [*found, *data.left_out, *[scope] * bool(data.part)]


def verdicts(data: CheckedData, test: Replicated, rng: np.random.Generator) -> list[str]:
    """The warnings from two tests: that of a common shape, and then that of the law."""
    model = data.model
    found: list[str] = []
    if test.tests_shape and (p := _rejection(test, test.shape_statistic, _SHAPE_LEVEL)):
        ratio = ": the hazards of the groups are not in a fixed ratio" * model.family.proportional
        text = f"The data contradict a common shape ({p}){ratio}, and results that assume so may"
        advice = Advice("Use common_shape=False (--separate-shapes).", "--separate-shapes")
        found.append(Note(f"{text} mislead.", About.MISFIT, advice))
        # A wrong common shape must not be blamed on the law.
        test = data.with_shapes(common=False).test(rng)
    if p := _rejection(test, test.law_statistic, _LAW_LEVEL):
        found.append(_contradiction(model, test, p))
    elif not found and np.isnan(test.law_statistic()[0]):
        return [_untested(model, SATURATED)]
    return found


def _untested(model: Model, cause: str) -> str:
    return Note(f"The fit of the {model.family.title} law was not tested. {cause}.", About.UNTESTED)


def _contradiction(model: Model, test: Replicated, p: str) -> str:
    """The warning that the law is rejected, which names the groups that fit it worst."""
    groups = model.terms.samples
    by_group = {name: each for name, each in test.group_pvalues().items() if name in groups}
    worst = [
        name for name, each in by_group.items() if each <= max(_LAW_LEVEL, min(by_group.values()))
    ]
    where = f", most clearly in {listed(worst, 5)}" if len(by_group) > 1 else ""
    known = any(isinstance(model.shape_of(name), float) for name in groups)
    given = ["the given shape"] * known + ["this formula"] * bool(model.terms.matrices)
    assumed = f"{model.family.title} law{' with ' * bool(given)}{' and '.join(given)}"
    harm = test.overdispersion or "Estimates and intervals assume that law, and may mislead."
    return Note(f"The data contradict the {assumed} ({p}){where}. {harm}", About.MISFIT, SEE_LAWS)


def _rejection(test: Replicated, statistic: Callable[[], Array], level: float) -> str:
    """The p-value as text, if the test rejects; otherwise an empty string."""
    for stage in _STAGES:
        if test.replicates < stage:
            test.extend(stage - test.replicates)
        values = statistic()[: stage + 1]
        if np.isnan(values[0]):
            return ""
        beyond = exceedances(values)
        # The test passes once so many replicates exceed the data that a final p-value below the
        # level is all but impossible. After the first stage, it rejects if none does.
        if beyond >= (10 if stage == _STAGES[0] else level * (_STAGES[-1] + 1)):
            return ""
        if beyond == 0 and stage > _STAGES[0]:
            return f"p ≤ {pvalue(values):.1g}"
    return f"p = {pvalue(values):.2g}" if pvalue(values) <= level else ""
