"""From a table and the roles of its columns to samples."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.reading.dates import days_since, holds_dates
from gompertz_bayes.data.reading.events import read_events
from gompertz_bayes.data.reading.grouped import GROUPED_ROLES, open_ends, sample_of
from gompertz_bayes.data.reading.limits import within_limit
from gompertz_bayes.data.reading.names import MISSING, MISSING_LABELS, fold, time_unit
from gompertz_bayes.data.reading.numbers import Numbers, read_numbers
from gompertz_bayes.data.reading.roles import Roles
from gompertz_bayes.data.reading.table import Column, Table, counted, titles
from gompertz_bayes.data.sample import SIDES, Sample
from gompertz_bayes.data.validation import RowError
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array, Index, Mask

# Past the limit on groups, whatever share of the labels are other spellings of the same.
_MOST_SPELLINGS = 100_000
# This many different cells show whether a covariate holds words or numbers.
_FEW_CELLS = 1000
# What no number has in it.
_WORDED = re.compile(r"[^-+−\d.,eE '’]|^[^\d]+$|\d-\d")


@dataclass(frozen=True)
class Group:
    """A sample, and the table's row and the covariates for each of its rows."""

    sample: Sample
    indices: Index
    covariates: dict[str, Any] = field(default_factory=dict)


def build_groups(table: Table, roles: Roles) -> dict[str, Group]:
    groups = _wide(table, roles.wide) if roles.wide else _long(table, roles.long, roles.covariates)
    if all(group.sample.is_exact for group in groups.values()):
        _explain_zeros(table, groups)
    return groups


def _long(
    table: Table, columns: dict[str, Column], covariates: dict[str, Column]
) -> dict[str, Group]:
    numeric = [role for role in ("time", *GROUPED_ROLES, "entry", "count") if role in columns]
    values: dict[str, Array] = {}
    if "start" in columns:
        values = _elapsed(table, columns)
        numeric = [role for role in numeric if role not in values]
    _same_unit(table, [columns[role] for role in numeric if role not in ("count", "deaths")])
    numbers = dict(zip(numeric, read_numbers(table, [columns[r] for r in numeric]), strict=True))
    values |= _with_events(table, columns, numbers)
    if "lower" in values:
        open_ends(table, columns, values)
    labels = ["all"]
    if "group" in columns:
        labels, values["group"] = _labels(table, columns["group"])
    found = {name: _covariate(table, column) for name, column in covariates.items()}
    # In brackets, the name of a covariate cannot be that of a role.
    every = columns | {f"[{name}]": column for name, column in covariates.items()}
    values |= {f"[{name}]": each for name, (_, each) in found.items()}
    kept = _usable(table, every, values, len(table.rows))
    if "group" not in columns:
        data = {
            name: np.array(levels, object)[each[kept].astype(int)] if levels else each[kept]
            for name, (levels, each) in found.items()
        }
        return {"all": replace(_group(table, values, kept, "all"), covariates=data)}
    codes = values["group"][kept].astype(np.int16)
    ends = np.cumsum(np.bincount(codes, minlength=len(labels)))
    members = np.split(kept[np.argsort(codes, kind="stable")], ends[:-1])
    return {
        label: _group(table, values, indices, label)
        for label, indices in zip(labels, members, strict=True)
    }


def _covariate(table: Table, column: Column) -> tuple[list[str], Array]:
    """No labels and the column's numbers; or, if it has words, as `_labels`."""
    texts = column.distinct(_FEW_CELLS)[0][:_FEW_CELLS] if column.is_text else []
    worded = np.array([bool(_WORDED.search(t)) and fold(t) not in MISSING for t in texts], bool)
    known = np.array([fold(text) not in MISSING for text in texts], bool)
    if worded.any() and 2 * worded.sum() >= known.sum():
        return _labels(table, column)
    (numbers,) = read_numbers(table, [column])
    _refuse_plus(table, column, numbers.running, "only a time can be censored")
    return [], numbers.values


