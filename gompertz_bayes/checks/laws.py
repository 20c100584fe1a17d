"""One question under every law, and with none."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.arguments import generator, probability
from gompertz_bayes.checks.compare import Score, scores_of
from gompertz_bayes.checks.sensitivity import NOTABLE_SHIFT, Question, answer_to, shift_of
from gompertz_bayes.display import Displayed, Rows, percent
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.engines.table import methods_for
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import likelihood_of
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.note import About, about
from gompertz_bayes.numerics.smoothing import HIGHEST_K
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.posterior.marginals.marginal import Marginal, summary_frame
from gompertz_bayes.posterior.model_free import ModelFree, nonparametric
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    import pandas as pd

# A fixed list, so that a new law changes no earlier result.
_COMPARED = "gompertz", "makeham", "frailty", "weibull", "lognormal", "loglogistic"
MODEL_FREE = "model-free"
KEY = "elpd scores how well a law predicts a unit left out of the fit; higher is better."
# The ends of a 95% interval are compared. A move of one sd leaves a tail of 17% outside it.
_ENDS, _NOTABLE_MOVE = np.array([0.025, 0.975]), 1.0
_MOST_ROWS, _MOST_EFFECTS = 5000, 12
# `quick_comparison` runs unasked, so above _MANY_ROWS rows it saves time with fewer draws.
_MANY_ROWS, _FEWER_DRAWS = 100, 300


class LawSensitivity(Displayed):
    """The result of `gb.law_sensitivity`. `gb.plots.sensitivity` draws it.

    Attributes:
        notes: Which rows are left out or unreliable, and why.

    Examples:
        >>> result = gb.law_sensitivity(gb.Lifetimes(gb.datasets.rats()), random_seed=1)
        >>> print(f"B10 life {result.table.loc['gompertz', 'median']:.0f} days")
        B10 life 37 days
    """

    varied = "Law (elpd behind the best)"

    def __init__(
        self,
        law: str,
        posteriors: Mapping[str, Posterior],
        answers: Mapping[str, Marginal],
        scores: Mapping[str, Score],
        notes: Sequence[str],
        prob: float,
    ) -> None:
        self.baseline, self.name, self.prob, self.notes = law, answers[law].name, prob, list(notes)
        self._posteriors, self.scores = posteriors, scores
        self.answers = {row: answers[row] for row in (*scores, MODEL_FREE) if row in answers}

    @property
    def marginals(self) -> dict[str, dict[str, Marginal]]:
        return {self.name: self.answers}

    def label(self, law: str) -> str:
        if law not in self.scores:
            return law
        return f"{law} ({'best' if law == self.best else f'{self.scores[law].difference:.1f}'})"

    @property
    def posteriors(self) -> dict[str, Posterior]:
        """The fits, by law."""
        return dict(self._posteriors)

    @property
    def best(self) -> str:
        """The name of the law with the best leave-one-out score."""
        return next(iter(self.scores))

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with a row for each law, the best first, and then "model-free".

        It has the columns of `Posterior.summary`, then `shift` as in `gb.prior_sensitivity`, and
        `elpd`, `difference` and `difference_se` as in `gb.compare`. Last comes `note`, which warns
        of an answer that rests on a prior or on few failures.
        """
        import pandas as pd

        marginals, own = list(self.answers.values()), self.answers[self.baseline]
        frame = summary_frame(marginals, pd.Index(list(self.answers), name="law"), self.prob)
        scores = pd.DataFrame(list(self.scores.values()), list(self.scores))
        frame = frame.assign(shift=[shift_of(each, own) for each in marginals])
        frame = frame.join(scores[["elpd", "difference", "difference_se"]])
        return frame.assign(note=[" ".join(_cautions(each)) for each in marginals])

    @property
    def verdict(self) -> str:
        """One sentence on whether the answer depends on the law.

        It does if another law moves its median by half an sd, or an end of its 95% interval by one
        sd.
        """
        return self.verdict_on(self.name)

    def verdict_on(self, name: str) -> str:
        """The verdict, in which the quantity has this name, such as "the mean life"."""
        own, free, laws = self.answers[self.baseline], self.answers.get(MODEL_FREE), self._of_laws
        opening, closing = f"T{name[1:]}" if name.startswith("the ") else name, name.rstrip(",")
        if len(laws) < 2:
            return (
                f"Only the {_title(self.baseline)} law gives {closing}, so no other can check it."
            )
        medians = {law: each.median for law, each in laws.items()}
        low, high = (pick(medians, key=medians.__getitem__) for pick in (min, max))
        span = " to ".join(f"{self._median(law)} ({_title(law)})" for law in (low, high))
        if any(_moves_median(each, own) for each in laws.values()):
            return (
                f"{opening} depends on the law: its median runs from {span}, and {self._favoured}."
            )
        if self._matters:
            return (
                f"The interval of {name} depends on the law more than its median does: that runs "
                f"from {span}, and {self._favoured}."
            )
        if free is not None and not _ENDS[0] <= free.cdf(own.median) <= _ENDS[1]:
            return (
                f"The laws agree on {closing}, but all may be wrong: its median runs from {span}, "
                f"and with no law it is {self._median(MODEL_FREE)}."
            )
        return (
            f"{opening} hardly depends on the law: its median runs from {span}, well within its "
            "uncertainty."
        )

    @property
    def _of_laws(self) -> dict[str, Marginal]:
        """The answer under each law that gives it a value."""
        found = ((law, self.answers[law]) for law in self.scores if law in self.answers)
        return {law: each for law, each in found if not math.isnan(each.median)}

    @property
    def _matters(self) -> bool:
        own = self.answers[self.baseline]
        return any(_moves_median(x, own) or _moves_ends(x, own) for x in self._of_laws.values())

    @property
    def advice(self) -> str:
        """The flag of the best law, if the answer depends on the law and that has a clear lead."""
        if self.scores[self.baseline].close or not self._matters:
            return ""
        return f"Try --law {self.best}, which predicts these data clearly better."

    @property
    def _favoured(self) -> str:
        *others, last = (_title(law) for law, score in self.scores.items() if score.close)
        if not others:
            return f"the data favour the {last} law"
        if len(others) + 1 == len(self.scores):
            return "the data cannot choose between the laws"
        return f"the data favour the {', '.join(others)} or {last} law"

    def _median(self, law: str) -> str:
        return self.answers[law].shown([self.answers[law].median], self.prob)[0]

    def cells(self) -> tuple[list[str], Rows]:
        rows = []
        for law, marginal in self.answers.items():
            low, high = marginal.interval(self.prob, "eti")
            name = law + " *" * bool(_cautions(marginal))
            median, *ends = marginal.shown([marginal.median, low, high], self.prob)
            row = [name, median, " to ".join(ends)]
            score = self.scores.get(law)
            behind = (
                score and law != self.best and f"{score.difference:.1f} ± {score.difference_se:.1f}"
            )
            rows.append([*row, f"{score.elpd:.1f}" if score else "", behind or ""])
        return ["law", "median", f"{percent(self.prob)} equal-tail", "elpd", "behind best"], rows

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        return self.verdict, *self.cells(), self.notes


