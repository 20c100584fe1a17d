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
    """One estimate from `gb.umvue`.

    Attributes:
        value: The estimate; NaN where none is unbiased.
        variance: An unbiased estimate of its variance; inf where the variance is infinite, and NaN
            for R.
        note: Why a number is NaN or inf.

    Examples:
        >>> rate = gb.umvue(gb.Lifetimes(gb.datasets.rats(), shape=0.02))["rate"]
        >>> print(f"{rate.value:.5f}, variance {rate.variance:.1e}")
        0.00234, variance 1.9e-07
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
    """The result of `gb.umvue`: a mapping from each rate, and R, to its `UnbiasedEstimate`.

    Attributes:
        notes: A warning if the shape was plugged in, since the estimates are then not exactly
            unbiased.

    Examples:
        >>> list(gb.umvue(gb.StressStrength(**gb.datasets.steel(), shape=0.002)))
        ['rate[strength]', 'rate[stress]', 'R']
    """

    def __init__(self, model: Model, totals: dict[str, _Total], notes: list[str]) -> None:
        self._model, self._totals, self.notes = model, totals, notes
        results = {model.terms.label("rate", name): self.rate_power(1, name) for name in totals}
        if model.terms.has_r:
            value = _reliability(totals["strength"], totals["stress"])
            results["R"] = UnbiasedEstimate(value, math.nan, "The variance of R is not estimated.")
        super().__init__(results)

    def rate_power(self, q: float, group: str | None = None) -> UnbiasedEstimate:
        """The unbiased estimate of the rate to the power `q`.

        Args:
            q: The power. With r failures there is an estimate if q < r, and its variance, (Γ(r)Γ(r
                − 2q)/Γ(r − q)² − 1)·rate^2q, is finite if 2q < r.
            group: A group's name. Not needed for one sample.

        Returns:
            The estimate, with an unbiased estimate of its variance.

        Examples:
            >>> unbiased = gb.umvue(gb.Lifetimes(gb.datasets.rats(), shape=0.02))
            >>> print(f"{unbiased.rate_power(-1).value:.1f}")
            413.0
        """
        total, q = self._totals[str(self._model.terms.group(group))], finite_number(q, "q")
        if total.failures <= q:
            note = f"No estimate is unbiased unless there are more than {q:g} failures."
            return UnbiasedEstimate(math.nan, math.nan, note)
        if total.failures <= 2 * q:
            note = f"The variance is infinite unless there are more than {2 * q:g} failures."
            return UnbiasedEstimate(total.power(q), math.inf, note)
        log_ratio = _log_falling(total.failures, q) - _log_falling(total.failures - q, q)
        return UnbiasedEstimate(total.power(q), math.expm1(log_ratio) * total.power(2 * q))

    def sf(self, t: ArrayLike, group: str | None = None) -> Values:
        """The unbiased estimate of the survival function: the chance of lasting beyond `t`.

        Args:
            t: An age, or an array of ages.
            group: A group's name. Not needed for one sample.

        Returns:
            The estimate at each age.

        Examples:
            >>> unbiased = gb.umvue(gb.Lifetimes(gb.datasets.rats(), shape=0.02))
            >>> print(f"{unbiased.sf(100):.3f}")
            0.469
        """
        return self._totals[str(self._model.terms.group(group))].survival(
            np.asarray(t, dtype=float)
        )[()]

    def pdf(self, t: ArrayLike, group: str | None = None) -> Values:
        """The unbiased estimate of the density of life. It needs at least 2 failures.

        Args:
            t: An age, or an array of ages.
            group: A group's name. Not needed for one sample.

        Returns:
            The estimate at each age.

        Examples:
            >>> unbiased = gb.umvue(gb.Lifetimes(gb.datasets.rats(), shape=0.02))
            >>> print(f"{unbiased.pdf(100):.4f}")
            0.0083
        """
        total = self._totals[str(self._model.terms.group(group))]
        if total.failures < 2:
            raise GompertzError("An unbiased estimate of the density needs at least 2 failures.")
        return total.density(np.asarray(t, dtype=float))[()]

    def __repr__(self) -> str:
        rows = [(name, each.value, each.variance, each.note) for name, each in self.items()]
        table = short_table(("", "value", "variance", ""), rows)
        return "\n".join(["Minimum-variance unbiased estimates", table, *self.notes])


def umvue(model: Model) -> Unbiased:
    """Uniformly minimum-variance unbiased estimates (UMVUE), for known shapes.

    For a group with r failures, let G(t) = (exp(shape·t) − 1)/shape, and let S be the sum of G over
    the times of all its units.

    | Call | Estimates | By |
    | --- | --- | --- |
    | `["rate"]`, `.rate_power(q)` | rate^q, for q < r | Γ(r)/Γ(r − q)·S^−q |
    | `.sf(t)` | survival | (1 − G(t)/S)^(r − 1), or 0 once G(t) reaches S |
    | `.pdf(t)` | the density | minus the derivative of that |
    | `["R"]` | R | the strength's `sf`, integrated against the stress's `pdf` |

    Args:
        model: A Gompertz `Lifetimes` or `StressStrength` with known shapes of at least 0, equal or
            not. The samples must be complete, type II or progressively censored. Priors are
            ignored.

    Returns:
        An `Unbiased`, which has the calls above.

    Examples:
        >>> samples = gb.read_samples("examples/unequal-shapes.csv")
        >>> shapes = {"strength": 0.5, "stress": 1.0}
        >>> model = gb.StressStrength(**samples, shape=shapes, common_shape=False)
        >>> print(f"{gb.umvue(model)['R'].value:.4f}")
        0.6034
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
