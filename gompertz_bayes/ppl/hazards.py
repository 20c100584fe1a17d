"""Each family's hazards on symbolic tensors, and R for two such laws.

They are written here a second time on purpose, so that NUTS is a check of the other engines.
"""

from typing import Any, Self

import numpy as np
import pytensor.tensor as pt
from numpy.polynomial.legendre import leggauss
from pytensor.gradient import disconnected_grad

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.ppl.formulas import (
    PANEL_QUANTILES,
    Formulas,
    Tensor,
    as_float,
    log_exprel,
    log_growth,
    time_at,
)
from gompertz_bayes.ppl.log_time import LogLogisticHazards, LogNormalHazards, WeibullHazards

_NEWTON_STEPS = 7
_NODES, _WEIGHTS = leggauss(6)
_LONGEST_TIME = 1e150


class Hazards(Formulas):
    """The Gompertz hazard, for finite ages. `log_extra` is the further parameter of a variant."""

    def __init__(self, c: Tensor, log_lam: Tensor, log_extra: Tensor = None) -> None:
        self.c, self.log_lam, self.log_extra = c, log_lam, log_extra

    def log_hazard(self, t: Tensor) -> Tensor:
        return self.log_lam + self.c * t

    def log_cumulative(self, start: Tensor, length: Tensor) -> Tensor:
        """Log of the hazard gathered from age `start` over a `length` above 0."""
        return self.log_lam + self.c * start + log_growth(self.c, length)

    def log_total(self, t: Tensor) -> Tensor:
        """Log of the hazard gathered by any age: none before 0, and at inf all that ever is."""
        t = as_float(t)
        inside, falls = (t > 0) & (t < np.inf), self.c < 0
        limit = pt.switch(falls, self.log_lam - pt.log(pt.switch(falls, -self.c, 1.0)), np.inf)
        gathered = self.log_cumulative(0.0, pt.switch(inside, t, 1.0))
        return pt.switch(inside, gathered, pt.switch(t > 0, limit, -np.inf))

    def remaining(self, age: Tensor) -> Self:
        return type(self)(self.c, self.log_lam + self.c * age, self.log_extra)

    def conditions(self) -> dict[str, Tensor]:
        found = {"lam > 0": self.log_lam > -np.inf}
        if self.log_extra is None:
            return found
        return {
            "c > 0": self.c > 0,
            **found,
            "constant or variance >= 0": ~pt.isnan(self.log_extra),
        }

    def panel_ends(self) -> Tensor:
        """Points between which each law is smooth, on the scale that `log_terms` takes."""
        ends = pt.minimum(self.failure_quantiles(PANEL_QUANTILES), _LONGEST_TIME)
        return pt.concatenate([pt.zeros(1), pt.sort(ends.ravel())])

    def log_terms(self, t: Tensor) -> tuple[Tensor, Tensor]:
        """The log hazard and the log cumulative hazard at such points."""
        return self.log_hazard(t), self.log_cumulative(0.0, t)

    def age_at(self, log_total: Tensor) -> Tensor:
        return time_at(self.c, self.log_lam, log_total)

    def failure_quantiles(self, shares: Array) -> Tensor:
        """Quantiles of the lifetimes of those units that fail at all."""
        log_limit = self.log_total(np.inf)
        # Once few units ever fail, their lifetimes no longer depend on the rate.
        excess = pt.minimum(log_limit + 30, 0.0)
        failing = -pt.expm1(-pt.exp(log_limit - excess))
        law = type(self)(self.c, self.log_lam - excess, self.log_extra)
        return law.age_at(pt.log(-pt.log1p(-failing * shares)))


class MakehamHazards(Hazards):
    keys = (*Hazards.keys, "log_constant")

    def log_hazard(self, t: Tensor) -> Tensor:
        return _log_sum(super().log_hazard(t), self.log_extra)

    def log_cumulative(self, start: Tensor, length: Tensor) -> Tensor:
        return _log_sum(super().log_cumulative(start, length), self.log_extra + pt.log(length))

    def age_at(self, log_total: Tensor) -> Tensor:
        # Either part alone takes longer, and the cumulative hazard is convex.
        first = t = pt.minimum(super().age_at(log_total), pt.exp(log_total - self.log_extra))
        for _ in range(_NEWTON_STEPS):
            growing = pt.exp(self.log_lam + self.c * t)
            total = pt.exp(self.log_extra) * t - growing * pt.expm1(-self.c * t) / self.c
            t = t - (total - pt.exp(log_total)) / (pt.exp(self.log_extra) + growing)
        return pt.switch(pt.isinf(first), first, t)


class FrailtyHazards(Hazards):
    keys = (*Hazards.keys, "log_variance")

    def log_hazard(self, t: Tensor) -> Tensor:
        # An age of 0 is moved a little, since its log has no gradient.
        gathered = super().log_cumulative(0.0, pt.maximum(t, 1e-300))
        return super().log_hazard(t) - pt.softplus(self.log_extra + gathered)

    def log_cumulative(self, start: Tensor, length: Tensor) -> Tensor:
        level = self.log_hazard(start) + log_growth(self.c, length)
        product = pt.maximum(level + self.log_extra, -40.0)
        return level + pt.log(pt.softplus(product)) - product

    def remaining(self, age: Tensor) -> Self:
        return type(self)(self.c, self.log_hazard(age), self.log_extra)

    def age_at(self, log_total: Tensor) -> Tensor:
        product = pt.minimum(pt.maximum(log_total, -1e3) + self.log_extra, 690.0)
        return super().age_at(log_total + log_exprel(pt.exp(product)))


HAZARDS: dict[str, Any] = {
    "gompertz": Hazards,
    "makeham": MakehamHazards,
    "frailty": FrailtyHazards,
    "weibull": WeibullHazards,
    "lognormal": LogNormalHazards,
    "loglogistic": LogLogisticHazards,
}


def _log_sum(first: Tensor, second: Tensor) -> Tensor:
    return first + pt.softplus(second - first)


def reliability(laws: Hazards) -> Tensor:
    """P(stress < strength | one of them fails), where each parameter is a column of two laws.

    The strength comes first. A unit fails first with probability ∫ hazard · S₁S₂ dt, found by
    Gauss–Legendre panels.
    """
    ends = disconnected_grad(laws.panel_ends())
    widths = pt.maximum(ends[1:] - ends[:-1], 1e-300)[:, None]
    t = (ends[:-1, None] + widths * (_NODES + 1) / 2).ravel()
    log_hazard, log_total = laws.log_terms(t)
    log_survival = -pt.exp(pt.minimum(log_total, 600.0)).sum(axis=0)
    terms = pt.log(widths * _WEIGHTS).ravel() + log_hazard + log_survival
    first = pt.exp(terms - disconnected_grad(terms.max())).sum(axis=1)
    return first[1] / first.sum()
