"""Numbers as people write them: decimal commas, thousands separators, and 35+ for censored."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np

from gompertz_bayes.data.axis import UNITS
from gompertz_bayes.data.reading.cells.dates import holds_dates, is_date
from gompertz_bayes.data.reading.cells.durations import read_duration
from gompertz_bayes.data.reading.column import Cells, Column, contain, plain_numbers
from gompertz_bayes.data.reading.formats.header import holds_values
from gompertz_bayes.data.reading.names import NO_NUMBER, fold, time_unit
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Mask

_GLANCED_ROWS = 1000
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


def read_numbers(table: Table, columns: Sequence[Column], unit: str | None = None) -> list[Numbers]:
    """The numbers in several columns, which share one decimal mark.

    Durations are given in `unit`, or else in the unit that the headers name.
    """
    mark = table.request.decimal or _decimal_mark(table, [c.whole for c in columns if c.is_text])
    spans = {column: _durations(table, column) for column in columns}
    plain_first = sorted(columns, key=lambda column: spans[column] is not None)
    named = (time_unit(column.header) for column in plain_first)
    unit = unit or next(filter(None, named), None)
    return [
        _numbers(table, column, mark) if span is None else _in_unit(table, column, span, unit)
        for column, span in spans.items()
    ]


def glance(column: Column) -> Array | None:
    """The numbers in rows spread over the column, read leniently; None if it is not numbers."""
    if not holds_values(column) or holds_dates(column):
        return None
    if column.size > _GLANCED_ROWS:
        column = column.take(np.linspace(0, column.size - 1, _GLANCED_ROWS).astype(np.intp))
    values = column.known_numbers(None)
    if values is None:
        values = np.full(column.size, np.nan)
        for index, cell in enumerate(column.cells.tolist()):
            with suppress(ValueError):
                values[index] = float(
                    _number_text(cell)[0].replace(",", "" if "." in cell else ".")
                )
    values = np.where(np.abs(values) < 1e100, values, np.nan)
    return None if np.isnan(values).all() else values


def are_counts(values: Array | None) -> TypeGuard[Array]:
    """Whether a glance showed only whole numbers of at least 0."""
    known = None if values is None else values[~np.isnan(values)]
    return known is not None and bool(((known >= 0) & (known == np.floor(known))).all())


def holds_durations(column: Column) -> bool:
    return column.is_duration or any(read_duration(text) is not None for text in column.head(50))


def _durations(table: Table, column: Column) -> Cells | None:
    if not holds_durations(column):
        return None
    if column.is_duration:
        return column.cells
    texts, codes = column.distinct()
    spans = [read_duration(text) for text in texts]
    for code, (text, span) in enumerate(zip(texts, spans, strict=True)):
        if span is None and fold(text) not in NO_NUMBER:
            raise table.error(
                f'{column.title} is "{text[:60]}", where other rows hold durations. Give it the '
                "same form as they have.",
                int((codes == code).argmax()),
            )
    return np.array(spans, "m8[us]")[codes]


def duration_unit(table: Table, column: Column, named: str | None) -> str:
    """The unit in which durations are read, given the one that a header named."""
    # A workbook shows durations in hours.
    usual = "hours" if column.is_text and table.delimiter is None else "days"
    return named if named in UNITS else table.request.unit or usual


def _in_unit(table: Table, column: Column, spans: Cells, unit: str | None) -> Numbers:
    unit = duration_unit(table, column, unit)
    table.note(About.READING, f'The durations in "{column.title}" were read in {unit}.')
    return Numbers(spans / UNITS[unit], np.zeros(column.size, bool))


def _numbers(table: Table, column: Column, mark: str) -> Numbers:
    running = np.zeros(column.size, bool)
    if (values := column.known_numbers(mark)) is not None:
        return Numbers(values, running)
    values = np.full(column.size, np.nan)
    for span, block in column.blocks():
        if column.typed is not None:
            block = np.where(column.typed[span], np.strings.replace(block, ".", mark), block)
        if (plain := plain_numbers(block, mark)) is not None:
            values[span] = plain
            continue
        for index, cell in enumerate(block.tolist(), span.start):
            text, running[index] = _number_text(cell)
            if _GRAMMAR[mark].fullmatch(text):
                values[index] = float(text.translate(_PLAIN[mark]))
            elif fold(cell) not in NO_NUMBER:
                raise _not_a_number(table, column, index, mark)
    return Numbers(values, running)


def read_counts(table: Table, columns: Sequence[Column]) -> list[Array]:
    """Whole numbers of units, with NaN where one is missing."""
    found = read_numbers(table, columns)
    for column, each in zip(columns, found, strict=True):
        whole = (each.values >= 0) & (each.values < np.inf) & (each.values == np.floor(each.values))
        faulty = each.running | ~(whole | np.isnan(each.values))
        table.refuse_cells(column, faulty, "it must be a whole number of units")
    return [each.values for each in found]


def _number_text(cell: str) -> tuple[str, bool]:
    """The number in a cell, and whether it is marked as a lower bound."""
    if not cell.isascii() and not re.search("[⁰-₟¹²³]", cell):  # 10³ must not become 103
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    number = cell.removesuffix("+").removeprefix(">")
    return number.strip().lower(), number != cell


def _not_a_number(table: Table, column: Column, index: int, mark: str) -> Exception:
    cell, say = column.text(index), table.request.say
    if is_date(cell):
        remedy = f"For dates, pass {say('start', ...)} and {say('end', ...)}."
    elif _GRAMMAR[_OTHER[mark]].fullmatch(_number_text(cell)[0]):
        # Unless the user chose the mark, another number proved it, and the other would fail too.
        other = f", or pass {say('decimal', _OTHER[mark])}" if table.request.decimal else ""
        remedy = (
            f"The decimal mark was taken to be a {_MARK_NAMES[mark]}: use one mark throughout"
            f"{other}."
        )
    elif re.fullmatch(r"\d+(:\d\d){1,2}(\.\d+)?", cell):
        remedy = "If it is a duration, write it as a number, or format it as [h]:mm in a workbook."
    else:
        remedy = "Correct it, or remove the row."
    return table.error(f'{column.title} is "{cell}", not a number. {remedy}', index)


def _decimal_mark(table: Table, columns: list[Column]) -> str:
    """The mark that some number proves, or else the only one that the file's form allows."""
    if table.delimiter == "," and not any(column.holds(",") for column in columns):
        return "."
    unclear: tuple[Column, int, str] | None = None
    for column, index, text in _marked_cells(columns):
        fits = [mark for mark in _OTHER if _GRAMMAR[mark].fullmatch(text)]
        if fits == ["."]:
            return "."
        if fits == [","]:
            if table.delimiter != ";":
                table.note(About.READING, f'Commas were read as decimal marks, as in "{text}".')
            return ","
        if fits and unclear is None:
            unclear = column, index, text
            if "." in text and table.delimiter is None:
                return "."
    return "." if unclear is None else _mark_from_form(table, columns, *unclear)


