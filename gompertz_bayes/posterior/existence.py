"""Which posterior moments exist under the conjugate model.

Each method takes an order k and returns the reason why E[θ^k] is not given, or None if it exists.
"""

from collections.abc import Sequence

from gompertz_bayes.likelihood.conjugate.block import Block, Rate
from gompertz_bayes.likelihood.conjugate.tails import Tail, b_tail, exponential, posterior_tails
from gompertz_bayes.posterior.predictions import Hazard, MeanLife, Prediction, Quantile
from gompertz_bayes.priors import Gamma

NOT_ESTABLISHED = "it is not known to have inverse moments"
_MOMENTS = {1: "mean", 2: "second moment", -1: "inverse moment", -2: "second inverse moment"}


def infinite(k: int, cause: str) -> str:
    return f"its {_MOMENTS[k]} is infinite, because {cause}"


class Existence:
    """For the groups of one block."""

    def __init__(self, block: Block) -> None:
        self._block, self._tails = block, posterior_tails(block)
        # The prior density near a shape of 0 is c^(this − 1).
        self._order_at_zero = block.prior.alpha if isinstance(block.prior, Gamma) else 1.0

    def shape(self, k: int) -> str | None:
        if self._block.prior is None:
            return None
        if self._order_at_zero + k <= 0:
            return infinite(k, "the posterior of the shape reaches 0")
        if not all((tail * Tail(power=k)).integrable for tail in self._tails.values()):
            return "the posterior of the shape has tails too heavy for that moment to exist"
        return None

    def doubling_time(self, k: int) -> str | None:
        if k < 0:
            return self.shape(-k) if self._block.positive or self._tails else None
        if self._block.prior is not None and not self._block.positive:
            return infinite(k, "the hazard may never double")
        return self.shape(-k) and infinite(k, "the posterior of the shape reaches 0")

    def product(self, powers: Sequence[tuple[Rate, int]], age: float, k: int) -> str | None:
        """For the product of the groups' hazards at `age`, each to its power."""
        for rate, power in powers:
            if rate.a + k * power <= 0:
                return infinite(k, f"{rate.group.title} has too few failures")
        for side, tail in self._tails.items():
            for rate, power in powers:
                tail *= (exponential(age, side) * b_tail(rate, side) ** -1) ** (k * power)
            if not tail.integrable:
                return infinite(k, "the data leave too much room for extreme shapes")
        return None

    def odds(self, top: Rate, bottom: Rate, k: int) -> str | None:
        """For a probability that is about proportional to top/bottom when it is small."""
        if k > 0:
            return None
        orders = range(-1, k - 1, -1)
        return next(
            filter(None, (self.product([(top, 1), (bottom, -1)], 0, j) for j in orders)), None
        )

    def prediction(self, prediction: Prediction, rate: Rate, k: int) -> str | None:
        if isinstance(prediction, Hazard):
            return self.product([(rate, 1)], prediction.age, k)
        if not isinstance(prediction, Quantile | MeanLife):
            return None if k > 0 else NOT_ESTABLISHED
        if k < 0:
            # The inverse of a life is at most a multiple of the hazard plus one of the shape.
            return self.product([(rate, 1)], prediction.age, -k) and NOT_ESTABLISHED
        return self._life(rate, k)

    def _life(self, rate: Rate, k: int) -> str | None:
        fixed = self._block.fixed
        if not self._block.positive and (fixed is None or fixed < 0):
            return infinite(k, "a falling hazard, under which some units never fail, is possible")
        # Near a shape of 0 a life is about 1/rate; a positive shape c caps it near 1/c.
        spare = rate.a - k + (self._order_at_zero if fixed is None else 0.0)
        if spare <= 0 and not fixed:
            return infinite(k, f"{rate.group.title} has too few failures")
        return None
