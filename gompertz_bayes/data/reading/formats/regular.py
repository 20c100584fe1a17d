"""The fast way to the columns of a large text file whose rows are all alike.

Arrow splits the lines and parses the numbers. It decides nothing: the header and delimiter are
found as for any file, each column can still give its exact text, and a file that Arrow might
split in another way than the csv module is left to that.
"""

import codecs
import csv
import mmap
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.column import BLOCK, TEXT, Cells, Column, contain, plain_numbers
from gompertz_bayes.data.reading.formats.decoding import Survey
from gompertz_bayes.data.reading.formats.deferred import Deferred
from gompertz_bayes.data.reading.formats.header import Row, may_be_footer
from gompertz_bayes.numerics.types import Mask

# Below this size, importing Arrow takes longer than it saves.
LEAST_BYTES = 2**21
_LINE_END = re.compile(rb"\r\n?|\n")
_NO_NUMBER = ("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "#N/A", "*", "[Not Available]")
_FEW_LEVELS = 100
# Half of the longest cell that the csv module takes.
_WINDOW = 2**16
# A block must hold the longest line, of two windows, and is quickest if it stays in the cache.
_PARSED_AT_ONCE = 8 * _WINDOW


class _Kind(Enum):
    """How a column is held."""

    NUMBERS = auto()
    LEVELS = auto()  # a few different texts, and which of them each row has
    TEXT = auto()  # left in the file until it is needed


@dataclass(frozen=True)
class RegularText:
    """A file's bytes, and how to read them."""

    data: mmap.mmap
    encoding: str
    delimiter: str
    decimal: str | None
    quoted: bool

    def columns(self, headers: Row, skipped: int, head: list[Row]) -> list[Column] | None:
        """The columns below the first `skipped` lines, or None if they are not regular."""
        if not head or {*map(len, head)} != {len(headers)} or not self._splits_plainly():
            return None
        body = _Body(self, skipped, len(headers))
        last = [cell.strip() for cell in body.last_row()]
        if len(last) != len(headers) or may_be_footer(next(filter(None, last), "")):
            return None
        tops = list(np.strings.strip(np.array(head, TEXT)).T)
        mark = self.decimal or "."
        if self.decimal is None and self.delimiter != ",":
            commas = (top for top in tops if contain(top, ",").any())
            mark = "," if any(plain_numbers(top, ",") is not None for top in commas) else "."
        kinds = [_kind(top, mark) for top in tops]
        # Rows further down may not be numbers, though the first are. The second try assumes less.
        loose = [_Kind.TEXT if kind is _Kind.NUMBERS else kind for kind in kinds]
        for each in dict.fromkeys([tuple(kinds), tuple(loose)]):
            if columns := body.columns(headers, tops, each, mark):
                return None if _has_empty_row(columns) else list(columns)
        return None

    def _splits_plainly(self) -> bool:
        """Whether lines are short, and quotes stand only around whole cells within one line."""
        data, mark = self.data, self.delimiter
        windows = range(0, len(data) - _WINDOW, _WINDOW)
        if any(data.find(b"\n", at, at + _WINDOW) < 0 for at in windows):
            return False
        if not self.quoted:
            return True
        import pyarrow as pa
        from pyarrow.compute import match_substring_regex

        ends = rf"\x{ord(mark):02x}\r\n"
        cell = rf'(?:"(?:[^"\r\n]|"")*"|[^"{ends}]*)'
        span = pa.py_buffer(np.array([3 * (data[:3] == codecs.BOM_UTF8), len(data)], np.int64))
        whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, span, pa.py_buffer(data)])
        return bool(match_substring_regex(whole, rf"\A(?:{cell}[{ends}])*{cell}\z")[0].as_py())


