"""A clean table: named columns, and the row of the source that each row came from."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.names import fold, split_unit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Index

TEXT = np.dtypes.StringDType()
# Cells are Python objects only this many at a time, which keeps memory near that of the arrays.
_BLOCK = 2**14
_ROWS_NAMED = 8


@dataclass(frozen=True, eq=False)
class Column:
    """Trimmed text, or numbers where the source was a data frame."""

    header: str
    number: int
    cells: NDArray[Any]

    @property
    def title(self) -> str:
        return self.header or f"column {self.number}"

    @property
    def reference(self) -> str | int:
        """What a user passes to choose this column."""
        return self.header or self.number

    @cached_property
    def name(self) -> str:
        return split_unit(self.header)[0]

    @property
    def unit(self) -> str:
        return split_unit(self.header)[1]

    @property
    def is_text(self) -> bool:
        return self.cells.dtype == TEXT

    def text(self, index: int) -> str:
        """One cell, cut to a length that suits a message."""
        return cell_text(self.cells[index])[:60]

    def blocks(self) -> Iterator[tuple[slice, NDArray[Any]]]:
        for start in range(0, len(self.cells), _BLOCK):
            span = slice(start, start + _BLOCK)
            yield span, self.cells[span]

    def distinct(self, most: float = np.inf) -> tuple[list[str], Index]:
        """The different cells in order of appearance, and which of them each row holds.

        The search stops, with the rows unfinished, once there are more than `most`.
        """
        found: dict[Any, int] = {}
        codes = np.empty(len(self.cells), np.intp)
        for span, block in self.blocks():
            if block.dtype.kind == "f":
                block = np.where(np.isnan(block), None, block)  # type: ignore[call-overload]
            cells = block.tolist()
            for cell in dict.fromkeys(cells):
                found.setdefault(cell, len(found))
            if len(found) > most:
                break
            codes[span] = np.fromiter(map(found.__getitem__, cells), np.intp, len(cells))
        return [cell_text(cell) for cell in found], codes


@dataclass
class Table:
    """Columns of equal length. `notes` gathers what was assumed or dropped along the way."""

    source: str
    columns: list[Column]
    rows: Index
    request: Request
    notes: list[str] = field(default_factory=list)
    delimiter: str | None = None  # None for a workbook or a frame, whose numbers are typed
    from_frame: bool = False

    def error(self, problem: str, index: int | None = None) -> DataError:
        place = self.source if index is None else self.place(index)
        return DataError(f"{place}: {problem}")

    def place(self, index: int) -> str:
        position = f" (index {self.rows[index] - 1})" if self.from_frame else ""
        return f"{self.source}, row {self.rows[index]}{position}"

    def name_rows(self, indices: Index) -> str:
        return name_rows(self.rows[indices])

    def matches(self, reference: Any) -> list[Column]:
        """The columns that a name could mean, by the strictest comparison that finds any."""
        text = str(reference).strip()
        named = [column for column in self.columns if column.header]
        return (
            [column for column in named if column.header == text]
            or [column for column in named if fold(column.header) == fold(text)]
            or [column for column in named if (column.name, "") == split_unit(text)]
        )

    def reference(self, column: Column) -> str | int:
        """What chooses this column even if another has its name."""
        return column.reference if len(self.matches(column.header)) == 1 else column.number

    def find(self, reference: Any) -> Column:
        """The column with this name, or else with this number."""
        found = self.matches(reference) or [
            column
            for column in self.columns
            if str(reference) in (str(column.number), column.title)
        ]
        if len(found) > 1:
            numbers = " and ".join(str(column.number) for column in found)
            raise self.error(f'"{reference}" could be columns {numbers}. Choose one by its number.')
        if not found:
            raise self.error(
                f'there is no column "{reference}". The columns are {titles(self.columns)}.'
            )
        return found[0]


def titles(columns: list[Column]) -> str:
    return listed([column.title[:60] for column in columns])


def name_rows(rows: Index) -> str:
    """Such as "row 4" or "rows 4, 9, 12"."""
    shown = ", ".join(map(str, rows[:_ROWS_NAMED]))
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f"row{'s' * (len(rows) > 1)} {shown}{more}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def cell_text(value: Any, decimal: str | None = None) -> str:
    """A typed cell as text that reads back to the same value."""
    if isinstance(value, str):
        return value.strip()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating):
        text = "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
        return text.replace(".", decimal or ".")
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
