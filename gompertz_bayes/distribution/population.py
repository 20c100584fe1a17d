"""The law of a unit drawn at random from a population of unlike units."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.special import exp, log, log_total
from gompertz_bayes.numerics.types import Array, Index, Values

_MOST_STEPS, _SETTLED = 100, 1e-11
# A time is sought within e to the plus or minus this.
_LOG_TIME_LIMIT = 690.0


class Population(Law):
    """A mixture of the laws along the last axis of `members`, whose shares have these logs."""

    def __init__(self, members: Law, log_shares: Array) -> None:
        self._members, self._log_shares = members, log_shares - log_total(log_shares)[..., None]

    @property
    def members(self) -> Law:
        return self._members

    @property
    def _whole(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._members.batch, self._log_shares.shape)

    @property
    def batch(self) -> tuple[int, ...]:
        return self._whole[:-1]

    @property
    def _jumps(self) -> Array:
        return self._members._jumps

    def take(self, index: Index, batch: tuple[int, ...] | None = None) -> "Population":
        size = self._whole[-1]
        whole = (*(self.batch if batch is None else batch), size)
        flat = index[..., None] * size + np.arange(size)
        shares = np.broadcast_to(self._log_shares, whole).reshape(-1)[flat]
        return Population(self._members.take(flat, whole), shares)

    def _log_survivors(self, t: Array) -> Array:
        """Each member's share times its survival, which is kept above 0."""
        return self._log_shares + np.maximum(self._members.logsf(t[..., None]), -1e300)

    def _log_hazard(self, t: Array) -> Array:
        alive = self._log_survivors(t)
        alive -= alive.max(axis=-1, keepdims=True)
        return log_total(alive + self._members.log_hazard(t[..., None])) - log_total(alive)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        log_cumulatives = self._members.log_cumulative_hazard(t[..., None])
        spent = exp(log_cumulatives)
        failed = (np.exp(self._log_shares) * -np.expm1(-spent)).sum(axis=-1)
        early = log(-np.log1p(-np.minimum(failed, 0.5)))
        if (failed < 1e-200).any():
            early = np.where(failed < 1e-200, log_total(self._log_shares + log_cumulatives), early)
        late = log(np.maximum(-log_total(self._log_shares - spent), 0.0))
        return np.where(failed < 0.5, early, late)

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        """Newton's method in log time, held between the members' own times."""
        log_cumulative = np.asarray(log_cumulative_hazard)
        own = log(self._members.time_at(log_cumulative[..., None])).clip(
            -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT
        )
        low, high, y = own.min(axis=-1), own.max(axis=-1), np.median(own, axis=-1)
        never = log_cumulative >= self._log_cumulative_hazard(np.array(np.inf))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                found = self._log_cumulative_hazard(np.exp(y))
                low, high = (
                    np.where(found < log_cumulative, y, low),
                    np.where(found < log_cumulative, high, y),
                )
                newton = y - (found - log_cumulative) * np.exp(
                    found - y - self._log_hazard(np.exp(y))
                )
                inside = (low < newton) & (newton < high) | (np.abs(newton - y) < _SETTLED)
                y, before = np.where(inside, newton, (low + high) / 2), y
                if not (np.abs(y - before) > _SETTLED)[~never].any():
                    break
        return np.where(never, np.inf, np.where(log_cumulative == -np.inf, 0.0, np.exp(y)))

    def remaining(self, age: ArrayLike) -> "Population":
        ages = np.asarray(age, dtype=float)
        alive = self._log_survivors(ages)
        return Population(
            self._members.remaining(ages[..., None]), alive - alive.max(axis=-1, keepdims=True)
        )

    def mean(self) -> Values:
        return self.average(self._members.mean())

    def restricted_mean(self, t: ArrayLike) -> Values:
        return self.average(self._members.restricted_mean(np.asarray(t, dtype=float)[..., None]))

    def average(self, values: Values) -> Values:
        """The population's mean of a value that each member has, along a last axis."""
        return (np.maximum(np.exp(self._log_shares), 1e-300) * values).sum(axis=-1)[()]