def law_sensitivity(
    model: Model, *, of: Question | None = None, prob: float = 0.95, random_seed: Seed = None
) -> LawSensitivity:
    """Ask one question under all six laws and with none, and see whether the answer moves.

    The model's own law keeps its priors, and each other law takes its defaults. No fit hands over
    to NUTS; a note says if one is unreliable.

    Args:
        model: Any model. Its law is the baseline.
        of: "R", or a function from a posterior to a `Marginal`, such as `lambda post:
            post.quantile(0.1)`. By default R, or else the B10 life of a lone sample.
        prob: The probability that each interval holds.
        random_seed: A seed or a NumPy Generator.

    Returns:
        A `LawSensitivity`, with a `verdict` and a `table`.

    Examples:
        >>> model = gb.StressStrength(**gb.datasets.steel())
        >>> gb.law_sensitivity(model, of="R", random_seed=1).verdict.split(":")[0]
        'R hardly depends on the law'
    """
    require_model(model)
    prob, rng = probability(prob), generator(random_seed)
    return under_each_law(
        _fitted(model, rng), usual_question(model) if of is None else of, prob, rng
    )


def quick_comparison(
    post: Posterior, question: Question, prob: float, rng: np.random.Generator
) -> LawSensitivity | None:
    """A comparison that nobody asked for; None where it would be slow, or cannot be made."""
    terms = post.model.terms
    rows = sum(len(sample.counts) for sample in terms.samples.values())
    effects = len(terms.samples) + sum(map(len, terms.columns.values()))
    if terms.spread or effects > _MOST_EFFECTS:
        return None
    if rows * (effects if terms.matrices else 1) > _MOST_ROWS:
        return None
    try:
        return under_each_law(post, question, prob, rng, _FEWER_DRAWS * (rows > _MANY_ROWS) or None)
    except GompertzError:
        # The warning that called for the comparison stands.
        return None


