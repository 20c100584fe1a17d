"""The variables that Stata's stset adds: _t0 and _t for entry and exit, _d, and _st."""

from dataclasses import replace

import numpy as np

from gompertz_bayes.data.reading.cells.numbers import read_counts
from gompertz_bayes.data.reading.layouts.rewriting import overruled
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.table import Table, counted
from gompertz_bayes.note import About

_VARIABLES = {"time": "_t", "event": "_d", "entry": "_t0"}


def from_stset(table: Table, roles: Roles) -> Table | None:
    """The records that Stata would analyse, whatever other columns they were made from."""
    # R's read.csv puts an X before such a name.
    named = {column.header.lower().removeprefix("x"): column for column in table.columns}
    found = {role: named[name] for role, name in _VARIABLES.items() if name in named}
    if not found.keys() >= {"time", "event"}:
        return None
    if (in_use := named.get("_st")) and in_use in roles.long.values():
        raise table.error(
            f'"{in_use.title}" only marks the rows that stset uses, and "{found["event"].title}" '
            "the failures. Leave the option out: these columns are found unaided."
        )
    if overruled(table, found, *found.values()):
        return None
    table = table.with_options(**found)
    if in_use is None or in_use in roles.ignored:
        return table
    table = replace(table, chosen_by=(*table.chosen_by, in_use.number))
    excluded = read_counts(table, [in_use])[0] == 0
    if not excluded.any():
        return table
    if excluded.all():
        raise table.error(f"{in_use.title} is 0 in every row. Check the options of stset.")
    table.note(
        About.LEFT_OUT,
        f"Left out {counted(int(excluded.sum()), 'row')} that stset excluded, where "
        f"{in_use.title} is 0: {table.name_rows(np.flatnonzero(excluded))}.",
    )
    return table.take(np.flatnonzero(~excluded))
