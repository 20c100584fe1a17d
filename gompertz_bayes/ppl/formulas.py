"""The Gompertz law on symbolic tensors.

A branch that a switch discards is still differentiated, so each is given a harmless argument.
"""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
import pytensor.tensor as pt
from scipy.special import expit

from gompertz_bayes.numerics.special import STIRLING_FROM, stirling

type Tensor = Any

_SERIES_RADIUS = 1e-2
# Panels that end at these quantiles of both laws resolve each law, however unlike the other it is.
PANEL_QUANTILES = expit(np.linspace(-25.0, 25.0, 41))


class Formulas:
    """A law on tensors. `keys` are the family's names for its arguments."""

    keys: tuple[str, ...] = ("shape", "log_rate")

    @classmethod
    def of(cls, values: Mapping[str, Tensor], index: Any) -> Self:
        """The laws at an index of the parameters, some of which may be one number for all."""
        return cls(*(values[key][index] if values[key].ndim else values[key] for key in cls.keys))


def as_float(value: Any) -> Tensor:
    """`value` in double precision. PyTensor would hold a constant such as 0.5 in single."""
    return pt.as_tensor_variable(value).astype("float64")


def log_exprel(x: Tensor) -> Tensor:
    """log((e^x − 1)/x) for finite x."""
    near = pt.abs(x) < _SERIES_RADIUS
    small, size = pt.switch(near, x, 0.0), pt.switch(near, 1.0, pt.abs(x))
    series = small / 2 + small**2 / 24 - small**4 / 2880
    return pt.switch(near, series, pt.maximum(x, 0.0) + pt.log(-pt.expm1(-size) / size))


def log_rising(x: Tensor, n: Tensor) -> Tensor:
    """log(Γ(x + n) / (Γ(x)·x^n))."""
    small, large = pt.minimum(x, STIRLING_FROM), pt.maximum(x, STIRLING_FROM)
    series = (large + n - 0.5) * pt.log1p(n / large) - n + stirling(large + n) - stirling(large)
    direct = pt.gammaln(small + n) - pt.gammaln(small) - n * pt.log(small)
    return pt.switch(x < STIRLING_FROM, direct, series)


def log_growth(c: Tensor, t: Tensor) -> Tensor:
    """log G(t) = log((e^{ct} − 1)/c) for finite t above 0."""
    return pt.log(t) + log_exprel(c * t)


def log_failed(log_total: Tensor) -> Tensor:
    """log(1 − e^−H), from log H."""
    return pt.log1mexp(-pt.exp(pt.clip(log_total, -40.0, 50.0))) + pt.minimum(log_total + 40, 0.0)


def time_at(c: Tensor, log_lam: Tensor, log_total: Tensor) -> Tensor:
    """The t at which log λG(t) = `log_total`; inf where a falling hazard never gets there."""
    size = pt.switch(pt.eq(c, 0), 1.0, pt.abs(c))
    log_product = pt.log(size) + log_total - log_lam
    linear = pt.eq(c, 0) | (log_product < -40)
    reached = (c < 0) & (log_product < 0)
    falling = pt.switch(reached, -pt.log1mexp(pt.switch(reached, log_product, -1.0)), np.inf)
    curved = pt.switch(c > 0, pt.softplus(log_product), falling) / size
    return pt.switch(linear, pt.exp(pt.switch(linear, log_total - log_lam, 0.0)), curved)
