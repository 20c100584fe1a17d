"""From a table and the roles of its columns to samples."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gompertz_bayes.data.reading.cells.dates import are_dates, days_since, holds_dates
from gompertz_bayes.data.reading.cells.events import read_events
from gompertz_bayes.data.reading.cells.labels import Labelled, crossed, read_labels, spelled
from gompertz_bayes.data.reading.cells.numbers import Numbers, holds_durations, read_numbers
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.formats.limits import within_limit
from gompertz_bayes.data.reading.layouts.covariates import covariate_values, read_covariate
from gompertz_bayes.data.reading.layouts.grouped import open_ends, sample_of
from gompertz_bayes.data.reading.layouts.hmd import without_unexposed
from gompertz_bayes.data.reading.layouts.roles import FURTHER_ROLES, GROUPED_ROLES, Roles
from gompertz_bayes.data.reading.names import time_unit
from gompertz_bayes.data.reading.table import Table, titles
from gompertz_bayes.data.reading.usable import refuse_uncalculated, usable
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import RowError, Spare
from gompertz_bayes.errors import DataError
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array, Index, Mask

# Up to this many groups, a pass over the rows for each is faster than a sort.
_FEW_GROUPS = 6
_UNITLESS = ("count", "deaths", "background")


@dataclass(frozen=True)
class Group:
    """A sample, and the table's row and the covariates for each of its rows."""

    sample: Sample
    indices: Index
    covariates: dict[str, Any] = field(default_factory=dict)


class InstantFailures(Note):
    """The note on failures at time 0, which no longer holds once they are read as intervals."""


def build_groups(table: Table, roles: Roles) -> dict[str, Group]:
    wide = [column for columns in roles.wide for column in columns.values()]
    refuse_uncalculated(table, [*wide, *roles.groups, *roles.covariates.values()])
    groups = _wide(table, roles.wide) if roles.wide else _long(table, roles)
    if not roles.long.keys() & GROUPED_ROLES:
        _explain_zeros(table, groups)
    return groups


def _long(table: Table, roles: Roles) -> dict[str, Group]:
    columns = roles.long
    order = ("time", *GROUPED_ROLES, "entry", "count", *FURTHER_ROLES)
    numeric = [role for role in order if role in columns]
    values: dict[str, Array] = {}
    if "start" in columns:
        values = _elapsed(table, columns)
        numeric = [role for role in numeric if role not in values]
    _same_unit(table, [columns[role] for role in numeric if role not in _UNITLESS])
    read = read_numbers(table, [columns[role] for role in numeric], "days" if values else None)
    numbers = dict(zip(numeric, read, strict=True))
    values |= _with_events(table, columns, numbers)
    if "lower" in values:
        open_ends(table, columns, values)
    if "background" in values and "event" in values:
        needless = np.isnan(values["background"]) & (values["event"] == 0)
        values["background"] = np.where(needless, 0.0, values["background"])
    labelled = {f"group {at}": read_labels(table, c) for at, c in enumerate(roles.groups)}
    # In brackets, the name of a covariate cannot be that of a role.
    found = {
        f"[{name}]": read_covariate(table, column) for name, column in roles.covariates.items()
    }
    others = dict(zip(labelled | found, [*roles.groups, *roles.covariates.values()], strict=True))
    codes = {name: each for name, (_, each) in (labelled | found).items()}
    kept = usable(table, columns | others, values | codes, len(table.rows))
    if table.request.exposures is not None:
        kept = without_unexposed(table, values, kept)
    if labelled:
        members = _members(table, roles.groups, list(labelled.values()), kept)
        return {label: _group(table, values, rows, label) for label, rows in members.items()}
    data = {
        name: covariate_values(column, levels, each[kept])
        for (name, column), (levels, each) in zip(
            roles.covariates.items(), found.values(), strict=True
        )
    }
    return {"all": replace(_group(table, values, np.flatnonzero(kept), "all"), covariates=data)}


def _members(
    table: Table, columns: list[Column], parts: list[Labelled], kept: Mask
) -> dict[str, Index]:
    """The rows of each group."""
    if len(parts) == 1 and len(parts[0][0]) <= _FEW_GROUPS:
        labels, codes = parts[0]
        return {label: np.flatnonzero((codes == at) & kept) for at, label in enumerate(labels)}
    rows = np.flatnonzero(kept)
    labels, codes = crossed(table, columns, [(names, each[rows]) for names, each in parts])
    codes = codes.astype(np.int16)
    ends = np.cumsum(np.bincount(codes, minlength=len(labels)))
    members = np.split(rows[np.argsort(codes, kind="stable")], ends[:-1])
    return dict(zip(labels, members, strict=True))


def _wide(table: Table, wide: list[dict[str, Column]]) -> dict[str, Group]:
    within_limit(table.source, len(wide), "groups")
    timed = [columns["time"] for columns in wide]
    _same_unit(table, timed)
    groups: dict[str, Group] = {}
    for columns, numbers in zip(wide, read_numbers(table, timed), strict=True):
        column = columns["time"]
        in_days = column.is_duration and not any(time_unit(each.header) for each in timed)
        label = spelled(column.name, column.title + " (days)" * in_days)
        if label in groups:
            raise table.error(f'two columns are called "{label}". Rename one.')
        values = _with_events(table, columns, {"time": numbers})
        # Below its last value a column is only shorter than the others, not missing.
        filled = np.flatnonzero(~np.all([np.isnan(each) for each in values.values()], axis=0))
        if "event" not in columns:
            filled = np.flatnonzero(~np.isnan(numbers.values))
        length = filled[-1] + 1 if len(filled) else 0
        if (
            0 < length < column.size
            and column.is_text
            and (written := column.cells[length:] != "").any()
        ):
            rows = table.name_rows(length + np.flatnonzero(written))
            table.note(
                About.LEFT_OUT, f'"{column.title}" was taken to end above its missing {rows}.'
            )
        kept = np.flatnonzero(usable(table, columns, values, length))
        groups[label] = _group(table, values, kept, label)
    return groups


