"""The maximum of a smooth function of several variables, and its curvature there."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from gompertz_bayes.numerics.types import Array, Index

# The values at several points, each a column.
type Function = Callable[[Array], Array]
# At a point, the gradient and the Hessian along the columns of a matrix.
type Derivatives = Callable[[Array, Array], tuple[Array, Array]]

# Differences are taken over this share of a standard deviation.
_STEP = 3e-3
_MOST_STEPS, _MOST_IDLE = 150, 10
_FLAT = 1e8
# Shares of Newton's step. Shorter ones are tried only if the longer do not rise.
_STRIDES = np.split(0.3 ** np.arange(24), [1, 5])


@dataclass(frozen=True)
class Peak:
    """`root @ root.T` is the inverse of the curvature at `point`."""

    point: Array
    value: float
    root: Array
    converged: bool


def maximise(
    function: Function,
    start: Array,
    derivatives: Derivatives,
    settled: float = 1e-6,
    root: Array | None = None,
    longest: float = np.inf,
) -> Peak:
    """Newton's method, in axes that follow the curvature, so that no unit of a variable matters.

    It ends with a step of under `settled` standard deviations. The `root` of an earlier peak
    nearby saves a step. No variable moves by more than `longest` at a time.
    """
    point, value, idle = start, float(function(start[:, None])[0]), 0
    root = 0.1 * np.eye(len(start)) if root is None else root
    for _ in range(_MOST_STEPS):
        gradient, hessian = derivatives(point, root)
        if not (np.isfinite(hessian).all() and np.isfinite(gradient).all()):
            root = root / 10
            continue
        curvatures, axes = np.linalg.eigh(-hessian)
        turn = axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-3))
        root, step = root @ turn, gradient @ turn
        size, direction = math.sqrt(step @ step), root @ step
        measured = all(0.5 < each < 2 for each in curvatures.tolist())
        if size < settled and measured:
            return Peak(point + direction, value, root, True)
        before, direction = value, direction / max(np.abs(direction).max() / longest, 1.0)
        for strides in _STRIDES:
            trials = point[:, None] + direction[:, None] * strides
            reached = function(trials)
            if rose := bool(reached.max() > value):
                point, value = trials[:, reached.argmax()], float(reached.max())
                break
        idle = 0 if value > before + 1e-10 else idle + 1
        # Rounding hides any further rise, or the function is flat along some axis.
        if (measured and not rose) or idle > _MOST_IDLE or np.abs(root).max() > _FLAT:
            return Peak(point, value, root, measured and size < max(3 * settled, 1e-2))
    return Peak(point, value, root, False)


def differences(function: Function, point: Array, axes: Array) -> tuple[Array, Array]:
    """`Derivatives` from the function's values alone."""
    size = len(point)
    first, second = _pairs(size)
    moves = _STEP * np.hstack([axes, axes[:, first] + axes[:, second]])
    values = function(point[:, None] + np.hstack([np.zeros((size, 1)), moves, -moves]))
    with np.errstate(invalid="ignore", over="ignore"):
        ahead, behind = (values[1:] - values[0]).reshape(2, -1)
        bends = (ahead + behind) / _STEP**2
        hessian = np.diag(bends[:size])
        mixed = (bends[size:] - bends[first] - bends[second]) / 2
        hessian[first, second] = hessian[second, first] = mixed
        return (ahead - behind)[:size] / (2 * _STEP), hessian


@cache
def _pairs(size: int) -> tuple[Index, ...]:
    """The two indices of each pair of different variables."""
    return np.triu_indices(size, 1)


def maximise_holding(
    function: Function,
    start: Array,
    held: Sequence[int],
    settled: float = 1e-6,
    root: Array | None = None,
) -> Peak:
    """The maximum where the variables `held` keep their values, and so have no spread."""
    axes = np.delete(np.eye(len(start)), held, axis=1)
    fixed = start - axes @ (start @ axes)

    def of_others(points: Array) -> Array:
        return function(fixed[:, None] + axes @ points)

    root = None if root is None else axes.T @ root
    found = maximise(of_others, start @ axes, partial(differences, of_others), settled, root)
    return Peak(fixed + axes @ found.point, found.value, axes @ found.root, found.converged)
