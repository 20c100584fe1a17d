"""Metropolis–Hastings on the density of R, or on the joint posterior where a shape is free.

Proposals are drawn through a chart of the target and do not depend on the chain's state, so all
their densities are computed at once.
"""

from functools import partial

import numpy as np
from scipy.special import log_expit

from gompertz_bayes.engines.sampling import Run, Size, markov_engine
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.charts import hazard_chart, shape_at, shape_chart
from gompertz_bayes.likelihood.conjugate.rates import Rate
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.chart import Chart
from gompertz_bayes.numerics.log_gamma import log_standard_gamma
from gompertz_bayes.numerics.types import Array, Index, Mask


def _run(model: Model, block: Block, size: Size, rng: np.random.Generator) -> Run:
    on_r = model.terms.has_r and model.common_shape and block.fixed is not None
    return (_on_reliability if on_r else _on_joint)(block, size, rng)


fit = markov_engine("metropolis", _run)


def propose(chart: Chart, size: tuple[int, ...], rng: np.random.Generator) -> tuple[Array, Array]:
    """Proposals with coordinates on the last axis, and their log density up to a constant."""
    # Wider than the target, by an amount that keeps acceptance level as coordinates are added.
    width = 1 + 0.2 / np.sqrt(size[-1])
    noise = rng.standard_normal(size)
    x, log_slope = chart(width * noise)
    return x, -(noise**2 / 2 + log_slope).sum(axis=-1)


def _on_joint(block: Block, size: Size, rng: np.random.Generator) -> Run:
    rates = list(block.rates.values())
    charts = [hazard_chart(rate.a) for rate in rates]
    if block.fixed is None:
        charts.append(shape_chart(block))
    x, log_proposal = propose(Chart.join(charts), (*size, len(charts)), rng)
    if block.fixed is None:
        shape, log_target = shape_at(block, x[..., -1])
    else:
        shape, log_target = np.array(block.fixed), np.zeros(size)
    log_rate = np.stack([x[..., g] - rate.log_b(shape) for g, rate in enumerate(rates)], axis=-1)
    for g, rate in enumerate(rates):
        log_target = log_target + _log_joint(rate, shape, log_rate[..., g])
    state, accepted = _walk(log_target - log_proposal, rng)
    return np.broadcast_to(shape[..., None], log_rate.shape)[state], log_rate[state], accepted


def _log_joint(rate: Rate, shape: Array, log_rate: Array) -> Array:
    """A group's log-likelihood, plus the log prior density of its log rate."""
    return rate.group.log_likelihood(shape, log_rate) + rate.log_prior(shape, log_rate)


def _on_reliability(block: Block, size: Size, rng: np.random.Generator) -> Run:
    """A chain for logit R. Given R, the sum of the two rates is gamma."""
    assert block.fixed is not None
    a = np.array([rate.a for rate in block.rates.values()])
    log_b = np.array([rate.log_b(block.fixed) for rate in block.rates.values()])
    log_density = partial(_log_density_of_logit, a, log_b)
    mode = np.diff(np.log(a) - log_b)[0]
    x, log_proposal = propose(Chart.of(log_density, mode, 1.0), (*size, 1), rng)
    state, accepted = _walk(log_density(x[..., 0]) - log_proposal, rng)
    log_shares = log_expit(x[state] * [-1, 1])
    log_sum = log_standard_gamma(a.sum(), size, rng) - np.logaddexp.reduce(log_b + log_shares, -1)
    return np.full((*size, 2), block.fixed), log_sum[..., None] + log_shares, accepted


def _log_density_of_logit(a: Array, log_b: Array, logit: Array) -> Array:
    """The density of R times its Jacobian R(1 − R), on the log scale and up to a constant."""
    shifted = logit + log_b[1] - log_b[0]
    return a[0] * log_expit(-shifted) + a[1] * log_expit(shifted)


def _walk(log_weight: Array, rng: np.random.Generator) -> tuple[tuple[Index, Index], Mask]:
    """The index of the proposal that each chain holds at each step, and where it moved.

    `log_weight` is the log of the target over the proposal density, by (chain, step).
    """
    offers = log_weight + rng.standard_exponential(log_weight.shape)
    accepted = np.zeros(log_weight.shape, bool)
    for chain, (weights, offered) in enumerate(
        zip(log_weight.tolist(), offers.tolist(), strict=True)
    ):
        held = -np.inf
        for step, offer in enumerate(offered):
            if offer > held:
                held, accepted[chain, step] = weights[step], True
    chains, steps = np.arange(len(offers))[:, None], np.arange(offers.shape[1])
    return (chains, np.maximum.accumulate(steps * accepted, axis=1)), accepted
