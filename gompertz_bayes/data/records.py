"""Every kind of data as one table, whose likelihood can be written for any law."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from gompertz_bayes.distribution.law import Law, log_failed_share
from gompertz_bayes.distribution.truncated import Truncated
from gompertz_bayes.numerics.gauss import gauss_rule
from gompertz_bayes.numerics.special import exp, log, log_rising, log_sum
from gompertz_bayes.numerics.types import Array

# Temporary arrays of this many values stay in the processor's cache.
_CHUNK = 1 << 15


@dataclass(frozen=True, eq=False)
class Records:
    """Each row is `counts` like units, known to have run from age `entry` to age `last`.

    A unit then failed at once (`events` is 1), failed within a further `width`, or was still
    running. A row of a life table has `events` deaths in `exposure` time at risk, in the `band`
    of ages that starts at `last`.

    Attributes:
        endless: 1 for a band with no end. Its `band` is then twice the mean life that it shows.
        cutoff: If above 0, the age by which a unit had to fail to be seen at all.
        background: The known hazard of other causes at a failure, which adds to the law's.
    """

    entry: Array
    last: Array
    width: Array
    events: Array
    exposure: Array
    band: Array
    endless: Array
    cutoff: Array
    background: Array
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

    @property
    def seen_until(self) -> Array:
        """Each row's cutoff, or inf where it has none."""
        return np.where(self.cutoff > 0, self.cutoff, np.inf)

    @property
    def log_constant(self) -> Array:
        """The part of a band's log-likelihood that no law changes."""
        exposure = np.where(self.exposure > 0, self.exposure, 1.0)
        return xlogy(self.events, exposure) - gammaln(self.events + 1)

    def band_rule(self) -> tuple[Array, Array]:
        """Gauss nodes and weights on (0, 1): more of them where few units outlive a band."""
        deaths = self.events * self.band * (1 - self.endless)
        most = (deaths / np.where(self.exposure > 0, self.exposure, 1.0)).max()
        return gauss_rule(4 if most < 0.7 else 8 if most < 4 else 32)

    def log_rate(self, law: Law) -> Array:
        """The log hazard at `last`; for a band, the log of its deaths over its time lived.

        The exposure lies mostly at a band's young end, so the hazard in mid-band is too high.
        """
        later, band = law.remaining(self.last), np.where(self.band > 0, self.band, 1.0)
        central = later.logcdf(band) - _log_lived(later, band, *self.band_rule())
        if self.endless.any():
            at = np.flatnonzero(np.broadcast_to(self.endless, central.shape))
            spans = np.broadcast_to(band, central.shape).flat[at]
            central.flat[at] = -_log_lived(later.take(at, central.shape), spans, *endless_rule())
        return central if self.band.all() else np.where(self.band > 0, central, later.log_hazard(0))

    def log_survival(self, law: Law) -> Array:
        return (law.remaining(self.entry) if self.entry.any() else law).logsf(
            self.last - self.entry
        )

    def seen(self, law: Law) -> Law:
        """The law of the lives that could have been recorded: `law`, cut off at each cutoff."""
        return Truncated(law, self.seen_until) if self.cutoff.any() else law

    def log_likelihood(
        self, law: Law, log_scatter: Array | None = None, survival_power: float = 1.0
    ) -> Array:
        """The log-likelihood of one unit of each row. Columns broadcast against the parameters.

        With `log_scatter`, the log of the relative sd of a band's true rate about the law's, deaths
        are negative binomial and not Poisson. A prior may raise the survival to a power.
        """
        total = survival_power * self.log_survival(law)
        if self.band.any() or self.events.any():
            log_rate = self.log_rate(law) if self.band.any() else law.log_hazard(self.last)
            if self.background.any():
                log_rate = np.log(np.exp(np.clip(log_rate, -700, 700)) + self.background)
            total = total + self.events * log_rate
        if self.band.any():
            expected = exp(log_rate + log(self.exposure))
            if log_scatter is not None:
                deaths, size = self.events * (self.band > 0), gamma_size(log_scatter)
                expected = (deaths + size) * np.log1p(expected / size) - log_rising(size, deaths)
            total = total + self.log_constant - expected
        if self.width.any():
            within = law.remaining(self.last).log_cumulative_hazard(self.width)
            if self.background.any():
                within = log_sum(within, log(self.background * self.width))
            total = total + np.where(self.width > 0, log_failed_share(within), 0.0)
        if self.cutoff.any():
            seen = law.remaining(self.entry).logcdf(self.cutoff - self.entry)
            total = total - np.where(self.cutoff > 0, seen, 0.0)
        return total


def gamma_size(log_scatter: Array) -> Array:
    """The shape of the gamma factor whose relative sd is the scatter."""
    return exp(-2 * log_scatter.clip(-100, 100))


def endless_rule() -> tuple[Array, Array]:
    """Nodes and weights on (0, inf), of which half lie below 1/2.

    The last is some thousands, so a few units that never fail do not make a band's rate 0.
    """
    x, weights = gauss_rule(64)
    return x / (1 - x) / 2, weights / (1 - x) ** 2 / 2


def _log_lived(law: Law, span: Array, nodes: Array, weights: Array) -> Array:
    """Log of the area under the survival curve, by a rule in units of `span`."""
    size = np.broadcast_shapes(law.batch, span.shape)
    step, ages = (
        max(1, _CHUNK // max(math.prod(size), 1)),
        nodes.reshape(-1, *[1] * len(size)) * span,
    )
    blocks = (slice(start, start + step) for start in range(0, len(nodes), step))
    alive = sum(np.tensordot(weights[some], law.sf(ages[some]), 1) for some in blocks)
    return np.log(span * np.maximum(alive, 1e-300))


def stacked(tables: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The columns of samples, one below another, with NaN where a sample lacks a column."""
    names = dict.fromkeys(name for table in tables for name in table)
    return {
        name: np.concatenate(
            [each[name] if name in each else np.full(len(each["count"]), np.nan) for each in tables]
        )
        for name in names
    }
