"""Read lifetimes from files and data frames.

`source.read_table` gives a clean table of named columns; `selection.chosen_rows` keeps the rows
that were asked for; `assign` rewrites counts as units, and says which column is which;
`samples.build_groups` turns them into samples.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.data.frames import keep_labels
from gompertz_bayes.data.reading.assign import assign_roles, with_unit_rows
from gompertz_bayes.data.reading.axis import axis_of
from gompertz_bayes.data.reading.grouped import GROUPED_ROLES
from gompertz_bayes.data.reading.request import Reference, Request
from gompertz_bayes.data.reading.roles import Roles
from gompertz_bayes.data.reading.samples import build_groups
from gompertz_bayes.data.reading.selection import chosen_rows
from gompertz_bayes.data.reading.source import read_table
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError

__all__ = ["read_samples"]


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
    """The samples in a table, by group. A table without groups gives one, called "all".

    Columns with the usual names are found unaided; give others by name, or by number from 1.
    Whatever is dropped or assumed is reported in a `UserWarning`, and whatever could be read in
    two ways is a `DataError` that names the option to pass.

    Args:
        path: A CSV, TSV, Excel, Parquet, Stata or SAS file, "-" for standard input, an open file,
            a pandas or polars data frame, or a dict of columns.
        time: The age at failure or when last seen; or a list of columns, one for each group.
        event: The column in which 1 is a failure.
        group: The group of each row; or a list of columns, for a group of each combination.
        entry: The age at which observation began.
        count: How many units each row stands for.
        censored: The column in which 1 is a unit still running, in place of `event`. With
            `deaths` or `survivors`, the number of units censored at each time.
        start: The date at which life began. With `end`, it gives times in days.
        end: The date of failure or when last seen.
        lower: The last age at which a unit was seen running, for interval-censored data.
        upper: The first age at which it was seen failed; empty if it never was.
        age: The age at which each band of a life table starts.
        deaths: The deaths in each band; or, with `time`, at each time.
        exposure: The time lived in each band.
        width: The width of each band. By default the even step of `age`.
        survivors: The number of units still running at each inspection.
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
    """
    options = {name: value for name, value in locals().items() if name != "path"}
    reading = read(path, Request(**options))
    for note in reading.notes:
        warnings.warn(f"{reading.source}: {note}", stacklevel=2)
    return reading.samples


@dataclass(frozen=True)
class Reading:
    """Samples, and how they came from their source."""

    source: str
    samples: dict[str, Sample]
    columns: dict[str, list[str]]  # by role, with "unused" for the rest
    notes: list[str]
    covariates: dict[str, Any]  # for a regression, the columns of its formulas
    rows: dict[str, Any]  # the file's number of each row of each sample


def read(source: Any, request: Request) -> Reading:
    try:
        whole = read_table(source, request)
        table = with_unit_rows(chosen_rows(whole))
        roles = assign_roles(table)
        groups = build_groups(table, roles)
    except MemoryError:
        raise DataError(
            "There is not enough memory for this table. Keep only the columns that the analysis "
            "needs, or merge equal rows and give their number in a count column."
        ) from None
    samples = {label: group.sample for label, group in groups.items()}
    axis = axis_of(roles)
    for sample in samples.values():
        sample.axis = axis
    first, notes = next(iter(groups.values())), list(dict.fromkeys(table.notes))
    rows = {label: table.rows[group.indices] for label, group in groups.items()}
    if table.row_labels is not None and len(samples) == 1:
        keep_labels(first.sample, table.row_labels[table.rows[first.indices] - 1])
    return Reading(
        table.source, samples, _titles(whole, table, roles), notes, first.covariates, rows
    )


def _titles(whole: Table, table: Table, roles: Roles) -> dict[str, list[str]]:
    """The titles of the source's columns, by role."""
    order = ("time", "start", "end", *GROUPED_ROLES, "event", "group", "entry", "count")
    by_role = {
        role: [each[role] for each in (roles.long, *roles.wide) if role in each] for role in order
    }
    by_role |= {"group": roles.groups, "covariates": list(roles.covariates.values())}
    by_role["where"] = [column for column in whole.columns if column.number in table.chosen_by]
    sources = {
        role: [source for column in columns for source in column.origins or [column]]
        for role, columns in by_role.items()
    }
    used = {column.number for columns in sources.values() for column in columns}
    sources["unused"] = [column for column in whole.columns if column.number not in used]
    return {role: [each.title for each in columns] for role, columns in sources.items() if columns}
