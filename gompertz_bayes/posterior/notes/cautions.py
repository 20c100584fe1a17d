"""Warnings that an answer rests on a prior, or on few failures. They travel with the answer."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from gompertz_bayes.arguments import listed
from gompertz_bayes.likelihood import Conjugate, Likelihood
from gompertz_bayes.likelihood.conjugate.conflict import conflicts
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Advice, Listing, Note, about, abridged
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.notes.fitted import Fitted, usual_draws
from gompertz_bayes.posterior.notes.influence import Influence
from gompertz_bayes.posterior.notes.of_records import record_notes
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, Normal, SurvivalPrior

FEW_FAILURES = 5
_CONFLICT_LEVEL = 0.05
_SEE_COVERAGE = Advice(
    "gb.coverage (--coverage) measures how far an interval can be trusted.", "--coverage"
)
_TRY_OTHERS = Advice("gb.prior_sensitivity tries others.")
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

    @cached_property
    def of_conflicts(self) -> dict[str, Note]:
        """The warning for each group whose data conflict with its `SurvivalPrior`."""
        likelihood, model = self._post.likelihood, self._post.model
        if not (priors := model.survival_priors):
            return {}
        assert isinstance(likelihood, Conjugate)
        return {
            group: Note(
                f"The data conflict with the prior on survival at age {priors[group].age:g} in "
                f"{where(model, [group])} ({f'p = {p:.2g}' if p >= 0.001 else 'p < 0.001'}): under "
                f"this law they point to {'lower' if are_lower else 'higher'} survival than "
                f"{priors[group].lower:g} to {priors[group].upper:g}. The fit is a compromise that "
                "may suit neither. Check the prior and its unit of time, and try another law.",
                About.PRIOR,
            )
            for group, (p, are_lower) in conflicts(likelihood).items()
            if p < _CONFLICT_LEVEL
        }

    def on(
        self, answer: Marginal, variable: Variable | None, values: Callable[[Draws], Array]
    ) -> list[str]:
        """The warnings that go with one answer.

        `variable` is the parameter that it is, or None for a prediction. `values` computes the
        answer under each posterior draw.
        """
        likelihood, model = self._post.likelihood, self._post.model
        shared = variable and variable.key not in model.family.per_group and model.common_shape
        found: list[str] = [*few_failures(likelihood, None if shared else answer.derivation.groups)]
        # A prior on one group's survival moves every group that shares its shape.
        found += abridged(
            note
            for group, note in self.of_conflicts.items()
            if any(model.terms.share_shape(group, each) for each in answer.derivation.groups)
        )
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
    """Whether any prior holds information. The defaults of Gompertz or Weibull groups do not."""
    model = likelihood.model
    priors = (of(name) for name in model.terms.samples for of in (model.shape_of, model.rate_of))
    neutral = model.plain or isinstance(likelihood, Conjugate)
    informative = Normal | Gamma | SurvivalPrior | EmpiricalBayes
    return not neutral or any(isinstance(prior, informative) for prior in priors)


def prior_matters(prior: str, names: Sequence[str]) -> Note:
    cause = _CAUSES.get(prior.partition("[")[0], "")
    items = tuple(f'"{name}"' for name in names)
    text = Listing(
        f'The prior on "{prior}" matters to ', items, f": the data do not outweigh it{cause}."
    )
    return Note(text, About.PRIOR, _TRY_OTHERS)


def where(model: Model, groups: Sequence[Member]) -> str:
    """The groups as a phrase that can follow "in"."""
    if len(model.terms.samples) == 1:
        return "the sample"
    return f"group{'s' if len(groups) > 1 else ''} {listed(groups, 5)}"


def few_failures(likelihood: Likelihood, groups: Sequence[Member] | None) -> Iterator[Note]:
    """The warnings of too few failures for an answer about these groups.

    None stands for an answer about what all groups share, such as a common shape.
    """
    model, terms = likelihood.model, likelihood.model.terms
    failures = {name: sample.failures for name, sample in terms.samples.items()}
    total, size = sum(failures.values()), _coefficients(model)
    if total >= FEW_FAILURES and round(likelihood.effective_failures) < FEW_FAILURES * max(size, 1):
        each = f" for each of {size} coefficients" * (size > 1)
        yield Note(
            f"The data have {_failures(likelihood)}, which is fewer than {FEW_FAILURES}{each}. So "
            "the priors matter, and intervals may be too short.",
            About.PRIOR,
            _SEE_COVERAGE,
        )
    if size and likelihood.timed_failures < FEW_FAILURES <= total and _estimates_a_shape(model):
        # Fitted coefficients make the shape too large, and the prior corrects that only in
        # proportion to the failures that follow an earlier inspection.
        yield Note(
            f"Fewer than {FEW_FAILURES} failures were found after a unit's first inspection. Such "
            "data say little of the shape, and a regression on them can overstate it, so intervals "
            "may be too short or off centre. State the shape, if it is known.",
            About.PRIOR,
        )
    # Pooled groups lean on each other's failures.
    if total >= FEW_FAILURES and (groups is None or terms.spread is not None):
        return

    def concerns(names: list[str]) -> bool:
        return bool(names) and (total < FEW_FAILURES or not set(names).isdisjoint(groups or ()))

    without = [name for name, count in failures.items() if count == 0]
    if concerns(flat := [name for name in without if isinstance(model.rate_of(name), Flat)]):
        yield Note(
            f"There is no failure in {where(model, flat)}, so the data support only a lower bound "
            "on survival and life there, or an upper bound on the rate. The mean, the median and "
            "the other end of an interval come from the flat prior on the rate.",
            About.PRIOR,
        )
    if concerns(none := [name for name in without if name not in flat]):
        text = f"There is no failure in {where(model, none)}: how low the rate may be rests on "
        yield Note(f"{text}its prior.", About.PRIOR)
    if concerns(few := [name for name, count in failures.items() if 0 < count < FEW_FAILURES]):
        text = f"There are fewer than {FEW_FAILURES} failures in {where(model, few)}, so the "
        yield Note(f"{text}priors matter.", About.PRIOR, _SEE_COVERAGE)


def _many_coefficients(likelihood: Likelihood) -> Iterator[Note]:
    """The warning for a prediction from p coefficients and r failures, where p is above √r.

    The prior that centres the interval of one row's log hazard, and the prior that centres that of
    a population's mean hazard, shift the log hazard by amounts that differ by about p/r. Its
    posterior sd is about 1/√r, so past p = √r no one prior suits both.
    """
    size = _coefficients(likelihood.model)
    if FEW_FAILURES * size <= round(likelihood.effective_failures) < size**2:
        yield Note(
            f"With {size} coefficients and {_failures(likelihood)}, no one prior suits every "
            "prediction, so intervals of predictions may be too short. Use fewer covariates.",
            About.PRIOR,
            _SEE_COVERAGE,
        )


def on_a_ridge(draws: Draws) -> Iterator[Note]:
    if draws.likelihood.on_a_ridge(draws.parameters):
        yield Note(
            "Units were watched only at late ages, where very different laws of this kind look "
            "alike (a ridge). So answers rest on the priors, and intervals may be too short.",
            About.PRIOR,
            _SEE_COVERAGE,
        )


def _failures(likelihood: Likelihood) -> str:
    """The number of failures in words, with their effective number if that is less."""
    seen = sum(sample.failures for sample in likelihood.model.terms.samples.values())
    effective = round(likelihood.effective_failures)
    return f"{seen:,} failures" + f" that say as much as {effective:,} exact ones" * (
        effective < seen
    )


def _estimates_a_shape(model: Model) -> bool:
    return not all(isinstance(model.shape_of(name), float) for name in model.terms.samples)


def _coefficients(model: Model) -> int:
    return sum(map(len, model.terms.columns.values()))
