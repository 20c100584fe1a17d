"""A posterior's predictions for a whole population, or with other causes of death, or both."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.data.background import in_unit_of_data
from gompertz_bayes.data.frames import paired_labels
from gompertz_bayes.data.validation import numbers, refuse_rows
from gompertz_bayes.distribution.background import Background
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.latest import Latest
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.predictions.joint_band import CurveFormula
from gompertz_bayes.posterior.predictions.of_lives import LifePredictions, Point
from gompertz_bayes.posterior.predictions.source import DrawSource
from gompertz_bayes.posterior.predictions.subject import Subject

_MOST_BANDS = 5000


@dataclass(frozen=True, eq=False, repr=False)
class View(LifePredictions):
    """The result of `post.standardised` or `post.with_background`.

    It has a posterior's `survival`, `hazard`, `quantile`, `mean_life`, `restricted_mean`,
    `remaining_life`, `characteristic_life`, `modal_age` and `never_fails`. After `standardised`
    they take no group.

    Examples:
        >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
        >>> print(f"{post.standardised(['6-MP', 'control']).restricted_mean(20).mean:.0f} weeks")
        12 weeks
    """

    _post: DrawSource
    _population: Subject | None = None
    _background: Background | None = None
    _latest_laws: Latest[tuple[Member, Draws], Law] | None = None

    def standardised(self, rows: Any) -> "View":
        """The same predictions, for a whole population.

        Args:
            rows: The population, as in `Posterior.standardised`.

        Returns:
            A new view, which keeps any other causes of death.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> post.with_background([0], [0.01]).standardised(["6-MP", "control"])
            Standardised[2 rows] with background
        """
        return replace(self, _population=Subject.population(self._post.model, rows))

    def with_background(
        self, ages: ArrayLike, hazards: ArrayLike, *, unit: str | None = None
    ) -> "View":
        """The same predictions, with other causes of death.

        Args:
            ages: The start of each band, as in `Posterior.with_background`.
            hazards: The hazard of other causes in each band.
            unit: The table's own unit of time. By default the data's.

        Returns:
            A new view, which keeps any population.

        Examples:
            >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
            >>> post.standardised(["6-MP", "control"]).with_background([0], [0.01])
            Standardised[2 rows] with background
        """
        terms = self._post.model.terms
        table = _checked_table(ages, hazards, terms.excess)
        table = in_unit_of_data(table, unit, terms.samples.values(), terms.axis)
        first = min(sample.age_range[0] for sample in terms.samples.values())
        if table.ages[0] > first:
            raise DataError(
                f"The table of other causes starts at {table.ages[0]:g}, and the data at time "
                f"{first:g}. If time counts from diagnosis, take the age then off the table's ages "
                "(--age-at-start)."
            )
        if table.ages[-1] < 0:
            raise DataError(
                f"The table of other causes ends {-table.ages[-1]:g} before time 0. Check the age "
                "that was taken off its ages, and that they are in the data's unit of time."
            )
        # A comparison of two groups uses the law of each under its own draws, and under joint ones.
        return replace(self, _background=table, _latest_laws=Latest(4))

    def _subject(self, group: Any) -> Subject:
        if self._population is not None and group is not None:
            raise GompertzError(
                "A standardised prediction is for the whole population, and takes no group. To "
                'hold a covariate, set it in the rows: post.standardised(frame.assign(arm="new")).'
            )
        subject = self._population or self._post._subject(group)
        return replace(subject, background=self._background, latest_laws=self._latest_laws)

    @property
    def _terms(self) -> Groups:
        return self._post.model.terms

    def _renamed(self, points: Sequence[Point]) -> list[Point]:
        suffix = " with background" * (self._background is not None)
        return [point._replace(name=point.name + suffix) for point in points]

    def _predict_each(self, points: Sequence[Point], subject: Subject) -> list[Marginal]:
        return self._post._predict_each(self._renamed(points), subject)

    def _curve_formula(self, points: Sequence[Point], subject: Subject) -> CurveFormula:
        return self._post._curve_formula(self._renamed(points), subject)

    def __repr__(self) -> str:
        title = (
            "Predictions" if self._population is None else self._population.label("Standardised")
        )
        return title + " with background" * (self._background is not None)


def _checked_table(ages: ArrayLike, hazards: ArrayLike, adds: bool) -> Background:
    starts = numbers(ages, "ages")
    rates = numbers(hazards, "hazards", len(starts))
    paired_labels({"ages": ages, "hazards": hazards})
    if not 0 < len(starts) <= _MOST_BANDS:
        raise DataError(f"The table needs from 1 to {_MOST_BANDS:,} ages, not {len(starts):,}.")
    refuse_rows(~(np.abs(starts) < 1e100), "the age is {}. It must be a finite number.", starts)
    refuse_rows(
        ~((rates >= 0) & (rates < 1e100)),
        "the hazard is {}. It must be a finite number of at least 0.",
        rates,
    )
    order = np.argsort(starts, kind="stable")
    repeated = np.isin(np.arange(len(starts)), order[1:][np.diff(starts[order]) == 0])
    refuse_rows(repeated, "age {} comes twice. Give the table of one sex and one year.", starts)
    refuse_rows(
        (starts == starts.max()) & (rates < 1e-100),
        "the last hazard is 0. It holds for ever, so it must be above 0: leave this row out.",
    )
    return Background(starts[order], rates[order], adds)
