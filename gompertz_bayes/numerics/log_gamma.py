"""The laws that remain once the shape is given: of a log rate, and of a log ratio of rates.

Each is centred on its mode, so that large counts lose no digits.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy.special import gammainc, gammaincinv

from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array

_GRID = np.sinh(np.linspace(-1, 1, 129) * 6)
# This many standard deviations out, in terms of the density, nothing is left.
_REACH = 9.0


class Pivot(ABC):
    """The law of Z − mode."""

    mode: float
    sd: float
    # The sd of a normal density that is nowhere smoother than this one.
    width: float

    @abstractmethod
    def drop(self, z: Array) -> Array:
        """How far the log density at z lies below its peak."""

    @property
    @abstractmethod
    def log_peak(self) -> float: ...

    @abstractmethod
    def log_mgf(self, k: int) -> float:
        """log E[e^{k(Z − mode)}], where it exists."""

    @cached_property
    def _gauge(self) -> tuple[Array, Array]:
        # Two grids, since for a small count the cliff near Z = 0 is far narrower than the sd.
        z = _GRID * (self.sd / 4)
        if self.sd > 1:
            z = np.union1d(z, _GRID / 4 - self.mode)
        deviates = np.sign(z) * np.sqrt(2 * np.maximum(self.drop(z), 0.0))
        first, last = deviates.searchsorted([-_REACH, _REACH])
        keep = slice(max(first - 1, 0), last + 1)
        z, deviates = z[keep], np.clip(deviates[keep], -_REACH - 1, _REACH + 1)
        return z, deviates + 2.5 * np.arcsinh((z + self.mode) / 1.5)

    def gauge(self, z: Array) -> Array:
        """A coordinate in which the density is about as smooth as a standard normal one.

        It is constant where the density is negligible.
        """
        return np.interp(z, *self._gauge)

    def spaced(self, count: int) -> Array:
        """Points that span the density, evenly spaced in `gauge`."""
        z, gauge = self._gauge
        return np.interp(np.linspace(gauge[0], gauge[-1], count), gauge, z)


class LogGamma(Pivot):
    """Z = log X, for X ~ Gamma(a, 1)."""

    def __init__(self, a: float) -> None:
        self.a, self.mode, self.sd = a, math.log(a), math.sqrt(1 / a + 1 / a**2)
        self.width = (a + 8 * math.sqrt(a) + 20) ** -0.5

    def drop(self, z: Array) -> Array:
        z = np.minimum(z, 300.0)
        return self.a * (np.expm1(z) - z)

    @property
    def log_peak(self) -> float:
        return _log_gamma_peak(self.a)

    def log_mgf(self, k: int) -> float:
        if k > 0:
            return sum(math.log1p(j / self.a) for j in range(k))
        return -sum(math.log1p(j / self.a) for j in range(k, 0))

    def cdf(self, z: Array) -> Array:
        # Where X underflows, its distribution function is X^a / Γ(a + 1).
        tiny = exp(self.a * np.minimum(z + self.mode, 0.0) - math.lgamma(self.a + 1))
        return np.where(z + self.mode < -40, tiny, gammainc(self.a, exp(z + self.mode)))

    def ppf(self, q: Array) -> Array:
        tiny = (log(q) + math.lgamma(self.a + 1)) / self.a
        return np.where(tiny < -40, tiny, log(gammaincinv(self.a, q))) - self.mode

    def draw(self, size: tuple[int, ...], rng: np.random.Generator) -> Array:
        # X is Gamma(a + 1) times U^(1/a), whose log cannot underflow.
        log_x = np.log(rng.standard_gamma(self.a + 1, size))
        return log_x - rng.standard_exponential(size) / self.a - self.mode


def log_standard_gamma(a: float, size: tuple[int, int], rng: np.random.Generator) -> Array:
    """Logs of Gamma(a, 1) draws, which themselves underflow when a is small."""
    pivot = LogGamma(a)
    return pivot.mode + pivot.draw(size, rng)


class LogRatio(Pivot):
    """The difference of two independent `LogGamma` variables: the logit of a beta variable."""

    def __init__(self, top: LogGamma, bottom: LogGamma) -> None:
        self._top, self._bottom = top, bottom
        self.mode, self.sd = top.mode - bottom.mode, math.hypot(top.sd, bottom.sd)
        self.width = max(top.width, bottom.width, ((top.a + bottom.a) / 4 + 6) ** -0.5)

    def drop(self, z: Array) -> Array:
        a, total = self._top.a, self._top.a + self._bottom.a
        if 2 * a > total:
            a, z = self._bottom.a, -z
        # Past 300 the drop is a straight line.
        near = np.minimum(z, 300.0)
        return total * (np.log1p(a / total * np.expm1(near)) + (z - near)) - a * z

    @property
    def log_peak(self) -> float:
        total = self._top.a + self._bottom.a
        return self._top.log_peak + self._bottom.log_peak - _log_gamma_peak(total)

    def log_mgf(self, k: int) -> float:
        return self._top.log_mgf(k) + self._bottom.log_mgf(-k)


def _log_gamma_peak(a: float) -> float:
    """a·log a − a − log Γ(a), by Stirling's series where the terms would cancel."""
    if a < 1e3:
        return a * math.log(a) - a - math.lgamma(a)
    return 0.5 * math.log(a / (2 * math.pi)) - 1 / (12 * a) + 1 / (360 * a**3)
