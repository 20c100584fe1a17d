"""Several marginals and bands under the same draws of the parameters."""

from collections.abc import Hashable, Sequence

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.band import Band
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.predictions.arithmetic import posterior_of
from gompertz_bayes.posterior.predictions.joint_band import CurveFormula, JointBand
from gompertz_bayes.posterior.predictions.source import DrawSource


def table_of_draws(
    post: DrawSource,
    answers: Sequence[Marginal | Band],
    keys: Sequence[Hashable] | None,
    size: int | None,
    rng: np.random.Generator,
) -> tuple[list[Hashable], Array]:
    """The names of the columns, and a row for each draw. `keys` replace the answers' own names."""
    if any(isinstance(each, Band) and len(each) == 0 for each in answers):
        raise GompertzError("A band has no points. Ask for it at one age or more.")
    # Called for its refusal of marginals that have no joint distribution.
    if marginals := [x for each in answers if not isinstance(each, JointBand) for x in _all(each)]:
        posterior_of(marginals)
    formulas = [_formula_of(each) for each in answers]
    for formula in formulas:
        if formula.posterior is not post:
            raise GompertzError(f"{formula.names[0]} comes from another posterior. Ask that one.")
    names: list[Hashable] = [name for formula in formulas for name in formula.names]
    if keys is not None:
        names = [x for key, each in zip(keys, answers, strict=True) for x in _named(key, each)]
    joint = post._some_draws(size, rng)
    return names, np.vstack([x.under(joint).reshape(len(x.names), -1) for x in formulas]).T


def _all(answer: Marginal | Band) -> list[Marginal]:
    return list(answer) if isinstance(answer, Band) else [answer]


def _formula_of(answer: Marginal | Band) -> CurveFormula:
    if isinstance(answer, JointBand):
        return answer.formula
    marginals = _all(answer)
    return CurveFormula(
        marginals[0].derivation.posterior,
        [each.name for each in marginals],
        lambda draws: np.array([each.under(draws) for each in marginals]),
    )


def _named(key: Hashable, answer: Marginal | Band) -> list[Hashable]:
    return [f"{key}({at:g})" for at in answer.at] if isinstance(answer, Band) else [key]
