"""Gauss-Legendre quadrature on panels, for many integrals at once."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from numpy.typing import ArrayLike

from gompertz_bayes.numerics.types import Array, Index

_NODES, _WEIGHTS = leggauss(20)
# The rule's integral, then the two highest Legendre coefficients that its nodes can see. The
# rule is exact to twice that degree, so its error is near the square of theirs.
_SUMS = (legvander(_NODES, 19)[:, [0, 18, 19]] * [0.5, 18.5, 19.5]).T * _WEIGHTS
_ROUGHNESS = 1e-6
_MOST_HALVINGS = 40
# Temporary arrays of this many values stay in the processor's cache.
_CHUNK = 1 << 14


def adaptive(
    integrand: Callable[[Array, Index], Array], low: Array, high: Array, owner: Index, known: Array
) -> Array:
    """`known`, plus the integral of a positive function over the panels that each element owns.

    `integrand(x, owner)` gets a column of nodes for each panel. Panels are halved until smooth.
    """
    total = known.copy()
    step = _CHUNK // len(_NODES)
    for _ in range(_MOST_HALVINGS):
        if not len(owner):
            return total
        middle, width = (low + high) / 2, high - low
        parts = (slice(start, start + step) for start in range(0, len(owner), step))
        values = (integrand(middle[p] + width[p] * _NODES[:, None] / 2, owner[p]) for p in parts)
        area, *highest = width * np.hstack([_SUMS @ each for each in values])
        estimate = total + np.bincount(owner, area, len(total))
        rough = np.hypot(*highest) > _ROUGHNESS * estimate[owner] + 1e-305
        total += np.bincount(owner[~rough], area[~rough], len(total))
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
        owner = np.tile(owner[rough], 2)
    total[owner] = np.nan
    return total


def _graded_rule(halvings: int = 40, order: int = 12) -> tuple[Array, Array]:
    nodes, weights = leggauss(order)
    edges = np.append(0.0, 0.5 ** np.arange(halvings, 0, -1))
    widths = np.diff(edges)[:, None]
    left = (edges[:-1, None] + widths * (nodes + 1) / 2).ravel()
    return np.append(left, 1 - left), np.tile((widths * weights / 2).ravel(), 2)


_GRADED_NODES, _GRADED_WEIGHTS = _graded_rule()


def graded(
    integrand: Callable[[Array], Array], breaks: Sequence[ArrayLike], batch: tuple[int, ...]
) -> Array:
    """The integral from the first break to the last of a function that turns sharply only at them.

    Panels shrink towards each break, so a turn of any width is resolved. `integrand` gets nodes
    along a new first axis, ahead of the axes of `batch`.
    """
    total = np.zeros(batch)
    step = max(1, _CHUNK // max(total.size, 1))
    for low, high in pairwise(breaks):
        width = np.broadcast_to(np.subtract(high, low), batch)
        for start in range(0, len(_GRADED_NODES), step):
            some = slice(start, start + step)
            values = integrand(np.add(low, np.multiply.outer(_GRADED_NODES[some], width)))
            total += width * np.tensordot(_GRADED_WEIGHTS[some], values, 1)
    return total
