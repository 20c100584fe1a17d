"""The size of an XLSB workbook, found from its records before it is loaded."""

import zipfile
from collections.abc import Iterator

from gompertz_bayes.data.reading.formats.limits import within_limit

# The types of record, as the format's specification numbers them.
_ROW, _SHARED_TEXT_CELL, _SHARED_TEXT = 0, 7, 19
_FILLED_CELLS = range(2, 12)


def check_size(name: str, archive: zipfile.ZipFile) -> None:
    """Refuse a workbook whose rectangle of cells or copies of shared texts are too large."""
    parts = [each for each in archive.namelist() if each.endswith(".bin")]
    lengths = [
        _number(record, 1)
        for part in parts
        if part.lower().endswith("sharedstrings.bin")
        for kind, record in _records(archive.read(part))
        if kind == _SHARED_TEXT
    ]
    for part in (each for each in parts if "worksheets/" in each and "binaryIndex" not in each):
        row = height = width = letters = 0
        for kind, record in _records(archive.read(part)):
            if kind == _ROW:
                row = _number(record, 0) + 1
            elif kind in _FILLED_CELLS:
                height, width = max(height, row), max(width, _number(record, 0) + 1)
            if kind == _SHARED_TEXT_CELL and (index := _number(record, 8)) < len(lengths):
                letters += lengths[index]
        within_limit(name, height * width, "cells in a sheet")
        within_limit(name, letters, "bytes of text")


def _number(record: bytes, at: int) -> int:
    return int.from_bytes(record[at : at + 4], "little")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each record."""
    at = 0
    while at < len(data):
        kind, at = _packed_number(data, at)
        size, at = _packed_number(data, at)
        yield kind, data[at : at + size]
        at += size


def _packed_number(data: bytes, start: int) -> tuple[int, int]:
    """A number written 7 bits to a byte, and where it ends. The last has its top bit clear."""
    value = 0
    for place, byte in enumerate(data[start : start + 4]):
        value |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return value, start + place + 1
    return value, len(data)
