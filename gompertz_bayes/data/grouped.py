"""Samples that do not hold a time for each failure: inspections, and life tables."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.data.records import Records
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import count_column, numbers, refuse_rows, time_column
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array, frozen


class Grouped(Sample):
    """Whatever asks for its exact times is refused, so that nothing can mistake them."""

    _exact = False
    _declared = None

    def _refuse(self) -> NoReturn:
        raise DataError(
            f"That needs the time of each failure, which {self._kind} do not give. Use gb.fit and "
            "gb.mle to fit these data, and gb.compare to set laws against each other."
        )

    @property
    def times(self) -> NoReturn:
        self._refuse()

    @property
    def events(self) -> NoReturn:
        self._refuse()

    @property
    def failures(self) -> int:
        return round(float(self._records.failures.sum()))

    def __hash__(self) -> int:
        return hash((len(self.counts), self.failures))


class Intervals(Grouped):
    """Units that failed after age `lower` and by age `upper`. Made by `Sample.intervals`."""

    _kind = "interval-censored data"

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, counts: ArrayLike | None, entry: ArrayLike | None
    ) -> None:
        low = numbers(lower, "lower")
        high = numbers(upper, "upper", rows := len(low))
        ages = np.zeros(rows) if entry is None else time_column(entry, "entry", rows)
        refuse_rows(
            np.isnan(low) & np.isnan(high),
            "lower and upper are both missing. Give at least one, or remove the row.",
        )
        low = time_column(np.where(np.isnan(low), ages, low), "lower")
        high = np.where(np.isnan(high), np.inf, high)
        time_column(np.where(high == np.inf, low, high), "upper")
        refuse_rows(
            high < low,
            "upper ({}) is below lower ({}). For a unit still running, leave upper empty.",
            high,
            low,
        )
        refuse_rows(
            (low < ages) | ((high == ages) & (ages > 0)),
            "the unit entered at {}, so it cannot have failed between {} and {}. Correct it.",
            ages,
            low,
            high,
        )
        self._lower, self._upper = frozen(low), frozen(high)
        self._entry = frozen(ages) if ages.any() else None
        self._counts = None if counts is None else frozen(count_column(counts, "count", rows))
        self._rows = rows
        self._require_units()

    @property
    def lower(self) -> Array:
        """The last age at which each row's units were seen running."""
        return self._lower

    @property
    def upper(self) -> Array:
        """The first age at which they were seen failed; inf for units still running."""
        return self._upper

    @property
    def _records(self) -> Records:
        return Records.of(
            self._lower,
            entry=self.entry,
            width=np.where(np.isinf(self._upper), 0.0, self._upper - self._lower),
            events=(self._upper == self._lower) * 1.0,
            counts=self.counts,
        )

    def _take(self, rows: Any) -> "Intervals":
        return Intervals(self.lower[rows], self.upper[rows], self.counts[rows], self.entry[rows])

    def _columns(self) -> dict[str, Any]:
        return {"lower": self.lower, "upper": self.upper, "entry": self.entry, "count": self.counts}

    def __repr__(self) -> str:
        first, last = self._ages
        return (
            f"Sample.intervals(units={self.units:,}, failures={self.failures:,}, "
            f"ages {first:g} to {last:g})"
        )


class LifeTable(Grouped):
    """Deaths and time at risk in bands of age. Made by `Sample.life_table`."""

    _kind = "life tables"
    _entry = _counts = None

    def __init__(
        self, ages: ArrayLike, deaths: ArrayLike, exposure: ArrayLike, width: ArrayLike | None
    ) -> None:
        self._starts = frozen(time_column(ages, "age"))
        self._rows = len(self._starts)
        self._deaths = frozen(_amounts(deaths, "deaths", self._rows))
        self._exposure = frozen(_amounts(exposure, "exposure", self._rows))
        self._width = frozen(_widths(width, self._starts))
        refuse_rows(
            (self._deaths > 0) & (self._exposure == 0),
            "there are {} deaths but no exposure. Correct it, or merge the band with the next.",
            self._deaths,
        )
        if not self._exposure.any():
            raise DataError("Every exposure is 0, so no unit was ever at risk.")

    @property
    def units(self) -> NoReturn:
        raise DataError(
            "Life tables hold time at risk, not a number of units. Use gb.fit and gb.mle to fit "
            "them, and gb.compare to set laws against each other."
        )

    @property
    def entry(self) -> NoReturn:
        self._refuse()

    @property
    def _ages(self) -> tuple[float, float]:
        watched = self._exposure > 0
        ends = self._starts + self._width
        return float(self._starts[watched].min()), float(ends[watched].max())

    @property
    def _known_units(self) -> None:
        return None

    @property
    def _records(self) -> Records:
        middle = self._starts + self._width / 2
        return Records.of(
            middle, entry=middle, events=self._deaths, exposure=self._exposure, counts=self.counts
        )

    def _take(self, rows: Any) -> "LifeTable":
        columns = self._starts, self._deaths, self._exposure, self._width
        return LifeTable(*(column[rows] for column in columns))

    def _columns(self) -> dict[str, Any]:
        return {
            "age": self._starts,
            "width": self._width,
            "deaths": self._deaths,
            "exposure": self._exposure,
            "count": self.counts,
        }

    def __repr__(self) -> str:
        first, last = self._ages
        return (
            f"Sample.life_table(bands={self._rows:,}, deaths={self.failures:,}, "
            f"ages {first:g} to {last:g})"
        )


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
        steps = np.diff(np.unique(starts))
        if len(steps) == 0 or not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
            raise DataError(
                "The ages are not evenly spaced, so the widths of the bands are not clear. Give "
                "width: one number, or one for each band."
            )
        width = steps[0]
    column = numbers([width] * len(starts) if np.isscalar(width) else width, "width", len(starts))
    refuse_rows(
        ~((column > 0) & (column < np.inf)),
        "width is {}. It must be finite and above 0: leave out a band that has no upper end.",
        column,
    )
    return column
