"""A fit with its answers, and the checks of how far they can be trusted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan
from typing import TYPE_CHECKING

from gompertz_bayes.arguments import generator
from gompertz_bayes.checks.laws import LawSensitivity, quick_comparison, under_each_law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.findings import answers
from gompertz_bayes.findings.answers import Answer
from gompertz_bayes.findings.headline import Sentence, leading, sentence
from gompertz_bayes.findings.words import Words
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Listing, Note, about, after_check, as_note
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from gompertz_bayes.studies.coverage import Coverage

# Above this, R is easier to read as a chance of failure.
_HIGH_RELIABILITY = 0.95
# These mean something else under each law, or have nothing to compare.
_OF_ONE_LAW = "shape", "doubling_time", "time_ratio"


@dataclass(frozen=True)
class Answers:
    """The rows that a fit's parameters do not give.

    Attributes:
        predictions: What the user asked for.
        ratios: The hazard ratios; or under the log-normal and log-logistic laws, the time ratios of
            coefficients.
        derived: Other time ratios, and Weibull scales.
        groups: The groups or rows of covariates that the predictions are about.
        lives: The view of the fit from which the predictions of life come.
        stress: A stress from outside the model: a distribution, or another posterior.
    """

    predictions: Sequence[Answer]
    ratios: Sequence[Answer]
    derived: Sequence[Answer]
    groups: Sequence[Member]
    lives: answers.Viewer = answers.itself
    stress: object = None

    @classmethod
    def usual(cls, post: Posterior) -> "Answers":
        groups = post.model.terms.shown
        return cls((), answers.usual_ratios(post), answers.of_time_scales(post, groups), groups)


class Analysis:
    """All that the command line and the report show of a fit.

    Args:
        checked: What `fit_warnings` said, or None if the fit was not tested.
        notes: Notes that the posterior does not know of, such as those of reading a file.
        labels: The groups' names in their file.

    Attributes:
        asked: R, any chance of failure, and the predictions.
        leading: The answers that get a sentence.
        failures: The chances of failure, each of which follows its R among those asked.
        laws: The comparison of laws, once one has been made.
        compared: The answer on which they were compared.
        coverages: The checks of the leading intervals, once they have been made.
    """

    def __init__(
        self,
        post: Posterior,
        found: Answers,
        prob: float,
        checked: Sequence[str] | None,
        notes: Sequence[str] = (),
        labels: Mapping[str, str] | None = None,
    ) -> None:
        self.post, self.answers, self.prob, self.checked = post, found, prob, checked
        self.words = Words(post.model.terms.axis, labels or {})
        self.asked: list[Answer] = []
        self.failures: list[Answer] = []
        for each in [*([answers.own_reliability(post)] if "R" in post else []), *found.predictions]:
            self.asked.append(each)
            if each.quantity == "R" and _is_read_as_failure(each):
                self.failures.append(answers.failure(each))
                self.asked.append(self.failures[-1])
        time_ratios = [each for each in found.derived if each.quantity == "time_ratio"]
        self.leading = leading(post, self.asked, found.ratios or time_ratios)
        self.laws: LawSensitivity | None = None
        self.compared: Answer | None = None
        self.coverages: list[Coverage] = []
        rows = [each.marginal for each in self.rows if each.marginal.name not in post.names]
        of_sentences = [note for each in self.leading for note in each.marginal.remarks]
        own = [*notes, *post.notes, *answers.notes_of(rows), *filter(_is_warning, of_sentences)]
        self.notes = list(dict.fromkeys(after_check(checked or (), own)))

    @property
    def rows(self) -> list[Answer]:
        """What was asked, and then the rest."""
        return [*self.asked, *self.answers.ratios, *self.answers.derived]

    @property
    def marginals(self) -> list[Marginal]:
        """The rows, and then the parameters."""
        parameters = [self.post[name] for name in self.post.names if name != "R"]
        return [*(each.marginal for each in self.rows), *parameters]

    def sentences(self, lower_bound: bool) -> list[Sentence]:
        return [sentence(self.post, x, self.words, self.prob, lower_bound) for x in self.leading]

    def compare_laws(self, wanted: bool, seed: int) -> None:
        """Put one question to every law: if `wanted`, or after a misfit or an extrapolation."""
        in_order = self.failures, self.leading, self.asked
        comparable = [each for some in in_order for each in some if _is_comparable(each)]
        asked = {id(each) for each in self.asked}
        far = [
            each
            for each in comparable
            if id(each) in asked and about(each.marginal.remarks, About.EXTRAPOLATION)
        ]
        misfit = about(self.checked or (), About.MISFIT)
        if not (wanted or misfit or (far and self.checked is not None)):
            return
        post, rng = self.post, generator(seed)
        chosen = next(iter(far or comparable), None) or self._stand_in()
        if wanted:
            self.laws = under_each_law(post, chosen.ask, self.prob, rng)
        else:
            self.laws = quick_comparison(post, chosen.ask, self.prob, rng)
        self.compared = chosen

    def _stand_in(self) -> Answer:
        """A question that every law can answer, where the leading answers belong to one law."""
        if len(groups := list(self.post.model.terms.samples)) > 1:
            reference = answers.usual_reference(groups)
            pair = [next(group for group in groups if group != reference), reference]
            return answers.difference(
                *(answers.prediction(self.post, "quantile", 0.5, group) for group in pair)
            )
        return answers.typical_life(self.post, self.post.model.terms.shown[0])

    def check_coverage(self, seed: int) -> None:
        """Find how often the interval of each leading answer holds the truth."""
        from gompertz_bayes.studies.coverage import USUAL_REPLICATES, coverage_of

        for each in self.leading:
            # An interval misses R exactly when it misses the chance of failure, which is checked.
            if each.quantity == "R" and _is_read_as_failure(each):
                continue
            try:
                check = coverage_of(
                    self.post, each.ask, self.prob, USUAL_REPLICATES, 1, generator(seed)
                )
            except GompertzError as error:
                listing = Listing("No coverage is given for ", (each.marginal.name,), f". {error}")
                self.notes.append(Note(listing, About.NO_VALUE))
            else:
                self.coverages.append(check)
                self.notes = list(dict.fromkeys([*self.notes, *check.notes]))

    @property
    def verdict_on_laws(self) -> str:
        if self.laws is None or self.compared is None:
            return ""
        verdict = self.laws.verdict_on(self.words.name(self.compared.question))
        return f"{verdict} {self.laws.advice}".rstrip()


def _is_read_as_failure(r: Answer) -> bool:
    return bool(r.question.get("known_stress")) or r.marginal.median > _HIGH_RELIABILITY


def _is_comparable(answer: Answer) -> bool:
    of_one_law = answer.question.get("of", answer.quantity) in _OF_ONE_LAW
    return not (of_one_law or "coefficient" in answer.question or isnan(answer.marginal.median))


def _is_warning(note: str) -> bool:
    return as_note(note).kind.is_warning
