"""The laws as PyMC distributions. They and their truncations follow from `Hazards`."""

import inspect
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.distributions.continuous import (
    BoundedContinuous,
    PositiveContinuous,
    bounded_cont_transform,
)
from pymc.distributions.dist_math import check_icdf_parameters, check_icdf_value, check_parameters
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.shape_utils import implicit_size_from_params, rv_size_is_none
from pymc.distributions.transforms import _default_transform
from pymc.distributions.truncated import _truncated
from pymc.pytensorf import normalize_rng_param
from pytensor.tensor.random.utils import normalize_size_param

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.ppl.formulas import Tensor, as_float, log_failed
from gompertz_bayes.ppl.hazards import FrailtyHazards, Hazards, MakehamHazards


class _Window:
    """A law between two ages. `params` are the law's own, and then any lower and upper bound.

    PyMC's general truncation works with the CDF, which rounds to 1 at old ages. Here the life
    that remains at the lower bound has the same kind of law, so nothing is lost.
    """

    def __init__(self, hazards: type[Hazards], params: Sequence[Tensor]) -> None:
        self._whole, bounds = hazards(*params[: len(hazards.keys)]), params[len(hazards.keys) :]
        self._lower, self._upper = bounds or (as_float(0.0), as_float(np.inf))
        self._law = self._whole.remaining(self._lower) if bounds else self._whole
        self._log_mass = self._log_ends_in_time(self._law, self._lower)

    def _log_ends_in_time(self, law: Hazards, age: Tensor) -> Tensor:
        """The log chance that a unit of this age fails by the upper bound.

        With no upper bound, the chance is 1, so that units that never fail stay in the law.
        """
        endless = pt.isinf(self._upper)
        failed = log_failed(law.log_total(pt.switch(endless, 1.0, self._upper - age)))
        return pt.switch(endless, 0.0, failed)

    def checked(self, result: Tensor, check: Any = check_parameters) -> Tensor:
        conditions = self._whole.conditions() | {"lower < upper": self._lower < self._upper}
        return check(result, *conditions.values(), msg=", ".join(conditions))

    def logp(self, value: Tensor) -> Tensor:
        possible = (value >= self._lower) & (value <= self._upper) & (value < np.inf)
        t = pt.switch(possible, value - self._lower, 0.0)
        density = self._law.log_hazard(t) - pt.exp(self._law.log_total(t)) - self._log_mass
        return self.checked(pt.switch(possible, density, -np.inf))

    def logcdf(self, value: Tensor) -> Tensor:
        failed = log_failed(self._law.log_total(pt.minimum(value, self._upper) - self._lower))
        return self.checked(failed - self._log_mass)

    def logccdf(self, value: Tensor) -> Tensor:
        age = pt.clip(value, self._lower, self._upper)
        finite = pt.switch(pt.isinf(age), self._lower, age)
        left = self._log_ends_in_time(self._whole.remaining(finite), finite)
        return self.checked(left - pt.exp(self._law.log_total(age - self._lower)) - self._log_mass)

    def quantile(self, p: Tensor) -> Tensor:
        share = p * pt.exp(self._log_mass)
        log_total = pt.switch(share < 1e-17, pt.log(p) + self._log_mass, pt.log(-pt.log1p(-share)))
        return self._lower + self._law.age_at(log_total)

    def icdf(self, value: Tensor) -> Tensor:
        return self.checked(check_icdf_value(self.quantile(value), value), check_icdf_parameters)

    def typical(self) -> Tensor:
        """The median, or an earlier age where that may be infinite or beyond the bound."""
        level = pt.minimum(np.log(np.log(2)), self._law.log_total(np.inf) - np.log(2))
        return self._lower + pt.minimum(self._law.age_at(level), (self._upper - self._lower) / 2)


class _ByInversion(SymbolicRandomVariable):
    """A variable that is drawn by passing uniform numbers through its quantile function."""

    hazards: type[Hazards]
    truncated: Any

    @classmethod
    def rv_op(cls, *params: Tensor, rng: Any = None, size: Any = None) -> Tensor:
        params = tuple(as_float(param) for param in params)
        rng, size = normalize_rng_param(rng), normalize_size_param(size)
        if rv_size_is_none(size):
            size = implicit_size_from_params(*params, ndims_params=cls.ndims_params)
        # Fresh inputs, because one tensor may be passed for two parameters.
        inner = [param.type() for param in params]
        next_rng, uniform = pt.random.uniform(size=size, rng=rng, return_next_rng=True)
        times = _Window(cls.hazards, inner).quantile(uniform)
        return cls(inputs=[rng, size, *inner], outputs=[next_rng, times])(rng, size, *params)


