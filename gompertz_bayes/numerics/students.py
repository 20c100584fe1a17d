"""A mixture of multivariate t laws, to draw from and to fit to weighted points."""

import math
from typing import NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array

_SWEEPS = 8
# The share of a fitted mixture that is one wide law over all the points, in case they missed some.
_DEFENSIVE = 0.06


class Students(NamedTuple):
    """Each array's first axis runs over the components. Points are columns."""

    shares: Array
    centres: Array
    roots: Array
    freedom: Array

    @classmethod
    def one(cls, centre: Array, root: Array, freedom: float) -> "Students":
        return cls(np.ones(1), centre[None], root[None], np.array([freedom]))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """In random order."""
        which = self.shares[:-1].cumsum().searchsorted(rng.random(count), "right")
        points = rng.standard_normal((self.centres.shape[1], count))
        for index, (_, centre, root, freedom) in enumerate(zip(*self, strict=True)):
            some = np.flatnonzero(which == index)
            stretch = np.sqrt(freedom / rng.chisquare(freedom, len(some)))
            points[:, some] = centre[:, None] + root @ points.take(some, axis=1) * stretch
        return points

    def _terms(self, points: Array) -> tuple[Array, Array]:
        """By component and point: the log of its part of the density, and the squared distance."""
        size, freedom = len(points), self.freedom
        scores = np.linalg.inv(self.roots) @ (points - self.centres[..., None])
        squares = np.einsum("kdn,kdn->kn", scores, scores)
        peaks = np.log(self.shares) - np.linalg.slogdet(self.roots)[1] - size / 2 * np.log(freedom)
        peaks += [math.lgamma((each + size) / 2) - math.lgamma(each / 2) for each in freedom]
        power = (freedom[:, None] + size) / 2
        return peaks[:, None] - power * np.log1p(squares / freedom[:, None]), squares

    def log_density(self, points: Array) -> Array:
        """Up to a constant."""
        terms = self._terms(points)[0]
        top = terms.max(axis=0)
        return top + np.log(np.exp(terms - top).sum(axis=0))


def fitted(points: Array, weights: Array, most: int, freedom: float, before: Array) -> Students:
    """By expectation-maximisation, from slices across the direction in which points are skewed.

    `weights` sum to 1. The covariance `before` counts as a few points, in case one weight is heavy.
    """
    size, effective = len(points), 1 / (weights @ weights)
    centre = points @ weights
    gaps = points - centre[:, None]
    # A covariance has some size² numbers, so it takes more points to outweigh the old one.
    few = max(size + 2, size**2 / 2)
    whole = ((gaps * weights) @ gaps.T * effective + few * before) / (effective + few)
    root = np.linalg.cholesky(whole)
    scores = np.linalg.solve(root, gaps)
    order = np.argsort((scores @ (weights * (scores**2).sum(axis=0))) @ scores)
    count = int(np.clip(effective / (10 * few), 1, most))
    slices = np.minimum((weights[order].cumsum() * count).astype(int), count - 1)
    belongs = np.zeros((count, len(weights)))
    belongs[slices, order] = 1.0
    nearness: Array | float = 1.0
    for _ in range(_SWEEPS if count > 1 else 2):
        mass = belongs * weights
        shares, pull = mass.sum(axis=1) + 1e-12, mass * nearness
        centres = pull @ points.T / (pull.sum(axis=1, keepdims=True) + 1e-300)
        gaps = points - centres[..., None]
        # Each component is drawn towards a smaller copy of the whole, by a few points' worth.
        spreads = (gaps * pull[:, None]) @ gaps.mT + few / effective * whole / count ** (2 / size)
        roots = np.linalg.cholesky(spreads / (shares + few / effective)[:, None, None])
        found = Students(shares / shares.sum(), centres, roots, np.full(count, freedom))
        terms, squares = found._terms(points)
        belongs = np.exp(terms - terms.max(axis=0))
        belongs /= belongs.sum(axis=0)
        nearness = (freedom + size) / (freedom + squares)
    wide = Students.one(centre, 1.3 * root, 3.0)
    shares = np.append((1 - _DEFENSIVE) * found.shares, _DEFENSIVE)
    return Students(shares, *map(np.concatenate, zip(found[1:], wide[1:], strict=True)))
