"""Uniformly minimum-variance unbiased estimates, for known shapes.

With r failures, S = B(c) is complete and sufficient, and λS follows the gamma law with shape r.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, poch, xlog1py

from gompertz_bayes.arguments import finite_number
from gompertz_bayes.classical.optimum import optima_of
from gompertz_bayes.classical.pivots import require_fixed_failures
from gompertz_bayes.classical.results import ByName, short_table
from gompertz_bayes.distribution.growth import log_growth, time_at_growth
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.numerics.panels import graded
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Values


@dataclass(frozen=True)
class UnbiasedEstimate:
    """An unbiased estimate.

    Attributes:
        value: The estimate; NaN where none is unbiased.
        variance: An unbiased estimate of its variance; inf where the variance is infinite.
        note: Why a number is NaN or inf.
    """

    value: float
    variance: float
    note: str = ""


@dataclass(frozen=True)
class _Total:
    """A group's shape c, failures r and log S."""

    shape: float
    failures: int
    log_total: float

    def power(self, q: float) -> float:
        """Γ(r)/Γ(r − q)·S^−q."""
        return float(exp(_log_falling(self.failures, q) - q * self.log_total))

    def used(self, t: Array) -> Array:
        """G(t)/S, up to 1."""
        return np.exp(np.minimum(log_growth(self.shape, np.maximum(t, 0.0)) - self.log_total, 0.0))

    def survival(self, t: Array) -> Array:
        """(1 − G(t)/S)₊^(r−1)."""
        used = self.used(t)
        return np.exp(xlog1py(self.failures - 1, -used)) * (used < 1)

    def density(self, t: Array) -> Array:
        """(r − 1)·e^{ct}/S·(1 − G(t)/S)₊^(r−2)."""
        used = self.used(t)
        outside = (t < 0) | (used == 1)
        growth = self.shape * np.where(outside, 0.0, t) - self.log_total
        value = (self.failures - 1) * exp(growth + xlog1py(self.failures - 2, -used))
        return np.where(outside, 0.0, value)

    def age_at(self, used: float) -> Array:
        return time_at_growth(self.shape, self.log_total + log(used))


class Unbiased(ByName[UnbiasedEstimate]):
    """Unbiased estimates of each rate and of R by name, and of other quantities by method.

    Attributes:
        notes: What a careful statistician would point out.
    """

    def __init__(self, model: Model, totals: dict[str, _Total], notes: list[str]) -> None:
        self._model, self._totals, self.notes = model, totals, notes
        results = {model.terms.label("rate", name): self.rate_power(1, name) for name in totals}
        if model.terms.has_r:
            value = _reliability(totals["strength"], totals["stress"])
            results["R"] = UnbiasedEstimate(value, math.nan, "The variance of R is not estimated.")
        super().__init__(results)

    def rate_power(self, q: float, group: str | None = None) -> UnbiasedEstimate:
        """The estimate of rate^q, whose variance is (Γ(r)Γ(r − 2q)/Γ(r − q)² − 1)·rate^2q."""
        total, q = self._totals[self._model.terms.group(group)], finite_number(q, "q")
        if total.failures <= q:
            note = f"No estimate is unbiased unless there are more than {q:g} failures."
            return UnbiasedEstimate(math.nan, math.nan, note)
        if total.failures <= 2 * q:
            note = f"The variance is infinite unless there are more than {2 * q:g} failures."
            return UnbiasedEstimate(total.power(q), math.inf, note)
        log_ratio = _log_falling(total.failures, q) - _log_falling(total.failures - q, q)
        return UnbiasedEstimate(total.power(q), math.expm1(log_ratio) * total.power(2 * q))

    def sf(self, t: ArrayLike, group: str | None = None) -> Values:
        """The estimate of the survival function."""
        return self._totals[self._model.terms.group(group)].survival(np.asarray(t, dtype=float))[()]

    def pdf(self, t: ArrayLike, group: str | None = None) -> Values:
        """The estimate of the density."""
        total = self._totals[self._model.terms.group(group)]
        if total.failures < 2:
            raise GompertzError("An unbiased estimate of the density needs at least 2 failures.")
        return total.density(np.asarray(t, dtype=float))[()]

    def __repr__(self) -> str:
        rows = [(name, each.value, each.variance, each.note) for name, each in self.items()]
        table = short_table(("", "value", "variance", ""), rows)
        return "\n".join(["Minimum-variance unbiased estimates", table, *self.notes])


def umvue(model: Model) -> Unbiased:
    """Uniformly minimum-variance unbiased estimates, for known shapes of at least 0.

    The samples must be complete, type II or progressively censored. Priors are ignored.
    """
    require_model(model)
    if not model.plain or not all(
        isinstance(model.shape_of(name), float | str) for name in model.terms.samples
    ):
        raise GompertzError(
            "Unbiased estimates need a Lifetimes or StressStrength model with known shapes. Give "
            "it shape=<number>, or a dict of numbers with common_shape=False."
        )
    optima, totals = optima_of(model), {}
    for name, optimum in optima.items():
        group = optimum.groups[name]
        require_fixed_failures(
            model.terms.samples[name], group.title, "An unbiased estimate", "gb.mle"
        )
        if optimum.shape < 0:
            raise GompertzError(
                f"The shape of {group.title} is {optimum.shape:g}. Below 0 a test may never reach "
                "its last failure, so these estimates are not unbiased. Use gb.mle or gb.fit."
            )
        totals[name] = _Total(
            optimum.shape, group.failures, float(group.exposure.log(optimum.shape))
        )
    known = all(optimum.known for optimum in optima.values())
    note = "The shape is plugged in, so the estimates are not exactly unbiased."
    return Unbiased(model, totals, [] if known else [note])


def _reliability(strength: _Total, stress: _Total) -> float:
    """The strength's estimated survival, against the stress's estimated density."""
    if stress.failures == 1:
        return float(strength.survival(stress.age_at(1.0)))
    end = min(strength.age_at(1.0), stress.age_at(1.0))
    turns = sorted(min(total.age_at(1 / total.failures), end) for total in (strength, stress))
    area = graded(lambda t: strength.survival(t) * stress.density(t), (0.0, *turns, end), ())
    return min(float(area), 1.0)


def _log_falling(r: float, q: float) -> float:
    """log Γ(r)/Γ(r − q). The ratio keeps more digits than the difference, while it fits a float."""
    ratio = poch(r - q, q)
    return math.log(ratio) if 1e-300 < ratio < 1e300 else gammaln(r) - gammaln(r - q)
