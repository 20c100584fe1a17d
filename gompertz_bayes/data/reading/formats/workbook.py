"""Tables from Excel and OpenDocument workbooks."""

import datetime
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import IO, Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.column import cell_text
from gompertz_bayes.data.reading.formats import ods, xls, xlsb, xlsx
from gompertz_bayes.data.reading.formats.grid import build_table
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS, is_value
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.lost_cells import Lost
from gompertz_bayes.data.reading.names import fold
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table, alternatives
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.note import About, Note

_MAC_EPOCH = datetime.date(1904, 1, 1)
# What zipfile, the XML parser and calamine raise for a damaged file, beside calamine's own error.
_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    RuntimeError,
    EOFError,
    OSError,
    SyntaxError,
    ValueError,
)

# From a sheet's name to its lost cells, or to None if they cannot be found.
type _Finder = Callable[[str], Lost | None]


def workbook_table(name: str, file: IO[bytes], request: Request) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    notes: list[Note] = []
    try:
        with ExitStack() as stack:
            lost_in, from_1904 = _surveyed(name, file, stack)
            file.seek(0)
            book = stack.enter_context(CalamineWorkbook.from_filelike(file))
            sheet = _sheet(name, book, request, notes)
            # The empty margin is kept so that rows have the numbers that the user sees.
            cells, lost = sheet.to_python(skip_empty_area=False), lost_in(sheet.name)
    except GompertzError:
        raise
    except (CalamineError, *_DAMAGED) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). Save it again as XLSX or CSV, "
            "with no password."
        ) from None
    _restore(name, cells, lost or {})
    records = ([cell_text(cell, request.decimal) for cell in row] for row in cells)
    table = build_table(f'{name}, sheet "{sheet.name}"', records, len(cells), request, notes)
    table.hides_errors = lost is None
    rows = [cells[row - 1] for row in table.rows]
    for column in table.columns:
        column.typed = np.array([isinstance(row[column.number - 1], float) for row in rows])
        if from_1904:
            column.epoch = _MAC_EPOCH
    return table


def _surveyed(name: str, file: IO[bytes], stack: ExitStack) -> tuple[_Finder, bool]:
    """A way to a sheet's lost cells, and whether dates count from 1904.

    It refuses whatever is not a workbook small enough to load, since calamine ends the whole
    process if it runs out of memory.
    """
    # Only the start tells the formats apart: an XLS file may hold its theme as a zip archive.
    if file.read(2) != b"PK":
        file.seek(0)
        content = file.read()
        return xls.surveyed(name, content).get, xls.counts_from_1904(content)
    archive = stack.enter_context(zipfile.ZipFile(file))
    parts = {each.lower().replace("\\", "/") for each in archive.namelist()}
    if "word/document.xml" in parts:
        raise DataError(f"{name} is a Word document. Save its table as CSV or XLSX.")
    if not parts & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}:
        inside = listed(archive.namelist(), 3)
        raise DataError(f"{name} is a zip archive of {inside}. Unpack it first.")
    within_limit(name, sum(part.file_size for part in archive.infolist()), "bytes when unpacked")
    if "xl/workbook.bin" in parts:
        xlsb.check_size(name, archive)
        return lambda sheet: None, False
    if "xl/workbook.xml" in parts:
        xlsx.check_size(name, archive)
        return partial(xlsx.lost_cells, archive), xlsx.counts_from_1904(archive)
    # calamine also opens loosely written XML, which cannot be searched.
    with suppress(SyntaxError, KeyError):
        return ods.surveyed(name, archive).get, False
    return lambda sheet: None, False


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
    for (at, column), value in lost.items():
        cells[at][column] = value


def _sheet(name: str, book: Any, request: Request, notes: list[Note]) -> Any:
    from python_calamine import SheetTypeEnum

    # A chart may have a sheet of its own, with no cells.
    names = sheets = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    if request.sheet is not None:
        names = [each for each in names if fold(each) == fold(str(request.sheet))]
        if not names:
            raise DataError(
                f'{name} has no sheet "{request.sheet}". Its sheets are {listed(sheets)}.'
            )
    filled = [each for each in names if book.get_sheet_by_name(each).height]
    if len(filled) > 1 and (tables := [n for n in filled if _is_table(book.get_sheet_by_name(n))]):
        if others := [each for each in filled if each not in tables]:
            notes.append(
                Note(f"Sheets with no numbers were passed over: {listed(others)}.", About.READING)
            )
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
