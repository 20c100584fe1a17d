"""The columns of interval-censored data and of life tables."""

import re
from typing import Any

import numpy as np

from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold, words
from gompertz_bayes.data.reading.table import Table, counted, titles
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array, Mask

INTERVALS, LIFE_TABLE = ("lower", "upper"), ("age", "deaths", "exposure")
GROUPED_ROLES = (*INTERVALS, *LIFE_TABLE, "width")
# Only an option gives a column one of these roles: a header is never enough.
FURTHER_ROLES = ("cutoff", "background")
_AGES = words("ages, age group, age groups, agegroup, age band, age range, age class, age interval")
_EXPOSURES = re.compile(r"exposures|person.?years|pyrs|population|pop")


def life_table_columns(columns: list[Column]) -> dict[str, Column]:
    """The columns by name, with "age" and "exposure" also under the one other name for each."""
    named = {column.name: column for column in columns}
    for role, others in (
        ("age", [c for c in columns if c.name in _AGES]),
        ("exposure", [c for c in columns if _EXPOSURES.fullmatch(fold(c.header))]),
    ):
        if len(others) == 1:
            named.setdefault(role, others[0])
    return named


def grouped_columns(
    table: Table, given: dict[str, Column], unused: list[Column]
) -> dict[str, Column]:
    """The further columns of intervals or a life table, if options or names call for one."""
    request = table.request
    timed = bool(request.references("time") or request.wide or given.keys() & {"start", "event"})
    named = {column.name: column for column in unused}
    if not (named.keys() & ROLE_NAMES["time"] or given.keys() & {"entry", "count"}):
        named = life_table_columns(unused)
    for needed, optional, barred in (
        (INTERVALS, (), (*LIFE_TABLE, "width")),
        (LIFE_TABLE, ("width",), ("entry", "count")),
    ):
        asked = given.keys() & {*needed, *optional}
        if not asked and (timed or given.keys() & GROUPED_ROLES or not named.keys() >= set(needed)):
            continue
        options = " and ".join(request.say(role, ...) for role in needed)
        if timed or given.keys() & barred:
            raise table.error(f"{options} do not go with the other columns that were named.")
        if not named.keys() | given.keys() >= set(needed):
            counts = f" For failures counted at each time, add {request.say('time', ...)}."
            raise table.error(f"these data need {options}.{counts * (asked == {'deaths'})}")
        found = {r: named[r] for r in (*needed, *optional) if r not in given and r in named}
        doubtful = ROLE_NAMES["event"] | (frozenset() if asked else ROLE_NAMES["time"])
        twice = [c for c in unused if c.name in found and c is not found[c.name]]
        if stray := twice + [c for c in unused if c.name in doubtful]:
            raise _stray_column_error(table, [(given | found)[role] for role in needed], stray[0])
        if "exposure" in found and found["exposure"].name.startswith("pop"):
            table.notes.append(
                f'"{found["exposure"].title}" was read as the years lived in each band, which is '
                "right for a mid-year population and the deaths of one year. For several years' "
                f"deaths, multiply it by their number. {table.say(exposure=found['exposure'])} "
                "confirms it."
            )
        return found
    return {}


def _stray_column_error(table: Table, columns: list[Column], stray: Column) -> Exception:
    ignore, watched = f"{table.say(ignore=stray)} if it adds nothing", []
    if len(columns) == len(INTERVALS):
        ignore += f', and every unit still running has an empty "{columns[1].title}"'
        options = table.say(entry=columns[0], time=columns[1])
        watched = [f"{options} in their place, if they are ages at entry and at exit"]
    return table.ask(
        f'{titles(columns)} say when units failed, so it is unclear what "{stray.title}" adds',
        [ignore, *watched, f"{table.request.say('time', ...)} for exact times"],
    )


def open_ends(table: Table, columns: dict[str, Column], values: dict[str, Array]) -> None:
    """Fill an empty lower bound with the entry, and an empty upper with inf; but not both."""
    lower, upper = values["lower"], values["upper"]
    early = np.isnan(lower) & ~np.isnan(upper) & ~lost(columns["lower"])
    running = np.isnan(upper) & ~np.isnan(lower) & ~lost(columns["upper"])
    values["lower"] = np.where(early, values.get("entry", 0.0), lower)
    values["upper"] = np.where(running, np.inf, upper)
    for rows, meaning in (
        (early, "no lower bound: failed by the first inspection"),
        (running, "no upper bound: still running"),
    ):
        if rows.any():
            table.notes.append(f"Read {counted(int(rows.sum()), 'row')} with {meaning}.")
    if table.hides_errors and (early | running).any():
        table.notes.append(
            "In a workbook of this format, an error such as #N/A looks like an empty bound. Save "
            "it as XLSX to have them told apart."
        )


def lost(column: Column) -> Mask:
    """True for cells such as #DIV/0! and ?, whose value was lost: they are not open ends."""
    if not any(map(column.holds, "#?[")):
        return np.zeros(column.size, bool)
    lost = np.strings.startswith(column.cells, "#") | np.strings.startswith(column.cells, "[")
    return (lost & (column.cells != "[Not Applicable]")) | (column.cells == "?")


def sample_of(column: dict[str, Array], overdispersed: bool) -> Sample:
    """The kind of sample that has these columns."""
    get = column.get
    if "lower" in column:
        bounds = column["lower"], column["upper"]
        return Sample.intervals(*bounds, get("count"), entry=get("entry"), cutoff=get("cutoff"))
    if "exposure" in column:
        bands = (column[role] for role in LIFE_TABLE)
        return Sample.life_table(*bands, width=column["width"], overdispersed=overdispersed)
    further: dict[str, Any] = {role: get(role) for role in FURTHER_ROLES}
    return Sample(column["time"], get("event"), get("entry"), get("count"), **further)
