"""The Gompertz law on symbolic tensors.

A branch that a switch discards is still differentiated, so each is given a harmless argument.
"""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from numpy.polynomial.legendre import leggauss
from pytensor.gradient import disconnected_grad
from scipy.special import expit

type Tensor = Any

_SERIES_RADIUS = 1e-2
# Panels that end at these quantiles of both laws resolve each law, however unlike the other it is.
_PANEL_QUANTILES = expit(np.linspace(-25.0, 25.0, 41))
_NODES, _WEIGHTS = leggauss(6)
_LONGEST_TIME = 1e150


def as_float(value: Any) -> Tensor:
    """`value` in double precision. PyTensor would hold a constant such as 0.5 in single."""
    return pt.as_tensor_variable(value).astype("float64")


def log_exprel(x: Tensor) -> Tensor:
    """log((e^x − 1)/x) for finite x."""
    near = pt.abs(x) < _SERIES_RADIUS
    small, size = pt.switch(near, x, 0.0), pt.switch(near, 1.0, pt.abs(x))
    series = small / 2 + small**2 / 24 - small**4 / 2880
    return pt.switch(near, series, pt.maximum(x, 0.0) + pt.log(-pt.expm1(-size) / size))


def log_growth(c: Tensor, t: Tensor) -> Tensor:
    """log G(t) = log((e^{ct} − 1)/c) for finite t above 0."""
    return pt.log(t) + log_exprel(c * t)


def cumulative_hazard(c: Tensor, log_lam: Tensor, t: Tensor) -> Tensor:
    """λG(t) for any t: 0 before time 0, and finite at t = inf if the hazard falls."""
    log_total, ordinary = _log_cumulative_hazard(c, log_lam, t)
    return pt.switch(ordinary, pt.exp(log_total), pt.switch(t <= 0, 0.0, np.inf))


def log_failed(log_total: Tensor) -> Tensor:
    """log(1 − e^−H), from log H."""
    return pt.log1mexp(-pt.exp(pt.clip(log_total, -40.0, 50.0))) + pt.minimum(log_total + 40, 0.0)


def log_failed_by(c: Tensor, log_lam: Tensor, t: Tensor) -> Tensor:
    """log(1 − e^{−λG(t)}), which stays finite where λG(t) underflows or overflows."""
    log_total, ordinary = _log_cumulative_hazard(c, log_lam, t)
    return pt.switch(ordinary, log_failed(log_total), pt.switch(t <= 0, -np.inf, 0.0))


def _log_cumulative_hazard(c: Tensor, log_lam: Tensor, t: Tensor) -> tuple[Tensor, Tensor]:
    """log λG(t) where that is finite and 0 elsewhere, and where it is finite."""
    inside = (t > 0) & (t < np.inf)
    levels_off = pt.eq(t, np.inf) & (c < 0)
    log_limit = -pt.log(pt.switch(levels_off, -c, 1.0))
    log_g = pt.switch(inside, log_growth(c, pt.switch(inside, t, 1.0)), log_limit)
    return pt.switch(inside | levels_off, log_lam + log_g, 0.0), inside | levels_off


def time_at(c: Tensor, log_lam: Tensor, log_total: Tensor) -> Tensor:
    """The t at which log λG(t) = `log_total`; inf where a falling hazard never gets there."""
    size = pt.switch(pt.eq(c, 0), 1.0, pt.abs(c))
    log_product = pt.log(size) + log_total - log_lam
    linear = pt.eq(c, 0) | (log_product < -40)
    reached = (c < 0) & (log_product < 0)
    falling = pt.switch(reached, -pt.log1mexp(pt.switch(reached, log_product, -1.0)), np.inf)
    curved = pt.switch(c > 0, pt.softplus(log_product), falling) / size
    return pt.switch(linear, pt.exp(pt.switch(linear, log_total - log_lam, 0.0)), curved)


def reliability(c: Tensor, log_lam: Tensor) -> Tensor:
    """P(stress < strength | one of them fails), for vectors that hold (strength, stress).

    A unit fails first with probability ∫ hazard · S₁S₂ dt, found by Gauss–Legendre panels.
    """
    c, log_lam = c[:, None], log_lam[:, None]
    ends = pt.sort(pt.minimum(_quantiles_of_failures(c, log_lam), _LONGEST_TIME).ravel())
    ends = disconnected_grad(pt.concatenate([pt.zeros(1), ends]))
    widths = pt.maximum(ends[1:] - ends[:-1], 1e-300)[:, None]
    t = (ends[:-1, None] + widths * (_NODES + 1) / 2).ravel()
    log_survival = -pt.exp(pt.minimum(log_lam + log_growth(c, t), 600.0)).sum(axis=0)
    terms = pt.log(widths * _WEIGHTS).ravel() + log_lam + c * t + log_survival
    first = pt.exp(terms - disconnected_grad(terms.max())).sum(axis=1)
    return first[1] / first.sum()


def _quantiles_of_failures(c: Tensor, log_lam: Tensor) -> Tensor:
    """The panel quantiles of the lifetimes of those units that fail at all."""
    log_limit = pt.switch(c < 0, log_lam - pt.log(pt.abs(c)), np.inf)
    # Once few units ever fail, their lifetimes no longer depend on the rate.
    excess = pt.minimum(log_limit + 30, 0.0)
    share = -pt.expm1(-pt.exp(log_limit - excess))
    return time_at(c, log_lam - excess, pt.log(-pt.log1p(-share * _PANEL_QUANTILES)))
