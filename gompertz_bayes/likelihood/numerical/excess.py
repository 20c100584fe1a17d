"""The likelihood of an excess hazard, with the law worked out once for each different age."""

import numpy as np

from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.numerics.types import Array


class ExcessSurface(Surface):
    """A registry rounds its times, so its rows differ mostly in their background alone."""

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        rows, table = self.rows, self.rows.records
        keys = np.column_stack([table.entry, table.last, rows.group, *rows.covariates.values()])
        _, first, which = np.unique(keys, return_index=True, return_inverse=True, axis=0)
        self._table, self._group = table[first, None], rows.group[first]
        self._covariates = {key: x[first] for key, x in coordinates.scores.items()}
        self._counts = np.bincount(which, table.counts)
        failed = table.events > 0
        self._failed, self._which = table[failed, None], which[failed]

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        """The prior of these records puts no weights on them."""
        model, parts = self.coordinates.model, []
        with np.errstate(all="ignore"):
            for values in self._law_values(theta, self._group, self._covariates):
                law = model.family.law(values)
                hazards = law.hazard(self._table.last)[self._which] + self._failed.background
                of_failures = self._failed.counts[:, 0] @ np.log(hazards)
                parts.append(of_failures + self._counts @ self._table.log_survival(law))
        total = np.concatenate(parts)
        return np.where(np.isfinite(total), total, -np.inf)
