"""What the user said about a file."""

import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from gompertz_bayes.arguments import one_of, whole_number
from gompertz_bayes.data.axis import checked_unit
from gompertz_bayes.errors import DataError

# A column's name, or its number from 1.
type Reference = str | int


@dataclass(frozen=True)
class Request:
    """The options of `read_samples`, and a few that only `read_hmd` or the command line sets."""

    time: Reference | Sequence[Reference] | None = None
    event: Reference | None = None
    group: Reference | Sequence[Reference] | None = None
    entry: Reference | None = None
    count: Reference | None = None
    censored: Reference | None = None
    start: Reference | None = None
    end: Reference | None = None
    lower: Reference | None = None
    upper: Reference | None = None
    age: Reference | None = None
    deaths: Reference | None = None
    exposure: Reference | None = None
    width: Reference | None = None
    survivors: Reference | None = None
    cutoff: Reference | None = None
    background: Reference | None = None
    unit: str | None = None
    ages: Any = None  # the first and the last; on the command line, 60-94 or 60+
    overdispersed: bool = False
    # Values by column; on the command line, texts that read COL=VALUE.
    where: Mapping[Reference, Any] | Sequence[str] | None = None
    ignore: Reference | Sequence[Reference] | None = None
    wide: bool = False
    failure_code: Any = None
    drop_missing: bool = False
    drop_no_risk: bool = False
    decimal: str | None = None
    date_order: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    exposures: Any = None  # the Human Mortality Database's second file
    labels: tuple[str, ...] = ()  # groups that the user expects to find
    covariates: tuple[str, ...] | None = None  # the columns of a regression's formulas
    command_line: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy", "ymd"))):
            if getattr(self, name) is not None:
                one_of(getattr(self, name), self.name(name), choices)
        if self.unit is not None:
            object.__setattr__(self, "unit", checked_unit(self.unit, self.name("unit")))
        if self.header_row is not None:
            whole_number(self.header_row, self.name("header_row"), minimum=0)
        for one, other in (("event", "censored"), ("time", "start"), ("time", "end")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise DataError(f"Pass {self.name(one)} or {self.name(other)}, not both.")
        if (self.start is None) != (self.end is None):
            raise DataError(f"Pass both {self.name('start')} and {self.name('end')}.")
        if not (self.where is None or self.command_line or isinstance(self.where, Mapping)):
            raise DataError("where must be a dict of values by column, such as {'year': 2012}.")
        if self.cutoff is not None and self.background is not None:
            raise DataError(
                f"{self.name('cutoff')} does not go with {self.name('background')}: the chance of "
                "being recorded would need the other causes' hazard at every age. Leave the "
                "background out, to fit all causes."
            )
        if self.overdispersed not in (True, False):
            raise DataError(f"overdispersed must be True or False, not {self.overdispersed!r}.")
        if self.ages is not None:
            self.age_limits()

    def age_limits(self) -> tuple[float, float]:
        """The first and the last completed year of age to keep."""
        given = [] if isinstance(self.ages, Mapping | set) else as_list(self.ages)
        if found := re.fullmatch(r"(\d{1,9}) ?(?:[-–] ?(\d{1,9})|\+)", str(self.ages).strip()):
            given = [each and int(each) for each in found.groups()]
        if len(given) == 2 and all(each is None or isinstance(each, Real) for each in given):
            first, last = float(given[0] or 0), math.inf if given[1] is None else float(given[1])
            if (
                0 <= first <= last
                and first.is_integer()
                and (last.is_integer() or last == math.inf)
            ):
                return first, last
        raise DataError(
            f"Give the first and the last age as whole numbers, as in {self.say_ages([60, 94])} or "
            f"{self.say_ages([60, math.inf])}, not {self.ages!r}."
        )

    def say_ages(self, ages: Any) -> str:
        """The option that keeps the range of these ages."""
        first, last = f"{min(ages):.15g}", None if max(ages) == math.inf else f"{max(ages):.15g}"
        if self.command_line:
            return f"--ages {first}-{last}" if last else f"--ages {first}+"
        return f"ages=({first}, {last})"

    def references(self, role: str) -> list[Any]:
        """The columns that the user gave for a role."""
        return as_list(getattr(self, role))

    def gives(self, *roles: str) -> bool:
        return any(self.references(role) for role in roles)

    def say(self, option: str, value: Any = True, blank: str = "COLUMN") -> str:
        """An option as this user would type it, for a remedy. `...` is for the user to fill in."""
        if not self.command_line:
            return f"{option}={'...' if value is ... else repr(value)}"
        if value is True:
            return self.name(option)
        if isinstance(value, dict):
            value = [f"{column}={each}" for column, each in value.items()]
        texts = [blank] if value is ... else [shlex.quote(str(each)) for each in as_list(value)]
        return " ".join(f"{self.name(option)} {text}" for text in texts)

    def name(self, option: str) -> str:
        return f"--{option.replace('_', '-')}" if self.command_line else option


def as_list(given: Any) -> list[Any]:
    """None, one value or several, as a list."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not hasattr(given, "__len__") else list(given)
