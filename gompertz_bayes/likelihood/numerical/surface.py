"""The log-likelihood and log posterior of a model with no closed form, over its coordinates."""

from functools import partial

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.model.parameters import values_at
from gompertz_bayes.numerics.newton import Peak, differences, maximise
from gompertz_bayes.numerics.types import Array

# Temporary arrays of this many values stay in the processor's cache.
CHUNK = 1 << 15
# A Hessian by differences takes the square of this many passes over the data.
_MOST_PARAMETERS = 100


class Surface:
    """Points are the columns of `theta`."""

    # How many of the first coordinates `completed` draws, and so need no proposal.
    integrated = 0

    def __init__(self, coordinates: Coordinates) -> None:
        self.coordinates, self.rows = coordinates, coordinates.rows

    @property
    def tractable(self) -> bool:
        """Whether a mode can be found in reasonable time."""
        return self.coordinates.size <= _MOST_PARAMETERS

    def log_likelihood(self, theta: Array) -> Array:
        rows, total = self.rows, np.empty(theta.shape[1])
        table, step = rows.records[:, None], max(1, CHUNK // len(rows.records))
        model, parameters = self.coordinates.model, self.coordinates.parameters(theta)
        with np.errstate(all="ignore"):
            for start in range(0, len(total), step):
                some = {key: each[:, start : start + step] for key, each in parameters.items()}
                values = values_at(model, some, rows.group, rows.covariates)
                pointwise = table.log_likelihood(model.family.law(values))
                total[start : start + step] = rows.records.counts @ pointwise
        return np.where(np.isnan(total), -np.inf, total)

    def log_prior(self, theta: Array) -> Array:
        return self.coordinates.log_prior(theta, self.coordinates.parameters(theta))

    def log_posterior(self, theta: Array) -> Array:
        return self.log_likelihood(theta) + self.log_prior(theta)

    def mode(self) -> Peak:
        derivatives = partial(self._derivatives, True)
        return maximise(self.log_posterior, self.coordinates.start(), derivatives)

    def most_likely(self, start: Array) -> Peak:
        return maximise(self.log_likelihood, start, partial(self._derivatives, False))

    def _derivatives(self, with_prior: bool, point: Array, axes: Array) -> tuple[Array, Array]:
        if not self.tractable:
            raise GompertzError(
                f"This model has {len(point):,} parameters, and gb.mle and the Laplace engine take "
                f'up to {_MOST_PARAMETERS} for such data. Use gb.fit with method "nuts".'
            )
        return differences(self.log_posterior if with_prior else self.log_likelihood, point, axes)

    def completed(self, points: Array, mode: Peak, rng: np.random.Generator) -> tuple[Array, Array]:
        """Whole points, from those of the coordinates not `integrated`, and their log density."""
        return points, self.log_posterior(points)
