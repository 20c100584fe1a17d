"""The life of a unit that may also fail from other causes, whose hazard is a table by age."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.gauss import gauss_rule
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Index, Values

# Cells of age grow by this factor, from this share of the shorter of the two laws' typical lives.
_GROWTH, _FIRST = 1.25, 1e-2
# Beyond the first cumulative hazard no unit is left to count, and beyond the second a float is 0.
_GONE, _BEYOND_FLOATS = 22.0, 750.0
_NODES, _WEIGHTS = gauss_rule(4)
_HALVINGS, _MOST_CELLS = 48, 600


class Background(NamedTuple):
    """`hazards[i]` holds from `ages[i]` to the next age, and the last, above 0, for ever.

    If it `adds`, the law is of excess hazard. Otherwise the law is of all causes, and the larger of
    the two hazards holds, so that no death is counted twice. `notes` go with every prediction.
    """

    ages: Array
    hazards: Array
    adds: bool
    notes: tuple[str, ...] = ()

    def at(self, t: Array) -> Array:
        return np.append(0.0, self.hazards)[self.ages.searchsorted(t, "right")]

    def cumulative(self, t: Array) -> Array:
        """The hazard gathered from the table's first age to `t`."""
        at_ages = np.append(0.0, np.cumsum(self.hazards[:-1] * np.diff(self.ages)))
        return np.interp(t, self.ages, at_ages) + self.hazards[-1] * (t - self.ages[-1]).clip(0)


class WithBackground(Law):
    """`own` with other causes. Within each of many cells of age, their hazard is constant."""

    def __init__(self, own: Law, table: Background) -> None:
        self._own, self._table = own, table

    @property
    def batch(self) -> tuple[int, ...]:
        return self._own.batch

    def take(self, index: Index, batch: tuple[int, ...] | None = None) -> "WithBackground":
        return WithBackground(self._own.take(index, batch), self._table)

    def remaining(self, age: ArrayLike) -> "WithBackground":
        """For one age."""
        start = np.asarray(age).item()
        ages = self._table.ages - start
        return WithBackground(self._own.remaining(start), self._table._replace(ages=ages))

    @cached_property
    def _edges(self) -> Array:
        ages, hazards = self._table.ages, self._table.hazards
        end = max(ages[-1], 0.0) + _BEYOND_FLOATS / hazards[-1]
        shortest = np.min(self._own.time_at(np.zeros(())), initial=1 / hazards.max())
        first = _FIRST * max(shortest, 1e-100 * end)
        marks = np.unique([first, *ages[ages > 0], end])
        growth = max(_GROWTH, (end / first) ** (1 / _MOST_CELLS))
        cells = (
            np.geomspace(low, high, math.ceil(math.log(high / low, growth)), endpoint=False)
            for low, high in pairwise(marks.tolist())
        )
        return np.concatenate([[0.0], *cells, [end]])

    @np.errstate(all="ignore")
    def _within(self, cell: Any) -> Callable[[Array], Array]:
        """The hazard of all causes that is gathered from the start of a cell to an age in it."""
        own, start, end = self._own, self._edges[cell], self._edges[cell + 1]
        rate, before = self._table.at(start), _capped(own, start)
        if self._table.adds:
            return lambda t: _capped(own, t) - before + rate * (t - start)
        # Where the two hazards cross, if the log of the law's is straight across the cell.
        first, last = own.log_hazard(start), own.log_hazard(end)
        turn = start + (end - start) * np.fmin(np.fmax((log(rate) - first) / (last - first), 0), 1)
        at_turn = _capped(own, turn)

        def gathered(t: Array) -> Array:
            after, early = _capped(own, t), np.minimum(t, turn)
            reached = np.minimum(after, at_turn)
            first_part = np.maximum(reached - before, rate * (early - start))
            return first_part + np.maximum(after - reached, rate * (t - early))

        return gathered

    def _cells(self, limit: float) -> Iterator[tuple[Array, Callable[[Array], Array], Array]]:
        """Each cell's ends, its `_within`, and the cumulative hazard before it, up to `limit`."""
        before = np.zeros(self.batch)
        for cell in range(len(self._edges) - 1):
            yield self._edges[cell : cell + 2], (gathered := self._within(cell)), before
            before = before + gathered(self._edges[cell + 1])
            if before.min(initial=np.inf) > limit:
                return

    @cached_property
    def _through(self) -> Array:
        """The cumulative hazard at the start of each cell, along a first axis."""
        return np.array([before for *_, before in self._cells(_BEYOND_FLOATS)])

    def _at_start(self, cell: Index) -> Array:
        through = self._through.reshape(len(self._through), -1)
        return through[cell, np.arange(through.shape[1]).reshape(self.batch)]

    def _log_hazard(self, t: Array) -> Array:
        combine = np.logaddexp if self._table.adds else np.maximum
        return combine(self._own._log_hazard(t), log(self._table.at(t)))

    def _log_cumulative_hazard(self, t: Array) -> Array:
        if not np.any(t):
            # A population's hazard asks for this at each age, and needs no table of cells.
            return np.full(np.broadcast_shapes(np.shape(t), self.batch), -np.inf)
        cell = np.minimum(self._edges.searchsorted(t, "right"), len(self._through)) - 1
        total = self._at_start(cell) + self._within(cell)(np.minimum(t, 1e200))
        return log(np.where(np.isinf(t), np.inf, total))

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        wanted = exp(log_cumulative_hazard)
        cell = np.asarray(sum((each < wanted for each in self._through[1:]), 0 * (wanted > 0)))
        gathered, left = self._within(cell), wanted - self._at_start(cell)
        low, high = self._edges[cell], self._edges[cell + 1]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            short = gathered(middle) < left
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return np.where(np.isinf(wanted), np.inf, low)

    def mean(self) -> Values:
        return self.restricted_mean(np.inf)

    def restricted_mean(self, t: ArrayLike) -> Values:
        """For one `t`."""
        limit, area = np.asarray(t).item(), np.zeros(self.batch)
        for (start, end), gathered, before in self._cells(_GONE):
            if (width := min(end, limit) - start) <= 0:
                break
            for node, weight in zip(_NODES, _WEIGHTS, strict=True):
                area += weight * width * np.exp(-before - gathered(start + node * width))
        return np.minimum(area, limit)

    @property
    def _jumps(self) -> Array:
        return self._table.ages[self._table.ages > 0]


def _capped(law: Law, t: Array) -> Array:
    """The cumulative hazard, held where differences of it are still numbers."""
    return np.exp(np.minimum(law.log_cumulative_hazard(t), 500.0))
