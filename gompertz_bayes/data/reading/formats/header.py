"""Find the header among titles, export details and units."""

import re
from collections import Counter
from dataclasses import dataclass

from gompertz_bayes.data.reading.cells.dates import is_date
from gompertz_bayes.data.reading.cells.durations import read_duration
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import (
    ANY_ROLE,
    MISSING,
    SHIPPED,
    actuarial_symbol,
    fold,
    is_unit,
    split_unit,
    words,
)
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.sample import SIDES

# The header must lie within this many rows of the top.
HEAD_ROWS = 300
_NUMBER = re.compile(r"[-+−>]?\s?(\d+([.,'’\s]\d+)*\.?|[.,]\d+)([eE][-+]?\d+)?\s?\+?")
_DIGIT = re.compile(r"\d")
SUMMARIES = words("total, totals, grand total, sum, mean, average, median, sd, stdev, min, max")
REMARKS = ("```", "# ", "\x1a")
_FOOTNOTE = re.compile(r"(?i)(data )?(sources?|(foot)?notes?) ?\d*(:|$)|©")

type Row = list[str]


@dataclass(frozen=True)
class Layout:
    """Positions among the rows at the top of a file."""

    header: int | None
    units: int | None
    data: int


def is_value(cell: str) -> bool:
    if len(cell) < 60 and cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    if len(cell) >= 60 or not _DIGIT.search(cell):
        return False
    return bool(_NUMBER.fullmatch(cell)) or is_date(cell) or read_duration(cell) is not None


def holds_values(column: Column) -> bool:
    return any(map(is_value, column.head(50)))


def may_be_footer(label: str) -> bool:
    """Whether a last row that starts with this cell could be a total or a comment."""
    return is_remark(label) or fold(label).rstrip(":") in SUMMARIES


def is_remark(cell: str) -> bool:
    """Whether a cell is a comment or a footnote: it starts as one, or is a whole sentence."""
    sentence = cell.endswith(".") and len(re.findall(r"[^\W\d]{2,}", cell[:200])) > 4
    return cell.startswith(REMARKS) or sentence or _FOOTNOTE.match(cell) is not None


def find_layout(head: list[Row], request: Request, spaced: bool = False) -> Layout:
    """Where the header and the data are. `spaced` says that spaces separate the cells."""
    filled = [at for at, row in enumerate(head) if any(row)]
    if request.header_row is None:
        header = _header(head, filled, request, spaced)
    else:
        header = int(request.header_row) - 1 if request.header_row else None
    if header is None:
        data = 0 if request.header_row == 0 else _first_data(head, filled)
        return Layout(None, None, data)
    below = next((at for at in filled if at > header), None)
    if below is not None and _is_units(head[below]):
        return Layout(header, below, below + 1)
    return Layout(header, None, header + 1)


def _first_data(head: list[Row], filled: list[int]) -> int:
    """The first row that is more than a lone title."""
    for at in filled:
        cells = [cell for cell in head[at] if cell]
        if len(cells) > 1 or is_value(cells[0]) or fold(cells[0]) in MISSING:
            return at
    return 0


def _header(head: list[Row], filled: list[int], request: Request, spaced: bool) -> int | None:
    values = {at: tuple(n for n, cell in enumerate(head[at]) if is_value(cell)) for at in filled}
    patterns = Counter(pattern for pattern in values.values() if pattern)
    if not patterns:
        return filled[0]
    usual = patterns.most_common(1)[0][0]
    first_usual = next(at for at in filled if values[at] == usual)
    width = max(len(head[at]) for at in filled if values[at] == usual)
    first_cells = {next(filter(None, head[at])) for at in filled if values[at] == usual}
    roles = ("time", "event", "censored", "group", "entry", "count", "start", "end")
    given = [reference for role in roles for reference in request.references(role)]
    mentioned = [str(each) for each in (*given, *request.labels)]
    known = ANY_ROLE | {*SIDES} | {split_unit(n)[0] for n in mentioned if not is_value(n)}

    ranks: dict[int, tuple[int, int, int]] = {}
    for order, at in enumerate(filled):
        cells = [cell for cell in head[at] if cell]
        if values[at] and is_value(cells[0]):
            break  # Details of an export start with a word, so this is data.
        if values[at] or cells[0] in first_cells or cells[0].startswith("```"):
            continue
        if all(fold(cell) in MISSING for cell in cells):
            continue
        above = filled[order - 1]
        if above in ranks and _is_units(head[at]) and len(cells) <= ranks[above][1]:
            continue
        names = sum(split_unit(cell)[0] in known for cell in cells)
        names = len(cells) if any(map(actuarial_symbol, cells)) else names
        covers = all(n < len(head[at]) and head[at][n] for n in usual[1:])
        near_data = any(values[below] for below in filled[order + 1 : order + 4])
        # Rows that look like data are passed over only for a header that is plainly one.
        if at < first_usual or (names and len(cells) > 1 and near_data):
            ranks[at] = (names if covers else 0, len(cells), at if at < first_usual else -at)
    if usual != (0,):
        # One cell above several columns is a title, unless the first holds R's row names.
        ranks = {
            at: rank
            for at, rank in ranks.items()
            if rank[1] > 1 or _is_lone_header(head[at], known)
        }
    # A title that is split at its spaces may have more cells than the data, and role words too.
    if spaced and any(rank[1] == width for rank in ranks.values()):
        ranks = {at: rank for at, rank in ranks.items() if rank[1] <= width}
    if ranks:
        return max(ranks, key=ranks.__getitem__)
    return _header_with_numbers(head, filled, usual, known)


def _is_lone_header(row: Row, known: frozenset[str]) -> bool:
    return not row[0] or row[0] == "x" or split_unit(row[0])[0] in known


def _header_with_numbers(
    head: list[Row], filled: list[int], usual: tuple[int, ...], known: frozenset[str]
) -> int | None:
    """The first row, if it has a known name above values, as "time,2020" has."""
    row = head[filled[0]]
    named = any(n < len(row) and split_unit(row[n])[0] in known for n in usual)
    # A warranty triangle's periods may be dates or numbers.
    named |= any(SHIPPED.fullmatch(split_unit(cell)[0]) for cell in row)
    return filled[0] if named else None


def _is_units(row: Row) -> bool:
    return all(is_unit(cell) for cell in row if cell.strip("-"))
