"""Lives that are cut into start-stop rows, or *episodes*.

A row that is censored at some age and a row that enters at that age have the likelihood of one
longer row. So whatever is counted over lives, such as the share that failed, must join them first.
"""

from collections.abc import Callable

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.clock import Clock
from gompertz_bayes.numerics.types import Array


class Episodes:
    """Which rows continue which. If `covariates` gives a matrix, only equal rows of it are joined.

    Rounded ages also meet by chance. They show it by an entry at the age of a failure, and then
    rows are joined only if at least half of the late entries meet a censored exit.

    Attributes:
        lives: The number of lives that begin in each row.
    """

    def __init__(self, rows: Records, covariates: Callable[[], Array] | None = None) -> None:
        self._rows, self.lives, self.any_joined = rows, rows.counts, False
        late = rows.counts * (rows.entry > 0)
        if not late.any():
            return
        self._censored = rows.counts * ((rows.failures == 0) & (rows.last > rows.entry))
        if not np.isin(rows.entry[late > 0], rows.last[self._censored > 0]).any():
            return
        # A *point* is an age, with the covariates if there are any. Points are in order of age.
        self._ages, point = np.unique(np.append(rows.entry, rows.last), return_inverse=True)
        if covariates is not None:
            kinds = np.tile(np.unique(covariates(), axis=0, return_inverse=True)[1].ravel(), 2)
            keys, point = np.unique(point * len(rows) + kinds, return_inverse=True)
            self._ages = self._ages[keys // len(rows)]
        self._start, self._stop = np.split(point, 2)
        entering = np.bincount(self._start, late, len(self._ages))
        self._leaving = np.bincount(self._stop, self._censored, len(self._ages))
        joined = np.minimum(entering, self._leaving)
        rounded = (entering[self._stop] * rows.failures).any()
        if joined.any() and not (rounded and 2 * joined.sum() < entering.sum()):
            # The share of the entries at each point that continue a life.
            self._continuing = joined / np.maximum(entering, 1.0)
            self.lives, self.any_joined = rows.counts * (1 - self._continuing[self._start]), True

    def first_entries(self, clock: Clock) -> Array:
        """For each row, the reading of the clock at which its lives first came under watch.

        Where several lives are cut at one age, rows do not say which continues which, and each
        takes the mean. So the readings m solve m = (1 − s)·age + s·(mean m of the rows that were
        censored at that age), for the share s of entries that continue a life.
        """
        if not self.any_joined:
            return clock.read(self._rows.entry)
        from scipy.sparse import csr_array, eye_array
        from scipy.sparse.linalg import spsolve_triangular

        size, of_leavers = len(self._ages), self._continuing / np.maximum(self._leaving, 1.0)
        inherited = csr_array(
            (self._censored * of_leavers[self._stop], (self._stop, self._start)), (size, size)
        )
        own = (1 - self._continuing) * clock.read(self._ages)
        return spsolve_triangular(eye_array(size, format="csr") - inherited, own)[self._start]
