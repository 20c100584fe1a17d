"""The notes of a posterior: warnings about its data, its priors and extrapolation."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.background import column_notes
from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.distribution.background import Background, WithBackground
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.likelihood import Conjugate, Likelihood, Numerical
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import Variable, variables_of
from gompertz_bayes.note import About, Note, abridged
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.cautions import few_failures, on_a_ridge, prior_matters, where
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.table_notes import life_table_notes
from gompertz_bayes.priors import EmpiricalBayes, Gamma

if TYPE_CHECKING:
    from gompertz_bayes.posterior.posterior import Posterior

# The chance of a falling hazard at which it starts to show in a 95% interval.
NOTABLE = 0.025
_EARLIER = (
    "An earlier release saved this result, under its own default priors, and perhaps with the "
    "mid-band hazard for a life table. The numbers are as it gave them. For today's, build the "
    "model anew and fit it."
)
OTHER_CAUSES = "To count other causes of death, use post.with_background (--with-background)."
EXCESS = (
    "Results without background are for the excess hazard alone, as if no unit failed from another "
    f"cause (relative survival). {OTHER_CAUSES}"
)
# Where the top of the 95% interval is this many medians, a few draws decide the mean.
_SKEWED = 30.0
_TINY_RATE = 1e-150
_FEW_DRAWS, _FEW_ROWS = 200, 500
# The ratio of the ends of an interval at which a chance counts as unknown.
_UNSETTLED = 5.0


def notes_on(post: "Posterior") -> list[str]:
    likelihood, variables = post.likelihood, variables_of(post.model)
    shapes = [each for each in variables if each.key == "shape"]
    notes = abridged(note for shape in shapes for note in _of_shape(shape, post))
    if isinstance(likelihood, Numerical):
        notes[:0] = [*post.record_notes, *life_table_notes(post, likelihood.coordinates.size)]
    if likelihood.earlier and _has_changed(likelihood):
        notes.insert(0, _EARLIER)
    rates = [each for each in variables if each.key == "log_rate"]
    of_priors = (Note(each, About.PRIOR) for each in _of_priors(post))
    return [*_of_law(post.model), *notes, *of_priors, *_of_rates(rates, post)]


def _has_changed(likelihood: Likelihood) -> bool:
    """Whether an earlier release gave this model another posterior."""
    model = likelihood.model
    if not (model.plain or isinstance(likelihood, Conjugate)):
        return True
    tables = (sample.records for sample in model.terms.samples.values())
    return any(table.band.any() or Episodes(table).any_joined for table in tables)


def in_one_cluster(model: Model, groups: Sequence[str], remedy: str) -> tuple[str, ...]:
    """A note for an answer about several rows, none of which names its cluster."""
    terms = model.terms
    if terms.pool is None or not all(map(terms.is_new, groups)):
        return ()
    note = f"All these units are put in one new {terms.pool}, and share its effect."
    return (f"{note} {remedy.format(pool=terms.pool)}",)


def extrapolation(likelihood: Likelihood, group: str, age: float, reach: float) -> tuple[str, ...]:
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


def _of_law(model: Model) -> Iterator[str]:
    """What the parameters mean, where they are not those of a hazard."""
    if model.family.accelerated:
        yield f"This is {model.family.description}. The median life is exp(location)."
        if "beta" in model.terms.matrices:
            yield (
                "Covariates act on log time: a positive beta lengthens life, by the factor "
                "time_ratio = exp(beta). It is not a hazard ratio."
            )


def of_records(post: "Posterior") -> Iterator[str]:
    """Notes on how much of the data a background hazard explains, or a cutoff hides."""
    terms = post.model.terms
    if terms.ordinary:
        return
    draws = post.joint_draws(None, None, np.random.default_rng(0)).spread_out(_FEW_DRAWS)
    # Each group's failures, and under each draw a mean over them.
    excess: list[tuple[int, Array]] = []
    seen: list[tuple[int, Array]] = []
    for group, sample in (each for each in terms.samples.items() if each[1].failures):
        rows = np.flatnonzero(sample.records.failures)
        rows = rows[:: len(rows) // _FEW_ROWS + 1]
        table, law = sample.records[rows, None, None], draws.row_laws(group, rows)
        if sample.background is not None:
            shares = expit(law.log_hazard(table.last) - np.log(table.background + 1e-300))
            excess.append((sample.failures, np.average(shares, 0, sample.counts[rows])))
        if sample.cutoff is not None:
            shares = law.remaining(table.entry).cdf(table.seen_until - table.entry)
            seen.append((sample.failures, np.average(shares, 0, sample.counts[rows])))
    if excess:
        yield from column_notes(terms.samples.values(), terms.axis)
        yield (
            f"The law is that of the excess hazard, which caused about {_mean(excess).mean():.0%} "
            "of the failures. The background hazard caused the rest."
        )
    if seen:
        low, high = np.quantile(_mean(seen), [NOTABLE, 1 - NOTABLE])
        if high > _UNSETTLED * low:
            yield Note(
                "Only failures before a cutoff were recorded, and the data hardly say how many "
                f"were missed: a unit's chance to fail in time may be {low:.1g} or {high:.1g}. So "
                "rates, survival and lengths of life rest on the law and its prior, more than the "
                "shape does.",
                About.PRIOR,
            )


def _mean(weighted: list[tuple[int, Array]]) -> Array:
    return np.average([values for _, values in weighted], 0, [count for count, _ in weighted])


def _of_shape(shape: Variable, post: "Posterior") -> Iterator[str]:
    prior = post.model.shape_of(shape.group)
    if prior == "mle":
        yield (
            "The shape is plugged in at its maximum-likelihood estimate. Its uncertainty is "
            "ignored, so intervals are too short. Give it a prior to count that in."
        )
    elif post.likelihood.fixed_shape(shape.group) is not None:
        yield "The shape is taken as known, so intervals hold only if that value is right."
    elif isinstance(prior, Gamma) and prior.alpha < 1:
        yield (
            f"The prior {prior} gives the shape an infinite density at 0. Its HPD interval "
            "is the shortest single interval, which may leave that spike out."
        )
    elif post.likelihood.rises(shape.group) or "gamma" in post.model.terms.matrices:
        return
    elif (falling := post[shape.name].cdf(0.0)) > NOTABLE:
        chance = f"{falling:.0%}" if falling < 0.995 else "over 99%"
        yield (
            f"The hazard may be falling: {shape.name} is negative with probability {chance}. "
            "Then some units never fail, and the mean life is infinite."
        ) + f" {OTHER_CAUSES}" * (not post.model.terms.excess)


def _of_priors(post: "Posterior") -> Iterator[str]:
    model, likelihood = post.model, post.likelihood
    if isinstance(likelihood, Numerical) and (tied := likelihood.coordinates.collinear):
        yield (
            f"The covariates of {listed(tied)} are constant or collinear, so only the prior "
            "tells their effects apart. Predictions for rows like the data's are sound."
        )
    yield from few_failures(likelihood, model.terms.names)
    if any(isinstance(model.rate_of(name), EmpiricalBayes) for name in model.terms.samples):
        yield "EmpiricalBayes() takes its prior from the data, so intervals are too short."
    if post.influence is not None:
        yield from on_a_ridge(post.influence.draws)
        resting = post.influence.on_parameters()
        yield from abridged(prior_matters(prior, names) for prior, names in resting.items())


def _of_rates(rates: Sequence[Variable], post: "Posterior") -> Iterator[str]:
    if tiny := [rate for rate in rates if post[rate.name].median < _TINY_RATE]:
        age, place = post.model.family.clock.zero, where(post.model, [r.group for r in tiny])
        yield (
            f"The rate at age {age:g} is so small in {place} that "
            f'its values may show as 0. Look up "log_{tiny[0].name}" for its log. Other results '
            "are not affected."
        )
    elif skewed := [
        each.name
        for each in (post[rate.name] for rate in rates)
        if isinstance(each, DrawsMarginal) and each.ppf(0.975) > _SKEWED * each.median
    ]:
        yield (
            f"The posterior of {listed(skewed, 5)} is so skewed that draws give only a rough mean "
            "and sd. Use the median."
        )
