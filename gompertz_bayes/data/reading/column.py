"""One column of a table."""

import copy
import datetime
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.cells.durations import DAY, duration_text
from gompertz_bayes.data.reading.names import split_unit
from gompertz_bayes.numerics.types import Array, Index, Mask

TEXT = np.dtypes.StringDType()
# Cells are Python objects only this many at a time, which keeps memory near that of the arrays.
BLOCK = 2**14

# The day from which a spreadsheet numbers its dates.
SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)

type Cells = NDArray[Any]


class Column:
    """Trimmed text; or numbers or durations, where the source was a data frame."""

    # Where the source held a number among text. Its point is a decimal mark in any locale.
    typed: Mask | None = None
    # Whether this is a level of a pandas index.
    in_index = False
    # The day from which a plain number counts, where it stands among dates.
    epoch = SPREADSHEET_EPOCH
    # The labels in the order that the source gives them, if it has one.
    level_order: tuple[str, ...] = ()
    # The source's columns that this one was worked out from, if it is not one of them.
    origins: tuple["Column", ...] = ()
    _whole: "Column | None" = None

    def __init__(self, header: str, number: int, cells: Cells) -> None:
        self.header, self.number, self.size, self.cells = header, number, len(cells), cells

    @classmethod
    def derived(cls, cells: Cells, *origins: "Column", header: str = "") -> "Column":
        column = cls(header or " or ".join(each.title for each in origins), 0, cells)
        column.origins = origins
        return column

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

    @property
    def is_duration(self) -> bool:
        return not self.is_text and self.cells.dtype.kind == "m"

    @property
    def whole(self) -> "Column":
        """The column before any rows were chosen, which best shows how its cells are written."""
        return self._whole or self

    def take(self, rows: Index) -> Self:
        part = copy.copy(self)
        part.size, part._whole = len(rows), self.whole
        part.typed = None if self.typed is None else self.typed[rows]
        part._keep(rows)
        return part

    def _keep(self, rows: Index) -> None:
        self.cells = self.cells[rows]

    def first(self, rows: int) -> Cells:
        return self.cells[:rows]

    def text(self, index: int) -> str:
        """One cell, cut to a length that suits a message."""
        return cell_text(self._plain(self.first(index + 1)[index:])[0])[:60]

    def head(self, rows: int) -> list[str]:
        return [cell_text(cell)[:60] for cell in self._plain(self.first(rows))]

    def _plain(self, cells: Cells) -> Cells:
        return cells / DAY if self.is_duration else cells

    def blocks(self) -> Iterator[tuple[slice, Cells]]:
        for start in range(0, self.size, BLOCK):
            span = slice(start, start + BLOCK)
            yield span, self._plain(self.first(start + BLOCK)[span])

    def holds(self, text: str) -> bool:
        """Whether any cell has this text in it."""
        return self.is_text and any(contain(block, text).any() for _, block in self.blocks())

    def known_numbers(self, mark: str | None) -> Array | None:
        """The numbers, if no text need be parsed under this decimal mark; None for any mark."""
        return None if self.is_text else self._plain(self.cells).astype(float)

    def distinct(self, most: float = np.inf) -> tuple[list[str], NDArray[np.integer]]:
        """The different cells in order of appearance, and which of them each row holds.

        The search stops, with the rows unfinished, once there are more than `most`.
        """
        found: dict[Any, int] = {}
        codes = np.empty(self.size, np.intp)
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


def contain(cells: Cells, text: str) -> Mask:
    return np.strings.find(cells, text) >= 0


def plain_numbers(cells: Cells, mark: str) -> Array | None:
    """The numbers in text cells, if NumPy can read them all."""
    # Python's float() takes 1_000.
    if contain(cells, "_").any() or (mark == "," and contain(cells, ".").any()):
        return None
    if mark == ",":
        cells = np.strings.replace(cells, ",", ".")
    values = np.full(len(cells), np.nan)
    filled = cells != ""
    try:
        with np.errstate(over="ignore"):
            values[filled] = (cells if filled.all() else cells[filled]).astype(float)
    except ValueError:
        return None
    return values


def cell_text(value: Any, decimal: str | None = None) -> str:
    """A typed cell as text that reads back to the same value."""
    if isinstance(value, str):
        return value.strip()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, float | np.floating):
        text = "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
        return text.replace(".", decimal or ".")
    if isinstance(value, datetime.timedelta):
        return duration_text(value)
    return value.isoformat() if isinstance(value, datetime.date) else str(value)
