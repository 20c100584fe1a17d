"""The notes of a prediction: ages beyond the data, other causes of death, and clusters."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from gompertz_bayes.display import number
from gompertz_bayes.distribution.background import Background, WithBackground
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.known_stress import StressLaw
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Advice, Listing, Note
from gompertz_bayes.numerics.panels import graded
from gompertz_bayes.numerics.types import Array

# The chance of a falling hazard at which it starts to show in a 95% interval.
NOTABLE = 0.025
OTHER_CAUSES = Advice(
    "To count other causes of failure, use post.with_background (--with-background).",
    "--with-background",
)
EXCESS = Note(
    "Results without background are for the excess hazard alone, as if no unit failed from another "
    "cause (relative survival).",
    advice=OTHER_CAUSES,
)
SEE_LAWS = Advice("gb.law_sensitivity (--laws) shows how far an answer depends on it.", "--laws")


def in_one_cluster(model: Model, groups: Sequence[Member], remedy: str) -> tuple[str, ...]:
    """A note for an answer about several rows, none of which names its cluster."""
    terms = model.terms
    if terms.pool is None or not all(map(terms.is_new, groups)):
        return ()
    note = f"All these units are put in one new {terms.pool}, and share its effect."
    return (f"{note} {remedy.format(pool=terms.pool)}",)


def extrapolation(
    likelihood: Likelihood, group: Member, age: float, reach: float
) -> tuple[str, ...]:
    """Notes for a prediction about ages, from `age` to `reach`, that the data do not cover."""
    first, last = likelihood.observed_ages(group)
    terms, notes = likelihood.model.terms, []
    whose = f' in "{group}"' * (len(terms.samples) > 1 and group in terms.samples)
    sides = (age < first, "before", first, "earlier"), (reach > last, "beyond", last, "later")
    for outside, side, end, others in sides:
        if outside:
            at = f"{number(end, 5)} {terms.axis.unit}".rstrip() + whose
            before, rest = (
                ("age ", f"{others} ages") if terms.axis.timed else ("", f"values {side} that")
            )
            notes.append(
                Listing(f"No unit was watched {side} {before}", (at,), f": {rest} rest on the law.")
            )
    of_terms = terms.extrapolation(group)
    return *(Note(each, About.EXTRAPOLATION) for each in notes), *of_terms


def tails_of_strength(
    likelihood: Likelihood, group: Member, strength: Law, stress: StressLaw, failing: Array
) -> tuple[str, ...]:
    """Warnings that 1 − R rests on strengths outside the data. `failing` holds draws of 1 − R.

    The lower tail is warned of if it gives most of 1 − R, or if without it the median would fall by
    over one posterior sd. The upper tail is, if strength and stress often both lie beyond the data.
    """
    weakest, what = _weakest_specimen(likelihood, group, strength)
    stronger = strength.sf(weakest)

    def exceeded(share: Array) -> Array:
        values = strength.isf(share * stronger)
        return np.where(np.isinf(values), 0.0, stress.sf(values))

    # P(weakest < strength < stress), as an integral over the quantiles of the stronger units.
    with np.errstate(all="ignore"):
        within = stronger * graded(exceeded, (0.0, 1.0), strength.batch)
    below = float(np.median(1 - np.minimum(within / np.maximum(failing, 1e-300), 1.0)))
    one_sd_lower, median = np.quantile(failing, [ndtr(-1.0), 0.5])
    notes: tuple[str, ...] = ()
    if below > 0.5 or (1 - below) * median < one_sd_lower:
        share = "Over 99%" if below > 0.99 else f"About {below:.0%}"
        text = (
            f"{share} of the chance of failure comes from strengths below {weakest:.4g}, {what}. "
            "That tail rests on the law alone."
        )
        notes = (Note(text, About.EXTRAPOLATION, SEE_LAWS),)
    last = likelihood.observed_ages(group)[1]
    if np.median(strength.sf(last) * stress.sf(last)) > 2 * NOTABLE:
        notes += extrapolation(likelihood, group, last, np.inf)
    return notes


def _weakest_specimen(likelihood: Likelihood, group: Member, strength: Law) -> tuple[float, str]:
    """Its strength, and what to call it. For a group with no failures of its own, an estimate."""
    terms = likelihood.model.terms
    if (sample := terms.sample_of(group)) is not None and sample.failures:
        rows = sample.records
        return float(rows.failure_ages[rows.failures > 0].min()), "the weakest specimen"
    count = sum(each.known_units or each.failures for each in terms.samples.values())
    # The least of n units lies, on average, at the quantile 1/(n + 1).
    expected = float(np.median(strength.ppf(1 / (count + 1))))
    return expected, f"where the weakest of {count:,} such specimens would lie"


def background_notes(table: Background) -> tuple[str, ...]:
    """How a table of other causes was used, with figures that show if its clock is wrong."""
    how = "adds to the excess hazard" if table.adds else "holds wherever it is above the fitted one"
    alone = WithBackground(Gompertz(0.0, 1e-20 * table.hazards[-1]), table)
    start, end = max(table.ages[0], 0.0), table.ages[-1]
    note = (
        f"The hazard of other causes {how}. Alone it would leave a mean life of "
        f"{alone.mean_residual_life(start):.3g} from time {start:g}."
    )
    short = end > start and alone.remaining(start).sf(end - start) > 2 * NOTABLE
    held = f"The table of other causes ends at time {end:g}, and its last hazard is held from then."
    return *table.notes, note, *[Note(held, About.EXTRAPOLATION)] * bool(short)
