"""Run every method in every scenario, and tabulate the results."""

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
from gompertz_bayes.studies.methods import Bayes, MethodResult, as_method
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
    """Run a simulation study: simulate each scenario many times, and measure each method.

    Every method gets the same data. The study measures bias, mean squared error, risk, interval
    length and coverage, each with its Monte Carlo error.

    **Functions as methods.** A function is called as `function(samples, rng)`, with a dict of
    `Sample`s by group (a lone sample is "all") and a NumPy Generator, from which it must take all
    its random numbers. It returns the result of `gb.fit`, `gb.mle`, `gb.lindley` or `gb.umvue`, or
    a dict by quantity. Each entry is an estimate, `(estimate, low, high)` or `(estimate, low, high,
    risk)`. With one quantity the dict may be left out.

    **Workers.** Random numbers depend only on the seed, the scenario's name and the replicate's
    number. So results are identical for any number of workers, and adding a scenario, a method or
    replicates changes nothing that was there. joblib keeps its processes between calls, with the
    modules that they have imported: restart Python after editing a module that holds your method.

    **Dask.** Install the `dask` extra, and give each worker one thread. In a script, put this
    inside `if __name__ == "__main__":`.

    ```python
    import joblib
    from distributed import Client

    with Client(n_workers=8, threads_per_worker=1), joblib.parallel_config(backend="dask"):
        study = gb.studies.run(scenarios, methods, workers=-1)
    ```

    **Resuming.** With `cache`, each finished batch of 100 replicates is written to that folder. The
    same call then resumes a killed study, and a larger `replicates` computes only the new batches.
    A batch is filed under a digest of the laws, design, method, quantities, level and seed, this
    package's source, and the versions of Python and the numerical libraries. For your own function
    the digest covers its code, defaults and closure, and the variables, functions, classes and
    modules of yours that it uses. It cannot see a file or an environment variable that the function
    reads: delete the folder when those change.

    Args:
        scenarios: A `Scenario`, or a dict of them by name. A lone one is named "scenario".
        methods: A dict by name of `Bayes(...)`, `Classical(...)` or functions. By default
            `{"default": Bayes()}`.
        quantities: What to estimate, such as "R", "shape", "rate", "quantile(0.5)", "survival(100)"
            or "hazard(100)". With several groups add one, as in "rate[stress]". By default R for a
            stress-strength scenario, and otherwise the parameters.
        replicates: How many data sets; or a dict by method, each of which takes the first so many.
        prob: The level of the intervals.
        random_seed: A seed or a NumPy Generator. Without one a fixed seed is used.
        workers: How many processes; -1 for every core. By default, what joblib is configured for.
        cache: A folder that keeps finished work.
        progress: Whether to show a progress bar. By default, in a terminal or a notebook.

    Returns:
        A `Study`, with a `table` of the measures.

    Examples:
        >>> scenario = gb.studies.Scenario(gb.Gompertz(1.0, 0.2), gb.studies.Design(20, r=15))
        >>> study = gb.studies.run(scenario, quantities="shape", replicates=10)
        >>> list(study.table["measure"])
        ['mean', 'bias', 'mse', 'risk', 'length', 'coverage', 'overshoot']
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
    """The result of `gb.studies.run`.

    A replicate fails if the test never ends (a falling hazard, and no time limit), the posterior is
    improper, there is no maximum-likelihood estimate, or the method raises any other exception. A
    measure is a mean over the `used` replicates, so it is **conditional on the method's having
    answered**. Methods fail on different replicates: read `failed` before you compare them.

    An estimate that does not exist leaves the interval in use. For example, a quantile of life has
    no posterior mean while the hazard may fall; use `Bayes(estimate="median")`.

    Examples:
        >>> scenario = gb.studies.Scenario(gb.Gompertz(1.0, 0.2), gb.studies.Design(20, r=15))
        >>> study = gb.studies.run(scenario, replicates=5)
        >>> len(study.estimates), len(study.failures)
        (10, 0)
    """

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
        """A DataFrame with a row for each `scenario`, `method`, `quantity` and `measure`.

        `truth` is the quantity's true value. `value` is a mean over the `used` replicates, and
        `mcse` its Monte Carlo standard error. `failed` counts the other replicates.

        | Measure | The mean of |
        | --- | --- |
        | mean, bias, mse | the estimate, its error and its squared error |
        | risk | the posterior risk under the method's loss |
        | length | the length of the interval |
        | coverage | whether the interval holds the truth |
        | overshoot | whether it lies wholly above the truth: for R, the unsafe side |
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
        """A DataFrame of the failed replicates by cause: how many, the first, and its message."""
        import pandas as pd

        rows = [(*key, *f) for key, found, at, _ in self._columns() for f in failures(found, at)]
        return pd.DataFrame(rows, columns=[*KEYS, *Failure._fields])

    @property
    def estimates(self) -> "pd.DataFrame":
        """A DataFrame of each replicate's estimate, interval and risk, or its cause of failure."""
        import pandas as pd

        frames = [
            pd.DataFrame(
                dict(zip(KEYS, key, strict=True))
                | {"replicate": range(len(records["values"])), "truth": truth}
                | dict(zip(MethodResult._fields, records["values"][:, column].T, strict=False))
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
        """The numbers of `table`, as labelled arrays.

        Returns:
            An `xarray.Dataset` over scenario, method, quantity and measure.

        Examples:
            >>> scenario = gb.studies.Scenario(gb.Gompertz(1.0, 0.2), gb.studies.Design(20, r=15))
            >>> gb.studies.run(scenario, replicates=5).to_xarray()["value"].dims
            ('scenario', 'method', 'quantity', 'measure')
        """
        table = self.table
        order = {key: table[key].unique().tolist() for key in KEYS}
        order["measure"] = [name for name in MEASURES if name in set(table["measure"])]
        dataset = table.drop(columns="truth").set_index(list(order)).to_xarray()
        dataset["truth"] = table.groupby(["scenario", "quantity"])["truth"].first().to_xarray()
        return dataset.reindex(order)

    def samples(self, scenario: str, replicate: int) -> dict[str, Sample]:
        """The data of one replicate, which every method was given.

        Args:
            scenario: The scenario's name.
            replicate: The replicate's number, counted from 0.

        Returns:
            A dict of `Sample`s by group. A lone sample is "all".

        Examples:
            >>> scenario = gb.studies.Scenario(gb.Gompertz(1.0, 0.2), gb.studies.Design(20, r=15))
            >>> study = gb.studies.run({"type II": scenario}, replicates=2)
            >>> study.samples("type II", 0)["all"].failures
            15
        """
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
