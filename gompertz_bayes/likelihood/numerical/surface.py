"""The log-likelihood and log posterior of a model with no closed form, over its coordinates."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import OutOfReachError
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.model.parameters import values_at
from gompertz_bayes.numerics.newton import Peak, differences, maximise, maximise_holding
from gompertz_bayes.numerics.types import Array

type Random = np.random.Generator | None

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
        rows, model, parts = self.rows, self.coordinates.model, []
        table, step = rows.records[:, None], max(1, CHUNK // len(rows.records))
        counts = table.counts * self.prior.weights[:, None] if weighted else table.counts
        parameters, group = self.coordinates.parameters(theta), rows.group if rows.groups > 1 else 0
        with np.errstate(all="ignore"):
            for start in range(0, theta.shape[1], step):
                some = {key: each[:, start : start + step] for key, each in parameters.items()}
                law = model.family.law(values_at(model, some, group, rows.covariates))
                parts.append(np.add.reduceat(counts * of_unit(table, law), rows.starts, axis=-2))
        total = np.concatenate(parts, axis=-1)
        return np.where(np.isnan(total), -np.inf, total)

    def log_posterior(self, theta: Array) -> Array:
        return self.log_likelihood(theta, True) + self.prior.log_density(theta)

    def mode(self) -> Peak:
        return self.peak(True, self.coordinates.start())

    def peak(self, with_prior: bool, start: Array, held: Sequence[int] = ()) -> Peak:
        """The maximum of the posterior or of the likelihood. Those `held` stay at `start`."""
        function = self.log_posterior if with_prior else self.log_likelihood
        if not self.tractable:
            raise OutOfReachError(
                f"This model has {len(start):,} parameters, and gb.mle and the Laplace engine take "
                f'up to {_MOST_PARAMETERS} for such data. Use gb.fit with method "nuts".'
            )
        if held or self.ignored:
            return maximise_holding(function, start, [*self.ignored, *held])
        return maximise(function, start, partial(self._derivatives, with_prior))

    def _derivatives(self, with_prior: bool, point: Array, axes: Array) -> tuple[Array, Array]:
        return differences(self.log_posterior if with_prior else self.log_likelihood, point, axes)

    def completed(self, points: Array, mode: Peak, rng: Random) -> tuple[Array, Array]:
        """Whole points, from those of the coordinates not `integrated`, and their log density.

        Without `rng`, only the density is of use.
        """
        return points, self.log_posterior(points)

    def split(self, theta: Array, weighted: bool) -> tuple[Array, Array]:
        """For exact times: each group's sum of log hazards at failure, and its total hazard."""
        log_hazards, log_survival = self.by_group(theta, _in_two, weighted)
        return log_hazards, -log_survival


def _in_two(rows: Records, law: Law) -> Array:
    return np.stack([rows.events * law.log_hazard(rows.last), rows.log_survival(law)])


class GammaSurface(Surface):
    """Times are exact and a level scales the hazard, so under a flat prior it is gamma."""

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        self.integrated = self.rows.groups

    def completed(self, points: Array, mode: Peak, rng: Random) -> tuple[Array, Array]:
        # The levels follow their regression on the rest, which keeps each total near its failures.
        count, covariance = self.integrated, mode.root @ mode.root.T
        follows = np.linalg.solve(covariance[count:, count:], covariance[count:, :count]).T
        levels = mode.point[:count, None] + follows @ (points - mode.point[count:, None])
        theta, failures = np.vstack([levels, points]), self.rows.total(self.rows.records.failures)
        log_hazards, totals = self._split_near(theta, mode)
        usable = ((totals > 0) & (totals < np.inf)).all(axis=0)
        log_totals = np.log(np.where(usable, totals, 1.0))
        density = log_hazards - failures @ log_totals + self.prior.log_density(theta)
        if rng is not None:
            theta[:count] += (
                np.log(rng.standard_gamma(failures[:, None], totals.shape)) - log_totals
            )
        return theta, np.where(usable, density, -np.inf)

    def _split_near(self, theta: Array, mode: Peak) -> tuple[Array, Array]:
        """`split`, with the log hazards of all groups summed, at points spread about the mode."""
        log_hazards, totals = self.split(theta, True)
        return log_hazards.sum(axis=0), totals
