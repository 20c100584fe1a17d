"""Smooth functions of one variable at many points, from their values at a few."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from gompertz_bayes.numerics.types import Array


class ChebyshevSeries(NamedTuple):
    """The functions' values are `coefficients @ polynomials`, with a column for each point."""

    coefficients: Array
    polynomials: Array

    @classmethod
    def of(
        cls, functions: Callable[[Array], Array], x: Array, nodes: int, tolerance: Array | float
    ) -> "ChebyshevSeries | None":
        """The series through so many `nodes` within the range of `x`; None if that is too few.

        `functions` gives a row for each function. Terms under `tolerance` are left out, and the
        series counts as converged if the last two are among them.
        """
        middle, half = (x.max() + x.min()) / 2, max((x.max() - x.min()) / 2, 1e-300)
        if not np.isfinite(half):
            return None
        points, to_coefficients = _rule(nodes)
        if not np.isfinite(values := functions(middle + half * points)).all():
            return None
        coefficients = values @ to_coefficients
        degree = int(np.flatnonzero((np.abs(coefficients) > tolerance).any(axis=0)).max(initial=0))
        if degree >= nodes - 2:
            return None
        polynomials = np.asarray(chebvander((x - middle) / half, degree).T, float)
        return cls(coefficients[:, : degree + 1], polynomials)


@cache
def _rule(nodes: int) -> tuple[Array, Array]:
    """Chebyshev points on (−1, 1), and the matrix that turns values at them into coefficients."""
    points = chebpts1(nodes)
    return points, np.asarray(np.linalg.inv(chebvander(points, nodes - 1)).T, float)
