"""The model's law beside others, by AIC."""

import math
from typing import Any

import numpy as np

from gompertz_bayes.classical.mle import mle
from gompertz_bayes.data.records import Records
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.model import Lifetimes, Model
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.numerics.types import Array

_RIVALS, _STEP = ("weibull", "lognormal"), 1e-5


def ranked_laws(model: Model) -> Any:
    """A DataFrame of laws, best first. The others are fitted to exact times without covariates."""
    import pandas as pd

    samples = model.terms.samples
    try:
        own = mle(model)
        fits: dict[str, tuple[float, float]] = {
            model.family.title: (own.parameters, own.log_likelihood)
        }
    except GompertzError:
        fits = {model.family.title: (math.nan, math.nan)}
    if model.terms.data is None and all(sample.is_exact for sample in samples.values()):
        fits["exponential"] = len(samples), mle(Lifetimes(samples, 0.0)).log_likelihood
        for law in (each for each in _RIVALS if each != model.law):
            size = len(samples) + (1 if model.common_shape else len(samples))
            fits[FAMILIES[law].title] = size, _maximum(model, law)
    table = pd.DataFrame(list(fits.values()), list(fits), ["parameters", "log_likelihood"])
    table["aic"] = 2 * table["parameters"] - 2 * table["log_likelihood"]
    table["difference"] = table["aic"] - table["aic"].min()
    return table.sort_values("aic")


def _maximum(model: Model, law: str) -> float:
    """The greatest log-likelihood of the groups under a law of log time, or NaN.

    Unlike `mle` it needs no curvature, so its time does not grow with the number of groups.
    """
    from scipy.optimize import minimize

    try:
        groups = Lifetimes(model.terms.samples, common_shape=model.common_shape, law=law)
        # Of the reasons to be improper, this class knows only those that leave no maximum.
        likelihood = Numerical(groups)
        likelihood.require_proper()
    except GompertzError:
        return math.nan
    own, surface = likelihood.coordinates, likelihood.surface()
    failures = own.rows.group_failures
    is_level = np.arange(own.size) < own.rows.groups
    sizes = np.sqrt(np.append(failures, np.bincount(own.block_of, failures)))
    # A group's likelihood moves only with its own level and shape, so all can move at once.
    moves = _STEP * np.column_stack([0 * sizes, is_level, -1 * is_level, ~is_level, -1 * ~is_level])

    def loss(scaled: Array) -> tuple[float, Array]:
        theta = (scaled / sizes)[:, None] + moves
        each = np.maximum(surface.by_group(theta, Records.log_likelihood), -1e100).T
        slopes = np.append(each[1] - each[2], np.bincount(own.block_of, each[3] - each[4]))
        return -each[0].sum(), -slopes / (2 * _STEP * sizes)

    options = {"ftol": 1e-14, "gtol": 1e-5, "maxiter": 2000}
    return -minimize(loss, own.start() * sizes, jac=True, method="L-BFGS-B", options=options).fun
