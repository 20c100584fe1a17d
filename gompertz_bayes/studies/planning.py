"""How many units a life test needs, found by simulating it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gompertz_bayes.arguments import finite_number, positive_number, probability, whole_number
from gompertz_bayes.display import Displayed, Rows, number, percent
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.studies.batches import Folder
from gompertz_bayes.studies.cells import CAUSES, root_seed
from gompertz_bayes.studies.measures import mean_and_error
from gompertz_bayes.studies.methods import Bayes
from gompertz_bayes.studies.scenario import Design, Scenario, named_laws
from gompertz_bayes.studies.search import TriedSize, fewest_units
from gompertz_bayes.studies.study import Study, run, true_values, with_error
from gompertz_bayes.studies.targets import is_stress_strength

if TYPE_CHECKING:
    import pandas as pd

_NAME = "The test"


def plan(
    laws: Law | Mapping[str, Law],
    *,
    width: float | None = None,
    above: float | None = None,
    chance: float = 0.8,
    quantity: str = "R",
    share: float | None = None,
    time: float | None = None,
    prob: float = 0.95,
    method: Any = None,
    replicates: int = 1000,
    random_seed: Seed = None,
    workers: int | None = None,
    cache: Folder | None = None,
    progress: bool | None = None,
) -> "Plan":
    """The sample size of a life test: the fewest units in each group that meet a goal.

    It simulates the test and its analysis at several sizes. Give one goal, `width` or `above`.

    - The plan holds for the laws that you give. It does not average over your doubt about them, so
      plan for the least favourable laws that you find credible.
    - A simulated test that gives no answer, such as one with too few failures for a proper
      posterior, counts as missing the goal.
    - Groups have equal sizes, up to 100,000 units. For other designs, compare a few with `run`.

    Args:
        laws: The laws that you expect: one, or a dict such as `{"strength": ..., "stress": ...}`.
        width: The goal is an interval, at level `prob`, no wider than this.
        above: The goal is a one-sided lower bound, at level `prob`, above this value. The bound is
            the low end of the method's interval at level 2·`prob` − 1, so a function of your own
            must return that interval (90% by default).
        chance: How likely the test must be to meet the goal (its power).
        quantity: "R", or another quantity of `run`, such as "quantile(0.1)" for the B10 life.
        share: Stop each group at failure number ⌈share × units⌉ (type II censoring).
        time: Stop at this time (type I). With `share`, stop at whichever comes first. A falling
            hazard needs it, because some units never fail.
        prob: The level of the interval, or of the one-sided bound.
        method: The planned analysis, which is any method of `run`. By default the equal-tail
            interval under the default priors.
        replicates: How many tests to simulate at each size that is tried.
        random_seed: A seed or a NumPy Generator. Without one a fixed seed is used.
        workers: How many processes, as in `run`.
        cache: A folder from which to resume, as in `run`.
        progress: Whether to show a progress bar, as in `run`.

    Returns:
        A `Plan`, with the `units` needed, and the failures and duration to expect.

    Examples:
        >>> laws = {"strength": gb.Gompertz(0.01, 0.0002), "stress": gb.Gompertz(0.01, 0.0018)}
        >>> gb.studies.plan(laws, above=0.6, replicates=25, random_seed=1).units
        6
    """
    named, chance = named_laws(laws), probability(chance, "chance")
    if quantity == "R" and not is_stress_strength(named):
        raise GompertzError(
            'R needs laws called "strength" and "stress". For others, name a quantity, such as '
            'quantity="quantile(0.1)".'
        )
    design = partial(_design, _checked_share(share), time)
    (truth,) = true_values(Scenario(named, design(1)), [quantity]).values()
    _require_end(named, time)
    goal = _goal(quantity, truth, width, above, probability(prob))
    method = Bayes(estimate=None) if method is None else method
    if goal.above is not None and getattr(method, "interval", None) == "hpd":
        raise GompertzError('above= needs a one-sided bound: use interval="eti" in the method.')
    # The quantile that the search follows needs some replicates on each side of it.
    count = whole_number(replicates, "replicates", math.ceil(5 / min(chance, 1 - chance) - 1e-9))
    how: dict[str, Any] = {"workers": workers, "cache": cache, "progress": progress}
    how |= {"quantities": [quantity], "replicates": count, "random_seed": root_seed(random_seed)}
    studies: dict[int, Study] = {}

    def attempt(units: int) -> TriedSize:
        scenario = {_NAME: Scenario(named, design(units))}
        studies[units] = run(scenario, {"The analysis": method}, prob=goal.level, **how)
        return TriedSize.of(units, goal.shortfalls(studies[units]), chance)

    best, trials = fewest_units(attempt)
    return _plan(best, trials, studies[best.units], f"{goal.text}, with chance {chance:g}")


def _checked_share(share: float | None) -> float | None:
    return share if share is None or share == 1 else probability(share, "share")


def _design(share: float | None, time: float | None, units: int) -> Design:
    failures = None if share is None else max(math.ceil(share * units - 1e-9), 1)
    return Design(units, r=failures, time=time)


def _require_end(laws: Mapping[str, Law], time: float | None) -> None:
    never = max(float(law.sf(np.inf)) for law in laws.values())
    if time is None and never > 0:
        raise GompertzError(
            f"A share {never:.3g} of units never fails, so the test might never end. "
            "Give a time at which to stop: time=."
        )


class _Goal(NamedTuple):
    """What a test's interval at `level` must do.

    It must be no longer than `room`; or, if `above` is given, start above that value, which lies
    `room` below the truth.
    """

    text: str
    level: float
    room: float
    above: float | None = None

    def shortfalls(self, study: Study) -> Array:
        """For each replicate, a number that is under 1 if it meets the goal; inf if it failed."""
        (records,) = study._records.values()
        if records["offered"].any() and not records["offered"][..., 1].any():
            raise GompertzError("The method gives no interval, and a plan needs one.")
        causes = set(records["cause"].ravel().tolist())
        if not causes & {"", *CAUSES.values()}:
            raise GompertzError(f"The method fails on every test: {records['message'][0, 0]}")
        _, low, high, _ = records["values"][:, 0].T
        with np.errstate(invalid="ignore"):
            used = high - low if self.above is None else self.above + self.room - low
        return np.where(np.isnan(used), np.inf, used / self.room)


def _goal(name: str, truth: float, width: float | None, above: float | None, prob: float) -> _Goal:
    if (width is None) == (above is None):
        raise GompertzError("Give one goal: width= for an interval, or above= for a lower bound.")
    if above is None:
        room = positive_number(width, "width")
        return _Goal(f"a {percent(prob)} interval for {name} no wider than {room:g}", prob, room)
    if finite_number(above, "above") >= truth:
        raise GompertzError(
            f"Under these laws {name} is {truth:.6g}, so no number of units makes it likely that "
            f"a test shows it to be above {above:g}. Lower above."
        )
    if prob <= 0.5:
        raise GompertzError(f"With above=, prob must be over 0.5, not {prob:g}.")
    text = f"{name} > {above:g} with probability {prob:g}"
    return _Goal(text, 2 * prob - 1, truth - above, above)


@dataclass(frozen=True, repr=False)
class Plan(Displayed):
    """The result of `gb.studies.plan`.

    Attributes:
        units: The units to test in each group.
        units_mcse: The Monte Carlo standard error of `units`.
        failures: The expected number of failures, by group.
        duration: The expected length of the test, with all groups run side by side.
        duration_mcse: Its Monte Carlo standard error.
        chance: The share of simulated tests of this size that met the goal. This size is the first
            that was found to be enough, so the share errs slightly high.
        chance_mcse: Its Monte Carlo standard error.
        notes: The simulated tests that gave no answer, by cause, and other warnings.

    Examples:
        >>> laws = {"strength": gb.Gompertz(0.01, 0.0002), "stress": gb.Gompertz(0.01, 0.0018)}
        >>> found = gb.studies.plan(laws, above=0.6, replicates=25, random_seed=1)
        >>> print(f"{found.units} units in each group, for a time of {found.duration:.0f}")
        6 units in each group, for a time of 474
    """

    units: int
    units_mcse: float
    failures: dict[str, float]
    duration: float
    duration_mcse: float
    chance: float
    chance_mcse: float
    notes: list[str]
    _goal: str
    _durations: Array = field(compare=False)
    _trials: Sequence[TriedSize]

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame of the `chance` of meeting the goal, and its `mcse`, at each size tried."""
        import pandas as pd

        rows = sorted((each.units, each.chance, each.chance_mcse) for each in self._trials)
        return pd.DataFrame(rows, columns=["units", "chance", "mcse"])

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        rows = [
            ["units in each group", f"{self.units:,} ({number(self.units_mcse, 2)})"],
            *([f"expected failures, {g}", number(n)] for g, n in self.failures.items()),
            ["expected length of the test", with_error(self.duration, self.duration_mcse)],
            ["9 tests in 10 are over by", number(float(np.quantile(self._durations, 0.9)), 3)],
            ["chance of meeting the goal", with_error(self.chance, self.chance_mcse)],
        ]
        return f"Goal: {self._goal}", ["", "value (Monte Carlo error)"], rows, self.notes


def _plan(best: TriedSize, trials: Sequence[TriedSize], study: Study, goal: str) -> Plan:
    (records,) = study._records.values()
    failures, durations = [], np.empty(len(records["values"]))
    for replicate in range(len(durations)):
        samples = study.samples(_NAME, replicate)
        failures.append([sample.failures for sample in samples.values()])
        durations[replicate] = max(sample.exact_times.max() for sample in samples.values())
    return Plan(
        best.units,
        best.units_mcse,
        dict(zip(samples, np.mean(failures, axis=0).tolist(), strict=True)),
        *mean_and_error(durations),
        best.chance,
        best.chance_mcse,
        [*study.notes, "The plan holds only if the assumed laws do. Try less favourable ones too."],
        goal,
        durations,
        trials,
    )
