"""Areas under the Gompertz survival curve, from exponential integrals of z = rate/shape."""

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.polynomial.polynomial import polyval
from scipy.special import exp1, expi, exprel, factorial

from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array

_NODES, _WEIGHTS = leggauss(12)
# Outside these limits of log |z|, the limiting forms of e^z E1(z) are right to double precision.
_SMALL, _LARGE = -40.0, 6.0
_ASYMPTOTIC_SERIES = factorial(np.arange(12))
# Enough for the power series while |z|·e^{ct} stays under 2.
_TERMS = 24


def mean_life(shape: Array, log_rate: Array) -> Array:
    """The mean life, which is the whole area under the survival curve."""
    return np.where(shape < 0, np.inf, _primitive(shape, log_rate))


@np.errstate(over="ignore")
def restricted_mean_life(shape: Array, log_rate: Array, t: Array) -> Array:
    """The area up to `t`, by whichever of three forms does not cancel."""
    shape, log_rate, t = np.broadcast_arrays(shape, log_rate, t)
    inside = (t > 0) & (t < np.inf)
    span = np.where(inside, t, 0.0)
    scarce = log_rate + np.maximum(shape * span, 0.0) <= log(2 * np.abs(shape))
    early = log_rate + log_growth(shape, span) <= 0
    area = np.array(t)
    for form, where in (
        (_by_series, inside & scarce),
        (_by_quadrature, inside & ~scarce & early),
        (_by_difference, inside & ~scarce & ~early),
    ):
        area[where] = form(shape[where], log_rate[where], t[where])
    endless = t == np.inf
    area[endless] = mean_life(shape[endless], log_rate[endless])
    return area


def _primitive(shape: Array, log_rate: Array) -> Array:
    """e^z E1(z)/c, continued to negative shapes by its principal value."""
    log_z = log_rate - log(np.abs(shape))
    z = np.exp(np.clip(log_z, _SMALL, _LARGE))
    with np.errstate(all="ignore"):
        small = -(np.euler_gamma + log_z) / shape
        middle = np.where(shape > 0, np.exp(z) * exp1(z), -np.exp(-z) * expi(z)) / shape
        large = np.exp(-log_rate) * polyval(-np.sign(shape) * np.exp(-log_z), _ASYMPTOTIC_SERIES)
    return np.where(log_z < _SMALL, small, np.where(log_z > _LARGE, large, middle))


def _by_difference(shape: Array, log_rate: Array, t: Array) -> Array:
    survival = np.exp(-exp(log_rate + log_growth(shape, t)))
    return _primitive(shape, log_rate) - survival * _primitive(shape, log_rate + shape * t)


def _by_quadrature(shape: Array, log_rate: Array, t: Array) -> Array:
    ages = t * (_NODES[:, None] + 1) / 2
    return t / 2 * (_WEIGHTS @ np.exp(-np.exp(log_rate + log_growth(shape, ages))))


def _by_series(shape: Array, log_rate: Array, t: Array) -> Array:
    """t·e^z·Σ (−z)^k exprel(kct)/k!."""
    log_z, sign, x = log_rate - np.log(np.abs(shape)), np.sign(shape), shape * t
    ratio = -sign * np.exp(log_z + np.maximum(x, 0.0))
    term, total = np.ones_like(t), np.ones_like(t)
    for k in range(1, _TERMS):
        term *= ratio / k
        total += term * exprel(-k * np.abs(x))
    return t * np.exp(sign * np.exp(log_z)) * total
