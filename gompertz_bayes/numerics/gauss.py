"""A few points that stand in for many, when averaging a smooth function."""

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from gompertz_bayes.numerics.types import Array

_MOST_POINTS = 12
_TOLERANCE = 1e-13


def condensed(points: Array, weights: Array, width: float) -> tuple[Array, Array] | None:
    """The Gauss rule of weighted points, or None if it would need too many.

    It serves functions as smooth as a normal density with sd `width`. With n points, its error
    relative to their peak is about Π β_j / (2j·width²), where the β_j are the coefficients of the
    points' orthogonal polynomials.
    """
    mean = float(weights @ points)
    centred = points - mean
    jacobi = np.zeros((_MOST_POINTS + 1, _MOST_POINTS + 1))
    basis = np.zeros((_MOST_POINTS + 2, len(points)))
    basis[1], length, error = np.sqrt(weights), 0.0, 1.0
    for n in range(1, _MOST_POINTS + 1):
        # Lanczos' recurrence.
        basis[n + 1] = centred * basis[n]
        jacobi[n - 1, n - 1] = diagonal = basis[n + 1].dot(basis[n])
        following = np.dot((-length, -diagonal, 1.0), basis[n - 1 : n + 2])
        jacobi[n, n - 1] = length = math.sqrt(following.dot(following))
        error *= (length / width) ** 2 / (2 * n)
        if error < _TOLERANCE:
            nodes, vectors = np.linalg.eigh(jacobi[:n, :n])
            return mean + nodes, vectors[0] ** 2
        if not error < 0.5:
            break
        basis[n + 1] = following / length
    return None


def rules_of(points: Array, weights: Array, counts: tuple[int, ...]) -> list[tuple[Array, Array]]:
    """The Gauss rules with these numbers of nodes, for many more weighted points."""
    mean = weights @ points
    basis = np.zeros((max(counts), len(points)))
    basis[0] = np.sqrt(weights)
    for n in range(1, len(basis)):
        following = (points - mean) * basis[n - 1]
        for _ in range(2):
            following -= (basis[:n] @ following) @ basis[:n]
        basis[n] = following / np.linalg.norm(following)
    jacobi = (basis * (points - mean)) @ basis.T
    solved = (np.linalg.eigh(jacobi[:count, :count]) for count in counts)
    return [(mean + nodes, vectors[0] ** 2) for nodes, vectors in solved]


@cache
def gauss_rule(count: int) -> tuple[Array, Array]:
    """Gauss–Legendre nodes and weights on (0, 1)."""
    nodes, weights = leggauss(count)
    return (nodes + 1) / 2, weights / 2
