"""A cell's records, reduced to measures with their Monte Carlo errors and to counts of failures."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.studies.batches import Records
from gompertz_bayes.studies.cells import CAUSES

MEASURES = ("mean", "bias", "mse", "risk", "length", "coverage", "overshoot")
# The columns of a record's values that each part of an answer takes.
_PARTS = {"estimate": [0], "interval": [1, 2], "risk": [3]}


class Measure(NamedTuple):
    measure: str
    value: float
    mcse: float
    used: int
    failed: int


class Failure(NamedTuple):
    """`first` is the first replicate with this cause, and `message` what was said of it."""

    cause: str
    replicates: int
    first: int
    message: str


def measures(records: Records, column: int, truth: float) -> Iterator[Measure]:
    """Each measure that the method offers, over the replicates in which it gave what that needs."""
    estimate, low, high, risk = records["values"][:, column].T
    with np.errstate(invalid="ignore", over="ignore"):
        terms = {
            "estimate": {
                "mean": estimate,
                "bias": estimate - truth,
                "mse": (estimate - truth) ** 2,
            },
            "risk": {"risk": risk},
            "interval": {
                "length": np.where(high == low, 0.0, high - low),
                "coverage": (low <= truth) & (truth <= high),
                "overshoot": low > truth,
            },
        }
    offered = records["offered"][:, column].any(axis=0)
    for part, values in terms.items():
        if offered[_PARTS[part]].all() or not offered.any():
            found = ~_missing(records, column, part)
            used = int(found.sum())
            for name, each in values.items():
                yield Measure(name, *mean_and_error(each[found]), used, len(found) - used)


def mean_and_error(values: Array | Mask) -> tuple[float, float]:
    if len(values) == 0:
        return math.nan, math.nan
    with np.errstate(invalid="ignore", over="ignore"):
        error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
        return float(values.mean()), float(error)


def failures(records: Records, column: int) -> Iterator[Failure]:
    """The replicates that gave nothing, by cause, then those that lack a part of their answer."""
    causes, messages = records["cause"][:, column], records["message"][:, column]
    affected = {cause: causes == cause for cause in np.unique(causes[causes != ""]).tolist()}
    offered = records["offered"][:, column].any(axis=0)
    for part, columns in _PARTS.items():
        if offered[columns].all():
            affected[f"no {part}"] = _missing(records, column, part) & (causes == "")
    for cause, mask in affected.items():
        if mask.any():
            first = int(mask.argmax())
            yield Failure(cause, int(mask.sum()), first, str(messages[first]))


def failure_notes(cells: Iterable[tuple[str, Records]]) -> list[str]:
    """What went wrong for each method, from its name and records in each scenario."""
    by_method: dict[str, list[Records]] = {}
    for method, records in cells:
        by_method.setdefault(method, []).append(records)
    notes = []
    for method, mine in by_method.items():
        found = [
            f for each in mine for at in range(each["cause"].shape[1]) for f in failures(each, at)
        ]
        if found:
            total = sum(each["cause"].size for each in mine)
            notes.append(f"{method}, failures among {total:,} answers: {_tally(found)}.")
        if warned := [text for each in mine for text in each["warning"].tolist() if text]:
            notes.append(f"{method} warned in {len(warned):,} replicates, first: {warned[0]}")
    return notes


def _tally(found: list[Failure]) -> str:
    """Counts by cause, with a message where the cause does not speak for itself."""
    counts: Counter[str] = Counter()
    said: dict[str, str] = {}
    for cause, replicates, _, message in found:
        counts[cause] += replicates
        if message and cause not in CAUSES.values():
            said.setdefault(cause, f" ({message.rstrip('.')})")
    return "; ".join(f"{n:,} x {c}{said.get(c, '')}" for c, n in counts.most_common())


def _missing(records: Records, column: int, part: str) -> Mask:
    return np.isnan(records["values"][:, column, _PARTS[part]]).any(axis=1)
