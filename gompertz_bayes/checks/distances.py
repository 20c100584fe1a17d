"""Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling distances, for every design.

A unit's Cox-Snell residual e is its fitted cumulative hazard from entry to exit. If the law is
right, the residuals are a censored sample from S(e) = exp(−e), whether or not units entered late.

Let Ŝ be the Kaplan-Meier curve of the residuals, and G that of their censoring. The variance of
Ŝ/S is C/n, where C(e) = ∫ de/(S·G). Put K = C/(1 + C). Hall and Wellner's process
D = (S − Ŝ)(1 − K)/S, times √n, tends to a Brownian bridge in K. The distances are

    Kolmogorov-Smirnov   max |D|
    Cramér-von Mises     n ∫ D² dK
    Anderson-Darling     n ∫ D² / (K(1 − K)) dK.

Without censoring, K is the fitted distribution function and D is its gap to the empirical one, so
these are the classical distances. Between two residuals D is linear in K, so each integral is a
sum of closed forms.
"""

import numpy as np

from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.numerics.types import Array

DISTANCES = ("ks", "cvm", "ad")
# The residuals of failed and of censored units are capped here, or exp(residual) would overflow or
# swamp the sums. A residual so large refutes the law in any case.
_LONGEST_FAILED, _LONGEST_RUNNING = 300.0, 20.0


def distances(drawn: Replicates, shape: Array, log_rate: Array) -> Array:
    """The three distances of each replicate from its own fitted law; NaN where it has none."""
    fitted = np.isfinite(log_rate)
    residuals = _residuals(drawn, np.where(fitted, shape, 0.0), np.where(fitted, log_rate, 0.0))
    order = np.argsort(residuals, axis=1)
    ranked = np.arange(len(order))[:, None], order
    residuals, events, counts = residuals[ranked], drawn.events[ranked], drawn.counts[ranked]
    at_risk = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1]
    units, y = at_risk[:, 0], at_risk / at_risk[:, :1]

    # Each column below is for the stretch from the previous residual to this one. On it, y is the
    # share at risk, Ŝ·G. `weight` is 1/G, `gain` is the rise in C, and `clock` is C at the end.
    # `left` and `left_before` are 1 − K at the end and at the start.
    previous = _lagged(residuals, 0.0)
    weight = 1 / np.cumprod(_lagged(1 - ~events * counts / at_risk, 1.0), axis=1)
    inverse_survival = np.exp(previous)
    gain = weight * inverse_survival * np.expm1(residuals - previous)
    clock = np.cumsum(gain, axis=1)
    before, left = _lagged(clock, 0.0), 1 / (1 + clock)
    left_before = 1 / (1 + before)
    # Within a stretch D is the line `height − slope·K`, which would reach −y at K = 1. It runs from
    # `start` to `end`, while K rises by `width`. `lost` sums the jumps of 1/G, each divided by S.
    lost = np.cumsum(inverse_survival * np.diff(weight, prepend=1.0), axis=1)
    slope, height = 1 - y * lost, (1 - y) - y * lost
    start, end = slope * left_before - y, slope * left - y
    width = gain * left_before * left

    ks = np.maximum(np.abs(start), np.abs(end)).max(axis=1)
    cvm = (width * (start**2 + start * end + end**2)).sum(axis=1) / 3
    log_ratio = np.log1p(gain * left / np.where(before > 0, before, np.inf))
    ad = (height**2 * log_ratio + y**2 * np.log1p(gain * left_before) - slope**2 * width).sum(
        axis=1
    )
    # If the largest residual is a failure, Ŝ is 0 beyond it, and there D = 1 − K.
    rest = np.where(events[:, -1], left[:, -1], 0.0)
    ad += np.where(events[:, -1], np.log1p(1 / clock[:, -1]), 0.0) - rest
    result = np.stack([np.maximum(ks, rest), units * (cvm + rest**3 / 3), units * ad], axis=1)
    return np.where(fitted[:, None], result, np.nan)


def _residuals(drawn: Replicates, shape: Array, log_rate: Array) -> Array:
    """The Cox-Snell residuals: rate · (exp(shape·time) − exp(shape·entry)) / shape."""
    c = shape[:, None]
    log_cumulative = log_rate[:, None] + c * drawn.entry + log_growth(c, drawn.times - drawn.entry)
    residuals = np.exp(np.clip(log_cumulative, -600.0, np.log(_LONGEST_FAILED)))
    # A residual of 0 would make the Anderson-Darling distance infinite under any law. Its time was
    # presumably rounded down, so it gets half of the smallest other residual.
    timed = drawn.times > drawn.entry
    least = residuals.min(axis=1, keepdims=True, where=timed & (drawn.counts > 0), initial=1.0)
    residuals = np.where(timed, residuals, least / 2)
    # A unit that is censored at the time of a failure outlasted it, and so must sort after it.
    running = np.minimum(residuals * (1 + 1e-12), _LONGEST_RUNNING)
    return np.where(drawn.events, residuals, running) * (drawn.counts > 0)


def _lagged(values: Array, first: float) -> Array:
    """Each row moved one place to the right, with `first` in front."""
    return np.hstack([np.full((len(values), 1), first), values[:, :-1]])
