"""A population's hazard by age, from a table of its own."""

import re
from typing import Any, NamedTuple

import numpy as np

from gompertz_bayes.data.axis import UNITS, length_of
from gompertz_bayes.data.background import ages_look_like_years
from gompertz_bayes.data.reading.cells.ages import read_ages
from gompertz_bayes.data.reading.cells.numbers import read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import holds_values
from gompertz_bayes.data.reading.formats.source import read_table
from gompertz_bayes.data.reading.layouts.grouped import life_table_columns
from gompertz_bayes.data.reading.layouts.roles import is_id
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold, time_unit, words
from gompertz_bayes.data.reading.request import Request
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note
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
_ADJECTIVES = {
    "hourly": "hours",
    "daily": "days",
    "weekly": "weeks",
    "monthly": "months",
    "yearly": "years",
    "annual": "years",
    "annum": "years",
}
# No population dies faster than this in a year.
_MOST_LIKELY = 5.0
# Every human population's yearly hazard at age 85 lies within these, and no monthly one does.
_YEARLY_AT_85 = (0.035, 0.4)


class HazardTable(NamedTuple):
    """Rising ages, and the hazard from each to the next per unit of age.

    `unit` is that of the ages, if the table shows it. `notes` say what was assumed.
    """

    source: str
    ages: Array
    hazards: Array
    unit: str | None
    notes: list[Note]

    def unit_beside(self, data_unit: str | None) -> tuple[str | None, list[Note]]:
        """The unit to convert this table from, for data in this unit, and a note on the choice."""
        if data_unit is None:
            assumed = (
                f"{self.source} is in {self.unit}, and the data's times were taken to be too. If "
                "they are not, pass --unit."
            )
            return None, [Note(assumed, About.READING)] if self.unit else []
        if self.unit is None and data_unit != "years" and self._is_yearly_and_human():
            guess = (
                f"{self.source} looks like human mortality by year, so it was converted from years "
                f'to {data_unit}. If it is in {data_unit}, call its ages "age ({data_unit})".'
            )
            return "years", [Note(guess, About.CAUSE)]
        converted = f"{self.source} was converted from {self.unit} to {data_unit}."
        return self.unit, [] if self.unit in (None, data_unit) else [Note(converted, About.READING)]

    def _is_yearly_and_human(self) -> bool:
        """Whether the hazard has both the growth and the level of yearly human mortality."""
        at_85 = np.interp(85.0, self.ages, self.hazards, left=np.nan, right=np.nan)
        usual = _YEARLY_AT_85[0] <= at_85 <= _YEARLY_AT_85[1]
        return bool(usual) and ages_look_like_years(self.ages, self.hazards)


def read_hazards(source: Any, column: str | None) -> HazardTable:
    """The table in a file. `column` names its hazards, where it has several."""
    try:
        table = read_table(source, Request(command_line=True))
        ages, hazards, unit = _by_age(table, column)
    except DataError as error:
        raise DataError(_with_caveat_on_options(str(error))) from None
    notes = [
        Note(f"{table.source}: {_with_caveat_on_options(note)}", note.kind) for note in table.notes
    ]
    return HazardTable(table.source, ages, hazards, unit, notes)


def hazard_unit(header: str) -> str | None:
    """The unit of time that a hazard is per, as in "rate (1/yr)", "daily_rate" or "per day"."""
    parts = re.findall(r"[^\W\d_]+", fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header)))
    # A lone letter is a unit only at the end: "h (per d)" is the hazard h, per day.
    spellings = [*(part for part in parts if len(part) > 1), *parts[1:][-1:]]
    units = {_ADJECTIVES.get(each) or time_unit(f"time ({each})") for each in spellings}
    found = [unit for unit in UNITS if unit in units]
    return found[0] if len(found) == 1 else None


def _with_caveat_on_options(message: str) -> str:
    """A remedy may name a flag of the reader, but no such flag applies to this second file."""
    if re.search(r" --(?!background-column)[a-z]", message):
        return f"{message} (Such options act on the main file only: save this one as plain CSV.)"
    return message


def _by_age(table: Table, reference: str | None) -> tuple[Array, Array, str | None]:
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
    hazards, per = _hazards(table, age, reference)
    unit = next((each for each in UNITS if each == time_unit(age.header)), None)
    if unit is None and per is not None:
        # Tables of daily hazards, such as R's, usually give their ages in years.
        unit = "years" if ages_look_like_years(ages.start, hazards) else per
    return ages.start, hazards * (length_of(unit, per) if unit and per else 1.0), unit


def _hazards(table: Table, age: Column, reference: str | None) -> tuple[Array, str | None]:
    """The hazards, and the unit of time that they are per, if a header says."""
    named = life_table_columns(table.columns)
    if reference is None and named.keys() >= {"deaths", "exposure"}:
        deaths, exposure = (_amounts(table, named[role]) for role in ("deaths", "exposure"))
        table.refuse_cells(named["exposure"], exposure == 0, "a hazard needs some time at risk")
        table.note(
            About.READING,
            f'The hazard is "{named["deaths"].title}" divided by "{named["exposure"].title}".',
        )
        return deaths / exposure, hazard_unit(named["exposure"].header)
    column = _only_hazard(table, age) if reference is None else table.find(reference)
    if column.number == age.number:
        raise table.error(f'"{column.title}" holds the ages. Give another --background-column.')
    if fault := _why_not_a_hazard(column):
        raise table.error(f'"{column.title}" is {fault}.')
    hazards = _amounts(table, column)
    if hazards.max() > _MOST_LIKELY:
        table.note(
            About.CAUSE,
            f'"{column.title}" reaches {hazards.max():g}. If it is a rate for 1,000 people or '
            "more, divide it by their number.",
        )
    return hazards, hazard_unit(column.header)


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
        table.note(About.READING, f'"{found[0].title}" was read as the hazard.')
    return found[0]


def _why_not_a_hazard(column: Column) -> str | None:
    header = " ".join(re.sub(r"[_.()]", " ", fold(column.header)).split())
    return next((fault for name, fault in _NOT_HAZARDS.items() if re.search(name, header)), None)


def _amounts(table: Table, column: Column) -> Array:
    (numbers,) = read_numbers(table, [column])
    faulty = numbers.running | ~((numbers.values >= 0) & (numbers.values < np.inf))
    table.refuse_cells(column, faulty, "it must be a finite number of at least 0")
    return numbers.values
