"""A posterior as strict JSON, with its arrays and rows of data set aside."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gompertz_bayes.data.records import stacked
from gompertz_bayes.errors import GompertzError


@dataclass(frozen=True)
class SavedKind:
    """How one type is kept: `build(**parts(value))` is the value again.

    A part is None, a bool, a number, text, a numeric array, `SavedRows`, a sequence (which comes
    back as a tuple), a mapping, or a value of some kind. `build` is by default the type itself.
    Where a type has several kinds, a value takes the first that `holds` it.
    """

    name: str
    type: type
    parts: Callable[[Any], dict[str, Any]]
    build: Callable[..., Any] | None = None
    holds: Callable[[Any], bool] = lambda value: True


@dataclass(frozen=True)
class SavedRows:
    """A sample's columns. All samples of a model share one table, however many there are."""

    columns: Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Contents:
    manifest: str
    arrays: Mapping[str, np.ndarray]
    table: Mapping[str, np.ndarray]


class UnknownKindError(GompertzError):
    """A manifest names a kind that this version does not have."""


def take_apart(whole: Any, kinds: Sequence[SavedKind]) -> Contents:
    arrays: dict[str, np.ndarray] = {}
    samples: list[Mapping[str, np.ndarray]] = []
    stops = [0]

    def described(value: Any) -> Any:
        if kind := next((k for k in kinds if k.type is type(value) and k.holds(value)), None):
            parts = {name: described(part) for name, part in kind.parts(value).items()}
            return {"$": kind.name} | parts
        match value:
            case np.generic():
                return described(value.item())
            case float() if not math.isfinite(value):
                return {"$": "float", "value": repr(value)}
            case None | bool() | int() | float() | str():
                return value
            case list() | tuple():
                return [described(each) for each in value]
            case Mapping():
                return {"$": "dict", "items": described(list(value.items()))}
            case np.ndarray() if value.dtype.kind in "biuf":
                arrays[name := f"array_{len(arrays)}"] = value
                return {"$": "array", "name": name}
            case SavedRows(columns):
                samples.append(columns)
                stops.append(stops[-1] + len(next(iter(columns.values()))))
                return {"$": "rows", "start": stops[-2], "stop": stops[-1]}
        raise GompertzError(
            f"A result that holds a {type(value).__name__} cannot be saved. "
            "Keep its draws with post.to_datatree().to_netcdf(path)."
        )

    # JSON's escapes carry text that HDF5 cannot, such as a NUL in a group's name.
    manifest = json.dumps(described(whole), allow_nan=False, ensure_ascii=True)
    table = stacked(samples)
    table["sample"] = np.arange(len(samples), dtype=np.int32).repeat(np.diff(stops))
    return Contents(manifest, arrays, table)


def put_together(contents: Contents, kinds: Sequence[SavedKind]) -> Any:
    def rows(start: int, stop: int) -> SavedRows:
        return SavedRows({name: column[start:stop] for name, column in contents.table.items()})

    builders: dict[str, Callable[..., Any]] = {
        "float": lambda value: float(value),
        "dict": lambda items: dict(items),
        "array": lambda name: contents.arrays[name],
        "rows": rows,
    }
    builders |= {kind.name: kind.build or kind.type for kind in kinds}

    def built(value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(built, value))
        if not isinstance(value, dict):
            return value
        if (kind := value.pop("$")) not in builders:
            raise UnknownKindError(f"{kind!r:.60}")
        return builders[kind](**{name: built(part) for name, part in value.items()})

    return built(json.loads(contents.manifest))
