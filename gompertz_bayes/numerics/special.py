"""Special functions that stay finite and accurate at 0 and far from it."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from gompertz_bayes.numerics.types import Array

_TINY = 1e-300
# d/dx log exprel(x) = 1/2 + Σ a_k·x^(2k + 1), where the a_k are Bernoulli numbers over factorials.
_TERMS = np.array(
    [
        1 / 12,
        -1 / 720,
        1 / 30240,
        -1 / 1209600,
        1 / 47900160,
        -691 / 1307674368000,
        1 / 74724249600,
        -3617 / 10670622842880000,
    ]
)
_POWERS = 2 * np.arange(len(_TERMS)) + 1
# That sum and its two derivatives as series in x². The first and the last still need a factor x.
_SERIES = np.array(
    [_TERMS, _TERMS * _POWERS, np.append((_TERMS * _POWERS * (_POWERS - 1))[1:], 0.0)]
)
_SERIES_RADIUS = 0.5
STIRLING_FROM = 30.0


def log_exprel(x: ArrayLike) -> Array:
    """log((e^x − 1)/x) for finite x."""
    size = np.maximum(np.abs(x), _TINY)
    return np.maximum(x, 0.0) + np.log(-np.expm1(-size) / size)


def log_exprel_derivatives(x: ArrayLike) -> tuple[Array, Array, Array]:
    """The first three derivatives of `log_exprel`.

    They are the mean, variance and third cumulant of the density ∝ e^{xu} on (0, 1).
    """
    x = np.asarray(x, dtype=float)
    near = np.abs(x) < _SERIES_RADIUS
    small = np.where(near, x, 0.0)
    slope, curve, skew = _in_squares(small)
    slope, skew = 0.5 + small * slope, small * skew
    if near.all():
        return slope, curve, skew
    size = np.where(near, 1.0, np.abs(x))
    inverse, odds = 1 / size, np.exp(-size) / -np.expm1(-size)
    first = np.where(x > 0, 1 + odds - inverse, inverse - odds)
    second = inverse**2 - odds * (1 + odds)
    third = np.sign(x) * (odds * (1 + odds) * (1 + 2 * odds) - 2 * inverse**3)
    return np.where(near, slope, first), np.where(near, curve, second), np.where(near, skew, third)


def _in_squares(x: Array) -> Array:
    """The three `_SERIES` at x², along a new first axis."""
    square, powers = x.ravel() ** 2, np.ones((len(_TERMS), x.size))
    for lower, higher in pairwise(powers):
        np.multiply(lower, square, out=higher)
    return (_SERIES @ powers).reshape(3, *x.shape)


def log_rising(x: Array, n: Array) -> Array:
    """log(Γ(x + n) / (Γ(x)·x^n)), which keeps its digits as it falls to 0 with growing x."""
    small, large = np.minimum(x, STIRLING_FROM), np.maximum(x, STIRLING_FROM)
    series = (large + n - 0.5) * np.log1p(n / large) - n + stirling(large + n) - stirling(large)
    return np.where(x < large, gammaln(small + n) - gammaln(small) - n * np.log(small), series)


def stirling(x: Any) -> Any:
    """What Stirling's formula leaves out of log Γ(x), for x from `STIRLING_FROM` on."""
    square = 1 / x / x
    return (1 / 12 - square * (1 / 360 - square * (1 / 1260 - square / 1680))) / x


def log_sum(first: ArrayLike, second: ArrayLike) -> Array:
    """`np.logaddexp`, which is several times slower."""
    high, low = np.maximum(first, second), np.minimum(first, second)
    with np.errstate(invalid="ignore"):
        return high + np.log1p(np.exp(np.fmin(low - high, 0.0)))


def log_total(terms: Array) -> Array:
    """scipy's logsumexp along the last axis, at a fraction of its overhead."""
    # NumPy reduces slowly along a short contiguous axis.
    columns = np.ascontiguousarray(terms.T) if terms.shape[-1] < 32 else terms.T
    top = np.minimum(np.maximum(columns.max(axis=0), -1e308), 1e308)
    return (top + log(np.exp(columns - top).sum(axis=0))).T


def log1mexp(x: ArrayLike) -> Array:
    """log(1 − e^x) for x ≤ 0."""
    x = np.asarray(x, dtype=float)
    found, far = np.asarray(log(-np.expm1(x))), x < -np.log(2)
    found[far] = np.log1p(-np.exp(x[far]))
    return found


def exp(x: ArrayLike) -> Array:
    """e^x, which may reach inf without a warning."""
    with np.errstate(over="ignore"):
        return np.exp(x)


def log(x: ArrayLike) -> Array:
    """log x, which is −inf at 0 without a warning."""
    with np.errstate(divide="ignore"):
        return np.log(x)