def under_each_law(
    own: Posterior,
    question: Question,
    prob: float,
    rng: np.random.Generator,
    draws: int | None = None,
) -> LawSensitivity:
    model = own.model
    if not isinstance(question, str) and not callable(question):
        raise GompertzError('of= takes one question: "R", or a function of a posterior.')
    posteriors, answers, notes = {model.law: own}, {model.law: answer_to(question, own)}, []
    if (
        (name := answers[model.law].name) != "R"
        and name in own
        and not name.startswith(model.family.ratio.name)
    ):
        raise GompertzError(
            f"{name} means something else under each law. Ask for a prediction, such as "
            "of=lambda post: post.quantile(0.1)."
        )
    # Each fit has its own stream, so that the draws which one takes do not move the others.
    seeds = dict(zip(_COMPARED, rng.integers(2**63, size=len(_COMPARED)), strict=True))
    for law in (each for each in _COMPARED if each != model.law):
        try:
            post = _fitted(model.with_law(law), generator(int(seeds[law])), draws)
            posteriors[law], answers[law] = post, answer_to(question, post)
        except GompertzError as error:
            notes.append(f"{law} is left out. {error}")
    try:
        answers[MODEL_FREE] = answer_to(question, _NoLaw(nonparametric(model, random_seed=rng)))
        notes += answers[MODEL_FREE].remarks
    except GompertzError as error:
        notes.append(f"{MODEL_FREE} is left out. {error}")
    scores, _ = scores_of(posteriors, rng, quick=True)
    notes += about(answers[model.law].remarks, About.EXTRAPOLATION)
    warned: dict[str, list[str]] = {}
    for law, answer in answers.items():
        for note in _cautions(answer):
            warned.setdefault(note, []).append(law)
    notes += [f"* {', '.join(laws)}: {note}" for note, laws in warned.items()]
    notes += [f"{law}: {note}" for law, post in posteriors.items() for note in post.engine_notes]
    if rough := [law for law, score in scores.items() if score.high_k]:
        notes.append(
            f"The elpd of {', '.join(rough)} leans on units with a Pareto k above {HIGHEST_K}, and "
            "is probably too high."
        )
    return LawSensitivity(model.law, posteriors, answers, scores, notes, prob)


class _NoLaw:
    """A `ModelFree` whose missing methods raise `GompertzError`, not `AttributeError`."""

    def __init__(self, answers: ModelFree) -> None:
        self._answers = answers

    def __getitem__(self, name: str) -> Marginal:
        return self._answers[name]

    def __getattr__(self, name: str) -> Any:
        if not hasattr(self._answers, name):
            raise GompertzError(f"With no law there is no {name}.")
        return getattr(self._answers, name)


def _fitted(model: Model, rng: np.random.Generator, draws: int | None = None) -> Posterior:
    """A fit by the default engine, with a note if it is unreliable. NUTS would take minutes."""
    method = methods_for(likelihood_of(model))[0]
    sizes = {"draws": draws} if draws and method == "laplace" else {}
    return fit(model, method, random_seed=rng, **sizes)


def usual_question(model: Model) -> Question:
    if model.terms.has_r:
        return "R"
    if len(model.terms.samples) > 1 or model.terms.data:
        raise GompertzError(
            "Say which quantity, such as of=lambda post: post.quantile(0.1, group)."
        )
    return lambda post: post.quantile(0.1)


def _cautions(answer: Marginal) -> list[str]:
    return about(answer.remarks, About.PRIOR)


def _title(law: str) -> str:
    return FAMILIES[law].title


def _moves_median(answer: Marginal, own: Marginal) -> bool:
    """Whether the medians differ notably, in sds of the narrower marginal."""
    shifts = [x for x in (shift_of(answer, own), shift_of(own, answer)) if not math.isnan(x)]
    return max(map(abs, shifts)) > NOTABLE_SHIFT if shifts else answer.median != own.median


def _moves_ends(answer: Marginal, own: Marginal) -> bool:
    ours, theirs = own.ppf(_ENDS), answer.ppf(_ENDS)
    with np.errstate(invalid="ignore"):
        sds = np.minimum(np.abs(ours - own.median), np.abs(theirs - answer.median)) / 1.96
        return bool((np.abs(theirs - ours) > _NOTABLE_MOVE * sds).any())
