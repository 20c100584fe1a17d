"""The Gompertz–Makeham and gamma-frailty laws as PyMC distributions."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.continuous import PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.ppl.distributions.gompertz import _ByInversion, _sized
from gompertz_bayes.ppl.formulas import (
    Tensor,
    as_float,
    log_exprel,
    log_failed,
    log_growth,
    time_at,
)

# Stands in for an age of 0, whose log has no gradient.
_TINY = 1e-300
_NEWTON_STEPS = 7


class Hazards:
    """The Gompertz hazard, for finite ages. `log_extra` is the further parameter of a variant."""

    def __init__(self, c: Tensor, log_lam: Tensor, log_extra: Tensor = None) -> None:
        self.c, self.log_lam, self.log_extra = c, log_lam, log_extra

    def log_hazard(self, t: Tensor) -> Tensor:
        return self.log_lam + self.c * t

    def log_cumulative(self, start: Tensor, length: Tensor) -> Tensor:
        """Log of the hazard gathered from age `start` over a `length` above 0."""
        return self.log_lam + self.c * start + log_growth(self.c, length)

    def age_at(self, log_total: Tensor) -> Tensor:
        return time_at(self.c, self.log_lam, log_total)


class MakehamHazards(Hazards):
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
    def log_hazard(self, t: Tensor) -> Tensor:
        gathered = super().log_cumulative(0.0, pt.maximum(t, _TINY))
        return super().log_hazard(t) - pt.softplus(self.log_extra + gathered)

    def log_cumulative(self, start: Tensor, length: Tensor) -> Tensor:
        level = self.log_hazard(start) + log_growth(self.c, length)
        product = pt.maximum(level + self.log_extra, -40.0)
        return level + pt.log(pt.softplus(product)) - product

    def age_at(self, log_total: Tensor) -> Tensor:
        product = pt.minimum(pt.maximum(log_total, -1e3) + self.log_extra, 690.0)
        return super().age_at(log_total + log_exprel(pt.exp(product)))


def _log_sum(first: Tensor, second: Tensor) -> Tensor:
    return first + pt.softplus(second - first)


def _quantile(hazards: type[Hazards], p: Tensor, *params: Tensor) -> Tensor:
    return hazards(*params).age_at(pt.log(-pt.log1p(-p)))


def _within(value: Tensor) -> Tensor:
    return pt.switch(pt.isinf(value), 1.0, pt.maximum(as_float(value), _TINY))


def _checked(result: Tensor, params: tuple[Tensor, ...], check: Any = check_parameters) -> Tensor:
    c, log_lam, log_extra = params
    conditions = c > 0, log_lam > -np.inf, ~pt.isnan(log_extra)
    return check(result, *conditions, msg="c > 0, lam > 0, constant or variance >= 0")


def _methods(hazards: type[Hazards]) -> tuple[Any, ...]:
    """PyMC registers only the methods that a class itself defines, so none can be inherited."""

    def support_point(rv: Tensor, size: Tensor, *params: Tensor) -> Tensor:
        return _sized(time_at(params[0], params[1], np.log(np.log(2))), size)

    def logp(value: Tensor, *params: Tensor) -> Tensor:
        law, t = hazards(*params), _within(value)
        density = law.log_hazard(t) - pt.exp(law.log_cumulative(0.0, t))
        return _checked(pt.switch((value >= 0) & (value < np.inf), density, -np.inf), params)

    def logcdf(value: Tensor, *params: Tensor) -> Tensor:
        failed = log_failed(hazards(*params).log_cumulative(0.0, _within(value)))
        ends = pt.switch(value > 0, 0.0, -np.inf)
        return _checked(pt.switch((value > 0) & (value < np.inf), failed, ends), params)

    def logccdf(value: Tensor, *params: Tensor) -> Tensor:
        running = -pt.exp(hazards(*params).log_cumulative(0.0, _within(value)))
        ends = pt.switch(value > 0, -np.inf, 0.0)
        return _checked(pt.switch((value > 0) & (value < np.inf), running, ends), params)

    def icdf(value: Tensor, *params: Tensor) -> Tensor:
        time = check_icdf_value(_quantile(hazards, as_float(value), *params), value)
        return _checked(time, params, check_icdf_parameters)

    return support_point, logp, logcdf, logccdf, icdf


def _params(c: Any, lam: Any, log_lam: Any, extra: Any) -> list[Tensor]:
    if (lam is None) == (log_lam is None) or extra is None:
        raise GompertzError("Give c, either lam or log_lam, and the constant or the variance.")
    return [c, pt.log(as_float(lam)) if log_lam is None else log_lam, pt.log(as_float(extra))]


class GompertzMakehamRV(_ByInversion):
    name = "gompertz_makeham"
    extended_signature = "[rng],[size],(),(),()->[rng],()"
    _print_name = ("GompertzMakeham", "\\operatorname{GompertzMakeham}")

    @staticmethod
    def quantile(*arguments: Tensor) -> Tensor:
        return _quantile(MakehamHazards, *arguments)


class GompertzMakeham(PositiveContinuous):
    """The PyMC distribution with hazard `constant + lam * exp(c * t)`.

    Args:
        c: The shape, above 0.
        lam: The part of the hazard at time 0 that grows.
        constant: The part that does not.
        log_lam: The log of `lam`, in place of it.
    """

    rv_type = GompertzMakehamRV
    rv_op = GompertzMakehamRV.rv_op
    support_point, logp, logcdf, logccdf, icdf = _methods(MakehamHazards)

    @classmethod
    def dist(
        cls, c: Any, lam: Any = None, constant: Any = None, *, log_lam: Any = None, **kwargs: Any
    ) -> Tensor:
        return super().dist(_params(c, lam, log_lam, constant), **kwargs)


class GammaGompertzRV(_ByInversion):
    name = "gamma_gompertz"
    extended_signature = "[rng],[size],(),(),()->[rng],()"
    _print_name = ("GammaGompertz", "\\operatorname{GammaGompertz}")

    @staticmethod
    def quantile(*arguments: Tensor) -> Tensor:
        return _quantile(FrailtyHazards, *arguments)


class GammaGompertz(PositiveContinuous):
    """The PyMC distribution of Gompertz units whose rates differ by a gamma factor of mean 1.

    Args:
        c: The shape, above 0.
        lam: The mean hazard at time 0.
        variance: The variance of the factor.
        log_lam: The log of `lam`, in place of it.
    """

    rv_type = GammaGompertzRV
    rv_op = GammaGompertzRV.rv_op
    support_point, logp, logcdf, logccdf, icdf = _methods(FrailtyHazards)

    @classmethod
    def dist(
        cls, c: Any, lam: Any = None, variance: Any = None, *, log_lam: Any = None, **kwargs: Any
    ) -> Tensor:
        return super().dist(_params(c, lam, log_lam, variance), **kwargs)
