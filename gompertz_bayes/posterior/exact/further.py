"""The exact chance of each number of further failures."""

import numpy as np
from scipy.special import ndtr

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.likelihood.conjugate.block import Rate
from gompertz_bayes.numerics.log_gamma import LogGamma
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.exact.shape import ShapePosterior
from gompertz_bayes.posterior.predictions.further import Running

# Nodes lie within this many normal deviates of the centre, which leaves out 2e-10.
_RADIUS = 6.7
_TOLERANCE = 1e-7
# Complex products in one pass of the exact calculation: about a second.
_MOST_PRODUCTS = 1e8
_CHUNK = 1 << 18


def probabilities(
    running: Running, shape: ShapePosterior | float, rate: Rate, horizon: float
) -> Array | None:
    """The exact chance of each number of failures, or None where that would take too long."""
    size, previous = int(running.counts.sum()) + 1, None
    for step in 0.7 / 2.0 ** np.arange(12):
        law, weights = _nodes(shape, rate, step)
        if len(weights) * len(running.ages) * size / 2 > _MOST_PRODUCTS:
            return None
        chances = _mixture(running, law, weights, horizon, size)
        if previous is not None and np.abs(chances - previous).sum() < _TOLERANCE:
            return chances
        previous = chances
    return None


def _mixture(running: Running, law: Law, weights: Array, horizon: float, size: int) -> Array:
    """The count's probabilities, from its generating function averaged over the posterior.

    Given the law, that function is Π (1 − p + p·z)^count, where p is a unit's chance of failing.
    """
    steps = np.expm1(-2j * np.pi * np.fft.rfftfreq(size))
    failing = law.remaining(running.ages[:, None]).cdf(horizon)
    total = np.zeros(len(steps), complex)
    chunk = max(1, _CHUNK // len(steps))
    for start in range(0, len(weights), chunk):
        some = slice(start, start + chunk)
        product = np.ones((len(weights[some]), len(steps)), complex)
        for chance, count in zip(failing[:, some], running.counts, strict=True):
            factor = 1 + chance[:, None] * steps
            product *= factor if count == 1 else factor ** int(count)
        total += weights[some] @ product
    return np.maximum(np.fft.irfft(total, size), 0.0)


def _nodes(shape: ShapePosterior | float, rate: Rate, step: float) -> tuple[Law, Array]:
    """The trapezoid rule in the normal deviates of the shape and of the rate given the shape."""
    deviates = step * np.arange(-int(_RADIUS / step), int(_RADIUS / step) + 1)
    of_shape = np.zeros(1) if isinstance(shape, float) else deviates
    shapes = np.array([shape]) if isinstance(shape, float) else shape.ppf(ndtr(deviates))
    pivot = LogGamma(rate.a)
    squares = of_shape[:, None] ** 2 + deviates**2
    row, column = np.nonzero(squares <= _RADIUS**2)
    log_rates = pivot.mode + pivot.ppf(ndtr(deviates))[column] - rate.log_b(shapes)[row]
    weights = np.exp(-squares[row, column] / 2)
    return rate.group.clock.law(shapes[row], log_rates), weights / weights.sum()
