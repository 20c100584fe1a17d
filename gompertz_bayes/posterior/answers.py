"""Predictions with the questions that they answer, for the command line and the report."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter, methodcaller
from typing import Any, NamedTuple

from gompertz_bayes.model.parameters import variables_of
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import abridged
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.of_lives import LifePredictions
from gompertz_bayes.posterior.variables import ratio_name

_CONTROLS = ("control", "placebo", "reference", "baseline", "untreated", "obs", "observation")
# With more groups, their ratios are given only on request.
_MOST_GROUPS = 30


class Answer(NamedTuple):
    """A marginal with the question that it answers.

    `question` has the key "quantity", which is usually a method's name, and that method's
    arguments.
    """

    question: dict[str, Any]
    marginal: Marginal


# From a posterior to the object that predicts: the posterior itself, or its `with_background` view.
type Viewer = Callable[[Posterior], LifePredictions]


def itself(post: Posterior) -> LifePredictions:
    return post


def answer(
    post: Posterior, quantity: str, at: float | None, group: Member | None, lives: Viewer = itself
) -> Answer:
    source = post if quantity == "doubling_time" else lives(post)
    marginal = getattr(source, quantity)(*([] if at is None else [at]), group)
    viewed = {} if source is post else {"with_background": True}
    return Answer({"quantity": quantity, "group": group, "at": at} | viewed, marginal)


def difference(first: Answer, reference: Answer) -> Answer:
    """One group's answer less the reference group's answer to the same question."""
    group, other = first.question["group"], reference.question["group"]
    name = f"{first.marginal.name.removesuffix(f'[{group}]')}[{group} - {other}]"
    question = {"quantity": "difference", "of": first.question["quantity"], "reference": other}
    found = first.marginal._combined(first.marginal, "-", reference.marginal, name)
    return Answer(first.question | question, found)


def usual_reference(groups: Sequence[Member]) -> Member:
    """A group whose name says that it is the control, or else the first."""
    return next((group for group in groups if str(group).casefold() in _CONTROLS), groups[0])


def group_ratios(
    post: Posterior, groups: Sequence[Member], reference: Member, ages: Sequence[float] = ()
) -> list[Answer]:
    """Each group's hazard ratio: at each of `ages`, if it changes with age."""
    return [
        Answer(
            {"quantity": "hazard_ratio", "group": group, "reference": reference, "at": age},
            post.hazard_ratio(group, reference, t=age),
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
    coefficients = (each for each in variables_of(post.model) if each.key == "beta")
    return [
        Answer(
            {"quantity": family.ratio.name, "coefficient": each.name},
            post[ratio_name(post.model, each)],
        )
        for each in coefficients
    ]


def headline(
    post: Posterior, asked: Sequence[Answer], lives: Viewer = itself
) -> Callable[[Any], Marginal]:
    """The question on which to compare laws, as a function of any law's posterior.

    That is R; or else the first difference or prediction that was asked; or else R for two groups,
    which stands for their hazard ratio; or else a typical life.
    """
    if "R" in post:
        return itemgetter("R")
    questions = [
        each
        for each, _ in asked
        if each.get("of", each["quantity"]) not in ("doubling_time", "system")
    ]
    if questions:
        order = {"R": 0, "difference": 1}
        return partial(
            _asked_again, lives, min(questions, key=lambda q: order.get(q["quantity"], 2))
        )
    if len(groups := list(post.model.terms.samples)) > 1:
        reference = usual_reference(groups)
        return methodcaller("reliability", next(g for g in groups if g != reference), reference)
    return typical_life(post, post.model.terms.shown[0])[1]


def _asked_again(lives: Viewer, question: dict[str, Any], post: Posterior) -> Marginal:
    if question["quantity"] == "R":
        return post.reliability(question["strength"], question["stress"])
    ask = partial(
        answer, post, question.get("of", question["quantity"]), question["at"], lives=lives
    )
    found = ask(question["group"])
    return (difference(found, ask(question["reference"])) if "of" in question else found).marginal


def typical_life(post: Posterior, group: Member) -> tuple[bool, Callable[[Any], Marginal]]:
    """Whether the data reach the median life, and a function that asks a posterior for it.

    If they do not, the function asks for survival to the last age observed.
    """
    first, last = post.likelihood.observed_ages(group)
    median = methodcaller("remaining_life", first, group, p=0.5)
    if first + median(post).median > last:
        return False, methodcaller("survival", last, group, age=first)
    return True, median if first else methodcaller("quantile", 0.5, group)


def notes_of(marginals: Sequence[Marginal]) -> list[str]:
    """The marginals' notes, abridged by kind so that many of one kind do not hide the others."""
    kinds = (
        [note for each in marginals for note in each.remarks],
        [each.shortfall for each in marginals],
        [each.quantity.computation for each in marginals],
    )
    return [note for notes in kinds for note in abridged(filter(None, notes))]
