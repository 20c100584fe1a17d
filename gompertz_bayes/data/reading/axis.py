"""What was measured and in which unit, from the headers or from the user."""

import re
from collections.abc import Callable

from gompertz_bayes.data.axis import Axis, length_of
from gompertz_bayes.data.background import deaths_under_column
from gompertz_bayes.data.reading.cells.dates import are_dates
from gompertz_bayes.data.reading.cells.numbers import duration_unit, holds_durations
from gompertz_bayes.data.reading.column import Column
from gompertz_bayes.data.reading.hazards import hazard_unit
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold, is_unit, time_unit, words
from gompertz_bayes.data.reading.table import Table
from gompertz_bayes.data.sample import SIDES, Sample
from gompertz_bayes.note import About

_LOADS = words("strength, stress, load, force, pressure, voltage, torque, strain, toughness")
_LOAD_UNITS = words(
    "pa, kpa, mpa, gpa, psi, ksi, bar, n, kn, n/mm2, nm, lbf, v, kv, kv/mm, kg, g, mm, cm, °c, °f"
)
_BRACKETED = re.compile(r"(.+?) ?[(\[](.+)[)\]]")
_ROLES_IN_TIME = ("time", "age", "upper", "lower", "end", "start", "entry", "cutoff", "width")


def in_one_unit(table: Table, roles: Roles, samples: dict[str, Sample]) -> dict[str, Sample]:
    """The samples with their axis, and with times and background hazards in its unit."""
    dated = "start" in roles.long and are_dates(roles.long["start"], roles.long["end"])
    axis, given = Axis(unit="days") if dated else _axis_of(table, roles), table.request.unit
    if given is not None and dated and given != "days":
        table.note(About.CHOSEN, f"The days between the dates were converted to {given}.")
        samples = _each(samples, lambda s: s.rescaled(times=length_of("days", given)))
    elif given is not None and _contradicts(axis, given):
        stated = f"are in {axis.unit}" if axis.unit else "are not times"
        raise table.error(
            f"the header says that the values {stated}, but {table.request.say('unit', given)} "
            "was passed. It names the unit of the times, and does not convert them: leave it out, "
            "or correct the header."
        )
    axis = axis.in_unit(given)
    if (hazard := roles.long.get("background")) is not None:
        per = _background_unit(table, hazard, samples, axis, dated)
        if per is not None and axis.time_unit not in (None, per):
            samples = _each(samples, lambda s: s.rescaled(hazards=length_of(axis.unit, per)))
    for sample in samples.values():
        sample.axis = axis
    return samples


def _each(samples: dict[str, Sample], change: Callable[[Sample], Sample]) -> dict[str, Sample]:
    return {label: change(sample) for label, sample in samples.items()}


def _contradicts(axis: Axis, unit: str) -> bool:
    """Whether the header names another unit. A remark such as "(since surgery)" names none."""
    return not axis.timed or time_unit(axis.title) not in (None, unit)


def _background_unit(
    table: Table, hazard: Column, samples: dict[str, Sample], axis: Axis, dated: bool
) -> str | None:
    """The unit that a column of background hazards is per; None if it is that of the times."""
    unit, stated, title = axis.time_unit, hazard_unit(hazard.header), hazard.title
    name_the_unit = table.request.say("unit", ..., "UNIT")
    if unit is None and time_unit(axis.title):
        if stated is None:
            return None
        raise table.error(
            f'the times are in {axis.unit}, but "{title}" is per {stated[:-1]}. Convert them to '
            "one unit."
        )
    if stated is not None and unit is not None:
        if stated != unit:
            table.state(f'"{title}" was converted from per {stated[:-1]} to per {unit[:-1]}.')
        return stated
    if dated:
        raise table.error(
            f'dates do not show the unit of "{title}". Call the column "{title} (per year)" or '
            f'"{title} (per day)", whichever it is.'
        )
    deaths = deaths_under_column(samples.values())
    if not deaths.too_many_expected:
        if stated is not None:
            table.note(
                About.READING,
                f'"{title}" is per {stated[:-1]}, so the times were taken to be in {stated}. If '
                f"they are not, pass {name_the_unit}.",
            )
        elif unit not in (None, "years"):
            table.state(
                f'"{title}" was read as a hazard per {axis.unit[:-1]}. If it is yearly, call the '
                f'column "{title} (per year)".'
            )
        return None
    if unit is None:
        raise table.error(
            f'"{title}" {deaths}, so it seems to be in another unit than the times. Name the unit '
            f"of the times with {name_the_unit}, such as {table.request.say('unit', 'days')}."
        )
    # Populations' hazards are published by year, or else by day, which is never too high.
    if deaths.scaled(length_of(unit, "years")).too_many_expected:
        raise table.error(
            f'"{title}" {deaths}. If it is a rate for 1,000 people or more, divide it by their '
            f'number. If it is right as it is, call the column "{title} (per {unit[:-1]})".'
        )
    table.note(
        About.CAUSE,
        f'"{title}" was read as a yearly hazard, and converted to {unit}: taken per {unit[:-1]}, '
        f'it {deaths}. To confirm that, call the column "{title} (per year)", or name another unit '
        "in that way.",
    )
    return "years"


def _axis_of(table: Table, roles: Roles) -> Axis:
    if roles.wide:
        return _wide_axis(table, [each["time"] for each in roles.wide])
    columns = {role: roles.long[role] for role in _ROLES_IN_TIME if role in roles.long}
    (role, column), stated = next(iter(columns.items())), _time_unit(table, [*columns.values()])
    if "start" in columns:
        return Axis(unit=stated or "")
    if stated is None and "exposure" in roles.long:
        in_years = re.search(r"year|pyrs", fold(roles.long["exposure"].header))
        stated = "years" if in_years or table.request.exposures is not None else None
    name, unit = _name_and_unit(column.header)
    timed = stated is not None or not (
        fold(unit) in _LOAD_UNITS or _LOADS & set(column.name.split())
    )
    if timed and (
        column.origins or role == "upper" or column.name in ROLE_NAMES["time"] or not name
    ):
        name = "Age" if "age" in column.name.split() else "Time"
    return Axis(name[:1].upper() + name[1:], stated or unit, timed)


def _wide_axis(table: Table, columns: list[Column]) -> Axis:
    """These headers name groups, so only a unit that all share says anything."""
    names, units = zip(*(_name_and_unit(column.header) for column in columns), strict=True)
    if len(set(units)) == 1 and fold(units[0]) in _LOAD_UNITS:
        sided = set(map(fold, names)) == set(SIDES)
        return Axis("Strength or stress" if sided else "Value", units[0], timed=False)
    shared = all(time_unit(each.header) or holds_durations(each) for each in columns)
    return Axis(unit=_time_unit(table, columns) or "") if shared else Axis()


def _time_unit(table: Table, columns: list[Column]) -> str | None:
    """The unit in which these columns were read: that of a header, or that given to durations."""
    plain_first = sorted(columns, key=holds_durations)
    named = next(filter(None, (time_unit(column.header) for column in plain_first)), None)
    last = plain_first[-1]
    return duration_unit(table, last, named) if holds_durations(last) else named


def _name_and_unit(header: str) -> tuple[str, str]:
    """The name and the unit, in their own letter case: MPa is not mPa."""
    header = " ".join(header[:200].replace("_", " ").split())
    if found := _BRACKETED.fullmatch(header):
        return found[1], found[2]
    name, _, last = header.rpartition(" ")
    if name and len(last) > 1 and (is_unit(last) or fold(last) in _LOAD_UNITS):
        return name.removesuffix(" in").rstrip(", /"), last
    return header, ""
