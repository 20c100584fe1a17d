"""Columns of covariates, copied and checked: numbers, or labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.frames import as_in_pandas, index_columns, native_names, paired_labels
from gompertz_bayes.data.validation import refuse_rows
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array, Index, frozen

# Floats count in ones only up to this.
LARGEST_EXACT = 2**53


@dataclass(frozen=True, eq=False)
class Labels:
    """A column whose row i is `levels[codes[i]]`. Every level occurs."""

    levels: tuple[str, ...]
    codes: Index

    def __len__(self) -> int:
        return len(self.codes)


type Column = Array | Labels


def label(value: Any) -> str:
    """A value as text, the same for 1, 1.0 and True."""
    if isinstance(value, float | bool | np.floating | np.bool_):
        text = repr(float(value) + 0.0).removesuffix(".0")
        # An id that a float holds exactly is called by its digits, as its neighbours are.
        return min(text, f"{value:.0f}", key=len) if "e+" in text else text
    return str(value)


def as_labels(column: Column) -> Labels:
    if isinstance(column, Labels):
        return column
    values, codes = np.unique(column, return_inverse=True)
    return Labels(tuple(map(label, values)), codes)


class Covariates(Mapping[str, Column]):
    """The named columns of a table, with no value missing."""

    def __init__(self, data: Any, names: Sequence[str], rows: int | None = None) -> None:
        have, values = column_names(data), dict(index_columns(data))
        have += values
        self._columns = {}
        for name in names:
            if have.count(name) != 1:
                fault = "more than one column" if name in have else "no column"
                raise DataError(
                    f'The formula uses "{name}", and there is {fault} of that name. '
                    f"The columns are {listed([str(each) for each in have])}."
                )
            if name not in values:
                values[name] = data[name]
            column = self._columns[name] = _column(values[name], name)
            rows = len(column) if rows is None else rows
            if len(column) != rows:
                raise DataError(
                    f"{name} has {len(column):,} values for {rows:,} rows. Give one for each row, "
                    "in the same order."
                )
        paired_labels({name: values[name] for name in names})
        self.rows = 1 if rows is None else rows
        # A model that is rebuilt from another's covariates need not repeat its warnings.
        self.is_copy = isinstance(data, Covariates)

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def row(self, index: int) -> dict[str, float | str]:
        return {
            name: each.levels[each.codes[index]] if isinstance(each, Labels) else float(each[index])
            for name, each in self.items()
        }

    def take(self, rows: Index) -> "Covariates":
        """These rows, which must include every level."""
        columns = {
            name: Labels(each.levels, each.codes[rows]) if isinstance(each, Labels) else each[rows]
            for name, each in self.items()
        }
        taken = Covariates(columns, list(self), len(rows))
        taken.is_copy = True
        return taken

    def codes(self) -> Array:
        """A matrix whose rows are equal where the table's are."""
        columns = [each.codes if isinstance(each, Labels) else each for each in self.values()]
        return np.array(columns, float).reshape(len(self), self.rows).T

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Covariates):
            return NotImplemented
        return self._levels() == other._levels() and np.array_equal(self.codes(), other.codes())

    def _levels(self) -> list[Any]:
        return [(name, getattr(column, "levels", None)) for name, column in self.items()]

    def __hash__(self) -> int:
        return hash((self.rows, *self))

    def __repr__(self) -> str:
        return f"<{self.rows:,} rows of {listed(self)}>"


def column_names(data: Any) -> list[Any]:
    if not isinstance(data, Mapping) and not hasattr(data, "columns"):
        raise DataError(
            f"Covariates must be a data frame or a dict of columns, not a {type(data).__name__}."
        )
    return list(data) if isinstance(data, Mapping) else native_names(data)


def _column(values: Any, name: str) -> Column:
    if isinstance(values, Labels):
        return values
    values = as_in_pandas(values)
    if getattr(values, "ndim", 0) == 1 and isinstance(getattr(values, "dtype", None), np.dtype):
        # Whole columns of numbers, as a file gives them, need not wait for pandas.
        plain = values.dtype.kind in "biuf" and not np.ma.isMaskedArray(values)
        if plain and not np.isnan(column := np.array(values, float)).any():
            return _long_ids(np.asarray(values)) or finite(column, name)
    import pandas as pd

    if isinstance(values, Mapping | set) or np.ndim(values) != 1:
        raise DataError(f"{name} must be one column (a list, array or Series).")
    series = pd.Series(values)
    refuse_rows(
        series.isna().to_numpy(),
        f"{_plain(name)} is missing. Fill it in, or remove the row from all of the data.",
    )
    series = series.infer_objects()
    if series.dtype.kind in "mMc":
        raise DataError(f"{name} holds dates, durations or complex numbers. Pass plain numbers.")
    if series.dtype.kind in "biuf":
        return _long_ids(series.to_numpy()) or finite(series.to_numpy(float, copy=True), name)
    if not isinstance(series.dtype, pd.CategoricalDtype):
        text = pd.api.types.is_string_dtype(series)
        series = (series if text else series.map(label)).astype("category")
    else:
        series = series.cat.remove_unused_categories()
    levels, codes = tuple(map(label, series.cat.categories)), series.cat.codes.to_numpy(np.intp)
    blank = np.array([not level.strip() for level in levels], bool)
    refuse_rows(blank[codes], f"{_plain(name)} is blank. Fill it in, or remove the row.")
    return Labels(levels, frozen(codes))


def _long_ids(values: NDArray[Any]) -> Labels | None:
    """Integers as labels, if floats would lose the last digits of some, and so merge them."""
    if values.dtype.kind not in "iu":
        return None
    large = values[np.abs(values.astype(float)) >= LARGEST_EXACT].tolist()
    if all(each == float(each) for each in large):
        return None
    levels, codes = np.unique(values, return_inverse=True)
    return Labels(tuple(map(str, levels.tolist())), frozen(codes))


def finite(column: Array, name: str) -> Array:
    refuse_rows(
        ~(np.abs(column) < 1e100),
        f"{_plain(name)} is {{}}. It must be a finite number, under 1e100 in size.",
        column,
    )
    return frozen(column)


def _plain(name: str) -> str:
    """A name that `refuse_rows` will not read as a template."""
    return name.replace("{", "{{").replace("}", "}}")
