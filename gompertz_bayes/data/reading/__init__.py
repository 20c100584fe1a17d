"""Read lifetimes from files and data frames.

`source.read_table` gives a clean table of named columns; `roles.assign_roles` says which column
is which; `samples.build_groups` turns them into samples.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.data.reading.grouped import GROUPED_ROLES
from gompertz_bayes.data.reading.request import Reference, Request
from gompertz_bayes.data.reading.roles import assign_roles
from gompertz_bayes.data.reading.samples import build_groups
from gompertz_bayes.data.reading.source import read_table
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError

__all__ = ["read_samples"]


def read_samples(
    path: Any,
    time: Reference | Sequence[Reference] | None = None,
    event: Reference | None = None,
    group: Reference | None = None,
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
    ignore: Reference | Sequence[Reference] | None = None,
    wide: bool = False,
    failure_code: str | int | None = None,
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
        path: A CSV, TSV or Excel file, "-" for standard input, an open file, a pandas or polars
            data frame, or a dict of columns.
        time: The age at failure or when last seen; or a list of columns, one for each group.
        event: The column in which 1 is a failure.
        group: The group of each row.
        entry: The age at which observation began.
        count: How many units each row stands for.
        censored: The column in which 1 is a unit still running, in place of `event`.
        start: The date at which life began. With `end`, it gives times in days.
        end: The date of failure or when last seen.
        lower: The last age at which a unit was seen running, for interval-censored data.
        upper: The first age at which it was seen failed; empty if it never was.
        age: The age at which each band of a life table starts.
        deaths: The deaths in each band.
        exposure: The time lived in each band.
        width: The width of each band. By default the even step of `age`.
        ignore: Columns to leave out, whatever they look like.
        wide: Whether each column holds the times of one group.
        failure_code: The event code that means a failure. All others mean censored.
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
    # For a regression: the columns of its formulas, and the file's number of each row.
    covariates: dict[str, Any]
    rows: Any


def read(source: Any, request: Request) -> Reading:
    try:
        table = read_table(source, request)
        roles = assign_roles(table)
        groups = build_groups(table, roles)
    except MemoryError:
        raise DataError(
            "There is not enough memory for this table. Keep only the columns that the analysis "
            "needs, or merge equal rows and give their number in a count column."
        ) from None
    columns: dict[str, list[str]] = {}
    used = set()
    for assigned in (roles.long, *roles.wide):
        for role, column in assigned.items():
            columns.setdefault(role, []).append(column.title)
            used.add(column)
    order = ("time", "start", "end", *GROUPED_ROLES, "event", "group", "entry", "count")
    columns = {role: columns[role] for role in order if role in columns}
    if roles.covariates:
        columns["covariates"] = [column.title for column in roles.covariates.values()]
        used.update(roles.covariates.values())
    if unused := [column.title for column in table.columns if column not in used]:
        columns["unused"] = unused
    samples = {label: group.sample for label, group in groups.items()}
    first, notes = next(iter(groups.values())), list(dict.fromkeys(table.notes))
    return Reading(
        table.source, samples, columns, notes, first.covariates, table.rows[first.indices]
    )