def _marked_cells(columns: list[Column]) -> Iterator[tuple[Column, int, str]]:
    """The cells of text that have a point or a comma."""
    for column in (each for each in columns if each.holds(".") or each.holds(",")):
        for span, block in column.blocks():
            written = True if column.typed is None else ~column.typed[span]
            marked = np.flatnonzero((contain(block, ".") | contain(block, ",")) & written)
            for at, cell in zip(marked.tolist(), block[marked].tolist(), strict=True):
                yield column, span.start + at, _number_text(cell)[0]


def _mark_from_form(
    table: Table, columns: list[Column], column: Column, index: int, text: str
) -> str:
    """The decimal mark where every marked number looks like 1.234 or 1,234."""
    seen = "." if "." in text else ","
    # Thousands separators leave 782 bare beside 1.020, where fixed decimals would give 782.000.
    like_thousands = 0 < max(_unmarked_digits(each.cells, seen) for each in columns) <= 3
    usual = "," if table.delimiter == ";" else "."
    if seen == usual and (table.delimiter == "," or not like_thousands):
        return seen
    say = table.request.say
    beside_decimals = table.delimiter is None and any(each.holds(".") for each in columns)
    if beside_decimals or (table.delimiter == "," and like_thousands):
        table.note(
            About.CAUSE,
            f'Commas were read as thousands separators, as in "{text}". If they are decimal '
            f"marks, pass {say('decimal', ',')}.",
        )
        return "."
    # The mark is judged on all rows, and this one may not be among those chosen.
    row = index if column in table.columns else None
    raise table.error(
        f'{column.title} is "{text}", and its {_MARK_NAMES[seen]} could mark decimals or '
        f"thousands. Pass {say('decimal', seen)} for decimals, or "
        f"{say('decimal', _OTHER[seen])} for thousands.",
        row,
    )


def _unmarked_digits(cells: Cells, mark: str) -> int:
    """The length of the longest number without a mark; 0 for a column of small counts."""
    longest = int(np.strings.str_len(cells[np.strings.isdigit(cells)]).max(initial=0))
    return longest if longest >= 3 or contain(cells, mark).any() else 0
