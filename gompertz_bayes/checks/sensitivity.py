"""One model under several priors."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from gompertz_bayes.arguments import listed, probability
from gompertz_bayes.display import Displayed, Rows, number
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.likelihood.numerical.stated import alternatives
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.note import abridged
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.posterior.marginals.marginal import Marginal, summary_cells, summary_frame
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.priors import EmpiricalBayes, Flat, Jeffreys, Matching, SurvivalPrior

if TYPE_CHECKING:
    import pandas as pd

type Question = str | Callable[[Posterior], Marginal]

AS_GIVEN = "as given"
# None of these needs a unit of time.
_USUAL = {
    "shape": (Matching(), Flat(), Matching(positive=True)),
    "rate": (Jeffreys(), EmpiricalBayes()),
}
# A shift of half an sd takes a 95% interval's coverage down to 92%.
NOTABLE_SHIFT = 0.5
_MOST_ROWS_SHOWN = 40


class Sensitivity(Displayed):
    """The result of `gb.prior_sensitivity`. `gb.plots.sensitivity` draws it.

    Examples:
        >>> result = gb.prior_sensitivity(gb.Lifetimes(gb.datasets.rats()), shape=[gb.Flat()])
        >>> print(f"{result.table.loc[('shape', 'as given'), 'median']:.4f}")
        0.0230
    """

    baseline, varied = AS_GIVEN, "Prior"

    def __init__(
        self,
        posteriors: Mapping[str, Posterior],
        marginals: Mapping[str, Mapping[str, Marginal]],
        failures: Sequence[str],
        prob: float,
    ) -> None:
        self._posteriors, self.marginals = posteriors, marginals
        self._failures, self.prob = failures, prob
        self._rows = [
            (name, prior, marginal, shift_of(marginal, by_prior[AS_GIVEN]))
            for name, by_prior in marginals.items()
            for prior, marginal in by_prior.items()
        ]

    def label(self, prior: str) -> str:
        return prior

    @property
    def posteriors(self) -> dict[str, Posterior]:
        """The fits, by prior. The first, "as given", is the model's own."""
        return dict(self._posteriors)

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame by quantity and prior, with the columns of `Posterior.summary` and `shift`.

        `shift` is how far the median moves from the model's own, over half the width of that
        posterior's central 68% interval. For a normal posterior that is in standard deviations. It
        is NaN where the width is 0 or infinite.
        """
        import pandas as pd

        names, priors, marginals, shifts = zip(*self._rows, strict=True)
        index = pd.MultiIndex.from_arrays([names, priors], names=["quantity", "prior"])
        return summary_frame(marginals, index, self.prob).assign(shift=shifts)

    @property
    def notes(self) -> list[str]:
        """The shifts above 0.5, the priors that give no posterior, and the samplers' warnings."""
        moved = [
            f"The prior matters: {prior} moves the median of {name} by {shift:+.2g} sd."
            for name, prior, _, shift in self._rows
            if abs(shift) > NOTABLE_SHIFT
        ]
        of_engines = [
            f"{prior}: {note}"
            for prior, post in self._posteriors.items()
            for note in post.engine_notes
        ]
        return [*self._failures, *abridged(moved), *of_engines]

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        shown, title = self._rows[:_MOST_ROWS_SHOWN], "Prior sensitivity"
        if len(shown) < len(self._rows):
            title += f". The first {len(shown)} of {len(self._rows):,} rows; table has all."
        header, cells = summary_cells([row[2] for row in shown], self.prob)
        rows = [
            [f"{name}: {prior}", *row[1:3], number(round(shift, 2) + 0.0)]
            for (name, prior, _, shift), row in zip(shown, cells, strict=True)
        ]
        return title, ["", *header[1:3], "shift (sd)"], rows, self.notes


