"""Lindley's expansion of posterior expectations about the maximum-likelihood estimate.

The coordinates are the shape c and, for each group, u = log λB(c). In them the log-likelihood is
profile(c) + Σ (r·u − e^u), so it has no mixed derivatives, and for a smooth function f

    E f ≈ f + Σ (f′·shift + f″·variance/2),    shift = variance·ρ′ + variance²·L‴/2,

where ρ is the log prior and L the log-likelihood. To this order all coordinates give one result.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.reliability import reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.groups import most_likely_shape, profile
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import Gamma

# Five-point differences, with steps in standard deviations.
_STEP = 0.03
_OFFSETS = _STEP * np.arange(-2, 3)
_DIFFERENCES = np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / [
    [12 * _STEP],
    [12 * _STEP**2],
]


class Term(NamedTuple):
    """A quantity at the estimate, how far its mean lies from there, and its variance."""

    estimate: float
    shift: float
    variance: float


class Expansion:
    """The expansion for one block.

    Attributes:
        shape: The term of the shape; it has no variance where the shape is fixed.
        hazards: The term of each group's u.
        log_rates: The term of each group's log rate.
        order: The small number in whose powers the expansion runs: 1/r under weak priors.
    """

    def __init__(self, block: Block) -> None:
        self.block, rates = block, list(block.rates.values())
        c = _estimate(block)
        r = np.array([rate.group.failures for rate in rates], float)
        log_rates = np.array([rate.group.log_rate_estimate(c) for rate in rates])
        age, spread, skew = np.array([rate.group.exposure.cumulants(c) for rate in rates]).T
        # A gamma prior has slope alpha − beta·λ and curvature −beta·λ in log λ.
        pull = exp(np.minimum([rate.log_beta for rate in rates] + log_rates, 200.0))
        prior_slope = np.array([rate.alpha for rate in rates]) - pull
        shifts = (prior_slope - 0.5) / r
        orders = [*(1 / r), *(pull / r), *(shifts**2 * r)]
        shift = variance = 0.0
        if block.fixed is None:
            variance = 1 / (r @ spread)
            sd = math.sqrt(variance)
            width = min(sd, c) if block.positive else sd
            slope, bend = _DIFFERENCES @ block.log_prior(c + width * _OFFSETS)
            shift = variance * (slope / width - prior_slope @ age - variance * (r @ skew) / 2)
            bend = abs(bend) / width**2 + pull @ age**2 + abs(prior_slope @ spread)
            orders += [shift**2 / variance, bend * variance, _near_boundary(block, c, sd)]
        self.order = float(max(orders))
        self.shape = Term(c, shift, variance)
        self.hazards = dict(zip(block.rates, map(Term, np.log(r), shifts, 1 / r), strict=True))
        shifts = shifts - age * shift - spread * variance / 2
        terms = map(Term, log_rates, shifts, 1 / r + age**2 * variance)
        self.log_rates = dict(zip(block.rates, terms, strict=True))


def _estimate(block: Block) -> float:
    """The shape about which to expand."""
    for group in block.groups:
        if not group.failures:
            raise GompertzError(
                f"Lindley's approximation expands about the estimated rate, and {group.title} has "
                "no failure to estimate it from. Use gb.fit."
            )
    shape = most_likely_shape(block.groups) if block.fixed is None else block.fixed
    if block.positive and shape <= 0:
        raise GompertzError(
            f"Lindley's approximation expands about the estimate of {block.label}, {shape:.4g}, "
            f"which the prior {block.prior!r} rules out. Use gb.fit."
        )
    return shape


def _near_boundary(block: Block, shape: float, sd: float) -> float:
    """The order due to posterior mass near a bound at 0, which no series about `shape` sees."""
    if not block.positive:
        return 0.0
    alpha = block.prior.alpha if isinstance(block.prior, Gamma) else 1.0
    at_zero, at_estimate = profile(block.groups, np.array([0.0, shape]))
    mass = math.exp(at_zero - at_estimate) * max(shape / sd, 1.0) / min(alpha, 1.0)
    return mass * (shape / sd) ** 2 + mass ** (2 / 3)


def log_reliability(expansions: Sequence[Expansion]) -> tuple[Term, float]:
    """The term of log R and its order, from the expansions of the strength and then the stress."""
    terms = [each.shape for each in expansions]
    terms += [term for each in expansions for term in each.hazards.values()]
    estimates, shifts, variances = np.array(terms).T
    sds = np.sqrt(variances)
    # points[i, j] holds coordinate i, at each offset of coordinate j.
    points = estimates[:, None, None] + np.diag(sds)[..., None] * _OFFSETS
    owners = [(i, group) for i, each in enumerate(expansions) for group in each.block.groups]
    laws = (
        Gompertz.from_log_rate(points[i], hazard - group.exposure.log(points[i]))
        for (i, group), hazard in zip(owners, points[-2:], strict=True)
    )
    values: Array = log(reliability(*laws))
    if not np.isfinite(values).all():
        return Term(-math.inf, 0.0, math.inf), math.inf
    slopes, bends = _DIFFERENCES @ (values - values[0, 2]).T
    steps = np.divide(shifts, sds, out=np.zeros(len(sds)), where=sds > 0)
    term = Term(values[0, 2], slopes @ steps + bends.sum() / 2, slopes @ slopes)
    # Where one law is carried far past its data, R bends however large the samples are.
    curved = 4 * (bends @ bends) / term.variance if term.variance else math.inf
    return term, max(curved, *(each.order for each in expansions))
