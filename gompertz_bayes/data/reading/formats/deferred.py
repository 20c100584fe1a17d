"""A column whose text stays in its file until something needs it."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.column import BLOCK, TEXT, Cells, Column, contain, plain_numbers
from gompertz_bayes.data.reading.names import NO_NUMBER, fold
from gompertz_bayes.numerics.types import Array, Index, Mask


class Deferred(Column):
    """A column of text that answers from its parsed numbers or levels, where it has them.

    `strings(rows)` gives an Arrow array of at least the first `rows` cells. `in_file(text)` is
    false only if no column holds the text, which spares splitting the file again to look for it.
    """

    is_text = True

    def __init__(
        self,
        header: str,
        number: int,
        size: int,
        top: Cells,
        strings: Callable[[int], Any],
        in_file: Callable[[str], bool] = lambda text: True,
    ) -> None:
        self.header, self.number, self.size = header, number, size
        self._top, self._strings, self._in_file = top[:size], strings, in_file
        self._values: Array | None = None
        self._levels: Cells | None = None

    def know_numbers(self, values: Array, mark: str) -> None:
        """Each cell is one of these, written plainly with this decimal mark, or is missing."""
        self._values, self._mark = values, mark

    def know_levels(self, levels: list[str], codes: NDArray[Any]) -> None:
        """Row i holds `levels[codes[i]]`. The levels are in order of appearance."""
        trimmed = np.strings.strip(np.array(levels, TEXT)).tolist()
        places = {text: place for place, text in enumerate(dict.fromkeys(trimmed))}
        if len(places) < len(levels):
            codes = np.array([places[text] for text in trimmed])[codes]
        self._levels = np.array(list(places), TEXT)
        self._codes = codes

    @property
    def is_known(self) -> bool:
        return self._values is not None or self._levels is not None

    @cached_property
    def cells(self) -> Cells:  # type: ignore[override]
        return self._loaded(self.size)

    def _loaded(self, rows: int) -> Cells:
        if self._levels is not None:
            return self._levels[self._codes[:rows]]
        strings, cells = self._strings(rows)[:rows], np.empty(rows, TEXT)
        for start in range(0, rows, BLOCK):
            block = strings[start : start + BLOCK].to_pylist()
            cells[start : start + BLOCK] = np.strings.strip(np.array(block, TEXT))
        return cells

    def first(self, rows: int) -> Cells:
        if len(self._top) < (rows := min(rows, self.size)):
            self._top = self.cells if rows > BLOCK else self._loaded(rows)
        return self._top[:rows]

    def _keep(self, rows: Index) -> None:
        strings = self._strings
        self._strings = lambda first: strings(int(rows[:first].max()) + 1).take(rows[:first])
        self._top = self._top[:0]
        vars(self).pop("cells", None)
        if self._values is not None:
            self._values = self._values[rows]
        if self._levels is not None:
            used, firsts, codes = np.unique(
                self._codes[rows], return_index=True, return_inverse=True
            )
            order = np.argsort(firsts)
            self._levels, self._codes = self._levels[used[order]], np.argsort(order)[codes]

    def maybe_empty(self) -> Mask:
        """True in every empty row, and perhaps in others that have no number."""
        if self._values is not None:
            return np.isnan(self._values)
        if self._levels is not None:
            empty = self._levels == ""
            return empty[self._codes] if empty.any() else np.zeros(self.size, bool)
        return self.cells == ""

    def holds(self, text: str) -> bool:
        if self._levels is not None:
            return bool(contain(self._levels, text).any())
        if self._values is not None and text in {".", ","} - {self._mark}:
            return False
        if contain(self._top, text).any():
            return True
        if not self._in_file(text):
            return False
        from pyarrow import compute

        return bool(compute.any(compute.match_substring(self._strings(self.size), text)).as_py())

    def known_numbers(self, mark: str | None) -> Array | None:
        if self._levels is not None and mark is not None:
            absent = np.array([fold(text) in NO_NUMBER for text in self._levels.tolist()])
            values = plain_numbers(np.where(absent, "", self._levels), mark)
            return None if values is None else values[self._codes]
        if self._values is None or mark in (None, self._mark) or not self.holds(self._mark):
            return self._values
        return None

    def distinct(self, most: float = np.inf) -> tuple[list[str], NDArray[np.integer]]:
        if self._values is not None and len(texts := dict.fromkeys(self._top.tolist())) > most:
            return list(texts), np.empty(0, np.intp)
        if self._levels is None:
            return super().distinct(most)
        levels = self._levels
        if len(levels) > most:
            # The search of a plain column stops with the block that holds one too many.
            blocks = int((self._codes == most).argmax()) // BLOCK + 1
            levels = levels[: int(self._codes[: blocks * BLOCK].max()) + 1]
        return [text.strip() for text in levels.tolist()], self._codes
