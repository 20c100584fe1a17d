"""The search for the fewest units, guided by the rule that errors shrink as 1/√units."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.studies.measures import mean_and_error

_FIRST, _MOST = 20, 100_000
# From this size on, the rule is trusted to say that a goal is far out of reach.
_LARGE = 2000
# Far from the answer the rule is rough, so no step multiplies the units by more than this.
_LONGEST_STEP = 10.0
# If the rule has not found the answer in this many trials it does not hold, and bisection follows.
_GUIDED = 6


class TriedSize(NamedTuple):
    """Simulated tests of one size. `shortfall` is at most 1 if enough of them met the goal."""

    units: int
    units_mcse: float
    shortfall: float
    chance: float
    chance_mcse: float

    @classmethod
    def of(cls, units: int, shortfalls: Array, chance: float) -> "TriedSize":
        error = math.sqrt(chance * (1 - chance) / len(shortfalls))
        levels = np.clip([chance - 2 * error, chance, chance + 2 * error], 0, 1)
        low, needed, high = np.quantile(shortfalls, levels, method="inverted_cdf").tolist()
        # The ends are four errors apart, and the units go as the square of the shortfall.
        relative = (high - low) / needed / 2 if needed > 0 and high < math.inf else math.nan
        return cls(units, units * relative, needed, *mean_and_error(shortfalls <= 1))


def fewest_units(attempt: Callable[[int], TriedSize]) -> tuple[TriedSize, list[TriedSize]]:
    """The smallest size found to be enough, and every trial.

    The search ends once a size that is too small lies within one unit or one error of it.
    """
    trials, too_few, best, units = [], 0, None, _FIRST
    while True:
        trials.append(trial := attempt(units))
        if trial.shortfall <= 1:
            best = trial
        else:
            too_few = units
        # Simulation cannot tell sizes apart that are closer than this.
        step = max(1, int(np.nan_to_num(min((best or trial).units_mcse, units / 10))))
        if best is not None and best.units - too_few <= step:
            return best, trials
        if too_few == _MOST:
            raise GompertzError(
                f"Even {_MOST:,} units in each group meet the goal in only {trial.chance:.0%} of "
                "tests. Ask for less, or let the test run longer."
            )
        if best is None and units >= _LARGE and 10 * _MOST < units * trial.shortfall**2 < math.inf:
            raise GompertzError(
                f"The goal would take about {units * trial.shortfall**2:.1e} units in each group, "
                f"and a plan goes up to {_MOST:,}. Ask for less."
            )
        factor = min(max(trial.shortfall, _LONGEST_STEP**-0.5), _LONGEST_STEP**0.5) ** 2
        if best is None:
            least = too_few + step if len(trials) < _GUIDED else 2 * too_few
            units = min(max(math.ceil(units * factor), least), _MOST)
        elif len(trials) < _GUIDED:
            units = min(max(round(units * factor), too_few + step), best.units - step)
        else:
            units = (too_few + best.units) // 2