def mapped(file: IO[bytes], size: int) -> mmap.mmap | None:
    """The file's bytes, if it is large enough for the fast way."""
    if size < LEAST_BYTES:
        return None
    try:
        descriptor = file.fileno()
        file.flush()
        return mmap.mmap(descriptor, size, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None


def regular_text(
    data: mmap.mmap | None, survey: Survey, delimiter: str, decimal: str | None
) -> RegularText | None:
    """The file's text, if it is of a kind that may be regular."""
    plain = codecs.lookup(survey.encoding).name in ("utf-8", "cp1252", "iso8859-1")
    if data is None or survey.has_nul or not plain or delimiter == " " or not delimiter.isascii():
        return None
    return RegularText(data, survey.encoding, delimiter, decimal, survey.has_quote)


def _kind(top: Cells, mark: str) -> _Kind:
    """How to hold a column that starts with these cells."""
    levels = set(top.tolist())
    if len(levels) <= _FEW_LEVELS:
        return _Kind.LEVELS
    written = np.array([*levels - {*_NO_NUMBER}], TEXT)
    return _Kind.TEXT if plain_numbers(written, mark) is None else _Kind.NUMBERS


class _Body:
    """The lines of data."""

    def __init__(self, text: RegularText, skipped: int, width: int) -> None:
        self._text, self._names = text, [str(at) for at in range(width)]
        data = text.data
        self._start, self._stop = 0, len(data)
        for _, end in zip(range(skipped), _LINE_END.finditer(data), strict=False):
            self._start = end.end()
        while self._stop > self._start and data[self._stop - 1] in b"\r\n":
            self._stop -= 1
        self._strings: Any = None
        self.size = 0

    def _parsed(self, types: dict[str, Any], stop: int, **options: Any) -> Any:
        import pyarrow as pa
        from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

        return read_csv(
            pa.BufferReader(pa.py_buffer(self._text.data)[self._start : stop]),
            ReadOptions(
                column_names=self._names, encoding=self._text.encoding, block_size=_PARSED_AT_ONCE
            ),
            ParseOptions(
                delimiter=self._text.delimiter,
                quote_char=self._text.quoted and '"',
                ignore_empty_lines=False,
            ),
            ConvertOptions(
                check_utf8=False, column_types=types, include_columns=list(types), **options
            ),
        )

    def strings(self, at: int, rows: int) -> Any:
        """The text of a column, down to this many rows at least."""
        import pyarrow as pa

        types = dict.fromkeys(self._names, pa.string())
        if self._strings is None and rows <= BLOCK:
            ahead = self._start + 2 * BLOCK * (self._stop - self._start) // self.size
            stop = self._text.data.find(b"\n", ahead, self._stop) + 1
            self._strings = self._parsed(types, stop or self._stop)
        if self._strings is None or len(self._strings) < rows:
            self._strings = self._parsed(types, self._stop)
        return self._strings[at]

    def may_hold(self, text: str) -> bool:
        """Whether some cell could hold this text. ASCII is the same in every regular encoding."""
        return not text.isascii() or self._text.data.find(text.encode(), self._start) >= 0

    def last_row(self) -> Row:
        data = self._text.data
        near = data[max(self._start, self._stop - 2 * _WINDOW) : self._stop]
        line = _LINE_END.split(near[near.rfind(b"\n") + 1 :])[-1].decode(self._text.encoding)
        return next(csv.reader([line], delimiter=self._text.delimiter))

    def columns(
        self, headers: Row, tops: list[Cells], kinds: Sequence[_Kind], mark: str
    ) -> list[Deferred] | None:
        """The columns, or None if some cell is not of its column's kind."""
        import pyarrow as pa

        types = {_Kind.LEVELS: pa.dictionary(pa.int32(), pa.string()), _Kind.NUMBERS: pa.float64()}
        wanted = {str(at): types[kind] for at, kind in enumerate(kinds) if kind in types}
        try:
            table = self._parsed(
                wanted or {"0": pa.string()},
                self._stop,
                null_values=_NO_NUMBER,
                decimal_point=mark,
            )
        except pa.ArrowInvalid:
            return None
        self.size = len(table)
        columns = []
        for at, (header, top, kind) in enumerate(zip(headers, tops, kinds, strict=True)):
            column = Deferred(
                header, at + 1, self.size, top, partial(self.strings, at), self.may_hold
            )
            parsed: Any = table[str(at)].combine_chunks() if kind in types else None
            if kind is _Kind.NUMBERS:
                values = _held(parsed, float)
                if parsed.null_count:
                    values = np.where(_filled(parsed), values, np.nan)
                # Arrow takes more spellings of NaN than the reader does.
                if np.count_nonzero(np.isnan(values)) == parsed.null_count:
                    column.know_numbers(values, mark)
            elif kind is _Kind.LEVELS:
                column.know_levels(parsed.dictionary.to_pylist(), _held(parsed, np.int32))
            columns.append(column)
        return columns


def _held(array: Any, dtype: type) -> NDArray[Any]:
    """The values in an Arrow array. Its own `to_numpy` would import pandas."""
    return np.frombuffer(array.buffers()[1], dtype, len(array))


def _filled(array: Any) -> Mask:
    """Which cells of an Arrow array are not null."""
    packed = np.frombuffer(array.buffers()[0], np.uint8)
    return np.unpackbits(packed, count=len(array), bitorder="little").view(bool)


def _has_empty_row(columns: list[Deferred]) -> bool:
    """Whether some row has nothing in it. Such rows are skipped, which Arrow does not do."""
    empty = np.ones(columns[0].size, bool)
    for column in sorted(columns, key=lambda column: not column.is_known):
        empty &= column.maybe_empty()
        if not empty.any():
            return False
    return True
