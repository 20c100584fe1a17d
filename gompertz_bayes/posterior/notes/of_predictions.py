"""The notes of a prediction: ages beyond the data, other causes of death, and clusters."""

from collections.abc import Sequence

from gompertz_bayes.distribution.background import Background, WithBackground
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note

# The chance of a falling hazard at which it starts to show in a 95% interval.
NOTABLE = 0.025
OTHER_CAUSES = "To count other causes of death, use post.with_background (--with-background)."
EXCESS = (
    "Results without background are for the excess hazard alone, as if no unit failed from another "
    f"cause (relative survival). {OTHER_CAUSES}"
)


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
    axis, notes = likelihood.model.terms.axis, []
    sides = (age < first, "before", first, "earlier"), (reach > last, "beyond", last, "later")
    for outside, side, end, others in sides:
        if outside:
            at = f"{end:g} {axis.unit}".rstrip()
            rest = f"age {at}: {others} ages" if axis.timed else f"{at}: values {side} that"
            notes.append(f"No unit was watched {side} {rest} rest on the law.")
    of_terms = likelihood.model.terms.extrapolation(group)
    return *(Note(each, About.EXTRAPOLATION) for each in notes), *of_terms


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
