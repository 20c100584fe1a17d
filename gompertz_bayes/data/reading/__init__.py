"""Read lifetimes from files and data frames.

`read` takes these steps:

1. `formats/` turns bytes or a frame into a `Table` of named columns, with no meaning yet. It starts
   at `formats/source`.
2. `selection` keeps the rows that `where` asks for.
3. `layouts/known` decides what kind of table it is, before any column has a role. The module of
   that layout rewrites it in a plain one: lives, columns of groups, intervals or a life table.
   `layouts/summaries` refuses a curve or a table of rates, which is none of these.
4. `layouts/assign` gives the remaining columns their roles, and `layouts/unused` questions those
   that are left. `layouts/bands` turns a life table's ages into numbers.
5. `layouts/samples` parses numbers, dates, codes and labels with `cells/`, keeps the `usable` rows,
   and builds the samples. `axis` gives them their unit of time.

Every step shares `table`, `column`, the user's options in `request`, and the vocabulary of headers
in `names`. `hazards` reads a second table, of a population's hazards.

Words that these modules share:

- A *layout* is a kind of table, such as a warranty triangle. A *summary* is a table of estimates.
- A *role* is what a column means, by the name of its option: "time", "event", "entry" and so on.
- A *long* table has a row for each unit. A *wide* one has a column of times for each group.
- *Grouped* data are intervals or a life table, and have no exact times.
- A *note* tells the user what was assumed or dropped. Its kind says whether it is a warning.
- *Readings* are the ways to take a doubtful column, each with the option that chooses it.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gompertz_bayes.data.frames import keep_labels
from gompertz_bayes.data.reading.axis import in_one_unit
from gompertz_bayes.data.reading.formats.source import read_table
from gompertz_bayes.data.reading.layouts.assign import assign_roles
from gompertz_bayes.data.reading.layouts.bands import with_bands
from gompertz_bayes.data.reading.layouts.hmd import hmd_table
from gompertz_bayes.data.reading.layouts.known import in_plain_layout
from gompertz_bayes.data.reading.layouts.roles import FURTHER_ROLES, GROUPED_ROLES, Roles
from gompertz_bayes.data.reading.layouts.samples import build_groups
from gompertz_bayes.data.reading.request import Reference, Request, as_list
from gompertz_bayes.data.reading.selection import chosen_before_layout, chosen_rows
from gompertz_bayes.data.reading.table import Table, numbered
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import Note
from gompertz_bayes.numerics.types import Index

__all__ = ["read_hmd", "read_samples"]


def read_samples(
    path: Any,
    time: Reference | Sequence[Reference] | None = None,
    event: Reference | None = None,
    group: Reference | Sequence[Reference] | None = None,
    entry: Reference | None = None,
    count: Reference | None = None,
    *,
    censored: Reference | None = None,
    start: Reference | None = None,
    end: Reference | None = None,
    lower: Reference | None = None,
    upper: Reference | None = None,
    age: Reference | None = None,
    deaths: Reference | None = None,
    exposure: Reference | None = None,
    width: Reference | None = None,
    survivors: Reference | None = None,
    cutoff: Reference | None = None,
    background: Reference | None = None,
    unit: str | None = None,
    ages: tuple[float | None, float | None] | None = None,
    overdispersed: bool = False,
    where: Mapping[Reference, Any] | None = None,
    ignore: Reference | Sequence[Reference] | None = None,
    wide: bool = False,
    failure_code: str | int | Sequence[str | int] | None = None,
    drop_missing: bool = False,
    drop_no_risk: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
) -> dict[str, Sample]:
    """Read a table of lifetimes as samples, by group. With no groups there is one, called "all".

    Columns with the usual names are found unaided; give others by name, or by number from 1.
    Whatever is dropped or assumed is reported in a `UserWarning`, and whatever could be read in
    two ways is a `DataError` that names the option to pass. `Sample` and its constructors say more
    about each kind of data.

    Args:
        path: A CSV, TSV, Excel, Parquet, Stata, SAS or SPSS file, "-" for standard input, an open
            file, a pandas or polars data frame, or a dict of columns.
        time: The age at failure or when last seen; or a list of columns, one for each group.
        event: The column in which 1 is a failure.
        group: The group of each row; or a list of columns, for a group of each combination.
        entry: The age at which observation began (late entry).
        count: How many units each row stands for.
        censored: The column in which 1 is a censored unit (one still running when last seen), in
            place of `event`. With `deaths` or `survivors`, the number censored at each time.
        start: The date at which life began. With `end`, it gives times in days.
        end: The date of failure or when last seen.
        lower: The last age at which a unit was seen running, for interval-censored data.
        upper: The first age at which it was seen failed; empty if it never was.
        age: The ages of a life table's bands: where each starts, or 40-44, <1, 85+ and the like.
        deaths: The deaths in each band; or, with `time`, at each time.
        exposure: The time lived in each band.
        width: The width of each band; inf or empty for an open one. By default `age` shows it.
        survivors: The number of units still running at each inspection.
        cutoff: The age by which a unit had to fail to be recorded at all (right truncation). With
            `start` and `end`, it is on their clock, such as a date.
        background: The known hazard of other causes at the unit's time, per unit of time or as its
            header says, such as "rate (per year)". It may be empty for a unit that did not fail.
        unit: The unit of the times, such as "days", where no header gives it. Dates and durations
            are converted to it.
        ages: The first and the last age of a life table to keep, in completed years: (60, 94)
            keeps the band 90-94, and (60, None) all from 60. A band that lies only partly within
            them is left out, with a warning.
        overdispersed: Let the rates of a life table's bands stray from the law.
        where: The rows to keep: a value, or a list of values, for each of some columns.
        ignore: Columns to leave out, whatever they look like.
        wide: Whether each column holds the times of one group.
        failure_code: The event code that means a failure, or a list. All others mean censored.
        drop_missing: Drop rows with missing values instead of refusing them.
        drop_no_risk: Drop rows whose entry is not before their exit instead of refusing them.
        decimal: The decimal mark, "." or ",".
        date_order: "dmy", "mdy" or "ymd", for dates such as 01/02/2024.
        delimiter: What separates cells: a character, "tab" or "space".
        encoding: The text's encoding, such as "cp1251".
        header_row: The row that names the columns, from 1; 0 for none.
        sheet: The name of a workbook's sheet.

    Returns:
        A `Sample` for each group, by its label, in order of appearance.

    Examples:
        >>> samples = gb.read_samples("examples/leukaemia.csv")
        >>> samples["6-MP"].units, samples["6-MP"].failures
        (21, 9)
        >>> table = {"age": ["75-79", "80-84", "85+"], "deaths": [6, 7, 9], "exposure": [90] * 3}
        >>> gb.read_samples(table, ages=(80, None))["all"]
        Sample.life_table(bands=2, deaths=16, ages 80 to 85+)
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    return _with_warnings(path, Request(**options))


