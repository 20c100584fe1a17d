"""Life tables as statistical offices publish them: lx survivors of a notional cohort, by age.

Their deaths dx and years lived Lx are read as the deaths and the exposure of a life table.
"""

import re

import numpy as np

from gompertz_bayes.data.reading.cells.ages import read_ages
from gompertz_bayes.data.reading.cells.numbers import glance, read_numbers
from gompertz_bayes.data.reading.column import TEXT, Cells, Column
from gompertz_bayes.data.reading.formats.header import is_value
from gompertz_bayes.data.reading.layouts.grouped import life_table_columns
from gompertz_bayes.data.reading.layouts.rewriting import following, overruled, rewritten, series
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.names import (
    COHORT_AGES,
    LOOSE_TIMES,
    ROLE_NAMES,
    SEX,
    actuarial_symbol,
    time_unit,
)
from gompertz_bayes.data.reading.table import Table, counted
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array, Index

# The sizes at which notional cohorts start. Smaller round numbers are as likely to be real.
_RADIXES = (1e5, 1e6, 1e7)
_GROUPED_RADIX = re.compile(r"(?:100|10?\D000)(\D)000([.,]\d+)?")
# A column stands for a function of the table if it is typically within this share of it.
_CLOSE = 0.05

# One table's columns, by their actuarial letter: "l", "d", "L", "m", "e"; and "x" for the age.
type Functions = dict[str, Column]


def from_cohort(table: Table, roles: Roles) -> Table | None:
    """Ages, deaths and exposure, with a group for each of any tables that stand side by side."""
    if not (cohorts := _cohorts(table, roles)):
        return None
    first = cohorts[0]
    table.note(
        About.CAUSE,
        f'"{first["l"].title}" was taken to follow a notional cohort, as in a published life '
        "table. Such a table has no sampling error of its own, so the intervals and the test of "
        "fit mean little. For real ones, give the population's own deaths and exposure.",
    )
    found = {"age": first["x"], "deaths": first.get("d"), "exposure": first.get("L")}
    if overruled(table, found, first["l"], first["x"]):
        return None
    if cohorts[1:] and table.request.gives("deaths", "exposure"):
        cohorts = [first]
    spent = [c for c in table.columns if actuarial_symbol(c.header) or c.name in COHORT_AGES]
    spent += [column for cohort in cohorts for column in cohort.values()]
    spent = [c for c in spent if c not in (*roles.groups, *roles.covariates.values())]
    parts = [_bands(table, roles, cohort, spent) for cohort in cohorts]
    rows, ages, deaths, exposure = map(np.concatenate, zip(*parts, strict=True))
    age_header = first["x"].header if first["x"].name == "age" else "age"
    new = {
        "age": Column.derived(ages, *(each["x"] for each in cohorts), header=age_header),
        "deaths": Column.derived(deaths, *_sources(cohorts, "d"), header="deaths"),
        "exposure": Column.derived(exposure, *_sources(cohorts, "Lm"), header="exposure"),
    }
    result = rewritten(table, rows, spent, new)
    if cohorts[1:]:
        labels = np.repeat(np.array(_labels(table, cohorts), TEXT), [len(p[0]) for p in parts])
        result.columns.append(Column.derived(labels, *_sources(cohorts, ""), header="group"))
    return result


def _sources(cohorts: list[Functions], letters: str) -> list[Column]:
    """Each table's column for the first of these functions that it has, or else its lx."""
    return [next(each[letter] for letter in letters + "l" if letter in each) for each in cohorts]


def _cohorts(table: Table, roles: Roles) -> list[Functions]:
    """The columns of each life table; none if the table is of another kind."""
    by_letter: dict[str | None, list[Column]] = {}
    for column in table.columns:
        by_letter.setdefault(actuarial_symbol(column.header), []).append(column)
    ages = [column for column in table.columns if column.name in COHORT_AGES]
    if "age" in roles.long:
        ages = ages if roles.long["age"] in ages[:1] else [roles.long["age"]]
    elif not ages:
        ages = [column for column in table.columns[:1] if _could_be_ages(column)]
    if not ages:
        return []
    # Under any name, a column that falls from 100,000 is lx. In lower case, Lx is called lx too.
    named_lx = by_letter.get("l", [])
    survivors = [*filter(_falls_from_radix, named_lx or table.columns)] or named_lx
    # Shares and percentages count no units, so such a table is only a summary.
    if not survivors or not _top(survivors[0])[0] > 100:
        return []
    named = life_table_columns(roles.unused) | roles.long
    if "deaths" in named and "exposure" in named:
        fall = _top(survivors[0])[0] - _top(survivors[0])[1]
        if not abs(_top(named["deaths"])[0] - fall) <= 1:
            return []  # The population's own counts stand beside the cohort's.
        by_letter = {"d": [named["deaths"]], "L": [named["exposure"]]} | by_letter
    repeated = [column for column in ages if column.header == ages[0].header]
    by_letter |= {"l": survivors, "x": repeated if repeated[1:] else ages[:1] * len(survivors)}
    if len(by_letter["x"]) != len(survivors):
        return []
    shared = [letter for letter in "xldLme" if len(by_letter.get(letter, ())) == len(survivors)]
    cohorts = [{k: by_letter[k][at] for k in shared} for at in range(len(survivors))]
    return [each for each in cohorts if each["l"] not in roles.ignored] or cohorts


def _falls_from_radix(column: Column) -> bool:
    """Whether the column starts at 100,000 or the like, and falls in the rows that follow."""
    top = _top(column)
    return top[0] in _RADIXES and top[0] > top[1] >= top[2]


