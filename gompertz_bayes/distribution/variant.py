"""What the Gompertz–Makeham and gamma-frailty laws share."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.area import area_under_survival
from gompertz_bayes.distribution.gompertz import Gompertz, finite_array
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Values, frozen


class Variant(Law):
    """A rising Gompertz law with one more parameter, which is held as its log."""

    _name: str

    def __init__(self, shape: ArrayLike, rate: ArrayLike, extra: ArrayLike) -> None:
        self._base, extras = Gompertz(shape, rate), finite_array(extra, self._name)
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
        """How fast the log of the Gompertz hazard, `rate * exp(shape * t)`, grows with age."""
        return self._base.shape

    @property
    def rate(self) -> Values:
        """The Gompertz hazard, `rate * exp(shape * t)`, at age 0."""
        return self._base.rate

    @property
    def batch(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self._base.batch, self._log_extra.shape)

    def __repr__(self) -> str:
        extra = f"{self._name}={exp(self._log_extra)}"
        return f"{type(self).__name__}(shape={self.shape}, rate={self.rate}, {extra})"

    def mean(self) -> Values:
        """The mean life: the mean time to failure (MTTF), or life expectancy at age 0.

        Returns:
            E T, for a lifetime T.

        Examples:
            >>> print(f"{gb.GammaGompertz(0.1, 3e-5, 0.2).mean():.2f}")
            76.40
        """
        return self.restricted_mean(np.inf)

    def restricted_mean(self, t: ArrayLike) -> Values:
        """The restricted mean survival time (RMST): the mean time lived up to an age.

        Args:
            t: An age, or an array of ages.

        Returns:
            E min(T, t), the area under the survival curve up to `t`.

        Examples:
            >>> print(f"{gb.GompertzMakeham(0.1, 3e-5, 0.001).restricted_mean(65):.2f}")
            61.15
        """
        return area_under_survival(self, t, self._base)
