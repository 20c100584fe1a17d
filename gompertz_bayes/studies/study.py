"""A simulation study: every method in every scenario, and what came of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gompertz_bayes.arguments import listed, one_of, probability, whole_number
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.display import Displayed, Rows, number, percent
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.studies.batches import Folder, Records, Runner
from gompertz_bayes.studies.cells import Cell, Streams, root_seed
from gompertz_bayes.studies.measures import (
    MEASURES,
    Failure,
    Measure,
    failure_notes,
    failures,
    measures,
)
from gompertz_bayes.studies.methods import Answer, Bayes, as_method
from gompertz_bayes.studies.scenario import Scenario
from gompertz_bayes.studies.targets import Target, default_names, targets_of

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

KEYS = ["scenario", "method", "quantity"]
# The square of a smaller error would underflow.
_SMALLEST = 1e-140
_SHOWN = ("bias", "mse", "risk", "length", "coverage")


def run(
    scenarios: Scenario | Mapping[str, Scenario],
    methods: Mapping[str, Any] | None = None,
    *,
    quantities: str | Sequence[str] | None = None,
    replicates: int | Mapping[str, int] = 1000,
    prob: float = 0.95,
    random_seed: Seed = None,
    workers: int | None = None,
    cache: Folder | None = None,
    progress: bool | None = None,
) -> "Study":
    """Simulate each scenario many times, and measure each method on the same data.

    Args:
        scenarios: A `Scenario`, or a dict of them by name.
        methods: By name: `Bayes(...)`, `Classical(...)`, or a function of `(samples, rng)`.
            By default, the default posterior.
        quantities: Such as "R", "shape", "rate[stress]", "quantile(0.5)" or "survival(100)".
            By default R for a stress-strength scenario, and otherwise the parameters.
        replicates: How many data sets; or a dict by method, each of which takes the first so many.
        prob: The level of the intervals.
        random_seed: Without one a fixed seed is used, so that a study always repeats.
        workers: How many processes; -1 for every core. By default, what joblib is configured for.
        cache: A folder that keeps finished work, from which the same study resumes.
        progress: Whether to show a bar. By default, in a terminal or a notebook.
    """
    runner, seed, prob = Runner(workers, cache, progress), root_seed(random_seed), probability(prob)
    given = {"scenario": scenarios} if isinstance(scenarios, Scenario) else scenarios
    named = by_name({"default": Bayes()} if methods is None else methods, "methods")
    counts = replicate_counts(replicates, named)
    cells, truths = {}, {}
    for name, scenario in by_name(given, "scenarios").items():
        if not isinstance(scenario, Scenario):
            raise GompertzError(f'Scenario "{name}" must be a studies.Scenario(laws, design).')
        truths[name] = true_values(scenario, quantities)
        targets = tuple(truths[name])
        for label, each in named.items():
            method = as_method(each, label)
            method._check(list(scenario._laws), targets)
            streams = Streams.of(seed, name)
            cells[name, label] = Cell(scenario, streams, method, label, targets, prob)
    records = runner([(cell, counts[label]) for (_, label), cell in cells.items()])
    return Study(cells, dict(zip(cells, records, strict=True)), truths)


def true_values(scenario: Scenario, quantities: str | Sequence[str] | None) -> dict[Target, float]:
    laws, own = scenario._laws, scenario._truth
    names = default_names(laws) if quantities is None else quantities
    return {
        each: own[each.name] if each.name in own else _measurable(each, each.truth(laws))
        for each in targets_of(names, laws, own)
    }


def _measurable(asked: Target, truth: float) -> float:
    if math.isinf(truth):
        raise GompertzError(f"Under these laws {asked.name} is infinite. Choose another quantity.")
    if asked.kind != "shape" and truth < _SMALLEST:
        raise GompertzError(
            f"Under these laws {asked.name} is below {_SMALLEST:g}, too small for its errors to be "
            "held in a float. Ask for the hazard or survival at an age that the test covers."
        )
    return truth


def by_name(given: Any, what: str) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not given:
        raise GompertzError(f'{what} must be a dict with at least one, as in {{"a name": ...}}.')
    named = {str(name): each for name, each in given.items()}
    if len(named) < len(given):
        raise GompertzError(f"Two {what} have names that read the same. Rename one.")
    return named


def replicate_counts(replicates: Any, methods: Mapping[str, Any]) -> dict[str, int]:
    given = replicates if isinstance(replicates, Mapping) else dict.fromkeys(methods, replicates)
    counts = {str(name): whole_number(count, "replicates", 2) for name, count in given.items()}
    if counts.keys() != methods.keys():
        raise GompertzError(f"replicates must be one number, or one for each of {listed(methods)}.")
    return counts


class Study(Displayed):
    """The result of `run`."""

    def __init__(
        self,
        cells: Mapping[tuple[str, str], Cell],
        records: Mapping[tuple[str, str], Records],
        truths: Mapping[str, Mapping[Target, float]],
    ) -> None:
        self._cells, self._records, self._truths = cells, records, truths

    def _columns(self) -> Iterator[tuple[tuple[str, str, str], Records, int, float]]:
        for (scenario, method), records in self._records.items():
            for column, (each, truth) in enumerate(self._truths[scenario].items()):
                yield (scenario, method, each.name), records, column, truth

    @cached_property
    def _measures(self) -> dict[tuple[str, str, str], dict[str, Measure]]:
        return {
            key: {each.measure: each for each in measures(records, column, truth)}
            for key, records, column, truth in self._columns()
        }

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each scenario, method, quantity and measure.

        `value` is a mean over the `used` replicates and `mcse` its Monte Carlo standard error.
        `failed` counts the other replicates.
        """
        import pandas as pd

        rows = [
            (*key, truth, *each)
            for key, _, _, truth in self._columns()
            for each in self._measures[key].values()
        ]
        return pd.DataFrame(rows, columns=[*KEYS, "truth", *Measure._fields])

    @property
    def failures(self) -> "pd.DataFrame":
        """How many replicates failed, by cause, with the first of them and its message."""
        import pandas as pd

        rows = [(*key, *f) for key, found, at, _ in self._columns() for f in failures(found, at)]
        return pd.DataFrame(rows, columns=[*KEYS, *Failure._fields])

    @property
    def estimates(self) -> "pd.DataFrame":
        """A row for each replicate: the estimate, interval and risk, or the cause of failure."""
        import pandas as pd

        frames = [
            pd.DataFrame(
                dict(zip(KEYS, key, strict=True))
                | {"replicate": range(len(records["values"])), "truth": truth}
                | dict(zip(Answer._fields, records["values"][:, column].T, strict=False))
                | {"cause": records["cause"][:, column]}
            )
            for key, records, column, truth in self._columns()
        ]
        return pd.concat(frames, ignore_index=True)

    @property
    def notes(self) -> list[str]:
        """The failures and warnings of each method."""
        return failure_notes((method, each) for (_, method), each in self._records.items())

    def to_xarray(self) -> "xr.Dataset":
        """`table` as a Dataset over scenario, method, quantity and measure."""
        table = self.table
        order = {key: table[key].unique().tolist() for key in KEYS}
        order["measure"] = [name for name in MEASURES if name in set(table["measure"])]
        dataset = table.drop(columns="truth").set_index(list(order)).to_xarray()
        dataset["truth"] = table.groupby(["scenario", "quantity"])["truth"].first().to_xarray()
        return dataset.reindex(order)

    def samples(self, scenario: str, replicate: int) -> dict[str, Sample]:
        """The data of one replicate, counted from 0, which every method was given."""
        name = one_of(str(scenario), "scenario", self._truths)
        cell = next(cell for (owner, _), cell in self._cells.items() if owner == name)
        return cell.samples(whole_number(replicate, "replicate", 0))

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        shown = [m for m in _SHOWN if any(m in found for found in self._measures.values())]
        rows = [
            [
                " | ".join(key),
                *(with_error(*found[m][1:3]) if m in found else "" for m in shown),
                f"{max(each.failed for each in found.values()):,}",
                f"{len(self._records[key[:2]]['values']):,}",
            ]
            for key, found in self._measures.items()
        ]
        level = percent(next(iter(self._cells.values())).prob)
        title = f"Simulation study: {level} intervals, with Monte Carlo errors in brackets"
        notes = self.notes
        if any(each.failed for found in self._measures.values() for each in found.values()):
            notes.append("Each measure is a mean over the replicates that gave what it needs.")
        return title, [" | ".join(KEYS), *shown, "failed", "of"], rows, notes


def with_error(value: float, error: float) -> str:
    return f"{number(value, 3)} ({number(error, 2)})"
