"""The largest input that is read. Past these, a refusal comes before memory runs out."""

from gompertz_bayes.errors import DataError

MOST_COLUMNS = 20_000
_MOST = {
    "rows": 20_000_000,
    "columns": MOST_COLUMNS,
    "cells": 200_000_000,
    "groups": 10_000,
    "bytes": 2**31,
    "bytes in one line": 2**20,
    "cells in a sheet": 20_000_000,
    "bytes when unpacked": 2**30,
    # These count a repeated value each time, though a file may hold it only once.
    "bytes of text": 2**29,
    "values in lists": 100_000_000,
}
_REMEDY = {
    "rows": "Merge equal rows and give their number in a count column.",
    "groups": "Check that the group column is not an id or a measurement.",
    "bytes in one line": "Check that it is a table, with a line for each unit.",
    "cells in a sheet": "Delete stray cells far from the table, or save it as CSV.",
    "bytes when unpacked": "Save the sheet as CSV.",
}


def within_size(source: str, rows: int, columns: int) -> None:
    for amount, what in ((rows, "rows"), (columns, "columns"), (rows * columns, "cells")):
        within_limit(source, amount, what)


def most_rows(columns: int) -> int:
    """How many rows a table with this many columns may have."""
    return min(_MOST["rows"], _MOST["cells"] // max(columns, 1))


def within_limit(source: str, amount: int, what: str) -> None:
    if amount > _MOST[what]:
        remedy = _REMEDY.get(what, "Keep only the columns that the analysis needs.")
        raise DataError(f"{source} is past the limit of {_MOST[what]:,} {what}. {remedy}")
