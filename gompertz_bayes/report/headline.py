"""What the analysis found, in a sentence or three."""

from collections.abc import Sequence
from typing import NamedTuple

from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.display import digits_for, number, percent
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.posterior.answers import Answer, typical_life
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.report.words import Words, capital

MOST_FINDINGS = 3


class Finding(NamedTuple):
    """`what` names the marginal in a sentence, and `title` on an axis."""

    what: str
    title: str
    marginal: Marginal
    unit: str = ""
    one_sided: bool = False

    def sentence(self, prob: float) -> tuple[str, str, str]:
        """The estimate, and the text before and after it."""
        (low, high), median = self.marginal.interval(prob, "eti"), self.marginal.median
        low_text, median_text, high_text, bound = (
            number(value, digits_for(median, high - low)).replace("inf", "infinity")
            for value in (low, median, high, self.marginal.interval(prob, "lower")[0])
        )
        after = f", and lies between {low_text} and {high_text} with probability {percent(prob)}."
        if self.one_sided:
            after += f" With the same probability it is above {bound}."
        return f"{self.what} is about ", f"{median_text} {self.unit}".rstrip(), after


def findings(post: Posterior, words: Words, answers: Sequence[Answer]) -> list[Finding]:
    """R where there is one; or else the first hazard ratios; or else typical lives."""
    sides = {"quantity": "R", **dict(zip(SIDES, SIDES, strict=True))}
    for question, marginal in [Answer(sides, post["R"])] if "R" in post else answers:
        if question["quantity"] == "R":
            strength, stress = (words.group(question[side]) for side in SIDES)
            verb = "outlasts" if words.axis.timed else "exceeds"
            kind = "unit" if words.axis.timed else "value"
            what = f'The chance R that a "{strength}" {kind} {verb} a "{stress}" {kind}'
            return [Finding(what, "R = P(stress < strength)", marginal, one_sided=True)]
    ratios = [each for each in answers if each.question["quantity"].endswith("_ratio")]
    # Those against a chosen reference say more than coefficients.
    ratios = [each for each in ratios if "reference" in each.question] or ratios
    return [
        Finding(f"The {words.phrase(asked)}{',' * ('reference' in asked)}", words.row(asked), ratio)
        for asked, ratio in ratios[:MOST_FINDINGS]
    ] or [_typical_life(post, words, group) for group in post.model.terms.shown[:MOST_FINDINGS]]


def _typical_life(post: Posterior, words: Words, group: Member) -> Finding:
    """The median life from the first age watched, or if the data end sooner, survival."""
    first, last = post.likelihood.observed_ages(group)
    whose = "" if group == UNNAMED else f' for "{words.group(group)}"'
    reached, question = typical_life(post, group)
    if reached:
        what = words.phrase({"quantity": "quantile", "at": 0.5})
        if first:
            what = f"median {'further life from' if words.axis.timed else 'excess over'} "
            what += words.amount(f"{first:g}")
        unit = words.axis.unit
        return Finding(
            f"The {what}{whose}", capital(what) + (unit and f" ({unit})"), question(post), unit
        )
    what = words.phrase({"quantity": "survival", "at": last}) + f" from {first:g}" * (first > 0)
    return Finding(f"The {what}{whose}", capital(what), question(post))
