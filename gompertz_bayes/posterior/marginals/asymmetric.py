"""Bayes estimates under the LINEX and general entropy losses.

Both follow from log E[exp(−a·x)], where x is the quantity for LINEX, and its log for GELF.
"""

import math
from typing import Protocol

import numpy as np

from gompertz_bayes.arguments import finite_number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.losses import POSITIVE_ONLY, Loss, Moments, SignedMoments
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.marginals.scales import Map
from gompertz_bayes.reason import (
    Reason,
)


class Weighable(Protocol):
    """What these losses need of a `Marginal`."""

    quantity: Quantity

    @property
    def moments(self) -> Moments | SignedMoments: ...

    def missing(self, k: int) -> Reason | None: ...

    def points(self) -> tuple[Array, Array]: ...

    def log_mean(self, log_factor: Map) -> float | Reason: ...


def linex_loss(marginal: Weighable, a: float) -> Loss:
    """For the loss exp(a(d − θ)) − a(d − θ) − 1."""
    a, quantity = _not_zero(a, "linex"), marginal.quantity
    bounded = math.isfinite(quantity.scale.lower if a > 0 else quantity.scale.upper)
    if not (
        bounded or marginal.moments.sd == 0 or (quantity.has_exp_mean and quantity.has_exp_mean(a))
    ):
        return _refused(f"the mean of exp({-a:g} × {quantity.name}) is not known to exist")
    return _tilted(marginal, quantity.scale.value, a, marginal.moments.why(1))


def entropy_loss(marginal: Weighable, q: float) -> Loss:
    """For the loss (d/θ)^q − q·log(d/θ) − 1."""
    q, log_value = _not_zero(q, "entropy"), marginal.quantity.scale.log_value
    if log_value is None:
        return _refused(POSITIVE_ONLY)
    side = -1 if q > 0 else 1
    if reason := marginal.missing(side * math.ceil(abs(q))):
        return _refused(f"its moment of order {-q:g} is not known to exist: {reason}")
    estimate, risk, note = _tilted(marginal, log_value, q, str(marginal.missing(-side) or ""))
    return Loss(float(exp(np.array(estimate))), risk, note)


def _tilted(marginal: Weighable, x_at: Map, a: float, no_risk: str) -> Loss:
    """The LINEX estimate of x, −log E[exp(−a·x)]/a, and its risk, a·(E x − estimate)."""
    y, weights = marginal.points()
    x = x_at(y)
    finite = np.isfinite(x)
    if not finite.any() or (a * x == -np.inf).any():
        return _refused("it may be 0 or infinite")
    centre = float(np.average(x[finite], weights=weights[finite]))
    with np.errstate(over="ignore"):
        found = marginal.log_mean(lambda y: np.maximum(-a * (x_at(y) - centre), -1e300))
    if isinstance(found, Reason):
        return _refused(found.text)
    no_risk = no_risk or ("" if finite.all() else "it may be 0 or infinite")
    return Loss(centre - found / a, math.nan if no_risk else max(found, 0.0), no_risk)


def _refused(reason: str) -> Loss:
    return Loss(math.nan, math.nan, reason)


def _not_zero(value: float, name: str) -> float:
    if finite_number(value, name) == 0:
        raise GompertzError(f"{name} must not be 0. Above 0, too high an estimate costs more.")
    return float(value)
