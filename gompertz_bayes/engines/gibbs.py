"""Gibbs sampling: gamma draws of the rates given the shape, and a Metropolis step for the shape.

The shape's step holds fixed each group's hazard at a central age. Holding the rate, which is the
hazard at age 0, would all but freeze the shape when the data lie far from 0. Every third
sweep holds the groups' total cumulative hazards instead, which reaches the long tails that very
small samples have.
"""

import numpy as np

from gompertz_bayes.engines.metropolis import propose
from gompertz_bayes.engines.sampling import Run, Size, markov_engine
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.charts import shape_at, shape_chart
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.log_gamma import log_standard_gamma
from gompertz_bayes.numerics.special import exp

_CYCLE = 3


def _run(model: Model, block: Block, size: Size, rng: np.random.Generator) -> Run:
    rates = list(block.rates.values())
    a = np.array([rate.a for rate in rates])
    log_gamma = np.dstack([log_standard_gamma(rate.a, size, rng) for rate in rates])
    if block.fixed is not None:
        log_rate = log_gamma - [rate.log_b(block.fixed) for rate in rates]
        return np.full(log_rate.shape, block.fixed), log_rate, np.ones(size, bool)

    chart = shape_chart(block)
    median = shape_at(block, chart(np.zeros(1))[0])[0][0]
    ages = np.array([rate.central_age(median) for rate in rates])
    x, log_proposal = propose(chart, (*size, 1), rng)
    shape, log_prior = shape_at(block, x[..., 0])
    log_b = np.dstack([rate.log_b(shape, age) for rate, age in zip(rates, ages, strict=True)])
    # Given the hazards h, the shape's log density is
    # log_prior + tilt·c + Σ alpha·log G(c) − Σ h·e^{log_b}, with G as in `Rate`.
    tilt = sum(rate.group.failures * rate.group.mean_failure_age for rate in rates) - a @ ages
    log_weight = log_prior + tilt * shape - log_proposal
    log_weight += block.failures * block.groups[0].log_speed(shape)
    log_weight += sum(rate.alpha * rate.log_growth(shape) for rate in rates)
    log_weight_given_totals = log_weight - log_b @ a

    chain, held = np.arange(size[0]), np.zeros(size, int)
    totals, thresholds = np.exp(log_gamma).sum(axis=-1), -rng.standard_exponential(size)
    for step in range(1, size[1]):
        now = held[:, step - 1]
        if step % _CYCLE:
            log_hazard = log_gamma[:, step - 1] - log_b[chain, now]
            growth = exp(log_hazard + log_b[:, step]).sum(axis=-1) - totals[:, step - 1]
            log_ratio = log_weight[:, step] - log_weight[chain, now] - growth
        else:
            log_ratio = log_weight_given_totals[:, step] - log_weight_given_totals[chain, now]
        held[:, step] = np.where(log_ratio > thresholds[:, step], step, now)
    state = chain[:, None], held
    shapes = np.repeat(shape[state][..., None], len(rates), axis=-1)
    return shapes, log_gamma - log_b[state] - shapes * ages, held == np.arange(size[1])


fit = markov_engine("gibbs", _run)
