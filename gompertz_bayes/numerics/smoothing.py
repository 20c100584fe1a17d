"""Pareto-smoothed importance weights (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).

ArviZ has them too, but takes longer to import than a whole fit takes.
"""

import math

import numpy as np
from scipy.special import boxcox

from gompertz_bayes.numerics.types import Array

# Above this k-hat, no practical number of draws makes an estimate reliable.
HIGHEST_K = 0.7
# Log ratios that agree to this need no smoothing, and have no tail to fit.
_EQUAL = 1e-9


def smoothed(log_ratios: Array) -> tuple[Array, float]:
    """Log weights that sum to 1, and the shape k-hat of their tail; −inf if they have none."""
    ratios = np.maximum(log_ratios - log_ratios.max(), -700.0)
    size = math.ceil(min(len(ratios) / 5, 3 * math.sqrt(len(ratios))))
    top = np.argpartition(ratios, -size - 1)[-size - 1 :]
    top = top[np.argsort(ratios[top])]
    threshold, tail = np.exp(ratios[top[0]]), top[1:]
    excess = np.exp(ratios[tail]) - threshold
    if ratios[top[0]] > -_EQUAL:
        return _normalised(ratios), -np.inf
    if excess[size // 4] <= 1e-100:
        # Ties, or a few weights that dwarf the rest of the tail.
        return _normalised(ratios), np.inf if threshold < 1e-3 else -np.inf
    k, scale = _pareto(excess)
    quantiles = scale * boxcox(1 / (1 - (np.arange(size) + 0.5) / size), k)
    ratios[tail] = np.minimum(np.log(threshold + quantiles), 0.0)
    return _normalised(ratios), k


def _normalised(logs: Array) -> Array:
    """SciPy's log_softmax of a vector, at a fraction of its overhead."""
    shifted = logs - logs.max()
    return shifted - np.log(np.exp(shifted).sum())


def _pareto(excess: Array) -> tuple[float, float]:
    """The shape and scale of a generalised Pareto law, by Zhang and Stephens' (2009) method."""
    size = len(excess)
    points = 30 + int(math.sqrt(size))
    spread = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    grid = 1 / excess[-1] + spread / (3 * excess[size // 4])
    shapes = np.log1p(-np.outer(grid, excess)).mean(axis=1)
    rate = grid @ np.exp(_normalised(size * (np.log(-grid / shapes) - shapes - 1)))
    k = float(np.log1p(-rate * excess).mean())
    # Ten imagined values at 0.5 steady a short tail.
    return (size * k + 5) / (size + 10), -k / rate
