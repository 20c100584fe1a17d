"""Simulated life tests: new ones, and repeats of the test that gave a sample."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import generator, positive_number, whole_number
from gompertz_bayes.data.sample import Design, Sample
from gompertz_bayes.data.validation import count_column
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array, Mask, Seed

# Each simulated failure takes a row, and more than this would exhaust a common machine's memory.
_MOST_FAILURES = 50_000_000
# Up to this many like units are drawn one by one. Of more, only those that fail are drawn.
_FEW = 8


@dataclass(frozen=True)
class Replicates:
    """Samples side by side: arrays of one size, with a row for each. A count of 0 pads a row."""

    times: Array
    events: Mask
    entry: Array
    counts: Array

    @classmethod
    def of(cls, sample: Sample) -> "Replicates":
        """The sample itself, as the only row."""
        sample.require_exact()
        present = sample.counts > 0
        columns = sample.exact_times, sample.events, sample.entry, sample.counts
        return cls(*(column[None, present] for column in columns))  # type: ignore[arg-type]

    def sample(self, row: int) -> Sample:
        present = self.counts[row] > 0
        counts = self.counts[row, present]
        return Sample(
            self.times[row, present],
            self.events[row, present],
            self.entry[row, present],
            None if (counts == 1).all() else counts,
        )


def simulate(
    law: Law,
    n: int,
    *,
    r: int | None = None,
    time: float | None = None,
    removed: ArrayLike | None = None,
    random_seed: Seed = None,
) -> Sample:
    """Simulate a life test of `n` units, which by default runs until all have failed.

    Units still running when it stops are censored. They share a row, so `n` may be vast: the limit
    is 50 million failures.

    Args:
        law: The law of the lifetimes, such as `gb.Gompertz(shape, rate)`, with one value for each
            parameter.
        n: The number of units.
        r: Stop at this failure, counted from 1 (type II censoring).
        time: Stop at this age (type I censoring). With `r`, stop at whichever comes first (hybrid
            censoring).
        removed: Withdraw `removed[i]` running units at failure `i` (progressive censoring), in
            place of `r` and `time`. The failures and the withdrawn units must add up to `n`.
        random_seed: A seed or a NumPy Generator.

    Returns:
        A `Sample` that remembers how its test stopped, so that a bootstrap can repeat it.

    Raises:
        GompertzError: If there is no `time`, and too few units ever fail to end the test. A
            negative shape allows that.

    Examples:
        >>> sample = gb.simulate(gb.Gompertz(5, 0.1), 20, r=15, random_seed=1)
        >>> print(f"{sample.failures} of {sample.units} failed by {sample.exact_times.max():.2f}")
        15 of 20 failed by 0.82
    """
    if not isinstance(law, Law) or law.batch:
        raise GompertzError("simulate needs one law, such as gb.Gompertz(0.5, 2.0), not arrays.")
    units, rng = whole_number(n, "n"), generator(random_seed)
    limit = None if time is None else positive_number(time, "time")
    if removed is not None:
        if r is not None or time is not None:
            raise GompertzError("removed fixes the whole design. Leave out r and time.")
        removals = _checked_removals(removed, units)
        design = Design("progressive", failures=len(removals))
        drawn = _ordered_failures(law, removals, None, rng, 1)
    elif r is not None:
        design = Design("type2" if limit is None else "hybrid", limit, whole_number(r, "r"))
        if r > units:
            raise GompertzError(f"r is {r}, but only n = {n} units are on test. Lower r.")
        drawn = _ordered_failures(law, _type2_removals(int(r), units), limit, rng, 1)
    else:
        design = Design("complete" if limit is None else "type1", limit)
        cohort = np.zeros(1), np.full((1, 1), limit or np.inf), np.full(1, float(units))
        drawn = _follow_cohorts(law, *cohort, rng)
    if np.isinf(drawn.times[drawn.counts > 0]).any():
        raise GompertzError(
            f"The test would never end: under this law a share {law.sf(np.inf):.3g} of units "
            "never fails, and too few failed in this draw. Give a time at which to stop: time=."
        )
    return drawn.sample(0).declare(design)


def replicate(sample: Sample, law: Law, rng: np.random.Generator) -> Sample:
    """The test that gave `sample`, run again on units that follow `law`."""
    drawn, design = replicates(sample, law, rng, 1).sample(0), sample.design
    endless = design.limit is None and drawn.failures < (design.failures or sample.units)
    return drawn if endless and design.kind != "random" else drawn.declare(design)


def replicates(sample: Sample, law: Law, rng: np.random.Generator, size: int) -> Replicates:
    """`size` repeats of the test that gave `sample`, on units that follow `law`.

    Each unit keeps its age at entry. Where a unit that never fails would make a repeat endless,
    it stops at the later of its last failure and the last time of the sample.
    """
    design = sample.design
    if design.kind == "progressive":
        drawn = _ordered_failures(law, _removals_of(sample), None, rng, size)
    elif design.failures is not None:
        drawn = _ordered_failures(
            law, _type2_removals(design.failures, sample.units), design.limit, rng, size
        )
    elif design.kind == "random":
        drawn = _follow_cohorts(law, *_random_limits(sample, rng, size), rng)
    else:
        limits = np.broadcast_to(design.limit or np.inf, (size, len(sample.exact_times)))
        drawn = _follow_cohorts(law, sample.entry, limits, sample.counts, rng)
    endless = np.isinf(drawn.times)
    if not endless.any():
        return drawn
    end = drawn.times.max(axis=1, keepdims=True, where=~endless, initial=sample.exact_times.max())
    return Replicates(np.where(endless, end, drawn.times), drawn.events, drawn.entry, drawn.counts)


def _ordered_failures(
    law: Law, removals: Array, limit: float | None, rng: np.random.Generator, size: int
) -> Replicates:
    """Failures one after another: between them the cumulative hazard gains Exp(1)/(at risk)."""
    at_risk = np.cumsum((removals + 1)[::-1])[::-1]
    log_cumulatives = np.cumsum(rng.standard_exponential((size, len(removals))) / at_risk, axis=1)
    lives = law.time_at(log(log_cumulatives))
    leaving = np.flatnonzero(removals)
    times = np.hstack([lives, lives[:, leaving]])
    events = (times < (limit or np.inf)) & (np.arange(times.shape[1]) < len(removals))
    counts = np.append(np.ones(len(removals)), removals[leaving])
    return Replicates(*np.broadcast_arrays(np.minimum(times, limit or np.inf), events, 0.0, counts))


def _follow_cohorts(
    law: Law, entry: Array, limits: Array, counts: Array, rng: np.random.Generator
) -> Replicates:
    """Cohorts of like units, each followed from its entry to its limit in each row of `limits`."""
    many = counts > _FEW
    single = np.repeat(np.flatnonzero(~many), counts[~many].astype(int))
    ages, ends = entry[single], limits[:, single]
    lives = ages_at(law, ages, rng.standard_exponential(ends.shape))
    parts = [np.broadcast_arrays(np.minimum(lives, ends), lives < ends, ages, 1.0)]
    if many.any():
        parts += _large_cohorts(law, entry[many], limits[:, many], counts[many], rng)
    return Replicates(*(np.hstack(column) for column in zip(*parts, strict=True)))


def _large_cohorts(
    law: Law, entry: Array, limits: Array, counts: Array, rng: np.random.Generator
) -> list[tuple[Array, ...]]:
    """The failures of large cohorts, and then their survivors."""
    share = law.remaining(entry).cdf(limits - entry)
    failing = rng.binomial(counts.astype(np.int64), share)
    totals = failing.sum(axis=1, keepdims=True)
    require_room(int(totals.max()))
    row, cohort = np.divmod(np.repeat(np.arange(failing.size), failing.ravel()), len(counts))
    log_cumulatives = -np.log1p(-share[row, cohort] * rng.random(len(row)))
    real = np.arange(totals.max()) < totals
    ages, lives = np.full((2, *real.shape), entry[0])
    ages[real] = entry[cohort]
    lives[real] = np.minimum(ages_at(law, entry[cohort], log_cumulatives), limits[row, cohort])
    survivors = np.broadcast_arrays(limits, False, entry, counts - failing)
    return [(lives, real, ages, real * 1.0), survivors]  # type: ignore[list-item]


def ages_at(law: Law, entry: Array, log_cumulatives: Array) -> Array:
    """The ages at which units have gathered these cumulative hazards since entry."""
    if not entry.any():
        return law.time_at(log(log_cumulatives))
    lives = entry + law.remaining(entry).time_at(log(log_cumulatives))
    return np.maximum(lives, np.nextafter(entry, np.inf))


def _random_limits(
    sample: Sample, rng: np.random.Generator, size: int
) -> tuple[Array, Array, Array]:
    """Entry, limits and counts of cohorts under random censoring, by the conditional bootstrap.

    A censored unit keeps its limit. A failed unit draws a length of follow-up from the
    Kaplan-Meier estimate of that length, given that it was no shorter than the unit's life.
    """
    require_room(sample.failures)
    present = sample.counts > 0
    spans, running = sample.exact_times - sample.entry, present & ~sample.events
    failed = np.repeat(np.flatnonzero(sample.events), sample.counts[sample.events].astype(int))
    lengths, position = np.unique(spans[running], return_inverse=True)
    leaving = np.bincount(position, sample.counts[running])
    outlasting = len(failed) - np.searchsorted(np.sort(spans[failed]), lengths, side="right")
    at_risk = np.cumsum(leaving[::-1])[::-1] + outlasting
    staying = np.append(1.0, np.cumprod(1 - leaving / at_risk))
    reached = staying[np.searchsorted(lengths, spans[failed])]
    drawn = np.searchsorted(-staying[1:], -reached * rng.random((size, len(failed))))
    limits = sample.entry[failed] + np.append(lengths, np.inf)[drawn]
    return (
        np.append(sample.entry[failed], sample.entry[running]),
        np.hstack([limits, np.broadcast_to(sample.exact_times[running], (size, len(position)))]),
        np.append(np.ones(len(failed)), sample.counts[running]),
    )


def follow_up(units: Sample, rng: np.random.Generator) -> Array:
    """The age to which each of these single units might be followed under random censoring."""
    limits = np.empty(len(units.times))
    limits[np.argsort(~units.events, kind="stable")] = _random_limits(units, rng, 1)[1][0]
    return limits


def _type2_removals(failures: int, units: int) -> Array:
    require_room(failures)
    return np.append(np.zeros(failures - 1), units - failures)


def _removals_of(sample: Sample) -> Array:
    failures, running = np.sort(sample.exact_times[sample.events]), ~sample.events
    at = np.searchsorted(failures, sample.exact_times[running], side="right") - 1
    return np.bincount(at, sample.counts[running], len(failures)).astype(float)


def _checked_removals(removed: ArrayLike, units: int) -> Array:
    removals = count_column(removed, "removed", np.size(removed))
    if len(removals) + removals.sum() != units:
        raise GompertzError(
            f"removed accounts for {len(removals):,} failures and {removals.sum():,.0f} withdrawn "
            f"units, but n is {units:,}. They must add up to n."
        )
    return removals


def require_room(rows: int, what: str = "failures") -> None:
    if rows > _MOST_FAILURES:
        raise GompertzError(
            f"A simulated test would hold {rows:,} {what}, and the limit is "
            f"{_MOST_FAILURES:,}. Use fewer units, or a method that does not simulate."
        )
