"""Groups that share a shape, joined to their priors, with the rates integrated out."""

import math
from collections.abc import Sequence

import numpy as np

from gompertz_bayes.likelihood.conjugate.groups import ROUNDING, Group, most_likely_shape
from gompertz_bayes.likelihood.conjugate.rates import Rate as Rate
from gompertz_bayes.likelihood.conjugate.rates import rate_under
from gompertz_bayes.model import Model, Shape
from gompertz_bayes.numerics.special import log_exprel
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import (
    SHAPE_PRIORS,
    EmpiricalBayes,
    Gamma,
    Matching,
    Normal,
    RatePrior,
    ShapePrior,
    is_positive,
)


class Block:
    """Groups with one shape. Different blocks of a model are independent.

    Attributes:
        label: The shape's name in a posterior.
        prior: The shape's prior, or None where it is known or plugged in.
        fixed: The known or plugged-in shape, or None where it is free.
        origin: The mean age at failure, where hazards depend least on the shape.
        scales: The τ of each factor exprel(−cτ) of a `Matching` prior; otherwise empty. In log
            time τ is endless for units watched from age 0, and the factor is then 1/c.
        power_tail: Whether the terms linear in c cancel as c falls, as two failures can make them.
    """

    def __init__(
        self,
        label: str,
        groups: Sequence[Group],
        shape: Shape,
        rates: Sequence[RatePrior | None],
    ) -> None:
        self.label = label
        self.groups = tuple(groups)
        self.prior: ShapePrior | None = None
        self.fixed: float | None = None
        if isinstance(shape, SHAPE_PRIORS):
            self.prior = shape
        else:
            self.fixed = most_likely_shape(groups) if isinstance(shape, str) else shape
        logarithmic = groups[0].clock.logarithmic
        self.positive = self.prior is not None and (is_positive(self.prior) or logarithmic)
        self.failures = sum(group.failures for group in groups)
        self.span = max(group.exposure.span for group in groups)
        self.origin = self._mean([group.mean_failure_age for group in groups])
        self.scales: tuple[float, ...] = ()
        if isinstance(shape, Matching) and self.failures:
            each = [group.mean_time_to_failure for group in groups]
            self.scales = tuple(scale for scale in (self._mean(each), *each) if scale > 0)
        estimate = self.fixed
        if estimate is None and any(isinstance(prior, EmpiricalBayes) for prior in rates):
            estimate = most_likely_shape(groups)
        self.rates = {
            group.name: rate_under(group, prior, estimate)
            for group, prior in zip(groups, rates, strict=True)
        }
        total = self.failures * self.origin
        rest = math.fsum([*self.scales, *(r.a * r.earliest_age for r in self.rates.values())])
        is_flat = abs(total - rest) <= ROUNDING * total
        self.power_tail = self.failures > 0 and is_flat and not logarithmic

    def _mean(self, by_group: Sequence[float]) -> float:
        """The mean over all failures of what is given as a mean for each group."""
        pairs = zip(self.groups, by_group, strict=True)
        return math.fsum(group.failures * mean for group, mean in pairs) / max(self.failures, 1)

    def log_prior(self, shape: Array, log_shape: Array | None = None) -> Array:
        """Log prior of the shape on its support, up to a constant.

        A vague gamma prior has mass where the shape underflows; `log_shape` reaches there.
        """
        if isinstance(self.prior, Normal):
            return -0.5 * ((shape - self.prior.mu) / self.prior.sigma) ** 2
        if isinstance(self.prior, Gamma):
            log_shape = np.log(shape) if log_shape is None else log_shape
            return (self.prior.alpha - 1) * log_shape - self.prior.beta * shape
        return log_exprel(np.multiply.outer(-shape, self.scales)).sum(axis=-1)

    def log_marginal(self, shape: Array, log_shape: Array | None = None) -> Array:
        """Log posterior of the shape, up to a constant, with the rates integrated out."""
        if self.power_tail:
            # The tail reaches so far that the linear terms must be left out, not subtracted.
            prior = self.log_prior(-shape if self.scales else shape, log_shape)
            return prior + sum(r.log_integral(shape, r.earliest_age) for r in self.rates.values())
        total = self.log_prior(shape, log_shape) + self.failures * self.groups[0].log_speed(shape)
        for rate in self.rates.values():
            total = total + rate.log_integral(shape)
        return total


def blocks_of(model: Model, join_rows: bool = True) -> list[Block]:
    clock = model.family.clock
    return [
        Block(
            model.terms.shape_label(names[0]),
            [Group(name, model.terms.samples[name], clock, join_rows) for name in names],
            Matching() if (shape := model.shape_of(names[0])) is None else shape,
            [model.rate_of(name) for name in names],
        )
        for names in model.terms.blocks
    ]
