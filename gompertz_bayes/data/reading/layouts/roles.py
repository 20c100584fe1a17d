"""The roles of a table's columns, starting from those that the user gave."""

import re
from dataclasses import dataclass, field

import numpy as np

from gompertz_bayes.data.reading.cells.events import is_row_number
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.names import (
    ANY_ROLE,
    ID_NAME,
    MEASURES,
    ROLE_NAMES,
    is_unit,
    time_unit,
)
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.data.sample import SIDES

INTERVALS, LIFE_TABLE = ("lower", "upper"), ("age", "deaths", "exposure")
GROUPED_ROLES = (*INTERVALS, *LIFE_TABLE, "width")
# Only an option gives a column one of these roles: a header is never enough.
FURTHER_ROLES = ("cutoff", "background")
_GIVEN = ("ignore", "time", "event", "censored", "group", "entry", "count", "start", "end")
_ROLE_WORDS = ANY_ROLE.union(GROUPED_ROLES)


@dataclass
class Roles:
    """The columns of a long table by role, or those of each group in a wide table."""

    long: dict[str, Column] = field(default_factory=dict)
    groups: list[Column] = field(default_factory=list)
    wide: list[dict[str, Column]] = field(default_factory=list)
    unused: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)
    covariates: dict[str, Column] = field(default_factory=dict)
    times: list[Column] = field(default_factory=list)  # given as `time`: one, or one for each group

    def take(self, role: str, column: Column) -> None:
        """Give an unused column a role."""
        self.unused.remove(column)
        several = {"group": self.groups, "ignore": self.ignored, "times": self.times}
        if role in several:
            several[role].append(column)
        else:
            self.long[role] = column

    def called(self, known: frozenset[str] | re.Pattern[str]) -> list[Column]:
        """The unused columns that have one of these names."""
        if isinstance(known, re.Pattern):
            return [column for column in self.unused if known.fullmatch(column.name)]
        return [column for column in self.unused if column.name in known]


def given_roles(table: Table) -> Roles:
    """The roles that the user gave, or that a layout gave in their place."""
    roles = Roles(unused=list(table.columns))
    seen: dict[Column, str] = {}
    for role in (*_GIVEN, *GROUPED_ROLES, *FURTHER_ROLES, "survivors"):
        references = table.request.references(role)
        if len(references) > 1 and role not in ("ignore", "time", "group"):
            raise table.error(f"{role} must be one column, not {len(references)}.")
        for column in map(table.find, references):
            if column in seen:
                twice = f"both {seen[column]} and {role}" if seen[column] != role else "given twice"
                raise table.error(f'"{column.title}" cannot be {twice}.')
            seen[column] = role
            roles.take({"censored": "event", "time": "times"}.get(role, role), column)
    # The column of groups may be yet to be made.
    roles.covariates = {
        name: table.find(name)
        for name in table.request.covariates or ()
        if name != "group" or table.matches(name)
    }
    # No role is guessed for a covariate, unless it is named as an age at entry, which may be both.
    aside = {c for c in roles.covariates.values() if c.name not in ROLE_NAMES["entry"]}
    # Nor is one guessed for a column that chose the rows, unless it has the name of a role.
    aside |= {c for c in table.columns if c.number in table.chosen_by and c.name not in _ROLE_WORDS}
    roles.unused = [column for column in roles.unused if column not in aside]
    return roles


def only(table: Table, role: str, found: list[Column]) -> Column:
    """The one column that has a name for the role; the role's own name beats its synonyms."""
    found = [column for column in found if not column.in_index] or found
    best = [column for column in found if column.name == role] or found
    if len(best) > 1:
        raise table.error(
            f"any of {titles(best)} could be the {role} column. Choose with "
            f"{table.say_any(role, best)}."
        )
    return best[0]


def is_id(column: Column) -> bool:
    named = ID_NAME.fullmatch(column.name) is not None
    return named or (is_row_number(column) and column.name not in (*ROLE_NAMES["time"], *SIDES))


def is_serial(column: Column) -> bool:
    """Whether the values are like serial numbers: whole, all different, and close together."""
    values = glance(column)
    if not are_counts(values) or not 5 <= len(np.unique(values)) == len(values):
        return False
    low, high = values.min(), values.max()
    return bool(high - low < 1.5 * column.size or (low >= 10_000 and high < 2 * low))


def is_measurement(column: Column) -> bool:
    """Whether the header names a condition of the test, or has a unit such as "weight (kg)"."""
    measured = time_unit(column.header) is None and is_unit(column.unit)
    return column.name in MEASURES or (measured and column.unit != "%")
