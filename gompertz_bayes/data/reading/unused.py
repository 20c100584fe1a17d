"""Columns that were given no role, but look as if they should have one."""

import re

from gompertz_bayes.data.reading.dates import holds_dates
from gompertz_bayes.data.reading.events import is_row_number, looks_like_events
from gompertz_bayes.data.reading.layout import holds_values
from gompertz_bayes.data.reading.names import words
from gompertz_bayes.data.reading.table import Column, Table, titles
from gompertz_bayes.errors import DataError

# Left out, such a column would change the answer; but its name is too loose to rely on.
DOUBTFUL = {
    "count": words(
        "n, num, number, units, n units, num units, no of units, number of units, unit count, "
        "cases, weights, deaths, failures, n failed, number failed, removed, withdrawn"
    ),
    "entry": words("start, start time, start age, begin, age in, left truncation"),
}
BOUNDS = words("lower, upper, left, right, time1, time2")
_FEW_GROUPS = 10


def interval_error(table: Table, bounds: list[Column]) -> DataError:
    say = table.request.say
    return table.error(
        f"{titles(bounds)} may bound an interval in which each unit failed. If so, pass "
        f"{say('lower', bounds[0].reference)} and {say('upper', bounds[1].reference)}. If not, "
        f"pass {say('time', ...)} or {say('ignore', ...)}."
    )


def question_unused(table: Table, used: dict[str, Column], unused: list[Column]) -> None:
    """Refuse to leave out a column that would change the answer."""
    say = table.request.say
    if "time" in used and not table.request.references("time"):
        _question_other_times(table, used["time"], unused)
    for column in () if "exposure" in used else unused:
        ignore = say("ignore", column.reference)
        if not used.keys() & {"event", "upper"} and looks_like_events(column):
            raise table.error(
                f'"{column.title}" may say which units failed. Pass '
                f"{say('event', column.reference)} if 1 is a failure, "
                f"{say('censored', column.reference)} if 1 is a unit still running, or {ignore} "
                "if every unit failed."
            )
        for role, doubtful in DOUBTFUL.items():
            plausible = column.name in doubtful and role not in used and holds_values(column)
            if plausible and not is_row_number(column) and not holds_dates(column):
                raise table.error(
                    f'"{column.title}" may be the {role} column. Pass '
                    f"{say(role, column.reference)} if it is, or {ignore} if not."
                )
    splits = "group" not in used and table.request.covariates is None
    if splits and (labels := list(filter(_could_group, unused))):
        table.notes.append(
            f"All rows form one group, whatever their {titles(labels)}. To split them, pass "
            f"{say('group', labels[0].reference)}."
        )


def _question_other_times(table: Table, time: Column, unused: list[Column]) -> None:
    for column in unused:
        if column.name in ("time2", "upper"):
            raise interval_error(table, [time, column])
        if re.fullmatch(rf"{re.escape(time.name)} ?\d+", column.name):
            raise table.error(
                f"{titles([time, column])} may both hold times. Put the groups one below the "
                f"other with a group column, or choose one with {table.request.say('time', ...)}."
            )


def _could_group(column: Column) -> bool:
    return 1 < len(column.distinct(_FEW_GROUPS)[0]) <= min(_FEW_GROUPS, len(column.cells) / 2)
