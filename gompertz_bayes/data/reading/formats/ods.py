"""What calamine does not tell of an ODS workbook: its size before loading, and its lost cells."""

import datetime
import re
import zipfile
from xml.etree.ElementTree import Element

from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.formats.lost_cells import Lost, attributes, elements, error_text
from gompertz_bayes.data.reading.names import UNCALCULATED

# A duration in ISO 8601, such as PT36H30M00S.
_DURATION = re.compile(
    r"(-?)P(?:0Y)?(?:0M)?(?:(\d{1,6})D)?(?:T(?:(\d{1,8})H)?(?:(\d{1,8})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?"
)


def surveyed(name: str, archive: zipfile.ZipFile) -> dict[str, Lost]:
    """The lost cells of each sheet.

    One element may stand for a million like rows or cells. calamine writes them all out, for every
    sheet at once, so the limits hold for all sheets together.
    """
    sheets: dict[str, Lost] = {}
    lost: Lost = {}
    row = height = width = earlier_cells = letters = 0
    for line in elements(archive.open("content.xml"), ("table-row", "table")):
        if line.tag.endswith("}table"):
            sheets[attributes(line).get("name", "")], lost = lost, {}
            earlier_cells += height * width
            row = height = width = 0
            continue
        rows, column = range(row, row + int(attributes(line).get("number-rows-repeated", 1))), 0
        for cell in line:
            about = attributes(cell)
            columns = range(column, column + int(about.get("number-columns-repeated", 1)))
            column = columns.stop
            if not about.keys() & {"value-type", "value", "string-value", "formula"}:
                continue
            height, width = rows.stop, max(width, columns.stop)
            within_limit(name, earlier_cells + height * width, "cells in a sheet")
            letters += len(rows) * len(columns) * _text_length(cell, about)
            within_limit(name, letters, "bytes of text")
            if (value := _lost_value(cell, about)) is not None:
                lost |= {(each, other): value for each in rows for other in columns}
        row = rows.stop
    return sheets


def _text_length(cell: Element, about: dict[str, str]) -> int:
    # A run of spaces is written as its length.
    spaces = sum(int(attributes(run).get("c", 1)) for run in cell.iterfind(".//{*}s"))
    written = about.get("string-value", "") + about.get("formula", "")
    return len(written) + sum(map(len, cell.itertext())) + spaces


def _lost_value(cell: Element, about: dict[str, str]) -> str | datetime.timedelta | None:
    if any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items()):
        return error_text("".join(cell.itertext()).strip())
    if "formula" in about and "value-type" not in about and not len(cell):
        return UNCALCULATED
    if "time-value" in about and (span := _DURATION.fullmatch(about["time-value"])):
        days, hours, minutes, seconds = (float(each or 0) for each in span.groups()[1:])
        length = datetime.timedelta(days, seconds, hours=hours, minutes=minutes)
        return -length if span[1] else length
    return None
