"""The slope of Jeffreys' prior on regression coefficients, which is Firth's (1993) correction.

Let w_i be the number of failures that row i is expected to have, x_i its covariates, and V the
covariance of the x_i under those weights. Jeffreys' prior is |V|^½. Where covariates are normal it
is flat. For groups it adds half a failure to each, so that a level with none has an estimate.
"""

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array


def expected_failures(rows: Records, law: Law) -> Array:
    """The hazard that each row's units gathered while they were known to be at risk.

    A failure within an interval that gathers the hazard x adds that interval's information,
    x²/(e^x − 1). It is about x at first, and falls to 0 as the failure becomes certain.
    """
    each = -rows.log_survival(law)
    if rows.band.any():
        each = each + exp(rows.log_rate(law) + log(rows.exposure))
    if rows.width.any():
        x = np.clip(law.remaining(rows.last).cumulative_hazard(rows.width), 1e-100, 700.0)
        each = each + x**2 / np.expm1(x)
    return rows.counts * each


def firth_slope(
    scores: Array, weights: Array, by_predictor: Array, by_shape: Array, precision: Array
) -> Array:
    """The gradient of ½·log|V| along the coefficients, and then along any shape.

    Args:
        scores: The covariates, with a column for each row.
        weights: Each row's expected failures.
        by_predictor: Their derivatives by the row's linear predictor.
        by_shape: Their derivatives by the shape, in a row; or no row if the shape is known.
        precision: That of a normal prior on the coefficients, which keeps V from being singular.
    """
    gaps = scores - (scores @ weights / weights.sum())[:, None]
    information = (gaps * weights) @ gaps.T + precision
    # Times its weight, a row's squared distance is its leverage.
    distances = np.einsum("ji,ji->i", np.linalg.inv(information) @ gaps, gaps)
    by_weight = (distances - weights @ distances / weights.sum()) / 2
    return np.append(gaps @ (by_predictor * by_weight), by_shape @ by_weight)