def _pymc_hooks(variable: Any) -> tuple[Any, ...]:
    """The members that `_HOOKS` names, for the distribution class of a random variable.

    PyMC registers only the methods that a class itself defines, so none can be inherited.
    """

    def window(c: Tensor, log_lam: Tensor, *others: Tensor) -> _Window:
        return _Window(variable.hazards, (c, log_lam, *others))

    def support_point(rv: Tensor, size: Tensor, *params: Tensor, **named: Tensor) -> Tensor:
        point = window(*params, **named).typical()
        return point if rv_size_is_none(size) else pt.full(size, point)

    def method(name: str) -> Any:
        def hook(value: Any, *params: Tensor, **named: Tensor) -> Tensor:
            return getattr(window(*params, **named), name)(as_float(value))

        hook.__doc__ = _HOOK_DOC.format(name=name)
        return hook

    return variable, variable.rv_op, support_point, *map(method, _HOOKS[3:])


def _variable_class(title: str, name: str, hazards: type[Hazards]) -> Any:
    """The class of a law's random variable. Its `truncated` is that of the truncated law."""

    def made(title: str, name: str, count: int, place: str) -> Any:
        members = {"name": name, "hazards": hazards, "__module__": __name__, "__qualname__": place}
        members["extended_signature"] = f"[rng],[size]{',()' * count}->[rng],()"
        members["_print_name"] = title, f"\\operatorname{{{title}}}"
        return type(f"{title}RV", (_ByInversion,), members)

    count, place = len(hazards.keys), f"{title}RV"
    whole = made(title, name, count, place)
    whole.truncated = made(
        f"Truncated{title}", f"truncated_{name}", count + 2, f"{place}.truncated"
    )
    members = dict(zip(_HOOKS, _pymc_hooks(whole.truncated), strict=True))
    bounded = type(f"Truncated{title}", (BoundedContinuous,), members)
    _default_transform.register(
        bounded, partial(bounded_cont_transform, bound_args_indices=(-2, -1))
    )
    _truncated.register(whole, _truncate)
    return whole


def _truncate(op: Any, lower: Any, upper: Any, size: Any, *inputs: Tensor) -> Tensor:
    _, own_size, *params = inputs
    lower = as_float(0.0) if lower is None else pt.maximum(as_float(lower), 0.0)
    upper = as_float(np.inf if upper is None else upper)
    if size is None and not rv_size_is_none(own_size):
        size = pt.broadcast_shape(op(*inputs), lower, upper)
    return op.truncated.rv_op(*params, lower, upper, size=size)


def _params(c: Any, lam: Any, log_lam: Any, **extra: Any) -> list[Tensor]:
    if (lam is None) == (log_lam is None) or any(each is None for each in extra.values()):
        raise GompertzError(f"Give {' and '.join(['c', *extra])}, and either lam or log_lam.")
    log_lam = pt.log(as_float(lam)) if log_lam is None else log_lam
    return [c, log_lam, *(pt.log(as_float(each)) for each in extra.values())]


def _with_signature(law: Any) -> Any:
    """Let `help` show the law's own parameters, where PyMC's constructor shows only `*args`."""
    name = inspect.Parameter("name", inspect.Parameter.POSITIONAL_OR_KEYWORD, annotation=str)
    of_dist = inspect.signature(law.dist)
    law.__signature__ = of_dist.replace(parameters=[name, *of_dist.parameters.values()])
    return law


_HOOKS = ("rv_type", "rv_op", "support_point", "logp", "logcdf", "logccdf", "icdf")
_HOOK_DOC = """What PyMC calls for `pm.{name}(law, value)`, which is the way to use it.

Args:
    value: Ages; or probabilities, for `icdf`.
    *params: The shape, then the logs of the law's other parameters.
    **named: The first two by name, as `c` and `log_lam`.

Returns:
    A tensor, with an element for each value.

Examples:
    >>> import pymc as pm
    >>> pm.{name}(gb.ppl.Gompertz.dist(c=5, lam=0.1), [0.2, 0.7]).type.shape
    (2,)
"""
GompertzRV = _variable_class("Gompertz", "gompertz", Hazards)
GompertzMakehamRV = _variable_class("GompertzMakeham", "gompertz_makeham", MakehamHazards)
GammaGompertzRV = _variable_class("GammaGompertz", "gamma_gompertz", FrailtyHazards)