def _elapsed(table: Table, columns: dict[str, Column]) -> dict[str, Array]:
    """Ages from the start and end columns, and from those of entry and cutoff if dates too."""
    start, later = columns["start"], {"time": columns["end"]}
    limits = {role: column for role, column in columns.items() if role in ("entry", "cutoff")}
    if are_dates(start, columns["end"]):
        for role, column in limits.items():
            if holds_dates(column, compact=True):
                later[role] = column
            elif not _in_days(column):
                raise table.error(
                    f'times from dates are in days, and "{column.title}" may not be. Give dates of '
                    f'{role}, or call the column "{role} (days)".'
                )
        ages, unit = days_since(table, start, list(later.values())), "days"
    else:
        later |= limits
        _same_unit(table, [start, *later.values()])
        origin, *others = read_numbers(table, [start, *later.values()])
        for column, numbers in zip([start, *later.values()], [origin, *others], strict=True):
            table.refuse_cells(column, numbers.running, "only a time can be marked as censored")
        with np.errstate(invalid="ignore", over="ignore"):
            ages = [other.values - origin.values for other in others]
        unit = "their own unit (days, for a spreadsheet's serial dates)"
    for column, age in zip(later.values(), ages, strict=True):
        if (early := age < 0).any():
            at = int(early.argmax())
            raise table.error(
                f"{column.title} ({column.text(at)}) is before {start.title} ({start.text(at)}). "
                "Correct it, or remove the row.",
                at,
            )
    table.note(
        About.READING, f'Times run from "{start.title}" to "{later["time"].title}", in {unit}.'
    )
    return dict(zip(later, ages, strict=True))


def _in_days(column: Column) -> bool:
    return time_unit(column.header) == "days" or holds_durations(column)


def _same_unit(table: Table, columns: list[Column]) -> None:
    columns = [column for column in columns if column.header and not holds_durations(column)]
    if len({time_unit(column.header) for column in columns} - {None}) > 1:
        raise table.error(f"{titles(columns)} are in different units. Convert them to one.")
    if len({time_unit(c.header) or c.unit for c in columns} - {""}) > 1:
        table.note(About.CAUSE, f"{titles(columns)} were taken to be in the same unit.")


def _with_events(
    table: Table, columns: dict[str, Column], numbers: dict[str, Numbers]
) -> dict[str, Array]:
    """The numbers by role, with events from their own column or from times such as 35+."""
    values = {role: each.values for role, each in numbers.items()}
    if "event" in columns:
        values["event"] = read_events(table, columns["event"])
    elif table.request.gives("failure_code"):
        raise table.error(f"a failure code needs its column: {table.request.say('event', ...)}.")
    for role, each in numbers.items():
        if role != "time":
            table.refuse_cells(columns[role], each.running, "only a time can be censored")
        elif "event" in columns:
            conflict = each.running & (values["event"] == 1) if each.running.any() else each.running
            table.refuse_cells(columns[role], conflict, "the event column says that it failed")
        elif each.running.any():
            values["event"] = (~each.running).astype(float)
    return values


def _group(table: Table, values: dict[str, Array], indices: Index, label: str) -> Group:
    if len(indices) == 0:
        raise table.error(f'"{label}" has no usable times. Give it some, or remove it.')
    columns = {role: each.take(indices) for role, each in values.items()}
    times = columns.get("time", np.empty(0))
    if len(times):
        columns["time"] = times.view(Spare)
    try:
        sample = sample_of(columns, bool(table.request.overdispersed))
    except RowError as error:
        group = "" if label == "all" else f' (group "{label}")'
        raise DataError(error.at(table.place(indices[error.index]) + group)) from None
    except DataError as error:
        raise table.error(f'group "{label}": {error}') from None
    if len(times) > 5 and times[-1] > 0 and np.isclose(times[:-1].sum(), times[-1], 1e-9, 0):
        table.note(
            About.CAUSE,
            f"The time in {table.name_rows(indices[-1:])} is the sum of those above it. If it is "
            "a total, remove it.",
        )
    return Group(sample, indices)


def _explain_zeros(table: Table, groups: dict[str, Group]) -> None:
    meanings = {
        True: "A failure at time 0 ({}) counts as a failure with no time at risk. If such units "
        "had failed on arrival, or 0 stands for unknown, remove them.",
        False: "A unit censored at time 0 ({}) is counted, but does not affect the result.",
    }
    with_zeros = [group for group in groups.values() if group.sample.times.min() == 0]
    for failed, meaning in meanings.items():
        zeros = [
            group.indices[(group.sample.times == 0) & (group.sample.events == failed)]
            for group in with_zeros
        ]
        if zeros and len(indices := np.unique(np.concatenate(zeros))):
            note = meaning.format(table.name_rows(indices))
            table.notes.append(
                InstantFailures(note, About.CAUSE) if failed else Note(note, About.READING)
            )
