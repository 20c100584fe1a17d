"""Columns that were given no role, though leaving them out may change the answer.

`question_unused` refuses the table where a name or codes show a role. `note_suspects` warns where
only the values suggest one.
"""

import re

import numpy as np

from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.cells.events import (
    count_readings,
    event_readings,
    holds_amounts,
    is_constant,
    is_row_number,
    looks_like_events,
    says_running,
    tally,
)
from gompertz_bayes.data.reading.cells.numbers import are_counts, glance
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.header import HEAD_ROWS, holds_values
from gompertz_bayes.data.reading.layouts.roles import Roles, is_id, is_measurement, is_serial
from gompertz_bayes.data.reading.layouts.times import pair_readings
from gompertz_bayes.data.reading.names import (
    CENSORED_COUNTS,
    CURVE,
    DEATH_COUNTS,
    DEATH_TIME,
    DOUBTFUL,
    HINTS,
    LEFT_CENSORED,
    ROLE_NAMES,
    time_unit,
)
from gompertz_bayes.data.reading.table import Table, alternatives, titles
from gompertz_bayes.note import About
from gompertz_bayes.numerics.types import Array

_FEW_GROUPS, _FEW_COLUMNS, _FEW_ROWS = 10, 20, 100
_WRITE_SIDES = (
    "For such data, give one column called censored, with the codes none, left, right and interval."
)


def question_unused(table: Table, roles: Roles) -> None:
    """Refuse to leave out a column that would change the answer."""
    used = roles.long
    for column in roles.called(LEFT_CENSORED):
        if "time" in used and not is_constant(column):
            raise table.error(
                f'"{column.title}" marks units that failed before their time. {_WRITE_SIDES}'
            )
    if "time" in used and not table.request.references("time"):
        _question_other_times(table, roles)
    if not used.keys() & {"event", "upper", "exposure"}:
        _question_flags(table, roles)
    elif "event" in used and not table.request.gives("event", "censored"):
        _note_rival_flags(table, roles)
    for column in () if "exposure" in used else roles.unused:
        ignore = table.say(ignore=column)
        if _holds_several_units(column):
            raise table.error(
                f'"{column.title}" shows that the rows are in different units: {tally(column)}. '
                f"Convert the times to one, or pass {ignore} if it is about something else."
            )
        for role, doubtful in DOUBTFUL.items():
            plausible = column.name in doubtful and role not in used and holds_values(column)
            if not plausible or is_row_number(column) or holds_dates(column):
                continue
            if readings := _readings(table, roles, role, column):
                doubt = f'"{column.title}" may be the {role} column'
                raise table.ask(doubt, [*readings, f"{ignore} if it is about something else"])
        if column.name == "paramcd" and len(codes := column.distinct(1)[0]) > 1:
            choices = [table.request.say("where", {column.title: code}) for code in codes[:16]]
            raise table.ask(
                f'"{column.title}" shows several endpoints: {tally(column)}',
                [f"{alternatives(choices)} for one of them", f"{ignore} to pool them"],
            )
    # A life table shows that it holds several populations by repeating its ages, as `bands` notes.
    splits = not roles.groups and table.request.covariates is None and "exposure" not in used
    if splits and (labels := list(filter(_could_group, roles.unused))):
        table.note(
            About.LEFT_OUT,
            f"All rows form one group, whatever their {titles(labels)}. To split them, pass "
            f"{table.say_any('group', labels)}.",
        )


def _question_flags(table: Table, roles: Roles) -> None:
    """Where no column is the event, ask about the likeliest of those that could be."""

    def evidence(column: Column) -> tuple[bool, bool]:
        named = bool(HINTS["event"].search(column.name)) or says_running(column)
        return not is_constant(column), named

    for column in roles.called(DEATH_TIME):
        if holds_values(column) and "" in column.distinct()[0]:
            raise table.error(
                f'"{column.title}" is empty in some rows, whose units may not have failed. Add a '
                f"column called event, or pass {table.say(ignore=column)} if each row is a failure."
            )
    flags = sorted(filter(looks_like_events, roles.unused), key=evidence, reverse=True)
    if not flags:
        return
    column, (varies, _) = flags[0], evidence(flags[0])
    if not varies and not says_running(column):
        table.note(
            About.CAUSE,
            f'Every row was read as a failure. "{column.title}" is "{column.text(0)}" in all of '
            "them: if that means still running, add a column called event that says so.",
        )
        return
    as_codes, as_counts = event_readings(table, column), count_readings(table, column)
    raise table.ask(
        f'"{column.title}" may say which units failed: it holds {tally(column)}',
        [
            *(as_counts if as_counts and holds_amounts(column) else as_codes + as_counts),
            f"{table.say(ignore=column)} if each row is a failure",
        ],
    )


