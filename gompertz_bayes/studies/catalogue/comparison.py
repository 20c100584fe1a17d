"""A paper's printed numbers, beside those of a repeat of its study."""

import csv
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from importlib.resources import files
from typing import TYPE_CHECKING, NamedTuple

from gompertz_bayes.display import Rows
from gompertz_bayes.studies.catalogue.protocol import Printed
from gompertz_bayes.studies.measures import Measure
from gompertz_bayes.studies.study import KEYS, Study

if TYPE_CHECKING:
    import pandas as pd

# Among hundreds of right numbers, chance alone takes only one or two this many errors away.
_MOST_ERRORS = 3.0


class Compared(NamedTuple):
    table: int
    scenario: str
    method: str
    quantity: str
    measure: str
    printed: float
    value: float
    mcse: float
    used: int
    failed: int
    z: float
    agrees: bool


class Reproduction(Study):
    """The result of `gb.studies.builtin` for a paper: a `Study` that also has `comparison`.

    Examples:
        >>> study = gb.studies.builtin("alam-chaturvedi", replicates=2)
        >>> list(study.comparison)[5:8]
        ['printed', 'value', 'mcse']
    """

    def __init__(self, study: Study, printed: Printed, table: int | None = None) -> None:
        super().__init__(study._cells, study._records, study._truths)
        self._printed, self._only = printed, table

    @property
    def comparison(self) -> "pd.DataFrame":
        """A DataFrame that sets each number `printed` in the paper beside our `value`.

        `z` is ours less theirs, beyond their rounding, over the Monte Carlo error of both studies.
        `agrees` is true where its size is under 3.
        """
        import pandas as pd

        return pd.DataFrame(self._compared, columns=list(Compared._fields))

    @cached_property
    def _compared(self) -> list[Compared]:
        return list(self._compare())

    def _compare(self) -> Iterator[Compared]:
        for row in printed_rows(self._printed):
            if self._only not in (None, int(row["table"])):
                continue
            scenario, method, quantity = (row[name] for name in KEYS)
            for ours in self._measures.get((scenario, method, quantity), {}).values():
                if text := row.get(ours.measure):
                    z = distance(ours, text, self._printed.replicates)
                    place = int(row["table"]), scenario, method, quantity, ours.measure
                    yield Compared(*place, float(text), *ours[1:], z, abs(z) < _MOST_ERRORS)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        if self._only is not None:
            return self._as_printed()
        columns: dict[str, list[Compared]] = {}
        for each in self._compared:
            columns.setdefault(f"{each.method} | {each.quantity} | {each.measure}", []).append(each)
        rows = [
            [
                name,
                ", ".join(map(str, sorted({each.table for each in column}))),
                str(sum(each.agrees for each in column)),
                str(len(column)),
                f"{sum(each.printed for each in column) / len(column):.4g}",
                f"{sum(each.value for each in column) / len(column):.4g}",
            ]
            for name, column in columns.items()
        ]
        title = f"Printed numbers that agree with ours within {_MOST_ERRORS:g} Monte Carlo errors"
        header = "method | quantity | measure", "tables", "agree", "of", "mean printed", "mean ours"
        return title, header, rows, self.notes

    def _as_printed(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        cells: dict[str, dict[str, tuple[str, str]]] = {}
        for each in self._compared:
            row, column = self._printed.place(each.scenario, each.method, each.quantity)
            ours = f"{each.value:.4g}{' ' if each.agrees else '*'}"
            cells.setdefault(f"{row}: {each.measure}", {})[column] = f"{each.printed:g} ", ours
        columns = list(dict.fromkeys(column for each in cells.values() for column in each))
        rows = [
            ["" if side else row, source, *(found.get(name, ("", ""))[side] for name in columns)]
            for row, found in cells.items()
            for side, source in enumerate(("printed", "ours"))
        ]
        title = (
            f"Table {self._only}. A * marks ours where the two are not within "
            f"{_MOST_ERRORS:g} Monte Carlo errors."
        )
        return title, ["", "", *(f"{name} " for name in columns)], rows, self.notes


def printed_rows(printed: Printed) -> list[dict[str, str]]:
    path = files(__package__) / "printed" / f"{printed.name}.csv"
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def distance(ours: Measure, printed: str, replicates: int) -> float:
    """The paper gives no errors, so its replicates are taken to vary as ours do."""
    if ours.used < 2:
        return math.nan
    theirs, last_place = float(printed), 10.0 ** int(Decimal(printed).as_tuple().exponent)
    variance = ours.mcse**2 * ours.used
    if ours.measure == "coverage":
        pooled = (ours.value * ours.used + theirs * replicates) / (ours.used + replicates)
        variance = pooled * (1 - pooled)
    gap = math.copysign(max(abs(ours.value - theirs) - last_place / 2, 0.0), ours.value - theirs)
    return gap and gap / math.sqrt(variance * (1 / ours.used + 1 / replicates))
