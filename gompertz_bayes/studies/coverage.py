"""How often an interval holds the truth in the user's own design, and a calibrated interval.

Each repeat of the study gives u, the posterior probability of a value below the truth. An
equal-tail 95% interval holds the truth if u lies between 0.025 and 0.975. If the real posterior is
cut at the 2.5% and 97.5% points of u instead, the interval is calibrated (Beran, 1987).
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
from scipy.special import bdtr, bdtrc, ndtr, ndtri

from gompertz_bayes.arguments import generator, one_of, probability, whole_number
from gompertz_bayes.checks.laws import usual_question
from gompertz_bayes.checks.sensitivity import Question
from gompertz_bayes.data.rounding import rounded
from gompertz_bayes.display import Displayed, Rows, percent
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.note import About, Note, about
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.studies.batches import Records
from gompertz_bayes.studies.refits import REFIT_DRAWS, repeat_study

USUAL_REPLICATES, _FEWEST_REPLICATES = 400, 20
# An end of a calibrated interval is rough if fewer replicates than this are expected beyond it.
_FEWEST_BEYOND = 5
# An exact posterior gives probabilities to about this.
_EXACT_RESOLUTION = 1e-9
# A count of misses is beyond chance if so many, or so few, have less than this probability.
_BY_CHANCE = 0.01


class Coverage(Displayed):
    """The result of `gb.coverage`: how far an interval can be trusted in one design.

    Attributes:
        name: The name of the quantity.
        prob: The probability that the intervals claim.
        replicates: How many times the study was repeated.
        failed: How many of those could not be fitted. The shares are of the others.
        coverage: The share of repeats whose equal-tail interval held the truth.
        mcse: The Monte Carlo standard error of `coverage`.
        too_high: The share whose interval lay wholly above the truth.
        too_low: The share whose interval lay wholly below it.

    Examples:
        >>> check = gb.coverage(gb.Lifetimes(gb.datasets.rats()), replicates=100, random_seed=1)
        >>> print(f"{check.name}: {check.coverage:.1f}, {check.failed} refits failed")
        quantile(0.1): 0.9, 0 refits failed
    """

    def __init__(self, answer: Marginal, found: Records, prob: float, notes: Sequence[str]) -> None:
        self._answer, self.name, self.prob, self._of_design = answer, answer.name, prob, notes
        fitted = ~np.isnan(found["below"])
        self._below: Array = np.sort(found["below"][fitted])
        self._refusals, self._rough = Counter(found["refusal"][~fitted]), int(found["rough"].sum())
        self._resolution = 1 / REFIT_DRAWS if found["drawn"].any() else _EXACT_RESOLUTION
        self.replicates, self.failed = len(fitted), int((~fitted).sum())
        if len(self._below) < _FEWEST_REPLICATES:
            raise GompertzError(
                f"Only {len(self._below)} of {self.replicates:,} repeats of this study could be "
                f"fitted, which is too few to show coverage. {self._commonest_refusal}"
            )
        self.too_high = float(np.mean(self._below < self._tail))
        self.too_low = float(np.mean(self._below > 1 - self._tail))
        self.coverage = 1 - self.too_high - self.too_low
        # Two imagined hits and two misses keep the error above 0 (Agresti and Coull, 1998).
        size = len(self._below) + 4
        share = (self.coverage * len(self._below) + 2) / size
        self.mcse = math.sqrt(share * (1 - share) / size)

    @property
    def _tail(self) -> float:
        return (1 - self.prob) / 2

    @property
    def _commonest_refusal(self) -> str:
        return f"The commonest reason: {self._refusals.most_common(1)[0][0]}"

    def _levels(self, shares: Sequence[float]) -> Array:
        """The posterior probabilities below which the truth lay in these shares of the repeats.

        A new u falls below the k-th smallest of n with probability k/(n + 1).
        """
        below = self._below.clip(_EXACT_RESOLUTION, 1 - _EXACT_RESOLUTION)
        return ndtr(np.quantile(ndtri(below), shares, method="weibull"))

    def interval(self, kind: Literal["eti", "lower", "upper"] = "eti") -> tuple[float, float]:
        """The calibrated interval, which held the truth in a share `prob` of the repeats.

        Args:
            kind: "eti" misses equally often on each side. "lower" and "upper" give a one-sided
                bound, with the end of the quantity's range on the other side.

        Returns:
            The low end and the high end.

        Examples:
            >>> model = gb.StressStrength(**gb.datasets.steel())
            >>> low, high = gb.coverage(model, replicates=100, random_seed=1).interval("lower")
            >>> print(f"{low:.1f} to {high:.1f}")
            0.3 to 1.0
        """
        scale, ppf = self._answer.quantity.scale, self._answer.ppf
        if one_of(kind, "kind", ("eti", "lower", "upper")) == "lower":
            return float(ppf(self._levels([1 - self.prob])[0])), scale.upper
        if kind == "upper":
            return scale.lower, float(ppf(self._levels([self.prob])[0]))
        low, high = np.asarray(ppf(self._levels([self._tail, 1 - self._tail]))).tolist()
        return low, high

    @property
    def verdict(self) -> str:
        """One sentence on whether the interval can be used as it stands.

        It cannot if so many misses, in all or on one side, have a chance under 1% at its level.
        """
        count, ends = len(self._below), self._shown(self.interval())
        held = (
            f"In {count:,} simulated repeats of this study, the {percent(self.prob)} interval for "
            f"{self.name} held the truth {self.coverage:.1%} of the time (±{100 * self.mcse:.1f})"
        )
        calibrated = f"the calibrated interval, {ends[0]} to {ends[1]}"
        misses = round(count * (1 - self.coverage))
        if bdtrc(misses - 1, count, 1 - self.prob) < _BY_CHANCE:
            return f"{held}, which is too seldom, so use {calibrated}."
        side, share = max(("above", self.too_high), ("below", self.too_low), key=lambda x: x[1])
        if bdtrc(round(count * share) - 1, count, self._tail) < _BY_CHANCE:
            return f"{held}, but lay {side} it too often ({share:.1%}), so use {calibrated}."
        if bdtr(misses, count, 1 - self.prob) < _BY_CHANCE:
            return f"{held}, so it is safe but wider than {calibrated}."
        if self._rests_on_priors:
            return f"{held}, but that does not lift the warnings on the answer itself."
        return f"{held}, so it can be trusted as far as the law can."

    @property
    def notes(self) -> list[str]:
        """Refits that failed, calibration beyond what the repeats show, and what they leave out."""
        return [*self._of_refits(), *self._of_reach(), *self._of_truth(), *self._of_design]

    @property
    def _rests_on_priors(self) -> bool:
        return bool(about(self._answer.remarks, About.PRIOR))

    def _of_truth(self) -> Iterator[Note]:
        if self._rests_on_priors:
            yield Note(
                "The repeats take the fit as the truth, and this fit rests in part on its priors. "
                "If it is far from the real truth, even the calibrated interval covers too seldom.",
                About.PRIOR,
            )

    def _of_refits(self) -> Iterator[Note]:
        if self.failed:
            yield Note(
                f"{self.failed:,} of the {self.replicates:,} repeats could not be fitted, and the "
                f"coverage is that of the others. {self._commonest_refusal}",
                About.ENGINE,
            )
        if self._rough:
            text = f"In {self._rough:,} refits the engine doubted its draws. They are counted."
            yield Note(text, About.REMARK)

    def _of_reach(self) -> Iterator[Note]:
        if self._tail * len(self._below) < _FEWEST_BEYOND:
            wanted = math.ceil(_FEWEST_BEYOND / self._tail * self.replicates / len(self._below))
            yield Note(
                f"The ends of the calibrated interval lie past what {len(self._below):,} repeats "
                f"can show, so it is rough and may be too short. Use at least {wanted:,} repeats.",
                About.ENGINE,
            )
        low, high = self._levels([self._tail, 1 - self._tail])
        if min(low, 1 - high) <= 1.001 * self._resolution:
            yield Note(
                "The truth often lay beyond the whole of a refit's posterior, so calibration "
                "reaches past what the repeats can show. The calibrated interval may still be too "
                "short: these data say little of this quantity.",
                About.ENGINE,
            )

    def _shown(self, values: Sequence[float]) -> list[str]:
        return self._answer.shown(values, self.prob)

    def cells(self) -> tuple[list[str], Rows]:
        kinds: dict[Literal["eti", "lower", "upper"], tuple[str, slice, float]] = {
            "eti": ("interval", slice(2), self.coverage),
            "lower": ("lower bound", slice(1), float(np.mean(self._below >= 1 - self.prob))),
            "upper": ("upper bound", slice(1, 2), float(np.mean(self._below <= self.prob))),
        }
        rows = []
        for kind, (title, ends, held) in kinds.items():
            both = self._answer.interval(self.prob, kind), self.interval(kind)
            given, calibrated = (" to ".join(self._shown(each)[ends]) for each in both)
            rows.append([f"{percent(self.prob)} {title}", given, f"{held:.1%}", calibrated])
        return [self.name, "as fitted", "held the truth", "calibrated"], rows

    @property
    def misses(self) -> str:
        return (
            f"The interval lay above the truth in {self.too_high:.1%} of the repeats, and below it "
            f"in {self.too_low:.1%}."
        )

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        return self.verdict, *self.cells(), [self.misses, *self.notes]


def coverage(
    model: Model,
    *,
    of: Question | None = None,
    prob: float = 0.95,
    replicates: int = USUAL_REPLICATES,
    workers: int | None = 1,
    random_seed: Seed = None,
) -> Coverage:
    """Find how often an interval holds the truth in your own design, and calibrate it.

    No prior gives exact coverage for every quantity in every design. So this takes the centre of
    the posterior as the truth, simulates your study again and again (the same covariates, entry,
    censoring and inspections), and fits each repeat as it fitted your data. It assumes the law, and
    cannot mend a misfit. A terminal or a notebook shows a progress bar.

    Args:
        model: Any model but one with a background hazard, whose data cannot be simulated.
        of: The name of a variable, or a function from a posterior to a `Marginal`, such as `lambda
            post: post.quantile(0.1)`. By default R, or else the B10 life of a lone sample.
        prob: The probability that the interval claims.
        replicates: How many times to repeat the study, at least 20.
        workers: How many processes to use, or -1 for every core. It does not change the result.
        random_seed: A seed or a NumPy Generator.

    Returns:
        A `Coverage`, with a `verdict` and a calibrated `interval`.

    Examples:
        >>> model = gb.StressStrength(**gb.datasets.steel())
        >>> check = gb.coverage(model, of="R", replicates=200, random_seed=1)
        >>> print(check.verdict.split(", so ")[-1])
        it can be trusted as far as the law can.
    """
    require_model(model)
    prob, count = probability(prob), whole_number(replicates, "replicates", _FEWEST_REPLICATES)
    question, rng = usual_question(model) if of is None else of, generator(random_seed)
    return coverage_of(fit(model, random_seed=rng), question, prob, count, workers, rng)


def coverage_of(
    post: Posterior,
    question: Question,
    prob: float,
    replicates: int,
    workers: int | None,
    rng: np.random.Generator,
) -> Coverage:
    """`coverage`, for a model that is fitted already."""
    answer, found = repeat_study(post, question, replicates, workers, rng)
    return Coverage(answer, found, prob, [*_of_design(post.model)])


def _of_design(model: Model) -> Iterator[Note]:
    if model.terms.spread is not None:
        yield Note(
            "Each repeat draws the pooled groups anew, so coverage is an average over groups."
        )
    if rounded(model.terms.samples):
        yield Note(
            "Failures tie, so their times seem to be rounded, but those of the repeats are not. To "
            "count the rounding in, give each failure as an interval (gb.Sample.intervals)."
        )