def _wide(table: Table, wide: list[dict[str, Column]]) -> dict[str, Group]:
    within_limit(table.source, len(wide), "groups")
    timed = [columns["time"] for columns in wide]
    _same_unit(table, timed)
    groups: dict[str, Group] = {}
    for columns, numbers in zip(wide, read_numbers(table, timed), strict=True):
        column = columns["time"]
        label = _spelled(column.name, column.title)
        if label in groups:
            raise table.error(f'two columns are called "{label}". Rename one.')
        values = _with_events(table, columns, {"time": numbers})
        # Below its last value a column is only shorter than the others, not missing.
        filled = np.flatnonzero(~np.all([np.isnan(each) for each in values.values()], axis=0))
        if "event" not in columns:
            filled = np.flatnonzero(~np.isnan(numbers.values))
        length = filled[-1] + 1 if len(filled) else 0
        if length and column.is_text and (written := column.cells[length:] != "").any():
            rows = table.name_rows(length + np.flatnonzero(written))
            table.notes.append(f'"{column.title}" was taken to end above its missing {rows}.')
        groups[label] = _group(table, values, _usable(table, columns, values, length), label)
    return groups


def _elapsed(table: Table, columns: dict[str, Column]) -> dict[str, Array]:
    """Ages from the start and end columns, and from the entry column if that is a date too."""
    start, later = columns["start"], {"time": columns["end"]}
    if holds_dates(start, compact=True) or holds_dates(columns["end"], compact=True):
        if "entry" in columns and holds_dates(columns["entry"], compact=True):
            later["entry"] = columns["entry"]
        elif "entry" in columns and time_unit(columns["entry"].header) != "days":
            raise table.error(
                f'times from dates are in days, and "{columns["entry"].title}" may not be. Give '
                'dates of entry, or call the column "entry (days)".'
            )
        ages, unit = days_since(table, start, list(later.values())), "days"
    else:
        if "entry" in columns:
            later["entry"] = columns["entry"]
        _same_unit(table, [start, *later.values()])
        origin, *others = read_numbers(table, [start, *later.values()])
        for column, numbers in zip([start, *later.values()], [origin, *others], strict=True):
            _refuse_plus(table, column, numbers.running, "only a time can be marked as censored")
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
    table.notes.append(f'Times run from "{start.title}" to "{later["time"].title}", in {unit}.')
    return dict(zip(later, ages, strict=True))


def _same_unit(table: Table, columns: list[Column]) -> None:
    if len({time_unit(column.header) for column in columns} - {None}) > 1:
        raise table.error(f"{titles(columns)} are in different units. Convert them to one.")
    if len({time_unit(c.header) or c.unit for c in columns} - {""}) > 1:
        table.notes.append(f"{titles(columns)} were taken to be in the same unit.")


def _with_events(
    table: Table, columns: dict[str, Column], numbers: dict[str, Numbers]
) -> dict[str, Array]:
    """The numbers by role, with events from their own column or from times such as 35+."""
    values = {role: each.values for role, each in numbers.items()}
    if "event" in columns:
        values["event"] = read_events(table, columns["event"])
    elif table.request.failure_code is not None:
        raise table.error(f"a failure code needs its column: {table.request.say('event', ...)}.")
    for role, each in numbers.items():
        if role != "time":
            _refuse_plus(table, columns[role], each.running, "only a time can be censored")
        elif "event" in columns:
            conflict = each.running & (values["event"] == 1)
            _refuse_plus(table, columns[role], conflict, "the event column says that it failed")
        elif each.running.any():
            values["event"] = (~each.running).astype(float)
    return values


def _refuse_plus(table: Table, column: Column, faulty: Mask, reason: str) -> None:
    if faulty.any():
        at = int(faulty.argmax())
        raise table.error(f'{column.title} is "{column.text(at)}", but {reason}. Correct it.', at)


def _labels(table: Table, column: Column) -> tuple[list[str], Array]:
    """The groups in order of appearance, and each row's position among them (NaN if missing)."""
    texts, codes = column.distinct(_MOST_SPELLINGS)
    keys = [fold(text) for text in texts]
    known = [key for key in dict.fromkeys(keys) if key not in MISSING_LABELS]
    within_limit(table.source, len(texts if len(texts) > _MOST_SPELLINGS else known), "groups")
    spellings: dict[str, Counter[str]] = {key: Counter() for key in known}
    for key, text, rows in zip(keys, texts, np.bincount(codes), strict=True):
        if key in spellings:
            spellings[key][text] += int(rows)
    if merged := [each for each in spellings.values() if len(each) > 1]:
        likewise = f", and likewise for {len(merged) - 1:,} more" if merged[1:] else ""
        table.notes.append(f"{listed(merged[0])} were read as one group{likewise}.")
    positions = {key: float(position) for position, key in enumerate(known)}
    labels = [_spelled(key, spellings[key].most_common(1)[0][0]) for key in known]
    return labels, np.array([positions.get(key, np.nan) for key in keys])[codes]


