"""The likelihood of an excess hazard, with the law worked out once for each different age."""

import numpy as np

from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.numerics.ties import runs_of_equal
from gompertz_bayes.numerics.types import Array


class ExcessSurface(Surface):
    """The posterior density of an excess hazard, with the law worked out once for equal rows.

    A registry rounds its times, so many of its rows differ only in their background hazard.
    """

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        rows, table = self.rows, self.rows.records
        covariates = (matrix.T for matrix in rows.covariates.values())
        order, starts = runs_of_equal(np.vstack([*covariates, table.entry, table.last, rows.group]))
        # One row stands for each run of equal rows, and `which` gives every row's run.
        first, which = order[starts], np.empty_like(order)
        which[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))
        self._table, self._group = table[first, None], rows.group[first]
        self._covariates = {key: x[first] for key, x in coordinates.scores.items()}
        self._counts = np.bincount(which, table.counts)
        failed = table.events > 0
        self._failed, self._which = table[failed, None], which[failed]

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        """Σ log(background + hazard) over failures, plus Σ log survival over all units.

        `weighted` has no effect, because the prior of these records does not reweight their rows.
        """
        model, parts = self.coordinates.model, []
        longest = max(len(self._group), len(self._failed))
        with np.errstate(all="ignore"):
            for values in self._law_values(theta, self._group, self._covariates, longest):
                law = model.family.law(values)
                hazards = law.hazard(self._table.last)[self._which] + self._failed.background
                of_failures = self._failed.counts[:, 0] @ np.log(hazards)
                parts.append(of_failures + self._counts @ self._table.log_survival(law))
        total = np.concatenate(parts)
        return np.where(np.isfinite(total), total, -np.inf)
