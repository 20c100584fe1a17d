"""The Chen–Shao estimate of a highest-density interval."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import probability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array

# It keeps 0.95 of 100 draws at 95, whichever way the product rounds.
_SLACK = 1 - 1e-12


def chen_shao(
    draws: ArrayLike, prob: float = 0.95, weights: ArrayLike | None = None
) -> tuple[float, float]:
    """The highest posterior density (HPD) interval from draws, by Chen and Shao's method.

    It is the shortest window over the sorted draws that holds `prob` of them, or of their weights.

    Args:
        draws: Draws of one quantity. Chains are pooled.
        prob: The probability that the interval should hold.
        weights: An importance weight for each draw, on any scale.

    Returns:
        The low end and the high end.

    Examples:
        >>> gb.chen_shao([1, 2, 3, 4, 50], prob=0.8)
        (1.0, 4.0)
    """
    prob = probability(prob)
    values = _column(draws, "draws")
    if weights is None:
        return shortest_window(np.sort(values), prob)
    mass = _column(weights, "weights")
    if len(mass) != len(values):
        raise GompertzError(f"There are {len(mass):,} weights for {len(values):,} draws.")
    if mass.min() < 0 or not 0 < mass.max() < np.inf:
        raise GompertzError(
            "weights must be finite, at least 0 and not all 0. "
            "For log weights, pass np.exp(w - w.max())."
        )
    order = values.argsort()
    values, mass = values[order], mass[order] / mass.max()
    through = mass.cumsum()
    ends = through.searchsorted(through - mass + prob * through[-1] * _SLACK)
    starts = np.flatnonzero(ends < len(values))
    return _shortest(values[starts], values[ends[starts]])


def shortest_window(ordered: Array, prob: float) -> tuple[float, float]:
    """`chen_shao` for sorted draws of equal weight."""
    held = math.ceil(prob * len(ordered) * _SLACK)
    return _shortest(ordered[: len(ordered) - held + 1], ordered[held - 1 :])


def _shortest(low: Array, high: Array) -> tuple[float, float]:
    with np.errstate(invalid="ignore"):
        widths = np.where(low == high, 0.0, high - low)
    # Where every window is endless, the last one says the most.
    best = widths.argmin() if widths.min() < np.inf else -1
    return float(low[best]), float(high[best])


def _column(values: ArrayLike, name: str) -> Array:
    try:
        column = np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError):
        raise GompertzError(f"{name} must be an array of numbers.") from None
    if len(column) == 0:
        raise GompertzError(f"There are no {name}.")
    if np.isnan(column).any():
        raise GompertzError(f"{name}[{np.isnan(column).argmax()}] is NaN. Correct or remove it.")
    return column
