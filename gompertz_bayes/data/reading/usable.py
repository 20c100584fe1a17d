"""Rows that cannot be used: refused, or dropped and counted where the user says so."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import HINTS, UNCALCULATED
from gompertz_bayes.data.reading.table import Table, counted
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask

type Values = Mapping[str, NDArray[Any]]


def refuse_uncalculated(table: Table, columns: Iterable[Column]) -> None:
    """A formula with no stored value is not missing, so its row is never dropped."""
    for column in columns if table.delimiter is None else ():
        if column.is_text and (faulty := column.cells == UNCALCULATED).any():
            raise table.error(
                f"{column.title} is a formula with no stored value. Open the workbook in a "
                "spreadsheet program, let it calculate, and save it.",
                int(faulty.argmax()),
            )


def usable(table: Table, columns: Mapping[str, Column], values: Values, length: int) -> Mask:
    """Which of the first `length` rows are complete and have time at risk."""
    kept = np.ones(length, bool)
    for role, each in values.items():
        if each.dtype.kind == "f" and len(
            missing := np.flatnonzero(np.isnan(each[:length]) & kept)
        ):
            _drop_missing(table, columns, values, role, missing)
            kept[missing] = False
    if "entry" in values and "time" in values:
        kept[_without_risk(table, values["entry"], values["time"], kept)] = False
    if length and not kept.any():
        raise table.error("every row was dropped. Check the columns for missing values.")
    return kept


def _drop_missing(
    table: Table, columns: Mapping[str, Column], values: Values, role: str, missing: Index
) -> None:
    column, rows = columns.get(role), table.name_rows(missing)
    title = column.title if column else f"{columns['start'].title} or {columns['end'].title}"
    number = table.count_rows(missing)
    meaning = _other_meaning(table, columns, values, role, missing)
    if table.request.drop_missing:
        dropped = f"Dropped {counted(number, 'row')} where {title} is missing: {rows}."
        table.note(About.LEFT_OUT, f"{dropped} {meaning}".strip())
        return
    shown, drop = column.text(missing[0]) if column else "", table.request.say("drop_missing")
    remedy = f"Correct it, or pass {drop}."
    if _holds_every_failure(values, role, missing):
        remedy = f"{meaning or 'Correct it.'} The other rows hold no failure."
    elif meaning:
        remedy = f"{meaning} Pass {drop} only if the values were lost."
    raise table.error(
        f"{title} is missing{f' ("{shown}")' if shown else ''}"
        f"{f', in {rows}' if number > 1 else ''}. {remedy}",
        missing[0],
    )


def _holds_every_failure(values: Values, role: str, rows: Index) -> bool:
    """Whether these rows may hold failures, and no others do."""
    if "event" not in values:
        return False
    failed = values["event"] == 1
    return bool((role == "event" or failed[rows].any()) and not np.delete(failed, rows).any())


def _other_meaning(
    table: Table, columns: Mapping[str, Column], values: Values, role: str, missing: Index
) -> str:
    """What the gaps may stand for, in which case dropping their rows would bias the fit."""
    if role == "event":
        known = values[role][~np.isnan(values[role])]
        if known.all():
            return "No row is marked as censored: if these units were still running, mark them so."
        if not known.any():
            return "No row is marked as a failure: if these units failed, mark them so."
    if role == "count" and columns[role].origins:
        return "If there were none, write 0."
    if role == "cutoff":
        return "For a unit that had no cutoff, write inf, or among dates a far later one."
    if role == "background":
        return "Only a unit that did not fail may go without it."
    if role not in ("time", "entry"):
        return ""
    pair = [columns.get("start") or columns.get("entry"), columns.get("end") or columns.get("time")]
    inspections = ""
    if "event" not in columns and pair[0] and pair[1] and not holds_dates(pair[0]):
        inspections = (
            "If each unit failed between two inspections, and a gap is an open end, pass "
            f"{table.say(lower=pair[0], upper=pair[1])} as the only columns of times. "
        )
    if role not in columns:
        return f"{inspections}A unit still running needs the date when it was last seen."
    if role == "entry":
        return f"{inspections}A unit that was watched from the start enters at 0."
    if "event" in columns:
        may_be_running = not values["event"][missing].any()
    else:
        may_be_running = bool(HINTS["failure"].search(columns[role].name))
    if inspections or may_be_running:
        return f"{inspections}A unit still running needs the time when it was last seen."
    return ""


def _without_risk(table: Table, entry: Array, time: Array, kept: Mask) -> Index:
    never = np.flatnonzero(kept & (entry >= time) & (entry > 0) & (time >= 0))
    if len(never) and not table.request.drop_no_risk:
        raise table.error(
            f"entry ({entry[never[0]]:.15g}) is not before exit ({time[never[0]]:.15g}), so the "
            "unit has no time at risk. Both must be ages on the same clock: if the time is counted "
            f"from entry, add the entry to it in every row. Otherwise correct "
            f"{table.name_rows(never)}, or pass {table.request.say('drop_no_risk')}.",
            never[0],
        )
    if len(never):
        table.note(
            About.LEFT_OUT,
            f"Dropped {counted(table.count_rows(never), 'row')} with no time at risk, since "
            f"entry is not before exit: {table.name_rows(never)}.",
        )
    return never
