"""The chance that at least s of k like components withstand one common stress."""

import math

import numpy as np

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.log_time import LogTimeLaw
from gompertz_bayes.distribution.order import OrderStatistic
from gompertz_bayes.numerics.panels import adaptive
from gompertz_bayes.numerics.types import Array, Index

# The stress's log cumulative hazard, whose density is exp(v − e^v), lies within this range.
_LOWEST, _HIGHEST = -36.0, 3.7
_QUANTILES = np.array([[1e-12], [0.5], [1 - 1e-12]])


def system_reliability(strength: Law, stress: Law, s: int, k: int) -> Array:
    """The chance that at least s of k components outlast the stress.

    It is conditional on the system or the stress having a finite life. The two laws must have one
    batch shape.
    """
    batch = strength.batch
    if isinstance(strength, LogTimeLaw) and isinstance(stress, LogTimeLaw):
        # Under a small shape, times themselves would overflow.
        strength, stress = strength.against(stress), stress.against(stress)
    everything = np.arange(math.prod(batch))
    strength, stress = strength.take(everything), stress.take(everything)

    def system(law: Law) -> OrderStatistic:
        return OrderStatistic(law, k - s + 1, k)

    def integrand(v: Array, index: Index) -> Array:
        return np.exp(v - np.exp(v)) * system(strength.take(index)).sf(
            stress.take(index).time_at(v)
        )

    high = np.minimum(stress.log_cumulative_hazard(np.inf), _HIGHEST)
    low = np.minimum(high, 0.0) + _LOWEST
    turns = np.clip(stress.log_cumulative_hazard(system(strength).ppf(_QUANTILES)), low, high)
    edges = np.sort(np.vstack([low, turns, high]), axis=0)
    owner = np.tile(everything, len(edges) - 1)
    area = adaptive(integrand, edges[:-1].ravel(), edges[1:].ravel(), owner, np.zeros(len(low)))
    either = stress.cdf(np.inf) + stress.sf(np.inf) * system(strength).cdf(np.inf)
    return np.minimum(area / either, 1.0).reshape(batch)
