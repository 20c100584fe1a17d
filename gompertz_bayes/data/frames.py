"""What data frames hold beside plain columns: an index, time zones, an order of levels."""

import functools
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

# The package, and the dataclass and cached property through which a model reads its data. Python
# 3.12 does not match a prefix that is the whole name.
_NOT_THE_CALLER = str(Path(__file__).parent.parent), "<string", functools.__file__[:-1]


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, at the line of the user's own code."""
    warnings.warn(message, category, skip_file_prefixes=_NOT_THE_CALLER)


def index_columns(frame: Any) -> list[tuple[Any, Any]]:
    """The named levels of a pandas index, but for those that are also columns."""
    if not hasattr(frame, "iloc"):
        return []
    return [
        (name, frame.index.get_level_values(level))
        for level, name in enumerate(frame.index.names)
        if name is not None and name not in frame.columns
    ]


def as_in_pandas(values: Any) -> Any:
    """A column of any library as pandas or NumPy would hold it, with nothing lost.

    It keeps its nulls, its time zone, the order of its levels and every digit of its integers.
    """
    if type(values).__module__.startswith(("polars", "pyarrow")):
        values = _from_arrow(values)
    dtype = getattr(values, "dtype", None)
    # Of Arrow's types, which pandas may hold too, only a dictionary has this attribute.
    if hasattr(getattr(dtype, "pyarrow_dtype", None), "ordered"):
        import pyarrow as pa

        return as_in_pandas(pa.array(values))
    # pandas' nullable types name the NumPy type of their values.
    plain = getattr(dtype, "numpy_dtype", dtype)
    if not isinstance(plain, np.dtype) or np.ma.isMaskedArray(values) or np.ndim(values) != 1:
        return values
    if plain.kind == "f" and plain.itemsize < 8:
        return widened(np.asarray(values if plain is dtype else values.astype(plain)))
    if plain is not dtype and plain.kind in "iu" and values.isna().any():
        # Beside a null they would become floats, which count in ones only up to this.
        known = values.dropna()
        if len(known) and max(int(known.max()), -int(known.min())) > 2**53:
            return values.to_numpy(object, na_value=None)
    return values


def _from_arrow(values: Any) -> Any:
    import narwhals as nw
    import pandas as pd
    import pyarrow as pa

    if isinstance(values, pa.Array):
        values = pa.chunked_array([values])
    series = nw.from_native(values, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series):
        return values
    if isinstance(values, pa.ChunkedArray) and pa.types.is_dictionary(values.type):
        return _categories(values.unify_dictionaries().combine_chunks())
    if isinstance(series.dtype, nw.Enum) or getattr(series.dtype, "time_zone", None):
        return series.to_pandas()
    if series.dtype in (nw.Int64, nw.UInt64) and series.null_count():
        return pd.Series(pd.arrays.ArrowExtensionArray(series.to_arrow()))
    objects = series.dtype.is_nested() or series.dtype == nw.Date
    return series.to_list() if objects else series.to_numpy()


def _categories(encoded: Any) -> Any:
    """An Arrow dictionary array. Unlike pandas' categories, its entries may repeat or be null."""
    import pandas as pd
    from pyarrow.compute import index_in

    levels = encoded.dictionary.unique().drop_null()
    codes = index_in(encoded.dictionary, levels).take(encoded.indices).fill_null(-1)
    return pd.Series(pd.Categorical.from_codes(codes.to_numpy(), pd.Index(levels.to_pandas())))


def widened(values: Any) -> Any:
    """Short floats as the decimals that they are shown as: 0.1, and not 0.10000000149."""
    if values.dtype.itemsize >= 8:
        return values
    import pyarrow as pa

    # Arrow writes the shortest decimal that gives the same float, many times faster than NumPy.
    shown = pa.array(values.astype(np.float32)).cast(pa.string()).cast(pa.float64()).to_numpy()
    # A large whole number keeps its last digits.
    return np.where(values == np.trunc(values), values, shown)


def native_names(frame: Any) -> list[Any]:
    """The names of a data frame's columns. The `columns` of an Arrow table are its values."""
    is_arrow = type(frame).__module__.startswith("pyarrow")
    return list(frame.column_names if is_arrow else frame.columns)


def _row_labels(values: Any) -> Any:
    """The index of a pandas object, or the one that a sample was made with; otherwise None."""
    return values.index if hasattr(values, "iloc") else getattr(values, "_row_labels", None)


def keep_labels(sample: Any, labels: Any) -> None:
    """Let a sample remember the index of its rows, to be checked against a table of covariates."""
    if labels is not None:
        sample._row_labels = labels


def paired_labels(inputs: Mapping[Any, Any]) -> Any:
    """The row labels of inputs that are paired by position, with a warning if they disagree."""
    found = [(name, _row_labels(values)) for name, values in inputs.items() if values is not None]
    found = [(name, labels) for name, labels in found if labels is not None]
    if not found:
        return None
    (first, ours), *others = found
    for name, theirs in others:
        if len(ours) == len(theirs) and not ours.equals(theirs) and set(ours) == set(theirs):
            warn_caller(
                f"{first} and {name} have the same index labels in another order, and were paired "
                "by position. To pair them by label, put both in one order first, as with "
                ".sort_index()."
            )
    return ours
