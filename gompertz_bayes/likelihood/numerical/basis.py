"""Coordinates for coefficients that do not depend on how the covariates are coded.

Independent priors on a formula's columns are not neutral: they shrink each level towards the
reference, and an interaction according to where its covariates have their 0. A prior that is
round in an orthonormal basis of the centred columns depends only on the space that they span.
"""

from typing import NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array, Mask

# A direction of standardised columns with less variance than this has none, but for rounding.
_FLAT = 1e-13


class Basis(NamedTuple):
    """The coefficients are `axes @ θ`, and act on the covariates less their `centre`.

    Attributes:
        tied: The columns that are constant, or are sums of multiples of each other.
        rank: How many directions the columns span.
    """

    centre: Array
    axes: Array
    tied: Mask
    rank: int

    def scores(self, matrix: Array) -> Array:
        """What each coordinate multiplies, with a column for each row of `matrix`."""
        return self.axes.T @ (matrix.T - self.centre[:, None])


def basis_of(matrix: Array, counts: Array, alone: Mask) -> Basis:
    """Each axis has an sd of 1 over the units. Columns that stand `alone` keep their own axis."""
    low, high = matrix.min(axis=0), matrix.max(axis=0)
    centre = np.where(low == high, low, counts @ matrix / counts.sum())
    size = np.where(low == high, np.abs(low) + (low == 0), high - low)
    columns = (matrix - centre) / size
    gram = (columns.T * counts) @ columns / counts.sum()
    sd = np.where(low == high, 1.0, np.sqrt(np.diag(gram)))
    gram /= np.outer(sd, sd)
    axes, rest = np.eye(len(sd)), np.ix_(~alone, ~alone)
    variances, directions = np.linalg.eigh(gram[rest])
    axes[rest] = directions / np.sqrt(np.where(variances < _FLAT, 1.0, variances)) @ directions.T
    variances, directions = np.linalg.eigh(gram)
    tied = np.linalg.norm(directions[:, variances < _FLAT], axis=1) > 1e-5
    return Basis(centre, axes / (size * sd)[:, None], tied, int((variances >= _FLAT).sum()))
