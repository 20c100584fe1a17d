"""The log-likelihood and log posterior of a model with no closed form, over its coordinates."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.model.parameters import values_at
from gompertz_bayes.numerics.newton import Peak, differences, maximise, maximise_holding
from gompertz_bayes.numerics.types import Array

# Temporary arrays of this many values stay in the processor's cache.
CHUNK = 1 << 15
# A Hessian by differences takes the square of this many passes over the data.
_MOST_PARAMETERS = 100


class Surface:
    """Points are the columns of `theta`."""

    # How many of the first coordinates `completed` draws, and so need no proposal.
    integrated = 0
    # The coordinates on which the surface does not depend.
    ignored: Sequence[int] = ()

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        self.coordinates, self.prior, self.rows = coordinates, prior, coordinates.rows

    @property
    def tractable(self) -> bool:
        """Whether a mode can be found in reasonable time."""
        return self.coordinates.size - len(self.ignored) <= _MOST_PARAMETERS

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        """`weighted` adds the part of the prior that is a power of the rows' likelihoods."""
        return self.by_group(theta, Records.log_likelihood, weighted).sum(axis=0)

    def by_group(
        self, theta: Array, of_unit: Callable[[Records, Law], Array], weighted: bool = False
    ) -> Array:
        """The sum over each group's units of a function of their records and their law."""
        rows, total = self.rows, np.empty((self.rows.groups, theta.shape[1]))
        table, step = rows.records[:, None], max(1, CHUNK // len(rows.records))
        model, parameters = self.coordinates.model, self.coordinates.parameters(theta)
        counts = table.counts * self.prior.weights[:, None] if weighted else table.counts
        with np.errstate(all="ignore"):
            for start in range(0, theta.shape[1], step):
                some = {key: each[:, start : start + step] for key, each in parameters.items()}
                law = model.family.law(values_at(model, some, rows.group, rows.covariates))
                terms = counts * of_unit(table, law)
                total[:, start : start + step] = np.add.reduceat(terms, rows.starts)
        return np.where(np.isnan(total), -np.inf, total)

    def log_posterior(self, theta: Array) -> Array:
        return self.log_likelihood(theta, True) + self.prior.log_density(theta)

    def mode(self) -> Peak:
        return self.peak(True, self.coordinates.start())

    def peak(self, with_prior: bool, start: Array, held: Sequence[int] = ()) -> Peak:
        """The maximum of the posterior or of the likelihood. Those `held` stay at `start`."""
        function = self.log_posterior if with_prior else self.log_likelihood
        if not self.tractable:
            raise GompertzError(
                f"This model has {len(start):,} parameters, and gb.mle and the Laplace engine take "
                f'up to {_MOST_PARAMETERS} for such data. Use gb.fit with method "nuts".'
            )
        if held or self.ignored:
            return maximise_holding(function, start, [*self.ignored, *held])
        return maximise(function, start, partial(self._derivatives, with_prior))

    def _derivatives(self, with_prior: bool, point: Array, axes: Array) -> tuple[Array, Array]:
        return differences(self.log_posterior if with_prior else self.log_likelihood, point, axes)

    def completed(self, points: Array, mode: Peak, rng: np.random.Generator) -> tuple[Array, Array]:
        """Whole points, from those of the coordinates not `integrated`, and their log density."""
        return points, self.log_posterior(points)
