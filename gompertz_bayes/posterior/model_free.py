"""Answers that assume no law, by the Bayesian bootstrap."""

import math
from collections.abc import Sequence
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from gompertz_bayes.arguments import generator, listed, whole_number
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.display import Displayed, Rows, number
from gompertz_bayes.errors import DataError, GompertzError, UnknownNameError
from gompertz_bayes.model import UNNAMED, Model, require_model
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.marginals import scales
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, summary_table
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.notes.of_predictions import NOTABLE
from gompertz_bayes.posterior.predictions.arithmetic import OPERATIONS
from gompertz_bayes.posterior.predictions.curves import DRAWS, Curves, chance_to_outlive
from gompertz_bayes.posterior.predictions.kinds import (
    DiscountedLife,
    MeanLife,
    Prediction,
    Quantile,
    RestrictedMean,
    Survival,
)
from gompertz_bayes.posterior.predictions.of_lives import LifePredictions, Point
from gompertz_bayes.posterior.predictions.outside_stress import is_outside
from gompertz_bayes.posterior.predictions.subject import Subject, two_groups
from gompertz_bayes.reason import (
    positive_moments_only,
)

# With fewer failures in a group, 95% intervals were found to cover less than 0.93.
_FEW_FAILURES = 20


class _Drawn(DrawsMarginal):
    """A model-free answer. Those of one `source` share their draws, and so combine jointly."""

    def __init__(
        self, source: "ModelFree", name: str, values: Array, top: float, notes: Sequence[str]
    ) -> None:
        """The values lie from 0 to `top`. Where that is NaN, they may be any number."""
        # A quantile is one of the data's times, which a log and back would round.
        scale = scales.bounded(top) if top < math.inf else scales.COUNT if top > 0 else scales.REAL
        quantity = Quantity(name, scale, positive_moments_only, tuple(dict.fromkeys(notes)))
        super().__init__(
            quantity, scale.coordinate(values.clip(scale.lower, scale.upper))[None], True
        )
        self._source = source

    def draws(self, size: int | None = None, random_seed: Seed = None) -> Array:
        values = self.values.ravel()
        return (
            values.copy()
            if size is None
            else generator(random_seed).choice(values, whole_number(size, "size"))
        )

    def _combined(self, left: object, sign: str, right: object, name: str = "") -> Marginal:
        names, values, notes = [], [], []
        for each in (left, right):
            if isinstance(each, Real):
                names.append(f"{float(each):g}")
                values.append(np.array(each))
            elif isinstance(each, _Drawn) and each._source is self._source:
                names.append(each.name)
                values.append(each.values.ravel())
                notes += each.remarks
            else:
                raise GompertzError(
                    "An answer with no law combines only with others from the same call."
                )
        with np.errstate(all="ignore"):
            found = OPERATIONS[sign](*values)
        name = name or f"({f' {sign} '.join(names)})"
        if not np.isfinite(found).all():
            raise DataError(f"With no law, {name} is not always finite. Use restricted means.")
        return _Drawn(self._source, name, found, math.nan, notes)


