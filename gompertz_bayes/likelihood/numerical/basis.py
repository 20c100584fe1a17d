"""Coordinates for coefficients that do not depend on how the covariates are coded.

The centred columns of a formula are replaced by *scores*: combinations of them that are
uncorrelated over the lives and have an sd of 1. Equivalent formulas give the same scores, but for a
rotation, so a prior that is round in them gives the same predictions.
"""

from typing import NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array, Mask

# A combination of columns that varies by less than this share of their size is constant, but for
# rounding.
_CONSTANT = 100 * np.finfo(float).eps


class Basis(NamedTuple):
    """The coefficients are `axes @ θ`, and act on the covariates less their `centre`.

    Attributes:
        scores: What each coordinate multiplies, with a column for each row of the data.
        reach: How far the scores go along each axis: their root mean square, with each row weighted
            by its leverage. It is 1 for two equal arms, and large for a rare level.
        tied: The columns that are constant, or are sums of multiples of each other.
        rank: How many directions the columns span.
    """

    centre: Array
    axes: Array
    scores: Array
    reach: Array
    tied: Mask
    rank: int

    def scores_of(self, matrix: Array) -> Array:
        """The scores of other rows of covariates, with a row for each."""
        return (matrix - self.centre) @ self.axes

    def over(self, unit: float) -> "Basis":
        """The basis whose coordinates are `unit` times as large."""
        return self._replace(axes=self.axes / unit, scores=self.scores / unit)


def basis_of(matrix: Array, lives: Array, alone: Mask) -> Basis:
    """Columns that stand `alone` keep an axis of their own, so that each can have its own prior."""
    shares = lives / lives.sum()
    centre, size = shares @ matrix, np.abs(matrix).max(axis=0)
    size = np.where(size > 0, size, 1.0)
    centred = (matrix - centre) / size
    # The centre has a rounding error too, which a second pass takes out.
    centred -= shares @ centred
    # A QR factor keeps the digits that a covariance matrix would lose, as for a cubic in the year.
    root = np.zeros((len(size), len(size)))
    root[: len(lives)] = np.linalg.qr(centred * np.sqrt(shares)[:, None], mode="r")
    _, sds, directions = np.linalg.svd(root)
    tied, rank = np.linalg.norm(directions[sds < _CONSTANT], axis=0) > 1e-5, sum(sds >= _CONSTANT)
    sds, axes = np.linalg.norm(root, axis=0), np.eye(len(size))
    _, sds[~alone], directions = np.linalg.svd(root[:, ~alone])
    axes[np.ix_(~alone, ~alone)] = directions.T
    varies = sds >= _CONSTANT
    axes /= np.where(varies, sds, 1.0)
    scores, spanned = (axes * varies).T @ centred.T, np.flatnonzero(varies & ~alone)
    # Turn the axes to those along which the rows of high leverage lie.
    free, reach = scores[spanned], np.ones(len(size))
    leverages = shares * np.einsum("ji,ji->i", free, free)
    squares, turn = np.linalg.eigh((free * leverages) @ free.T)
    axes[:, spanned], scores[spanned] = axes[:, spanned] @ turn, turn.T @ free
    reach[spanned] = np.sqrt(squares)
    return Basis(centre, axes / size[:, None], scores, reach, tied, int(rank))
