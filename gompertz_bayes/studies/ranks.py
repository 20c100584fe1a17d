"""Simulation-based calibration: where a truth drawn from the prior falls in its posterior."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.display import Displayed, Rows, number
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.log_gamma import log_standard_gamma
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.priors import Gamma, Normal
from gompertz_bayes.studies.batches import Folder, Records, Runner
from gompertz_bayes.studies.cells import Streams, record, root_seed
from gompertz_bayes.studies.measures import failure_notes, mean_and_error
from gompertz_bayes.studies.methods import Bayes, MethodResult
from gompertz_bayes.studies.scenario import Design, Scenario
from gompertz_bayes.studies.study import by_name, replicate_counts, with_error
from gompertz_bayes.studies.targets import Target, targets_of

if TYPE_CHECKING:
    import pandas as pd

_QUANTITIES = ("shape[strength]", "rate[strength]", "rate[stress]", "R")


def sbc(
    methods: Mapping[str, Bayes],
    design: Design | Mapping[str, Design],
    *,
    quantities: Sequence[str] = _QUANTITIES,
    replicates: int | Mapping[str, int] = 1000,
    random_seed: Seed = None,
    workers: int | None = None,
    cache: Folder | None = None,
    progress: bool | None = None,
) -> "Ranks":
    """Simulation-based calibration (SBC): check that an engine computes the posterior correctly.

    Each replicate draws the laws from a method's own priors, simulates a stress-strength test, and
    records the posterior probability below the truth. If the engine is right, these ranks are
    uniform. It checks the engine, not the prior.

    Args:
        methods: A dict of `Bayes` methods by name. Each needs a `Normal` or `Gamma` prior on the
            shape, and a `Gamma` prior on the rates.
        design: One `Design`, or a dict of them for "strength" and "stress".
        quantities: What to rank, named as in `run`. By default the strength's shape, both rates and
            R.
        replicates: How many data sets; or a dict of counts by method.
        random_seed: A seed or a NumPy Generator. Without one a fixed seed is used.
        workers: How many processes, as in `run`.
        cache: A folder from which to resume, as in `run`.
        progress: Whether to show a progress bar, as in `run`.

    Returns:
        A `Ranks`, whose `table` tests that they are uniform.

    Examples:
        >>> methods = {"exact": gb.studies.Bayes(shape=gb.Normal(1, 1), rate=gb.Gamma(2, 2))}
        >>> result = gb.studies.sbc(methods, gb.studies.Design(10, time=1.0), replicates=5)
        >>> list(result.table["quantity"])
        ['shape[strength]', 'rate[strength]', 'rate[stress]', 'R']
    """
    runner, seed = Runner(workers, cache, progress), root_seed(random_seed)
    named = by_name(methods, "methods")
    counts = replicate_counts(replicates, named)
    designs = Scenario(dict.fromkeys(SIDES, Gompertz(0.0, 1.0)), design)._designs
    targets = tuple(targets_of(quantities, SIDES))
    jobs = []
    for name, method in named.items():
        _require_proper(name, method)
        method._check(SIDES, targets)
        jobs.append((_Job(method, designs, targets, Streams.of(seed, name)), counts[name]))
    return Ranks(dict(zip(named, runner(jobs), strict=True)), targets)


def _require_proper(name: str, method: Any) -> None:
    if not (
        isinstance(method, Bayes)
        and isinstance(method.shape, Normal | Gamma)
        and isinstance(method.rate, Gamma)
    ):
        raise GompertzError(
            f'Method "{name}" needs priors that can be drawn from: use '
            "Bayes(shape=Normal(...) or Gamma(...), rate=Gamma(...))."
        )


@dataclass(frozen=True)
class _Job:
    method: Bayes
    designs: dict[str, Design]
    targets: tuple[Target, ...]
    streams: Streams

    def __call__(self, replicates: range) -> Records:
        return record(self._fit, self.targets, replicates)

    def _fit(self, replicate: int) -> Callable[[Target], MethodResult]:
        rng = self.streams.data(replicate)
        laws = self._laws(rng)
        samples = Scenario(laws, self.designs)._simulate(rng)
        post = self.method._posterior(samples, self.streams.method(replicate))
        return lambda each: MethodResult(float(each.marginal(post).cdf(each.truth(laws))))

    def _laws(self, rng: np.random.Generator) -> dict[str, Gompertz]:
        shape, rate, count = self.method.shape, self.method.rate, 2 - self.method.common_shape
        if isinstance(shape, Normal):
            shapes = rng.normal(shape.mu, shape.sigma, count)
        else:
            shapes = rng.standard_gamma(shape.alpha, count) / shape.beta
        log_rates = log_standard_gamma(rate.alpha, (1, 2), rng)[0] - math.log(rate.beta)
        return {
            side: Gompertz.from_log_rate(c, log_rate)
            for side, c, log_rate in zip(SIDES, np.resize(shapes, 2), log_rates, strict=True)
        }


class _Row(NamedTuple):
    method: str
    quantity: str
    coverage: float
    mcse: float
    ks: float
    pvalue: float
    used: int
    failed: int


class Ranks(Displayed):
    """The result of `gb.studies.sbc`.

    Examples:
        >>> methods = {"exact": gb.studies.Bayes(shape=gb.Normal(1, 1), rate=gb.Gamma(2, 2))}
        >>> gb.studies.sbc(methods, gb.studies.Design(10, time=1.0), replicates=5).ranks.shape
        (5, 4)
    """

    def __init__(self, records: Mapping[str, Records], targets: Sequence[Target]) -> None:
        self._records, self._names = records, [each.name for each in targets]

    def _columns(self) -> Iterator[tuple[tuple[str, str], Array]]:
        for method, records in self._records.items():
            for name, ranks in zip(self._names, records["values"][..., 0].T, strict=True):
                yield (method, name), ranks

    def _rows(self) -> Iterator[_Row]:
        from scipy.stats import kstest

        for key, ranks in self._columns():
            found = ranks[~np.isnan(ranks)]
            ks, pvalue = kstest(found, "uniform") if len(found) else (math.nan, math.nan)
            covered = mean_and_error(np.abs(found - 0.5) < 0.475)
            yield _Row(*key, *covered, ks, pvalue, len(found), len(ranks) - len(found))

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with a row for each `method` and `quantity`.

        `coverage` is that of 95% equal-tail intervals, and `mcse` its Monte Carlo standard error.
        `ks` and `pvalue` are the Kolmogorov–Smirnov test that the ranks are uniform. `used` and
        `failed` count the replicates.
        """
        import pandas as pd

        return pd.DataFrame(self._rows())

    @property
    def ranks(self) -> "pd.DataFrame":
        """A DataFrame of the ranks, with a row for each replicate; NaN where the fit failed."""
        import pandas as pd

        return pd.DataFrame({key: pd.Series(ranks) for key, ranks in self._columns()})

    @property
    def notes(self) -> list[str]:
        """The failures and warnings of each method."""
        return failure_notes(self._records.items())

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        rows = [
            [
                f"{row.method} | {row.quantity}",
                with_error(row.coverage, row.mcse),
                number(row.pvalue, 2),
                f"{row.failed:,}",
                f"{row.used + row.failed:,}",
            ]
            for row in self._rows()
        ]
        header = "method | quantity", "95% coverage", "p of uniform ranks", "failed", "of"
        return "Simulation-based calibration", header, rows, self.notes
