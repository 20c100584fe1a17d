"""Which answers lead, and the sentence that gives each."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from gompertz_bayes.display import percent
from gompertz_bayes.findings.answers import Answer, typical_life
from gompertz_bayes.findings.words import Words, capital
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.priors import Flat

_MOST_SENTENCES = 4
_OF_STRESS = "R", "chance_of_failure"
# Data with no failure bound these from above, and other quantities from below.
_BOUNDED_ABOVE = "hazard", "chance_of_failure", "further_failures"


class Sentence(NamedTuple):
    """A sentence in three parts, so that a page can stress the estimate."""

    before: str
    estimate: str
    after: str

    def __str__(self) -> str:
        return "".join(self)


def leading(post: Posterior, asked: Sequence[Answer], ratios: Sequence[Answer]) -> list[Answer]:
    """R and what was asked; or else the first ratios; or else typical lives.

    Where a difference of groups was asked for, it stands for the groups' own answers. A hazard
    comes with every survival, and is left to the table.
    """
    of_stress = [each for each in asked if each.quantity in _OF_STRESS]
    others = [each for each in asked if each.quantity not in _OF_STRESS]
    others = [each for each in others if each.question.get("of", each.quantity) != "hazard"]
    compared = {each.question["of"] for each in others if each.quantity == "difference"}
    others = [each for each in others if each.quantity not in compared]
    # A ratio against a chosen reference says more than a coefficient's.
    ratios = [each for each in ratios if "reference" in each.question] or ratios
    if found := [*of_stress, *others] or list(ratios):
        return found[:_MOST_SENTENCES]
    return [typical_life(post, group) for group in post.model.terms.shown[:_MOST_SENTENCES]]


def sentence(
    post: Posterior, answer: Answer, words: Words, prob: float, lower_bound: bool
) -> Sentence:
    """The median and the equal-tail interval. A chance of failure has its upper bound too."""
    marginal, subject = answer.marginal, capital(words.name(answer.question))
    if math.isnan(marginal.median):
        return Sentence(f"{subject} has ", "no value", ".")
    low, high = marginal.interval(prob, "eti")
    bounds = marginal.interval(prob, "lower")[0], marginal.interval(prob, "upper")[1]
    median, low_text, high_text, above, below = (
        text.replace("inf", "infinity")
        for text in marginal.shown([marginal.median, low, high, *bounds], prob)
    )
    unit = f" {words.unit(answer.question)}".rstrip()
    if _has_no_failure(post, answer):
        side = f"below {below}" if answer.quantity in _BOUNDED_ABOVE else f"above {above}"
        return Sentence(f"{subject} is ", side + unit, f", with probability {percent(prob)}.")
    estimate = "infinite" if math.isinf(marginal.median) else median + unit
    after = "." if low == high else f", with {percent(prob)} interval {low_text} to {high_text}."
    if low < high and answer.quantity == "chance_of_failure":
        after += f" Its {percent(prob)} upper bound is {below}."
    elif low < high and lower_bound:
        after += f" Its {percent(prob)} lower bound is {above}."
    return Sentence(f"{subject} is ", estimate, after)


def _has_no_failure(post: Posterior, answer: Answer) -> bool:
    """Whether it is about one group whose data give only a bound, and whose flat prior the rest."""
    group, *others = answer.marginal.derivation.groups
    sample = post.model.terms.samples.get(str(group))
    if others or sample is None or sample.failures:
        return False
    return isinstance(post.model.rate_of(group), Flat)