@_with_signature
class Gompertz(PositiveContinuous):
    """The Gompertz law as a PyMC distribution, with hazard `lam * exp(c * t)`.

    In a model, write `gb.ppl.Gompertz(name, c=..., lam=...)`. Below, `law` is the result of `dist`.

    | need | write |
    | --- | --- |
    | a rate that may underflow | `log_lam=` in place of `lam=` |
    | units still running (censored) | `pm.Censored(name, law, lower=None, upper=...)` |
    | units first seen above age 0 (late entry) | `pm.Truncated(name, law, lower=entry)` |
    | both | `pm.Censored` of a `pm.Truncated.dist` |
    | functions of the law | `pm.logp`, `pm.logcdf`, `pm.logccdf` (log survival), `pm.icdf` |
    | draws | `pm.draw`, `pm.sample_prior_predictive`, `pm.sample_posterior_predictive` |

    Censoring and truncation keep their accuracy at ages where the distribution function rounds to
    1.

    Args:
        name: The variable's name in the model.
        c: The shape, any real number. (PyMC reserves the keyword `shape`.) Below 0 a share
            `exp(lam / c)` never fails, and is drawn as `inf`.
        lam: The rate: the hazard at age 0.
        log_lam: The log of the rate, in place of `lam`.
        **kwargs: PyMC's own options, such as `observed` and `dims`.

    Examples:
        >>> import pymc as pm
        >>> with pm.Model() as model:
        ...     life = gb.ppl.Gompertz("life", c=pm.Normal("c"), lam=0.1, observed=[0.6, 1.1])
        >>> print(*model.named_vars)
        c life
    """

    rv_type, rv_op, support_point, logp, logcdf, logccdf, icdf = _pymc_hooks(GompertzRV)

    @classmethod
    def dist(cls, c: Any, lam: Any = None, *, log_lam: Any = None, **kwargs: Any) -> Tensor:
        """The distribution outside any model, as `pm.Censored` and `pm.logp` take it.

        Args:
            c: The shape, any real number.
            lam: The rate: the hazard at age 0.
            log_lam: The log of the rate, in place of `lam`.
            **kwargs: PyMC's own options, such as `size`.

        Returns:
            An unnamed random tensor.

        Examples:
            >>> print(gb.ppl.Gompertz.dist(c=5, lam=[0.1, 1, 4]).type.shape)
            (3,)
        """
        return super().dist(_params(c, lam, log_lam), **kwargs)


@_with_signature
class GompertzMakeham(PositiveContinuous):
    """The PyMC distribution with hazard `constant + lam * exp(c * t)`: ageing, and accidents.

    Use it as `gb.ppl.Gompertz` is used.

    Args:
        name: The variable's name in the model.
        c: The shape, above 0.
        lam: The ageing part of the hazard at age 0.
        constant: The part that does not depend on age.
        log_lam: The log of `lam`, in place of it.
        **kwargs: PyMC's own options, such as `observed` and `dims`.

    Examples:
        >>> import pymc as pm
        >>> with pm.Model() as model:
        ...     life = gb.ppl.GompertzMakeham("life", 5, 0.1, constant=pm.Exponential("accidents"))
        >>> print(*model.named_vars)
        accidents life
    """

    rv_type, rv_op, support_point, logp, logcdf, logccdf, icdf = _pymc_hooks(GompertzMakehamRV)

    @classmethod
    def dist(
        cls, c: Any, lam: Any = None, constant: Any = None, *, log_lam: Any = None, **kwargs: Any
    ) -> Tensor:
        """The distribution outside any model, as `pm.Censored` and `pm.logp` take it.

        Args:
            c: The shape, above 0.
            lam: The ageing part of the hazard at age 0.
            constant: The part that does not depend on age.
            log_lam: The log of `lam`, in place of it.
            **kwargs: PyMC's own options, such as `size`.

        Returns:
            An unnamed random tensor.

        Examples:
            >>> print(gb.ppl.GompertzMakeham.dist(c=5, lam=0.1, constant=0.01, size=20).type.shape)
            (20,)
        """
        return super().dist(_params(c, lam, log_lam, constant=constant), **kwargs)


@_with_signature
class GammaGompertz(PositiveContinuous):
    """The PyMC distribution of Gompertz units whose rates differ by a gamma factor of mean 1.

    That factor is the frailty. Use it as `gb.ppl.Gompertz` is used; `gb.GammaGompertz` gives the
    formulas.

    Args:
        name: The variable's name in the model.
        c: The shape, above 0.
        lam: The mean hazard at age 0.
        variance: The variance of the frailty.
        log_lam: The log of `lam`, in place of it.
        **kwargs: PyMC's own options, such as `observed` and `dims`.

    Examples:
        >>> import pymc as pm
        >>> with pm.Model() as model:
        ...     life = gb.ppl.GammaGompertz("life", 5, 0.1, variance=pm.Exponential("variance"))
        >>> print(*model.named_vars)
        variance life
    """

    rv_type, rv_op, support_point, logp, logcdf, logccdf, icdf = _pymc_hooks(GammaGompertzRV)

    @classmethod
    def dist(
        cls, c: Any, lam: Any = None, variance: Any = None, *, log_lam: Any = None, **kwargs: Any
    ) -> Tensor:
        """The distribution outside any model, as `pm.Censored` and `pm.logp` take it.

        Args:
            c: The shape, above 0.
            lam: The mean hazard at age 0.
            variance: The variance of the frailty.
            log_lam: The log of `lam`, in place of it.
            **kwargs: PyMC's own options, such as `size`.

        Returns:
            An unnamed random tensor.

        Examples:
            >>> print(gb.ppl.GammaGompertz.dist(c=5, lam=0.1, variance=0.2, size=20).type.shape)
            (20,)
        """
        return super().dist(_params(c, lam, log_lam, variance=variance), **kwargs)
