"""From rows of text to a table, without what surrounds the data."""

from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.column import TEXT, Column
from gompertz_bayes.data.reading.formats.header import (
    HEAD_ROWS,
    SUMMARIES,
    Layout,
    Row,
    find_layout,
    is_remark,
    is_value,
)
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.regular import RegularText
from gompertz_bayes.data.reading.names import NO_NUMBER, fold
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Caveat, Table, name_rows
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Index

# Few enough that the garbage collector never has many lists to walk.
_CELLS_AT_ONCE = 2048


def build_table(
    source: str,
    records: Iterator[Row],
    most_rows: int,
    request: Request,
    notes: list[Note],
    delimiter: str | None = None,
    quoted: bool = False,
    regular: RegularText | None = None,
) -> Table:
    """The table in `records`. `quoted` says that lines start with a quote, as R's row names do.

    `regular` offers a faster way to the same columns.
    """
    head = [[cell.strip() for cell in record] for record in islice(records, HEAD_ROWS)]
    if not any(map(any, head)):
        raise DataError(f"{source} is empty, or starts with {HEAD_ROWS} empty rows. Give a table.")
    if (request.header_row or 0) > len(head):
        raise DataError(f"{source}: the header must be one of rows 1 to {len(head)}.")
    layout = find_layout(head, request, spaced=delimiter == " ")
    headers = _headers(head, layout, quoted)
    within_limit(source, most_rows * len(headers), "cells")
    notes += _layout_notes(head, layout, request)
    captions = head[: layout.header or 0]

    if regular and (columns := regular.columns(headers, layout.data, head[layout.data :])):
        numbers = range(layout.data + 1, layout.data + 1 + columns[0].size)
        columns = _without_empty(columns)
        return Table(source, columns, numbers, request, notes, delimiter, captions=captions)

    cells = np.empty((most_rows, len(headers)), TEXT)
    rows = np.empty(most_rows, np.intp)
    body, next_row, size = chain(head[layout.data :], records), layout.data + 1, 0
    while chunk := list(islice(body, max(1, _CELLS_AT_ONCE // len(headers)))):
        if set(map(len, chunk)) != {len(headers)}:
            for at, record in enumerate(chunk):
                chunk[at] = _fitted(record, len(headers), delimiter, source, next_row + at)
        block = np.strings.strip(np.array(chunk, TEXT))
        filled = np.flatnonzero((block != "").any(axis=1))
        cells[size : size + len(filled)] = block if len(filled) == len(block) else block[filled]
        rows[size : size + len(filled)] = next_row + filled
        next_row, size = next_row + len(chunk), size + len(filled)

    if len(headers) == 1 and size and rows[size - 1] - rows[0] >= size:
        empty = np.setdiff1d(np.arange(rows[0], rows[size - 1]), rows[:size], assume_unique=True)
        notes.append(Note(f"Skipped as empty: {name_rows(empty)}.", About.LEFT_OUT))
    size = _without_footer(cells[:size], rows, notes)
    if size == 0:
        raise DataError(f"{source} has no rows of data. Give at least one unit.")
    columns = [Column(header, at + 1, cells[:size, at]) for at, header in enumerate(headers)]
    columns = _without_empty(columns)
    return Table(source, columns, rows[:size], request, notes, delimiter, captions=captions)


def _without_empty(columns: list[Column]) -> list[Column]:
    return [column for column in columns if column.header or column.distinct(1)[0] != [""]]


def _headers(head: list[Row], layout: Layout, quoted: bool) -> Row:
    data = [row for row in head[layout.data :] if any(row)]
    if layout.header is None:
        return [""] * max(map(len, data))
    units = [] if layout.units is None else head[layout.units]
    headers = [
        f"{name} ({unit.strip('()[]')})" if name and unit.strip("-") else name
        for name, unit in zip_longest(head[layout.header], units, fillvalue="")
    ] or [""]
    one_longer = all(len(row) == len(headers) + 1 for row in data) and any(r[-1] for r in data)
    numbered = all(row[0] == str(number) for number, row in enumerate(data, 1))
    row_names = (quoted or numbered) and len({row[0] for row in data}) == len(data)
    return ["", *headers] if one_longer and row_names else headers


def _layout_notes(head: list[Row], layout: Layout, request: Request) -> list[Note]:
    notes = []
    top = layout.data if layout.header is None else layout.header
    skipped = np.flatnonzero([any(row) for row in head[:top]]) + 1
    if request.header_row is None and len(skipped):
        notes.append(Note(f"Skipped above the table: {name_rows(skipped)}.", About.READING))
    if request.header_row is None and layout.header is None:
        text = (
            f"No header was found, so row {top + 1} was read as data. If it names the columns, "
            f"pass {request.say('header_row', top + 1)}."
        )
        # A word above a column of numbers is likely to be its name.
        below = head[top + 1] if head[top + 1 :] else []
        pairs = zip(head[top], below, strict=False)
        named = any(a[:1].isalpha() and fold(a) not in NO_NUMBER and is_value(b) for a, b in pairs)
        notes.append(Caveat(text, About.CAUSE) if named else Note(text, About.READING))
    if layout.units is not None:
        notes.append(
            Note(f"Row {layout.units + 1} was read as the units of the columns.", About.READING)
        )
    return notes


def _fitted(record: Row, width: int, delimiter: str | None, source: str, row: int) -> Row:
    """The record at the table's width, unless that would lose or misplace a cell."""
    if len(record) > width and any(cell.strip() for cell in record[width:]):
        raise DataError(
            f"{source}, row {row}: there are {len(record)} cells, but the table has {width} "
            "columns. Name every column, and put quotes around a cell that holds the delimiter."
        )
    if delimiter == " " and 0 < len(record) < width and record != ["```"]:
        raise DataError(
            f"{source}, row {row}: there are {len(record)} cells for {width} columns, and spaces "
            "do not show which is empty. Write NA in empty cells."
        )
    return record[:width] + [""] * (width - len(record))


def _without_footer(cells: NDArray[Any], rows: Index, notes: list[Note]) -> int:
    """How many rows are left without the totals and comments at the foot."""
    size = len(cells)
    while size > max(1, len(cells) - len(SUMMARIES)):
        last = cells[size - 1].tolist()
        at, label = next((at, cell) for at, cell in enumerate(last) if cell)
        remark = is_remark(label) and not any(last[at + 1 :])
        # A group may be called "Total" or "Max" too, but then it has other rows.
        summary = fold(label).rstrip(":") in SUMMARIES and (cells[:, at] == label).sum() == 1
        if not (remark or summary):
            break
        size -= 1
        notes.append(
            Note(f'Skipped below the table: row {rows[size]} ("{label[:40]}").', About.LEFT_OUT)
        )
    return size