def prior_sensitivity(
    model: Model,
    *,
    shape: Any = None,
    rate: Any = None,
    priors: Mapping[str, Any] | None = None,
    of: Question | Sequence[Question] | None = None,
    prob: float = 0.95,
    **options: Any,
) -> Sensitivity:
    """Fit a model again under other priors, and see how far the answers move.

    With several lists of priors, it tries every combination. With none, it tries `Matching()`,
    `Flat()` and `Matching(positive=True)` on the shape of Gompertz groups, then `Jeffreys()` and
    `EmpiricalBayes()` on their rates. In other models it makes each prior in turn a third as wide,
    and three times as wide. It does that to a `SurvivalPrior` too, and also leaves it out.

    Args:
        model: The model, whose own priors are the baseline.
        shape: A list of values to try for the model's `shape`.
        rate: A list of values to try for its `rate`.
        priors: A dict of such lists for other priors, as in `{"variance": [gb.Gamma(1, 5)]}`. The
            names are "prior_scale", "spread", "variance", "level", "share", and coefficients such
            as "beta[age]".
        of: What to compare, or a list: a variable's name, or a function from a posterior to a
            `Marginal`, such as `lambda post: post.quantile(0.1)`. By default, every variable.
        prob: The probability that each interval holds.
        **options: For `gb.fit`, such as `method` and `random_seed`.

    Returns:
        A `Sensitivity`, whose `table` gives the `shift` of each median in standard deviations.

    Examples:
        >>> model = gb.Lifetimes(gb.datasets.rats())
        >>> result = gb.prior_sensitivity(model, shape=[gb.Normal(0, 0.01)], of="shape")
        >>> print(f"{result.table['shift'].iloc[-1]:.2f}")
        -0.58
    """
    require_model(model)
    prob = probability(prob)
    if priors is not None and not isinstance(priors, Mapping):
        raise GompertzError('priors must be a dict of lists, such as {"prior_scale": [1, 5]}.')
    asked = {"shape": shape, "rate": rate, **(priors or {})}
    given = {name: _as_list(each) for name, each in asked.items() if each is not None}
    others, failures = {}, []
    for change in _changes(model, given):
        if any(getattr(model, name, None) != prior for name, prior in change.items()):
            label = ", ".join(f"{name}={prior!r}" for name, prior in change.items())
            try:
                others[label] = model.with_priors(change)
            except GompertzError as error:
                if given:
                    raise
                failures.append(f"{label} is left out. {error}")
    posteriors = {AS_GIVEN: fit(model, **options)}
    questions = posteriors[AS_GIVEN].names if of is None else _as_list(of)
    names = [answer_to(question, posteriors[AS_GIVEN]).name for question in questions]
    if not names or len(set(names)) < len(names):
        raise GompertzError(f"of= must name each quantity once, not {listed(names) or 'none'}.")
    for label, other in others.items():
        try:
            posteriors[label] = fit(other, **options)
        except GompertzError as error:
            failures.append(f"{label} is left out. {error}")
    marginals = {
        name: {label: answer_to(question, post) for label, post in posteriors.items()}
        for name, question in zip(names, questions, strict=True)
    }
    return Sensitivity(posteriors, marginals, failures, prob)


def _changes(model: Model, given: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    if not given:
        usual: Mapping[str, Any] = _USUAL if model.plain else alternatives(Numerical(model).prior)
        if model.survival_priors:
            usual = {**usual, "rate": [*_rescaled_survival_priors(model), Jeffreys()]}
        return [{name: prior} for name, priors in usual.items() for prior in priors]
    if not all(given.values()):
        raise GompertzError("A list of priors is empty. Give at least one, or leave it out.")
    return [dict(zip(given, priors, strict=True)) for priors in product(*given.values())]


def _rescaled_survival_priors(model: Model) -> Iterator[object]:
    """The model's `rate`, with every `SurvivalPrior` a third as wide, and three times as wide."""
    for factor in (1 / 3, 3):
        # A range that is already very wide cannot be widened within floating point.
        with suppress(GompertzError):
            found = {g: _rescaled(prior, factor) for g, prior in model.survival_priors.items()}
            yield {**model.rate, **found} if isinstance(model.rate, Mapping) else found.popitem()[1]


def _rescaled(prior: SurvivalPrior, factor: float) -> SurvivalPrior:
    """The prior with its range multiplied by `factor`, on the scale of log(−log S)."""
    ends = np.log(-np.log([prior.lower, prior.upper]))
    lower, upper = np.exp(-exp(ends.mean() + factor * (ends - ends.mean()))).tolist()
    # Rounding keeps the label short. It holds two digits of the range, and of the room outside it.
    digits = 1 - math.floor(math.log10(max(min(lower, upper - lower, 1 - upper), 1e-300)))
    return replace(prior, lower=round(lower, digits), upper=round(upper, digits))


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    return list(value) if isinstance(value, list | tuple) else [value]


def answer_to(question: Question, post: Any) -> Marginal:
    answer = question(post) if callable(question) else post[question]
    if not isinstance(answer, Marginal):
        raise GompertzError(
            f"A function in of= must return a Marginal, not a {type(answer).__name__}. "
            "For example: lambda post: post.quantile(0.1)."
        )
    return answer


def shift_of(marginal: Marginal, baseline: Marginal) -> float:
    low, high = baseline.ppf(ndtr([-1.0, 1.0])).tolist()
    if not 0 < high - low < math.inf:
        return math.nan
    return (marginal.median - baseline.median) / ((high - low) / 2)
