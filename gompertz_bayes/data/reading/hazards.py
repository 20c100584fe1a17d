"""A population's hazard by age, from a table of its own."""

import re
from typing import Any

import numpy as np

from gompertz_bayes.data.reading.cells.ages import read_ages
from gompertz_bayes.data.reading.cells.numbers import read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import holds_values
from gompertz_bayes.data.reading.formats.source import read_table
from gompertz_bayes.data.reading.layouts.grouped import life_table_columns
from gompertz_bayes.data.reading.layouts.roles import is_id
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold, words
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array

_HAZARDS = words("hazard, bhazard, mx, nmx, m, rate, death rate, mortality rate")
_NOT_HAZARDS = {
    r"\bn?q ?x?\b|\dqx|prob": "a probability of dying, not a hazard. Give mx, or "
    "-log(1 - qx) / width",
    r"\bn?[alpdte] ?x\b|surviv|expectancy|^(deaths|exposures?|population|year|width)$": (
        "not a hazard. Give mx, or both deaths and exposure"
    ),
    r"(per|/) ?(10|thousand|mille|cent)|[%‰]": "not a hazard for one person. Divide it by the "
    "number that it is for, and rename it",
}
# No population dies faster than this in a year.
_MOST_LIKELY = 5.0


def read_hazards(source: Any, column: str | None) -> tuple[Array, Array, list[str]]:
    """Rising ages, the hazard from each to the next, and notes on what was assumed."""
    try:
        table = read_table(source, Request(command_line=True))
        ages, hazards = _by_age(table, column)
    except DataError as error:
        raise DataError(_with_caveat_on_options(str(error))) from None
    return (
        ages,
        hazards,
        [f"{table.source}: {_with_caveat_on_options(note)}" for note in table.notes],
    )


def _with_caveat_on_options(message: str) -> str:
    """A remedy may name a flag of the reader, but no such flag applies to this second file."""
    if re.search(r" --(?!background-column)[a-z]", message):
        return f"{message} (Such options act on the main file only: save this one as plain CSV.)"
    return message


def _by_age(table: Table, reference: str | None) -> tuple[Array, Array]:
    named = life_table_columns(table.columns)
    timed = [each for each in table.columns if each.name in {*ROLE_NAMES["time"], "x"}]
    if (age := named.get("age") or next(iter(timed), None)) is None:
        raise table.error(f'none of {titles(table.columns)} is called "age" or "time". Rename one.')
    ages = read_ages(table, age)
    table.refuse_cells(age, np.isnan(ages.start) & ~ages.total, "each hazard needs its age")
    table.refuse_cells(age, ages.over, "it must say where it starts, as 85+ does")
    order = np.argsort(ages.start, kind="stable")[: np.count_nonzero(~ages.total)]
    if len(order) == 0:
        raise table.error("there are only totals. Give a row for each age.")
    table, ages, age = table.take(order), ages[order], age.take(order)
    following = ages.start[1:]
    for at in np.flatnonzero(following == ages.start[:-1])[:1]:
        raise table.error(
            f"the age {following[at]:g} comes more than once, in "
            f"{table.name_rows(np.array([at, at + 1]))}. Keep the rows of one sex and one year."
        )
    ends, slack = ages.end[:-1], ages.slack[:-1]
    meets = np.isnan(ends) | (following == ends) | np.isclose(following, ends + slack)
    table.refuse_cells(age, ~meets, "the next band does not start where it ends")
    return ages.start, _hazards(table, age, reference)


def _hazards(table: Table, age: Column, reference: str | None) -> Array:
    named = life_table_columns(table.columns)
    if reference is None and named.keys() >= {"deaths", "exposure"}:
        deaths, exposure = (_amounts(table, named[role]) for role in ("deaths", "exposure"))
        table.refuse_cells(named["exposure"], exposure == 0, "a hazard needs some time at risk")
        table.notes.append(
            f'The hazard is "{named["deaths"].title}" divided by "{named["exposure"].title}".'
        )
        return deaths / exposure
    column = _only_hazard(table, age) if reference is None else table.find(reference)
    if column.number == age.number:
        raise table.error(f'"{column.title}" holds the ages. Give another --background-column.')
    if fault := _why_not_a_hazard(column):
        raise table.error(f'"{column.title}" is {fault}.')
    hazards = _amounts(table, column)
    if hazards.max() > _MOST_LIKELY:
        table.notes.append(
            f'"{column.title}" reaches {hazards.max():g}. If it is a rate for 1,000 people or '
            "more, divide it by their number."
        )
    return hazards


def _only_hazard(table: Table, age: Column) -> Column:
    others = [c for c in table.columns if c.number != age.number and holds_values(c)]
    others = [column for column in others if not is_id(column)]
    if not others:
        raise table.error('there is no column of hazards. Add one called "hazard".')
    # If every column has a fault, the first one's is the reason to give.
    found = [column for column in others if not _why_not_a_hazard(column)] or others[:1]
    if len(found) > 1:
        raise table.error(
            f"any of {titles(found)} could be the hazard. Choose with "
            f"{table.say_any('background_column', found)}."
        )
    if found[0].name not in _HAZARDS:
        table.notes.append(f'"{found[0].title}" was read as the hazard.')
    return found[0]


def _why_not_a_hazard(column: Column) -> str | None:
    header = " ".join(re.sub(r"[_.()]", " ", fold(column.header)).split())
    return next((fault for name, fault in _NOT_HAZARDS.items() if re.search(name, header)), None)


def _amounts(table: Table, column: Column) -> Array:
    (numbers,) = read_numbers(table, [column])
    faulty = numbers.running | ~((numbers.values >= 0) & (numbers.values < np.inf))
    table.refuse_cells(column, faulty, "it must be a finite number of at least 0")
    return numbers.values
