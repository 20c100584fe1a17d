"""Discounted life: the integral of exp(−force·u) S(u) from 0 to a horizon.

With S = 1 that is the annuity certain. Divided by it, the discount factor is the density of an
exponential time Y that is cut off at the horizon. So the share of the annuity that a unit lives to
receive is E S(Y), which is its reliability under the stress Y.
"""

import math
from functools import cached_property

import numpy as np

from gompertz_bayes.distribution.background import WithBackground
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.known_stress import ContinuousStress
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.population import Population
from gompertz_bayes.distribution.truncated import Truncated
from gompertz_bayes.numerics.gauss import gauss_rule
from gompertz_bayes.numerics.types import Array

# Beyond this cumulative hazard, too few units are left to add to an area.
_NONE_LEFT = 22.0


class Annuity:
    """A payment of 1 per unit of time, made while a unit lives, up to the `horizon`.

    Attributes:
        force: The force of interest: log(1 + the discount rate), per unit of time.
        certain: Its present value for a unit that cannot fail.
    """

    def __init__(self, force: float, horizon: float) -> None:
        self.force, self.horizon = force, horizon
        self.certain = -math.expm1(-force * horizon) / force

    @cached_property
    def _time_of_payment(self) -> ContinuousStress:
        time = Gompertz(0.0, self.force)
        endless = math.isinf(self.horizon)
        return ContinuousStress(time if endless else Truncated(time, np.array(self.horizon)))

    def shares(self, law: Law) -> Array:
        """The shares of `certain` that are lost to failure and received, along a first axis."""
        if isinstance(law, Population):
            return np.asarray(law.average(self.shares(law.members)))
        if isinstance(law, WithBackground):
            received = np.minimum(self._value_by_cells(law) / self.certain, 1.0)
            return np.stack([1 - received, received])
        return self._time_of_payment.chances(law)

    def _value_by_cells(self, law: WithBackground) -> Array:
        """The hazard of other causes jumps, so integrate within the cells where it is constant."""
        value = np.zeros(law.batch)
        for (start, end), gathered, before in law._cells(_NONE_LEFT):
            if (width := min(end, self.horizon) - start) <= 0:
                break
            for node, weight in zip(*gauss_rule(4), strict=True):
                t = start + node * width
                value += weight * width * np.exp(-before - gathered(t) - self.force * t)
        return value
