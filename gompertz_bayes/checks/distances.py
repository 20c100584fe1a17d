"""Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling distances, for every design.

The hazard that a unit gathers between entry and exit is a censored standard exponential variable,
so late entry drops out. With Ŝ the Kaplan-Meier curve of these residuals and S(e) = e^−e, Hall and
Wellner's process D = (S − Ŝ)(1 − K)/S tends to a Brownian bridge in K = C/(1 + C), where
C = ∫ de/(S·G) and G is the share not yet censored. Without censoring K is the fitted distribution
function and D the gap to the empirical one, so the distances are the classical ones.
"""

import numpy as np

from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.distribution.growth import log_growth
from gompertz_bayes.numerics.types import Array

DISTANCES = ("ks", "cvm", "ad")
# Residuals are capped where the law is long since refuted, before e^residual costs all digits.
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

    # Everything below describes the stretch that ends at each residual.
    previous = _lagged(residuals, 0.0)
    weight = 1 / np.cumprod(_lagged(1 - ~events * counts / at_risk, 1.0), axis=1)
    inverse_survival = np.exp(previous)
    gain = weight * inverse_survival * np.expm1(residuals - previous)
    clock = np.cumsum(gain, axis=1)
    before, left = _lagged(clock, 0.0), 1 / (1 + clock)
    left_before = 1 / (1 + before)
    # Within a stretch D is the line `height − slope·K`, which ends at −y when K is 1.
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
    # After a last failure Ŝ is 0, and D = 1 − K to the end.
    rest = np.where(events[:, -1], left[:, -1], 0.0)
    ad += np.where(events[:, -1], np.log1p(1 / clock[:, -1]), 0.0) - rest
    result = np.stack([np.maximum(ks, rest), units * (cvm + rest**3 / 3), units * ad], axis=1)
    return np.where(fitted[:, None], result, np.nan)


def _residuals(drawn: Replicates, shape: Array, log_rate: Array) -> Array:
    c = shape[:, None]
    log_cumulative = log_rate[:, None] + c * drawn.entry + log_growth(c, drawn.times - drawn.entry)
    residuals = np.exp(np.clip(log_cumulative, -600.0, np.log(_LONGEST_FAILED)))
    # A time of 0 was rounded down, and would put any law at an infinite distance.
    timed = drawn.times > drawn.entry
    least = residuals.min(axis=1, keepdims=True, where=timed & (drawn.counts > 0), initial=1.0)
    residuals = np.where(timed, residuals, least / 2)
    # A unit still running at the time of a failure outlasted it.
    running = np.minimum(residuals * (1 + 1e-12), _LONGEST_RUNNING)
    return np.where(drawn.events, residuals, running) * (drawn.counts > 0)


def _lagged(values: Array, first: float) -> Array:
    return np.hstack([np.full((len(values), 1), first), values[:, :-1]])
