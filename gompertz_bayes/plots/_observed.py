"""What the data show with no law assumed. Late entry and counts are allowed for."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.base import Posterior

# With fewer at risk, one early failure throws the whole Kaplan-Meier curve.
_ENOUGH_AT_RISK = 10
_MOST_BINS = 12


class Steps(NamedTuple):
    """The ages of failure, and the share surviving just after each."""

    ages: Array
    survival: Array


def observed(post: Posterior, group: str) -> Sample | None:
    """The group's data, if they are of the kind that these estimators hold for."""
    sample = post.model._sample_of(group)
    return sample if type(sample) is Sample else None


def kaplan_meier(sample: Sample, start: float = 0.0) -> Steps:
    """The product-limit estimate for units that have reached age `start`."""
    failed = sample.events & (sample.counts > 0) & ((sample.times > start) | (start == 0))
    ages, which = np.unique(sample.times[failed], return_inverse=True)
    failures = np.bincount(which, sample.counts[failed], len(ages))
    late = sample.entry > 0
    at_risk = _from_on(sample.times, sample.counts, ages)
    at_risk -= _from_on(sample.entry[late], sample.counts[late], ages)
    return Steps(ages, np.cumprod(1 - failures / at_risk))


def steady_age(sample: Sample) -> float:
    """The first age with 10 units at risk, or half as many as there ever are if that is fewer."""
    if sample.late_entry is None:
        return 0.0
    ages = np.unique(sample.entry)
    just_after = np.nextafter(ages, np.inf)
    at_risk = _from_on(sample.times, sample.counts, just_after)
    at_risk -= _from_on(sample.entry, sample.counts, just_after)
    return float(ages[np.argmax(at_risk >= min(_ENOUGH_AT_RISK, at_risk.max() / 2))])


def failure_rates(sample: Sample, start: float, end: float) -> tuple[Array, Array]:
    """Edges of spans of age with about equal failures, and failures per time at risk in each."""
    failed = sample.events & (sample.counts > 0) & (sample.times <= end)
    failed &= (sample.times > start) | (start == 0)
    ages, counts = sample.times[failed], sample.counts[failed]
    if not len(ages):
        return np.array([start]), np.empty(0)
    bins = int(np.clip(np.sqrt(counts.sum()), 1, _MOST_BINS))
    cuts = np.quantile(ages, np.arange(1, bins) / bins, weights=counts, method="inverted_cdf")
    edges = np.unique([start, *cuts[cuts < ages.max()], end])
    failures = np.diff([0.0, *(counts[ages <= edge].sum() for edge in edges[1:])])
    time_at_risk = np.array(
        [
            sample.counts @ (np.clip(sample.times, low, high) - np.clip(sample.entry, low, high))
            for low, high in pairwise(edges)
        ]
    )
    return edges, failures / np.where(time_at_risk > 0, time_at_risk, np.nan)


def thinned(most: int, *columns: Array) -> Index:
    """Rows of monotone columns that leave no gap above 1/`most` of any column's range."""
    rows = len(columns[0])
    if rows <= most:
        return np.arange(rows)
    kept = np.zeros(rows, bool)
    kept[[0, -1]] = True
    for column in columns:
        cells = np.floor((column - column[0]) / (column[-1] - column[0] or 1.0) * most)
        kept[1:] |= np.diff(cells) != 0
    return np.flatnonzero(kept)


def _from_on(values: Array, counts: Array, ages: Array) -> Array:
    """How many units have a value of at least each age."""
    order = np.argsort(values)
    beyond = np.append(np.cumsum(counts[order][::-1])[::-1], 0.0)
    return beyond[values[order].searchsorted(ages)]
