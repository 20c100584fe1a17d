"""Text tables: find what separates the cells, and split the lines."""

import csv
import io
import mmap
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO

from gompertz_bayes.data.reading.formats.decoding import Survey
from gompertz_bayes.data.reading.formats.grid import build_table
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS, is_value
from gompertz_bayes.data.reading.formats.limits import MOST_COLUMNS, within_limit
from gompertz_bayes.data.reading.formats.regular import regular_text
from gompertz_bayes.data.reading.names import ROLE_NAMES, split_unit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note

# The comma is last because it also stands inside numbers.
_DELIMITERS = "\t;|,"
_ONE_COLUMN = "\x1f"
_SPELLED = {"tab": "\t", "\\t": "\t", "space": " "}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
# R prints these headers of a survival table with spaces in them, and without quotes.
_R_LIMITS = re.compile(r"(?<= )(lower|upper) [\d.]+% CI(?= |$)")
_PADDING = re.compile(r"\0+(?=[,;|\t\"\r\n]|$)")


def text_table(
    name: str, file: IO[bytes], data: mmap.mmap | None, survey: Survey, request: Request
) -> Table:
    """The table in a file, whose bytes are `data` if it is large."""
    with io.TextIOWrapper(file, survey.encoding, newline="") as text:
        lines: Iterator[str] = text
        if survey.has_nul:
            lines = (_PADDING.sub("", line) for line in text)
        head = list(islice(lines, HEAD_ROWS)) or [""]
        head[0] = head[0].lstrip("\ufeff")
        if declared := _SEP_LINE.fullmatch(head[0]):
            head[0] = "\n"
        delimiter = _given(request) or (declared[1] if declared else _detected(head, request))
        notes = list(survey.notes)
        records = _records(name, chain(head, lines), delimiter, notes)
        quoted = sum(line.startswith('"') for line in head) > len(head) / 2
        fast = regular_text(data, survey, delimiter, request.decimal)
        table = build_table(name, records, survey.lines, request, notes, delimiter, quoted, fast)
    table.heading = head[0][:300].strip()
    return table


def _given(request: Request) -> str | None:
    if request.delimiter is None:
        return None
    delimiter = _SPELLED.get(str(request.delimiter).lower(), str(request.delimiter))
    if len(delimiter) != 1:
        raise DataError(f'The delimiter must be one character, tab or space, not "{delimiter}".')
    return delimiter


def _detected(head: list[str], request: Request) -> str:
    lines = [line.strip("\r\n") for line in head if line.strip()]
    if _is_one_column(lines, request):
        return _ONE_COLUMN
    scores = {mark: sum(_splits(line, mark) for line in lines) for mark in _DELIMITERS}
    best, spaced = max(scores.values()), sum(_splits(line.strip(), " ") for line in lines)
    # A title may have a comma or a tab before a date, above a table that has only spaces.
    if spaced >= max(len(lines) / 2, 1) and best < spaced / 5:
        return " "
    if best:
        # A wide table's short columns leave many lines with nothing to split.
        return next(mark for mark, score in scores.items() if score >= best / 5)
    # No line has a number in it, and the refusal will be clearer with the cells apart.
    return next((mark for mark in _DELIMITERS if all(mark in line for line in lines)), _ONE_COLUMN)


def _is_one_column(lines: list[str], request: Request) -> bool:
    """Whether a lone name for times heads the values, so that "12,5" is one number."""
    first = next((at for at, line in enumerate(lines) if is_value(line.strip('" '))), 0)
    if first == 0:
        return False
    header = lines[first - 1].strip('" ')
    named = (split_unit(str(reference))[0] for reference in request.references("time"))
    name = split_unit(header)[0]
    whole = "," not in re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", header)
    return whole and "\t" not in header and name in {*ROLE_NAMES["time"], *SIDES, *named}


def _splits(line: str, delimiter: str) -> bool:
    """Whether the delimiter cuts a number or a date out of the line."""
    if delimiter not in line:
        return False
    cells = line[:2000].split(delimiter)
    if '"' in line:
        cells = next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=True))
    return len(cells) > 1 and any(is_value(cell.strip()) for cell in cells)


def _records(
    name: str, lines: Iterable[str], delimiter: str, notes: list[Note]
) -> Iterator[list[str]]:
    if delimiter in '"\r\n':
        raise DataError(f"{name}: a quote or a line end cannot be the delimiter.")
    if delimiter == " ":
        lines = (_R_LIMITS.sub(r'"\g<0>"', line.strip()) + "\n" for line in lines)
    # Without `strict`, an unclosed quote would swallow the rows below it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    row, spilled = 0, 0
    try:
        for row, record in enumerate(reader, 1):
            if not spilled and reader.line_num > row:
                spilled = row
            if len(record) > MOST_COLUMNS:
                within_limit(f"{name}, row {row},", len(record), "columns")
            yield record
    except csv.Error as error:
        raise DataError(
            f"{name}, row {row + 1}: a quotation mark is unclosed or misplaced, or a cell is too "
            f"long ({error}). Correct the row."
        ) from None
    if spilled:
        notes.append(
            Note(
                f"Quoted cells run over several lines, first in row {spilled}, so "
                f"{reader.line_num:,} lines make {row:,} rows. Check that no quotation mark is "
                "stray.",
                About.CAUSE,
            )
        )
