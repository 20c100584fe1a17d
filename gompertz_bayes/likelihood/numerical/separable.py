"""The total hazard of a proportional-hazards regression, at many points at once.

Units with the same covariates x share a *pattern*. The hazard that all units gather is

    Λ = Σ exp(level + x·β + log B(shape)),   over the patterns,

where B is what a pattern's units gather at a level of 0. Each log B is smooth in the shape, so a
short Chebyshev series gives it. Then Λ costs one matrix product, and one exponential a pattern.
"""

from collections.abc import Callable

import numpy as np

from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.numerics.chebyshev import ChebyshevSeries
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.ties import runs_of_equal
from gompertz_bayes.numerics.types import Array, Index

_NODES = 14
# Temporary arrays of this many values stay in the processor's cache.
_CHUNK = 1 << 15


class Patterns:
    """The different rows of covariates of a regression that `serves`."""

    def __init__(self, coordinates: Coordinates) -> None:
        self._coordinates, rows = coordinates, coordinates.rows
        watched = np.flatnonzero(rows.records.at_risk)
        order, self._starts = runs_of_equal(rows.covariates["beta"].T.take(watched, axis=1))
        self._watched = rows.records[watched[order], None]
        self._failed = rows.records[np.flatnonzero(rows.records.failures), None]
        # The level and the coefficients lead the coordinates, and multiply these.
        design = np.column_stack([np.ones(len(rows.records)), coordinates.scores["beta"]])
        self._design = design[watched[order[self._starts]]]
        self._of_failures = rows.records.failures @ design

    @staticmethod
    def serves(own: Coordinates) -> bool:
        """Whether the coordinates are one level, the coefficients and one shape, and no more."""
        return (
            list(own.bases) == ["beta"]
            and own.part["shape"] == slice(1 + own.bases["beta"].axes.shape[1], own.size)
            and len(own.free) == 1
        )

    def __len__(self) -> int:
        return len(self._starts)

    def _at_shapes(self, shapes: Array) -> Array:
        """At a level and coefficients of 0: the failures' mean log hazard, then each log B."""
        own, theta = self._coordinates, np.zeros((self._coordinates.size, len(shapes)))
        theta[-1] = shapes
        law = own.model.family.law(own.of_rows(theta, 0, {}))
        with np.errstate(all="ignore"):
            log_hazards = self._failed.counts.T @ law.log_hazard(self._failed.last)
            gathered = -self._watched.counts * self._watched.log_survival(law)
            return np.vstack(
                [log_hazards / own.rows.failures, log(np.add.reduceat(gathered, self._starts))]
            )

    def split(self, theta: Array, tolerance: float) -> Callable[[Index], Array] | None:
        """A function that gives the failures' summed log hazards and log Λ, at some of `theta`.

        It changes the log-likelihood by less than `tolerance`. None if the shapes range too widely.
        """
        failures = self._coordinates.rows.failures
        series = ChebyshevSeries.of(self._at_shapes, theta[-1], _NODES, tolerance / failures / 10)
        if series is None:
            return None
        of_log_hazards = np.append(self._of_failures, failures * series.coefficients[0])
        of_patterns = np.hstack([self._design, series.coefficients[1:]])
        inputs = np.vstack([theta[:-1], series.polynomials])

        def at(which: Index) -> Array:
            some, totals = inputs[:, which], np.zeros(len(which))
            rows = min(len(of_patterns), 512)
            for start in range(0, len(which), _CHUNK // rows):
                points = slice(start, start + _CHUNK // rows)
                for first in range(0, len(of_patterns), rows):
                    logs = of_patterns[first : first + rows] @ some[:, points]
                    with np.errstate(over="ignore"):
                        totals[points] += np.exp(logs, out=logs).sum(axis=0)
            return np.vstack([of_log_hazards @ some, log(totals)])

        return at
