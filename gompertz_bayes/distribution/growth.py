"""G(t) = (e^{ct} − 1)/c, the cumulative hazard of the Gompertz law with rate 1, and its inverse."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.numerics.special import exp, log, log_exprel
from gompertz_bayes.numerics.types import Array


def log_growth(shape: ArrayLike, t: ArrayLike) -> Array:
    """log G(t) for t in [0, inf]."""
    with np.errstate(over="ignore", invalid="ignore"):
        exponent = np.multiply(shape, t)
    endless = np.isinf(t) | np.isinf(exponent)
    if not endless.any():
        return log(t) + log_exprel(exponent)
    limit = -log(np.maximum(np.negative(shape), 0.0))
    return np.where(endless, limit, log(t) + log_exprel(np.where(endless, 0.0, exponent)))


def time_at_growth(shape: ArrayLike, log_cumulative: ArrayLike) -> Array:
    """The t at which log G(t) has this value; inf where a negative shape never gets there."""
    with np.errstate(all="ignore"):
        size = np.abs(shape)
        log_product = np.log(size) + np.asarray(log_cumulative, dtype=float)
        rising = np.logaddexp(0.0, log_product) / size
        falling = -np.log1p(-np.exp(np.minimum(log_product, 0.0))) / size
        linear = (size == 0) | (log_product < -40)
    return np.where(linear, exp(log_cumulative), np.where(np.greater(shape, 0), rising, falling))
