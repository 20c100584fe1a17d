"""What the user said about a file."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.arguments import one_of, whole_number
from gompertz_bayes.errors import DataError

# A column's name, or its number from 1.
type Reference = str | int


@dataclass(frozen=True)
class Request:
    """The options of `read_samples`, and three that only the command line sets."""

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
    labels: tuple[str, ...] = ()  # groups that the user expects to find
    covariates: tuple[str, ...] | None = None  # the columns of a regression's formulas
    command_line: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy", "ymd"))):
            if getattr(self, name) is not None:
                one_of(getattr(self, name), self._name(name), choices)
        if self.header_row is not None:
            whole_number(self.header_row, self._name("header_row"), minimum=0)
        for one, other in (("event", "censored"), ("time", "start"), ("time", "end")):
            if getattr(self, one) is not None and getattr(self, other) is not None:
                raise DataError(f"Pass {self._name(one)} or {self._name(other)}, not both.")
        if (self.start is None) != (self.end is None):
            raise DataError(f"Pass both {self._name('start')} and {self._name('end')}.")
        if not (self.where is None or self.command_line or isinstance(self.where, Mapping)):
            raise DataError("where must be a dict of values by column, such as {'year': 2012}.")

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
            return self._name(option)
        if isinstance(value, dict):
            value = [f"{column}={each}" for column, each in value.items()]
        texts = [blank] if value is ... else [shlex.quote(str(each)) for each in as_list(value)]
        return " ".join(f"{self._name(option)} {text}" for text in texts)

    def _name(self, option: str) -> str:
        return f"--{option.replace('_', '-')}" if self.command_line else option


def as_list(given: Any) -> list[Any]:
    """None, one value or several, as a list."""
    if given is None:
        return []
    return [given] if isinstance(given, str) or not hasattr(given, "__len__") else list(given)
