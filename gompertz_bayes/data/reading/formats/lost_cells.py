"""The cells of a workbook that calamine gives as empty, though they are not.

These are errors such as #DIV/0!, and formulas whose values were never stored.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO
from xml.etree import ElementTree

from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.names import MISSING_LABELS, UNCALCULATED, fold

# Text, by row and column from 0.
type Lost = dict[tuple[int, int], str]

_SIGNS = re.compile(rb"""\st=["']e["']|<(?:\w+:)?f[ />]""")


def lost_cells(name: str, file: IO[bytes], sheet: str) -> Lost | None:
    """The lost cells of one sheet, or None for a format that cannot be searched."""
    if not zipfile.is_zipfile(file):
        return _in_xls(file, sheet)
    # calamine also opens XLSB, and workbooks whose parts are misnamed or loosely written.
    with zipfile.ZipFile(file) as archive, suppress(KeyError, StopIteration, SyntaxError):
        is_ods = "content.xml" in archive.namelist()
        return _in_ods(name, archive, sheet) if is_ods else _in_xlsx(archive, sheet)
    return None


def counts_from_1904(file: IO[bytes]) -> bool:
    """Whether serial dates start in 1904, as in old workbooks from a Mac."""
    if not zipfile.is_zipfile(file):
        file.seek(0)
        # The record that gives the date system, with its length and value.
        return b"\x22\x00\x02\x00\x01\x00" in file.read(2**16)
    with zipfile.ZipFile(file) as archive:
        named = "xl/workbook.xml" in archive.namelist()
        return named and bool(re.search(rb'date1904="(1|true)"', archive.read("xl/workbook.xml")))


def column_number(letters: str) -> int:
    return sum((ord(each) - ord("A") + 1) * 26**place for place, each in enumerate(letters[::-1]))


def _error(text: str | None) -> str:
    return text if text and text.startswith("#") and fold(text) in MISSING_LABELS else "#VALUE!"


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _rows(part: IO[bytes], tags: tuple[str, ...]) -> Iterator[ElementTree.Element]:
    for _, element in ElementTree.iterparse(part):
        if element.tag.rpartition("}")[2] in tags:
            yield element
            element.clear()


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Lost:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    link = next(
        _attributes(s)["id"] for s in book.iterfind(".//{*}sheet") if s.get("name") == sheet
    )
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    path = f"xl/{target.removeprefix('/').removeprefix('xl/')}"
    if not _SIGNS.search(archive.read(path)):
        return {}
    lost: Lost = {}
    zeros: Lost = {}
    calculated, row = False, 0
    with archive.open(path) as part:
        for line in _rows(part, ("row",)):
            row, column = int(line.get("r", row + 1)), 0
            for cell in line.iterfind("{*}c"):
                column = column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                value, kind = cell.findtext("{*}v"), cell.get("t")
                if kind == "e":
                    lost[row - 1, column - 1] = _error(value)
                elif cell.find("{*}f") is None:
                    continue
                elif kind != "inlineStr" and (value is None or not (value or kind == "str")):
                    lost[row - 1, column - 1] = UNCALCULATED
                elif value == "0":
                    zeros[row - 1, column - 1] = UNCALCULATED
                else:
                    calculated = True
    # Some programs store 0 for every formula, and ask for the real values on opening.
    asks = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    return lost | zeros if asks and not calculated else lost


def _in_ods(name: str, archive: zipfile.ZipFile, sheet: str) -> Lost:
    lost: Lost = {}
    spans: list[tuple[range, range, str]] = []
    row = 0
    with archive.open("content.xml") as part:
        for line in _rows(part, ("table-row", "table")):
            about = _attributes(line)
            if about.get("name") == sheet:
                break
            if line.tag.endswith("}table"):
                spans, row = [], 0
                continue
            rows, column = range(row, row + int(about.get("number-rows-repeated", 1))), 0
            for cell in line:
                about = _attributes(cell)
                columns = range(column, column + int(about.get("number-columns-repeated", 1)))
                shown = "".join(cell.itertext()).strip()
                if any(k.endswith("}value-type") and v == "error" for k, v in cell.items()):
                    spans.append((rows, columns, _error(shown)))
                elif "formula" in about and "value-type" not in about and not len(cell):
                    spans.append((rows, columns, UNCALCULATED))
                column = columns.stop
            row = rows.stop
    for rows, columns, text in spans:
        within_limit(name, rows.stop * columns.stop, "cells in a sheet")
        lost |= {(row, column): text for row in rows for column in columns}
    return lost


def _in_xls(file: IO[bytes], sheet: str) -> Lost | None:
    import xlrd

    file.seek(0)
    try:
        book = xlrd.open_workbook(
            file_contents=file.read(), on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
        cells = book.sheet_by_name(sheet)
    except Exception:  # xlrd is stricter than calamine, and raises errors of many types.
        return None
    return {
        (row, column): _error(xlrd.error_text_from_code.get(cells.cell_value(row, column)))
        for row in range(cells.nrows)
        for column, kind in enumerate(cells.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }
