"""What exists, decided from the tails: quadrature and MCMC return a finite number either way."""

import math
from dataclasses import dataclass

from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.groups import ROUNDING
from gompertz_bayes.likelihood.conjugate.rates import Rate
from gompertz_bayes.priors import Gamma, Normal

RISING, FALLING = 1, -1


@dataclass(frozen=True)
class Tail:
    """A function that behaves as exp(slope·|c|)·|c|^power when the shape c runs to one side.

    `size` is the sum of the sizes of the slope's terms, against which rounding is judged.
    """

    slope: float = 0.0
    power: float = 0.0
    size: float = 0.0

    def __mul__(self, other: "Tail") -> "Tail":
        return Tail(self.slope + other.slope, self.power + other.power, self.size + other.size)

    def __pow__(self, k: float) -> "Tail":
        return Tail(k * self.slope, k * self.power, abs(k) * self.size)

    @property
    def is_flat(self) -> bool:
        """Whether the slope is 0, so that the power decides."""
        return abs(self.slope) <= ROUNDING * self.size

    @property
    def integrable(self) -> bool:
        return self.power < -1 if self.is_flat else self.slope < 0


def exponential(age: float, side: int) -> Tail:
    """The tail of e^{c·age}."""
    return Tail(side * age, 0.0, abs(age))


def b_tail(rate: Rate, side: int) -> Tail:
    """The tail of b(c), which is that of the larger of B(c) and the prior's beta(c)."""
    first, last = rate.group.exposure.first, rate.group.exposure.last
    if rate.age is not None:
        # The prior counts as units that were at risk from age 0 to its own age.
        return _at_risk_tail(0.0, max(last, rate.prior_reading), side)
    if side == FALLING and rate.log_beta > -math.inf:
        return Tail()
    return _at_risk_tail(first, last, side)


def _at_risk_tail(first: float, last: float, side: int) -> Tail:
    """The tail of the integral of e^{ct} over the ages from `first` to `last`."""
    return exponential(last if side == RISING else first, side) * Tail(power=-1)


def posterior_tails(block: Block) -> dict[int, Tail]:
    """The tails of the shape's posterior, by side. Sides that cannot matter are left out."""
    if block.prior is None or isinstance(block.prior, Normal):
        return {}
    tails = {}
    for side in (RISING,) if block.positive else (RISING, FALLING):
        tail = exponential(block.failures * block.origin, side) * _prior_tail(block, side)
        for rate in block.rates.values():
            tail *= b_tail(rate, side) ** -rate.a
            if rate.age is not None:
                tail *= _at_risk_tail(0.0, rate.prior_reading, side) ** rate.alpha
        tails[side] = tail
    return tails


def _prior_tail(block: Block, side: int) -> Tail:
    if isinstance(block.prior, Gamma):
        return exponential(-block.prior.beta, side) * Tail(power=block.prior.alpha - 1)
    growth = math.fsum(block.scales) if side == FALLING else 0.0
    return Tail(growth, -len(block.scales), growth)


def require_integrable(block: Block, tails: dict[int, Tail]) -> None:
    """Refuse a posterior of the shape whose tails have an infinite area."""
    for side, tail in tails.items():
        if not tail.integrable:
            raise ImproperPosteriorError(_improper(block, side))


def _improper(block: Block, side: int) -> str:
    where = block.groups[0].title if len(block.groups) == 1 else "each group"
    proper = "a proper prior on the shape (Normal or Gamma), or a known shape"
    if not block.failures:
        return (
            f"The posterior is improper: {where} has no failure, so the data say nothing of the "
            f"shape. Use {proper}."
        )
    if side == RISING:
        return (
            f"The posterior is improper: all failures of {where} tie at its last time, so the "
            f"data put no upper limit on the shape. Use {proper}."
        )
    count = f"{block.failures} failure{'' if block.failures == 1 else 's'}"
    within = f" in {where}" if len(block.groups) == 1 else ""
    return (
        f"The posterior is improper: with {count}{within}, the data put no lower limit on the "
        f"shape. If the hazard cannot fall, use {type(block.prior).__name__}(positive=True). "
        f"Otherwise use {proper}."
    )
