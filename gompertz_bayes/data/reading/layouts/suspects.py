"""Warnings of unused columns whose values, under any name, could change what the rows mean."""

import numpy as np

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS
from gompertz_bayes.data.reading.layouts.roles import Roles, is_id, is_measurement, is_serial
from gompertz_bayes.data.reading.names import HINTS
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.numerics.types import Array

_FEW_COLUMNS, _FEW_ROWS = 20, 100


def note_suspects(table: Table, roles: Roles) -> None:
    used = roles.long
    if "exposure" in used:
        return
    free = [column for column in roles.unused if not is_id(column)]
    found: dict[str, list[Column]] = {}
    if "start" in used and holds_dates(used["start"]):
        for column in filter(holds_dates, free):
            role = "cutoff" if HINTS["cutoff"].search(column.name) else "entry"
            found.setdefault(role, []).append(column)
    numeric = {column: values for column in free if (values := glance(column)) is not None}
    time = used.get("time") or used.get("lower")
    times = glance(time) if time and numeric else None
    for column, values in numeric.items():
        for role in _roles_that_fit(roles, column, values, times):
            found.setdefault(role, []).append(column)
    if time and "age" in time.name.split():
        for column in (each for each in found.get("entry", ()) if HINTS["entry"].search(each.name)):
            raise table.ask(
                f'"{column.title}" may be the entry column',
                [
                    f"{table.say(entry=column)} if units were watched only from that age",
                    f"{table.say(ignore=column)} if they were watched from age 0",
                ],
            )
    for role, columns in found.items():
        if role not in used:
            ignore = table.request.say("ignore", [each.reference for each in columns[:16]])
            table.notes.append(f"{_warning(table, role, columns)} If not, pass {ignore}.")


def _roles_that_fit(roles: Roles, column: Column, values: Array, times: Array | None) -> list[str]:
    known = values[~np.isnan(values)]
    if known.min() < 0 or is_measurement(column) or column.unit == "%":
        return []
    if HINTS["background"].search(column.name) and not are_counts(known):
        return ["background"]
    # No option gives a count or an entry to the groups of a wide table.
    fits = {
        "count": not roles.wide and _could_count(roles, column, known, times),
        "weight": _could_weigh(column, known),
        "cutoff": bool(HINTS["cutoff"].search(column.name)),
    }
    if times is not None and (both := ~np.isnan(values + times)).any():
        values, times = values[both], times[both]
        fits["entry"] = _could_enter(roles, column, values, times)
        fits["cutoff"] |= _could_cut_off(roles, values, times)
    return [role for role, fit in fits.items() if fit]


def _could_count(roles: Roles, column: Column, values: Array, times: Array | None) -> bool:
    if "count" in roles.long or not are_counts(values) or values.max() < 2 or is_serial(column):
        return False
    if HINTS["count"].search(column.name) or HINTS["weight"].search(column.name):
        return True
    if len(np.unique(values)) <= 2 or "age" in column.name.split():
        return False
    if "upper" in roles.long and (len(values) <= _FEW_ROWS or values.min() <= 1):
        return True
    # Where like units were merged, some row still holds a single one, or the rows are in order.
    in_order = times is not None and np.mean(np.diff(times) < 0) < 0.2
    return bool(values.min() <= 1 or in_order) and _rows_differ(roles, column)


def _could_weigh(column: Column, values: Array) -> bool:
    """Weights are fractions, mostly scaled to a mean or a sum of 1."""
    scaled = abs(values.mean() - 1) < 0.25 or abs(values.sum() - 1) < 0.01
    return not are_counts(values) and bool(scaled or HINTS["weight"].search(column.name))


def _could_enter(roles: Roles, column: Column, values: Array, times: Array) -> bool:
    counts_survivors = "lower" in roles.long and roles.long["lower"].origins
    if "entry" in roles.long or counts_survivors or not (values.any() and (values < times).any()):
        return False
    earlier = float((values <= times).mean())
    if HINTS["entry"].search(column.name):
        return earlier >= 0.8
    # Codes and small fractions lie below the times by chance.
    varied = len(np.unique(values)) > min(10, len(values) / 2) or values.max() > 9
    return bool(earlier >= 0.99 and varied and values.max() > times.max() / 50)


def _could_cut_off(roles: Roles, values: Array, times: Array) -> bool:
    """Data that were cut off hold only failures."""
    event, upper = roles.long.get("event"), roles.long.get("upper")
    if upper and not ((ends := glance(upper)) is not None and (ends > 0).all()):
        return False
    later = (values >= times).all() and (values > times).any()
    near = values.min() <= 10 * times.max()
    return bool(later and near and (event is None or len(event.distinct(1)[0]) == 1))


def _rows_differ(roles: Roles, candidate: Column) -> bool:
    """Whether no two of the first rows are otherwise alike, as when equal rows were merged."""
    others = [*roles.long.values(), *roles.groups, *roles.covariates.values()]
    others += [
        each for each in roles.unused[:_FEW_COLUMNS] if each is not candidate and not is_id(each)
    ]
    rows = list(zip(*(column.head(HEAD_ROWS) for column in others), strict=True))
    return len(set(rows)) == len(rows)


def _warning(table: Table, role: str, columns: list[Column]) -> str:
    left_out = f"{titles(columns)} {'was' if len(columns) == 1 else 'were'} left out, but could be"
    if role == "weight":
        return f"{left_out} weights. If so, note that the fit is unweighted: it takes no weights."
    meaning = {
        "cutoff": "the age by which a unit had to fail to be in the data, without which lives "
        "seem too short",
        "background": "the hazard of other causes, without which the fit is of all causes",
        "entry": "when observation began, on the same clock as the times",
        "count": "the number of units in each row",
    }[role]
    return f"{left_out} {meaning}. If so, pass {table.say_any(role, columns)}."
