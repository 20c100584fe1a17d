"""Predictions that need a fitted law, whichever engine fitted it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from gompertz_bayes.arguments import (
    generator,
    positive_number,
    whole_number,
)
from gompertz_bayes.data.frames import paired_labels
from gompertz_bayes.data.sample import SIDES, Sample
from gompertz_bayes.distribution.system import system_reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals import scales
from gompertz_bayes.posterior.marginals.count import CountMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal
from gompertz_bayes.posterior.marginals.quantity import Derivation, Quantity
from gompertz_bayes.posterior.notes.of_predictions import (
    EXCESS,
    NOTABLE,
    extrapolation,
    in_one_cluster,
)
from gompertz_bayes.posterior.predictions.describe import described
from gompertz_bayes.posterior.predictions.further import MOST_AGES, Fleet
from gompertz_bayes.posterior.predictions.kinds import Prediction, Survival
from gompertz_bayes.posterior.predictions.of_lives import Point, checked_age
from gompertz_bayes.posterior.predictions.outside_stress import (
    FittedStress,
    against_fitted,
    against_known,
    is_outside,
)
from gompertz_bayes.posterior.predictions.predictive import predicted_data
from gompertz_bayes.posterior.predictions.scipy_stress import is_distribution
from gompertz_bayes.posterior.predictions.source import DrawSource
from gompertz_bayes.posterior.predictions.subject import Subject, two_groups
from gompertz_bayes.posterior.predictions.time_ratios import missing_time_ratio
from gompertz_bayes.posterior.predictions.view import View
from gompertz_bayes.progress import working
from gompertz_bayes.reason import (
    none_missing,
)

_MOST_COMPONENTS = 1000
# With a shape this many sds above 0, it does not matter to a doubling time where its tail is cut.
_FAR_FROM_FLAT = 14.0
_NEVER_FLAT = Note(
    "A hazard that falls or is all but flat has a chance under 1e-9. The mean and sd of the "
    "doubling time are those of the rest.",
    About.NEGLIGIBLE,
)
_OVER_PAIRS = (
    'For units of different ones, give "{pool}" in each row. The mean of those answers over pairs '
    "of them is the answer over all."
)
_IN_CLUSTERS = 'For units of those that were seen, give "{pool}" in each row.'
_NEVER_FAILING = (
    "The hazard may not be rising. Where it falls some units never fail, and a system's "
    "reliability is found as if all did in the end, with the same ratio of hazards."
)


class ModelPredictions(DrawSource):
    """The predictions that need a law: ratios, R, systems, counts, and those of `View`.

    They come from draws. An exact posterior overrides the last few methods, which each find one
    kind of marginal.
    """

    def standardised(self, rows: Any) -> View:
        """Predictions for a whole population (standardisation, or marginal survival).

        They are for a unit drawn at random from `rows`, so survival is the mean of the rows' own.
        The rows are taken as given, not as a sample. The work grows with the number of different
        rows.

        Args:
            rows: For a regression, a data frame or a dict of columns. Otherwise a list of groups,
                each as often as it has units.

        Returns:
            A `View`, which has the predictions from `survival` to `never_fails`.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> print(f"{post.standardised(['6-MP', 'control']).survival(10).mean:.1f}")
            0.6
        """
        return View(self).standardised(rows)

    def with_background(
        self, ages: ArrayLike, hazards: ArrayLike, *, unit: str | None = None
    ) -> View:
        """Predictions that allow for other causes of death, from a table of their hazards.

        After a fit with `background=`, the table's hazard is added to the fitted excess hazard.
        After any other fit the larger of the two holds, so that no death is counted twice.

        Args:
            ages: The time at which each band of the table starts, on the clock of the data. For
                patients who were 60 at time 0, that is a life table's ages less 60.
            hazards: The hazard in each band, per unit of time. The last holds for ever.
            unit: The table's own unit of time, such as "years", from which its ages and hazards are
                converted to the data's. By default it is taken to be in the data's unit.

        Returns:
            A `View`, which has the predictions from `survival` to `never_fails`.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/colon.csv", group="arm")))
            >>> view = post.with_background([0, 10, 20], [0.01, 0.03, 0.1])
            >>> print(f"{view.survival(25, 'treated').median:.1f}")
            0.2
        """
        return View(self).with_background(ages, hazards, unit=unit)

    def doubling_time(self, group: Any = None) -> Marginal:
        """The time in which the hazard doubles, log(2)/shape: the mortality rate doubling time.

        The Weibull, log-normal and log-logistic laws have none.

        Args:
            group: A group's name, or a regression's row of covariates. Not needed if all units
                share one shape.

        Returns:
            The posterior of that time, which is infinite if the hazard does not rise.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
            >>> print(f"{post.doubling_time().median:.0f} days")
            30 days
        """
        self.model.family.require_doubling_time()
        terms = self.model.terms
        one = terms.common_shape or len(terms.samples) == 1
        shared = group is None and one and "gamma" not in terms.matrices
        group = next(iter(self.model.terms.samples)) if shared else self.model.terms.group(group)
        name = "doubling time" if shared else self.model.terms.label("doubling time", group)
        missing = partial(self.likelihood.existence.missing_doubling_time, group)
        derivation = Derivation(self, (group,), partial(_log_doubling_time, group))
        quantity = Quantity(name, scales.POSITIVE, missing, (), derivation)
        if missing(2):
            shapes = self._draws_for((group,)).values(group)["shape"]
            if shapes.mean() > _FAR_FROM_FLAT * shapes.std():
                quantity = replace(quantity, missing=none_missing, notes=(_NEVER_FLAT,))
        return self._doubling_time(quantity, group)

    def hazard_ratio(self, group: Any, reference: Any, *, t: float | None = None) -> Marginal:
        """The hazard of one group over that of another.

        Args:
            group: A group's name, or a regression's row of covariates.
            reference: The group or row to compare it with.
            t: The age at which to compare. It is needed only if the ratio changes with age, as it
                does with separate shapes.

        Returns:
            The posterior of the ratio.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> print(f"{post.hazard_ratio('6-MP', 'control').median:.2f}")
            0.18
        """
        top, bottom = two_groups(self.model.terms, group, reference)
        proportional = self.likelihood.proportional(top, bottom)
        family, age = self.model.family, 0.0 if t is None else checked_age(t, "t")
        if not proportional and (t is None or not family.has_hazard_at(age)):
            raise GompertzError(family.age_for_hazard_ratio())
        name = f"hazard ratio{'' if proportional else f'({age:g})'}[{top} / {bottom}]"
        missing = partial(self.likelihood.existence.missing_hazards, {top: 1, bottom: -1}, age)
        quantity = Quantity(name, scales.POSITIVE, missing, (), self._ratio(top, bottom, age))
        return self._rate_ratio(quantity, top, bottom) if proportional else self._sampled(quantity)

    def time_ratio(self, group: Any, reference: Any) -> Marginal:
        """How many times as long one group lives as another: the acceleration factor.

        Under the Weibull, log-normal and log-logistic laws with a common shape, every quantile of
        life has this same ratio. Other models are refused.

        Args:
            group: A group's name, or a regression's row of covariates.
            reference: The group or row to compare it with.

        Returns:
            The posterior of the ratio. Unless the shape is known it has no mean: use the median.

        Examples:
            >>> samples = gb.read_samples("examples/leukaemia.csv")
            >>> post = gb.fit(gb.Lifetimes(samples, law="weibull"))
            >>> print(f"{post.time_ratio('6-MP', 'control').median:.1f}")
            3.7
        """
        terms, family = self.model.terms, self.model.family
        top, bottom = two_groups(terms, group, reference)
        if not (family.stretches_time and terms.share_shape(top, bottom)):
            why = (
                "With separate shapes" if family.stretches_time else f"Under the {family.title} law"
            )
            raise GompertzError(
                f"{why} the ratio of lives changes from one quantile to the next. Use "
                "post.quantile(p, group) / post.quantile(p, reference)."
            )
        quantity = Quantity(
            f"time ratio[{top} / {bottom}]",
            scales.POSITIVE,
            partial(missing_time_ratio, self.likelihood, (top, bottom)),
            tuple(dict.fromkeys(terms.extrapolation(top) + terms.extrapolation(bottom))),
            Derivation(self, (top, bottom), partial(_log_time_ratio, top, bottom)),
        )
        return self._time_ratio(quantity, top, bottom)

    def reliability(self, strength: Any = "strength", stress: Any = "stress") -> Marginal:
        """The stress-strength reliability R = P(stress < strength).

        | `stress` | R is found |
        | --- | --- |
        | another group or row of this model | as `post["R"]` is |
        | a frozen SciPy distribution, or a law such as `gb.Gompertz` | exactly, in an exact fit |
        | another posterior, or a pair `(posterior, group)` | by pairing draws of the two fits |

        In the last two cases `1 - R` is the chance of failure, which keeps its digits however small
        it is. A note says if it rests on strengths below the weakest specimen.

        Args:
            strength: The group, or the regression's row of covariates, that is the strength. Not
                needed for one sample.
            stress: One of the above, in the unit of the strengths. Another posterior must come from
                other data, since the fits are taken as independent.

        Returns:
            The posterior of R, the chance that a unit of the first outlasts one of the second.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> print(f"{post.reliability('6-MP', 'control').mean:.2f}")
            0.84
            >>> from scipy.stats import norm
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/bofors.csv", time="strength")))
            >>> failure = 1 - post.reliability(stress=norm(35, 2))
            >>> print(f"under {failure.interval(kind='upper')[1]:.3f}")
            under 0.018
        """
        terms = self.model.terms
        if is_outside(strength):
            raise GompertzError(
                "The strength must be a group of this fit. Pass a distribution or another fit as "
                "stress=."
            )
        if is_outside(stress):
            unnamed = isinstance(strength, str) and strength in set(SIDES[:1]) - set(terms.samples)
            strength = terms.group(None if unnamed else strength)
            if is_distribution(stress):
                return self._prediction(*against_known(self, strength, stress), strength)
            fitted = FittedStress.of(stress)
            if fitted.post is not self:
                return self._sampled(against_fitted(self, strength, fitted))
            stress = fitted.group
        strength, stress = two_groups(terms, strength, stress)
        return self._reliability(f"R[{stress} < {strength}]", strength, stress)

    def system_reliability(
        self, s: int, k: int, strength: Any = "strength", stress: Any = "stress"
    ) -> Marginal:
        """The reliability of an s-out-of-k system (multicomponent stress-strength reliability).

        The system has `k` independent components from the strength group, under one common stress,
        and holds if at least `s` of them outlast it. `s=1` is a parallel system, and `s=k` a series
        one.

        If the stress's hazard is ν times the strength's at every age, the reliability is 1 − ∏ j/(j
        + ν), over j from s to k. The exact engine gives its posterior exactly, and the others apply
        it to each draw. With separate shapes or frailty it is integrated for each draw, and `mcse`
        gives the Monte Carlo error.

        Under a falling hazard some units never fail. With separate shapes, the result is then the
        chance given that the system or the stress has a finite life. With proportional hazards the
        formula is used as if every unit failed in the end, and a note says so.

        Args:
            s: How many components must hold.
            k: How many there are, up to 1,000.
            strength: The group, or the regression's row of covariates, that is the strength.
            stress: The one that is the stress.

        Returns:
            The posterior of the chance that the system holds.

        Examples:
            >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
            >>> print(f"{post.system_reliability(2, 3).mean:.2f}")
            0.44
        """
        strength, stress = two_groups(self.model.terms, strength, stress)
        s, k = whole_number(s, "s"), whole_number(k, "k")
        if not s <= k <= _MOST_COMPONENTS:
            raise GompertzError(
                f"s must not exceed k, nor k {_MOST_COMPONENTS:,}, but s is {s} and k is {k}."
            )
        name = f"R({s} of {k})[{stress} < {strength}]"
        missing = partial(self.likelihood.existence.missing_reliability, strength, stress)
        notes = in_one_cluster(self.model, (strength, stress), _OVER_PAIRS)
        if self.likelihood.proportional(strength, stress):
            rises = self.likelihood.rises(strength)
            falling = 0 if rises else 1 - self.doubling_time(strength).cdf(np.finfo(float).max)
            notes += (_NEVER_FAILING,) if s < k and falling > NOTABLE else ()
            quantity = Quantity(
                name, scales.system(s, k), missing, notes, self._ratio(stress, strength)
            )
            return self._rate_ratio(quantity, stress, strength)
        derivation = Derivation(
            self, (strength, stress), partial(_logit_system, s, k, strength, stress)
        )
        return self._sampled(Quantity(name, scales.PROBABILITY, missing, notes, derivation))

    def further_failures(
        self,
        horizon: float,
        group: Any = None,
        *,
        running: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        random_seed: Seed = None,
    ) -> Marginal:
        """How many running units will fail within a further time. Failed units are not replaced.

        By default every censored unit counts as running, from the age at which it was last seen.
        In a regression each has its own covariates. Life tables, and data with a cutoff or a
        background hazard, have no such units, and need `running`.

        The result includes both the uncertainty of the parameters and the chance of each unit. For
        one group it is exact for up to some hundreds of units of different ages, or thousands of
        one age. Beyond that, and for a sampled posterior, it is simulated, and `mcse` gives the
        error.

        Args:
            horizon: The further time.
            group: A group's name, or a regression's row of covariates. Not needed for one sample,
                nor for all of a regression's own units. With `running` it may also be a data frame
                with a row for each age, or a list with a group for each.
            running: The present ages of a fleet to count in place of the fitted units. A new unit
                has age 0.
            counts: How many units have each of those ages. By default one.
            random_seed: A seed or a NumPy Generator, for a count that is simulated.

        Returns:
            The distribution of the count. Its `pdf` is the probability of each number, and an
                interval holds at least its level.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> count = post.further_failures(10, "6-MP")
            >>> print(f"{count.mean:.1f} expected; none with chance {count.pdf(0):.2f}")
            3.6 expected; none with chance 0.04
            >>> fleet = post.further_failures(10, "6-MP", running=[0, 20], counts=[100, 50])
            >>> print(f"{fleet.mean:.0f} expected")
            33 expected
        """
        terms, horizon = self.model.terms, positive_number(horizon, "horizon")
        if running is not None:
            members = [terms.group(None)] if group is None else [x for _, x in terms.each(group)]
            paired_labels({"the rows": group, "running": running})
            fleet = Fleet.given(terms, members, running, counts)
        elif counts is not None:
            raise GompertzError("counts says how many units have each age. Give running= too.")
        else:
            members = [] if group is None and terms.data is not None else [terms.group(group)]
            fleet = Fleet.fitted(terms, next(iter(members), None))
        name = f"further failures({horizon:g})"
        name = terms.label(name, members[0]) if len(set(members)) == 1 else name
        counted = frozenset((key, horizon) for key in fleet.keys(terms))
        simulated = partial(fleet.simulate, horizon, None)
        derivation = Derivation(self, fleet.members or tuple(members), simulated, counted)
        quantity = Quantity(name, scales.COUNT, derivation=derivation)
        if not fleet.parts:
            note = f"{name} is 0, because none of its units is still running."
            return PointMarginal(replace(quantity, notes=(note,)), 0.0)
        quantity = replace(quantity, notes=self._notes_on_fleet(fleet, horizon))
        return self._further_failures(quantity, fleet, horizon, random_seed)

    def _notes_on_fleet(self, fleet: Fleet, horizon: float) -> tuple[str, ...]:
        notes = [
            note
            for member, units in fleet.parts
            for note in extrapolation(
                self.likelihood, member, units.ages[0], units.ages[-1] + horizon
            )
        ]
        notes += in_one_cluster(self.model, fleet.members, _IN_CLUSTERS)
        notes += [EXCESS] * self.model.terms.excess
        if any(units.merged for _, units in fleet.parts):
            notes.append(f"The ages of the running units were merged into {MOST_AGES:,} classes.")
        return tuple(dict.fromkeys(notes))

    def posterior_predictive(
        self, draws: int = 100, random_seed: Seed = None
    ) -> list[dict[str, Sample]]:
        """Data sets that a repeat of the test might give, for a posterior predictive check.

        Each comes from one posterior draw of the parameters, with the sample's own design,
        censoring and late entry. Compare any statistic of them with the one that you observed.

        | Data | A repeat has |
        | --- | --- |
        | a regression | a row for each unit or band, in the data's order; counts become rows |
        | inspections on one schedule | that schedule |
        | other inspections | the visits that a row shows, and more at gaps like the data's |
        | a life table | the same exposure, and Poisson deaths |

        Args:
            draws: How many data sets.
            random_seed: A seed or a NumPy Generator.

        Returns:
            A list of data sets, each a dict of `Sample`s by group.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> repeats = post.posterior_predictive(20, random_seed=1)
            >>> len(repeats), repeats[0]["6-MP"].units
            (20, 21)
        """
        count, rng = whole_number(draws, "draws"), independent_stream(random_seed)
        return predicted_data(self.joint_draws(None, None, rng), count, rng)

    def _further_failures(
        self, quantity: Quantity, fleet: Fleet, horizon: float, random_seed: Seed
    ) -> Marginal:
        simulated = partial(fleet.simulate, horizon, independent_stream(random_seed))
        derivation = Derivation(self, fleet.members, simulated)
        counts = self._sampled(replace(quantity, derivation=derivation))
        values, times = np.unique(counts.values, return_counts=True)
        quantity = replace(counts.quantity, derivation=quantity.derivation)
        return CountMarginal(quantity, values, times.astype(float), lambda: counts.mcse)

    def _reliability(self, name: str, strength: Member, stress: Member) -> Marginal:
        missing = partial(self.likelihood.existence.missing_reliability, strength, stress)
        log_odds = partial(Draws.logit_reliability, strength=strength, stress=stress)
        derivation = Derivation(self, (strength, stress), log_odds)
        notes = in_one_cluster(self.model, (strength, stress), _OVER_PAIRS)
        quantity = Quantity(name, scales.PROBABILITY, missing, notes, derivation)
        if self.likelihood.proportional(strength, stress):
            return self._rate_ratio(quantity, stress, strength)
        return self._unequal_reliability(quantity, strength, stress)

    def _ratio(self, top: Member, bottom: Member, age: float = 0.0) -> Derivation:
        log_ratio = partial(Draws.log_hazard_ratio, top=top, bottom=bottom, age=age)
        return Derivation(self, (top, bottom), log_ratio)

    def _subject(self, group: Any) -> Subject:
        return Subject.group(self.model.terms, group)

    @working("Predicting")
    def _predict_each(self, points: Sequence[Point], subject: Subject) -> list[Marginal]:
        quantities = [described(self, name, asked, subject, reach) for name, asked, reach in points]
        questions = [point.asked for point in points]
        drawn = [x for x in questions if not (_is_certain(x) or (subject.is_plain and x.steady))]
        found: dict[Prediction, Array] = {}
        if drawn:
            draws = self._draws_for(subject.members)
            found = dict(zip(drawn, subject.coordinates_of_each(drawn, draws), strict=True))

        def answer(quantity: Quantity, asked: Prediction) -> Marginal:
            if _is_certain(asked):
                return PointMarginal(replace(quantity, notes=()), 1.0)
            if asked in found:
                return self._of_draws(quantity, found[asked])
            return self._prediction(quantity, asked, subject.members[0])

        return list(map(answer, quantities, questions))

    def _prediction(self, quantity: Quantity, prediction: Prediction, group: Member) -> Marginal:
        return self._sampled(quantity)

    def _rate_ratio(self, quantity: Quantity, top: Member, bottom: Member) -> Marginal:
        """For proportional hazards: the quantity whose coordinate is their log ratio."""
        return self._sampled(quantity)

    def _time_ratio(self, quantity: Quantity, top: Member, bottom: Member) -> Marginal:
        return self._sampled(quantity)

    def _doubling_time(self, quantity: Quantity, group: Member) -> Marginal:
        return self._sampled(quantity)

    def _unequal_reliability(
        self, quantity: Quantity, strength: Member, stress: Member
    ) -> Marginal:
        return self._sampled(quantity)

    def _parameter(self, quantity: Quantity, variable: Variable) -> Marginal:
        return self._sampled(quantity)


def independent_stream(random_seed: Seed) -> np.random.Generator:
    """A generator that is independent of the posterior's draws, even if one seed made both."""
    return np.random.default_rng(generator(random_seed).integers(2**63, size=2))


def _is_certain(asked: Prediction) -> bool:
    return isinstance(asked, Survival) and asked.duration <= 0


def _log_doubling_time(group: Member, draws: Draws) -> Array:
    return math.log(math.log(2)) - log(np.maximum(draws.values(group)["shape"], 0.0))


def _logit_system(s: int, k: int, strength: Member, stress: Member, draws: Draws) -> Array:
    return logit(system_reliability(draws.law(strength), draws.law(stress), s, k))


def _log_time_ratio(top: Member, bottom: Member, draws: Draws) -> Array:
    family = draws.model.family
    return family.log_time_scale(draws.values(top)) - family.log_time_scale(draws.values(bottom))