def _spelled(key: str, written: str) -> str:
    """A group's name, as a user would type it."""
    return key if key in SIDES else unicodedata.normalize("NFC", written)


def _usable(
    table: Table, columns: dict[str, Column], values: dict[str, Array], length: int
) -> Index:
    """Those of the first `length` rows that are complete and have time at risk."""
    request, kept = table.request, np.ones(length, bool)
    for role, each in values.items():
        missing = np.flatnonzero(np.isnan(each[:length]) & kept)
        if len(missing) == 0:
            continue
        title = (
            columns[role].title
            if role in columns
            else f"{columns['start'].title} or {columns['end'].title}"
        )
        rows = table.name_rows(missing)
        running = " A unit still running needs the date when it was last seen."
        hint = "" if role in columns else running
        if not request.drop_missing:
            shown = columns[role].text(missing[0]) if role in columns else ""
            raise table.error(
                f"{title} is missing{f' ("{shown}")' if shown else ''}"
                f"{f', in {rows}' if len(missing) > 1 else ''}.{hint} Correct it, or pass "
                f"{request.say('drop_missing')}.",
                missing[0],
            )
        table.notes.append(
            f"Dropped {counted(len(missing), 'row')} where {title} is missing: {rows}.{hint}"
        )
        kept[missing] = False
    if "entry" in values and "time" in values:
        entry, time = values["entry"], values["time"]
        never = np.flatnonzero(kept & (entry >= time) & (entry > 0) & (time >= 0))
        if len(never) and not request.drop_no_risk:
            raise table.error(
                f"entry ({entry[never[0]]:.15g}) is not before exit ({time[never[0]]:.15g}), so "
                f"the unit has no time at risk. Both must be ages on the same clock. Correct "
                f"{table.name_rows(never)}, or pass {request.say('drop_no_risk')}.",
                never[0],
            )
        if len(never):
            table.notes.append(
                f"Dropped {counted(len(never), 'row')} with no time at risk, since entry is not "
                f"before exit: {table.name_rows(never)}."
            )
        kept[never] = False
    if length and not kept.any():
        raise table.error("every row was dropped. Check the columns for missing values.")
    return np.flatnonzero(kept)


def _group(table: Table, values: dict[str, Array], indices: Index, label: str) -> Group:
    if len(indices) == 0:
        raise table.error(f'"{label}" has no usable times. Give it some, or remove it.')
    columns = {role: each[indices] for role, each in values.items()}
    try:
        sample = sample_of(columns)
    except RowError as error:
        group = "" if label == "all" else f' (group "{label}")'
        raise DataError(error.at(table.place(indices[error.index]) + group)) from None
    except DataError as error:
        raise table.error(f'group "{label}": {error}') from None
    times = columns.get("time", np.empty(0))
    if len(times) > 5 and times[-1] > 0 and np.isclose(times[:-1].sum(), times[-1], 1e-9, 0):
        table.notes.append(
            f"The time in {table.name_rows(indices[-1:])} is the sum of those above it. If it is "
            "a total, remove it."
        )
    return Group(sample, indices)


def _explain_zeros(table: Table, groups: dict[str, Group]) -> None:
    meanings = {
        True: "A failure at time 0 ({}) counts as a failure with no time at risk. If such units "
        "were dead on arrival, or 0 stands for unknown, remove them.",
        False: "A unit censored at time 0 ({}) is counted, but does not affect the result.",
    }
    for failed, meaning in meanings.items():
        zeros = [
            group.indices[(group.sample.times == 0) & (group.sample.events == failed)]
            for group in groups.values()
        ]
        if len(indices := np.unique(np.concatenate(zeros))):
            table.notes.append(meaning.format(table.name_rows(indices)))
