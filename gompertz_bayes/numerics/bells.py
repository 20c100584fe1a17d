"""Many log-concave densities side by side: their areas, and a draw from each.

A density's variable is a score, and a step of 1 in it moves a log hazard by `spread`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array

# The trapezoid rule spans the scores whose log density lies within this of its peak.
_DROP, _NODES = 16.0, 28
_MOST_TRIES = 100


class Grid(NamedTuple):
    """The log densities, less those at their modes, at even steps from `low`."""

    low: Array
    step: Array
    logs: Array
    heights: Array

    @classmethod
    def of(cls, drop: Callable[[Array], Array], sd: Array, spread: Array) -> "Grid":
        """`drop` is how far the log densities have fallen at a distance from their modes."""
        low, high = (_reach(drop, side * sd, spread) for side in (-1, 1))
        step = (high - low) / (_NODES - 1)
        logs = np.array([-drop(low + index * step) for index in range(_NODES)])
        return cls(low, step, logs, np.exp(np.clip(logs, -50.0, 50.0, out=logs)))

    @property
    def log_area(self) -> Array:
        """Over that of a standard normal bell of the same height."""
        return np.log(self.heights.sum(axis=0) * self.step / np.sqrt(2 * np.pi))

    def draw(self, rng: np.random.Generator) -> Array:
        """A distance from each mode, for a log density that is straight between the nodes."""
        rises, heights = np.diff(self.logs, axis=0), self.heights
        flat = np.abs(rises) < 1e-9
        through = np.where(flat, heights[1:], np.diff(heights, axis=0) / rises).cumsum(axis=0)
        which, within = rng.random((2, *self.low.shape))
        cell = (through < which * through[-1]).sum(axis=0)
        rise = np.take_along_axis(rises, cell[None], axis=0)[0]
        bent = np.log1p(within * np.expm1(rise)) / rise
        return self.low + self.step * (cell + np.where(np.abs(rise) < 1e-9, within, bent))


def _reach(drop: Callable[[Array], Array], sd: Array, spread: Array) -> Array:
    """How far to go from a mode, to the side of `sd`, for the log density to fall by `_DROP`."""
    width = np.clip(sd * np.sqrt(2 * _DROP), -30 / spread, 30 / spread)
    for _ in range(3):
        # The log of the drop is close to straight in the width, for a bell or for a cliff.
        near, far = np.log(drop(width)), np.log(drop(1.01 * width))
        factor = 1 + 0.01 * (np.log(_DROP) - near) / (far - near)
        width = width * np.fmin(np.fmax(factor, 0.2), 4.0)
    return np.clip(width, -10.0, 10.0)


def by_rejection(drop: Callable[[Array, Any], Array], sd: Array, rng: np.random.Generator) -> Array:
    """An exact draw of the distance from each mode. `drop(x, which)` is for some of the densities.

    The envelope is flat to each side of the mode, and then falls along a chord through the mode.
    """
    reach, everything = 1.2 * sd, slice(None)
    falls = [np.maximum(drop(side * reach, everything), 1e-3) for side in (-1, 1)]
    left, right = (np.exp(-fall) / fall for fall in falls)
    found, which = np.zeros(len(sd)), np.arange(len(sd))
    for _ in range(_MOST_TRIES):
        # In units of `reach`, the envelope has an area of 2 in the middle, and these in its tails.
        below, above = left[which], right[which]
        place = rng.random(len(which)) * (2 + below + above) - 1 - below
        beyond, fall = np.abs(place) - 1, np.where(place < 0, falls[0][which], falls[1][which])
        depth = np.where(beyond > 0, -np.log(np.abs(beyond) * fall + 1e-300), 0.0)
        found[which] = x = reach[which] * np.where(beyond > 0, np.sign(place) * depth / fall, place)
        which = which[drop(x, which) - depth > rng.standard_exponential(len(which))]
        if not len(which):
            break
    return found
