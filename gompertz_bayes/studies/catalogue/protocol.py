"""The specification of a built-in study: its scenarios, methods and quantities."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gompertz_bayes.studies.scenario import Scenario


@dataclass(frozen=True)
class Printed:
    """The file of a paper's own results, and how many replicates they rest on.

    `place(scenario, method, quantity)` gives the row and the column that the paper has them in.
    """

    name: str
    replicates: int
    place: Callable[[str, str, str], tuple[str, str]]


@dataclass(frozen=True)
class Protocol:
    """`methods` holds each method with its number of replicates."""

    scenarios: Mapping[str, Scenario]
    methods: Mapping[str, tuple[Any, int]]
    quantities: Sequence[str]
    printed: Printed | None = None
