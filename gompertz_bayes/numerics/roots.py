"""Inverses of many monotone functions at once."""

from collections.abc import Callable

import numpy as np

from gompertz_bayes.numerics.types import Array

_WINDOW = np.arange(8)


def bisect(increasing: Callable[[Array], Array], target: Array, low: float, high: float) -> Array:
    """Where an increasing function meets each target, held within [low, high]."""
    point, step = np.full(np.shape(target), (low + high) / 2), (high - low) / 4
    for _ in range(64):
        point = point + np.where(increasing(point) < target, step, -step)
        step /= 2
    return point


def invert_rows(x: Array, rows: Array, y: Array) -> tuple[Array, Array]:
    """Solve f(x) = y for each y and each function f, given as a row of increasing values at `x`.

    Returns x and dx/dy, with an axis for `y` and one for the rows. Beyond its row, a function is
    taken to be straight.
    """
    count = len(x)
    after = np.stack([row.searchsorted(y) for row in rows], axis=1)
    window = np.clip(after - len(_WINDOW) // 2, 0, count - len(_WINDOW)) + _WINDOW[:, None, None]
    knots, table = rows[np.arange(len(rows)), window], x[window]
    inside = np.clip(y[:, None], rows[:, 0], rows[:, -1])
    # Newton's divided differences, then Horner's rule for the value and its derivative.
    for order in _WINDOW[1:]:
        table[order:] = (table[order:] - table[order - 1 : -1]) / (knots[order:] - knots[:-order])
    value, slope = table[-1], np.zeros(after.shape)
    for coefficient, knot in zip(table[-2::-1], knots[-2::-1], strict=True):
        slope = value + (inside - knot) * slope
        value = coefficient + (inside - knot) * value
    return value + slope * (y[:, None] - inside), slope
