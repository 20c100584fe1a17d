"""What a sample's numbers measure, and in which unit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.errors import DataError

# The units of time that can be converted. A year is 365.25 days, and a month a twelfth of that.
UNITS = {
    "milliseconds": np.timedelta64(1, "ms"),
    "seconds": np.timedelta64(1, "s"),
    "minutes": np.timedelta64(1, "m"),
    "hours": np.timedelta64(1, "h"),
    "days": np.timedelta64(1, "D"),
    "weeks": np.timedelta64(7, "D"),
    "months": np.timedelta64(43_830, "m"),
    "years": np.timedelta64(8766, "h"),
}


@dataclass(frozen=True)
class Axis:
    """A name and a unit. `timed` is False for a quantity that is not a life, such as a strength."""

    name: str = "Time"
    unit: str = ""
    timed: bool = True

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def time_unit(self) -> str | None:
        """The unit, if it is one of `UNITS`. Cycles and kilometres are not."""
        return self.unit if self.unit in UNITS else None

    def in_unit(self, unit: str | None) -> "Axis":
        """This axis with the unit that a user gave, if they gave one."""
        return self if unit is None else replace(self, unit=checked_unit(unit))


def checked_unit(unit: object, argument: str = "unit") -> str:
    """A unit of time as `UNITS` spells it. "Day" is "days"."""
    plural = f"{unit.strip().lower().removesuffix('s')}s" if isinstance(unit, str) else None
    if plural not in UNITS:
        raise DataError(f"{argument} must be one of {listed(UNITS)}, not {unit!r:.60}.")
    return plural


def length_of(unit: str, measured_in: str) -> float:
    """How long one unit is in another: `length_of("years", "months")` is 12."""
    return float(UNITS[unit] / UNITS[measured_in])


def common_axis(axes: Mapping[str, Axis]) -> Axis:
    """What the groups of one model measure. Groups in different units of time are refused."""
    group_in = {axis.time_unit: group for group, axis in axes.items() if axis.time_unit}
    if len(group_in) > 1:
        (unit, group), (other_unit, other), *_ = group_in.items()
        raise DataError(
            f'"{group}" is in {unit} and "{other}" in {other_unit}, but a model has one unit of '
            f'time. Multiply the times of "{other}" by {length_of(other_unit, unit):.6g}, and give '
            f'it unit="{unit}".'
        )
    first, *others = set(axes.values())
    return Axis(unit=next(iter(group_in), "")) if others else first
