"""A digest of everything that a job's result depends on, under which a cache keeps it.

Pickle will not do: it stores a function by its name, so an edit to the function goes unseen.
"""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from importlib import import_module, metadata
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from gompertz_bayes.errors import GompertzError

_PACKAGE = Path(__file__).parent.parent
_LIBRARIES = ("numpy", "scipy", "pymc", "pytensor", "nutpie")
# What Python itself adds to a class or module, and is not part of what it does.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__slotnames__", "_abc_impl", "__annotations__", "__doc__"),
    *("__dataclass_fields__", "__dataclass_params__", "__firstlineno__", "__orig_bases__"),
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__"),
    "__warningregistry__",
}


def fingerprint(job: Any) -> str:
    try:
        described = _Describer()(job)
    except (TypeError, AttributeError, RecursionError) as error:
        raise GompertzError(
            f"The cache cannot tell whether a method has changed ({error}). Keep open files, "
            "locks and the like out of the method, or run without cache."
        ) from None
    return hashlib.sha256(ascii((_installation(), described)).encode()).hexdigest()[:32]


@cache
def _installation() -> tuple[str, ...]:
    """This package's source, and the versions of what it computes with."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest(), sys.version, *map(metadata.version, _LIBRARIES)


@cache
def _library_folders() -> tuple[Path, ...]:
    folders = *site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")
    return _PACKAGE, *map(Path, folders)


def _library(module_name: str | None) -> tuple[str, str] | None:
    """The name and version of an installed module; None for the user's own code."""
    top = (module_name or "__main__").partition(".")[0]
    module = sys.modules.get(top)
    file = getattr(module, "__file__", None)
    installed = file and any(map(Path(file).is_relative_to, _library_folders()))
    if top != "__main__" and (installed or (not file and top in sys.stdlib_module_names)):
        return str(module_name), str(getattr(module, "__version__", ""))
    return None


class _Describer:
    """Turns a value into nested tuples of plain values, following the user's own code."""

    def __init__(self) -> None:
        self._open: list[int] = []
        # The values are kept with their digests, so that their ids are not used again.
        self._known: dict[int, tuple[Any, str]] = {}

    def __call__(self, value: Any) -> Any:
        if value is None or value is ... or type(value) in (bool, int, float, complex, str, bytes):
            return value
        if id(value) in self._open:
            return "cycle", self._open.index(id(value))
        if id(value) not in self._known:
            self._open.append(id(value))
            parts = type(value).__name__, self._parts(value)
            self._known[id(value)] = value, hashlib.sha256(ascii(parts).encode()).hexdigest()
            self._open.pop()
        return (self._known[id(value)][1],)

    def _parts(self, value: Any) -> Any:
        if type(value) in (list, tuple):
            return [self(each) for each in value]
        if type(value) in (dict, MappingProxyType):
            return self(list(value.items()))
        if type(value) in (set, frozenset):
            return sorted(ascii(self(each)) for each in value)
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
        if isinstance(value, ModuleType):
            return _library(value.__name__) or self(_members(value))
        if isinstance(value, type):
            own = _library(value.__module__) or self((value.__bases__, _members(value)))
            return value.__qualname__, own
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_argcount
            return self((value.co_code, value.co_exceptiontable, value.co_consts, names))
        return self._object(value)

    def _function(self, function: FunctionType) -> Any:
        library = _library(function.__globals__.get("__name__"))
        if library and "<" not in function.__code__.co_qualname:
            return library, function.__qualname__
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        used = {} if library else dict(_used(function.__code__, function.__globals__))
        defaults = function.__defaults__, function.__kwdefaults__
        return library, self((function.__code__, defaults, closure, vars(function), used))

    def _object(self, value: Any) -> Any:
        if isinstance(value, property):
            return self(value.fget)
        if isinstance(value, cached_property):
            return self(value.func)
        if isinstance(value, staticmethod | classmethod):
            return self(value.__func__)
        reduced = value.__name__ if isinstance(value, np.ufunc) else value.__reduce_ex__(4)
        if isinstance(reduced, str):
            origin = _library(getattr(value, "__module__", None))
            return reduced, origin or self(getattr(value, "__wrapped__", None))
        return self([list(part) if isinstance(part, Iterator) else part for part in reduced])


def _members(holder: type | ModuleType) -> dict[str, Any]:
    return {name: each for name, each in vars(holder).items() if name not in _BOOKKEEPING}


def _used(code: CodeType, namespace: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """The global variables that the code reads, and the modules that it imports."""
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in namespace:
            yield step.argval, namespace[step.argval]
        elif step.opname == "IMPORT_NAME":
            for name in (step.argval, f".{step.argval}"):
                with suppress(ImportError, TypeError, ValueError):
                    yield f"import {name}", import_module(name, namespace.get("__package__"))
        elif isinstance(step.argval, CodeType):
            yield from _used(step.argval, namespace)
