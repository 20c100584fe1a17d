"""The rows of all groups in one table."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.data.records import Records
from gompertz_bayes.errors import DataError
from gompertz_bayes.likelihood.numerical.scales import Failures, scales_of
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.ties import runs_of_equal
from gompertz_bayes.numerics.types import Array, Mask


class Rows:
    """Rows without units are left out, and equal rows are merged. A group's rows lie together.

    Attributes:
        lives: The number of lives that begin in each row, or in which its covariates begin.
        scales: Those of each block of groups that share a shape.
    """

    def __init__(self, model: Model) -> None:
        parts = [sample.records for sample in model.terms.samples.values()]
        self.records, self.groups = Records.joined(parts), len(model.terms.seen)
        self.group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        if model.terms.clusters is not None:
            self.group = model.terms.clusters
        self.covariates = model.terms.matrices
        self.lives = self.records.counts if model.terms.lives is None else model.terms.lives
        self._merge()
        rows = self.records
        self.failures, self.group_failures = float(rows.failures.sum()), self.total(rows.failures)
        self.exact = model.terms.ordinary and not (rows.width.any() or rows.band.any())
        self.starts = self.group.searchsorted(np.arange(self.groups))
        if not (rows.last + rows.width + rows.band).any():
            raise DataError("Every time is 0, so no unit was ever at risk. Check the time column.")
        self._edges = [*self.starts[: len(model.terms.blocks)], len(rows)]
        self._one_sample = len(parts) == 1
        blocks = range(len(model.terms.blocks))
        self.scales = [scales_of(rows[self.of_block(block)], model.family) for block in blocks]

    def of_block(self, block: int) -> slice:
        """The rows of the groups that share a shape."""
        return slice(self._edges[block], self._edges[block + 1])

    def _merge(self) -> None:
        rows = self.records
        *columns, counts = rows.columns
        keep = np.flatnonzero(counts > 0)
        # Where most ages differ, sorting by every column would not pay.
        if 2 * len(np.unique(rows.last)) <= len(rows):
            used = [column for column in columns if column.any()]
            keys = np.vstack([*used, *(m.T for m in self.covariates.values()), self.group])
            order, starts = runs_of_equal(keys.take(keep, axis=1))
            order = keep[order]
            counts, self.lives = (np.add.reduceat(x[order], starts) for x in (counts, self.lives))
            keep = order[starts]
        else:
            keep = keep[np.argsort(self.group[keep], kind="stable")]
            counts, self.lives = counts[keep], self.lives[keep]
        self.records = Records(*(column[keep] for column in columns), counts)  # type: ignore[call-arg]
        self.group = self.group[keep]
        # Whole columns lie together, which makes sums over rows several times faster.
        self.covariates = {key: x.T.take(keep, axis=1).T for key, x in self.covariates.items()}

    @cached_property
    def episodes(self) -> list[Episodes]:
        """Those of each sample. A life may change its covariates, but not its group."""
        edges = [0, len(self.records)] if self._one_sample else [*self.starts, len(self.records)]
        return [Episodes(self.records[low:high]) for low, high in pairwise(edges)]

    @cached_property
    def share_failed(self) -> float:
        """The share of lives that were watched until they failed. A life table watches none."""
        if self.records.band.any():
            return 0.0
        lives = sum(each.lives.sum() for each in self.episodes)
        return float(Failures.of(self.records).counts @ (self.records.last > 0) / lives)

    @property
    def failures_after_0(self) -> Array:
        """Each row's failures, unless their interval or band starts at age 0.

        Such failures are as likely under a shape near 0 as under any other.
        """
        return self.records.failures * (self.records.last > 0)

    @cached_property
    def from_birth(self) -> Mask:
        """Whether each group has a unit that is known to have lived on from age 0."""
        return self.total((self.records.entry == 0) * self.records.at_risk) > 0

    def total(self, values: Array) -> Array:
        """The sum over each group's rows."""
        return np.bincount(self.group, values, self.groups).astype(float)

    def greatest(self, values: Array) -> Array:
        """The greatest of each group's values."""
        return np.maximum.reduceat(values, self.starts)
