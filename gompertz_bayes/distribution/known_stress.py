"""The chances that a unit fails under, and withstands, a stress Y whose distribution is known.

They are E F(Y) and E S(Y), for the distribution function F and the survival S of the strength.
Each is summed on its own, so that the smaller keeps its relative precision.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.polynomial.legendre import Legendre, legvander
from numpy.typing import ArrayLike
from scipy.special import ndtr

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.types import Array, Index, Values

# Gauss–Lobatto nodes include the ends of a panel, so a step of F cannot hide beside an end.
_NODES = np.hstack([-1.0, Legendre.basis(19).deriv().roots().real, 1.0])
# From values at the nodes to their mean, and to their two highest Legendre coefficients.
_COEFFICIENTS = np.linalg.inv(legvander(_NODES, 19))[[0, -2, -1]]
# A panel is halved while those two exceed this share of the integral. The rule is exact to twice
# their degree, so its error is near the square of that share.
_ROUGHNESS, _MOST_HALVINGS = 1e-6, 30
# The first panels end at these normal scores, on each side. Past the last, a chance underflows.
_SCORES = (0.0, 3.0, 7.5, 12.0, 19.0, 28.0, 37.5)
# A tail of the stress is left out once it cannot add this share to a chance.
_NEGLIGIBLE = 1e-12
# The most values of F to hold at once.
_CHUNK = 1 << 20


class StressLaw(Protocol):
    """What a frozen SciPy distribution and a `Law` have in common."""

    def cdf(self, t: ArrayLike, /) -> Values: ...

    def sf(self, t: ArrayLike, /) -> Values: ...

    def ppf(self, q: ArrayLike, /) -> Values: ...

    def isf(self, q: ArrayLike, /) -> Values: ...


class KnownStress(ABC):
    def __init__(self, distribution: StressLaw) -> None:
        self.distribution = distribution

    @abstractmethod
    def chances(self, strength: Law) -> Array:
        """E F(Y) and E S(Y) along a first axis, ahead of the axes of the strength's parameters."""


class DiscreteStress(KnownStress):
    """A stress that takes the rising `values` with these `probabilities`."""

    def __init__(self, distribution: StressLaw, values: Array, probabilities: Array) -> None:
        super().__init__(distribution)
        self._values, self._probabilities = values, probabilities

    def chances(self, strength: Law) -> Array:
        total = np.zeros((2, math.prod(strength.batch)))
        step = max(_CHUNK // total.shape[1], 1)
        for start in range(0, len(self._values), step):
            if self._probabilities[start:].sum() < _NEGLIGIBLE * total.min():
                break
            some = slice(start, start + step)
            total += self._probabilities[some] @ _failed_and_surviving(strength, self._values[some])
        return total.reshape(2, *strength.batch)


class _Panel(NamedTuple):
    """The two integrals from `low` to `high`, and their roughness, for the strengths `which`."""

    low: float
    high: float
    which: Index
    area: Array
    roughness: Array


class ContinuousStress(KnownStress):
    """The part of the stress that is above 0 and finite is integrated over its normal score z.

    With Q for the quantile function of that part, E F(Y) = ∫ F(Q(Φ(z))) φ(z) dz. Thousands of
    strengths share the nodes, so Q is seldom called. A panel is halved only for those that need it.
    """

    def __init__(self, distribution: StressLaw) -> None:
        super().__init__(distribution)
        self._not_positive = float(distribution.cdf(0.0))
        self._infinite = float(distribution.sf(math.inf))
        self._between = float(distribution.sf(0.0)) - self._infinite
        self._rules: dict[tuple[float, float], tuple[Array, Array]] = {}

    def chances(self, strength: Law) -> Array:
        total = np.zeros((2, math.prod(strength.batch)))
        # No unit fails under a stress of 0 or less. An infinite one breaks all that can break.
        total[0], total[1] = self._infinite * np.ravel(strength.cdf(math.inf)), self._not_positive
        panels = list(self._first_panels(strength, total.copy()))
        for halvings_left in range(_MOST_HALVINGS, -1, -1):
            estimate, finer = total.copy(), []
            for panel in panels:
                estimate[:, panel.which] += panel.area
            allowed = _ROUGHNESS * estimate + np.finfo(float).tiny
            for low, high, which, area, roughness in panels:
                rough = (roughness > allowed[:, which]).any(axis=0) & (halvings_left > 0)
                total[:, which[~rough]] += area[:, ~rough]
                if rough.any():
                    halves = pairwise((low, (low + high) / 2, high))
                    finer += [self._panel(strength, *ends, which[rough]) for ends in halves]
            if not (panels := finer):
                break
        return total.reshape(2, *strength.batch)

    def _first_panels(self, strength: Law, so_far: Array) -> Iterator[_Panel]:
        """Go outwards from the median, while the rest of the stress's tail could still matter.

        The upper tail can matter only to a small E F(Y), and the lower only to a small E S(Y).
        """
        for inner, outer in pairwise(_SCORES):
            for side, ends in enumerate([(inner, outer), (-outer, -inner)]):
                matters = self._between * ndtr(-inner) > _NEGLIGIBLE * so_far[side]
                if len(which := np.flatnonzero(matters | (inner == 0))):
                    yield (panel := self._panel(strength, *ends, which))
                    so_far[:, which] += panel.area

    def _panel(self, strength: Law, low: float, high: float, which: Index) -> _Panel:
        if (low, high) not in self._rules:
            self._rules[low, high] = self._rule(low, high)
        stresses, weights = self._rules[low, high]
        laws = strength if len(which) == math.prod(strength.batch) else strength.take(which)
        area, *highest = np.moveaxis(weights @ _failed_and_surviving(laws, stresses), 1, 0)
        return _Panel(low, high, which, area, np.abs(highest).sum(axis=0))

    def _rule(self, low: float, high: float) -> tuple[Array, Array]:
        """The stress at each node of a panel, and `_COEFFICIENTS` weighted by its probability."""
        z = low + (high - low) * (_NODES + 1) / 2
        below = self._not_positive + self._between * ndtr(z)
        above = self._infinite + self._between * ndtr(-z)
        # Each quantile is taken from its nearer tail, whose chance has not been rounded to 1.
        lower, stresses = below < above, np.empty(len(z))
        with np.errstate(all="ignore"):
            stresses[lower] = self.distribution.ppf(below[lower])
            stresses[~lower] = self.distribution.isf(above[~lower])
        density = self._between * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        return stresses, _COEFFICIENTS * density * (high - low)


def _failed_and_surviving(strength: Law, stresses: Array) -> Array:
    """F and S, of size (2, stress, law)."""
    at = stresses.reshape(-1, *[1] * len(strength.batch))
    log_survival = np.reshape(strength.logsf(at), (len(stresses), -1))
    found = np.empty((2, *log_survival.shape))
    np.negative(np.expm1(log_survival, out=found[0]), out=found[0])
    np.exp(log_survival, out=found[1])
    return found


def log_odds(chances: Array) -> Array:
    """log(E S / E F). A chance that underflows counts as the least that a float can hold."""
    log_failed, log_surviving = np.log(np.maximum(chances, np.finfo(float).tiny))
    return log_surviving - log_failed