def _note_rival_flags(table: Table, roles: Roles) -> None:
    """An event column that never varies may only mark the rows in use, as Stata's _st does."""
    event = roles.long["event"]
    if event.origins or not is_constant(event):
        return
    for column in [c for c in roles.unused if looks_like_events(c) and not is_constant(c)][:3]:
        table.note(
            About.CAUSE,
            f'"{event.title}" never varies, but "{column.title}" does, and may say which units '
            f"failed. Pass {alternatives(event_readings(table, column), '; ')}.",
        )


def _holds_several_units(column: Column) -> bool:
    """Whether the column gives each row a unit of time, and they differ."""
    if "unit" not in column.name and "uom" not in column.name:
        return False
    units = {time_unit(f"time ({text})") for text in column.distinct(_FEW_GROUPS)[0] if text}
    return len(units) > 1 and None not in units


def _readings(table: Table, roles: Roles, role: str, column: Column) -> list[str]:
    time, say = roles.long.get("time"), table.request.say
    if role == "entry":
        bounds = pair_readings(table, roles, column, time)[:-1] if time else []
        return [
            f"{table.say(entry=column)} if observation began at that age, and the times are not "
            "counted from it",
            *(f"{each}, with no other column of times" for each in bounds),
        ]
    # Fractions are weights, of which there is a warning.
    if not are_counts(glance(column)) or is_serial(column):
        return []
    if column.name in CENSORED_COUNTS and time:
        return [
            f"{table.say(censored=column)} and {say('deaths', ...)}, with a column that counts the "
            "failures in each row, if it counts units taken out alive"
        ]
    readings = [f"{table.say(count=column)} if each row stands for that many like units"]
    if column.name in DEATH_COUNTS and time and "event" not in roles.long:
        readings[0] += ", and none outlived the last row"
        readings.append(
            f"{table.say(deaths=column)} with {say('censored', ...)} or {say('survivors', ...)}, "
            "for a count of those that did not fail"
        )
    elif column.name in DEATH_COUNTS and time:
        both = table.say(deaths=column, censored=roles.long["event"])
        readings.append(f"{both} if they count the failures and the censored units at each time")
    return readings


def _question_other_times(table: Table, roles: Roles) -> None:
    time = roles.long["time"]
    for column in roles.unused:
        if column.name in ("time2", "upper"):
            raise table.ask(
                f"{titles([time, column])} may bound an interval. {_WRITE_SIDES}".removesuffix(".")
                if "event" in roles.long
                else f"{titles([time, column])} may bound an interval",
                [
                    *pair_readings(table, roles, time, column),
                    f"{table.say(ignore=column)} if only the first matters",
                ],
            )
        if re.fullmatch(rf"{re.escape(time.name)} ?\d+", column.name):
            raise table.error(
                f"{titles([time, column])} may both hold times. Put the groups one below the "
                f"other with a group column, or choose one with {table.request.say('time', ...)}."
            )


def _could_group(column: Column) -> bool:
    if column.name in ROLE_NAMES["event"]:
        return False
    return 1 < len(column.distinct(_FEW_GROUPS)[0]) <= min(_FEW_GROUPS, column.size / 2)


def note_suspects(table: Table, roles: Roles) -> None:
    used = roles.long
    if "exposure" in used:
        return
    free = [column for column in roles.unused if not is_id(column)]
    found: dict[str, list[Column]] = {}
    if "start" in used and holds_dates(used["start"]):
        for column in filter(holds_dates, free):
            role = "cutoff" if HINTS["cutoff"].search(column.name) else "entry"
            found.setdefault(role, []).append(column)
    numeric = {column: values for column in free if (values := glance(column)) is not None}
    time = used.get("time") or used.get("lower")
    times = glance(time) if time and numeric else None
    for column, values in numeric.items():
        for role in _roles_that_fit(roles, column, values, times):
            found.setdefault(role, []).append(column)
    if time and "age" in time.name.split():
        for column in (each for each in found.get("entry", ()) if HINTS["entry"].search(each.name)):
            raise table.ask(
                f'"{column.title}" may be the entry column',
                [
                    f"{table.say(entry=column)} if units were watched only from that age",
                    f"{table.say(ignore=column)} if they were watched from age 0",
                ],
            )
    if "upper" in used and (counts := found.get("count")) and _lists_each_band_once(roles):
        raise table.ask(
            f"each interval comes once, so {titles(counts)} may count its units",
            [
                f"{table.say_any('count', counts)} if so",
                f"{table.say_all('ignore', counts)} if each row is one unit",
            ],
        )
    for role, columns in found.items():
        if role not in used:
            ignore = table.say_all("ignore", columns[:16])
            # Values may fit a role by chance; a name that agrees with them is a real sign.
            named = role != "weight" and any(HINTS[role].search(c.name) for c in columns)
            kind = About.CAUSE if named else About.LEFT_OUT
            table.note(kind, f"{_warning(table, role, columns)} If not, pass {ignore}.")


