"""Random survival curves of one sample, with no law: the Bayesian bootstrap.

Where d of n units at risk fail, the curve loses an independent Beta(d, n − d) share. Its mean is
the Kaplan–Meier curve.
"""

import math

import numpy as np
from scipy.special import exprel

from gompertz_bayes.data.nonparametric import risk_table, steady_age
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array, Index

DRAWS = 10_000
_MOST_STEPS = 240
# The cumulative hazard that stands for the failure of every unit at risk.
_ALL_FAILED = 800.0


class Curves:
    """Draws of one sample's survival curve.

    If there are very many ages of failure, each run of neighbouring ages shares one beta draw that
    has the variance of the whole run.

    Attributes:
        start: The first age with enough units at risk.
        last: The last age at which a unit was watched.
        end: That age, or inf if all had failed by then.
    """

    def __init__(self, sample: Sample, rng: np.random.Generator) -> None:
        self.start, self.last = steady_age(sample), sample.age_range[1]
        self.ages, self._failures, at_risk = risk_table(sample, self.start)
        spared = at_risk - self._failures
        if (emptied := self.ages[(spared == 0) & (self.ages < self.last)]).size:
            raise DataError(
                f"Every unit at risk had failed by age {emptied[0]:g}, before others entered, so "
                "only a law can join their lives. Use gb.fit, or keep only the later units."
            )
        self.end = math.inf if (spared == 0).any() else self.last
        # The Kaplan–Meier cumulative hazard after each number of ages, and the draws of it.
        steps = np.minimum(-log(spared / at_risk), _ALL_FAILED)
        self._kaplan_meier, self._knots = np.append(0.0, steps.cumsum()), _thinned(len(self.ages))
        excess = np.log1p(self._failures / (np.maximum(spared, 1) * (at_risk + 1)))
        hazards = np.minimum(np.diff(self._kaplan_meier[self._knots]), _ALL_FAILED / 2)
        variation = np.expm1(np.diff(np.append(0.0, excess.cumsum())[self._knots]))
        size = np.maximum(np.expm1(hazards) / variation - 1, 1.0)[:, None]
        lost = -np.expm1(-hazards)[:, None]
        shares = rng.beta(lost * size, np.exp(-hazards)[:, None] * size, (len(size), DRAWS))
        drawn = np.minimum(-log(1 - shares), _ALL_FAILED)
        self._drawn = np.vstack([np.zeros(DRAWS), drawn.cumsum(axis=0)])

    def _passed(self, ages: Array | float) -> Index:
        return np.asarray(self.ages.searchsorted(ages, "right"))

    def _before(self, age: float) -> int:
        """How many ages of failure a unit has passed at `age`. At 0 it has passed none."""
        return int(self._passed(age)) if age else 0

    def _hazards(self, passed: Index) -> Array:
        """A row of draws of the cumulative hazard for each number of ages passed."""
        knots = np.arange(len(self._knots))
        place = np.interp(self._kaplan_meier[passed], self._kaplan_meier[self._knots], knots)
        low = place.astype(np.intp)
        high, part = np.minimum(low + 1, knots[-1]), (place - low)[:, None]
        return self._drawn[low] * (1 - part) + self._drawn[high] * part

    def failures_between(self, start: float, end: float) -> float:
        return float(self._failures[self._before(start) : self._passed(end)].sum())

    def ends_by(self, age: float) -> bool:
        """Whether every unit has failed by then."""
        return bool(self._kaplan_meier[self._passed(age)] >= _ALL_FAILED)

    def wait(self, age: float) -> float:
        """The time from `age` to the next failure."""
        return float(self.ages[self._before(age)] - age)

    def survival(self, ages: Array, start: float, drawn: bool = True) -> Array:
        """A row of draws for each age, given `start`. If not `drawn`, their mean."""
        passed = np.append(self._before(start), np.maximum(self._passed(ages), self._before(start)))
        hazards = self._hazards(passed) if drawn else self._kaplan_meier[passed, None]
        return np.exp(hazards[0] - hazards[1:])

    def quantile(self, p: float, age: float) -> Array:
        """The further time by which a share `p` has failed; inf if that is beyond the data."""
        cumulative_hazard = self._hazards(np.array([self._before(age)]))[0] - math.log1p(-p)
        high = np.minimum((self._drawn < cumulative_hazard).sum(axis=0), len(self._knots) - 1)
        below, above = (self._drawn[at, np.arange(DRAWS)] for at in (high - 1, high))
        first, last = (
            self._kaplan_meier[self._knots[high - 1]],
            self._kaplan_meier[self._knots[high]],
        )
        with np.errstate(all="ignore"):
            passed = self._kaplan_meier.searchsorted(
                first + (last - first) * (cumulative_hazard - below) / (above - below)
            )
        passed = np.clip(passed, self._knots[high - 1] + 1, self._knots[high])
        return np.where(
            cumulative_hazard <= above, np.append(np.nan, self.ages)[passed] - age, np.inf
        )

    def area(self, start: float, end: float, force: float = 0.0) -> Array:
        """The mean time lived between two ages, discounted to `start` at a force of interest."""
        end = min(end, self.last)
        edges = np.hstack([start, self.ages[(self.ages > start) & (self.ages < end)], end])
        # Each stretch of the Kaplan–Meier area moves as the curve does at its start.
        usual, some = self.survival(edges[:-1], start, False), _thinned(len(edges) - 1)[:-1]
        widths = np.diff(edges)
        discounted = np.exp(-force * (edges[:-1] - start)) * widths * exprel(-force * widths)
        areas = np.add.reduceat(usual[:, 0] * discounted, some)
        return areas @ (self.survival(edges[some], start) / np.maximum(usual[some], 1e-300))


def chance_to_outlive(strength: Curves, stress: Curves, start: float, end: float) -> Array:
    """Draws of R, for pairs that have reached `start` and of which one fails by `end`."""
    ages = np.union1d(strength.ages, stress.ages)
    ages = ages[((ages > start) | (start == 0)) & (ages <= end)]

    def chance(ages: Array, drawn: bool) -> Array:
        ours, theirs = (
            np.pad(each.survival(ages, start, drawn), ((1, 0), (0, 0)), constant_values=1.0)
            for each in (strength, stress)
        )
        first = (-np.diff(theirs, axis=0) * (ours[1:] + ours[:-1]) / 2).sum(axis=0)
        return first / (1 - ours[-1] * theirs[-1])

    # Failures within one run count as ties. What that does to the mean is taken back.
    some = ages[_thinned(len(ages))[1:] - 1]
    return chance(some, True) + (chance(ages, False) - chance(some, False))


def _thinned(count: int) -> Index:
    """The numbers from 0 to `count`; or, of too many, some that crowd towards both ends."""
    if count <= _MOST_STEPS:
        return np.arange(count + 1)
    near = np.geomspace(1, count, _MOST_STEPS // 3)
    spaced = np.hstack([near, count - near, np.linspace(0, count, _MOST_STEPS // 3)])
    return np.unique(spaced.round().astype(np.intp))
