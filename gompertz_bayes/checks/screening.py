"""A quick test of fit, in plain words, for every run of the command line."""

from collections.abc import Callable

import numpy as np

from gompertz_bayes.arguments import generator, listed
from gompertz_bayes.checks.calibration import Calibration, exceedances, pvalue, restricted, testable
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Conjugate, likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array, Seed

# Together the two tests raise a false alarm on one in twenty data sets that follow the model.
_LAW_LEVEL, _SHAPE_LEVEL = 0.04, 0.01
# After each of these numbers of repeats, a test stops if its answer is plain.
_STAGES = (49, 249, 999)
# Larger data are subsampled, to bound the time. A row and a failure each count once.
_MOST_GROUPS, _MOST_WORK = 40, 8000


def fit_warnings(model: Model, random_seed: Seed = 0) -> list[str]:
    """Warnings that the data contradict the Gompertz law or the common shape, if they do.

    The list also says if the test could not run, or ran on only part of the data.
    """
    rng = generator(0 if random_seed is None else random_seed)
    if not model.plain:
        return _untested(
            f"The fit of the law was not tested: a {model.title} model has no such test."
        )
    if not isinstance(likelihood_of(model), Conjugate):
        return _untested(
            "The fit of the law was not tested: the test needs the time of each failure."
        )
    try:
        part, scope = _subsample(model, rng)
        part, left_out = testable(part)
        return [*(Note(each, About.MISFIT) for each in _verdicts(part, rng)), *left_out, *scope]
    except GompertzError as error:
        cause = str(error).split(". ")[0].rstrip(".")
        return _untested(f"The fit of the Gompertz law was not tested. {cause}.")


def _untested(why: str) -> list[str]:
    return [Note(why, About.UNTESTED)]


def _verdicts(model: Model, rng: np.random.Generator) -> list[str]:
    calibration, found = Calibration(model, rng), []
    if calibration.tests_shape and (
        p := _rejection(calibration, calibration.shape_statistic, _SHAPE_LEVEL)
    ):
        found.append(
            f"The data contradict a common shape ({p}): the hazards of the groups are not in a "
            "fixed ratio, and results that assume so may mislead. Use --separate-shapes."
        )
        # A wrong common shape must not be blamed on the law.
        model, _ = testable(restricted(model, model.terms.samples, common_shape=False))
        calibration = Calibration(model, rng)
    if p := _rejection(calibration, calibration.law_statistic, _LAW_LEVEL):
        by_group = calibration.group_pvalues()
        worst = [
            name for name in by_group if by_group[name] <= max(_LAW_LEVEL, min(by_group.values()))
        ]
        where = f", most clearly in {listed(worst, 5)}" if len(by_group) > 1 else ""
        known = any(isinstance(model.shape_of(name), float) for name in by_group)
        found.append(
            f"The data contradict the Gompertz law{' with the given shape' if known else ''} "
            f"({p}){where}. Estimates and intervals assume that law, and may mislead. "
            "gb.goodness_of_fit compares it with others."
        )
    return found


def _rejection(calibration: Calibration, statistic: Callable[[], Array], level: float) -> str:
    """The p-value as text, if the test rejects; otherwise an empty string."""
    for stage in _STAGES:
        if calibration.replicates < stage:
            calibration.extend(stage - calibration.replicates)
        values = statistic()
        beyond = exceedances(values)
        # Ten repeats beyond the data in the first stage, or none in the second, settle it.
        if beyond >= (10 if len(values) <= _STAGES[0] + 1 else level * (_STAGES[-1] + 1)):
            return ""
        if beyond == 0 and stage > _STAGES[0]:
            return f"p ≤ {pvalue(values):.1g}"
    return f"p = {pvalue(values):.2g}" if pvalue(values) <= level else ""


def _subsample(model: Model, rng: np.random.Generator) -> tuple[Model, list[str]]:
    """A random part of large data, and a note that says so."""
    whole = samples = dict(model.terms.samples)
    failing = [name for name, sample in whole.items() if sample.failures]
    if len(failing) > _MOST_GROUPS:
        chosen = np.sort(rng.choice(len(failing), _MOST_GROUPS, replace=False))
        samples = {failing[i]: whole[failing[i]] for i in chosen}
    while (
        work := sum(len(s.times) + s.failures for s in samples.values() if s.failures)
    ) > _MOST_WORK:
        thinned = {name: _thinned(s, 0.9 * _MOST_WORK / work, rng) for name, s in samples.items()}
        samples = {name: sample for name, sample in thinned.items() if sample is not None}
    if samples is whole:
        return model, []
    if not any(sample.failures for sample in samples.values()):
        raise GompertzError("A quick test sees too few of the failures: use gb.goodness_of_fit.")
    units, all_units = (sum(s.units for s in each.values()) for each in (samples, whole))
    groups = (
        f", in {len(samples)} of the {len(whole):,} groups" if len(samples) < len(whole) else ""
    )
    note = (
        f"The fit of the Gompertz law was tested on a random {units:,} of the {all_units:,} "
        f"units{groups}. gb.goodness_of_fit tests them all."
    )
    return restricted(model, samples, model.common_shape), [note]


def _thinned(sample: Sample, share: float, rng: np.random.Generator) -> Sample | None:
    """Each unit is kept with probability `share`."""
    counts = rng.binomial(sample.counts.astype(np.int64), share)
    kept = np.flatnonzero(counts)
    if not len(kept):
        return None
    return Sample(sample.times[kept], sample.events[kept], sample.entry[kept], counts[kept])
