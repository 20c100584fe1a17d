"""Every kind of data as one table, whose likelihood can be written for any law."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.types import Array


@dataclass(frozen=True, eq=False)
class Records:
    """Each row is `counts` like units, known to have run from age `entry` to age `last`.

    A unit then failed at once (`events` is 1), failed within a further `width`, or was still
    running. A row of a life table has `events` deaths in `exposure` time at risk, at age `last`.
    """

    entry: Array
    last: Array
    width: Array
    events: Array
    exposure: Array
    counts: Array

    @classmethod
    def of(cls, last: Array, **given: Any) -> "Records":
        """Columns that are not given are 0."""
        names = (name for name in cls.__dataclass_fields__ if name != "last")
        zeros = np.broadcast_to(0.0, last.shape)
        return cls(last=last, **{name: given.get(name, zeros) for name in names})

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> "Records":
        return cls(*map(np.concatenate, zip(*(part.columns for part in parts), strict=True)))

    @property
    def columns(self) -> list[Array]:
        return list(vars(self).values())

    def __len__(self) -> int:
        return len(self.last)

    def __getitem__(self, rows: Any) -> "Records":
        return Records(*(column[rows] for column in self.columns))

    @property
    def failures(self) -> Array:
        return self.counts * (self.events + (self.width > 0))

    @property
    def failure_ages(self) -> Array:
        """The middle of the ages at which each row's failures may have come."""
        return self.last + self.width / 2

    @property
    def at_risk(self) -> Array:
        """The time that each row's units are known to have spent at risk."""
        return self.counts * (self.last - self.entry + self.exposure)

    def log_survival(self, law: Law) -> Array:
        return law.remaining(self.entry).logsf(self.last - self.entry)

    def log_likelihood(self, law: Law) -> Array:
        """Of one unit from each row. The columns broadcast against the law's parameters."""
        total = self.log_survival(law)
        if self.events.any():
            total = total + self.events * law.log_hazard(self.last)
        if self.exposure.any():
            constant = xlogy(self.events, np.where(self.exposure > 0, self.exposure, 1.0))
            expected = np.where(self.exposure > 0, law.hazard(self.last), 0.0) * self.exposure
            total = total + constant - gammaln(self.events + 1) - expected
        if self.width.any():
            within = law.remaining(self.last).logcdf(self.width)
            total = total + np.where(self.width > 0, within, 0.0)
        return total


def stacked(tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The columns of samples, one below another, with NaN where a sample lacks a column."""
    names = dict.fromkeys(name for table in tables for name in table)
    return {
        name: np.concatenate(
            [each[name] if name in each else np.full(len(each["count"]), np.nan) for each in tables]
        )
        for name in names
    }
