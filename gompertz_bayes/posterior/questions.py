"""Predictions from a posterior, whichever engine computed it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from gompertz_bayes.arguments import (
    finite_number,
    generator,
    positive_number,
    probability,
    whole_number,
)
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.system import system_reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.further import MOST_AGES, Running
from gompertz_bayes.posterior.marginals import scales
from gompertz_bayes.posterior.marginals.band import Band
from gompertz_bayes.posterior.marginals.count import CountMarginal
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal, Quantity
from gompertz_bayes.posterior.notes import NOTABLE, extrapolation
from gompertz_bayes.posterior.predictions import (
    Hazard,
    MeanLife,
    Prediction,
    Quantile,
    RestrictedMean,
    Survival,
)

_MOST_COMPONENTS = 1000
_NEVER_FAILING = (
    "The hazard may not be rising. Where it falls some units never fail, and a system's "
    "reliability is found as if all did in the end, with the same ratio of hazards."
)


class Questions(ABC):
    """Each question is named and checked here, and answered from draws unless an engine can do
    better.
    """

    likelihood: Likelihood

    @abstractmethod
    def _from_draws(
        self, quantity: Quantity, groups: Sequence[str], coordinates: Callable[[Draws], Array]
    ) -> DrawsMarginal:
        """A quantity of these groups, from draws. An exact posterior overrides what it can."""

    @abstractmethod
    def joint_draws(self, chains: int | None, draws: int | None, rng: np.random.Generator) -> Draws:
        """Joint draws; None asks for the engine's default."""

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.likelihood.model

    def survival(self, t: ArrayLike, group: Any = None, *, age: float = 0.0) -> Any:
        """The chance of lasting beyond age `t`, for a unit that has reached `age`.

        Returns a `Marginal` for one `t`, and a `Band` for an array.
        """
        group, age = self.model.terms.group(group), _age(age, "age")

        def at(t: float) -> Marginal:
            name = self.model.terms.label(f"survival({t:g}{f' | {age:g}' if age else ''})", group)
            if t != math.inf and _age(t, "t") <= age:
                return PointMarginal(Quantity(name, scales.SURVIVAL), 1.0)
            return self._predict(name, Survival(age, t - age), group, t)

        return _at_each("t", t, at)

    def hazard(self, t: ArrayLike, group: Any = None) -> Any:
        """The failure rate at age `t`: a `Marginal` for one `t`, and a `Band` for an array."""
        group = self.model.terms.group(group)

        def at(t: float) -> Marginal:
            return self._predict(
                self.model.terms.label(f"hazard({t:g})", group), Hazard(_age(t, "t")), group, t
            )

        return _at_each("t", t, at)

    def quantile(self, p: ArrayLike, group: Any = None) -> Any:
        """The age by which a share `p` has failed; `quantile(0.1)` is the B10 life.

        Returns a `Marginal` for one `p`, and a `Band` for an array.
        """
        group = self.model.terms.group(group)

        def at(p: float) -> Marginal:
            name = self.model.terms.label(f"quantile({p:g})", group)
            return self._predict(name, Quantile(0.0, probability(p, "p")), group)

        return _at_each("p", p, at)

    def mean_life(self, group: Any = None) -> Marginal:
        """The mean life, which is infinite wherever the hazard falls."""
        group = self.model.terms.group(group)
        return self._predict(self.model.terms.label("mean life", group), MeanLife(0.0), group)

    def restricted_mean(self, t: float, group: Any = None) -> Marginal:
        """The mean time lived before age `t`, which is always finite."""
        group, t = self.model.terms.group(group), positive_number(t, "t")
        name = self.model.terms.label(f"restricted mean({t:g})", group)
        return self._predict(name, RestrictedMean(0.0, t), group, t)

    def remaining_life(self, age: float, group: Any = None, *, p: float | None = None) -> Marginal:
        """The mean further life of units that have reached `age`.

        With `p`, the further time by which that share of them has failed.
        """
        group, age = self.model.terms.group(group), _age(age, "age")
        asked = MeanLife(age) if p is None else Quantile(age, probability(p, "p"))
        name = f"remaining life({age:g}{'' if p is None else f', p={p:g}'})"
        return self._predict(self.model.terms.label(name, group), asked, group, age)

    def never_fails(self, group: Any = None) -> Marginal:
        """The share of units that never fails, which is 0 unless the hazard falls."""
        group = self.model.terms.group(group)
        name = self.model.terms.label("never fails", group)
        return self._predict(name, Survival(0.0, math.inf), group, math.inf)

    def doubling_time(self, group: Any = None) -> Marginal:
        """The time in which the hazard doubles, log(2)/shape; infinite if it does not rise."""
        terms = self.model.terms
        one = terms.common_shape or len(terms.samples) == 1
        shared = group is None and one and "gamma" not in terms.matrices
        group = next(iter(self.model.terms.samples)) if shared else self.model.terms.group(group)
        name = "doubling time" if shared else self.model.terms.label("doubling time", group)
        missing = partial(self.likelihood.missing_doubling_time, group)
        return self._doubling_time(Quantity(name, scales.POSITIVE, missing), group)

    def hazard_ratio(self, group: Any, reference: Any, *, t: float | None = None) -> Marginal:
        """The hazard of `group` over that of `reference`; at age `t`, if that changes with age."""
        top, bottom = self._pair(group, reference)
        proportional = self.likelihood.proportional(top, bottom)
        if t is None and not proportional:
            raise GompertzError("The ratio of these hazards changes with age. Pass an age, t=.")
        age = 0.0 if t is None else _age(t, "t")
        name = f"hazard ratio{'' if proportional else f'({age:g})'}[{top} / {bottom}]"
        missing = partial(self.likelihood.missing_hazards, {top: 1, bottom: -1}, age)
        quantity = Quantity(name, scales.POSITIVE, missing)
        if proportional:
            return self._rate_ratio(quantity, top, bottom)
        return self._from_draws(
            quantity, (top, bottom), lambda draws: draws.log_hazard_ratio(top, bottom, age)
        )

    def reliability(self, strength: Any = "strength", stress: Any = "stress") -> Marginal:
        """R = P(stress < strength) for any two groups."""
        strength, stress = self._pair(strength, stress)
        return self._reliability(f"R[{stress} < {strength}]", strength, stress)

    def system_reliability(
        self, s: int, k: int, strength: Any = "strength", stress: Any = "stress"
    ) -> Marginal:
        """The chance that at least `s` of `k` like components withstand one common stress."""
        strength, stress = self._pair(strength, stress)
        s, k = whole_number(s, "s"), whole_number(k, "k")
        if not s <= k <= _MOST_COMPONENTS:
            raise GompertzError(
                f"s must not exceed k, nor k {_MOST_COMPONENTS:,}, but s is {s} and k is {k}."
            )
        name = f"R({s} of {k})[{stress} < {strength}]"
        missing = partial(self.likelihood.missing_reliability, strength, stress)
        if self.likelihood.proportional(strength, stress):
            falling = 1 - self.doubling_time(strength).cdf(np.finfo(float).max)
            notes = (_NEVER_FAILING,) if s < k and falling > NOTABLE else ()
            quantity = Quantity(name, scales.system(s, k), missing, notes)
            return self._rate_ratio(quantity, stress, strength)
        return self._from_draws(
            Quantity(name, scales.PROBABILITY, missing),
            (strength, stress),
            lambda draws: logit(system_reliability(draws.law(strength), draws.law(stress), s, k)),
        )

    def further_failures(
        self, horizon: float, group: Any = None, *, random_seed: Seed = None
    ) -> Marginal:
        """How many of the group's running units fail within a further time `horizon`.

        Every censored unit counts as running, from the age at which it was last seen.
        `random_seed` serves where the count is simulated, which `notes` then says.
        """
        if self.model.terms.data is not None:
            raise GompertzError(
                "The running units of a regression differ, so further_failures cannot count them. "
                "Use post.survival(age + horizon, row, age=age) for each."
            )
        group, horizon = self.model.terms.group(group), positive_number(horizon, "horizon")
        sample = self.model.terms.sample_of(group)
        if sample is None or sample.known_units is None:
            raise GompertzError(
                "There are no running units to count in a life table or a new group. "
                "Use post.survival(age + horizon, group, age=age)."
            )
        quantity = Quantity(
            self.model.terms.label(f"further failures({horizon:g})", group), scales.REAL
        )
        running = Running.of(sample)
        if len(running.ages) == 0:
            return PointMarginal(replace(quantity, notes=("No unit is still running.",)), 0.0)
        reach = running.ages[-1] + horizon
        notes = extrapolation(self.likelihood, group, reach, reach)
        if running.merged:
            notes += (f"The ages of the running units were merged into {MOST_AGES:,} classes.",)
        quantity = replace(quantity, notes=notes)
        return self._further_failures(quantity, running, horizon, group, random_seed)

    def posterior_predictive(
        self, draws: int = 100, random_seed: Seed = None
    ) -> list[dict[str, Sample]]:
        """Data sets that a repeat of the test might give, with its censoring and late entry.

        Each comes from one posterior draw of the parameters, and has a `Sample` for each group.
        """
        count, rng = whole_number(draws, "draws"), _offshoot(random_seed)
        joint = self.joint_draws(None, None, rng)
        total = joint.size[0] * joint.size[1]
        chosen = np.unravel_index(rng.choice(total, count, replace=count > total), joint.size)
        return [
            {group: joint.replicate(group, which, rng) for group in self.model.terms.samples}
            for which in zip(*chosen, strict=True)
        ]

    def _further_failures(
        self, quantity: Quantity, running: Running, horizon: float, group: str, random_seed: Seed
    ) -> Marginal:
        rng = _offshoot(random_seed)
        counts = self._from_draws(
            quantity, (group,), lambda draws: running.simulate(draws.law(group), horizon, rng)
        )
        values, times = np.unique(counts.values, return_counts=True)
        return CountMarginal(counts.quantity, values, times.astype(float), lambda: counts.mcse)

    def _reliability(self, name: str, strength: str, stress: str) -> Marginal:
        missing = partial(self.likelihood.missing_reliability, strength, stress)
        quantity = Quantity(name, scales.PROBABILITY, missing)
        if self.likelihood.proportional(strength, stress):
            return self._rate_ratio(quantity, stress, strength)
        return self._unequal_reliability(quantity, strength, stress)

    def _prediction(self, quantity: Quantity, prediction: Prediction, group: str) -> Marginal:
        def coordinates(draws: Draws) -> Array:
            law = draws.law(group)
            return prediction.coordinate(law.remaining(prediction.age) if prediction.age else law)

        return self._from_draws(quantity, (group,), coordinates)

    def _rate_ratio(self, quantity: Quantity, top: str, bottom: str) -> Marginal:
        """For proportional hazards: the quantity whose coordinate is their log ratio."""
        return self._from_draws(
            quantity, (top, bottom), lambda draws: draws.log_hazard_ratio(top, bottom, 0.0)
        )

    def _doubling_time(self, quantity: Quantity, group: str) -> Marginal:
        def coordinates(draws: Draws) -> Array:
            return math.log(math.log(2)) - log(np.maximum(draws.values(group)["shape"], 0.0))

        return self._from_draws(quantity, (group,), coordinates)

    def _unequal_reliability(self, quantity: Quantity, strength: str, stress: str) -> Marginal:
        return self._from_draws(
            quantity, (strength, stress), lambda draws: draws.logit_reliability(strength, stress)
        )

    def _parameter(self, quantity: Quantity, variable: Variable) -> Marginal:
        def coordinates(draws: Draws) -> Array:
            values = draws.parameters[variable.key][variable.index]
            return quantity.scale.coordinate(values) if variable.key == "shape" else values

        return self._from_draws(quantity, (variable.group,), coordinates)

    def _predict(self, name: str, asked: Prediction, group: str, reach: float = 0.0) -> Marginal:
        """`reach` is the greatest age that the question is about."""
        missing = partial(asked.missing, self.likelihood, group)
        notes = extrapolation(self.likelihood, group, asked.age, reach)
        return self._prediction(Quantity(name, asked.scale, missing, notes), asked, group)

    def _pair(self, first: Any, second: Any) -> tuple[str, str]:
        pair = self.model.terms.group(first), self.model.terms.group(second)
        if pair[0] == pair[1]:
            raise GompertzError(f'Two different groups are needed, but both are "{pair[0]}".')
        return pair


def _offshoot(random_seed: Seed) -> np.random.Generator:
    """A stream independent of the draws, even if the same seed made them."""
    return np.random.default_rng(generator(random_seed).integers(2**63, size=2))


def _age(value: Any, name: str) -> float:
    if not 0 <= finite_number(value, name) <= 1e100:
        raise GompertzError(f"{name} must be a time from 0 to 1e100, not {value}.")
    return float(value)


def _at_each(
    axis: str, values: ArrayLike, marginal: Callable[[float], Marginal]
) -> Marginal | Band:
    try:
        points = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"{axis} must be a number or a list of numbers.") from None
    if points.ndim > 1:
        raise GompertzError(f"{axis} must be one number or one column, not a table.")
    if points.ndim == 0:
        return marginal(float(points))
    return Band(axis, points, [marginal(point) for point in points.tolist()])
