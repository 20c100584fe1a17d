"""One model under several priors."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtr

from gompertz_bayes.arguments import listed, probability
from gompertz_bayes.display import Displayed, Rows, number
from gompertz_bayes.engines.fit import fit
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.note import abridged
from gompertz_bayes.posterior.marginals.marginal import Marginal, summary_cells, summary_frame
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.priors import EmpiricalBayes, Flat, Jeffreys, Matching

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
_NOTABLE_SHIFT = 0.5
_MOST_ROWS_SHOWN = 40


class Sensitivity(Displayed):
    """The result of `gb.prior_sensitivity`. `gb.plots.sensitivity` draws it."""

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
            (name, prior, marginal, _shift(marginal, by_prior[AS_GIVEN]))
            for name, by_prior in marginals.items()
            for prior, marginal in by_prior.items()
        ]

    @property
    def posteriors(self) -> dict[str, Posterior]:
        """The fits, by prior. The first, "as given", is the model's own."""
        return dict(self._posteriors)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each quantity and prior, with the columns of `Posterior.summary`.

        `shift` is how far the median moves from the model's own, over half the width of that
        posterior's central 68% interval, which is its sd if it is normal. It is NaN where that
        width is 0 or infinite.
        """
        import pandas as pd

        names, priors, marginals, shifts = zip(*self._rows, strict=True)
        index = pd.MultiIndex.from_arrays([names, priors], names=["quantity", "prior"])
        return summary_frame(marginals, index, self.prob).assign(shift=shifts)

    @property
    def notes(self) -> list[str]:
        """Which quantities the priors move, and which priors could not be used."""
        moved = [
            f"The prior matters: {prior} moves the median of {name} by {shift:+.2g} sd."
            for name, prior, _, shift in self._rows
            if abs(shift) > _NOTABLE_SHIFT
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
            [f"{name}: {prior}", *row[3:5], number(round(shift, 2) + 0.0)]
            for (name, prior, _, shift), row in zip(shown, cells, strict=True)
        ]
        return title, ["", *header[3:5], "shift (sd)"], rows, self.notes


def prior_sensitivity(
    model: Model,
    *,
    shape: Any = None,
    rate: Any = None,
    of: Question | Sequence[Question] | None = None,
    prob: float = 0.95,
    **options: Any,
) -> Sensitivity:
    """Fit a model under other priors, and see how far the answers move.

    With neither `shape` nor `rate`, it tries `Matching()`, `Flat()` and `Matching(positive=True)`
    on the shape, then `Jeffreys()` and `EmpiricalBayes()` on the rates. With both, every pair.

    Args:
        model: The model, whose own priors are the baseline.
        shape: A list of what the model's `shape` might be instead.
        rate: A list of what its `rate` might be instead.
        of: What to compare, or a list: a variable's name, or a function from a posterior to a
            `Marginal`, such as `lambda post: post.quantile(0.1)`. By default, every variable.
        prob: The level of the intervals.
        **options: For `gb.fit`, such as `method` and `random_seed`.
    """
    require_model(model)
    prob = probability(prob)
    if shape is None and rate is None and not model.plain:
        raise GompertzError(
            f"A {model.title} model has no usual list of other priors. Pass shape=[...], "
            "or fit it under others and lay the fits over each other with gb.plots.engines."
        )
    others, failures = {}, []
    for change in _changes(shape, rate):
        if any(getattr(model, field, None) != prior for field, prior in change.items()):
            label = ", ".join(f"{field}={prior!r}" for field, prior in change.items())
            try:
                others[label] = _changed(model, change)
            except GompertzError as error:
                if shape is not None or rate is not None:
                    raise
                failures.append(f"{label} is left out. {error}")
    posteriors = {AS_GIVEN: fit(model, **options)}
    questions = posteriors[AS_GIVEN].names if of is None else _as_list(of)
    names = [_answer(question, posteriors[AS_GIVEN]).name for question in questions]
    if not names or len(set(names)) < len(names):
        raise GompertzError(f"of= must name each quantity once, not {listed(names) or 'none'}.")
    for label, other in others.items():
        try:
            posteriors[label] = fit(other, **options)
        except GompertzError as error:
            failures.append(f"{label} is left out. {error}")
    marginals = {
        name: {label: _answer(question, post) for label, post in posteriors.items()}
        for name, question in zip(names, questions, strict=True)
    }
    return Sensitivity(posteriors, marginals, failures, prob)


def _changes(shape: Any, rate: Any) -> list[dict[str, Any]]:
    given = {k: _as_list(v) for k, v in (("shape", shape), ("rate", rate)) if v is not None}
    if not given:
        return [{field: prior} for field, priors in _USUAL.items() for prior in priors]
    if not all(given.values()):
        raise GompertzError("A list of priors is empty. Give at least one, or leave it out.")
    return [dict(zip(given, priors, strict=True)) for priors in product(*given.values())]


def _changed(model: Any, change: Mapping[str, Any]) -> Model:
    if missing := change.keys() - {field.name for field in dataclasses.fields(model)}:
        raise GompertzError(f"A {model.title} has no prior called {listed(missing)}.")
    return dataclasses.replace(model, **change)


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    return list(value) if isinstance(value, list | tuple) else [value]


def _answer(question: Question, post: Posterior) -> Marginal:
    answer = question(post) if callable(question) else post[question]
    if not isinstance(answer, Marginal):
        raise GompertzError(
            f"A function in of= must return a Marginal, not a {type(answer).__name__}. "
            "For example: lambda post: post.quantile(0.1)."
        )
    return answer


def _shift(marginal: Marginal, baseline: Marginal) -> float:
    low, high = baseline.ppf(ndtr([-1.0, 1.0])).tolist()
    if not 0 < high - low < math.inf:
        return math.nan
    return (marginal.median - baseline.median) / ((high - low) / 2)
