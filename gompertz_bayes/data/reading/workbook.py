"""Tables from Excel and OpenDocument workbooks."""

import re
import zipfile
import zlib
from typing import IO, Any

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.grid import build_table
from gompertz_bayes.data.reading.layout import HEAD_ROWS, is_value
from gompertz_bayes.data.reading.limits import within_limit
from gompertz_bayes.data.reading.names import fold
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table, cell_text
from gompertz_bayes.errors import DataError

WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')


def workbook_table(name: str, file: IO[bytes], request: Request) -> Table:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        notes = _inspected(name, file) if zipfile.is_zipfile(file) else []
        file.seek(0)
        with CalamineWorkbook.from_filelike(file) as book:
            sheet = _sheet(name, book, request, notes)
            # The empty margin is kept so that rows have the numbers that the user sees.
            cells = sheet.to_python(skip_empty_area=False)
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook ({error}). Save it again as XLSX or CSV, "
            "with no password."
        ) from None
    records = ([cell_text(cell, request.decimal) for cell in row] for row in cells)
    return build_table(f'{name}, sheet "{sheet.name}"', records, len(cells), request, notes)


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
        raise DataError(
            f"{name} has data on the sheets {listed(filled)}. Choose one, such as "
            f"{request.say('sheet', filled[0])}."
        )
    if not filled:
        raise DataError(f"{name}: no cell is filled in {listed(names)}. Give a table.")
    return book.get_sheet_by_name(filled[0])


def _is_table(sheet: Any) -> bool:
    rows = sheet.to_python(nrows=HEAD_ROWS)
    return any(is_value(cell_text(cell)) for row in rows for cell in row)


def _inspected(name: str, file: IO[bytes]) -> list[str]:
    """Notes on a zipped workbook, which must be small enough to load.

    A sheet loads as a full rectangle, so one far cell in a tiny file could exhaust memory.
    """
    has_errors = False
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
        within_limit(name, sum(part.file_size for part in parts), "bytes when unpacked")
        for part in parts:
            if "worksheets/" not in part.filename:
                continue
            height, width, tail = 0, 0, b""
            with archive.open(part) as sheet:
                while block := sheet.read(2**20):
                    found = _FILLED_CELL.findall(tail + block)
                    has_errors = has_errors or b' t="e"' in tail + block
                    height = max(height, 0, *(int(row) for _, row in found))
                    width = max(width, 0, *map(_column_number, {letters for letters, _ in found}))
                    within_limit(name, height * width, "cells in a sheet")
                    tail = block[-256:]
    return ["Cells with errors such as #N/A were read as empty."] if has_errors else []


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
