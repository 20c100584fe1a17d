"""What inspections and life tables show with no law assumed."""

import numpy as np

from gompertz_bayes.data.intervals import Intervals
from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array

_MOST_SWEEPS, _SETTLED = 2000, 1e-7


def band_rates(sample: Sample | None) -> tuple[Array, Array, Array] | None:
    """The start, the end and the deaths per time at risk of each band of a life table."""
    if not isinstance(sample, LifeTable):
        return None
    watched = sample.exposure > 0
    bands, which = np.unique((sample.starts + 1j * sample.width)[watched], return_inverse=True)
    deaths, exposure = (np.bincount(which, v[watched]) for v in (sample.deaths, sample.exposure))
    return bands.real, bands.real + bands.imag, deaths / exposure


def survival_points(sample: Sample | None) -> tuple[Array, Array] | None:
    """Ages, from the first watched, and the share surviving at each; None if there is no estimate.

    Between the ages the data do not say where the curve runs.
    """
    if isinstance(sample, Intervals):
        return None if sample.late_entry is not None else _turnbull(sample)
    if (bands := band_rates(sample)) is None:
        return None
    starts, ends, rates = bands
    if not np.allclose(starts[1:], ends[:-1], rtol=1e-9, atol=0):
        return None
    return np.append(starts[0], ends), np.exp(-np.append(0.0, np.cumsum(rates * (ends - starts))))


def _turnbull(sample: Intervals) -> tuple[Array, Array]:
    """The nonparametric maximum-likelihood estimate, by self-consistency."""
    present = sample.counts > 0
    lower, upper, counts = sample.lower[present], sample.upper[present], sample.counts[present]
    # Mass j lies after ages[j − 1] and up to ages[j]. The last is that of units that outlive all.
    ages = np.unique([0.0, *lower, *upper, np.inf])
    first = ages.searchsorted(lower) + (lower < upper)
    stop = ages.searchsorted(upper) + 1
    mass = np.full(len(ages), 1 / len(ages))
    for _ in range(_MOST_SWEEPS):
        before = np.append(0.0, mass.cumsum())
        share = counts / counts.sum() / np.maximum(before[stop] - before[first], 1e-300)
        steps = np.bincount(first, share, len(before)) - np.bincount(stop, share, len(before))
        mass, previous = mass * steps.cumsum()[:-1], mass
        if np.abs(mass - previous).max() < _SETTLED:
            break
    return ages[:-1], np.maximum(1 - mass.cumsum()[:-1], 0.0)
