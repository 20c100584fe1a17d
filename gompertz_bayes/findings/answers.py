"""Predictions, each with the question that it answers."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, replace
from operator import itemgetter, methodcaller
from typing import Any

from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.model.parameters import variables_of
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note, about, abridged
from gompertz_bayes.posterior.marginals.marginal import Marginal, named_difference
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.complement import chance_of_failure
from gompertz_bayes.posterior.predictions.view import View
from gompertz_bayes.posterior.variables import ratio_name, time_ratios_of

_CONTROLS = ("control", "placebo", "reference", "baseline", "untreated", "obs", "observation")
# With more groups, their ratios and scales are given only on request.
_MOST_GROUPS = 30

type Ask = Callable[[Posterior], Marginal]
# From a posterior to the object that predicts: the posterior itself, or its `with_background` view.
type Viewer = Callable[[Posterior], Posterior | View]


@dataclass(frozen=True)
class Answer:
    """A marginal with the question that it answers.

    Attributes:
        question: The key "quantity", which is usually a method's name, and that method's arguments.
        ask: It puts the same question to another fit, such as one under another law.
    """

    question: dict[str, Any]
    marginal: Marginal
    ask: Ask

    @classmethod
    def of(cls, post: Posterior, ask: Ask, quantity: str, **arguments: Any) -> "Answer":
        return cls({"quantity": quantity, **arguments}, ask(post), ask)

    @property
    def quantity(self) -> str:
        return str(self.question["quantity"])

    def then(self, change: Callable[[Marginal], Marginal], **question: Any) -> "Answer":
        """The answer that follows from this one by a function."""
        return Answer(
            self.question | question, change(self.marginal), lambda post: change(self.ask(post))
        )

    def named(self, name: str) -> "Answer":
        def renamed(marginal: Marginal) -> Marginal:
            found = copy(marginal)
            found.quantity = replace(marginal.quantity, name=name)
            return found

        return self.then(renamed)


def itself(post: Posterior) -> Posterior:
    return post


def prediction(
    post: Posterior,
    quantity: str,
    at: float | None,
    group: Member | None,
    lives: Viewer = itself,
    **options: float,
) -> Answer:
    """What the method `quantity` predicts for a group. `at` is its first argument, if any."""
    method = methodcaller(quantity, *([] if at is None else [at]), group, **options)
    viewed = {} if lives is itself else {"with_background": True}
    return Answer.of(
        post, lambda fit: method(lives(fit)), quantity, group=group, at=at, **viewed, **options
    )


def shape_of(post: Posterior, group: Member) -> Answer:
    """The shape of a group that has one of its own."""
    name = post.model.terms.label("shape", group)
    return Answer.of(post, itemgetter(name), "shape", group=group, at=None)


def difference(first: Answer, reference: Answer) -> Answer:
    """One group's answer less the reference group's answer to the same question."""
    group, other = first.question["group"], reference.question["group"]
    name = f"{first.marginal.name.removesuffix(f'[{group}]')}[{group} - {other}]"
    return Answer(
        first.question | {"quantity": "difference", "of": first.quantity, "reference": other},
        named_difference(first.marginal, reference.marginal, name),
        lambda post: named_difference(first.ask(post), reference.ask(post), name),
    )


def own_reliability(post: Posterior) -> Answer:
    """The R of a stress-strength model."""
    return Answer.of(post, itemgetter("R"), "R", **dict(zip(SIDES, SIDES, strict=True)))


def failure(r: Answer) -> Answer:
    """The chance of failure, 1 − R."""
    name = f"chance of failure{r.marginal.name.removeprefix('R')}"
    return r.then(lambda marginal: chance_of_failure(marginal, name), quantity="chance_of_failure")


def usual_reference(groups: Sequence[Member]) -> Member:
    """A group whose name says that it is the control, or else the first."""
    return next((group for group in groups if str(group).casefold() in _CONTROLS), groups[0])


def group_ratios(
    post: Posterior, groups: Sequence[Member], reference: Member, ages: Sequence[float] = ()
) -> list[Answer]:
    """Each group's hazard ratio: at each of `ages`, if it changes with age.

    A ratio that holds at every age may not do so under another law, which is then asked for it at
    the mean age of the failures.
    """
    tables = [sample.records for sample in post.model.terms.samples.values()]
    total = sum(float(table.failures @ table.failure_ages) for table in tables)
    usual_age = float(f"{total / max(sum(table.failures.sum() for table in tables), 1):.3g}")
    return [
        Answer.of(
            post,
            methodcaller("hazard_ratio", group, reference, t=usual_age if age is None else age),
            "hazard_ratio",
            group=group,
            reference=reference,
            at=age,
        )
        for group in groups
        if group != reference
        for age in ([None] if post.likelihood.proportional(group, reference) else ages)
    ]


def usual_ratios(post: Posterior, of_groups: bool = True) -> list[Answer]:
    """The hazard ratios that hold at every age: of coefficients, or of groups without an R."""
    terms = post.model.terms
    groups = list(terms.samples)
    if of_groups and not terms.has_r and 1 < len(groups) <= _MOST_GROUPS:
        return group_ratios(post, groups, usual_reference(groups))
    family = post.model.family
    if "gamma" in terms.matrices or family.ratio.caveat:
        return []
    return [
        Answer.of(
            post, itemgetter(ratio_name(post.model, each)), family.ratio.name, coefficient=each.name
        )
        for each in variables_of(post.model)
        if each.key == "beta"
    ]


def of_time_scales(
    post: Posterior, groups: Sequence[Member], reference: Member | None = None
) -> list[Answer]:
    """Under the laws of log time: time ratios that no coefficient gives, and Weibull scales."""
    model, terms = post.model, post.model.terms
    found = [
        Answer.of(post, itemgetter(name), "time_ratio", coefficient=each.name)
        for name, each in time_ratios_of(model, variables_of(model)).items()
    ]
    if len(groups) > _MOST_GROUPS:
        return found
    if reference is None and terms.data is None and not terms.has_r:
        reference = usual_reference(groups)
    if reference is not None and model.family.stretches_time:
        found += [
            Answer.of(
                post,
                methodcaller("time_ratio", group, reference),
                "time_ratio",
                group=group,
                reference=reference,
            )
            for group in groups
            if group != reference and terms.share_shape(group, reference)
        ]
    if model.family.has_scale:
        found += [
            prediction(post, "characteristic_life", None, group).named(terms.label("scale", group))
            for group in groups
        ]
    return found


def typical_life(post: Posterior, group: Member) -> Answer:
    """The median life from the first age watched; or if the data end sooner, survival to there."""
    first, last = post.likelihood.observed_ages(group)
    if first:
        median = prediction(post, "remaining_life", first, group, p=0.5)
    else:
        median = prediction(post, "quantile", 0.5, group)
    if first + median.marginal.median <= last:
        return median
    return prediction(post, "survival", last, group, age=first)


def notes_of(marginals: Sequence[Marginal]) -> list[str]:
    """The marginals' notes, abridged by kind so that many of one kind do not hide the others."""
    remarks = [note for each in marginals for note in each.remarks]
    kinds = (
        *(about(remarks, kind) for kind in About),
        [note for note in remarks if not isinstance(note, Note)],
        [each.shortfall for each in marginals],
        [each.quantity.computation for each in marginals],
    )
    return [note for notes in kinds for note in abridged(filter(None, notes))]
