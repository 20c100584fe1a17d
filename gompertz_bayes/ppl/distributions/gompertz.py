"""The Gompertz law as a PyMC distribution."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.continuous import BoundedContinuous, PositiveContinuous
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.distributions.truncated import _truncated
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.ppl.formulas import (
    Tensor,
    as_float,
    cumulative_hazard,
    log_failed_by,
    time_at,
)


class _ByInversion(SymbolicRandomVariable):
    """A variable that is drawn by passing uniform numbers through its `quantile`."""

    @staticmethod
    def quantile(*arguments: Tensor) -> Tensor:
        raise NotImplementedError

    @classmethod
    def rv_op(cls, *params: Tensor, rng: Any = None, size: Any = None) -> Tensor:
        params = tuple(as_float(param) for param in params)
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(*params, ndims_params=cls.ndims_params)
        # Fresh inputs, because one tensor may be passed for two parameters.
        inner = [param.type() for param in params]
        next_rng, uniform = pt.random.uniform(size=size, rng=rng, return_next_rng=True)
        op = cls(inputs=[rng, size, *inner], outputs=[next_rng, cls.quantile(uniform, *inner)])
        return op(rng, size, *params)


class GompertzRV(_ByInversion):
    name = "gompertz"
    extended_signature = "[rng],[size],(),()->[rng],()"
    _print_name = ("Gompertz", "\\operatorname{Gompertz}")

    @staticmethod
    def quantile(*arguments: Tensor) -> Tensor:
        p, c, log_lam = arguments
        return time_at(c, log_lam, pt.log(-pt.log1p(-p)))


class Gompertz(PositiveContinuous):
    """The PyMC distribution with hazard `lam * exp(c * t)`.

    Args:
        c: The shape, any real number. (PyMC reserves the keyword `shape`.) Below 0 a share
            `exp(lam / c)` never fails, and is drawn as `inf`.
        lam: The rate: the hazard at time 0.
        log_lam: The log of the rate, in place of `lam`. It cannot underflow.

    Use `pm.Censored` for units that are still running and `pm.Truncated` for late entry.
    """

    rv_type = GompertzRV
    rv_op = GompertzRV.rv_op

    @classmethod
    def dist(cls, c: Any, lam: Any = None, *, log_lam: Any = None, **kwargs: Any) -> Tensor:
        if (lam is None) == (log_lam is None):
            raise GompertzError("Give the rate once: either lam or log_lam.")
        return super().dist([c, pt.log(as_float(lam)) if log_lam is None else log_lam], **kwargs)

    def support_point(rv: Tensor, size: Tensor, c: Tensor, log_lam: Tensor) -> Tensor:
        return _sized(_typical(c, log_lam), size)

    def logp(value: Tensor, c: Tensor, log_lam: Tensor) -> Tensor:
        return _checked(_log_density(c, log_lam, value), log_lam)

    def logcdf(value: Tensor, c: Tensor, log_lam: Tensor) -> Tensor:
        return _checked(log_failed_by(c, log_lam, as_float(value)), log_lam)

    def logccdf(value: Tensor, c: Tensor, log_lam: Tensor) -> Tensor:
        return _checked(-cumulative_hazard(c, log_lam, as_float(value)), log_lam)

    def icdf(value: Tensor, c: Tensor, log_lam: Tensor) -> Tensor:
        time = check_icdf_value(GompertzRV.quantile(as_float(value), c, log_lam), value)
        return check_icdf_parameters(time, log_lam > -np.inf, msg="lam > 0")


class TruncatedGompertzRV(_ByInversion):
    name = "truncated_gompertz"
    extended_signature = "[rng],[size],(),(),(),()->[rng],()"
    _print_name = ("TruncatedGompertz", "\\operatorname{TruncatedGompertz}")

    @staticmethod
    def quantile(*arguments: Tensor) -> Tensor:
        p, c, log_lam, lower, upper = arguments
        log_hazard, log_mass = _window(c, log_lam, lower, upper)
        log_p = pt.log(p) + log_mass
        log_total = pt.switch(log_p < -40, log_p, pt.log(-pt.log1mexp(log_p)))
        return lower + time_at(c, log_hazard, log_total)


class TruncatedGompertz(BoundedContinuous):
    """What `pm.Truncated` makes of a `Gompertz`.

    PyMC's general recipe works with the CDF, which rounds to 1 at old ages. Here the life that
    remains at `lower` is Gompertz again, so nothing is lost.
    """

    rv_type = TruncatedGompertzRV
    rv_op = TruncatedGompertzRV.rv_op
    bound_args_indices = (4, 5)

    def support_point(rv: Tensor, size: Tensor, *params: Tensor) -> Tensor:
        c, log_lam, lower, upper = params
        further = pt.minimum(_typical(c, log_lam + c * lower), (upper - lower) / 2)
        return _sized(lower + further, size)

    def logp(value: Tensor, c: Tensor, log_lam: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
        log_hazard, log_mass = _window(c, log_lam, lower, upper)
        density = _log_density(c, log_hazard, value - lower) - log_mass
        return _checked(pt.switch(value > upper, -np.inf, density), log_lam, lower < upper)

    def logcdf(value: Tensor, c: Tensor, log_lam: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
        log_hazard, log_mass = _window(c, log_lam, lower, upper)
        failed = log_failed_by(c, log_hazard, pt.minimum(value, upper) - lower)
        return _checked(failed - log_mass, log_lam, lower < upper)

    def logccdf(value: Tensor, c: Tensor, log_lam: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
        log_hazard, log_mass = _window(c, log_lam, lower, upper)
        age = pt.clip(value, lower, upper)
        _, log_mass_left = _window(c, log_lam, pt.switch(pt.isinf(age), lower, age), upper)
        running = log_mass_left - cumulative_hazard(c, log_hazard, age - lower) - log_mass
        return _checked(running, log_lam, lower < upper)

    def icdf(value: Tensor, *params: Tensor) -> Tensor:
        _, log_lam, lower, upper = params
        time = check_icdf_value(TruncatedGompertzRV.quantile(as_float(value), *params), value)
        return check_icdf_parameters(time, log_lam > -np.inf, lower < upper, msg=_CONDITIONS)


_CONDITIONS = "lam > 0, lower < upper"


@_truncated.register(GompertzRV)
def _truncate(op: Any, lower: Any, upper: Any, size: Any, *inputs: Tensor) -> Tensor:
    _, own_size, c, log_lam = inputs
    lower = as_float(0.0) if lower is None else pt.maximum(as_float(lower), 0.0)
    upper = as_float(np.inf if upper is None else upper)
    if size is None and not rv_size_is_none(own_size):
        size = pt.broadcast_shape(op(*inputs), lower, upper)
    return TruncatedGompertzRV.rv_op(c, log_lam, lower, upper, size=size)


def _window(c: Tensor, log_lam: Tensor, lower: Tensor, upper: Tensor) -> tuple[Tensor, Tensor]:
    """The log hazard at `lower`, and the log chance that a unit of that age ends by `upper`.

    With no upper bound that chance is 1: units that never fail stay in the law.
    """
    log_hazard = log_lam + c * lower
    log_mass = log_failed_by(c, log_hazard, pt.switch(pt.isinf(upper), 1.0, upper - lower))
    return log_hazard, pt.switch(pt.isinf(upper), 0.0, log_mass)


def _log_density(c: Tensor, log_lam: Tensor, value: Tensor) -> Tensor:
    possible = (value >= 0) & (value < np.inf)
    t = pt.switch(possible, as_float(value), 0.0)
    return pt.switch(possible, log_lam + c * t - cumulative_hazard(c, log_lam, t), -np.inf)


def _typical(c: Tensor, log_lam: Tensor) -> Tensor:
    """The median, or an earlier age where so many units never fail that it may be infinite."""
    half_limit = pt.switch(c < 0, log_lam - pt.log(2 * pt.abs(c)), np.inf)
    return time_at(c, log_lam, pt.minimum(np.log(np.log(2)), half_limit))


def _sized(point: Tensor, size: Tensor) -> Tensor:
    return point if rv_size_is_none(size) else pt.full(size, point)


def _checked(result: Tensor, log_lam: Tensor, *more: Tensor) -> Tensor:
    return check_parameters(
        result, log_lam > -np.inf, *more, msg=_CONDITIONS if more else "lam > 0"
    )
