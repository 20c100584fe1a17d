"""Deaths and time at risk in bands of age."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.data.axis import Axis
from gompertz_bayes.data.frames import keep_labels, paired_labels
from gompertz_bayes.data.records import Records
from gompertz_bayes.data.sample import Grouped
from gompertz_bayes.data.validation import numbers, refuse_rows, time_column
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array, frozen


class LifeTable(Grouped):
    """Deaths and time at risk in bands of age. Made by `Sample.life_table`."""

    kind_name, axis = "life tables", Axis("Age")
    late_entry = given_counts = None

    def __init__(
        self,
        ages: ArrayLike,
        deaths: ArrayLike,
        exposure: ArrayLike,
        width: ArrayLike | None,
        overdispersed: bool = False,
    ) -> None:
        if not isinstance(overdispersed, bool | np.bool_):
            raise DataError(f"overdispersed must be True or False, not {overdispersed!r}.")
        self.overdispersed = bool(overdispersed)
        self.starts = frozen(time_column(ages, "age"))
        self._rows = len(self.starts)
        self.deaths = frozen(_amounts(deaths, "deaths", self._rows))
        self.exposure = frozen(_amounts(exposure, "exposure", self._rows))
        self.width = frozen(_widths(width, self.starts))
        given = {"ages": ages, "deaths": deaths, "exposure": exposure, "width": width}
        keep_labels(self, paired_labels(given))
        refuse_rows(
            (self.deaths > 0) & (self.exposure == 0),
            "there are {} deaths but no exposure. Correct it, or merge the band with the next.",
            self.deaths,
        )
        if not self.exposure.any():
            raise DataError("Every exposure is 0, so no unit was ever at risk.")

    @property
    def units(self) -> NoReturn:
        raise DataError(
            "Life tables hold time at risk, not a number of units. Use gb.fit and gb.mle to fit "
            "them, and gb.compare to set laws against each other."
        )

    @property
    def entry(self) -> NoReturn:
        self.refuse_times()

    @property
    def age_range(self) -> tuple[float, float]:
        watched = self.exposure > 0
        ends = self.starts + self.spans
        return float(self.starts[watched].min()), float(ends[watched].max())

    @property
    def spans(self) -> Array:
        """The widths. An open band has one whose middle is the mean age of its deaths."""
        further_life = self.exposure / np.where(self.deaths > 0, self.deaths, 1.0)
        least = self.width.min(where=self.width < np.inf, initial=self.starts.max() or 1.0) / 10
        return np.where(np.isinf(self.width), 2 * np.maximum(further_life, least), self.width)

    @property
    def known_units(self) -> None:
        return None

    @property
    def records(self) -> Records:
        given = {"events": self.deaths, "exposure": self.exposure, "band": self.spans}
        given["endless"] = np.isinf(self.width) * 1.0
        return Records.of(self.starts, entry=self.starts, counts=self.counts, **given)

    def take(self, rows: Any) -> "LifeTable":
        columns = self.starts, self.deaths, self.exposure, self.width
        starts, deaths, exposure, width = (column[rows] for column in columns)
        return LifeTable(starts, deaths, exposure, width, self.overdispersed)._in_unit(self.unit)

    def to_columns(self) -> dict[str, Any]:
        return {
            "age": self.starts,
            "width": self.width,
            "deaths": self.deaths,
            "exposure": self.exposure,
            "count": self.counts,
        }

    def __repr__(self) -> str:
        return (
            f"Sample.life_table(bands={self._rows:,}, deaths={self.failures:,}, "
            f"ages {self.ages_text}{', overdispersed' * self.overdispersed})"
        )

    @property
    def ages_text(self) -> str:
        (first, last), open_ended = self.age_range, self.starts[np.isinf(self.width)]
        return f"{first:g} to " + (f"{open_ended.max():g}+" if len(open_ended) else f"{last:g}")


def _amounts(values: ArrayLike, name: str, rows: int) -> Array:
    column = numbers(values, name, rows)
    refuse_rows(
        ~((column >= 0) & (column < np.inf)),
        f"{name} is {{}}. It must be a finite number of at least 0.",
        column,
    )
    return column


def _widths(width: ArrayLike | None, starts: Array) -> Array:
    if width is None:
        width = _steps(starts)
    column = numbers([width] * len(starts) if np.isscalar(width) else width, "width", len(starts))
    refuse_rows(~(column > 0), "width is {}. It must be above 0, or inf for an open band.", column)
    return column


def _steps(starts: Array) -> Array:
    """The widths that the ages imply: even ones, or those of an abridged table."""
    ages = np.unique(starts)
    steps = np.diff(ages)
    if len(steps) and np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        return np.full(len(starts), steps[0])
    later = ages[ages >= 5]
    abridged = ages[ages < 5].tolist() in ([0, 1], [1]) and len(later) > 1
    if abridged and np.array_equal(later, 5 * np.arange(1, len(later) + 1)):
        return np.append(steps, 5.0)[ages.searchsorted(starts)]
    raise DataError(
        "The ages are not evenly spaced, so the widths of the bands are not clear. Give "
        "width: one number, or one for each band."
    )
