"""Turn what users pass into checked columns."""

from typing import Any

import numpy as np

from gompertz_bayes.data.frames import as_in_pandas
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array, Mask

# Products and squares of times must fit in a float.
_TIME_RANGE = (1e-100, 1e100)
# Beyond this a float no longer counts in ones.
_MOST_UNITS = 2.0**53


class RowError(DataError):
    """A fault in certain rows, whose positions let a reader name the rows of its own file."""

    def __init__(self, index: int, problem: str, others: int = 0) -> None:
        super().__init__(index, problem, others)
        self.index, self.problem, self.others = index, problem, others

    def at(self, place: str) -> str:
        """The message, with the first faulty row called `place`."""
        rows = "row has" if self.others == 1 else "rows have"
        more = f" {self.others:,} more {rows} the same fault." if self.others else ""
        return f"{place}: {self.problem}{more}"

    def __str__(self) -> str:
        return self.at(f"row {self.index + 1} (index {self.index})")


class Spare(np.ndarray[Any, Any]):
    """An array that its maker gives away, so that it need not be copied."""


def refuse_rows(faulty: Mask, problem: str, *columns: Array) -> None:
    """Raise for the first faulty row. `problem` has a `{}` for each of `columns`."""
    if faulty.any():
        index = int(faulty.argmax())
        values = (f"{column[index]:.15g}" for column in columns)
        raise RowError(index, problem.format(*values), int(faulty.sum()) - 1)


def numbers(values: Any, name: str, rows: int | None = None) -> Array:
    """A new one-dimensional float array, with NaN for what is missing."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(object), np.nan)
    if type(values).__module__.startswith("pyarrow"):
        # By itself, NumPy would read a null in a dictionary column as its last entry.
        values = as_in_pandas(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} holds lists of unequal lengths. Pass one column.") from None
    if array.ndim != 1:
        found = f"a table of size {array.shape}" if array.ndim else f"a {type(values).__name__}"
        raise DataError(f"{name} must be one column (a list, array or Series), not {found}.")
    if rows is not None and len(array) != rows:
        raise DataError(
            f"{name} has {len(array):,} values for {rows:,} rows. Give one value for each row."
        )
    if array.dtype.kind in "mM":
        raise DataError(
            f"{name} holds dates or durations. Pass numbers in one unit of time, such as "
            "(end - start) / np.timedelta64(1, 'D') for days."
        )
    if array.dtype.kind in "biuf":
        return array.astype(float, copy=type(values) is not Spare)
    return np.array([_number(value, name, index) for index, value in enumerate(array.tolist())])


def _number(value: Any, name: str, index: int) -> float:
    if value is None or type(value).__name__ == "NAType":
        return np.nan
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise RowError(index, f'{name} is "{value!s:.40}", not a number. Correct it.') from None


def time_column(values: Any, name: str, rows: int | None = None) -> Array:
    """Finite times of at least 0."""
    column = numbers(values, name, rows)
    if len(column) == 0:
        raise DataError(f"There is no {name}: the column is empty. Give at least one unit.")
    smallest, largest = column.min(), column.max()
    if not 0 <= smallest <= largest < np.inf:
        refuse_rows(np.isnan(column), f"{name} is missing (NaN). Correct it, or remove the row.")
        refuse_rows(column < 0, f"{name} is {{}}, below 0. Count time from age 0.", column)
        refuse_rows(
            np.isinf(column),
            f"{name} is infinite. For a unit that has not failed, give the time at which it was "
            "last seen, with event 0.",
        )
    if largest and not _TIME_RANGE[0] <= largest <= _TIME_RANGE[1]:
        refuse_rows(
            column == largest,
            f"{name} is {{}}, outside 1e-100 to 1e100. Use another unit of time.",
            column,
        )
    return column


def event_column(values: Any, rows: int) -> Mask:
    """True for a failure."""
    if type(values) is np.ndarray and values.dtype == bool and values.shape == (rows,):
        return values.copy()
    column = numbers(values, "event", rows)
    failed = column == 1
    refuse_rows(
        ~failed & (column != 0),
        "event is {}. Use 1 for a failure and 0 for a unit still running.",
        column,
    )
    return failed


def count_column(values: Any, name: str, rows: int) -> Array:
    """Whole numbers of at least 0, held as floats."""
    column = numbers(values, name, rows)
    refuse_rows(
        ~((column >= 0) & (column <= _MOST_UNITS) & (column == np.floor(column))),
        f"{name} is {{}}. It must be a whole number of units, from 0 to 2^53.",
        column,
    )
    return column
