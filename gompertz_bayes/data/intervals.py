"""Units seen only at inspections."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.data.frames import keep_labels, paired_labels
from gompertz_bayes.data.records import Records
from gompertz_bayes.data.sample import Grouped
from gompertz_bayes.data.validation import count_column, numbers, refuse_rows, time_column
from gompertz_bayes.numerics.types import Array, frozen


class Intervals(Grouped):
    """Units that failed after age `lower` and by age `upper`. Made by `Sample.intervals`."""

    kind_name = "interval-censored data"

    def __init__(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None,
        entry: ArrayLike | None,
        cutoff: ArrayLike | None = None,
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
        self.late_entry = frozen(ages) if ages.any() else None
        self.given_counts = None if counts is None else frozen(count_column(counts, "count", rows))
        self._rows = rows
        given = {"lower": lower, "upper": upper, "counts": counts, "entry": entry, "cutoff": cutoff}
        keep_labels(self, paired_labels(given))
        self._require_units()
        if cutoff is not None:
            self._set_cutoff(cutoff, high)

    @property
    def lower(self) -> Array:
        """The last age at which each row's units were seen running."""
        return self._lower

    @property
    def upper(self) -> Array:
        """The first age at which they were seen failed; inf for units still running."""
        return self._upper

    @property
    def records(self) -> Records:
        return self._records(
            self._lower,
            width=np.where(np.isinf(self._upper), 0.0, self._upper - self._lower),
            events=(self._upper == self._lower) * 1.0,
        )

    def take(self, rows: Any) -> "Intervals":
        columns = self.lower, self.upper, self.counts, self.entry, *self._further_columns.values()
        return Intervals(*(column[rows] for column in columns))._in_unit(self.unit)

    def to_columns(self) -> dict[str, Any]:
        own = {"lower": self.lower, "upper": self.upper, "entry": self.entry, "count": self.counts}
        return own | self._further_columns

    def __repr__(self) -> str:
        first, last = self.age_range
        return (
            f"Sample.intervals(units={self.units:,}, failures={self.failures:,}, "
            f"ages {first:g} to {last:g})"
        )
