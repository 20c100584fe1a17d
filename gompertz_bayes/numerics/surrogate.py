"""A smooth and costly function at many points, from a polynomial through a few of them."""

import math
from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from gompertz_bayes.numerics.types import Array, Index

_MOST_TERMS, _HIGHEST_DEGREE = 220, 6
# The share of points, furthest from the centre, that are always computed. And how many others
# are held back from the fit to test it.
_OUTER, _TESTS = 0.01, 50


def interpolated(function: Callable[[Index], Array], x: Array, tolerance: Array | float) -> Array:
    """`function(which)` has a row for each output, at those columns of `x`.

    Unless the polynomial is within `tolerance` at every test, all points are computed.
    """
    size, count = x.shape
    degrees = range(3, _HIGHEST_DEGREE + 1)
    fitting = [
        d for d in degrees if math.comb(size + d, d) <= min(_MOST_TERMS, count // 15, 20 * size**2)
    ]
    if not fitting or not np.isfinite(x).all():
        return function(np.arange(count))
    gaps = x - np.median(x, axis=1, keepdims=True)
    gaps /= np.maximum(np.abs(gaps).mean(axis=1, keepdims=True), 1e-300)
    variances, axes = np.linalg.eigh(gaps @ gaps.T / count)
    scores = axes.T @ gaps / np.sqrt(np.maximum(variances, 1e-14))[:, None]
    order = np.argsort(-(scores**2).sum(axis=0))
    steps, outer = _products(size, fitting[-1]), math.ceil(_OUTER * count)
    # A polynomial strays most at the edge, so the points that are computed crowd there.
    chosen = np.arange(2 * len(steps) + _TESTS)
    ranks = (
        outer + chosen + ((chosen / len(chosen)) ** 2 * (count - outer - len(chosen))).astype(int)
    )
    known = order[np.append(np.arange(outer), ranks)]
    values = function(known)
    terms = np.empty((len(steps) + 1, count))
    terms[0] = 1.0
    for row, (lower, axis) in enumerate(steps, 1):
        np.multiply(terms[lower], scores[axis], out=terms[row])
    tested = np.linspace(outer + 1, len(known) - 1, _TESTS).astype(int)
    used = np.delete(np.arange(len(known)), tested)[outer:]
    found = np.full((len(values), count), np.nan)
    if np.isfinite(values[:, outer:]).all():
        design, centre = terms[:, known[used]], values[:, -1:]
        gram = design @ design.T
        gram += np.diag(1e-13 * np.diag(gram) + 1e-100)
        found = centre + np.linalg.solve(gram, design @ (values[:, used] - centre).T).T @ terms
    if not (np.abs(found[:, known[outer:]] - values[:, outer:]) <= tolerance).all():
        rest = np.delete(np.arange(count), known)
        found[:, rest] = function(rest)
    found[:, known] = values
    return found


@cache
def _products(size: int, degree: int) -> list[tuple[int, int]]:
    """Each monomial after the constant, as the index of a lower one and of a variable."""
    powers = [p for d in range(degree + 1) for p in combinations_with_replacement(range(size), d)]
    return [(powers.index(each[:-1]), each[-1]) for each in powers[1:]]
