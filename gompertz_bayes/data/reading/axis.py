"""What the headers say of the quantity that was measured."""

import re

from gompertz_bayes.data.axis import Axis
from gompertz_bayes.data.reading.cells.dates import holds_dates
from gompertz_bayes.data.reading.layouts.roles import Roles
from gompertz_bayes.data.reading.names import ROLE_NAMES, fold, is_unit, time_unit, words
from gompertz_bayes.data.sample import SIDES

_LOADS = words("strength, stress, load, force, pressure, voltage, torque, strain, toughness")
_LOAD_UNITS = words(
    "pa, kpa, mpa, gpa, psi, ksi, bar, n, kn, n/mm2, nm, lbf, v, kv, kv/mm, kg, g, mm, cm, °c, °f"
)
_BRACKETED = re.compile(r"(.+?) ?[(\[](.+)[)\]]")


def axis_of(roles: Roles) -> Axis:
    if roles.wide:
        # These headers name groups, so only a unit that all share says anything.
        names, units = zip(
            *(_name_and_unit(each["time"].header) for each in roles.wide), strict=True
        )
        if len(set(units)) > 1 or fold(units[0]) not in _LOAD_UNITS:
            times = {time_unit(each["time"].header) for each in roles.wide}
            return Axis(unit=times.pop() or "") if len(times) == 1 else Axis()
        sided = set(map(fold, names)) == set(SIDES)
        return Axis("Strength or stress" if sided else "Value", units[0], timed=False)
    columns = roles.long
    if "start" in columns:
        dated = holds_dates(columns["start"], compact=True)
        return Axis(unit="days" if dated else time_unit(columns["end"].header) or "")
    role = next(filter(columns.__contains__, ("time", "age", "upper")))
    column = columns[role]
    name, unit = _name_and_unit(column.header)
    timed = time_unit(column.header) is not None or not (
        fold(unit) in _LOAD_UNITS or _LOADS & set(column.name.split())
    )
    if timed and (
        column.origins or role == "upper" or column.name in ROLE_NAMES["time"] or not name
    ):
        name = "Age" if "age" in column.name.split() else "Time"
    return Axis(name[:1].upper() + name[1:], time_unit(column.header) or unit, timed)


def _name_and_unit(header: str) -> tuple[str, str]:
    """The name and the unit, in their own letter case: MPa is not mPa."""
    header = " ".join(header[:200].replace("_", " ").split())
    if found := _BRACKETED.fullmatch(header):
        return found[1], found[2]
    name, _, last = header.rpartition(" ")
    if name and len(last) > 1 and (is_unit(last) or fold(last) in _LOAD_UNITS):
        return name.removesuffix(" in").rstrip(", /"), last
    return header, ""
