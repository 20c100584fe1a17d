"""The kinds of table that the reader knows, in the order in which they are tried.

Each entry's function returns None if the headers and the structure show another kind of table.
Otherwise it returns the table in a plain layout, under a request that names the columns it found.
"""

from collections.abc import Callable
from dataclasses import replace

from gompertz_bayes.data.reading.layouts.cohort import from_cohort
from gompertz_bayes.data.reading.layouts.flags import from_flags
from gompertz_bayes.data.reading.layouts.follow_up import from_follow_up
from gompertz_bayes.data.reading.layouts.grouped import (
    from_intervals,
    from_life_table,
    from_open_ends,
)
from gompertz_bayes.data.reading.layouts.hmd import refuse_lone_file
from gompertz_bayes.data.reading.layouts.inspections import (
    from_censoring_codes,
    from_last_inspection,
)
from gompertz_bayes.data.reading.layouts.risk_sets import from_risk_sets
from gompertz_bayes.data.reading.layouts.roles import Roles, given_roles
from gompertz_bayes.data.reading.layouts.stset import from_stset
from gompertz_bayes.data.reading.layouts.summaries import question_summary
from gompertz_bayes.data.reading.layouts.survivors import from_survivors
from gompertz_bayes.data.reading.layouts.tallies import from_deaths
from gompertz_bayes.data.reading.layouts.triangle import from_triangle
from gompertz_bayes.data.reading.layouts.wide import from_wide
from gompertz_bayes.data.reading.table import Table

LAYOUTS: dict[str, Callable[[Table, Roles], Table | None]] = {
    "Stata's stset variables": from_stset,
    "a life table of a notional cohort": from_cohort,
    "one file of the Human Mortality Database": refuse_lone_file,
    "numbers at risk and failed at each time, as from R's survfit": from_risk_sets,
    "a warranty triangle of shipments and returns": from_triangle,
    "last inspections and states, as in Weibull++": from_last_inspection,
    "times with codes for left, right or interval censoring": from_censoring_codes,
    "death and last follow-up in two columns": from_follow_up,
    "survivors at each inspection": from_survivors,
    "numbers dead and censored at each time": from_deaths,
    "an event column for each group, as in Prism": from_flags,
    "a life table of deaths and exposure": from_life_table,
    "inspections with open ends, as in Minitab or WeibullR": from_open_ends,
    # A summary is never read. It is told apart here, since it would pass for any of those below.
    "a summary": question_summary,
    "intervals between inspections": from_intervals,
    "a column of times for each group": from_wide,
}


def in_plain_layout(table: Table) -> Table:
    """The table as lives, columns of groups, intervals or a life table, with its layout named."""
    roles = given_roles(table)
    for layout, rewrite in LAYOUTS.items():
        if (plain := rewrite(replace(table, layout=layout), roles)) is not None:
            return plain
    return replace(table, layout="a list of lives")
