"""Warnings that an answer rests on a prior, or on few failures. They travel with the answer."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from gompertz_bayes.arguments import listed
from gompertz_bayes.likelihood import Conjugate, Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note, about
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.notes.fitted import Fitted, usual_draws
from gompertz_bayes.posterior.notes.influence import Influence
from gompertz_bayes.posterior.notes.of_records import record_notes
from gompertz_bayes.priors import EmpiricalBayes, Gamma, Normal

FEW_FAILURES = 5
_CAUSES = {
    "beta": ", as where a level has no failures (separation)",
    "rate": " (is it in the data's unit of time?)",
}


class Cautions:
    """The warnings of one posterior's answers. What they share is worked out once."""

    def __init__(self, post: Fitted) -> None:
        self._post = post

    @cached_property
    def influence(self) -> Influence | None:
        informative = _has_informative_priors(self._post.likelihood)
        return Influence(usual_draws(self._post)) if informative else None

    @cached_property
    def of_records(self) -> list[str]:
        return list(record_notes(self._post))

    def on(
        self, answer: Marginal, variable: Variable | None, values: Callable[[Draws], Array]
    ) -> list[str]:
        """For a `variable` of the model, or for None a prediction. `values` gives its draws."""
        likelihood, model = self._post.likelihood, self._post.model
        shared = variable and variable.key not in model.family.per_group and model.common_shape
        found: list[str] = [*few_failures(likelihood, None if shared else answer.derivation.groups)]
        if not shared:
            found += about(self.of_records, About.PRIOR)
        if variable is None:
            found += _many_coefficients(likelihood)
        if self.influence is not None:
            found += on_a_ridge(self.influence.draws)
            priors = self.influence.on(values(self.influence.draws))
            found += [prior_matters(prior, [answer.name]) for prior in priors]
        return found


def _has_informative_priors(likelihood: Likelihood) -> bool:
    """The defaults of an exact or a plain model hold no information, so it needs no draws."""
    model = likelihood.model
    priors = (of(name) for name in model.terms.samples for of in (model.shape_of, model.rate_of))
    neutral = model.plain or isinstance(likelihood, Conjugate)
    return not neutral or any(isinstance(p, Normal | Gamma | EmpiricalBayes) for p in priors)


def prior_matters(prior: str, names: Sequence[str]) -> Note:
    cause = _CAUSES.get(prior.partition("[")[0], "")
    return Note(
        f'The prior on "{prior}" matters to {listed(names, 5)}: the data do not outweigh it'
        f"{cause}. gb.prior_sensitivity tries others.",
        About.PRIOR,
    )


def where(model: Model, groups: Sequence[Member]) -> str:
    if len(model.terms.samples) == 1:
        return "the sample"
    return f"group{'s' if len(groups) > 1 else ''} {listed(groups, 5)}"


def few_failures(likelihood: Likelihood, groups: Sequence[Member] | None) -> Iterator[Note]:
    """For an answer about these groups, or for None about what all groups share."""
    model, terms = likelihood.model, likelihood.model.terms
    failures = {name: sample.failures for name, sample in terms.samples.items()}
    total, size = sum(failures.values()), _coefficients(model)
    if total >= FEW_FAILURES and round(likelihood.effective_failures) < FEW_FAILURES * max(size, 1):
        each = f" for each of {size} coefficients" * (size > 1)
        yield Note(
            f"The data have {_failures(likelihood)}, which is fewer than {FEW_FAILURES}{each}. So "
            "the priors matter, and intervals may be too short.",
            About.PRIOR,
        )
    # Pooled groups lean on each other's failures.
    if total >= FEW_FAILURES and (groups is None or terms.spread is not None):
        return

    def concerns(names: list[str]) -> bool:
        return bool(names) and (total < FEW_FAILURES or not set(names).isdisjoint(groups or ()))

    if concerns(none := [name for name, count in failures.items() if count == 0]):
        text = f"There is no failure in {where(model, none)}: how low the rate may be rests on "
        yield Note(f"{text}its prior.", About.PRIOR)
    if concerns(few := [name for name, count in failures.items() if 0 < count < FEW_FAILURES]):
        text = f"There are fewer than {FEW_FAILURES} failures in {where(model, few)}, so the "
        yield Note(f"{text}priors matter. Try others.", About.PRIOR)


def _many_coefficients(likelihood: Likelihood) -> Iterator[Note]:
    """For a prediction from p coefficients and r failures.

    One row's hazard and a population's mean hazard call for levels that differ by about p/r,
    against an sd of 1/√r. So no one prior suits both once p is above √r.
    """
    size = _coefficients(likelihood.model)
    if FEW_FAILURES * size <= round(likelihood.effective_failures) < size**2:
        yield Note(
            f"With {size} coefficients and {_failures(likelihood)}, no one prior suits every "
            "prediction, so intervals of predictions may be too short. Use fewer covariates.",
            About.PRIOR,
        )


def on_a_ridge(draws: Draws) -> Iterator[Note]:
    if draws.likelihood.on_a_ridge(draws.parameters):
        yield Note(
            "Units were watched only at late ages, where very different laws of this kind look "
            "alike (a ridge). So answers rest on the priors, and intervals may be too short.",
            About.PRIOR,
        )


def _failures(likelihood: Likelihood) -> str:
    seen = sum(sample.failures for sample in likelihood.model.terms.samples.values())
    effective = round(likelihood.effective_failures)
    return f"{seen:,} failures" + f" that say as much as {effective:,} exact ones" * (
        effective < seen
    )


def _coefficients(model: Model) -> int:
    return sum(map(len, model.terms.columns.values()))
