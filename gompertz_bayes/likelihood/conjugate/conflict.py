"""A test of whether the data conflict with a prior on survival, by node splitting.

The prior and the data each give a distribution for H, the cumulative hazard at the prior's age. The
p-value is twice the chance that a draw from one lies on the unexpected side of a draw from the
other (Marshall and Spiegelhalter, 2007).

Given the shape c, the prior has H ~ Gamma(alpha, beta), and r failures give
H ~ Gamma(r, B(c)/G(c)). So the first is the larger with probability I_x(r, alpha), the incomplete
beta function at x = B/(B + beta·G). That is also the chance of r or more failures under the prior
predictive law, which is negative binomial. The chance of r or fewer is 1 − I_x(r + 1, alpha), and
serves a group with no failure too. Both are averaged over what the data alone say of the shape.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, expit, softmax

from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.likelihood import Conjugate, likelihood_of
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.charts import shape_at, shape_chart
from gompertz_bayes.likelihood.conjugate.rates import Rate
from gompertz_bayes.model import Lifetimes, Model
from gompertz_bayes.numerics.types import Array

# The nodes of a trapezoid rule, on a scale where the shape's posterior is near standard normal.
_NORMAL_SCORES = np.linspace(-6.0, 6.0, 1201)


class Conflict(NamedTuple):
    """A two-sided p-value, and whether the data point to lower survival than the prior does."""

    pvalue: float
    data_are_lower: bool


def conflicts(likelihood: Conjugate) -> dict[str, Conflict]:
    """The test of each group that has a `SurvivalPrior`."""
    found: dict[str, Conflict] = {}
    for block in likelihood.blocks:
        if tested := {name: rate for name, rate in block.rates.items() if rate.age is not None}:
            shapes, weights = _shape_rule(_without_survival_priors(likelihood.model, block))
            found |= {name: _test(rate, shapes, weights) for name, rate in tested.items()}
    return found


def _test(rate: Rate, shapes: Array, weights: Array) -> Conflict:
    log_odds, failures = rate.log_exposure_ratio(shapes), rate.group.failures
    as_many = weights @ betainc(failures, rate.alpha, expit(log_odds)) if failures else 1.0
    as_few = weights @ betainc(rate.alpha, failures + 1, expit(-log_odds))
    return Conflict(min(2 * float(min(as_many, as_few)), 1.0), bool(as_many < as_few))


def _without_survival_priors(model: Model, block: Block) -> Block:
    """The block whose posterior is what the data alone say of the shape.

    Where they are too few to give one, the block itself stands in. Its shapes have already moved to
    suit the priors, so the test then errs towards silence.
    """
    failing = {g.name: model.terms.samples[g.name] for g in block.groups if g.failures}
    if block.fixed is not None or not failing:
        return block
    with_prior = model.survival_priors
    rates = {name: None if name in with_prior else model.rate_of(name) for name in failing}
    shape = model.shape_of(block.groups[0].name)
    alone = likelihood_of(Lifetimes(failing, shape, rates, law=model.law))
    assert isinstance(alone, Conjugate)
    try:
        alone.require_proper()
    except ImproperPosteriorError:
        return block
    return alone.blocks[0]


def _shape_rule(block: Block) -> tuple[Array, Array]:
    """Shapes and weights that average over the block's posterior."""
    if block.fixed is not None:
        return np.array([block.fixed]), np.ones(1)
    x, log_slope = (each[:, 0] for each in shape_chart(block)(_NORMAL_SCORES[:, None]))
    shapes, _ = shape_at(block, x)
    log_density = block.log_marginal(shapes, x) + x if block.positive else block.log_marginal(x)
    return shapes, softmax(log_density + log_slope)
