"""Minima of many functions of two variables at once. SciPy's optimisers take one at a time."""

from collections.abc import Callable

import numpy as np

from gompertz_bayes.numerics.types import Array, Index

# `objective(points, problems)`: the values of those problems, for points of size (problems, k, 2).
type Objective = Callable[[Array, Index], Array]

_STEP = 1e-4
_STENCIL = _STEP * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)])
_STRIDES = np.array([1.0, 0.3, 0.05, 0.005])
_TRIANGLE = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])


def newton(objective: Objective, start: Array, problems: Index) -> Array:
    """The nearest minimum of smooth functions whose variables are near 1; NaN if none is found."""
    points, found = start.copy(), np.zeros(len(start), bool)
    active = np.arange(len(start))
    for _ in range(200):
        values = objective(points[active, None] + _STENCIL, problems[active])
        usable = np.isfinite(values).all(axis=1)
        active, values = active[usable], values[usable]
        if not len(active):
            break
        step = _newton_step(values)
        trials = points[active, None] + _STRIDES[:, None] * step[:, None]
        reached = objective(trials, problems[active])
        best, size = reached.argmin(axis=1), np.abs(step).max(axis=1)
        lower = reached.min(axis=1) < values[:, 0]
        points[active[lower]] = trials[lower, best[lower]]
        # Where rounding hides any further fall, a short step still marks the minimum.
        found[active] = size < np.where(lower, 1e-5, 1e-3)
        active = active[lower & ~found[active]]
    return np.where(found[:, None], points, np.nan)


def _newton_step(values: Array) -> Array:
    """Downhill whatever the sign of the curvature, and not too far."""
    centre, east, west, north, south, north_east, south_west = values.T
    gradient = np.stack([east - west, north - south], axis=1) / (2 * _STEP)
    xx, yy = east + west - 2 * centre, north + south - 2 * centre
    xy = (north_east + south_west - 2 * centre - xx - yy) / 2
    curvatures, axes = np.linalg.eigh(np.stack([xx, xy, xy, yy], axis=1).reshape(-1, 2, 2))
    along = np.vecmat(gradient, axes) / (np.abs(curvatures) / _STEP**2 + 1e-100)
    step = -np.matvec(axes, along)
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / 4, 1.0)


def simplex(
    objective: Objective, start: Array, problems: Index, size: float, tolerance: float
) -> tuple[Array, Array]:
    """Nelder and Mead's search, which needs no derivatives. Returns points and their values."""
    corners = start[:, None] + size * _TRIANGLE
    values = objective(corners, problems)
    points, least = np.empty_like(start), np.empty(len(start))
    active = np.arange(len(start))
    for _ in range(400):
        order = np.arange(len(active))[:, None], values.argsort(axis=1)
        corners, values = corners[order], values[order]
        points[active], least[active] = corners[:, 0], values[:, 0]
        wide = np.abs(corners[:, 1:] - corners[:, :1]).max(axis=(1, 2)) > tolerance
        active, corners, values = active[wide], corners[wide], values[wide]
        if not len(active):
            break
        _move_worst(objective, corners, values, problems[active])
    return points, least


def _move_worst(objective: Objective, corners: Array, values: Array, problems: Index) -> None:
    """Reflect the last corner of each triangle, then expand, contract or shrink, in place."""
    middle = (corners[:, :1] + corners[:, 1:2]) / 2
    away = middle - corners[:, 2:]
    reflected = objective(middle + away, problems)[:, 0]
    stride = np.where(reflected < values[:, 0], 2.0, np.where(reflected < values[:, 2], 0.5, -0.5))
    other = objective(middle + stride[:, None, None] * away, problems)[:, 0]
    stride, value = np.where(other < reflected, stride, 1.0), np.minimum(other, reflected)
    stuck = (reflected >= values[:, 1]) & (other >= np.minimum(reflected, values[:, 2]))
    moved = ~stuck
    corners[moved, 2:] = (middle + stride[:, None, None] * away)[moved]
    values[moved, 2] = value[moved]
    if stuck.any():
        corners[stuck, 1:] = (corners[stuck, 1:] + corners[stuck, :1]) / 2
        values[stuck, 1:] = objective(corners[stuck, 1:], problems[stuck])
