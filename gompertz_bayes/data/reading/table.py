"""A clean table: named columns, and the row of the source that each row came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import fold, split_unit
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Index, Mask

_ROWS_NAMED = 8
_VALUES_NAMED = 16


class Caveat(Note):
    """A note that any later refusal repeats, because it may be the cause."""


@dataclass
class Table:
    """Columns of equal length. `notes` gathers what was assumed or dropped along the way."""

    source: str
    columns: list[Column]
    rows: Index | range  # the source's number of each row
    request: Request
    notes: list[Note] = field(default_factory=list)
    delimiter: str | None = None  # None for a workbook or a frame, whose numbers are typed
    heading: str = ""  # the first line of a text file
    from_frame: bool = False
    chosen_by: tuple[int, ...] = ()  # the numbers of the columns that chose the rows
    row_labels: Any = None  # the index of a pandas frame
    # Whether a cell that seems empty may hold an error.
    hides_errors: bool = False
    captions: list[list[str]] = field(default_factory=list)  # the rows above the header
    layout: str = ""  # what kind of table it was read as

    def take(self, rows: Index) -> "Table":
        """These rows, in this order. The notes are shared."""
        taken = {column: column.take(rows) for column in self.columns}
        # A layout may have put columns themselves in the request, in place of their names.
        options = vars(self.request).items()
        moved = {role: taken.get(each, each) for role, each in options if isinstance(each, Column)}
        part = replace(self, columns=list(taken.values()), rows=numbered(self.rows, rows))
        return part.with_options(**moved)

    def with_options(self, **options: Any) -> "Table":
        """The same table, as if the user had passed these options too."""
        return replace(self, request=replace(self.request, **options))

    def silent(self) -> "Table":
        """A copy whose notes are thrown away, for a trial reading."""
        return replace(self, notes=[])

    def note(self, kind: About, text: str) -> None:
        """Tell the user. `About.CAUSE` is for a sign that the answer is wrong, and always shows."""
        self.notes.append(Note(text, kind))

    def state(self, fact: str, kind: About = About.READING) -> None:
        """Note a plain fact: the command line prints it, and Python gives no warning."""
        if self.request.command_line:
            self.note(kind, fact)

    def say(self, **columns: Column) -> str:
        """The options that give these columns these roles, as the user would type them."""
        return " and ".join(
            self.request.say(role, self.reference(column)) for role, column in columns.items()
        )

    def say_any(self, role: str, columns: list[Column]) -> str:
        """A choice of options, such as "time='a' or time='b'": one for each of the columns."""
        return alternatives([self.say(**{role: column}) for column in columns[:_VALUES_NAMED]])

    def say_all(self, option: str, columns: list[Column]) -> str:
        """One option for several columns, such as "ignore=['a', 'b']"."""
        return self.request.say(option, [self.reference(column) for column in columns])

    def ask(self, doubt: str, readings: Iterable[str], index: int | None = None) -> DataError:
        """A refusal that names the options for each reading, as in "wide=True if ..."."""
        return self.error(f"{doubt}. Pass {alternatives(list(readings), '; ')}.", index)

    def error(self, problem: str, index: int | None = None) -> DataError:
        """An error that names the source, and the row at `index` if that is given."""
        place = self.source if index is None else self.place(index)
        caveats = [note for note in self.notes if isinstance(note, Caveat)]
        return DataError(" ".join([f"{place}: {problem}", *caveats]))

    def refuse_cells(self, column: Column, faulty: Mask, reason: str) -> None:
        """Raise for the first faulty cell, if there is one. `reason` follows "but"."""
        if faulty.any():
            at = int(faulty.argmax())
            problem = f'{column.title} is "{column.text(at)}", but {reason}. Correct it.'
            raise self.error(problem, at)

    def place(self, index: int) -> str:
        position = f" (index {self.rows[index] - 1})" if self.from_frame else ""
        return f"{self.source}, row {self.rows[index]}{position}"

    def name_rows(self, indices: Index) -> str:
        return name_rows(np.unique(numbered(self.rows, indices)))

    def count_rows(self, indices: Index) -> int:
        """How many of the source's rows these are. One row of counts makes several here."""
        return len(np.unique(numbered(self.rows, indices)))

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
        """What the user can pass for this column: its name, or its number if names repeat."""
        return column.reference if len(self.matches(column.header)) == 1 else column.number

    def find(self, reference: Any) -> Column:
        """The column with this name, or else with this number."""
        if isinstance(reference, Column):
            return reference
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


def alternatives(choices: list[str], between: str = ", ") -> str:
    *others, last = choices
    joint = " or " if len(others) == 1 and between == ", " else f"{between}or "
    return between.join(others) + joint + last if others else last


def tallied(rows: dict[str, int]) -> str:
    """Such as `"0" (12 rows), "1" (30 rows)`."""
    shown = [f'"{text[:60]}" ({counted(n, "row")})' for text, n in rows.items()][:_VALUES_NAMED]
    more = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
    return ", ".join(shown) + more


def numbered(rows: Index | range, indices: Index) -> Index:
    """The source's numbers of a table's rows. A range spares a large file an array of them."""
    return np.add(indices, rows.start) if isinstance(rows, range) else rows[indices]


def name_rows(rows: Index) -> str:
    """Such as "row 4" or "rows 4, 9, 12"."""
    shown = ", ".join(map(str, rows[:_ROWS_NAMED]))
    more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
    return f"row{'s' * (len(rows) > 1)} {shown}{more}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
