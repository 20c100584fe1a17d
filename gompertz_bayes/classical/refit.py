"""Maximum likelihood for many replicates at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.likelihood.conjugate.groups import ROUNDING
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array, Mask

# Below this, the moments of e^{−xu} cancel and three terms of their series are right to 1e-10.
_SERIES_BELOW = 1e-3


class ReplicatedGroup:
    """One group's likelihood in many replicates: like `Group`, with an array for each number."""

    def __init__(self, drawn: Replicates) -> None:
        failing, lengths = drawn.events * drawn.counts, drawn.times - drawn.entry
        self.failures = failing.sum(axis=1)
        self.origin = (failing * drawn.times).sum(axis=1) / np.maximum(self.failures, 1)
        self._lengths, self._weights = lengths, lengths * drawn.counts
        at_risk = self._weights > 0
        self.first = drawn.entry.min(axis=1, where=at_risk, initial=drawn.entry.max())
        self.last = drawn.times.max(axis=1, where=at_risk, initial=0.0)
        self._after_first = np.maximum(drawn.entry - self.first[:, None], 0.0)
        self._before_last = np.maximum(self.last[:, None] - drawn.times, 0.0)

    def exposure(self, shape: Array) -> tuple[Array, Array, Array]:
        """log B(c) − c·origin, and its first two derivatives."""
        rising, size = shape > 0, np.abs(shape)[:, None]
        # Ages are measured inwards from the end at which e^{ct} is largest.
        near = np.where(rising[:, None], self._before_last, self._after_first)
        zeroth, first, second = _moments(size * self._lengths)
        first, second = first * self._lengths, second * self._lengths**2
        weights = self._weights * np.exp(-size * near)
        total = np.vecdot(weights, zeroth)
        divisor = np.where(total > 0, total, np.nan)
        mean = np.vecdot(weights, near * zeroth + first) / divisor
        square = np.vecdot(weights, near * (near * zeroth + 2 * first) + second) / divisor
        anchor = np.where(rising, self.last, self.first) - self.origin
        slope = anchor + np.where(rising, -mean, mean)
        return shape * anchor + np.log(divisor), slope, square - mean**2

    def log_rate(self, shape: Array) -> Array:
        """The most likely log rate; −inf without a failure."""
        return log(self.failures) - self.exposure(shape)[0] - shape * self.origin

    def profile(self, shape: Array) -> Array:
        """The profile log-likelihood, up to a constant."""
        return -self.failures * self.exposure(shape)[0]


def _moments(x: Array) -> tuple[Array, Array, Array]:
    """∫ u^k e^{−xu} du over (0, 1), for k = 0, 1, 2."""
    x = np.maximum(x, 1e-100)
    end = np.exp(-x)
    zeroth = -np.expm1(-x) / x
    first = (zeroth - end) / x
    second = (2 * first - end) / x
    small = x < _SERIES_BELOW
    x = x[small]
    first[small] = 1 / 2 - x * (1 / 3 - x / 8)
    second[small] = 1 / 3 - x * (1 / 4 - x / 10)
    return zeroth, first, second


def most_likely_shapes(groups: Sequence[ReplicatedGroup], start: Array | float) -> Array:
    """The shape that `groups` share, in each replicate; NaN where there is no maximum."""
    exists = _has_maximum(groups)
    shape = np.where(exists, start, 0.0)
    low, high = np.full_like(shape, -np.inf), np.full_like(shape, np.inf)
    moving = exists.copy()
    for _ in range(200):
        slope, information = np.zeros((2, len(shape)))
        for group in groups:
            _, mean, variance = group.exposure(shape)
            slope -= group.failures * mean
            information += group.failures * variance
        step = np.where(moving, slope, 0.0) / np.where(moving, information, 1.0)
        low, high = np.where(step > 0, shape, low), np.where(step < 0, shape, high)
        # Newton's method squares the error, so after a step this short it is negligible.
        moving &= (step * slope > 1e-10) & (np.abs(step) > 1e-13 * np.abs(shape))
        shape = shape + step
        outside = moving & ((shape <= low) | (shape >= high))
        shape[outside] = (low[outside] + high[outside]) / 2
        if not moving.any():
            break
    return np.where(exists & ~moving, shape, np.nan)


def _has_maximum(groups: Sequence[ReplicatedGroup]) -> Mask:
    spread = [(g.failures > 0) & (g.origin < g.last * (1 - ROUNDING)) for g in groups]
    after_start = sum(g.failures * (g.origin - g.first) for g in groups)
    return np.any(spread, axis=0) & (after_start > 0)


def refit(
    model: Model, groups: Mapping[str, ReplicatedGroup], starts: Mapping[str, float]
) -> dict[str, tuple[Array, Array]]:
    """Each group's shape and log rate in each replicate, under the model's assumptions."""
    fitted: dict[str, tuple[Array, Array]] = {}
    for names in model.terms.blocks:
        members, given = [groups[name] for name in names], model.shape_of(names[0])
        if isinstance(given, float):
            shape = np.full(len(members[0].failures), given)
        else:
            shape = most_likely_shapes(members, starts[names[0]])
        fitted |= {name: (shape, groups[name].log_rate(shape)) for name in names}
    return fitted
