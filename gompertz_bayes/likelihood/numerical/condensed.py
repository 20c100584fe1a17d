"""A few rows that stand in for many exact times, in a model without covariates.

The log-likelihood is a sum of smooth functions of the ages at failure, at censoring and at entry.
Within a short span of age each is close to a polynomial, so weights on a few ages can replace the
units there. A late entry gives back the hazard before it, so its weights are negative.
"""

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.clock import Clock
from gompertz_bayes.numerics.gauss import gauss_rule
from gompertz_bayes.numerics.types import Array

_NODES = gauss_rule(6)[0]
_WEIGHTS_FROM_MOMENTS = np.linalg.inv(np.vander(_NODES, increasing=True))


def condensed(rows: Records, counts: Array, spans: int, clock: Clock) -> Records:
    """One group's rows, with these `counts`, cut into about twice as many `spans` of age."""
    first, parts = rows.entry.min(), []
    failed, late = rows.events > 0, rows.entry > first
    for ages, weights, events in [
        (rows.last[failed], counts[failed], 1.0),
        (rows.last[~failed], counts[~failed], 0.0),
        (rows.entry[late], -counts[late], 0.0),
    ]:
        # In log time, a unit that left at age 0 lies nowhere. It adds nothing either.
        seen = (ages > 0) | (not clock.logarithmic)
        readings, weights = _nodes(clock.read(ages[seen]), weights[seen], spans)
        ages = np.maximum(clock.time_at(readings), first)
        entry, flags = np.full(len(ages), first), np.full(len(ages), events)
        parts.append(Records.of(ages, entry=entry, events=flags, counts=weights))
    return Records.joined(parts)


def _nodes(ages: Array, counts: Array, spans: int) -> tuple[Array, Array]:
    if len(ages) <= 2 * spans * len(_NODES):
        return ages, counts
    # Spans of equal length, and of equal numbers of rows.
    crowded = np.quantile(ages[:: len(ages) // 2000 + 1], np.arange(1, spans) / spans)
    edges = np.union1d(np.linspace(ages.min(), ages.max(), spans + 1), crowded)
    if len(edges) == 1:
        return edges, counts.sum(keepdims=True)
    span, widths = edges[1:-1].searchsorted(ages), np.diff(edges)
    within, power, moments = (ages - edges[span]) / widths[span], counts.copy(), []
    for _ in _NODES:
        moments.append(np.bincount(span, power, len(widths)))
        power *= within
    weights = np.transpose(moments) @ _WEIGHTS_FROM_MOMENTS
    return (edges[:-1, None] + widths[:, None] * _NODES)[weights != 0], weights[weights != 0]
