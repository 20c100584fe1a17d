"""Estimators that minimise a distance between a complete sample and the law."""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from gompertz_bayes.distribution.growth import log_growth, time_at_growth
from gompertz_bayes.numerics.minimise import Objective, newton, simplex
from gompertz_bayes.numerics.types import Array, Index

# Temporary arrays of this many values stay in the processor's cache.
_CHUNK = 1 << 15
_LOG_MEDIAN_HAZARD = np.log(np.log(2))


class Ordered:
    """Sorted samples, a row for each, in units of their interquartile range.

    A law is searched for as (asinh of the shape, log H at the sample median): both are near 1 and
    nearly independent, whatever the unit of time and however clustered the times.
    """

    def __init__(self, times: Array) -> None:
        n = times.shape[1]
        spread = times[:, (3 * n) // 4] - times[:, (n - 1) // 4]
        self.unit = np.where(spread > 0, spread, times[:, -1] - times[:, 0])
        self.times = times / self.unit[:, None]
        middle = (self.times[:, n // 2] + self.times[:, (n - 1) // 2]) / 2
        self.middle = np.where(middle > 0, middle, 1.0)

    @cached_property
    def spacings(self) -> tuple[Array, Array, Array]:
        """The start and length of the spacing that ends at each time, and how many share it."""
        first = np.array([row.searchsorted(row) for row in self.times])
        after = np.array([row.searchsorted(row, side="right") for row in self.times])
        starts = np.take_along_axis(np.pad(self.times, ((0, 0), (1, 0))), first, axis=1)
        return starts, self.times - starts, after - first


class Trial:
    """Trial laws against sorted samples. Axes: the samples, the laws, the times."""

    def __init__(self, data: Ordered, rows: Index, points: Array) -> None:
        self._data, self._rows = data, rows
        self.shape, self._level = np.sinh(points[..., :1]), points[..., 1:]
        self.times, self._middle = data.times[rows, None], data.middle[rows, None, None]
        self.n = self.times.shape[-1]
        self.rank = np.arange(1, self.n + 1)

    @property
    def log_rate(self) -> Array:
        return self._level - log_growth(self.shape, self._middle)

    def _gathered(self, start: Array | float, length: Array) -> Array:
        """The hazard gathered over `length` from `start`, with no large terms to cancel."""
        falling = -np.maximum(np.abs(self.shape), 1e-100)
        rising = self.shape > 0
        lead = self.shape * (start + rising * (length - self._middle))
        share = np.expm1(falling * length) / np.expm1(falling * self._middle)
        return np.exp(self._level + lead) * share

    @cached_property
    def hazard(self) -> Array:
        """The cumulative hazard at each time."""
        return self._gathered(0.0, self.times)

    @cached_property
    def cdf(self) -> Array:
        return -np.expm1(-self.hazard)

    @property
    def log_spacings(self) -> Array:
        """Log of (n + 1) times each of the n + 1 spacings. Tied times share one equally."""
        starts, lengths, sharing = (each[self._rows, None] for each in self._data.spacings)
        within = np.log(-np.expm1(-self._gathered(starts, lengths)) / sharing)
        inner = within - self._gathered(0.0, starts)
        last = -self._gathered(0.0, self.times[..., -1:])
        return np.concatenate([inner, last], axis=-1) + np.log(self.n + 1)


def least_squares(t: Trial) -> Array:
    return (t.cdf - t.rank / (t.n + 1)) ** 2


def weighted_least_squares(t: Trial) -> Array:
    return least_squares(t) * (t.n + 1) ** 2 / (t.rank * (t.n + 1 - t.rank))


def percentiles(t: Trial) -> Array:
    log_cumulatives = np.log(-np.log1p(-t.rank / (t.n + 1)))
    return (t.times - time_at_growth(t.shape, log_cumulatives - t.log_rate)) ** 2


def product_of_spacings(t: Trial) -> Array:
    return -t.log_spacings


def absolute_spacings(t: Trial) -> Array:
    return np.abs(np.expm1(t.log_spacings))


def absolute_log_spacings(t: Trial) -> Array:
    return np.abs(t.log_spacings)


def cramer_von_mises(t: Trial) -> Array:
    return (t.cdf - (t.rank - 0.5) / t.n) ** 2


def anderson_darling(t: Trial) -> Array:
    weight = (2 * t.rank - 1) / t.n
    return (2 - weight) * t.hazard - weight * np.log(t.cdf)


def right_tail_anderson_darling(t: Trial) -> Array:
    return (2 - (2 * t.rank - 1) / t.n) * t.hazard - 2 * t.cdf


_COARSE = np.append(np.linspace(-3, 3, 13), [-0.1, 1e-3, 0.1]), np.array([-0.7, 0.0])
_FINE = np.linspace(-3.6, 3.6, 37), np.linspace(-2.4, 1.6, 21)
# A criterion with kinks has many local minima. Each round of search keeps so many starts, with
# triangles of this size, down to this tolerance.
_ROUNDS = ((12, 0.2, 2e-2), (3, 0.05, 1e-4), (1, 1e-3, 1e-8))


def minimum(
    criterion: Callable[[Trial], Array], times: Array, smooth: bool = True
) -> tuple[Array, Array]:
    """The shape and log rate that minimise the sum of a criterion, for each row of sorted times."""
    data, rows = Ordered(times), np.arange(len(times))
    objective = partial(_total, criterion, data)
    # A trial law may be far from the data; it then scores inf and is passed over.
    with np.errstate(all="ignore"):
        best = (_smooth_search if smooth else _rough_search)(objective, data)[:, None]
        found, finite = Trial(data, rows, best), np.isfinite(objective(best, rows)[:, 0])
        shape = np.where(finite, found.shape.ravel() / data.unit, np.nan)
        return shape, np.where(finite, found.log_rate.ravel() - np.log(data.unit), np.nan)


def _total(criterion: Callable[[Trial], Array], data: Ordered, points: Array, rows: Index) -> Array:
    total = np.empty(points.shape[:2])
    across = max(1, _CHUNK // data.times.shape[1])
    down = max(1, across // points.shape[1])
    for i in range(0, len(points), down):
        for j in range(0, points.shape[1], across):
            part = slice(i, i + down), slice(j, j + across)
            total[part] = criterion(Trial(data, rows[part[0]], points[part])).sum(axis=-1)
    return np.where(np.isnan(total), np.inf, total)


def _grid(shapes: Array, log_cumulatives: Array) -> Array:
    """Every pair of a row's shapes and the log cumulative hazards, less the true median's."""
    pairs = np.broadcast_arrays(shapes[..., None], _LOG_MEDIAN_HAZARD + log_cumulatives)
    return np.stack(pairs, axis=-1).reshape(len(shapes), -1, 2)


def _starts(data: Ordered, shapes: Array, log_cumulatives: Array) -> list[Array]:
    """A grid of ordinary laws, and two of hazards that die away at one of the early times.

    Those hold other minima where the times span orders of magnitude.
    """
    early = data.times[:, np.linspace(0, data.times.shape[1] - 1, 8).astype(int)[:6]]
    ordinary = np.broadcast_to(shapes, (len(early), len(shapes)))
    falling = -np.arcsinh(1 / np.where(early > 0, early, 0.01))
    parts = (np.hstack([part, part + 1]) for part in np.hsplit(falling, 2))
    return [_grid(ordinary, log_cumulatives), *(_grid(part, _COARSE[1] + 0.4) for part in parts)]


def _best(points: Array, values: Array, count: int) -> Array:
    return points[np.arange(len(points))[:, None], values.argsort(axis=1)[:, :count]]


def _smooth_search(objective: Objective, data: Ordered) -> Array:
    rows = np.arange(len(data.times))
    grids = _starts(data, *_COARSE)
    starts = np.hstack([_best(grid, objective(grid, rows), 1) for grid in grids]).reshape(-1, 2)
    points = newton(objective, starts, rows.repeat(len(grids))).reshape(len(rows), -1, 2)
    lost = np.flatnonzero(np.isnan(points[:, 0, 0]))
    if len(lost):
        points[lost, 0], _ = simplex(objective, starts[len(grids) * lost], lost, 0.2, 1e-8)
    return _best(points, objective(points, rows), 1)[:, 0]


def _rough_search(objective: Objective, data: Ordered) -> Array:
    rows, points = np.arange(len(data.times)), np.hstack(_starts(data, *_FINE))
    values = objective(points, rows)
    for count, size, tolerance in _ROUNDS:
        chosen = _best(points, values, count).reshape(-1, 2)
        points, values = simplex(objective, chosen, rows.repeat(count), size, tolerance)
        points, values = points.reshape(-1, count, 2), values.reshape(-1, count)
    return points[:, 0]
