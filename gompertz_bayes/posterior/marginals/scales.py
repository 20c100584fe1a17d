"""Increasing maps from a working coordinate y, which is any real number, to a quantity's values.

Distributions are held in y, where a rate cannot underflow and a probability cannot round to 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, log_expit, logit, logsumexp

from gompertz_bayes.numerics.roots import bisect
from gompertz_bayes.numerics.special import exp, log, log1mexp
from gompertz_bayes.numerics.types import Array

type Map = Callable[[Array], Array]


@dataclass(frozen=True)
class Scale:
    """`value(y)`, its inverse, the log of its derivative, and its log if it is positive."""

    value: Map
    coordinate: Map
    log_slope: Map
    log_value: Map | None
    lower: float
    upper: float


def _same(y: Array) -> Array:
    return y


REAL = Scale(_same, _same, np.zeros_like, None, -math.inf, math.inf)
COUNT = replace(REAL, lower=0.0)
POSITIVE = Scale(exp, log, _same, _same, 0.0, math.inf)
# y = −log H for a cumulative hazard H.
SURVIVAL = Scale(
    value=lambda y: np.exp(-exp(-y)),
    coordinate=lambda x: -log(-log(x)),
    log_slope=lambda y: -y - exp(-y),
    # Held short of overflow, so that it can be doubled.
    log_value=lambda y: -np.exp(np.minimum(-y, 700.0)),
    lower=0.0,
    upper=1.0,
)


def bounded(upper: float) -> Scale:
    """y = logit(x / upper)."""
    log_upper = math.log(upper)
    return Scale(
        value=lambda y: upper * expit(y),
        coordinate=lambda x: logit(x / upper),
        log_slope=lambda y: log_upper + log_expit(y) + log_expit(-y),
        log_value=lambda y: log_upper + log_expit(y),
        lower=0.0,
        upper=upper,
    )


PROBABILITY = bounded(1.0)


def between(lower: float, upper: float) -> Scale:
    """A scale for any quantity with this range."""
    if lower < 0:
        return replace(REAL, lower=lower, upper=upper)
    scale = POSITIVE if upper == math.inf else bounded(upper)
    return replace(scale, lower=lower) if lower else scale


def system(s: int, k: int) -> Scale:
    """1 − Π_{j=s..k} j/(j + ν), for y = log ν."""
    log_j = np.log(np.arange(s, k + 1))

    def log_failure(y: Array) -> Array:
        return log_expit(log_j - np.asarray(y)[..., None]).sum(axis=-1)

    def coordinate(x: Array) -> Array:
        inside = bisect(lambda y: -log_failure(y), -np.log1p(-np.minimum(x, 1 - 1e-16)), -750, 50)
        return np.where(x <= 0, -np.inf, np.where(x >= 1, np.inf, inside))

    return Scale(
        value=lambda y: -np.expm1(log_failure(y)),
        coordinate=coordinate,
        log_slope=lambda y: log_failure(y) + logsumexp(log_expit(y[..., None] - log_j), axis=-1),
        log_value=lambda y: log1mexp(log_failure(y)),
        lower=0.0,
        upper=1.0,
    )