def read_hmd(
    deaths_path: Any,
    exposures_path: Any,
    year: int | str | Sequence[int | str] | None = None,
    ages: tuple[float | None, float | None] | None = None,
    overdispersed: bool = False,
) -> dict[str, Sample]:
    """The life tables of women and of men in a pair of the Human Mortality Database's files.

    Bands whose numbers are missing, or which have deaths but no exposure, are left out with a
    `UserWarning`.

    Args:
        deaths_path: A file such as Deaths_1x1.txt or Deaths_5x5.txt, as it was downloaded.
        exposures_path: The exposures of the same country and layout, such as Exposures_1x1.txt.
        year: The year as the files write it, such as 2019 or "2015-2019"; or a list of years. It
            may be left out if they hold only one.
        ages: The first and the last age to keep, in completed years, as in `read_samples`.
        overdispersed: Let each band's rate stray from the law, as those of national tables do.

    Returns:
        A `Sample` for "Female" and one for "Male". A list of years gives one for each sex and
        year, called "Female, 2019" and so on.

    Examples:
        >>> files = "examples/simulated-hmd-deaths.txt", "examples/simulated-hmd-exposures.txt"
        >>> gb.read_hmd(*files, year=2019, ages=(60, 94))["Female"]
        Sample.life_table(bands=7, deaths=17,533, ages 60 to 95)
    """
    if exposures_path is None:
        raise DataError("exposures_path is None. Give a file such as Exposures_1x1.txt.")
    request = Request(
        group=["Sex", "Year"] if as_list(year) and not np.isscalar(year) else None,
        where={"Year": year} if as_list(year) else None,
        ages=ages,
        overdispersed=overdispersed,
        exposures=exposures_path,
    )
    return _with_warnings(deaths_path, request)


def _with_warnings(source: Any, request: Request) -> dict[str, Sample]:
    reading = read(source, request)
    for note in reading.notes:
        warnings.warn(f"{reading.source}: {note}", stacklevel=3)
    return reading.samples


@dataclass(frozen=True)
class Reading:
    """Samples, and how they came from their source."""

    source: str
    layout: str  # what kind of table it was read as
    samples: dict[str, Sample]
    columns: dict[str, list[str]]  # by role, with "unused" for the rest
    notes: list[Note]
    covariates: dict[str, Any]  # for a regression, the columns of its formulas
    numbers: Index | range  # the file's number of each row of the table
    indices: dict[str, Index]  # the table's rows in each sample

    @property
    def rows(self) -> dict[str, Index]:
        """The file's number of each row of each sample."""
        return {label: numbered(self.numbers, each) for label, each in self.indices.items()}


def read(source: Any, request: Request) -> Reading:
    try:
        whole = (read_table if request.exposures is None else hmd_table)(source, request)
        table = chosen_rows(in_plain_layout(chosen_before_layout(whole)))
        roles = assign_roles(table)
        table, banded = with_bands(table, roles)
        groups = build_groups(table, banded)
    except MemoryError:
        raise DataError(
            "There is not enough memory for this table. Keep only the columns that the analysis "
            "needs, or merge equal rows and give their number in a count column."
        ) from None
    samples = in_one_unit(table, roles, {label: group.sample for label, group in groups.items()})
    first, notes = next(iter(groups.values())), list(dict.fromkeys(table.notes))
    indices = {label: group.indices for label, group in groups.items()}
    if table.row_labels is not None and len(samples) == 1:
        (only,) = samples.values()
        keep_labels(only, table.row_labels[numbered(table.rows, first.indices) - 1])
    columns = _titles(whole, table, roles)
    return Reading(
        table.source, table.layout, samples, columns, notes, first.covariates, table.rows, indices
    )


def _titles(whole: Table, table: Table, roles: Roles) -> dict[str, list[str]]:
    """The titles of the source's columns, by role."""
    of_time = "time", "start", "end", *GROUPED_ROLES
    order = *of_time, "event", "group", "entry", "count", *FURTHER_ROLES
    by_role = {
        role: [each[role] for each in (roles.long, *roles.wide) if role in each] for role in order
    }
    by_role |= {"group": roles.groups, "covariates": list(roles.covariates.values())}
    by_role["where"] = [column for column in whole.columns if column.number in table.chosen_by]
    sources = {
        role: list(dict.fromkeys(each for c in columns for each in c.origins or [c]))
        for role, columns in by_role.items()
    }
    used = {column.number for columns in sources.values() for column in columns}
    sources["unused"] = [column for column in whole.columns if column.number not in used]
    return {role: [each.title for each in columns] for role, columns in sources.items() if columns}
