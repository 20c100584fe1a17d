"""Every kind of data as one table, whose likelihood can be written for any law."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.gauss import gauss_rule
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array


@dataclass(frozen=True, eq=False)
class Records:
    """Each row is `counts` like units, known to have run from age `entry` to age `last`.

    A unit then failed at once (`events` is 1), failed within a further `width`, or was still
    running. A row of a life table has `events` deaths in `exposure` time at risk, in the `band`
    of ages that starts at `last`.
    """

    entry: Array
    last: Array
    width: Array
    events: Array
    exposure: Array
    band: Array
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
        return self.last + (self.width + self.band) / 2

    @property
    def at_risk(self) -> Array:
        """The time that each row's units are known to have spent at risk."""
        return self.counts * (self.last - self.entry + self.exposure)

    def band_rule(self) -> tuple[Array, Array]:
        """Gauss nodes and weights on (0, 1): more of them where few units outlive a band."""
        most = (self.events * self.band / np.where(self.exposure > 0, self.exposure, 1.0)).max()
        return gauss_rule(4 if most < 0.7 else 8 if most < 4 else 32)

    def log_rate(self, law: Law) -> Array:
        """Log of each band's central rate: its deaths over its time lived. Else, the log hazard.

        The exposure lies mostly at a band's young end, so the hazard in mid-band is too high.
        """
        later, band = law.remaining(self.last), np.where(self.band > 0, self.band, 1.0)
        alive = sum(w * later.sf(x * band) for x, w in zip(*self.band_rule(), strict=True))
        central = later.logcdf(band) - np.log(band * np.maximum(alive, 1e-300))
        return central if self.band.all() else np.where(self.band > 0, central, later.log_hazard(0))

    def log_survival(self, law: Law) -> Array:
        return (law.remaining(self.entry) if self.entry.any() else law).logsf(
            self.last - self.entry
        )

    def log_likelihood(self, law: Law) -> Array:
        """Of one unit from each row. The columns broadcast against the law's parameters."""
        total = self.log_survival(law)
        if self.band.any():
            log_rate = self.log_rate(law)
            constant = xlogy(self.events, np.where(self.exposure > 0, self.exposure, 1.0))
            expected = exp(log_rate + log(self.exposure))
            total = total + self.events * log_rate + constant - gammaln(self.events + 1) - expected
        elif self.events.any():
            total = total + self.events * law.log_hazard(self.last)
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
