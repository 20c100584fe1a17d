"""Properties of the Gompertz law that need quadrature. Shapes are at least 0, unless stated."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import eval_legendre, logsumexp

from gompertz_bayes.distribution.growth import log_growth, time_at_growth
from gompertz_bayes.distribution.means import mean_life
from gompertz_bayes.numerics.panels import graded
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array

# An integrand that has fallen by e^this adds nothing more.
_SPENT = 60.0


def _levels(order: int, axes: int) -> tuple[Array, Array]:
    """Nodes and log weights for y = log H(T), which has the density exp(y − e^y) under any law.

    The trapezoid rule converges geometrically. Higher moments reach further and peak more sharply.
    """
    step = 0.25 / math.sqrt(1 + order / 4)
    y = np.arange(-40 - 5 * order, math.log(50 + 4 * order), step).reshape(-1, *[1] * axes)
    log_density = y - np.exp(y)
    return y, log_density - logsumexp(log_density)


def _in_own_unit(shape: Array, log_rate: Array) -> tuple[Array, Array, Array]:
    """The shape and log rate with time in units of 1/(λ + c), and the log of that unit."""
    log_unit = -np.logaddexp(log_rate, log(shape))
    return np.exp(log(shape) + log_unit), log_rate + log_unit, log_unit


def raw_moment(shape: Array, log_rate: Array, order: int) -> Array:
    shape, log_rate, log_unit = _in_own_unit(shape, log_rate)
    y, log_weights = _levels(order, np.ndim(shape))
    terms = log_weights + order * log(time_at_growth(shape, y - log_rate))
    return exp(logsumexp(terms, axis=0) + order * log_unit)


def _shifted_lives(shape: Array, log_rate: Array, y: Array) -> Array:
    """In the law's own unit, and from the age at which H = 1: a long wait for it cannot cancel."""
    share = np.clip(shape, 1e-100, 0.5)
    return np.where(
        shape > 0.5,
        np.logaddexp(log_rate, log(shape) + y) / np.maximum(shape, 0.5),
        np.log1p(share * np.expm1(y)) / share,
    )


def l_moment(shape: Array, log_rate: Array, order: int) -> Array:
    """E[T·P(2F(T) − 1)], for the Legendre polynomial P of degree `order` − 1, at least 1."""
    shape, log_rate, log_unit = _in_own_unit(shape, log_rate)
    y, log_weights = _levels(order**2, np.ndim(shape))
    weights = np.exp(log_weights) * eval_legendre(order - 1, 1 - 2 * np.exp(-np.exp(y)))
    return (weights * _shifted_lives(shape, log_rate, y)).sum(axis=0) * exp(log_unit)


def scaled_central_moments(shape: Array, log_rate: Array, orders: Sequence[int]) -> list[Array]:
    """Central moments of (λ + c)·T, which stay near 1 whatever the parameters."""
    shape, log_rate, _ = _in_own_unit(shape, log_rate)
    y, log_weights = _levels(max(orders), np.ndim(shape))
    lives, weights = _shifted_lives(shape, log_rate, y), np.exp(log_weights)
    gaps = lives - (weights * lives).sum(axis=0)
    return [
        (np.sign(gaps) ** k * exp(log_weights + k * log(np.abs(gaps)))).sum(axis=0) for k in orders
    ]


def variation(shape: Array, log_rate: Array) -> Array:
    (variance,) = scaled_central_moments(shape, log_rate, [2])
    return np.sqrt(variance) / mean_life(*_in_own_unit(shape, log_rate)[:2])


def age_at_hazard(shape: Array, log_rate: Array, hazard: Array) -> Array:
    """When a rising hazard reaches `hazard`; 0 if it starts above it, or does not rise."""
    rise = np.maximum(log(np.maximum(hazard, 0.0)) - log_rate, 0.0)
    with np.errstate(over="ignore"):
        return rise / np.where(shape > 0, shape, np.inf)


def log_tilted_area(shape: Array, log_rate: Array, tilt: Array) -> Array:
    """log ∫ e^{tilt·t} S(t) dt, for any shape. A negative shape needs a tilt below it."""
    shape, log_rate, tilt = np.broadcast_arrays(shape, log_rate, tilt)
    endless = ((shape < 0) & (tilt >= 0)) | (
        (shape == 0) & (log(np.maximum(tilt, 0.0)) >= log_rate)
    )
    tilt = np.where(endless, -1.0, tilt)
    # The integrand peaks where the hazard meets the tilt. The rest is measured from there.
    peak = age_at_hazard(shape, log_rate, tilt)
    log_hazard = log_rate + shape * peak
    height = tilt * peak - exp(log_rate + log_growth(shape, peak))

    def integrand(d: Array) -> Array:
        spent = np.sign(d) * exp(log_hazard + log_growth(shape * np.sign(d), np.abs(d)))
        return np.exp(np.minimum(tilt * d - spent, 0.0))

    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        by_slope = _SPENT / np.maximum(np.where(shape < 0, 0.0, np.exp(log_hazard)) - tilt, 0.0)
        by_curvature = np.exp((np.log(2 * _SPENT / shape) - log_hazard) / 2)
    cliff = age_at_hazard(shape, log_hazard, shape)
    by_hazard = time_at_growth(shape, math.log(2 * _SPENT) - log_hazard)
    end = np.fmin(by_slope, np.where(shape > 0, by_curvature, np.inf))
    end = np.minimum(end, np.where((cliff > 0) | (tilt <= 0), by_hazard, np.inf))
    area = graded(integrand, (-peak, 0.0, np.minimum(cliff, end), end), shape.shape)
    return np.where(endless, np.inf, height + log(area))


def entropy(shape: Array, log_rate: Array, order: Array) -> Array:
    """log(∫ f^δ)/(1 − δ) for δ = `order`, and its limit at 1."""
    shape, log_rate, order = np.broadcast_arrays(shape, log_rate, order)
    shape, log_rate, log_unit = _in_own_unit(shape, log_rate)
    excess = np.where(order == 1, 1e-100, order - 1)
    # Near δ = 1 the log is near 0, and keeps its digits as log1p E(f^{δ−1} − 1).
    near = np.abs(excess) < 0.1
    y, log_weights = _levels(2, np.ndim(shape))
    log_density = np.logaddexp(log_rate, log(shape) + y) - np.exp(y)
    changes = np.expm1(np.where(near, excess, 0.0) * log_density)
    log_area = np.log1p((np.exp(log_weights) * changes).sum(axis=0))
    if not near.all():
        tilted = log_tilted_area(shape, log_rate + np.log(order), order * shape)
        log_area = np.where(near, log_area, order * log_rate + tilted)
    return log_unit - log_area / excess


def bonferroni(shape: Array, log_rate: Array, p: Array) -> Array:
    """The mean of the quantiles below p, over the mean of all."""
    shape, log_rate, _ = _in_own_unit(shape, log_rate)

    def quantile(share: Array) -> Array:
        return time_at_growth(shape, log(-np.log1p(-p * share)) - log_rate)

    batch = np.broadcast_shapes(np.shape(shape), p.shape)
    return np.where(p == 1, 1.0, graded(quantile, (0.0, 1.0), batch) / mean_life(shape, log_rate))
