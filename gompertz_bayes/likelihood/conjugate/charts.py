"""The coordinates in which samplers explore a Gompertz posterior.

A shape's coordinate is the shape, or its log where it must be positive. A rate's coordinate is
log λ(B(c) + beta), about the log of its group's total cumulative hazard. Unlike the rate, that
does not move with the shape, and the shear from log λ to it has Jacobian 1.
"""

import math
from functools import lru_cache

import numpy as np

from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.numerics.chart import Chart
from gompertz_bayes.numerics.types import Array


def shape_at(block: Block, x: Array) -> tuple[Array, Array]:
    """The shape at coordinate x, and the log prior density of x."""
    if block.positive:
        return np.exp(x), block.log_prior(np.exp(x), x) + x
    return x, block.log_prior(x)


def shape_chart(block: Block) -> Chart:
    """The chart of a free shape's coordinate."""
    if block.positive:
        return Chart.of(lambda x: block.log_marginal(np.exp(x), x) + x, -math.log(block.span), 1.0)
    return Chart.of(block.log_marginal, 0.0, 2 / block.span)


@lru_cache(maxsize=256)
def hazard_chart(a: float) -> Chart:
    """The chart of a rate's coordinate, where `a` is its failures plus its prior's alpha."""
    mode = math.log(a)
    return Chart.of(lambda x: a * (x - mode - np.expm1(x - mode)), mode, 1 / math.sqrt(1 + a))
