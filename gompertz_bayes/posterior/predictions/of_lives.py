"""The predictions about the life of one unit, from a group or from a population."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import finite_number, positive_number, probability
from gompertz_bayes.distribution.discount import Annuity
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.band import Band, Sweep
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.predictions.discounting import checked_discount, force_of_interest
from gompertz_bayes.posterior.predictions.joint_band import CurveFormula, JointBand
from gompertz_bayes.posterior.predictions.kinds import (
    DiscountedLife,
    Hazard,
    MeanLife,
    Mode,
    Prediction,
    Quantile,
    RestrictedMean,
    Survival,
)
from gompertz_bayes.posterior.predictions.subject import Subject

# The age at which the cumulative hazard is 1. Under the Weibull law it is the scale.
CHARACTERISTIC_LIFE = Quantile(0.0, -math.expm1(-1.0))


class Point(NamedTuple):
    """A named prediction. `reach` is the greatest age that it names."""

    name: str
    asked: Prediction
    reach: float = 0.0


class LifePredictions(ABC):
    """The predictions that a posterior, its views and the model-free result all make."""

    @property
    @abstractmethod
    def _terms(self) -> Groups:
        """The groups or covariates of the model, with their data."""

    @abstractmethod
    def _subject(self, group: Any) -> Subject:
        """The group or population that a caller's `group` argument names."""

    @abstractmethod
    def _predict_each(self, points: Sequence[Point], subject: Subject) -> list[Marginal]:
        """The marginal of each prediction."""

    def _curve_formula(self, points: Sequence[Point], subject: Subject) -> CurveFormula | None:
        """How these predictions follow from draws of the parameters; None if there is no law."""
        return None

    def _predict(
        self, name: str, asked: Prediction, subject: Subject, reach: float = 0.0
    ) -> Marginal:
        return self._predict_each([Point(name, asked, reach)], subject)[0]

    def _at_each(
        self,
        axis: str,
        values: ArrayLike,
        subject: Subject,
        at: Callable[[float], Point],
        sweep: Callable[[Array], Sweep | None] = lambda points: None,
    ) -> Marginal | Band:
        """The marginal of the prediction `at` one value, or a band for an array of values."""
        try:
            points = np.array(values, dtype=float)
        except (TypeError, ValueError):
            raise GompertzError(f"{axis} must be a number or a list of numbers.") from None
        if points.ndim > 1:
            raise GompertzError(f"{axis} must be one number or one column, not a table.")

        asked = [at(value) for value in points.ravel().tolist()]
        if points.ndim == 0:
            return self._predict_each(asked, subject)[0]
        together = cache(lambda: self._predict_each(asked, subject))
        if (formula := self._curve_formula(asked, subject)) is None:
            return Band(axis, points, together().__getitem__)
        quick = sweep(points)

        def marginal(index: int) -> Marginal:
            # A sweep leaves few marginals to be found. Without one, they share their draws.
            return self._predict_each([asked[index]], subject)[0] if quick else together()[index]

        return JointBand(axis, points, marginal, quick, formula)

    def _time_lived(
        self, name: str, asked: MeanLife | RestrictedMean, subject: Subject, discount: float
    ) -> Marginal:
        """The area under the survival curve that is `asked`, discounted at a yearly rate."""
        horizon = asked.duration if isinstance(asked, RestrictedMean) else math.inf
        reach = asked.age if math.isinf(horizon) else asked.age + horizon
        if checked_discount(discount) == 0:
            return self._predict(name, asked, subject, reach)
        force, notes = force_of_interest(discount, self._terms)
        return self._predict(
            f"{name} discounted at {100 * discount:g}%",
            DiscountedLife(asked.age, Annuity(force, horizon)),
            replace(subject, remarks=subject.remarks + notes),
            reach,
        )

    def survival(self, t: ArrayLike, group: Any = None, *, age: float = 0.0) -> Any:
        """The survival function, or reliability: the chance of lasting beyond age `t`.

        Args:
            t: An age, or an array of ages.
            group: A group's name, or a regression's row of covariates. Not needed for one sample.
            age: The chance is for a unit that has reached this age.

        Returns:
            A `Marginal` for one `t`, and a `Band` for an array.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.survival(100).median:.2f}, {post.survival(100, age=80).median:.2f}")
            0.50, 0.75
        """
        subject, age = self._subject(group), checked_age(age, "age")

        def at(t: float) -> Point:
            name = f"survival({t:g}{f' | {age:g}' if age else ''})"
            end = t if t == math.inf else checked_age(t, "t")
            return Point(name, Survival(age, end - age), t)

        def sweep(ages: Array) -> Sweep | None:
            return self._survival_sweep(subject, age, ages - age)

        return self._at_each("t", t, subject, at, sweep)

    def _survival_sweep(self, subject: Subject, age: float, durations: Array) -> Sweep | None:
        """A quicker way to a band than its marginals, if the engine has one."""
        return None

    def hazard(self, t: ArrayLike, group: Any = None) -> Any:
        """The hazard (failure rate, or force of mortality) of units that have reached age `t`.

        Args:
            t: An age, or an array of ages.
            group: A group's name, or a regression's row of covariates. Not needed for one sample.

        Returns:
            A `Marginal` for one `t`, and a `Band` for an array.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.hazard(100).median:.3f} per day")
            0.018 per day
        """

        def at(t: float) -> Point:
            return Point(f"hazard({t:g})", Hazard(checked_age(t, "t")), t)

        return self._at_each("t", t, self._subject(group), at)

    def quantile(self, p: ArrayLike, group: Any = None) -> Any:
        """The age by which a share `p` has failed: 0.1 gives the B10 life, and 0.5 the median life.

        Args:
            p: A share between 0 and 1, or an array of shares.
            group: A group's name, or a regression's row of covariates. Not needed for one sample.

        Returns:
            A `Marginal` for one `p`, and a `Band` for an array.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.quantile(0.1).median:.0f} days")
            37 days
        """

        def at(p: float) -> Point:
            return Point(f"quantile({p:g})", Quantile(0.0, probability(p, "p")))

        return self._at_each("p", p, self._subject(group), at)

    def mean_life(self, group: Any = None, *, discount: float = 0.0) -> Marginal:
        """The mean life: the mean time to failure (MTTF), or life expectancy at age 0.

        It is infinite if the hazard falls, so its posterior mean may be NaN (see `Marginal`). A
        discounted life is always finite.

        Args:
            group: A group's name, or a regression's row of covariates. Not needed for one sample.
            discount: A yearly rate, such as 0.035. Time lived u years after age 0 then counts
                for (1 + discount)^−u of its length. The result is in the data's unit of time.

        Returns:
            The posterior of the mean life.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.mean_life().median:.0f} days")
            97 days
        """
        return self._time_lived("mean life", MeanLife(0.0), self._subject(group), discount)

    def restricted_mean(self, t: float, group: Any = None, *, discount: float = 0.0) -> Marginal:
        """The restricted mean survival time (RMST): the mean time lived before age `t`.

        It is the area under the survival curve up to `t`, and is always finite.

        Args:
            t: The age at which to stop counting.
            group: A group's name, or a regression's row of covariates. Not needed for one sample.
            discount: A yearly rate, such as 0.035. Time lived u years after age 0 then counts
                for (1 + discount)^−u of its length. The result is in the data's unit of time.

        Returns:
            The posterior of the restricted mean.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> print(f"{post.restricted_mean(20, '6-MP').mean:.1f} weeks")
            16.3 weeks
        """
        subject, t = self._subject(group), positive_number(t, "t")
        return self._time_lived(
            f"restricted mean({t:g})", RestrictedMean(0.0, t), subject, discount
        )

    def remaining_life(
        self, age: float, group: Any = None, *, p: float | None = None, discount: float = 0.0
    ) -> Marginal:
        """Life expectancy at an age, or mean residual life: the mean further time to failure.

        Args:
            age: The age that the units have reached.
            group: A group's name, or a regression's row of covariates. Not needed for one sample.
            p: In place of the mean, give the further time by which this share of them has failed.
            discount: A yearly rate, such as 0.035. Time lived u years after `age` then counts
                for (1 + discount)^−u of its length. The result is in the data's unit of time.
                In years, it is the value of a continuous life annuity.

        Returns:
            The posterior of the further time, counted from `age`.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.remaining_life(100).median:.0f} days")
            31 days
        """
        subject, age = self._subject(group), checked_age(age, "age")
        if p is None:
            return self._time_lived(f"remaining life({age:g})", MeanLife(age), subject, discount)
        if checked_discount(discount):
            raise GompertzError("Only a mean can be discounted. Leave out either p or discount.")
        asked = Quantile(age, probability(p, "p"))
        return self._predict(f"remaining life({age:g}, p={p:g})", asked, subject, age)

    def characteristic_life(self, group: Any = None) -> Marginal:
        """The age by which 63.2% have failed, where the cumulative hazard is 1.

        Under the Weibull law it is the scale η, in survival exp(−(t/η)^shape). For Weibull groups,
        `post["scale"]` or `post["scale[group]"]` is the same quantity.

        Args:
            group: A group's name, or a regression's row of covariates. Not needed for one sample.

        Returns:
            The posterior of that age.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats(), law="weibull"))
            >>> print(f"{post.characteristic_life().median:.0f} days")
            110 days
        """
        return self._predict("characteristic life", CHARACTERISTIC_LIFE, self._subject(group))

    def modal_age(self, group: Any = None) -> Marginal:
        """The modal age at death: the age at which failures are commonest.

        Args:
            group: A group's name, or a regression's row of covariates. Not needed for one sample.

        Returns:
            The posterior of that age, which is 0 if the density of failures only falls.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.modal_age().median:.0f} days")
            111 days
        """
        return self._predict("modal age", Mode(0.0), self._subject(group))

    def never_fails(self, group: Any = None) -> Marginal:
        """The cure fraction: the share of units that never fails. It is 0 unless the hazard falls.

        Args:
            group: A group's name, or a regression's row of covariates. Not needed for one sample.

        Returns:
            The posterior of that share.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/colon.csv", group="arm")))
            >>> print(f"{post.never_fails('treated').median:.2f}")
            0.30
        """
        return self._predict("never fails", Survival(0.0, math.inf), self._subject(group), math.inf)


def checked_age(value: Any, name: str) -> float:
    if not 0 <= finite_number(value, name) <= 1e100:
        raise GompertzError(f"{name} must be a time from 0 to 1e100, not {value}.")
    return float(value)
