"""What data frames hold beside plain columns: an index, time zones, an order of levels."""

import functools
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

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
    """A polars or Arrow column as pandas would hold it, with its time zone or its levels' order."""
    if not type(values).__module__.startswith(("polars", "pyarrow")):
        return values
    import narwhals as nw

    series = nw.from_native(values, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series):
        return values
    if isinstance(series.dtype, nw.Enum) or getattr(series.dtype, "time_zone", None):
        return series.to_pandas()
    objects = series.dtype.is_nested() or series.dtype == nw.Date
    return series.to_list() if objects else series.to_numpy()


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
