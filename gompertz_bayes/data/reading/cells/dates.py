"""Dates in the usual spellings, as days."""

import datetime
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import MISSING, fold
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array

# Spelled out because `calendar` follows the locale.
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
_CLOCK = (
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+]\d\d(?::?\d\d)?)?)?"
)
_SPELLINGS = [
    re.compile(date + _CLOCK)
    for date in (
        r"(?P<y>\d{4})(?P<mark>[-/.])(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)",
        r"(?P<a>\d\d?)(?P<mark>[-/]|\. ?)(?P<b>\d\d?)(?P=mark)(?P<c>\d{4}|\d\d)",
        r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,9})[.,]?[-/ ]?(?P<y>\d{4}|\d\d)",
        r"(?P<m>[a-z]{3,9})\.?[-/ ](?P<d>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?P<y>\d{4})",
        r"(?P<y>\d{4})[-/ ](?P<m>[a-z]{3,9})[-/ ](?P<d>\d\d?)",
    )
]
_COMPACT = re.compile(r"(?P<y>(?:18|19|20)\d\d)(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)")
_ISO = re.compile(r"([1-9]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?)?|NaT)?", re.ASCII)
# A spreadsheet's number for a day from 1927 to 2091, as shown when a cell has lost its format.
_SERIAL = re.compile(r"[1-6]\d{4}([.,]\d*)?")
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# Two-digit years from this one on are in the 1900s, as in POSIX.
_PIVOT = 69
_DAY = 86_400.0


def month_in(text: str) -> int | None:
    """The month that a label such as "Feb 24" or "2024-02" names, from 1."""
    text = fold(text)
    if numbered := re.match(r"(?:19|20)\d\d[-/.m]?(0[1-9]|1[0-2])\b", text):
        return int(numbered[1])
    return next(filter(None, map(_MONTHS.get, re.findall("[a-z]+", text))), None)


def is_date(cell: str) -> bool:
    parts = _parts(cell.lower(), compact=False)
    return parts is not None and (parts.get("m", "1").isdigit() or parts["m"] in _MONTHS)


def holds_dates(column: Column, compact: bool = False) -> bool:
    """Whether the column's first values are dates. `compact` admits 20240131."""
    cells = [cell for cell in map(fold, column.head(50)) if cell not in MISSING]
    found = [_parts(cell, compact) is not None for cell in cells]
    serials = sum(_SERIAL.fullmatch(cell) is not None for cell in cells)
    return sum(found) > (len(found) - serials) / 2


def _parts(text: str, compact: bool = True) -> dict[str, str] | None:
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text):
            return match.groupdict("")
    match = _COMPACT.fullmatch(text) if compact else None
    return match.groupdict() if match else None


class _Cell(NamedTuple):
    column: Column
    text: str


def days_since(table: Table, start: Column, later: Sequence[Column]) -> list[Array]:
    """The days from `start` to each later column, with NaN where a date is missing."""
    columns = [start, *later]
    origin, *others = _iso_seconds(columns) or _spelled_seconds(table, columns)
    return [(other - origin) / _DAY for other in others]


def _iso_seconds(columns: list[Column]) -> list[Array] | None:
    """Seconds since 1970 if all dates are plain ISO 8601, which NumPy reads far faster."""
    seconds = [np.empty(column.size) for column in columns]
    for column, values in zip(columns, seconds, strict=True):
        for span, block in column.blocks():
            cells = block.tolist()
            if not (column.is_text and all(map(_ISO.fullmatch, cells))):
                return None
            try:
                moments = np.array(cells, "datetime64[us]")
            except ValueError:
                return None
            values[span] = (moments - np.datetime64(0, "us")) / np.timedelta64(1, "s")
    return seconds


def _spelled_seconds(table: Table, columns: list[Column]) -> list[Array]:
    distinct = [column.distinct() for column in columns]
    cells = {
        text: _Cell(column, text)
        for column, (texts, _) in zip(columns[::-1], distinct[::-1], strict=True)
        for text in texts
        if fold(text) not in MISSING
    }
    serials = [cells.pop(text) for text in list(cells) if _SERIAL.fullmatch(text)]
    seconds = _seconds_by_text(table, list(cells.values())) | _serial_seconds(table, serials)
    return [
        np.array([seconds.get(text, np.nan) for text in texts])[codes] for texts, codes in distinct
    ]


