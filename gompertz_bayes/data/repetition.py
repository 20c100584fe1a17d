"""A repeat of the study that gave a sample, for any kind of record, and a law for each row."""

from typing import Any

import numpy as np

from gompertz_bayes.data.intervals import Intervals
from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.records import Records, gamma_size
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import ages_at, follow_up, replicate, require_room
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array


def repeated(
    sample: Sample, law: Law, rng: np.random.Generator, log_scatter: Array | None = None
) -> Sample:
    """What the same study might record of new units.

    Where `law` is one for each row, the result has a row for each unit or band, in the same order.
    """
    if isinstance(sample, LifeTable):
        deaths = new_deaths(sample.records, law, rng, log_scatter)
        return LifeTable(sample.starts, deaths, sample.exposure, sample.width, sample.overdispersed)
    if sample.is_exact and not law.batch:
        return replicate(sample, law, rng)
    require_room(sample.units, "units")
    rows = np.repeat(np.arange(len(sample.counts)), sample.counts.astype(int))
    own = law.take(rows, sample.counts.shape) if law.batch else law
    lives = new_lives(sample, rows, own, rng)
    cutoff = None if sample.cutoff is None else sample.cutoff[rows]
    if not isinstance(sample, Intervals):
        units = Sample(sample.records.last[rows], sample.events[rows], sample.entry[rows])
        if cutoff is None:
            return _censored_like(units.declare(sample.design), lives, rng)
        # Units with no cutoff may be censored, and were followed as the others of their kind.
        times, events = lives, np.ones(len(rows), bool)
        if (free := np.isinf(cutoff)).any():
            watched = _censored_like(units.take(free), lives[free], rng)
            times[free], events[free] = watched.times, watched.events
        return Sample(times, events, units.entry, cutoff=cutoff)
    lower, upper, entry = sample.lower[rows], sample.upper[rows], sample.entry[rows]
    found = np.array([*_inspected(lower, upper, entry, lives, rng), entry])
    if cutoff is not None:
        found[1] = np.minimum(found[1], cutoff)
        return Intervals(found[0], found[1], None, entry, cutoff)
    counts = None
    if not law.batch:
        found, counts = np.unique(found, axis=1, return_counts=True)
    return Intervals(found[0], found[1], counts, found[2])


def new_deaths(
    bands: Records, law: Law, rng: np.random.Generator, log_scatter: Array | None
) -> Array:
    """Poisson deaths in each band. With scatter, their mean first strays by a gamma factor."""
    expected = exp(bands.log_rate(law) + log(bands.exposure))
    if log_scatter is not None:
        size = np.broadcast_to(gamma_size(log_scatter), expected.shape)
        expected = expected * rng.standard_gamma(size) / size
    return rng.poisson(expected).astype(float)


def new_lives(sample: Sample, rows: Any, law: Law, rng: np.random.Generator) -> Array:
    """A life for each of these rows and each law, from its entry and within any cutoff."""
    if sample.background is not None:
        raise GompertzError(
            "New lives cannot be simulated: the data give the background hazard only at each "
            "unit's last time. gb.goodness_of_fit tests the law without them."
        )
    table = sample.records[rows]
    size = np.broadcast_shapes(table.entry.shape, law.batch)
    return ages_at(table.seen(law), table.entry, rng.standard_exponential(size))


def _censored_like(units: Sample, lives: Array, rng: np.random.Generator) -> Sample:
    """These lives, cut short as the lives of `units` were."""
    design, order = units.design, np.argsort(lives)
    limits = np.full(len(lives), design.limit or np.inf)
    if design.kind == "random":
        limits = follow_up(units, rng)
    elif design.kind == "progressive":
        stops, running = np.sort(units.times[units.events]), np.ones(len(lives), bool)
        at = stops.searchsorted(units.times[~units.events], side="right") - 1
        for removed in np.bincount(at, minlength=len(stops)):
            running[first := order[running[order].argmax()]] = False
            leaving = rng.choice(np.flatnonzero(running), removed, replace=False)
            running[leaving], limits[leaving] = False, lives[first]
    elif design.failures is not None:
        limits = np.minimum(limits, lives[order[design.failures - 1]])
    times, events = np.minimum(lives, limits), (lives <= limits) & (lives < np.inf)
    end = times.max(where=times < np.inf, initial=units.times.max())
    return Sample(np.minimum(times, end), events, units.entry)


def _inspected(
    lower: Array, upper: Array, entry: Array, lives: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The bounds that inspections like those of the data would put on these lives."""
    failed, exact = upper < np.inf, lower == upper
    seen = np.where(failed, upper, lower)
    limits = seen.copy()
    if (watched := seen > entry).any():
        limits[watched] = follow_up(Sample(seen[watched], failed[watched], entry[watched]), rng)
    # A unit that never fails is followed until the study ends.
    limits = np.minimum(limits, np.where(lives < np.inf, np.inf, seen.max()))
    before, after = _checks_around(lower, upper, entry, np.minimum(lives, limits), rng)
    # A unit still running does not show whether its failure would have had an exact time.
    exact |= ~failed & (rng.random(len(lives)) * failed.sum() < exact.sum())
    before, after = np.where(exact, lives, before), np.where(exact, lives, after)
    running = (lives > limits) | (after == np.inf)
    last = np.where(after == np.inf, np.minimum(before, limits), limits)
    return np.where(running, last, before), np.where(running, np.inf, np.minimum(after, limits))


def _checks_around(
    lower: Array, upper: Array, entry: Array, ages: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Each unit's last inspection before its age, and the next; inf if there is none.

    Intervals that do not overlap show one schedule for all. Otherwise a unit keeps the inspections
    that it shows, and has others at gaps as long as its interval, or as another unit's.
    """
    within = (lower < upper) & (upper < np.inf)
    checks = np.unique([0.0, *upper[within], *lower[within & (lower > entry)]])
    inside = checks.searchsorted(upper[within]) - checks.searchsorted(lower[within], side="right")
    if not inside.any():
        checks = np.union1d(checks, lower[(upper == np.inf) & (lower > checks[-1])])
        at = np.maximum(checks.searchsorted(ages), 1)
        return np.maximum(checks[at - 1], entry), np.append(checks, np.inf)[at]
    both = within & (lower > entry)
    known = np.where(upper < np.inf, upper, lower)
    if not both.any():
        return np.where(ages > known, known, entry), np.where(ages > known, np.inf, known)
    gaps = np.where(both, upper - lower, rng.choice((upper - lower)[both], len(ages)))
    after = known + gaps * np.ceil((ages - known) / gaps)
    # A unit found failed at its first inspection had none before.
    first = within & ~both & (ages <= known)
    return np.where(first, entry, np.maximum(after - gaps, entry)), np.where(first, known, after)
