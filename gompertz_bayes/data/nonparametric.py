"""What the data show with no law assumed. Late entry and counts are allowed for."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.intervals import Intervals
from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array, Index

# With fewer at risk, one early failure throws the whole Kaplan-Meier curve.
_ENOUGH_AT_RISK = 10
_MOST_BINS = 12
_MOST_SWEEPS, _SETTLED = 2000, 1e-7


class Steps(NamedTuple):
    """The ages of failure, and the share surviving just after each."""

    ages: Array
    survival: Array


def kaplan_meier(sample: Sample, start: float = 0.0) -> Steps:
    """The product-limit estimate for units that have reached age `start`."""
    ages, failures, at_risk = risk_table(sample, start)
    return Steps(ages, np.cumprod(1 - failures / at_risk))


def risk_table(sample: Sample, start: float) -> tuple[Array, Array, Array]:
    """The ages of failure after `start`, how many failed at each, and how many were at risk."""
    failed = sample.events & (sample.counts > 0) & ((sample.exact_times > start) | (start == 0))
    ages, which = np.unique(sample.exact_times[failed], return_inverse=True)
    failures = np.bincount(which, sample.counts[failed], len(ages))
    late = sample.entry > 0
    at_risk = _from_on(sample.exact_times, sample.counts, ages)
    at_risk -= _from_on(sample.entry[late], sample.counts[late], ages)
    return ages, failures, at_risk


def steady_age(sample: Sample) -> float:
    """The first age with 10 units at risk, or half as many as there ever are if that is fewer."""
    if sample.late_entry is None:
        return 0.0
    ages = np.unique(sample.entry)
    just_after = np.nextafter(ages, np.inf)
    at_risk = _from_on(sample.exact_times, sample.counts, just_after)
    at_risk -= _from_on(sample.entry, sample.counts, just_after)
    return float(ages[np.argmax(at_risk >= min(_ENOUGH_AT_RISK, at_risk.max() / 2))])


def failure_rates(sample: Sample, start: float, end: float) -> tuple[Array, Array]:
    """Edges of spans of age with about equal failures, and failures per time at risk in each."""
    failed = sample.events & (sample.counts > 0) & (sample.exact_times <= end)
    failed &= (sample.exact_times > start) | (start == 0)
    ages, counts = sample.exact_times[failed], sample.counts[failed]
    if not len(ages):
        return np.array([start]), np.empty(0)
    bins = int(np.clip(np.sqrt(counts.sum()), 1, _MOST_BINS))
    cuts = np.quantile(ages, np.arange(1, bins) / bins, weights=counts, method="inverted_cdf")
    edges = np.unique([start, *cuts[cuts < ages.max()], end])
    failures = np.diff([0.0, *(counts[ages <= edge].sum() for edge in edges[1:])])
    time_at_risk = np.array(
        [
            sample.counts
            @ (np.clip(sample.exact_times, low, high) - np.clip(sample.entry, low, high))
            for low, high in pairwise(edges)
        ]
    )
    return edges, failures / np.where(time_at_risk > 0, time_at_risk, np.nan)


def _from_on(values: Array, counts: Array, ages: Array) -> Array:
    """How many units have a value of at least each age."""
    order = np.argsort(values)
    beyond = np.append(np.cumsum(counts[order][::-1])[::-1], 0.0)
    return beyond[values[order].searchsorted(ages)]


def band_rates(sample: Sample | None) -> tuple[Array, Array, Array] | None:
    """The start, the end and the deaths per time at risk of each band of a life table."""
    if not isinstance(sample, LifeTable):
        return None
    watched = sample.exposure > 0
    bands, which = np.unique((sample.starts + 1j * sample.spans)[watched], return_inverse=True)
    deaths, exposure = (np.bincount(which, v[watched]) for v in (sample.deaths, sample.exposure))
    return bands.real, bands.real + bands.imag, deaths / exposure


def survival_points(sample: Sample | None) -> tuple[Array, Array] | None:
    """Ages, from the first watched, and the share surviving at each; None if there is no estimate.

    Between the ages the data do not say where the curve runs. With cutoffs, it is the share among
    the units that fail by the last of them.
    """
    if sample is not None and sample.cutoff is not None:
        return _turnbull(sample)
    if isinstance(sample, Intervals):
        return None if sample.late_entry is not None else _turnbull(sample)
    if (bands := band_rates(sample)) is None:
        return None
    starts, ends, rates = bands
    if not np.allclose(starts[1:], ends[:-1], rtol=1e-9, atol=0):
        return None
    assert sample is not None
    closed = slice(-1 if sample.records.endless.any() else None)
    gathered = np.cumsum(rates * (ends - starts))[closed]
    return np.append(starts[0], ends[closed]), np.exp(-np.append(0.0, gathered))


def _turnbull(sample: Sample) -> tuple[Array, Array]:
    """The nonparametric maximum-likelihood estimate, by self-consistency."""
    rows = sample.records[sample.counts > 0]
    lower, upper = rows.last, np.where(rows.failures > 0, rows.last + rows.width, np.inf)
    cutoff = rows.seen_until
    # Mass j lies after ages[j − 1] and up to ages[j]. The last is that of units that outlive all.
    ages = np.unique(np.concatenate([rows.entry, lower, upper, cutoff, [np.inf]]))
    seen = ages.searchsorted(lower) + (lower < upper), ages.searchsorted(upper) + 1
    windows = ages.searchsorted(rows.entry) + (rows.entry > 0), ages.searchsorted(cutoff) + 1
    mass = np.full(len(ages), 1 / len(ages))

    def claims(first: Index, stop: Index) -> Array:
        """At each age, the sum of 1/chance over the units whose spans hold it."""
        before = np.append(0.0, mass.cumsum())
        share = rows.counts / np.maximum(before[stop] - before[first], 1e-12)
        steps = np.bincount(first, share, len(before)) - np.bincount(stop, share, len(before))
        return np.maximum(steps.cumsum()[:-1], 0.0)

    for _ in range(_MOST_SWEEPS):
        mass, previous = mass * claims(*seen) / np.maximum(claims(*windows), 0.5), mass
        mass /= mass.sum()
        if np.abs(mass - previous).max() < _SETTLED:
            break
    return ages[:-1], np.maximum(1 - mass.cumsum()[:-1], 0.0)
