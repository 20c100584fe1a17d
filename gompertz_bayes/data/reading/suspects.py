"""Warnings of unused columns whose values, under any name, could change what the rows mean."""

import re

import numpy as np

from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.dates import holds_dates
from gompertz_bayes.data.reading.layout import HEAD_ROWS
from gompertz_bayes.data.reading.names import TRAITS, is_unit, time_unit, words
from gompertz_bayes.data.reading.numbers import are_counts, glance
from gompertz_bayes.data.reading.roles import Roles, is_id
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.numerics.types import Array

_ENTRY = re.compile(
    r"baseline|enrol|recruit|\bent(er|ry)|admi[st]|inclu|diagnos|first|initial|left"
)
_CUTOFF = re.compile(r"cut ?off|right trunc|trunc.* (time|age)|max(imum)? (age|time)")
_COUNT = re.compile(r"\b(n|num|number|count|freq\w*|units)\b")
_WEIGHT = re.compile(r"weight|\b(w|wt|wts|wgt|ipw|iptw|ipcw)\b")
# Measurements that are often whole numbers, or on the scale of the times, by chance.
_MEASURES = TRAITS | words(
    "year, temp, temperature, dose, conc, load, stress, voltage, stage, grade, score, replicate"
)
_FEW_COLUMNS = 20


def note_suspects(table: Table, roles: Roles) -> None:
    used = roles.long
    if "exposure" in used:
        return
    free = [column for column in roles.unused if not is_id(column)]
    found: dict[str, list[Column]] = {}
    if "start" in used and "entry" not in used and holds_dates(used["start"]):
        found["entry"] = list(filter(holds_dates, free))
    numeric = {column: values for column in free if (values := glance(column)) is not None}
    time = used.get("time") or used.get("lower")
    times = glance(time) if time and numeric else None
    for column, values in numeric.items():
        for role in _roles_that_fit(roles, column, values, times):
            found.setdefault(role, []).append(column)
    if time and "age" in time.name.split():
        for column in (each for each in found.get("entry", ()) if _ENTRY.search(each.name)):
            raise table.ask(
                f'"{column.title}" may be the entry column',
                [
                    f"{table.say(entry=column)} if units were watched only from that age",
                    f"{table.say(ignore=column)} if they were watched from age 0",
                ],
            )
    for role, columns in found.items():
        if columns:
            ignore = table.request.say("ignore", [each.reference for each in columns[:16]])
            table.notes.append(f"{_warning(table, role, columns)} If not, pass {ignore}.")


def _roles_that_fit(roles: Roles, column: Column, values: Array, times: Array | None) -> list[str]:
    used, name, known = roles.long, column.name, values[~np.isnan(values)]
    if known.min() < 0 or name in _MEASURES or (column.unit and _is_measured(column)):
        return []
    whole, levels = are_counts(values), len(np.unique(known))
    fits = {
        "count": "count" not in used
        and whole
        and known.max() > 1
        and (
            bool(_COUNT.search(name) or _WEIGHT.search(name))
            or (levels > 2 and "age" not in name.split() and _rows_differ(roles, column))
        ),
        "weight": not whole
        and (
            bool(_WEIGHT.search(name))
            or abs(known.mean() - 1) < 0.25
            or abs(known.sum() - 1) < 0.01
        ),
    }
    if times is not None and (both := ~np.isnan(values + times)).any():
        ours, theirs = values[both], times[both]
        # Codes and fractions lie below most times by chance.
        varied = (
            levels > min(10, len(known) / 2) or known.max() > 9
        ) and known.max() > theirs.max() / 50
        earlier = (ours <= theirs).mean() >= 0.99 and (ours < theirs).any() and known.any()
        fits["entry"] = "entry" not in used and earlier and (bool(_ENTRY.search(name)) or varied)
        later = (ours >= theirs).all() and (ours > theirs).any() and ours.min() <= 10 * theirs.max()
        fits["cutoff"] = bool(_CUTOFF.search(name)) or (later and _all_failed(roles))
        steps = np.diff(ours)[np.diff(theirs) > 0]
        ordered = len(steps) > max(2, len(ours) / 2) and (steps <= 0).all() and levels > 2
        fits["survivors"] = whole and ordered and not used.keys() & {"event", "count", "lower"}
    return [role for role, fit in fits.items() if fit]


def _is_measured(column: Column) -> bool:
    """Whether the header gives a unit that is not one of time, as in "weight (kg)"."""
    return time_unit(column.header) is None and is_unit(column.unit)


def _all_failed(roles: Roles) -> bool:
    return "event" not in roles.long or len(roles.long["event"].distinct(1)[0]) == 1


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
    if role == "cutoff":
        return (
            f"{left_out} the age by which a unit had to fail to be in the data. If so, note that "
            "the fit ignores it, and will make lives seem too short."
        )
    meaning = {
        "entry": "when observation began, on the same clock as the times",
        "count": "the number of units in each row",
        "survivors": "the number still running at each inspection",
    }[role]
    return f"{left_out} {meaning}. If so, pass {table.say_any(role, columns)}."
