"""Estimators that match moments of a complete sample.

A ratio of moments depends only on z = rate/shape, which leaves one equation in one unknown. The
ratio is largest for the exponential law, since a negative shape has no moments.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import logit

from gompertz_bayes.distribution.integrals import variation
from gompertz_bayes.distribution.means import mean_life
from gompertz_bayes.numerics.types import Array

_ONE = np.ones(())
# A ratio this near its limit is matched by the exponential law to all the digits that it has.
_AT_LIMIT = 1e-9


def moments(times: Array, ddof: int = 0) -> tuple[Array, Array]:
    """Match the mean and the variance."""
    mean = times.mean(axis=1)
    return _matched(partial(variation, _ONE), times.std(axis=1, ddof=ddof) / mean, mean)


def pseudo_moments(times: Array) -> tuple[Array, Array]:
    """The least squared error in two raw moments, with time in units of the sample mean.

    Where they cannot be matched, the nearest law is exponential with a mean μ that solves
    8μ³ + (1 − 4m₂)μ = 1.
    """
    shape, log_rate = moments(times)
    mean = times.mean(axis=1)
    p = (4 * np.maximum(((times / mean[:, None]) ** 2).mean(axis=1), 2.0) - 1) / 24
    nearest = 2 * np.sqrt(p) * np.cos(np.arccos(1 / (16 * p**1.5)) / 3)
    unmatched = np.isnan(shape)
    return np.where(unmatched, 0.0, shape), np.where(unmatched, -np.log(nearest * mean), log_rate)


def l_moments(times: Array) -> tuple[Array, Array]:
    """Match the mean and the mean difference between two lifetimes."""
    n, mean = times.shape[1], times.mean(axis=1)
    rank = np.arange(1, n)
    difference = np.diff(times, axis=1) @ (2 * rank * (n - rank) / (n * (n - 1)))
    return _matched(_relative_difference, difference / mean, mean)


def _relative_difference(log_z: Array) -> Array:
    """The shorter of two lifetimes has twice the rate."""
    return 2 * (1 - mean_life(_ONE, log_z + np.log(2)) / mean_life(_ONE, log_z))


def _matched(ratio: Callable[[Array], Array], target: Array, mean: Array) -> tuple[Array, Array]:
    """The shape and log rate with this mean and this ratio; NaN for a ratio above 1."""
    inside = target < 1 - _AT_LIMIT
    goal = logit(np.where(inside, target, 0.5))
    # With log z = v − e^−v, the log odds of either ratio are close to v, so secants converge fast.
    v, slope = goal.copy(), np.ones(len(goal))
    miss = logit(ratio(v - np.exp(-v))) - goal
    for _ in range(12):
        step = np.where(np.abs(miss) > 1e-12, -miss / slope, 0.0)
        if not step.any():
            break
        v += step
        before, miss = miss, logit(ratio(v - np.exp(-v))) - goal
        slope = np.clip((miss - before) / np.where(step == 0, 1.0, step), 0.3, 3.0)
    log_z = v - np.exp(-v)
    shape = mean_life(_ONE, log_z) / mean
    limit = np.where(target <= 1 + _AT_LIMIT, 0.0, np.nan)
    return np.where(inside, shape, limit), np.where(
        inside, log_z + np.log(shape), limit - np.log(mean)
    )
