"""The rows that `where` chooses."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.column import Column, cell_text
from gompertz_bayes.data.reading.names import MISSING_LABELS, fold
from gompertz_bayes.data.reading.request import as_list
from gompertz_bayes.data.reading.table import Table, counted, tallied
from gompertz_bayes.data.reading.usable import refuse_uncalculated
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Mask

# With a leading zero, as in 007, digits are a label.
_NUMBER = re.compile(r"[-+]?(0|[1-9]\d*)(\.\d*|,\d{1,2})?(e[-+]?\d+)?")
_MIDNIGHT = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[t ]00:00(:00(\.0+)?)?$")


def conditions(table: Table) -> dict[Column, list[Any]]:
    """The values that each column may have."""
    wanted: dict[Column, list[Any]] = {}
    for reference, values in _given(table):
        wanted.setdefault(table.find(reference), []).extend(values)
    return wanted


def _given(table: Table) -> list[tuple[Any, list[Any]]]:
    where = table.request.where or {}
    pairs = where.items() if isinstance(where, Mapping) else (_split(table, t) for t in where)
    return [(reference, as_list(values) or [None]) for reference, values in pairs]


def chosen_before_layout(table: Table) -> Table:
    """As `chosen_rows`, but a condition on "group" waits if the layout has yet to make it."""
    now: dict[Any, list[Any]] = {}
    later: dict[Any, list[Any]] = {}
    for reference, values in _given(table):
        waits = reference == "group" and not table.matches(reference)
        (later if waits else now).setdefault(reference, []).extend(values)
    return chosen_rows(table.with_options(where=now)).with_options(where=later)


def chosen_rows(table: Table) -> Table:
    """The rows that have, in every column named, one of the values given."""
    if not (wanted := conditions(table)):
        return table
    refuse_uncalculated(table, wanted)
    kept, blanks, said = np.ones(len(table.rows), bool), {}, []
    for column, values in wanted.items():
        matching, blanks[column], spellings = _matching(table, column, values)
        kept &= matching | blanks[column]
        said.append(f"{column.title} is {' or '.join(listed([each]) for each in spellings[:16])}")
    for column, blank in blanks.items():
        if len(unknown := np.flatnonzero(kept & blank)):
            table.note(
                About.LEFT_OUT,
                f"Left out {counted(len(unknown), 'row')} where {column.title} is missing: "
                f"{table.name_rows(unknown)}.",
            )
        kept &= ~blank
    if not kept.any():
        raise table.error(f"there is no row where {' and '.join(said)}. Choose other values.")
    table.state(
        f"Kept {kept.sum():,} of {counted(len(kept), 'row')}, where {' and '.join(said)}.",
        About.CHOSEN,
    )
    numbers = (*table.chosen_by, *(column.number for column in wanted if column.number))
    return replace(table.take(np.flatnonzero(kept)), chosen_by=numbers)


def _split(table: Table, text: str) -> tuple[str, str]:
    """The column and the value in COL=VALUE, either of which may hold another "="."""
    splits = [(text[: at.start()].strip(), text[at.end() :]) for at in re.finditer("==?", text)]
    known = [split for split in splits if table.matches(split[0])]
    if not known and (not splits or splits[0][0].endswith(("<", ">", "!"))):
        raise table.error(
            f'--where takes COLUMN=VALUE, such as year=2012, not "{text}". Repeat it to keep '
            "several values."
        )
    return (known or splits)[0]


def _matching(table: Table, column: Column, values: list[Any]) -> tuple[Mask, Mask, list[str]]:
    """The rows that have one of the values, those that have none, and how the cells read."""
    texts, codes = column.distinct()
    keys = [_key(text, column) for text in texts]
    wanted = {_key(cell_text(value), column): value for value in values}
    for key in wanted.keys() - set(keys):
        rows = dict(sorted(zip(texts, np.bincount(codes).tolist(), strict=True)))
        raise table.error(
            f'{column.title} is never "{cell_text(wanted[key])}". Its values are {tallied(rows)}.'
        )
    matching = np.array([key in wanted for key in keys])
    blank = np.array([key in MISSING_LABELS for key in keys]) & ~matching
    return matching[codes], blank[codes], [texts[at] for at in np.flatnonzero(matching)]


def _key(text: str, column: Column) -> str:
    """What two spellings of one value share, as 0.5 and 0.50 do."""
    key = _MIDNIGHT.sub("", fold(text))
    if key.isdigit() or not _NUMBER.fullmatch(key):
        return key
    number = float(key.replace(",", "."))
    single = not column.is_text and column.cells.dtype == np.float32
    return cell_text(np.float32(number) if single else number)