def _serial_seconds(table: Table, cells: list[_Cell]) -> dict[str, float]:
    seconds = {}
    for column, text in cells:
        days = float(text.replace(",", ".")) + (column.epoch - datetime.date(1970, 1, 1)).days
        seconds[text] = days * _DAY
    for column, text in cells[:1]:
        day = datetime.date(1970, 1, 1) + datetime.timedelta(seconds=seconds[text])
        table.note(
            About.READING,
            f"Numbers among the dates were read as serial dates, in days from {column.epoch}: "
            f"{text} is {day}.",
        )
    return seconds


def _seconds_by_text(table: Table, cells: list[_Cell]) -> dict[str, float]:
    """Each date in seconds, under the one order of day, month and year that fits them all."""
    request = table.request
    readings: dict[str, list[float]] = {
        order: [] for order in ([request.date_order] if request.date_order else _ORDERS)
    }
    zoned, short_year = set(), False
    for cell in cells:
        parts = _parts(fold(cell.text))
        for order, found in list(readings.items()):
            if parts is None or (value := _seconds(parts, order)) is None:
                del readings[order]
            else:
                found.append(value)
        if parts is None or not readings:
            raise _refusal(table, cell, "not a date like the others. Write it as 2024-01-31.")
        zoned.add(bool(parts.get("zone")))
        if len(zoned) > 1:
            raise _refusal(table, cell, "but only some dates have a time zone. Give all or none.")
        short_year = short_year or len(parts.get("y") or parts["c"]) == 2
    first, *others = readings.values()
    for at, cell in enumerate(cells if others else ()):
        if any(other[at] != first[at] for other in others):
            choices = (f"{request.say('date_order', o)} ({_ORDERS[o]})" for o in readings)
            raise _refusal(table, cell, f"which can be read two ways. Pass {' or '.join(choices)}.")
    if short_year:
        table.note(About.READING, f"Two-digit years were read as 19{_PIVOT} to 20{_PIVOT - 1}.")
    return {cell.text: value for cell, value in zip(cells, first, strict=True)}


def _refusal(table: Table, cell: _Cell, problem: str) -> Exception:
    texts, codes = cell.column.distinct()
    index = int((codes == texts.index(cell.text)).argmax())
    return table.error(f'{cell.column.title} is "{cell.text[:60]}", {problem}', index)


def _seconds(parts: dict[str, str], order: str) -> float | None:
    """Seconds since 1970, or None where there is no such date."""
    date = dict(zip(order, map(parts.__getitem__, "abc"), strict=True)) if "a" in parts else parts
    year = int(date["y"])
    if len(date["y"]) == 2:
        year += 1900 if year >= _PIVOT else 2000
    hour, half = int(parts.get("hour") or 0), parts.get("half")
    if len(date["y"]) == 1 or hour > (12 if half else 24):
        return None
    try:
        day = datetime.date(year, _MONTHS.get(date["m"]) or int(date["m"]), int(date["d"]))
    except ValueError:
        return None
    if half:
        hour = hour % 12 + 12 * (half == "pm")
    minutes = 60 * hour + int(parts.get("minute") or 0) - _offset(parts.get("zone", ""))
    days = (day - datetime.date(1970, 1, 1)).days
    return days * _DAY + 60 * minutes + float(parts.get("second") or 0)


def _offset(zone: str) -> int:
    """Minutes ahead of UTC."""
    if not zone.startswith(("+", "-")):
        return 0
    return (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)) * (-1 if zone[0] == "-" else 1)


def are_dates(start: Column, end: Column) -> bool:
    """Whether a start and an end are dates, judged by their first rows and by 50 spread below."""
    spread = np.linspace(0, start.size - 1, 50).astype(np.intp)
    columns = start, end, start.take(spread), end.take(spread)
    return any(holds_dates(column, compact=True) for column in columns)
