"""What the layouts share, as they rewrite a table in a plain layout."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from gompertz_bayes.data.reading.cells.labels import read_labels
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance, read_counts, read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.roles import GROUPED_ROLES, Roles
from gompertz_bayes.data.reading.names import ROLE_NAMES
from gompertz_bayes.data.reading.table import Caveat, Table, titles
from gompertz_bayes.data.reading.usable import usable
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index, Mask

# The options by which a user says when units failed, and so what kind of table it is.
_DECISIVE = ("time", "event", "censored", "start", "end", "survivors", *GROUPED_ROLES)


def overruled(table: Table, found: Mapping[str, Column | None], *needed: Column) -> bool:
    """Whether the user's options contradict the layout that was found. If so, they are warned.

    `found` has the layout's columns, each by the option that would name it. The layout cannot do
    without those that are `needed`, so to ignore one overrules it too.
    """
    request = table.request
    against = [
        request.name(option)
        for option in dict.fromkeys([*_DECISIVE, *found])
        if any(table.find(each) is not found.get(option) for each in request.references(option))
    ]
    against += [request.name("wide")] * bool(request.wide)
    if any(table.find(each) in needed for each in request.references("ignore")):
        against.append(request.name("ignore"))
    if against:
        caveat = (
            f"This looks like {table.layout}, but was read otherwise because of "
            f"{' and '.join(against)}. If it is that, any fit may be wrong: leave "
            f"{'those options' if against[1:] else 'that option'} out."
        )
        table.notes.append(Caveat(caveat, About.CAUSE))
    return bool(against)


def rewritten(
    table: Table, rows: Index, spent: list[Column], new: dict[str, Column], **options: Any
) -> Table:
    """A table of these rows, in which the `new` columns, by role, replace the `spent` ones."""
    if len(rows) == 0:
        raise table.error(f"no unit is counted in {titles(spent)}. Give at least one.")
    request = table.request
    wanted = {*map(table.find, request.references("ignore"))}
    kept = [column for column in table.columns if column not in spent or column in wanted]
    result = replace(table, columns=kept)
    if not np.array_equal(rows, np.arange(len(table.rows))):
        result = result.take(rows)
    result.columns += new.values()
    used_up = {
        role: None
        for role in _DECISIVE
        if any(table.find(each) in spent for each in request.references(role))
    }
    return result.with_options(**used_up | new | options)


def named_count(roles: Roles, names: frozenset[str]) -> Column | None:
    """The one column of whole numbers that has one of these names."""
    found = [column for column in roles.called(names) if are_counts(glance(column))]
    return found[0] if len(found) == 1 else None


def counts_by_time(
    table: Table, clock: Column, counts: dict[str, Column]
) -> tuple[dict[str, Array], Index]:
    """The numbers of a table that has a row for each time, by role, and its complete rows."""
    values = dict(zip(counts, read_counts(table, list(counts.values())), strict=True))
    (ages,) = read_numbers(table, [clock])
    table.refuse_cells(clock, ages.running | np.isinf(ages.values), "it must be a finite time")
    values["time"] = ages.values
    return values, np.flatnonzero(usable(table, counts | {"time": clock}, values, clock.size))


def series(
    table: Table, roles: Roles, spent: list[Column], times: Array, kept: Index, shortest: int = 2
) -> tuple[Index, Mask]:
    """The rows in order of series and of time, and where each series starts.

    A series follows one batch of units through at least `shortest` times.
    """
    age = times[kept]
    groups = [*roles.groups, *roles.called(ROLE_NAMES["group"]), *roles.covariates.values()]
    keys = [read_labels(table.silent(), column)[1][kept] for column in groups]
    # Most tables list one series after another, so a new one starts where time goes back.
    # Numbers at risk may have a row for each of several units that share a time.
    back = np.diff(age) < 0 if shortest == 1 else np.diff(age) <= 0
    starts = np.r_[True, back | _changes(keys, len(age))]
    alone = starts & np.roll(starts, -1)
    if not alone.any() or (shortest == 1 and alone.mean() < 0.2):
        return kept, starts
    # Otherwise a column tells the series apart if all of its values occur at the first time.
    first = age == age.min()
    for column in table.columns:
        codes = column.distinct()[1][kept]
        if column not in spent + groups and np.isin(codes, codes[first]).all():
            keys.append(codes)
    order = np.lexsort([age, *keys])
    starts = np.r_[True, _changes([key[order] for key in keys], len(age))]
    repeated = np.diff(age[order], prepend=np.nan) == 0
    faulty = np.where(starts, np.roll(starts, -1) & (shortest > 1), repeated)
    if faulty.any():
        raise table.error(
            "it is not clear which earlier or later count of survivors goes with this one. List "
            "each batch of units in rows of its own, in order of time, with at least two times.",
            kept[order][faulty.argmax()],
        )
    return kept[order], starts


def _changes(keys: list[Any], rows: int) -> Mask:
    """Whether each row but the first differs in any key from the row before."""
    changed = np.zeros(rows - 1, bool)
    for key in keys:
        changed |= np.diff(np.nan_to_num(key, nan=-1)) != 0
    return changed


def following(values: Array, starts: Mask, last: float) -> Array:
    """The value in the next row of each row's series, or `last` where the series ends."""
    return np.where(np.roll(starts, -1), last, np.roll(values, -1))
