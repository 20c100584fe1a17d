"""The `Quantity` of a prediction: its moments, and the notes on what it rests on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gompertz_bayes.posterior.marginals.quantity import Derivation, Endless, Quantiles, Quantity
from gompertz_bayes.posterior.notes.of_predictions import (
    EXCESS,
    NOTABLE,
    OTHER_CAUSES,
    extrapolation,
)
from gompertz_bayes.posterior.predictions.kinds import (
    DiscountedLife,
    Life,
    MeanLife,
    Mode,
    Prediction,
    RestrictedMean,
    Survival,
)
from gompertz_bayes.posterior.predictions.source import DrawSource
from gompertz_bayes.posterior.predictions.subject import Subject
from gompertz_bayes.reason import (
    Kind,
    Missing,
    Reason,
    positive_moments_only,
)

# A mean rests on ages beyond the data where more than this share of units outlives them.
_OUTLIVING = 0.05
_RISING_PRIOR = "if the hazard cannot fall, the prior Matching(positive=True) on the shape"


def described(
    post: DrawSource, name: str, asked: Prediction, subject: Subject, reach: float
) -> Quantity:
    """The `Quantity` of a prediction. `reach` is the greatest age that it names."""
    likelihood, members = post.likelihood, subject.members
    first = math.inf if isinstance(asked, Mode) else asked.age
    missing: Missing = partial(
        _of_any, [partial(asked.missing, likelihood, group) for group in members]
    )
    endless, notes = None, _outside(post, subject, first, reach) + subject.notes
    if subject.background is not None:
        # No unit outlives the other causes.
        missing = positive_moments_only if isinstance(asked, Life) else missing
    elif post.model.terms.excess:
        notes += (EXCESS,)
    if isinstance(asked, Life) and (reason := missing(1)) and reason.kind is Kind.MAY_NEVER_FAIL:
        finite = [partial(asked.missing_if_finite, likelihood, group) for group in members]
        remedies = ("the restricted mean", *[_RISING_PRIOR] * post.model.plain)
        endless = Endless(
            partial(_of_any, finite),
            partial(_sds_from_infinite, post, asked, subject),
            replace(reason, remedies=remedies, advice=OTHER_CAUSES.text),
        )
    whole_life = isinstance(asked, DiscountedLife) and math.isinf(asked.duration)
    is_time = isinstance(asked, Life | RestrictedMean | DiscountedLife)
    return Quantity(
        subject.label(name),
        asked.scale,
        missing,
        notes,
        Derivation(post, members, partial(subject.coordinates, asked)),
        partial(_beyond, post, asked, subject) if isinstance(asked, Life) or whole_life else None,
        endless,
        unit=post.model.terms.axis.unit if is_time else "",
    )


def _of_any(reasons: Sequence[Missing], k: int) -> Reason | None:
    """Why a population has no moment k: the reason of the first member that has none, if any."""
    return next(filter(None, (missing(k) for missing in reasons)), None)


def _outside(post: DrawSource, subject: Subject, first: float, last: float) -> tuple[str, ...]:
    notes = (extrapolation(post.likelihood, group, first, last) for group in subject.members)
    return tuple(dict.fromkeys(note for each in notes for note in each))


def _beyond(
    post: DrawSource, asked: Prediction, subject: Subject, ppf: Quantiles
) -> tuple[str, ...]:
    """Notes for a life whose interval reaches outside the data, or a mean that rests there."""
    if isinstance(asked, MeanLife | DiscountedLife):
        last = min(post.likelihood.observed_ages(group)[1] for group in subject.members)
        outliving = post._predict("", Survival(asked.age, last - asked.age), subject)
        return _outside(post, subject, asked.age, math.inf) * (outliving.median > _OUTLIVING)
    low, high = asked.age + np.asarray(ppf([NOTABLE, 1 - NOTABLE]))
    return _outside(post, subject, low, high)


def _sds_from_infinite(post: DrawSource, asked: Life, subject: Subject) -> float:
    """How many posterior sds lie between the draws and an infinite life, at the nearest member."""
    draws, sums = post._draws_for(subject.members), np.zeros((2, len(subject.members)))
    for part in subject.parts(draws):
        values = part.side_by_side(subject.members)
        margins = asked.margin(values["shape"], post.model.family.law(values))
        with np.errstate(over="ignore"):
            sums += margins.sum(axis=(0, 1)), (margins**2).sum(axis=(0, 1))
    mean, square = sums / math.prod(draws.size)
    with np.errstate(all="ignore"):
        return float((mean / np.sqrt(np.maximum(square - mean**2, 0.0))).min())
