"""Numbers as people write them: decimal commas, thousands separators, and 35+ for censored."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.dates import is_date
from gompertz_bayes.data.reading.names import MISSING, fold
from gompertz_bayes.data.reading.table import Column, Table
from gompertz_bayes.numerics.types import Array, Mask

_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
# Groups of three digits, or India's 1,23,456.
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:e[-+]?\d+)?|[-+]?inf(?:inity)?"
    )
    for mark, other in _OTHER.items()
}
_PLAIN = {mark: str.maketrans(mark, ".", f"{other} '’") for mark, other in _OTHER.items()}


@dataclass(frozen=True)
class Numbers:
    values: Array  # NaN where missing
    running: Mask  # True where written as 35+ or >35


def read_numbers(table: Table, columns: Sequence[Column]) -> list[Numbers]:
    """The numbers in several columns, which share one decimal mark."""
    mark = table.request.decimal or _decimal_mark(table, [c for c in columns if c.is_text])
    return [_numbers(table, column, mark) for column in columns]


def _numbers(table: Table, column: Column, mark: str) -> Numbers:
    running = np.zeros(len(column.cells), bool)
    if not column.is_text:
        return Numbers(column.cells.astype(float), running)
    values = np.full(len(column.cells), np.nan)
    for span, block in column.blocks():
        if (plain := _plain_block(block, mark)) is not None:
            values[span] = plain
            continue
        for index, cell in enumerate(block.tolist(), span.start):
            text, running[index] = _bare(cell)
            if _GRAMMAR[mark].fullmatch(text):
                values[index] = float(text.translate(_PLAIN[mark]))
            elif fold(cell) not in MISSING:
                raise _not_a_number(table, column, index, mark)
    return Numbers(values, running)


def _plain_block(block: NDArray[Any], mark: str) -> Array | None:
    """The block's numbers, if NumPy can read them all."""
    # Python's float() takes 1_000.
    if _holds(block, "_").any() or (mark == "," and _holds(block, ".").any()):
        return None
    if mark == ",":
        block = np.strings.replace(block, ",", ".")
    values = np.full(len(block), np.nan)
    filled = block != ""
    try:
        with np.errstate(over="ignore"):
            values[filled] = (block if filled.all() else block[filled]).astype(float)
    except ValueError:
        return None
    return values


def _holds(block: NDArray[Any], text: str) -> Mask:
    return np.strings.find(block, text) >= 0


def _bare(cell: str) -> tuple[str, bool]:
    """The number in a cell, and whether it is marked as a lower bound."""
    if not cell.isascii() and not re.search("[⁰-₟¹²³]", cell):  # 10³ must not become 103
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    number = cell.removesuffix("+").removeprefix(">")
    return number.strip().lower(), number != cell


def _not_a_number(table: Table, column: Column, index: int, mark: str) -> Exception:
    cell, say = column.text(index), table.request.say
    if is_date(cell):
        remedy = f"For dates, pass {say('start', ...)} and {say('end', ...)}."
    elif _GRAMMAR[_OTHER[mark]].fullmatch(_bare(cell)[0]):
        remedy = (
            f"The decimal mark was taken to be a {_MARK_NAMES[mark]}: use one mark throughout, "
            f"or pass {say('decimal', _OTHER[mark])}."
        )
    else:
        remedy = "Correct it, or remove the row."
    return table.error(f'{column.title} is "{cell}", not a number. {remedy}', index)


def _decimal_mark(table: Table, columns: list[Column]) -> str:
    """The mark that some number proves, or else the only one that the file's form allows."""
    unclear: tuple[Column, int, str] | None = None
    for column, index, text in _marked_cells(columns):
        fits = [mark for mark in _OTHER if _GRAMMAR[mark].fullmatch(text)]
        if fits == ["."]:
            return "."
        if fits == [","]:
            # A workbook's typed numbers come with a point, which must not pass for thousands.
            if table.delimiter is None and any(_holds(c.cells, ".").any() for c in columns):
                return "."
            if table.delimiter != ";":
                table.notes.append(f'Commas were read as decimal marks, as in "{text}".')
            return ","
        if fits and unclear is None:
            unclear = column, index, text
            if "." in text and table.delimiter is None:
                return "."
    return "." if unclear is None else _settled(table, columns, *unclear)


def _marked_cells(columns: list[Column]) -> Iterator[tuple[Column, int, str]]:
    for column in columns:
        for span, block in column.blocks():
            marked = np.flatnonzero(_holds(block, ".") | _holds(block, ","))
            for at, cell in zip(marked.tolist(), block[marked].tolist(), strict=True):
                yield column, span.start + at, _bare(cell)[0]


def _settled(table: Table, columns: list[Column], column: Column, index: int, text: str) -> str:
    """The decimal mark where every marked number looks like 1.234 or 1,234."""
    seen = "." if "." in text else ","
    # Thousands separators leave 782 bare beside 1.020, where fixed decimals would give 782.000.
    like_thousands = 0 < max(_bare_digits(each.cells, seen) for each in columns) <= 3
    usual = "," if table.delimiter == ";" else "."
    if seen == usual and (table.delimiter == "," or not like_thousands):
        return seen
    say = table.request.say
    if table.delimiter == "," and like_thousands:
        table.notes.append(
            f'Commas were read as thousands separators, as in "{text}". If they are decimal '
            f"marks, pass {say('decimal', ',')}."
        )
        return "."
    raise table.error(
        f'{column.title} is "{text}", and its {_MARK_NAMES[seen]} could mark decimals or '
        f"thousands. Pass {say('decimal', seen)} for decimals, or "
        f"{say('decimal', _OTHER[seen])} for thousands.",
        index,
    )


def _bare_digits(cells: NDArray[Any], mark: str) -> int:
    """The length of the longest number without a mark; 0 for a column of small counts."""
    longest = int(np.strings.str_len(cells[np.strings.isdigit(cells)]).max(initial=0))
    return longest if longest >= 3 or _holds(cells, mark).any() else 0
