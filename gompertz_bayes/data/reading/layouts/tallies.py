"""Tables of the numbers dead and censored at each time, rewritten with a row for each."""

import numpy as np

from gompertz_bayes.data.reading.cells.events import event_readings
from gompertz_bayes.data.reading.cells.numbers import read_counts
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.layouts.clashes import refuse_clashes
from gompertz_bayes.data.reading.layouts.grouped import life_table_columns
from gompertz_bayes.data.reading.layouts.rewriting import named_count, rewritten
from gompertz_bayes.data.reading.layouts.roles import GROUPED_ROLES, LIFE_TABLE, Roles
from gompertz_bayes.data.reading.layouts.summaries import question_summary
from gompertz_bayes.data.reading.names import (
    CENSORED_COUNTS,
    DEATH_COUNTS,
    DOUBTFUL,
    ROLE_NAMES,
)
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.note import About


def from_deaths(table: Table, roles: Roles) -> Table | None:
    """A row for the failures and one for the censored units at each time; None if not counts."""
    request, given = table.request, roles.long
    if request.wide or request.gives("event", "count", *{*GROUPED_ROLES} - {"deaths"}):
        return None
    if "deaths" in given:
        timed = roles.called(ROLE_NAMES["time"])
        named = {c.name for c in roles.unused} if timed else life_table_columns(roles.unused)
        life_table = any(role in named for role in LIFE_TABLE)
        if life_table and not request.gives("time", "censored", "start"):
            return None
        dead, censored = given["deaths"], given.get("event") or named_count(roles, CENSORED_COUNTS)
    elif pair := _both_counts(table, roles):
        dead, censored = pair
    else:
        return None
    refuse_clashes(table, "tallies")
    if request.gives("failure_code"):
        raise table.error(f'"{dead.title}" counts failures, so there is no failure code to pass.')
    columns = [dead, censored] if censored else [dead]
    counts = np.column_stack(read_counts(table, columns))
    rows, kinds = np.nonzero(counts != 0)
    others = f'"{censored.title}" those censored then' if censored else "no unit as censored"
    fact = f'Read "{dead.title}" as the number that failed at each time, and {others}.'
    if "deaths" in given and censored:
        table.state(fact, About.CHOSEN)
    else:
        table.note(About.READING, fact)
    for column, each in zip(columns, counts.T, strict=True):
        if (np.diff(each) >= 0).all() and len(np.unique(each)) > 3:
            table.note(
                About.CAUSE,
                f'"{column.title}" never falls. If it is a running total, give its steps instead.',
            )
    if not censored:
        question_summary(table, roles)
    new = {
        "event": Column.derived(kinds == 0, *columns),
        "count": Column.derived(counts[rows, kinds], *columns),
    }
    return rewritten(table, rows, columns, new)


def _both_counts(table: Table, roles: Roles) -> tuple[Column, Column] | None:
    """The columns whose names and values show them to count the dead and the censored."""
    dead, censored = named_count(roles, DEATH_COUNTS), named_count(roles, CENSORED_COUNTS)
    if not (dead and censored) or table.request.gives("censored", "failure_code"):
        return None
    rivals = ROLE_NAMES["count"] | {"exposure", "lower", "upper", "event", "status"}
    if roles.called(rivals):
        return None
    deaths, removals = (np.nan_to_num(each) for each in read_counts(table, [dead, censored]))
    # Beside an event flag, a column such as "removed" may hold anything.
    if deaths.max() <= 1 and (removals.max() <= 1 or censored.name in DOUBTFUL["count"]):
        return None
    if removals.max() <= 1 and ((deaths > 0) != (removals > 0)).all():
        raise table.ask(
            f"{titles([dead, censored])} may count units, or hold codes for one unit in each row",
            [
                f"{table.say(deaths=dead, censored=censored)} if they count units",
                *event_readings(table, censored)[1:],
            ],
        )
    return dead, censored