class ModelFree(LifePredictions, Displayed):
    """The result of `gb.nonparametric`. `result["R"]` is a `Marginal`.

    It has a posterior's `survival`, `quantile`, `restricted_mean`, `mean_life` and
    `remaining_life`, so far as the data reach. It refuses `hazard`, `modal_age` and
    `never_fails`. Its answers combine only with numbers and with others from the same call.

    Examples:
        >>> free = gb.nonparametric(gb.Lifetimes(gb.datasets.rats()), random_seed=1)
        >>> print(f"{free.survival(100).mean:.1f}")
        0.4
    """

    def __init__(self, model: Model, random_seed: Seed) -> None:
        self.model, self._seed = model, int(generator(random_seed).integers(2**63))
        self._drawn: dict[Member, Curves] = {}

    def __getitem__(self, name: str) -> Marginal:
        if name != "R":
            raise UnknownNameError(
                f'With no law there is no {name!r}. Ask for "R", or a prediction.'
            )
        if not self.model.terms.has_r:
            raise UnknownNameError(
                "R needs a strength and a stress. Use gb.StressStrength, or name two groups in "
                ".reliability(strength, stress)."
            )
        return self._r

    @cached_property
    def _r(self) -> Marginal:
        return self._reliability("R", *SIDES)

    def reliability(self, strength: Any = "strength", stress: Any = "stress") -> Marginal:
        """R = P(stress < strength) for any two groups, with a tie counted as a half.

        Args:
            strength: The group that is the strength.
            stress: The group that is the stress.

        Returns:
            The posterior of R.

        Examples:
            >>> model = gb.Lifetimes(gb.read_samples("examples/leukaemia.csv"))
            >>> free = gb.nonparametric(model, random_seed=1)
            >>> print(f"{free.reliability('6-MP', 'control').mean:.1f}")
            0.8
        """
        if is_outside(stress):
            raise GompertzError(
                "With no law there is no R against a stress from outside the data, since nothing "
                "says how many units are weaker than the weakest specimen. It needs a law."
            )
        strength, stress = two_groups(self.model.terms, strength, stress)
        return self._reliability(f"R[{stress} < {strength}]", strength, stress)

    def _reliability(self, name: str, strength: Member, stress: Member) -> Marginal:
        pair = self._curves(strength), self._curves(stress)
        start, end = max(each.start for each in pair), min(each.last for each in pair)
        overlap = all(each.failures_between(start, end) for each in pair)
        if not overlap or not np.ptp(values := chance_to_outlive(*pair, start, end)) > 1e-12:
            raise DataError(
                f"With no law, {name} has no interval, because the failures of the groups do not "
                "overlap. Only a law can say how far their lives do: use gb.fit."
            )
        notes = self._few_failures_note(strength, stress)
        if start:
            notes.append(f"With no law, {name} is for units that have reached age {start:g}.")
        if not any(each.ends_by(end) for each in pair):
            notes.append(
                f"With no law, {name} is for pairs of which one fails by age {end:g}, the last at "
                "which both groups were watched."
            )
        return _Drawn(self, name, values, 1.0, notes)

    def _curves(self, group: Member) -> Curves:
        if group not in self._drawn:
            if (sample := self.model.terms.sample_of(group)) is None:
                raise DataError(f'With no law, "{group}" needs units of its own, and it has none.')
            seed = [self._seed, *str(group).encode(errors="replace")]
            self._drawn[group] = Curves(sample, np.random.default_rng(seed))
        return self._drawn[group]

    def _few_failures_note(self, *groups: Member) -> list[str]:
        few = [g for g in groups if self._curves(g).failures_between(0, math.inf) < _FEW_FAILURES]
        where = "" if few == [UNNAMED] else f" in {listed(few)}"
        note = f"With no law and under {_FEW_FAILURES} failures{where}, intervals are too short."
        return [note] if few else []

    @property
    def _terms(self) -> Groups:
        return self.model.terms

    def _subject(self, group: Any) -> Subject:
        return Subject.group(self.model.terms, group)

    def _predict_each(self, points: Sequence[Point], subject: Subject) -> list[Marginal]:
        return [self._from_curves(point.name, point.asked, subject) for point in points]

    def _from_curves(self, name: str, asked: Prediction, subject: Subject) -> Marginal:
        name, curves = subject.label(name), self._curves(subject.members[0])
        notes, age = [*self._few_failures_note(*subject.members), *subject.notes], asked.age
        if not isinstance(asked, Survival | Quantile | RestrictedMean | MeanLife | DiscountedLife):
            raise GompertzError(f"With no law there is no {name}: it needs a smooth curve.")
        duration = 0.0 if isinstance(asked, Quantile) else getattr(asked, "duration", math.inf)
        if age < curves.start or age + duration > curves.end or curves.ends_by(age):
            raise DataError(
                f"With no law there is no {name}: enough units were watched only from age "
                f"{curves.start:g} to {curves.last:g}."
            )
        if isinstance(asked, Quantile):
            values, top = curves.quantile(asked.p, age), math.inf
            if (beyond := float(np.isinf(values).mean())) >= 0.5:
                raise DataError(f"With no law there is no {name}: too few units had failed.")
            if beyond > NOTABLE:
                notes.append(
                    f"With no law, {name} lies beyond the data with probability "
                    f"{number(beyond, 2)}, which is shown as inf."
                )
            if (values == values.min()).mean() > NOTABLE and values.min() == curves.wait(age):
                notes.append(
                    f"With no law, {name} cannot lie before the first failure, so its lower limit "
                    "is too high."
                )
        elif isinstance(asked, Survival):
            values, top = curves.survival(np.array([age + max(duration, 0.0)]), age)[0], 1.0
        elif isinstance(asked, DiscountedLife):
            values = curves.area(age, age + duration, asked.annuity.force)
            top = asked.annuity.certain
        else:
            values, top = curves.area(age, age + duration), duration
        if values.min() == values.max():
            raise DataError(
                f"With no law, {name} has no interval: no failure lies on one side of it."
            )
        return _Drawn(self, name, values, top, notes)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        title = f"No law (Bayesian bootstrap, {DRAWS:,} draws)"
        if not self.model.terms.has_r:
            return title, [""], [], ["Ask for a prediction, such as .quantile(0.5)."]
        return title, *summary_table([self._r]), self._r.notes


def nonparametric(model: Model, *, random_seed: Seed = None) -> ModelFree:
    """R and predictions that assume no law of life, by the Bayesian bootstrap.

    Where d of n units at risk fail, the survival curve loses an independent Beta(d, n − d) share. R
    is P(stress < strength), with a tie as a half, and is also the area under the ROC curve (AUC).

    | Data | R is for |
    | --- | --- |
    | complete | all pairs of units. Its mean is the Mann–Whitney statistic |
    | censored | pairs of which one fails by the last age at which both groups were watched |
    | late entry | units that have reached the first age with enough at risk in both groups |

    A law's R is for the whole of life. So under censoring or late entry the two can differ even if
    the law is right, unless the hazards are proportional. Groups whose failures do not overlap have
    no R.

    Intervals are too short below 20 failures in a group, and a note says so. A quantile is one of
    the times observed, so its interval is also too short if few failures lie beyond it.

    Args:
        model: A model of exact or right-censored times. Only its data and groups are used.
            Inspections, life tables and a regression's clusters are refused.
        random_seed: A seed or a NumPy Generator.

    Returns:
        A `ModelFree`, which gives `["R"]` and predictions.

    Examples:
        >>> model = gb.StressStrength(**gb.datasets.steel())
        >>> r = gb.nonparametric(model, random_seed=1)["R"]
        >>> print(f"{r.mean:.1f}, sd {r.sd:.2f}")
        0.4, sd 0.09
    """
    require_model(model)
    if kinds := [each.kind_name for each in model.terms.samples.values() if not each.is_exact]:
        raise DataError(
            f"An answer with no law needs the time of each failure and no more, which {kinds[0]} "
            "do not give. Fit a law to them."
        )
    if model.terms.pool:
        raise DataError(
            f"An answer with no law takes units as independent, and these share a "
            f"{model.terms.pool}. Fit a law to them."
        )
    return ModelFree(model, random_seed)
