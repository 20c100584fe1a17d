"""What the Gompertz–Makeham and gamma-frailty laws share."""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.gompertz import Gompertz, _parameter
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.panels import adaptive
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Index, Values, frozen

# Panels of an area end where the log cumulative hazard reaches these. Beyond, survival is 0.
_LEVELS = np.array([-30.0, -10.0, -3.0, 0.0, 1.5, 2.5, 3.7, 6.5])[:, None]


class Variant(Law):
    """A rising Gompertz law with one more parameter, which is held as its log."""

    _name: str

    def __init__(self, shape: ArrayLike, rate: ArrayLike, extra: ArrayLike) -> None:
        self._base, extras = Gompertz(shape, rate), _parameter(extra, self._name)
        if np.any(self._base.shape <= 0) or (extras < 0).any():
            raise GompertzError(f"shape must be above 0, and {self._name} at least 0.")
        self._log_extra = frozen(np.asarray(log(extras)))
        try:
            self.batch  # noqa: B018 - checks the sizes
        except ValueError:
            raise GompertzError(f"shape, rate and {self._name} do not broadcast.") from None

    @classmethod
    def from_base(cls, base: Gompertz, log_extra: ArrayLike) -> Self:
        law = cls.__new__(cls)
        law._base, law._log_extra = base, np.asarray(log_extra, dtype=float)
        return law

    @property
    def shape(self) -> Values:
        """The growth rate of the Gompertz hazard."""
        return self._base.shape

    @property
    def rate(self) -> Values:
        """The Gompertz hazard at time 0."""
        return self._base.rate

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._base.batch, self._log_extra.shape)

    def __repr__(self) -> str:
        extra = f"{self._name}={exp(self._log_extra)}"
        return f"{type(self).__name__}(shape={self.shape}, rate={self.rate}, {extra})"

    def mean(self) -> Values:
        """The mean life."""
        return self.restricted_mean(np.inf)

    def restricted_mean(self, t: ArrayLike) -> Values:
        """E min(T, t), the area under the survival curve up to `t`."""
        t = np.asarray(t, dtype=float)
        batch = np.broadcast_shapes(self.batch, t.shape)
        everything = np.arange(math.prod(batch))
        laws, ends = self.take(everything, batch), np.broadcast_to(t, batch).ravel()
        # In v = log(1 + t/scale), a long tail is short.
        scale = np.minimum(laws.time_at(np.zeros(())), 1e300)
        marks = np.vstack([0 * scale, laws.time_at(_LEVELS), laws._base.time_at(_LEVELS)])
        reach = np.minimum(np.fmax(ends, 0.0), np.minimum(marks[len(_LEVELS)], 1e300))
        edges = np.log1p(np.sort(np.minimum(marks, reach), axis=0) / scale)

        def integrand(v: Array, index: Index) -> Array:
            return np.exp(v + laws.take(index).logsf(scale[index] * np.expm1(v)))

        panel, owner = np.nonzero(np.diff(edges, axis=0) > 0)
        low, high = edges[panel, owner], edges[panel + 1, owner]
        area = scale * adaptive(integrand, low, high, owner, np.zeros(len(ends)))
        return np.where(ends > 0, np.minimum(area, ends), ends).reshape(batch)[()]
