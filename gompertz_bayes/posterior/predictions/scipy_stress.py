"""Check a distribution that a user gives as the stress, and name it."""

import math
from typing import Any

import numpy as np

from gompertz_bayes.distribution.known_stress import ContinuousStress, DiscreteStress, KnownStress
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array

# A discrete stress is summed over at most this many values, which must hold all but `_LEFT_OUT`.
_MOST_VALUES, _LEFT_OUT = 20_000, 1e-15
_EXAMPLE = "such as scipy.stats.norm(35, 2)"


def is_distribution(given: object) -> bool:
    return callable(getattr(type(given), "cdf", None))


def known_stress(given: Any) -> tuple[str, KnownStress]:
    """The name and the stress, for a `Law` or a frozen SciPy distribution."""
    if isinstance(given, Law):
        _require_one_positive(given)
        return repr(given), ContinuousStress(given)
    from scipy import stats

    # A table of values, or a histogram, is complete without being frozen.
    if isinstance(given, stats.rv_histogram) or hasattr(given, "xk"):
        given = given()
    family = getattr(given, "dist", None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise GompertzError(
            f"A known stress must be a frozen SciPy distribution with its parameters, {_EXAMPLE}, "
            f"or a law such as gb.Gompertz, not a {type(given).__name__}."
        )
    _require_one_positive(given)
    arguments = [f"{float(value):g}" for value in given.args]
    arguments += [f"{key}={float(value):g}" for key, value in given.kwds.items()]
    name = f"{family.name}({', '.join(arguments)})" if arguments else "stress"
    if isinstance(family, stats.rv_discrete):
        return name, DiscreteStress(given, *_values_and_probabilities(given))
    return name, ContinuousStress(given)


def _require_one_positive(distribution: Any) -> None:
    with np.errstate(all="ignore"):
        positive = distribution.sf(0.0)
    if np.ndim(positive):
        raise GompertzError(
            "The stress has arrays of parameters. Give one distribution at a time, with a number "
            "for each parameter."
        )
    if math.isnan(positive):
        raise GompertzError(
            "The stress's parameters are not valid for its distribution. A scale must be above 0. "
            "For a stress with one fixed value, use post.survival(value)."
        )
    if positive == 0:
        raise GompertzError(
            "The stress is never above 0, so no unit can fail under it. Give it in the unit and "
            "with the sign of the strengths."
        )


def _values_and_probabilities(frozen: Any) -> tuple[Array, Array]:
    """Of a discrete distribution: one that lists its values, or one on whole steps."""
    if hasattr(frozen.dist, "xk"):
        shift = frozen.support()[0] - frozen.dist.xk[0]
        return frozen.dist.xk + float(shift), frozen.dist.pk
    lowest = frozen.support()[0]
    if not frozen.sf(lowest + _MOST_VALUES - 1) <= _LEFT_OUT:
        lowest = frozen.ppf(_LEFT_OUT)
    values = lowest + np.arange(_MOST_VALUES, dtype=float)
    if not frozen.sf(values[-1]) <= _LEFT_OUT:
        raise GompertzError(
            f"This discrete stress spreads over more than {_MOST_VALUES:,} values. Give a "
            f"continuous distribution in its place, {_EXAMPLE}."
        )
    # A shifted value may miss its step by a rounding error, and would then have no probability.
    shapes = frozen.args[: frozen.dist.numargs]
    named = {key: value for key, value in frozen.kwds.items() if key != "loc"}
    shift = frozen.kwds.get("loc", sum(frozen.args[len(shapes) :]))
    probabilities = frozen.dist.pmf(np.round(values - shift), *shapes, **named)
    return values[probabilities > 0], probabilities[probabilities > 0]
