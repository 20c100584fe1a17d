"""The distribution function and quantiles of a tabulated density."""

import numpy as np
from numpy.polynomial.chebyshev import chebint, chebvander

from gompertz_bayes.numerics.quadrature import ORDER, POINTS, Table
from gompertz_bayes.numerics.types import Array, Index

# Values at a panel's nodes -> Chebyshev series on (−1, 1) of their integral, and of themselves.
_SERIES = np.linalg.inv(chebvander(POINTS, ORDER - 1))
_INTEGRAL = chebint(_SERIES, lbnd=-1)
_BOTH = np.hstack([_INTEGRAL.T, _SERIES.T, np.zeros((ORDER, 1))])
_DEGREES = np.arange(ORDER + 1.0)
# Quantiles are bracketed between these points of each panel, then polished by Newton's method.
_MARKS = np.linspace(-1, 1, 65)
_INTEGRAL_AT_MARKS = (chebvander(_MARKS[:-1], ORDER) @ _INTEGRAL).T
_STEP = float(_MARKS[1] - _MARKS[0])


class Density:
    """A density that is a polynomial on each panel. Probabilities are good to about 1e-10."""

    def __init__(self, table: Table) -> None:
        self._left, self._half = table.left, table.width / 2
        scaled = table.values * self._half[:, None]
        self._series = (scaled @ _BOTH).reshape(-1, 2, ORDER + 1)
        self._masses = table.weights.sum(axis=1)
        self._before = self._masses.cumsum() - self._masses
        within = np.minimum(scaled @ _INTEGRAL_AT_MARKS, self._masses[:, None])
        marks = (self._before[:, None] + np.maximum(within, 0.0)).ravel()
        marks[0] = 0.0
        self._marks = np.maximum.accumulate(np.concatenate([marks, [1.0]]))

    def _at(self, panel: Index, local: Array) -> tuple[Array, Array]:
        """The mass in each panel up to `local`, and its derivative."""
        basis = np.cos(np.arccos(local)[:, None] * _DEGREES)
        both = self._series[panel] @ basis[:, :, None]
        return both[:, 0, 0], both[:, 1, 0]

    def cdf(self, y: Array) -> Array:
        """For a flat array, which may hold ±inf but not NaN."""
        panel = np.maximum(self._left.searchsorted(y, "right") - 1, 0)
        local = np.clip((y - self._left[panel]) / self._half[panel] - 1, -1.0, 1.0)
        mass = np.clip(self._at(panel, local)[0], 0.0, self._masses[panel])
        mass[local == -1] = 0.0
        past_the_end = (local == 1) & (panel == len(self._left) - 1)
        return np.where(past_the_end, 1.0, np.minimum(self._before[panel] + mass, 1.0))

    def quantiles(self, q: Array) -> tuple[Array, Array]:
        """The quantiles of a flat array of levels in [0, 1], and the density at each."""
        mark = np.minimum(self._marks.searchsorted(q, "right"), len(self._marks) - 1) - 1
        below = self._marks[mark]
        share = (q - below) / np.maximum(self._marks[mark + 1] - below, 1e-300)
        panel, within = np.divmod(mark, len(_MARKS) - 1)
        low = _MARKS[within]
        high, target = low + _STEP, q - self._before[panel]
        local = low + _STEP * np.minimum(share, 1.0)
        # The start is within a thousandth of a panel, and each step doubles the digits.
        for _ in range(3):
            mass, slope = self._at(panel, local)
            slope = np.maximum(slope, 1e-300)
            local = np.minimum(np.maximum(local - (mass - target) / slope, low), high)
        half = self._half[panel]
        return self._left[panel] + half * (local + 1), slope / half
