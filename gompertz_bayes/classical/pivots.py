"""Intervals from 2λB ~ χ²(2r), which holds for a known shape and a fixed number of failures."""

import math

import numpy as np
from scipy.special import betaincinv, gammainccinv, gammaincinv, logit, logsumexp

from gompertz_bayes.classical.caution import caution
from gompertz_bayes.classical.optimum import Optimum
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.errors import GompertzError

# (a, log b): the rate times b follows the standard gamma law with shape a.
type Pivot = tuple[int, float]

_RANDOM_FAILURES = {"type1": "type I", "hybrid": "hybrid", "random": "random"}


def require_fixed_failures(sample: Sample, title: str, method: str, instead: str) -> None:
    if kind := _RANDOM_FAILURES.get(sample.design.kind):
        raise GompertzError(
            f"{method} needs a fixed number of failures (a complete, type II or progressive "
            f"sample), and {title} has {kind} censoring. Use {instead}."
        )


def pivot(optimum: Optimum, name: str, sample: Sample, kind: str) -> Pivot:
    """A group's pivot. "spacings" leaves out the time before the first failure."""
    group, shape = optimum.groups[name], optimum.shape
    require_fixed_failures(sample, group.title, f'kind="{kind}"', '"profile" or "bootstrap"')
    if not optimum.held:
        caution(
            f'kind="{kind}" treats the estimated shape as known, so the interval is too short. '
            'kind="profile" allows for the estimate; shape="mle" in the model accepts the plug-in.'
        )
    if kind == "exact":
        return group.failures, float(group.exposure.log(shape))
    first = sample.exact_times[sample.events & (sample.counts > 0)].min()
    later = (sample.exact_times > first) & (sample.counts > 0)
    if group.failures < 2 or not later.any():
        raise GompertzError(
            f'kind="spacings" needs two distinct failure times in {group.title}. Use "exact".'
        )
    starts = np.maximum(sample.entry[later], first)
    terms = shape * starts + log_growth(shape, sample.exact_times[later] - starts)
    return group.failures - 1, float(logsumexp(terms, b=sample.counts[later]))


def log_rate_interval(rate: Pivot, prob: float) -> tuple[float, float]:
    (a, log_b), tail = rate, (1 - prob) / 2
    return math.log(gammaincinv(a, tail)) - log_b, math.log(gammainccinv(a, tail)) - log_b


def log_odds_interval(strength: Pivot, stress: Pivot, prob: float) -> tuple[float, float]:
    """The F interval: the odds of R are b₁/b₂ times a ratio of gamma variables."""
    (a1, log_b1), (a2, log_b2), tail = strength, stress, (1 - prob) / 2
    shift = log_b1 - log_b2
    return shift + logit(betaincinv(a2, a1, tail)), shift - logit(betaincinv(a1, a2, tail))