def _could_be_ages(column: Column) -> bool:
    """Whether a first column, under any name, starts at birth and is not the time of a test."""
    of_test = column.name in ROLE_NAMES["time"] | LOOSE_TIMES or time_unit(column.header)
    born = any(text.startswith(("0", "<")) for text in column.head(3))
    return "age" in column.name.split() or (born and not of_test)


def _top(column: Column) -> list[float]:
    """The first three numbers of a column, or NaN. A radix such as 100,000 shows its own marks."""
    texts = [text for text in column.head(6) if is_value(text)][:3]
    if texts and (radix := _GROUPED_RADIX.fullmatch(texts[0])):
        texts = [text.replace(radix[1], "") for text in texts]
    values = glance(Column("", 0, np.array(texts, TEXT))) if texts else None
    return [*([] if values is None else values), np.nan, np.nan, np.nan][:3]


def _labels(table: Table, cohorts: list[Functions]) -> list[str]:
    """The names of tables that stand side by side, from their headers or from a row above."""
    headers = [cohort["l"].header for cohort in cohorts]
    sexes = [found[0] for header in headers if (found := SEX.search(header))]
    rows = [[cell for cell in row if cell] for row in reversed(table.captions)]
    above = [[cell for cell in row if SEX.search(cell)] or row for row in rows]
    for labels in (sexes, *above, headers):
        if len(set(labels)) == len(labels) == len(cohorts):
            return labels
    return [f"column {cohort['l'].number}" for cohort in cohorts]


def _bands(
    table: Table, roles: Roles, cohort: Functions, spent: list[Column]
) -> tuple[Index, Cells, Array, Array]:
    """The row, the label, the deaths and the exposure of each band of one table."""
    body = _body(table, cohort)
    part, columns = table.take(body), {k: column.take(body) for k, column in cohort.items()}
    age = columns.pop("x")
    ages = read_ages(part.silent(), age)
    numbers = _numbers(part, columns)
    reason = "each band needs its age and its survivors"
    part.refuse_cells(age, np.isnan(ages.start), reason)
    part.refuse_cells(columns["l"], ~((numbers["l"] >= 0) & (numbers["l"] < np.inf)), reason)
    if len(np.unique(ages.start)) == len(body):
        order, starts = np.argsort(ages.start), np.arange(len(body)) == 0
    else:
        every_start = np.full(len(table.rows), np.nan)
        every_start[body] = ages.start
        rows, starts = series(table, roles, spent, every_start, body)
        order = body.searchsorted(rows)
    given = {letter: values[order] for letter, values in numbers.items()}
    alive, start, end = given["l"], ages.start[order], ages.end[order]
    falls = alive - following(alive, starts, np.nan)
    rising = np.isin(np.arange(len(body)), np.roll(order, -1)[falls < 0])
    part.refuse_cells(columns["l"], rising, "survivors cannot be more than at the age before")
    deaths = _first_that_fits([given.get("d")], np.where(np.isinf(end), alive, falls))
    # Failing a column for it, those who die in a band are taken to live half of it.
    halves = (following(start, starts, np.nan) - start) * (alive - deaths / 2)
    is_open = np.isinf(end) | (np.isnan(falls) & (deaths >= alive) & (alive > 0))
    halves = np.where(is_open, alive * given.get("e", np.nan), halves)
    with np.errstate(divide="ignore", invalid="ignore"):
        exposure = _first_that_fits([given.get("L"), deaths / given.get("m", np.nan)], halves)
    if np.array_equal(exposure, halves, equal_nan=True):
        table.note(About.READING, "With no Lx or mx, each death was put in the middle of its band.")
    # A cohort dies out, and rounding can leave its last death no time to live.
    kept = (exposure > 0) & (deaths >= 0)
    if len(unknown := body[order[np.isnan(exposure + deaths) & (alive > 0)]]):
        table.note(
            About.LEFT_OUT,
            f"Left out {counted(len(unknown), 'last band')}, whose deaths or years lived the table "
            f"does not give: {table.name_rows(unknown)}.",
        )
    texts, codes = age.distinct()
    labels = np.array(texts, TEXT)[codes[order]]
    labels = np.where(is_open & np.isnan(end), np.strings.add(labels, "+"), labels)
    return body[order[kept]], labels[kept], deaths[kept], exposure[kept]


def _body(table: Table, cohort: Functions) -> Index:
    """The rows that have numbers, without any further rows of headings or of footnotes."""
    numbered = np.zeros(len(table.rows), bool)
    for column in cohort.values():
        texts, codes = column.distinct()
        numbered |= np.array([is_value(text) for text in texts])[codes]
    if not numbered.all():
        table.note(
            About.LEFT_OUT, f"Skipped as text: {table.name_rows(np.flatnonzero(~numbered))}."
        )
    return np.flatnonzero(numbered)


def _numbers(table: Table, columns: Functions) -> dict[str, Array]:
    """The numbers of each function. A cohort of 100,000 shows which mark groups the thousands."""
    radix = _GROUPED_RADIX.fullmatch(columns["l"].text(0))
    if table.request.decimal is None and radix and radix[1] in ",.":
        table = table.with_options(decimal="." if radix[1] == "," else ",")
    numbers = read_numbers(table, list(columns.values()))
    return {letter: each.values for letter, each in zip(columns, numbers, strict=True)}


def _first_that_fits(candidates: list[Array | None], rough: Array) -> Array:
    """The first candidate that is close to a rough figure, which also fills its gaps.

    The check is needed because a symbol may mean something else, as mx is births to an ecologist.
    """
    for values in candidates:
        if values is None or not (known := np.isfinite(values) & (rough > 0)).any():
            continue
        if np.median(np.abs(values[known] / rough[known] - 1)) < _CLOSE:
            return np.where(np.isfinite(values), values, rough)
    return rough
