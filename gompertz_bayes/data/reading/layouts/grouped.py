"""The columns of interval-censored data and of life tables."""

from typing import Any

import numpy as np

from gompertz_bayes.data.reading.cells.events import count_readings, spells_out_events
from gompertz_bayes.data.reading.cells.numbers import glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.roles import (
    FURTHER_ROLES,
    GROUPED_ROLES,
    INTERVALS,
    LIFE_TABLE,
    Roles,
)
from gompertz_bayes.data.reading.names import (
    AGES,
    DOUBTFUL,
    EXIT_NAMES,
    EXPOSURES,
    ROLE_NAMES,
    UNKNOWN,
    fold,
)
from gompertz_bayes.data.reading.table import Table, counted, titles
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Mask


def life_table_columns(columns: list[Column]) -> dict[str, Column]:
    """The columns by name, with "age" and "exposure" also under the one other name for each."""
    named = {column.name: column for column in columns}
    for role, others in (
        ("age", [c for c in columns if c.name in AGES]),
        ("exposure", [c for c in columns if EXPOSURES.fullmatch(fold(c.header))]),
    ):
        if len(others) == 1:
            named.setdefault(role, others[0])
    return named


def from_life_table(table: Table, roles: Roles) -> Table | None:
    """The table with its ages, deaths and exposure named, if options or headers call for them."""
    found = _grouped_columns(
        table, roles, LIFE_TABLE, ("width",), barred=("entry", "count", *INTERVALS)
    )
    if found is None:
        return None
    if "exposure" in found and found["exposure"].name.startswith("pop"):
        table.note(
            About.READING,
            f'"{found["exposure"].title}" was read as the years lived in each band, which is '
            "right for a mid-year population and the deaths of one year. For several years' "
            f"deaths, multiply it by their number. {table.say(exposure=found['exposure'])} "
            "confirms it.",
        )
    return table.with_options(**found)


def from_intervals(table: Table, roles: Roles) -> Table | None:
    """The table with its lower and upper bounds named, if options or headers call for them."""
    found = _grouped_columns(table, roles, INTERVALS, (), barred=(*LIFE_TABLE, "width"))
    return None if found is None else table.with_options(**found)


def from_open_ends(table: Table, roles: Roles) -> Table | None:
    """Bounds with looser names, which an open end shows to be inspections: * or -1."""
    if roles.times or table.request.wide or roles.long.keys() - {"count", *FURTHER_ROLES}:
        return None
    starts = roles.called(DOUBTFUL["entry"] | {"left", "from"})
    ends = roles.called(EXIT_NAMES | {"right", "to"})
    rivals = {*roles.called(ROLE_NAMES["event"] | ROLE_NAMES["time"])} - {*ends}
    if len(starts) != 1 or len(ends) != 1 or rivals or any(map(spells_out_events, roles.unused)):
        return None
    (start,), (end,) = starts, ends
    # WeibullR's three headers say as much, even if every unit has failed.
    of_weibullr = (start.name, end.name) == ("left", "right") and roles.called(frozenset({"qty"}))
    if not (of_weibullr or start.holds("*") or end.holds("*") or np.any(glance(end) == -1)):
        return None
    table.note(
        About.READING,
        f'"{start.title}" and "{end.title}" were read as the inspections between which units '
        "failed, with * or -1 for an open end.",
    )
    return table.with_options(lower=start, upper=end)


def _grouped_columns(
    table: Table,
    roles: Roles,
    needed: tuple[str, ...],
    optional: tuple[str, ...],
    barred: tuple[str, ...],
) -> dict[str, Column] | None:
    """The columns for those of the roles that the user did not give; None for another layout."""
    request, given, unused = table.request, roles.long, roles.unused
    timed = bool(roles.times or request.wide or given.keys() & {"start", "event"})
    named = {column.name: column for column in unused}
    if not (named.keys() & ROLE_NAMES["time"] or given.keys() & {"entry", "count"}):
        named = life_table_columns(unused)
    asked = given.keys() & {*needed, *optional}
    if not asked and (timed or given.keys() & GROUPED_ROLES or not named.keys() >= set(needed)):
        return None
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
    return found


def _stray_column_error(table: Table, columns: list[Column], stray: Column) -> Exception:
    ignore, watched = f"{table.say(ignore=stray)} if it adds nothing", []
    if len(columns) == len(INTERVALS) and count_readings(table, stray):
        return table.error(
            f'"{stray.title}" seems to count units. Give a row for the failures in each interval, '
            f'and one with an empty "{columns[1].title}" for the units still running at each time, '
            "with their numbers in one column called count."
        )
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
    # WeibullR writes -1 for a unit still running.
    early = left_open(columns["lower"], lower) & ~np.isnan(upper) & (upper != -1)
    running = (left_open(columns["upper"], upper) | (upper == -1)) & ~np.isnan(lower)
    values["lower"] = np.where(early, values.get("entry", 0.0), lower)
    values["upper"] = np.where(running, np.inf, upper)
    for rows, meaning in (
        (early, "no lower bound: failed by the first inspection"),
        (running, "no upper bound: still running"),
    ):
        if rows.any():
            table.note(About.READING, f"Read {counted(int(rows.sum()), 'row')} with {meaning}.")
    if table.hides_errors and (early | running).any():
        table.note(
            About.CAUSE,
            "In a workbook of this format, an error such as #N/A looks like an empty bound. Save "
            "it as XLSX to have them told apart.",
        )


def left_open(column: Column, values: Array) -> Mask:
    """True where a column has no number, unless a cell such as #DIV/0! or ? shows one was lost."""
    empty = np.isnan(values)
    # A column that was parsed in bulk has only the usual gaps, so a search spares reading it again.
    parsed = column.known_numbers(None) is not None
    if empty.any() and (not parsed or column.holds("#") or column.holds("[")):
        texts, codes = column.take(np.flatnonzero(empty)).distinct()
        marked = [text.startswith(("#", "[")) and text != "[Not Applicable]" for text in texts]
        lost = np.array(marked) | [fold(text) in {*UNKNOWN, "?", ":"} for text in texts]
        empty[empty] = ~lost[codes]
    return empty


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
