"""What calamine does not tell of an XLS workbook: its size before loading, and its errors."""

import io

from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.lost_cells import Lost, error_text


def surveyed(name: str, content: bytes) -> dict[str, Lost]:
    """The error cells of each sheet, or no sheets if xlrd cannot open the workbook.

    calamine loads every sheet at once, with a copy of a shared text in each cell, so the limits
    hold for all sheets together.
    """
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, ragged_rows=True, logfile=io.StringIO())
    except Exception:  # xlrd is stricter than calamine, and raises errors of many types.
        return {}
    within_limit(name, sum(each.nrows * each.ncols for each in book.sheets()), "cells in a sheet")
    lost: dict[str, Lost] = {sheet.name: {} for sheet in book.sheets()}
    letters = 0
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            cells = zip(sheet.row_types(row), sheet.row_values(row), strict=True)
            for column, (kind, value) in enumerate(cells):
                if kind == xlrd.XL_CELL_TEXT:
                    letters += len(value)
                elif kind == xlrd.XL_CELL_ERROR:
                    lost[sheet.name][row, column] = error_text(xlrd.error_text_from_code.get(value))
    within_limit(name, letters, "bytes of text")
    return lost


def counts_from_1904(content: bytes) -> bool:
    """Whether serial dates start in 1904, as in old workbooks from a Mac."""
    # The record that gives the date system, with its length and value.
    return b"\x22\x00\x02\x00\x01\x00" in content[: 2**16]
