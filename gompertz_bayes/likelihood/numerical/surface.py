"""The log-likelihood and log posterior of a model with no closed form, over its coordinates."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import OutOfReachError
from gompertz_bayes.likelihood.numerical.condensed import condensed
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.separable import Patterns
from gompertz_bayes.model.families.family import SCATTER
from gompertz_bayes.model.parameters import values_at
from gompertz_bayes.numerics.newton import Peak, differences, maximise, maximise_holding
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.surrogate import interpolated
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.progress import steps

type OfUnit = Callable[[Records, Law, Array | None], Array]
type Random = np.random.Generator | None

# Temporary arrays of this many values stay in the processor's cache.
CHUNK = 1 << 15
# A Hessian by differences takes the square of this many passes over the data.
_MOST_PARAMETERS = 100
# A shortcut is taken only if it is seen to change the log density by less than this.
TOLERANCE = 0.01
# The prior is revised until that would move the mode by less than this many sds.
_AGREED, _MOST_REVISIONS, _STEP = 0.1, 25, 1e-3
# The spans of age that are tried in turn for `condensed` rows. Each try is checked this many sds
# from the mode, along so many axes.
_SPANS, _PROBE, _MOST_PROBES = (3, 12, 48), 3.0, 3
# A polynomial costs about as much a point as this many rows do, and a row as this many patterns.
_FEWEST_TO_INTERPOLATE, _PATTERNS_FOR_A_ROW = 40, 8


class Surface:
    """The log posterior density of the coordinates. Each column of `theta` is a point."""

    # How many of the first coordinates `completed` draws, and so need no proposal.
    integrated = 0
    # The coordinates on which the surface does not depend.
    ignored: Sequence[int] = ()

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        self.coordinates, self.prior, self.rows = coordinates, prior, coordinates.rows
        # The rows of the posterior, and the group of each. `mode` may put fewer in their place.
        self._weighted = self.rows.records, self.rows.group

    @property
    def tractable(self) -> bool:
        """Whether a mode can be found in reasonable time."""
        return self.coordinates.size - len(self.ignored) <= _MOST_PARAMETERS

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        """`weighted` adds the part of the prior that is a power of the rows' survival."""
        return self.of_groups(theta, weighted).sum(axis=0)

    def of_groups(self, theta: Array, weighted: bool = False) -> Array:
        """Each group's log-likelihood, by group and point."""
        of_unit = partial(Records.log_likelihood, survival_power=self._survival_power(weighted))
        return self._by_group(theta, of_unit, weighted)

    def _survival_power(self, weighted: bool) -> float:
        return self.prior.survival_power if weighted else 1.0

    def _by_group(self, theta: Array, of_unit: OfUnit, weighted: bool) -> Array:
        """The sum over each group's units of a function of their records and their law."""
        rows, model, parts = self.rows, self.coordinates.model, []
        records, group = self._weighted if weighted else (rows.records, rows.group)
        table, starts = records[:, None], group.searchsorted(range(rows.groups))
        with np.errstate(all="ignore"):
            for values in self._law_values(theta, group, self.coordinates.scores, len(group)):
                terms = table.counts * of_unit(
                    table, model.family.law(values), values.get(SCATTER.key)
                )
                parts.append(np.add.reduceat(terms, starts, axis=-2))
        total = np.concatenate(parts, axis=-1)
        return np.where(np.isnan(total), -np.inf, total)

    def _law_values(
        self, theta: Array, group: Index, scores: Mapping[str, Array], longest: int
    ) -> Iterator[dict[str, Array]]:
        """The law's parameters for rows with these groups and scores, a few points at once.

        So many points are taken that the caller's `longest` array of rows still fits in the cache.
        """
        own, step = self.coordinates, max(1, CHUNK // longest)
        centred, levels = own.centred(theta), group if self.rows.groups > 1 else 0
        for start in steps(range(0, theta.shape[1], step)):
            some = {key: each[:, start : start + step] for key, each in centred.items()}
            yield values_at(own.model, some, levels, scores)

    def log_posterior(self, theta: Array) -> Array:
        return self.log_likelihood(theta, True) + self.prior.log_density(theta)

    def mode(self) -> Peak:
        """The peak of the posterior, once the default prior has been revised to agree with it.

        If they never agree, as where the likelihood rises without end, the first prior stays.
        """
        first = self.prior
        found = peak = self._first_mode()
        for _ in range(_MOST_REVISIONS * first.follows_mode):
            if not peak.converged:
                break
            before, self.prior = self.prior, self.prior.revised(peak.point)
            # The change in the prior's slope gives Newton's step, in sds.
            probes = peak.point[:, None] + _STEP * np.hstack([peak.root, -peak.root])
            change = self.prior.log_density(probes) - before.log_density(probes)
            ahead, behind = change.reshape(2, -1)
            step = (ahead - behind) / (2 * _STEP)
            if not np.isfinite(step).all():
                break
            if np.linalg.norm(step) < _AGREED:
                return replace(peak, point=peak.point + peak.root @ step)
            peak = self.peak(True, peak.point, root=peak.root)
        self.prior = first
        return found

    def _first_mode(self) -> Peak:
        """The peak under the prior as it is. From now on, fewer rows may stand in for the data."""
        whole, start, rows = self._weighted, self.coordinates.start(), self.rows
        for spans in _SPANS if rows.exact and not rows.covariates else ():
            if len(rows.records) < 24 * spans * rows.groups:
                break
            edges = pairwise([*rows.starts, len(rows.records)])
            clock = self.coordinates.model.family.clock
            parts = [condensed(whole[0][a:b], whole[0].counts[a:b], spans, clock) for a, b in edges]
            few = Records.joined(parts), np.repeat(range(rows.groups), [len(p) for p in parts])
            self._weighted = few
            peak = self.peak(True, start)
            # Some stand-ins have negative weights, so far from the data they may rise without end.
            if not peak.converged:
                continue
            # Far out along the shared coordinates, the stand-ins must still give the density.
            moves = peak.root[:, -_MOST_PROBES:] * _PROBE
            probes = peak.point[:, None] + np.hstack([0 * moves[:, :1], moves, -moves])
            ours = self.log_posterior(probes)
            self._weighted = whole
            theirs = self.log_posterior(probes)
            with np.errstate(invalid="ignore"):
                errors = (ours - theirs)[np.maximum(ours, theirs) > theirs[0] - 30]
            if len(errors) and np.ptp(errors) < TOLERANCE:
                self._weighted = few
                return peak
        self._weighted = whole
        return self.peak(True, start)

    def peak(
        self, with_prior: bool, start: Array, held: Sequence[int] = (), root: Array | None = None
    ) -> Peak:
        """The maximum of the posterior or of the likelihood. Those `held` stay at `start`."""
        function = self.log_posterior if with_prior else self.log_likelihood
        # The posterior's mode only places a proposal, so it may be rough.
        settled = 0.02 if with_prior else 1e-6
        if not self.tractable:
            raise OutOfReachError(
                f"This model has {len(start):,} parameters, and gb.mle and the Laplace engine take "
                f'up to {_MOST_PARAMETERS} for such data. Use gb.fit with method "nuts".'
            )
        if held or self.ignored:
            return maximise_holding(function, start, [*self.ignored, *held], settled, root)
        return maximise(function, start, partial(self._derivatives, with_prior), settled, root)

    def _derivatives(self, with_prior: bool, point: Array, axes: Array) -> tuple[Array, Array]:
        return differences(self.log_posterior if with_prior else self.log_likelihood, point, axes)

    def completed(self, points: Array, mode: Peak, rng: Random) -> tuple[Array, Array]:
        """The points with their `integrated` coordinates drawn, and the log density of the others.

        Without `rng` nothing is drawn, and only the density is of use.
        """

        def log_likelihood(which: Index) -> Array:
            return self.log_likelihood(points[:, which], True)[None]

        found = self.smoothly(log_likelihood, points, TOLERANCE, len(self._weighted[0]))[0]
        return points, found + self.prior.log_density(points)

    def smoothly(
        self,
        function: Callable[[Index], Array],
        theta: Array,
        tolerance: Array | float,
        work: float,
    ) -> Array:
        """`function(which)` at all of `theta`, from a polynomial where one is good enough.

        `work` is what one point costs, in rows for which a law is worked out.
        """
        if work < _FEWEST_TO_INTERPOLATE:
            return function(np.arange(theta.shape[1]))
        return interpolated(function, self.coordinates.values(theta)[self.integrated :], tolerance)

    def split(self, theta: Array, weighted: bool) -> tuple[Array, Array]:
        """For exact times: each group's sum of log hazards at failure, and its total hazard."""
        log_hazards, log_survival = self._by_group(theta, _in_two, weighted)
        return log_hazards, -self._survival_power(weighted) * log_survival


def _in_two(rows: Records, law: Law, _: Array | None) -> Array:
    return np.stack([rows.events * law.log_hazard(rows.last), rows.log_survival(law)])


class GammaSurface(Surface):
    """The density where times are exact and a level only scales the hazard.

    Under a flat prior, exp(level) then has a gamma posterior given the rest, and is integrated out.
    """

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        self.integrated = self.rows.groups

    def completed(self, points: Array, mode: Peak, rng: Random) -> tuple[Array, Array]:
        # The levels follow their regression on the rest, which keeps each total near its failures.
        count, covariance = self.integrated, mode.root @ mode.root.T
        follows = np.linalg.solve(covariance[count:, count:], covariance[count:, :count]).T
        levels = mode.point[:count, None] + follows @ (points - mode.point[count:, None])
        theta, failures = np.vstack([levels, points]), self.rows.group_failures
        log_hazards, log_totals = self._split_near(theta, mode)
        usable = np.isfinite(log_totals).all(axis=0)
        log_totals = np.where(usable, log_totals, 0.0)
        density = log_hazards - failures @ log_totals + self.prior.log_density(theta)
        if rng is not None:
            theta[:count] += (
                np.log(rng.standard_gamma(failures[:, None], log_totals.shape)) - log_totals
            )
        return theta, np.where(usable, density, -np.inf)

    @cached_property
    def _patterns(self) -> Patterns | None:
        return Patterns(self.coordinates) if Patterns.serves(self.coordinates) else None

    def _split_near(self, theta: Array, mode: Peak) -> tuple[Array, Array]:
        """The sum of all log hazards and each group's log total, at points about the mode."""

        def by_rows(which: Index) -> Array:
            log_hazards, totals = self.split(theta[:, which], True)
            return np.vstack([log_hazards.sum(axis=0), log(np.maximum(totals, 0.0))])

        # A log total counts once for each failure in the log density.
        tolerance = (
            TOLERANCE / np.append(1.0, np.full(self.rows.groups, self.rows.failures))[:, None]
        )
        if self._patterns and (by_patterns := self._patterns.split(theta, TOLERANCE)):
            work = len(self._patterns) / _PATTERNS_FOR_A_ROW
            found = self.smoothly(by_patterns, theta, tolerance, work)
            found[1] += np.log(self.prior.survival_power)
        else:
            found = self.smoothly(by_rows, theta, tolerance, len(self._weighted[0]))
        return found[0], found[1:]
