"""The law of a life that is known to end by a given age."""

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.area import area_under_survival
from gompertz_bayes.distribution.law import Law, log_cumulative_of, log_failed_share
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array, Values


class Truncated(Law):
    """`whole`, among the units that fail by `cutoff`. A cutoff of inf leaves it as it is."""

    def __init__(self, whole: Law, cutoff: ArrayLike) -> None:
        self._whole, self._cutoff = whole, np.asarray(cutoff, dtype=float)

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._whole.batch, self._cutoff.shape)

    def _log_seen(self, t: Array) -> Array:
        """Log of the chance that a unit of age `t` fails by the cutoff."""
        open_ended = np.isinf(self._cutoff)
        t = np.where(open_ended, 0.0, np.minimum(t, self._cutoff))
        return np.where(open_ended, 0.0, self._whole.remaining(t).logcdf(self._cutoff - t))

    def _log_hazard(self, t: Array) -> Array:
        return self._whole._log_hazard(t) - self._log_seen(t)

    def _log_cumulative_hazard(self, t: Array) -> Array:
        seen = self._log_seen(np.zeros(()))
        with np.errstate(invalid="ignore"):
            failed = np.minimum(self._whole.logcdf(t) - seen, 0.0)
            late = log(np.maximum(self._whole.cumulative_hazard(t) + seen - self._log_seen(t), 0.0))
        return np.where(failed < -1.0, log_cumulative_of(failed), late)

    def time_at(self, log_cumulative_hazard: Array) -> Array:
        failed = log_failed_share(log_cumulative_hazard) + self._log_seen(np.zeros(()))
        return np.minimum(self._whole.time_at(log_cumulative_of(failed)), self._cutoff)

    def remaining(self, age: ArrayLike) -> "Truncated":
        return Truncated(self._whole.remaining(age), np.maximum(self._cutoff - np.asarray(age), 0))

    def mean(self) -> Values:
        return self.restricted_mean(np.inf)

    def restricted_mean(self, t: ArrayLike) -> Values:
        return area_under_survival(self, t)
