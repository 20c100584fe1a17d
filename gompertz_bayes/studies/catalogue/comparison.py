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
    """A repeat of a published study."""

    def __init__(self, study: Study, printed: Printed) -> None:
        super().__init__(study._cells, study._records, study._truths)
        self._printed = printed

    @property
    def comparison(self) -> "pd.DataFrame":
        """A row for each printed number.

        `z` is ours less theirs, beyond their rounding, over the Monte Carlo error of both studies.
        They agree where it is under 3.
        """
        import pandas as pd

        return pd.DataFrame(self._compared, columns=list(Compared._fields))

    @cached_property
    def _compared(self) -> list[Compared]:
        return list(self._compare())

    def _compare(self) -> Iterator[Compared]:
        path = files(__package__) / "printed" / f"{self._printed.name}.csv"
        for row in csv.DictReader(path.read_text("utf-8").splitlines()):
            scenario, method, quantity = (row[name] for name in KEYS)
            for ours in self._measures.get((scenario, method, quantity), {}).values():
                if text := row.get(ours.measure):
                    z = distance(ours, text, self._printed.replicates)
                    place = int(row["table"]), scenario, method, quantity, ours.measure
                    yield Compared(*place, float(text), *ours[1:], z, abs(z) < _MOST_ERRORS)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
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
