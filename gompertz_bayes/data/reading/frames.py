"""Tables from pandas and polars data frames, and from dicts of columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.limits import within_limit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import TEXT, Column, Table, cell_text
from gompertz_bayes.errors import DataError

_SOURCE = "the data frame"


def frame_table(frame: Any, request: Request) -> Table:
    if isinstance(frame, Mapping) or hasattr(frame, "iloc"):
        named = list(frame.items())
    elif hasattr(frame, "get_columns"):
        named = [(series.name, series) for series in frame.get_columns()]
    else:
        raise DataError(
            f"A {type(frame).__name__} cannot be read. Pass a pandas or polars DataFrame; "
            "collect a lazy one first."
        )
    within_limit(_SOURCE, len(named), "columns")
    columns = [
        _column(cell_text(name), number, values, request)
        for number, (name, values) in enumerate(named, 1)
    ]
    lengths = {len(column.cells) for column in columns}
    if len(lengths) > 1:
        raise DataError("The columns differ in length. Fill the short ones with None.")
    if not any(lengths):
        raise DataError("The data frame has no rows of data. Give at least one unit.")
    return Table(_SOURCE, columns, np.arange(1, lengths.pop() + 1), request, from_frame=True)


def _column(header: str, number: int, values: Any, request: Request) -> Column:
    if np.ma.isMaskedArray(values):
        values = values.tolist()
    if isinstance(values, list | tuple):
        array: NDArray[Any] = np.fromiter(values, object, len(values))
    else:
        array = np.asarray(values)
    if array.ndim != 1:
        raise DataError(f'"{header}" must be one column: a list, an array or a Series.')
    within_limit(_SOURCE, len(array), "rows")
    if array.dtype.kind == "m":
        return Column(f"{header} (days)", number, array / np.timedelta64(1, "D"))
    if array.dtype.kind in "iuf":
        return Column(header, number, array)
    if array.dtype.kind in "Mb":
        return Column(header, number, array.astype(str).astype(TEXT))
    texts = [cell_text(cell, request.decimal) for cell in array.tolist()]
    return Column(header, number, np.array(texts, TEXT))
