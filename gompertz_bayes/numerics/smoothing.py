"""Pareto-smoothed importance weights (Vehtari, Simpson, Gelman, Yao and Gabry, 2024)."""

import warnings

import numpy as np
from scipy.special import log_softmax

from gompertz_bayes.numerics.types import Array

# Above this k-hat, no practical number of draws makes an estimate reliable.
HIGHEST_K = 0.7
# Log ratios that agree to this need no smoothing, and have no tail to fit.
_EQUAL = 1e-9


def smoothed(log_ratios: Array) -> tuple[Array, float]:
    """Log weights that sum to 1, and the shape k-hat of their tail; −inf if they have none."""
    from arviz_stats.base import array_stats

    ratios = np.maximum(log_ratios - log_ratios.max(), -700.0)
    if np.quantile(ratios, 0.9) > -_EQUAL:
        return log_softmax(ratios), -np.inf
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        # ArviZ takes a log-likelihood, whose negative is the log ratio.
        log_weights, k = array_stats.psislw(-ratios)
    return log_softmax(log_weights), float(k)
