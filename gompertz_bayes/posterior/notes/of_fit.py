"""The notes of a whole fit: what its parameters mean, and warnings about its data and priors."""

from collections.abc import Iterator, Sequence

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.likelihood import Conjugate, Likelihood, Numerical
from gompertz_bayes.model.parameters import Variable, variables_of
from gompertz_bayes.note import About, Listing, Note, abridged, as_note
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.notes.cautions import (
    Cautions,
    few_failures,
    on_a_ridge,
    prior_matters,
    where,
)
from gompertz_bayes.posterior.notes.fitted import Fitted
from gompertz_bayes.posterior.notes.of_life_tables import life_table_notes
from gompertz_bayes.posterior.notes.of_predictions import NOTABLE, OTHER_CAUSES
from gompertz_bayes.priors import EmpiricalBayes, Gamma

_EARLIER = (
    "An earlier release saved this result, under its own default priors, and perhaps with the "
    "mid-band hazard for a life table. The numbers are as it gave them. For today's, build the "
    "model anew and fit it."
)
# Where the top of the 95% interval is this many medians, a few draws decide the mean.
_SKEWED = 30.0
_TINY_RATE = 1e-150


def notes_on(post: Fitted, cautions: Cautions) -> list[str]:
    likelihood, variables = post.likelihood, variables_of(post.model)
    shapes = [each for each in variables if each.key == "shape"]
    notes = abridged(note for shape in shapes for note in _of_shape(shape, post))
    if isinstance(likelihood, Numerical):
        notes[:0] = [*cautions.of_records, *life_table_notes(post, likelihood.coordinates.size)]
    if likelihood.earlier and _has_changed(likelihood):
        notes.insert(0, _EARLIER)
    rates = [each for each in variables if each.key == "log_rate"]
    of_priors = (as_note(each, About.PRIOR) for each in _of_priors(post, cautions))
    return [
        *post.model.family.introduction("beta" in post.model.terms.matrices),
        *notes,
        *of_priors,
        *_of_rates(rates, post),
    ]


def _has_changed(likelihood: Likelihood) -> bool:
    """Whether an earlier release gave this model another posterior."""
    model = likelihood.model
    if not (model.plain or isinstance(likelihood, Conjugate)):
        return True
    tables = (sample.records for sample in model.terms.samples.values())
    return any(table.band.any() or Episodes(table).any_joined for table in tables)


def _of_shape(shape: Variable, post: Fitted) -> Iterator[str]:
    prior = post.model.shape_of(shape.group)
    if prior == "mle":
        yield Note(
            "The shape is plugged in at its maximum-likelihood estimate. Its uncertainty is "
            "ignored, so intervals are too short. Give it a prior to count that in.",
            About.PRIOR,
        )
    elif post.likelihood.fixed_shape(shape.group) is not None:
        known = "The shape is taken as known, so intervals hold only if that value is right."
        yield Note(known, About.CHOSEN)
    elif isinstance(prior, Gamma) and prior.alpha < 1:
        yield (
            f"The prior {prior} gives the shape an infinite density at 0. Its HPD interval "
            "is the shortest single interval, which may leave that spike out."
        )
    elif post.likelihood.rises(shape.group) or "gamma" in post.model.terms.matrices:
        return
    elif (falling := post[shape.name].cdf(0.0)) > NOTABLE:
        chance = f"{falling:.0%}" if falling < 0.995 else "over 99%"
        yield Note(
            Listing(
                "The hazard may be falling: ",
                (f"{shape.name} is negative with probability {chance}",),
                ". Then some units never fail, and the mean life is infinite.",
            ),
            advice=None if post.model.terms.excess else OTHER_CAUSES,
        )


def _of_priors(post: Fitted, cautions: Cautions) -> Iterator[str]:
    model, likelihood = post.model, post.likelihood
    if isinstance(likelihood, Numerical) and (tied := likelihood.coordinates.collinear):
        yield (
            f"The covariates of {listed(tied)} are constant or collinear, so only the prior "
            "tells their effects apart. Predictions for rows like the data's are sound."
        )
    yield from abridged(cautions.of_conflicts.values())
    yield from few_failures(likelihood, model.terms.names)
    if any(isinstance(model.rate_of(name), EmpiricalBayes) for name in model.terms.samples):
        yield "EmpiricalBayes() takes its prior from the data, so intervals are too short."
    if cautions.influence is not None:
        yield from on_a_ridge(cautions.influence.draws)
        resting = cautions.influence.on_parameters()
        yield from abridged(prior_matters(prior, names) for prior, names in resting.items())


def _of_rates(rates: Sequence[Variable], post: Fitted) -> Iterator[str]:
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
        yield Note(
            f"The posterior of {listed(skewed, 5)} is so skewed that draws give only a rough mean "
            "and sd. Use the median.",
            About.COMPUTATION,
        )
