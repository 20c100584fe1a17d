"""The questions about the life of one unit, from a group or from a population."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import finite_number, positive_number, probability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.band import Band, Sweep
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.predictions import (
    Hazard,
    MeanLife,
    Mode,
    Prediction,
    Quantile,
    RestrictedMean,
    Survival,
)
from gompertz_bayes.posterior.subject import Subject


class Lives(ABC):
    @abstractmethod
    def _subject(self, group: Any) -> Subject:
        """Whom a caller means."""

    @abstractmethod
    def _predict(
        self, name: str, asked: Prediction, subject: Subject, reach: float = 0.0
    ) -> Marginal:
        """`reach` is the greatest age that the question names."""

    def survival(self, t: ArrayLike, group: Any = None, *, age: float = 0.0) -> Any:
        """The chance of lasting beyond age `t`, for a unit that has reached `age`.

        Returns a `Marginal` for one `t`, and a `Band` for an array.
        """
        subject, age = self._subject(group), checked_age(age, "age")

        def at(t: float) -> Marginal:
            name = f"survival({t:g}{f' | {age:g}' if age else ''})"
            end = t if t == math.inf else checked_age(t, "t")
            return self._predict(name, Survival(age, end - age), subject, t)

        def sweep(ages: Array) -> Sweep | None:
            for each in ages[ages != math.inf].tolist():
                checked_age(each, "t")
            return self._survival_sweep(subject, age, ages - age)

        return _at_each("t", t, at, sweep)

    def _survival_sweep(self, subject: Subject, age: float, durations: Array) -> Sweep | None:
        """A quicker way to a band than its marginals, if the engine has one."""
        return None

    def hazard(self, t: ArrayLike, group: Any = None) -> Any:
        """The failure rate at age `t`: a `Marginal` for one `t`, and a `Band` for an array."""
        subject = self._subject(group)

        def at(t: float) -> Marginal:
            return self._predict(f"hazard({t:g})", Hazard(checked_age(t, "t")), subject, t)

        return _at_each("t", t, at)

    def quantile(self, p: ArrayLike, group: Any = None) -> Any:
        """The age by which a share `p` has failed; `quantile(0.1)` is the B10 life.

        Returns a `Marginal` for one `p`, and a `Band` for an array.
        """
        subject = self._subject(group)

        def at(p: float) -> Marginal:
            return self._predict(f"quantile({p:g})", Quantile(0.0, probability(p, "p")), subject)

        return _at_each("p", p, at)

    def mean_life(self, group: Any = None) -> Marginal:
        """The mean life, which is infinite wherever the hazard falls."""
        return self._predict("mean life", MeanLife(0.0), self._subject(group))

    def restricted_mean(self, t: float, group: Any = None) -> Marginal:
        """The mean time lived before age `t`, which is always finite."""
        subject, t = self._subject(group), positive_number(t, "t")
        return self._predict(f"restricted mean({t:g})", RestrictedMean(0.0, t), subject, t)

    def remaining_life(self, age: float, group: Any = None, *, p: float | None = None) -> Marginal:
        """The mean further life of units that have reached `age`: their life expectancy.

        With `p`, the further time by which that share of them has failed.
        """
        subject, age = self._subject(group), checked_age(age, "age")
        asked = MeanLife(age) if p is None else Quantile(age, probability(p, "p"))
        name = f"remaining life({age:g}{'' if p is None else f', p={p:g}'})"
        return self._predict(name, asked, subject, age)

    def modal_age(self, group: Any = None) -> Marginal:
        """The age at which failures are commonest, which is 0 if their density only falls."""
        return self._predict("modal age", Mode(0.0), self._subject(group))

    def never_fails(self, group: Any = None) -> Marginal:
        """The share of units that never fails, which is 0 unless the hazard falls."""
        return self._predict("never fails", Survival(0.0, math.inf), self._subject(group), math.inf)


def checked_age(value: Any, name: str) -> float:
    if not 0 <= finite_number(value, name) <= 1e100:
        raise GompertzError(f"{name} must be a time from 0 to 1e100, not {value}.")
    return float(value)


def _at_each(
    axis: str,
    values: ArrayLike,
    marginal: Callable[[float], Marginal],
    sweep: Callable[[Array], Sweep | None] = lambda points: None,
) -> Marginal | Band:
    try:
        points = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"{axis} must be a number or a list of numbers.") from None
    if points.ndim > 1:
        raise GompertzError(f"{axis} must be one number or one column, not a table.")
    if points.ndim == 0:
        return marginal(float(points))
    if quick := sweep(points):
        return Band(axis, points, lambda index: marginal(float(points[index])), quick)
    return Band(axis, points, [marginal(point) for point in points.tolist()].__getitem__)
