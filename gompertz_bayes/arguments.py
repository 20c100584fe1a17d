"""Checks of scalar arguments, so that every function words its errors alike."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Seed


def finite_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise GompertzError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def positive_number(value: Any, name: str) -> float:
    if finite_number(value, name) <= 0:
        raise GompertzError(f"{name} must be above 0, not {value}.")
    return float(value)


def probability(value: Any, name: str = "prob") -> float:
    if not 0 < finite_number(value, name) < 1:
        raise GompertzError(f"{name} must lie between 0 and 1, not {value}. For 95%, write 0.95.")
    return float(value)


def whole_number(value: Any, name: str, minimum: int = 1) -> int:
    if finite_number(value, name) % 1 or value < minimum:
        raise GompertzError(f"{name} must be a whole number of at least {minimum}, not {value}.")
    return int(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise GompertzError(f"{name} must be one of {listed(choices)}, not {value!r}.")
    return value


def generator(random_seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(random_seed)
    except (TypeError, ValueError):
        raise GompertzError(
            f"random_seed must be a whole number of at least 0 or a NumPy Generator, "
            f"not {random_seed!r}."
        ) from None


def listed(names: Collection[object], most: int = 16) -> str:
    """Quoted names for a message, cut short where there are many."""
    shown = ", ".join(f'"{name}"' for name in list(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"
