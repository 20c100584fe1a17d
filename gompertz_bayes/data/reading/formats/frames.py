"""Tables from data frames, and from dicts of columns."""

import datetime
from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np

from gompertz_bayes.data.frames import as_in_pandas, index_columns, paired_labels
from gompertz_bayes.data.reading.column import TEXT, Cells, Column, cell_text
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.errors import DataError

_FRAME = "the data frame"


def frame_table(frame: Any, request: Request, source: str = _FRAME) -> Table:
    named = _named_columns(frame)
    within_limit(source, len(named), "columns")
    # The index comes last, so that the columns keep their numbers.
    columns = [
        _column(source, cell_text(name), number, as_in_pandas(values), request)
        for number, (name, values) in enumerate(named + index_columns(frame), 1)
    ]
    for column in columns[len(named) :]:
        column.in_index = True
    lengths = {column.size for column in columns}
    if len(lengths) > 1:
        raise DataError("The columns differ in length. Fill the short ones with None.")
    if not any(lengths):
        raise DataError(f"There are no rows of data in {source}. Give at least one unit.")
    table = Table(source, columns, range(1, lengths.pop() + 1), request)
    table.from_frame = source == _FRAME
    table.row_labels = paired_labels(frame if isinstance(frame, Mapping) else {source: frame})
    return table


def _named_columns(frame: Any) -> list[tuple[Any, Any]]:
    """The name and the values of each column of a data frame or a dict."""
    if isinstance(frame, Mapping) or hasattr(frame, "iloc"):
        return list(frame.items())
    import narwhals as nw

    wrapped = nw.from_native(frame, eager_only=True, pass_through=True)
    if not isinstance(wrapped, nw.DataFrame):
        raise DataError(
            f"A {type(frame).__name__} cannot be read. Pass a pandas or polars DataFrame; "
            "collect a lazy one first."
        )
    return [(series.name, series.to_native()) for series in wrapped.iter_columns()]


def _categorical(source: str, header: str, number: int, values: Any, request: Request) -> Column:
    """Each category is converted once, and a column of labels remembers their order."""
    within_limit(source, len(values), "rows")
    # A missing value has the code -1, and so takes what is put last.
    categories = as_in_pandas(values.categories)
    if (values.codes < 0).any():
        categories = [*categories.tolist(), None]
    levels = _column(source, header, number, categories, request)
    column = Column(header, number, levels.cells[values.codes])
    if levels.typed is not None:
        column.typed = levels.typed[values.codes]
    if levels.is_text:
        column.level_order = tuple(levels.cells.tolist())
    return column


def _column(source: str, header: str, number: int, values: Any, request: Request) -> Column:
    if hasattr(getattr(values, "dtype", None), "categories"):
        return _categorical(source, header, number, getattr(values, "array", values), request)
    if np.ma.isMaskedArray(values):
        values = values.tolist()
    if isinstance(values, list | tuple):
        array: Cells = np.fromiter(values, object, len(values))
    else:
        array = np.asarray(values)
    if array.ndim != 1:
        raise DataError(f'"{header}" must be one column: a list, an array or a Series.')
    within_limit(source, len(array), "rows")
    if array.dtype.kind in "iufm":
        return Column(header, number, array)
    if array.dtype.kind in "Mb":
        return Column(header, number, array.astype(str).astype(TEXT))
    cells = array.tolist()
    texts = np.array([cell_text(cell, request.decimal) for cell in cells], TEXT)
    filled = texts != ""
    if filled.any() and all(isinstance(cell, datetime.timedelta) for cell in array[filled]):
        return Column(header, number, np.where(filled, array, None).astype("m8[us]"))  # type: ignore[call-overload]
    column = Column(header, number, texts)
    if any(issubclass(kind, Number) for kind in set(map(type, cells))):
        column.typed = np.array([not isinstance(cell, str) for cell in cells])
    return column
