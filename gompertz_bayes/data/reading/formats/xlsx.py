"""What calamine does not tell of an XLSX workbook: its size before loading, and its lost cells."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.lost_cells import Lost, attributes, elements, error_text
from gompertz_bayes.data.reading.names import UNCALCULATED

# A row whose first cell does not give its place, a filled cell, and the index of a shared text.
_ROW = re.compile(
    rb"""<(?:\w+:)?row\s[^<>]*?\br=["'](\d+)[^<>]*(?<!/)>\s*<(?:\w+:)?c\b(?![^<>]*\br=)"""
)
_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d+)["'][^<>]*(?<!/)>""")
_SHARED = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>\s*(\d+)""")
_SHARED_TEXT = re.compile(rb"<(?:\w+:)?si\b")
_ERROR_OR_FORMULA = re.compile(rb"""\st=["']e["']|<(?:\w+:)?f[ />]""")
_END_OF_CELL = re.compile(rb".*</(?:\w+:)?c>", re.DOTALL)


def check_size(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook that would not fit in memory.

    A sheet loads as a full rectangle, and each cell gets its own copy of a shared text.
    """
    # The length of a shared text is taken with its tags, which spares parsing them.
    lengths = [
        len(text)
        for part in archive.namelist()
        if part.lower().endswith("sharedstrings.xml")
        for text in _SHARED_TEXT.split(archive.read(part))[1:]
    ]
    for part in (each for each in archive.namelist() if "worksheets/" in each.replace("\\", "/")):
        height = width = letters = 0
        for block in _whole_cells(archive, part):
            cells = _CELL.findall(block)
            # A cell need not give its place, and is then in the row that holds it.
            height = max(height, 0, *(int(row) for _, row in cells), *map(int, _ROW.findall(block)))
            columns = {column for column, _ in cells}
            width = max(width, 1, *(_column_number(each.decode()) for each in columns))
            within_limit(name, height * width, "cells in a sheet")
            shared = map(int, _SHARED.findall(block))
            letters += sum(lengths[index] for index in shared if index < len(lengths))
            within_limit(name, letters, "bytes of text")


def _whole_cells(archive: zipfile.ZipFile, part: str) -> Iterator[bytes]:
    """A sheet's XML, in blocks that end where a cell does."""
    rest = b""
    with archive.open(part) as sheet:
        while block := sheet.read(2**20):
            end = found.end() if (found := _END_OF_CELL.match(block)) else len(block)
            yield rest + block[:end]
            rest = block[end:]
    yield rest


def _column_number(letters: str) -> int:
    return sum((ord(each) - ord("A") + 1) * 26**place for place, each in enumerate(letters[::-1]))


def counts_from_1904(archive: zipfile.ZipFile) -> bool:
    """Whether serial dates start in 1904, as in old workbooks from a Mac."""
    named = "xl/workbook.xml" in archive.namelist()
    return named and bool(re.search(rb'date1904="(1|true)"', archive.read("xl/workbook.xml")))


def lost_cells(archive: zipfile.ZipFile, sheet: str) -> Lost | None:
    """None for a workbook that calamine opens though its parts are misnamed or loosely written."""
    with suppress(KeyError, StopIteration, SyntaxError):
        return _lost_cells(archive, sheet)
    return None


def _lost_cells(archive: zipfile.ZipFile, sheet: str) -> Lost:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    link = next(attributes(s)["id"] for s in book.iterfind(".//{*}sheet") if s.get("name") == sheet)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    path = f"xl/{target.removeprefix('/').removeprefix('xl/')}"
    if not _ERROR_OR_FORMULA.search(archive.read(path)):
        return {}
    lost: Lost = {}
    zeros: Lost = {}
    calculated, row = False, 0
    with archive.open(path) as part:
        for line in elements(part, ("row",)):
            row, column = int(line.get("r", row + 1)), 0
            for cell in line.iterfind("{*}c"):
                column = _column_number(cell.get("r", "").rstrip("0123456789")) or column + 1
                value, kind = cell.findtext("{*}v"), cell.get("t")
                if kind == "e":
                    lost[row - 1, column - 1] = error_text(value)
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
