"""The number of further failures among the units that are still running."""

from dataclasses import dataclass

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.types import Array

# Beyond this many different ages, neighbours are merged.
MOST_AGES = 2000


@dataclass(frozen=True)
class Running:
    """Units still running: their different ages, and how many have each."""

    ages: Array
    counts: Array
    merged: bool

    @classmethod
    def of(cls, sample: Sample) -> "Running":
        records = sample.records
        rows = (records.failures == 0) & (records.counts > 0)
        ages, counts = records.last[rows], records.counts[rows]
        distinct, position = np.unique(ages, return_inverse=True)
        if len(distinct) <= MOST_AGES:
            return cls(distinct, np.bincount(position, counts), False)
        step = np.ptp(distinct) / (MOST_AGES - 1)
        position = np.unique((ages - distinct[0]) // step, return_inverse=True)[1]
        totals = np.bincount(position, counts)
        return cls(np.bincount(position, counts * ages) / totals, totals, True)

    def simulate(self, law: Law, horizon: float, rng: np.random.Generator) -> Array:
        """A number of failures for each of the laws."""
        total = np.zeros(law.batch)
        for age, count in zip(self.ages, self.counts, strict=True):
            total += rng.binomial(int(count), law.remaining(age).cdf(horizon))
        return total
