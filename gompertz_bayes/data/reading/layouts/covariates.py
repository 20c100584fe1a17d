"""The columns of a regression's formulas, as numbers or as labels."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.covariates import LARGEST_EXACT
from gompertz_bayes.data.reading.cells.labels import Labelled, read_labels
from gompertz_bayes.data.reading.cells.numbers import read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.roles import is_id
from gompertz_bayes.data.reading.names import MISSING, fold
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.data.unknown_codes import suspected_codes
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array

# This many different cells show whether a covariate holds words or numbers.
_FEW_CELLS = 1000
# What no number has in it.
_WORDED = re.compile(r"[^-+−\d.,eE '’]|^[^\d]+$|\d-\d")
_INTEGER = re.compile(r"-?\d{1,100}")


def read_covariate(table: Table, column: Column) -> Labelled:
    """No labels and the column's numbers; or, if it has words or long ids, its labels."""
    texts = column.distinct(_FEW_CELLS)[0][:_FEW_CELLS] if column.is_text else []
    known = [text for text in texts if fold(text) not in MISSING]
    if known and 2 * sum(bool(_WORDED.search(text)) for text in known) >= len(known):
        return read_labels(table, column)
    (numbers,) = read_numbers(table, [column])
    table.refuse_cells(column, numbers.running, "only a time can be censored")
    if (ids := _long_ids(column, numbers.values)) is not None:
        return ids
    if not is_id(column) and (suspected := suspected_codes(column.title, numbers.values)):
        doubt, rows = suspected
        table.note(
            About.CAUSE,
            f"{doubt}: empty those cells ({table.name_rows(rows)}), and pass "
            f"{table.request.say('drop_missing')}.",
        )
    return [], numbers.values


def _long_ids(column: Column, values: Array) -> Labelled | None:
    """The cells as labels, if some are integers whose last digits a float would lose."""
    if not (np.abs(values) >= LARGEST_EXACT).any():
        return None
    texts, codes = column.distinct()
    if all(int(text) == float(text) for text in texts if _INTEGER.fullmatch(text)):
        return None
    return texts, np.where(np.isnan(values), np.nan, codes)


def covariate_values(column: Column, labels: list[str], values: NDArray[Any]) -> Any:
    """What a model takes for these rows. Labels keep the order that the source gives them."""
    if not labels:
        return values
    cells = np.array(labels, object)[values.astype(int)]
    if not column.level_order:
        return cells
    import pandas as pd

    places = {fold(label): place for place, label in enumerate(column.level_order)}
    return pd.Categorical(cells, sorted(set(cells), key=lambda label: places[fold(label)]))
