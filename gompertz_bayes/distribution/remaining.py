"""The further life of units that have reached an age, under any law."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.area import area_under_survival
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import exp, log, log1mexp
from gompertz_bayes.numerics.types import Array, Values

# Over less than this share of the age the hazard is all but constant, and a difference cancels.
_SHORT = 1e-7


class Remaining(Law):
    """The life left at `age` under `whole`, which must define its own `mean_residual_life`."""

    def __init__(self, whole: Law, age: ArrayLike) -> None:
        self._whole, self._age = whole, np.asarray(age, dtype=float)
        if not ((self._age >= 0) & (self._age < np.inf)).all():
            raise GompertzError(f"age must be finite and at least 0, not {self._age.min()}.")

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._whole.batch, self._age.shape)

    def _log_hazard(self, t: Array) -> Array:
        return self._whole._log_hazard(self._age + t)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        before, after = (self._whole._log_cumulative_hazard(self._age + x) for x in (0.0, t))
        with np.errstate(invalid="ignore"):
            gathered = after + log1mexp(np.fmin(before - after, 0.0))
            if (short := t < _SHORT * self._age).any():
                return np.where(short, self._log_hazard(t / 2) + log(t), gathered)
        return gathered

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        log_cumulative, before = (
            log_cumulative_hazard,
            self._whole._log_cumulative_hazard(self._age),
        )
        t = self._whole.time_at(np.logaddexp(before, log_cumulative)) - self._age
        return np.where(
            t < _SHORT * self._age, exp(log_cumulative - self._log_hazard(np.zeros(()))), t
        )

    def remaining(self, age: ArrayLike) -> "Remaining":
        return Remaining(self._whole, self._age + np.asarray(age))

    def mean(self) -> Values:
        return self._whole.mean_residual_life(self._age)

    def restricted_mean(self, t: ArrayLike) -> Values:
        return area_under_survival(self, t)
