"""Tables from Excel and OpenDocument workbooks."""

import re
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.column import cell_text
from gompertz_bayes.data.reading.formats.grid import build_table
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS, is_value
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.lost_cells import (
    Lost,
    column_number,
    counts_from_1904,
    lost_cells,
)
from gompertz_bayes.data.reading.names import fold
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table, alternatives
from gompertz_bayes.errors import DataError

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')


def workbook_table(name: str, file: IO[bytes], request: Request) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(file):
            _inspect(name, file)
        file.seek(0)
        notes: list[str] = []
        with CalamineWorkbook.from_filelike(file) as book:
            sheet = _sheet(name, book, request, notes)
            # The empty margin is kept so that rows have the numbers that the user sees.
            cells = sheet.to_python(skip_empty_area=False)
        lost, from_1904 = lost_cells(name, file, sheet.name), counts_from_1904(file)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). Save it again as XLSX or CSV, "
            "with no password."
        ) from None
    _restore(name, cells, lost or {})
    records = ([cell_text(cell, request.decimal) for cell in row] for row in cells)
    table = build_table(f'{name}, sheet "{sheet.name}"', records, len(cells), request, notes)
    table.hides_errors, table.dates_from_1904 = lost is None, from_1904
    rows = [cells[row - 1] for row in table.rows]
    for column in table.columns:
        column.typed = np.array([isinstance(row[column.number - 1], float) for row in rows])
    return table


def _restore(name: str, cells: list[list[Any]], lost: Lost) -> None:
    """Write the lost cells into the sheet, which they may enlarge."""
    if not lost:
        return
    height = max(len(cells), *(row + 1 for row, _ in lost))
    width = max(len(cells[0]) if cells else 0, *(column + 1 for _, column in lost))
    within_limit(name, height * width, "cells in a sheet")
    cells += [[] for _ in range(height - len(cells))]
    for row in cells:
        row += [""] * (width - len(row))
    for (at, column), text in lost.items():
        cells[at][column] = text


def _sheet(name: str, book: Any, request: Request, notes: list[str]) -> Any:
    names = book.sheet_names
    if request.sheet is not None:
        names = [each for each in names if fold(each) == fold(str(request.sheet))]
        if not names:
            raise DataError(
                f'{name} has no sheet "{request.sheet}". Its sheets are {listed(book.sheet_names)}.'
            )
    filled = [each for each in names if book.get_sheet_by_name(each).height]
    if len(filled) > 1 and (tables := [n for n in filled if _is_table(book.get_sheet_by_name(n))]):
        if others := [each for each in filled if each not in tables]:
            notes.append(f"Sheets with no numbers were passed over: {listed(others)}.")
        filled = tables
    if len(filled) > 1:
        choices = alternatives([request.say("sheet", each) for each in filled[:16]])
        raise DataError(f"{name} has data on the sheets {listed(filled)}. Choose one: {choices}.")
    if not filled:
        raise DataError(f"{name}: no cell is filled in {listed(names)}. Give a table.")
    return book.get_sheet_by_name(filled[0])


def _is_table(sheet: Any) -> bool:
    rows = sheet.to_python(nrows=HEAD_ROWS)
    return any(is_value(cell_text(cell)) for row in rows for cell in row)


def _inspect(name: str, file: IO[bytes]) -> None:
    """Refuse a zip archive that is not a workbook small enough to load.

    A sheet loads as a full rectangle, so one far cell in a tiny file could exhaust memory.
    """
    with zipfile.ZipFile(file) as archive:
        parts, inside = archive.infolist(), archive.namelist()
        if "word/document.xml" in inside:
            raise DataError(f"{name} is a Word document. Save its table as CSV or XLSX.")
        if not _WORKBOOK_PARTS & {each.lower().replace("\\", "/") for each in inside}:
            raise DataError(f"{name} is a zip archive of {listed(inside, 3)}. Unpack it first.")
        within_limit(name, sum(part.file_size for part in parts), "bytes when unpacked")
        for part in parts:
            if "worksheets/" not in part.filename:
                continue
            height, width, tail = 0, 0, b""
            with archive.open(part) as sheet:
                while block := sheet.read(2**20):
                    found = _FILLED_CELL.findall(tail + block)
                    height = max(height, 0, *(int(row) for _, row in found))
                    letters = {each for each, _ in found}
                    width = max(width, 0, *(column_number(each.decode()) for each in letters))
                    within_limit(name, height * width, "cells in a sheet")
                    tail = block[-256:]
