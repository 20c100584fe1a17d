"""A quantity's exact distribution: a closed form given the shape, averaged over the shape.

Given the shape c, the quantity's coordinate y is a monotone function of a pivot Z. So its density
is the mean over c of f_Z(z(c, y))·|dz/dy|. With late entry, or far from the origin, that is a
narrow spike in c, so the panels of the shape are split wherever z moves quickly across them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from gompertz_bayes.numerics.gauss import condensed
from gompertz_bayes.numerics.log_gamma import Pivot
from gompertz_bayes.numerics.quadrature import (
    FRACTIONS,
    ORDER,
    WEIGHTS,
    ConvergenceError,
    LogFunction,
    Table,
    locate,
    tabulate,
)
from gompertz_bayes.numerics.special import log, log_total
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.exact.shape import ShapePosterior
from gompertz_bayes.posterior.marginals.tabulated import CERTAIN, Distribution

# Each panel's nodes, then two points of no weight just inside its ends.
_FRACTIONS = np.append(FRACTIONS, [1e-12, 1 - 1e-12])
# The points between which the speed of z is measured.
_PROBES = np.array([ORDER, 2, 6, 9, 13, ORDER + 1])
_PROBE_GAPS = np.diff(_FRACTIONS[_PROBES])[:, None]
# The rule integrates a normal density over this many standard deviations to about 1e-11. Its error
# grows as a high power of the width, so a light panel may be wider.
_SPEED, _SPEED_POWER = 7.5, -1 / 18
_NEGLIGIBLE = 1e-16
# Two short rules are compared at these distances from the centre. With a pivot more skewed than
# this, they seldom agree, and the tails matter to the moments.
_CHECKS, _AGREEMENT, _SKEWED = np.linspace(-5.0, 5.0, 18), 1e-9, 0.2
_MOST_PIECES = 8
_MOST_VALUES = 1 << 15


class Conditional(ABC):
    """How a quantity's coordinate y and a pivot z determine each other, given the shape.

    The pivot is a centred log-gamma or logit-beta variable, whose law does not depend on the shape.
    """

    pivot: Pivot
    # Whether the shape only shifts y, by the amount that `prepare` gives.
    shifts = False
    # The greatest age that a shape is multiplied by, which sets the rounding error.
    greatest_age: float = 0.0
    # Beyond this, the density under a free shape is only approximate.
    greatest_y: float = math.inf
    # How many shapes one integral may prepare before it gives up: about a second's work.
    most_shapes: int = 1_000_000

    @abstractmethod
    def prepare(self, shape: Array) -> Array:
        """The terms that depend on the shape alone, with a last axis for the shapes."""

    @abstractmethod
    def coordinate(self, prepared: Array, z: Array) -> Array:
        """The coordinate y at each value of the pivot, with axes for z and the shapes."""

    @abstractmethod
    def threshold(self, prepared: Array, y: Array) -> tuple[Array, Array | float]:
        """The inverse of `coordinate`, z, and its log Jacobian log |dz/dy|.

        Both have an axis for y and one for the shapes.
        """

    def point_masses(self, mixture: "Mixture") -> tuple[float, float]:
        """The probabilities of y = −inf and y = +inf."""
        return 0.0, 0.0

    def log_moment(self, mixture: "Mixture", k: int) -> float | None:
        """log E[θ^k] from a closed form given the shape, if there is one."""
        return None


@dataclass(frozen=True)
class _Rule:
    """A quadrature rule for the shape: nodes and weights.

    On panels, they run over nodes and then panels, flattened.
    """

    log_weights: Array
    prepared: Array
    # Each panel's left edge, width and speed limit; None where the rule is final.
    panels: tuple[Array, Array, Array] | None = None


type _Threshold = Callable[[Array, Array], tuple[Array, Array | float]]


class Mixture:
    """`conditional` averaged over a free shape, or taken at a fixed one."""

    def __init__(
        self, shape: ShapePosterior | float, conditional: Conditional, lightest: float = 1e-40
    ) -> None:
        self._shape, self._conditional, self._pivot = shape, conditional, conditional.pivot
        self._room = math.inf
        self._lightest = lightest

    @cached_property
    def _rule(self) -> _Rule:
        if not isinstance(self._shape, ShapePosterior):
            return _Rule(np.zeros(1), self._conditional.prepare(np.array([self._shape])))
        table = self._shape.table
        masses = table.weights.sum(axis=1)
        limit = _SPEED * np.maximum(masses, _NEGLIGIBLE) ** _SPEED_POWER
        limit[masses < _NEGLIGIBLE] = np.inf
        keep = masses > self._lightest
        return self._rule_on(
            table.left[keep], table.width[keep], limit[keep], table.weights[keep].T
        )

    def _rule_on(
        self, left: Array, width: Array, limit: Array, weights: Array | None = None
    ) -> _Rule:
        assert isinstance(self._shape, ShapePosterior)
        u = left + width * _FRACTIONS[:, None]
        self._room -= u.size
        if self._room < 0:
            raise ConvergenceError("it needs too many nodes")
        if weights is None:
            density = self._shape.pdf(u[:ORDER])
            weights = density * width * WEIGHTS[:, None]
        prepared = self._conditional.prepare(self._shape.shape(u.ravel()))
        return _Rule(log(weights).ravel(), prepared, (left, width, limit))

    def _average(self, rule: _Rule, y: Array, threshold: _Threshold, kernel: LogFunction) -> Array:
        """log Σ weight·exp(kernel(z))·|dz/dy| for each y."""
        if len(y) > 1 and len(y) * len(rule.log_weights) > _MOST_VALUES:
            halves = (y[: len(y) // 2], y[len(y) // 2 :])
            return np.concatenate([self._average(rule, h, threshold, kernel) for h in halves])
        z, log_slope = threshold(rule.prepared, y)
        count = len(rule.log_weights)
        terms = kernel(z[:, :count]) + rule.log_weights
        if isinstance(log_slope, np.ndarray):
            terms += log_slope[:, :count]
        if rule.panels is None:
            return log_total(terms)
        left, width, limit = rule.panels
        gauge = self._pivot.gauge(z.reshape(len(y), ORDER + 2, -1)[:, _PROBES])
        speeds = (np.abs(gauge[:, 1:] - gauge[:, :-1]).max(axis=0) / _PROBE_GAPS).max(axis=0)
        coarse = (speeds > limit) & (width > 1e-13 * np.abs(left))
        if not coarse.any():
            return log_total(terms)
        terms.reshape(len(y), ORDER, -1)[:, :, coarse] = -np.inf
        limit = limit[coarse]
        pieces = np.minimum(np.ceil(speeds[coarse] / limit), _MOST_PIECES).astype(np.intp)
        left, width = _split(left[coarse], width[coarse], pieces)
        finer = self._rule_on(left, width, limit.repeat(pieces))
        return np.logaddexp(log_total(terms), self._average(finer, y, threshold, kernel))

    def log_density(self, y: Array, rule: _Rule | None = None) -> Array:
        drop, threshold = self._pivot.drop, self._conditional.threshold
        return self._pivot.log_peak + self._average(
            rule or self._rule, y, threshold, lambda z: -drop(z)
        )

    def probability(self, threshold: Callable[[Array], Array], cdf: LogFunction) -> float:
        """P(Z < z), for the z that `threshold` finds from what is prepared for each shape."""
        total = self._average(
            self._rule,
            np.zeros(1),
            lambda prepared, _: (threshold(prepared)[None], 0.0),
            lambda z: log(cdf(z)),
        )
        return min(math.exp(total[0]), 1.0)

    def signs(self) -> tuple[float, float]:
        """The probabilities that the shape is negative, and that it is not."""
        if isinstance(self._shape, ShapePosterior):
            return self._shape.signs()
        return float(self._shape < 0), float(self._shape >= 0)

    def log_mean(self, log_factor: LogFunction) -> float:
        """log E[exp(log_factor(prepared))] over the shape."""
        shape, prepare = self._shape, self._conditional.prepare
        if isinstance(shape, ShapePosterior):
            return shape.log_mean(lambda u: log_factor(prepare(shape.shape(u))))
        return float(log_factor(self._rule.prepared)[0])

    def distribution(self) -> Distribution | float:
        """The distribution of y, or its one value. Its total probability checks the quadrature."""
        below, above = self._conditional.point_masses(self)
        if below + above > CERTAIN:
            return -math.inf if below > above else math.inf
        short = self._condensed() or (None if below + above else self._shortened())
        rule, centre, scale = short or (self._rule, *self._bulk(self._rule))
        table = self._tabulate(lambda y: self.log_density(y, rule), centre, scale)
        lost = abs(math.exp(table.log_integral) + below + above - 1)
        if lost > 1e-7 + 100 * (self._noise + 1e-15 * abs(centre) / scale):
            raise ConvergenceError(f"probabilities miss a sum of 1 by {lost:.0e}")

        def log_mean(log_factor: LogFunction) -> float:
            # The mean is trusted only if it does not lean on the far tails of the shape.
            whole, trimmed = (
                mixture._log_mean_of_y(log_factor, centre, scale)
                for mixture in (self, Mixture(self._shape, self._conditional, lightest=1e-12))
            )
            if abs(whole - trimmed) > 1e-6:
                raise ConvergenceError("a moment lies in the far tails")
            return whole

        log_moment = partial(self._conditional.log_moment, self)
        return Distribution(table, self.log_density, log_mean, log_moment, below, above)

    def _log_mean_of_y(self, log_factor: LogFunction, centre: float, scale: float) -> float:
        def log_f(y: Array) -> Array:
            return self.log_density(y) + log_factor(y)

        table = self._tabulate(log_f, *locate(log_f, centre, scale))
        beyond = table.weights[table.nodes > self._conditional.greatest_y].sum()
        if beyond > 1e-7 and self._rule.panels is not None:
            raise ConvergenceError("a moment depends on shapes that underflow")
        return table.log_integral

    @property
    def _noise(self) -> float:
        """The relative rounding error of the density."""
        shape = self._shape
        if isinstance(shape, ShapePosterior):
            size, noise = abs(float(shape.shape(np.array(shape.centre + shape.scale)))), shape.noise
        else:
            size, noise = abs(shape), 0.0
        ages = self._conditional.greatest_age
        return noise + 1e-15 * (30 + size * ages) / min(self._pivot.sd, 1.0)

    def _tabulate(self, log_f: LogFunction, centre: float, scale: float) -> Table:
        self._room = self._conditional.most_shapes
        try:
            return tabulate(log_f, centre, scale, noise=self._noise)
        finally:
            self._room = math.inf

    def _condensed(self) -> tuple[_Rule, float, float] | None:
        """Where the shape only shifts y: a quadrature rule with few nodes for that shift.

        It comes with the centre and scale of y, and is None if the shifts vary much.
        """
        shape, pivot = self._shape, self._pivot
        if not self._conditional.shifts or pivot.sd > 2:
            return None
        if isinstance(shape, ShapePosterior):
            shapes, weights = shape.shape(shape.table.nodes.ravel()), shape.table.weights.ravel()
        else:
            shapes, weights = np.array([shape]), np.ones(1)
        shifts = self._conditional.prepare(shapes)
        if not np.abs(shifts).max() < 1e100 or not (
            found := condensed(shifts, weights, pivot.width)
        ):
            return None
        shifts, weights = found
        centre = float(self._conditional.coordinate(shifts, np.zeros(1))[0] @ weights)
        return _Rule(log(weights), shifts), centre, pivot.sd

    def _shortened(self) -> tuple[_Rule, float, float] | None:
        """A quadrature rule for the shape with few nodes, and the centre and scale of y.

        It is None unless a second such rule confirms it.
        """
        if not isinstance(self._shape, ShapePosterior) or self._shape.table.weights.size > 400:
            return None
        # Shifts are so cheap that finding the few would cost more than it saves.
        if self._conditional.shifts or self._pivot.sd > _SKEWED:
            return None
        (shapes, weights), (others, of_others) = self._shape.short_rules
        prepared = self._conditional.prepare(np.append(shapes, others))
        if not np.isfinite(prepared).all():
            return None
        rule = _Rule(log(weights), prepared[..., : len(shapes)])
        if not np.isfinite(self._conditional.coordinate(prepared, self._pivot.spaced(2))).all():
            return None
        centre, scale = self._bulk(rule)
        check = _Rule(log(of_others), prepared[..., len(shapes) :])
        ours, theirs = (
            np.exp(self.log_density(centre + scale * _CHECKS, r)) for r in (rule, check)
        )
        return (rule, centre, scale) if np.abs(ours - theirs).max() * scale < _AGREEMENT else None

    def _bulk(self, rule: _Rule) -> tuple[float, float]:
        """The median of the finite values of y, and half the range of their central 68%."""
        z = self._pivot.spaced(26)
        z, steps = (z[1:] + z[:-1]) / 2, z[1:] - z[:-1]
        y = self._conditional.coordinate(rule.prepared[..., : len(rule.log_weights)], z).ravel()
        log_weights = (np.log(steps) - self._pivot.drop(z))[:, None] + rule.log_weights
        finite = np.flatnonzero(np.isfinite(y))
        if len(finite) < 2:
            raise ConvergenceError("almost all of the probability is at an infinite value")
        order = finite[y[finite].argsort()]
        weights = np.exp(log_weights.ravel()[order] - log_weights.ravel()[order].max())
        through = weights.cumsum()
        low, centre, high = np.interp(
            through[-1] * np.array([0.16, 0.5, 0.84]), through - weights / 2, y[order]
        )
        return float(centre), max(float(high - low) / 2, 1e-14 * abs(centre), 1e-100)


def _split(left: Array, width: Array, pieces: Index) -> tuple[Array, Array]:
    widths = (width / pieces).repeat(pieces)
    position = np.arange(len(widths)) - (pieces.cumsum() - pieces).repeat(pieces)
    return left.repeat(pieces) + position * widths, widths
