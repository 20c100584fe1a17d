"""Changes of variable that make a one-dimensional density nearly standard normal.

A sampler that moves in z, and counts the Jacobian, has the same target whatever the chart: a poor
chart costs speed and nothing else. A good one removes the skew, long tails and spikes that stall
samplers. The map is a monotone rational-quadratic spline, so its slope is continuous.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import ndtri

from gompertz_bayes.numerics.quadrature import LogFunction
from gompertz_bayes.numerics.types import Array

# The density is followed down to e^−30 of its peak, and the map is straight past |z| = 6.
_DEPTH, _LAST_KNOT = 30.0, 6.0
# The most that the log density may rise across a cell, and depart from a line at its middle.
_RISE, _BEND = 0.4, 0.004
# Rounding noise never settles, so refinement stops at this many cells or halvings.
_MOST_CELLS, _MOST_ROUNDS = 4000, 100
# Joined charts lie this far apart on one line, so that one search serves them all.
_SPACING = 16.0


@dataclass(frozen=True, eq=False)
class Chart:
    """Increasing maps z → x, one for each coordinate on the last axis of z.

    Attributes:
        cells: A row for each cell: where it starts on the joint line, z and x at its start, its
            width and height, and the slopes at its ends.
    """

    cells: Array

    @classmethod
    def of(cls, log_density: LogFunction, centre: float, scale: float) -> Self:
        """The chart of one unnormalised density. `centre` and `scale` only start the search."""
        x, log_p, mass = _cells(log_density, *_bracket(log_density, centre, scale))
        below, above = np.cumsum(mass) - mass, np.cumsum(mass[::-1])[::-1]
        z = np.where(below < above, 1, -1) * ndtri(np.minimum(below, above) / mass.sum())
        keep = np.flatnonzero(np.abs(z) < _LAST_KNOT)
        keep = keep[np.diff(z[keep], prepend=-np.inf) > 1e-12]
        z, x = z[keep], x[keep]
        slope = mass.sum() * np.exp(-(z**2) / 2 - log_p[keep]) / np.sqrt(2 * np.pi)
        z = np.concatenate([z[:1] - 1, z, z[-1:] + 1])
        x = np.concatenate([x[:1] - slope[0], x, x[-1:] + slope[-1]])
        slope = np.pad(slope, 1, mode="edge")
        edges = np.concatenate([[-_SPACING / 2], z[1:-1]])
        columns = edges, z[:-1], x[:-1], np.diff(z), np.diff(x), slope[:-1], slope[1:]
        return cls(np.column_stack(columns))

    @classmethod
    def join(cls, charts: Sequence[Self]) -> Self:
        """One chart for as many coordinates as there are one-dimensional `charts`."""
        cells = np.concatenate([chart.cells for chart in charts])
        cells[:, 0] += _SPACING * np.repeat(range(len(charts)), [len(c.cells) for c in charts])
        return cls(cells)

    def __call__(self, z: Array) -> tuple[Array, Array]:
        return spline(np, self.cells, z, z.shape[-1])


def spline(xp: Any, cells: Any, z: Any, size: int) -> tuple[Any, Any]:
    """x and log dx/dz for `size` coordinates. `xp` is `numpy` or `pytensor.tensor`."""
    place = xp.clip(z, -_LAST_KNOT - 1, _LAST_KNOT + 1) + _SPACING * np.arange(size)
    cell = cells[xp.searchsorted(cells[:, 0], place) - 1]
    z_start, x_start, width, height, left, right = (cell[..., column] for column in range(1, 7))
    t, mean = (z - z_start) / width, height / width
    bulge = t * (1 - t)
    divisor = mean + (left + right - 2 * mean) * bulge
    x = x_start + height * (mean * t**2 + left * bulge) / divisor
    slope = (mean / divisor) ** 2 * (right * t**2 + 2 * mean * bulge + left * (1 - t) ** 2)
    return x, xp.log(slope)


def _bracket(log_density: LogFunction, centre: float, scale: float) -> tuple[Array, Array]:
    """Points that reach past the density's mass on both sides, and its log there."""
    x = centre + scale * np.arange(-4.0, 5.0)
    y = log_density(x)
    for _ in range(_MOST_ROUNDS):
        open_ends = y[[0, -1]] >= y.max() - _DEPTH
        if not open_ends.any():
            break
        further = (3 * x[[0, -1]] - 2 * x[[1, -2]])[open_ends]
        at = np.array([0, len(x)])[open_ends]
        x, y = np.insert(x, at, further), np.insert(y, at, log_density(further))
    return x, y


def _cells(log_density: LogFunction, x: Array, y: Array) -> tuple[Array, Array, Array]:
    """The start, log density there, and mass of cells on which that log is nearly a line."""
    top, count, settled = y.max(), 0, []
    pending = np.array([x[:-1], x[1:], y[:-1], y[1:]])
    for remaining in reversed(range(_MOST_ROUNDS)):
        start, end, first, last = pending
        middle = (start + end) / 2
        centre = log_density(middle)
        top = max(top, centre.max())
        alive = np.max([first, centre, last], axis=0) >= top - _DEPTH
        rough = (np.abs(last - first) > _RISE) | (np.abs(centre - (first + last) / 2) > _BEND)
        rough &= alive & (remaining > 0) & (count + len(start) < _MOST_CELLS)
        settled.append(np.array([start, end, first, centre, last])[:, alive & ~rough])
        count += settled[-1].shape[1]
        if not rough.any():
            break
        halves = [start, middle, first, centre], [middle, end, centre, last]
        pending = np.concatenate([np.array(half)[:, rough] for half in halves], axis=1)
    found = np.concatenate(settled, axis=1)
    found = found[:, np.argsort(found[0])]
    heights = found[2:] - top
    return found[0], heights[0], (found[1] - found[0]) * (np.array([1, 4, 1]) @ np.exp(heights)) / 6