def _roles_that_fit(roles: Roles, column: Column, values: Array, times: Array | None) -> list[str]:
    known = values[~np.isnan(values)]
    if known.min() < 0 or is_measurement(column) or column.unit == "%":
        return []
    if HINTS["background"].search(column.name) and not are_counts(known):
        return ["background"]
    # No option gives a count or an entry to the groups of a wide table.
    fits = {
        "count": not roles.wide and _could_count(roles, column, known, times),
        "weight": _could_weigh(column, known),
        "cutoff": bool(HINTS["cutoff"].search(column.name)),
    }
    if times is not None and (both := ~np.isnan(values + times)).any():
        values, times = values[both], times[both]
        fits["entry"] = _could_enter(roles, column, values, times)
        fits["cutoff"] |= _could_cut_off(roles, values, times)
    return [role for role, fit in fits.items() if fit]


def _could_count(roles: Roles, column: Column, values: Array, times: Array | None) -> bool:
    if "count" in roles.long or not are_counts(values) or values.max() < 2 or is_serial(column):
        return False
    if CURVE.search(column.name) and (np.diff(values) >= 0).all():
        return False
    if HINTS["count"].search(column.name) or HINTS["weight"].search(column.name):
        return True
    if len(np.unique(values)) <= 2 or "age" in column.name.split():
        return False
    if "upper" in roles.long and (len(values) <= _FEW_ROWS or values.min() <= 1):
        return True
    # Where like units were merged, some row still holds a single one, or the rows are in order.
    in_order = times is not None and np.mean(np.diff(times) < 0) < 0.2
    others = [c for c in roles.unused[:_FEW_COLUMNS] if c is not column and not is_id(c)]
    others += [*roles.long.values(), *roles.groups, *roles.covariates.values()]
    return bool(values.min() <= 1 or in_order) and _rows_differ(others)


def _could_weigh(column: Column, values: Array) -> bool:
    """Weights are fractions, mostly scaled to a mean or a sum of 1."""
    scaled = abs(values.mean() - 1) < 0.25 or abs(values.sum() - 1) < 0.01
    return not are_counts(values) and bool(scaled or HINTS["weight"].search(column.name))


def _could_enter(roles: Roles, column: Column, values: Array, times: Array) -> bool:
    counts_survivors = "lower" in roles.long and roles.long["lower"].origins
    if "entry" in roles.long or counts_survivors or not (values.any() and (values < times).any()):
        return False
    earlier = float((values <= times).mean())
    if HINTS["entry"].search(column.name):
        return earlier >= 0.8
    # Codes and small fractions lie below the times by chance.
    varied = len(np.unique(values)) > np.clip(len(values) / 2, 2, 10) or values.max() > 9
    return bool(earlier >= 0.99 and varied and values.max() > times.max() / 50)


def _could_cut_off(roles: Roles, values: Array, times: Array) -> bool:
    """Data that were cut off hold only failures."""
    event, upper = roles.long.get("event"), roles.long.get("upper")
    if upper and not ((ends := glance(upper)) is not None and (ends > 0).all()):
        return False
    later = (values >= times).all() and (values > times).any()
    near = values.min() <= 10 * times.max()
    return bool(later and near and (event is None or len(event.distinct(1)[0]) == 1))


def _rows_differ(columns: list[Column]) -> bool:
    """Whether no two of the first rows are alike in these columns, as when such were merged."""
    rows = list(zip(*(column.head(HEAD_ROWS) for column in columns), strict=True))
    return len(set(rows)) == len(rows)


def _lists_each_band_once(roles: Roles) -> bool:
    """Whether the intervals follow one another, and each has one row in any set of labels."""
    lower, upper = roles.long["lower"], roles.long["upper"]
    starts, ends = glance(lower), glance(upper)
    named_units = any(is_id(column) and not is_row_number(column) for column in roles.unused)
    if starts is None or ends is None or named_units:
        return False
    closed = starts < ends
    starts, ends = np.unique([starts[closed], ends[closed]], axis=1)
    gaps = starts[1:] - ends[:-1]
    if len(gaps) == 0 or gaps.min() < 0 or np.median(gaps) > 0:
        return False
    labels = [column for column in roles.unused if not (holds_values(column) or is_id(column))]
    return _rows_differ([lower, upper, *roles.groups, *roles.covariates.values(), *labels])


def _warning(table: Table, role: str, columns: list[Column]) -> str:
    left_out = f"{titles(columns)} {'was' if len(columns) == 1 else 'were'} left out, but could be"
    if role == "weight":
        return f"{left_out} weights. If so, note that the fit is unweighted: it takes no weights."
    meaning = {
        "cutoff": "the age by which a unit had to fail to be in the data, without which lives "
        "seem too short",
        "background": "the hazard of other causes, without which the fit is of all causes",
        "entry": "when observation began, on the same clock as the times",
        "count": "the number of units in each row",
    }[role]
    return f"{left_out} {meaning}. If so, pass {table.say_any(role, columns)}."
