"""A stress from outside the strength's model: a known distribution, or a fit under its own law."""

import ast
import math
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.setting import Member


class _Kind(NamedTuple):
    """A distribution, by its name in SciPy and a function that gives SciPy's arguments.

    Programs order or define the parameters of some in different ways. Those must be `named`.
    """

    parameters: tuple[str, ...]
    in_scipy: str
    arguments: Callable[..., tuple[float, ...]]
    named: bool = False


_KINDS = {
    "Normal": _Kind(("mu", "sigma"), "norm", lambda mu, sigma: (mu, sigma)),
    "LogNormal": _Kind(("mu", "sigma"), "lognorm", lambda mu, sigma: (sigma, 0, math.exp(mu))),
    "Gumbel": _Kind(("location", "scale"), "gumbel_r", lambda location, scale: (location, scale)),
    "Uniform": _Kind(("lower", "upper"), "uniform", lambda lower, upper: (lower, upper - lower)),
    "Weibull": _Kind(("shape", "scale"), "weibull_min", lambda c, scale: (c, 0, scale), True),
    "Gamma": _Kind(("shape", "scale"), "gamma", lambda a, scale: (a, 0, scale), True),
    "Exponential": _Kind(("mean",), "expon", lambda mean: (0, mean), True),
}
_CALL = re.compile(r"\s*([A-Za-z_ -]+?)\s*\(([^()]{0,200})\)\s*")


class OutsideStress(NamedTuple):
    """The stress is either the frozen SciPy distribution `known`, or the one sample of `model`."""

    name: str
    strengths: list[Member]
    known: Any = None
    model: Model | None = None


def usage() -> str:
    return ", ".join(map(_usage, _KINDS))


def _usage(name: str) -> str:
    kind = _KINDS[name]
    return f"{name}({', '.join(each + '=...' * kind.named for each in kind.parameters)})"


def known_distribution(text: str | None) -> OutsideStress | None:
    """The stress that is written as "Normal(35, 2)"; None if the text names no distribution."""
    call = _CALL.fullmatch(text or "")
    by_name = {name.lower(): name for name in _KINDS}
    if call is None or (name := by_name.get(re.sub("[_ -]", "", call[1].lower()))) is None:
        return None
    kind = _KINDS[name]
    try:
        values = _values(kind, call[2])
        arguments = kind.arguments(*values)
    except (SyntaxError, TypeError, ValueError, AttributeError, OverflowError):
        raise GompertzError(f'--stress cannot be "{text}". Write "{_usage(name)}".') from None
    from scipy import stats

    shown = ", ".join(f"{key}={x:g}" for key, x in zip(kind.parameters, values, strict=True))
    return OutsideStress(f"{name}({shown})", [], getattr(stats, kind.in_scipy)(*arguments))


def _values(kind: _Kind, text: str) -> list[float]:
    """The parameters in their order. It raises ValueError unless each is given once."""
    call: Any = ast.parse(f"stress({text.lower()})", mode="eval").body
    given = dict(zip(() if kind.named else kind.parameters, call.args, strict=False))
    given |= {keyword.arg: keyword.value for keyword in call.keywords}
    if given.keys() != set(kind.parameters) or len(given) < len(call.args) + len(call.keywords):
        raise ValueError(text)
    values = [float(ast.literal_eval(given[name])) for name in kind.parameters]
    if not all(map(math.isfinite, values)):
        raise ValueError(text)
    return values
