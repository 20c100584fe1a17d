"""Simulated trials and registries with a known truth, for the studies of coverage and false alarms.

Deaths from other causes are drawn, and the units that miss a cutoff are thrown away: nothing comes
from the likelihood that is being judged.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import gompertz_bayes as gb

type Random = np.random.Generator

PEOPLE = gb.Gompertz(0.1, 3e-5)


def patients(laws: Callable[[Any], Any], effects: Any, rng: Random, step: float = 0) -> gb.Sample:
    """Aged 50 to 85, followed for 1 to 5 years. Their background is looked up by whole years."""
    ages = rng.uniform(50, 85, len(effects))
    others = PEOPLE.remaining(ages).rvs(random_seed=rng)
    lives = np.minimum(laws(effects).rvs(random_seed=rng), others)
    limits = rng.uniform(1, 5, len(effects))
    times = np.minimum(lives, limits)
    times = (np.floor(times / step) + 0.5) * step if step else times
    return gb.Sample(times, lives < limits, background=PEOPLE.hazard(np.floor(ages + times) + 0.5))


def register(law: Any, entry: Any, cutoff: Any, rng: Random, step: float = 0) -> tuple[Any, Any]:
    """The deaths that fell within their windows, and which units those were.

    With a `step`, an age is known only as a whole number of them, and is written as its middle.
    """
    lives = law.rvs(len(cutoff), rng)
    seen = (lives > entry) & (lives <= cutoff)
    times = (np.floor(lives / step) + 0.5) * step if step else lives
    return gb.Sample(times[seen], entry=(entry + 0 * cutoff)[seen], cutoff=cutoff[seen]), seen


def births(units: int, rng: Random) -> tuple[gb.Sample, Any]:
    """Deaths over 17 years of people who were 65 to 85 at their start, in two groups."""
    entry, x = rng.integers(65, 86, units) * 1.0, rng.integers(2, size=units)
    sample, seen = register(gb.Gompertz(0.1, 3e-5 * np.exp(0.3 * x)), entry, entry + 17, rng, 1)
    return sample, x[seen]


def nation(
    law: Any, units: int, last: int, width: int, scatter: float, rng: Random, **options: Any
) -> gb.Sample:
    """A table from age 50, open from `last`. In each band the hazard strays by its own factor."""
    ages = np.arange(50.0, last + 1, width)
    ends, alive, deaths, exposure = np.append(ages[1:], np.inf), units, [], []
    for age, end in zip(ages, ends, strict=True):
        levels = np.log(rng.exponential(size=alive)) - scatter * rng.normal() + scatter**2 / 2
        further = law.remaining(age).time_at(levels)
        deaths.append(np.count_nonzero(further <= end - age))
        exposure.append(np.minimum(further, end - age).sum())
        alive -= deaths[-1]
    return gb.Sample.life_table(ages, deaths, exposure, width=ends - ages, **options)


def clusters(count: int, each: int, spread: float, rng: Random) -> tuple[dict[str, Any], Any]:
    """A table of a treatment that varies within clusters and a dose that does not, and effects."""
    site, effects = np.repeat(np.arange(count), each), spread * rng.normal(size=count + 1)
    data = {"site": site, "treated": np.arange(len(site)) % 2, "dose": rng.normal(size=count)[site]}
    return data, effects
