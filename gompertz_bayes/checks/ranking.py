"""The model's law beside others, by AIC."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.classical.mle import mle
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.model import Lifetimes, Model
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.numerics.newton import maximise
from gompertz_bayes.numerics.types import Array

if TYPE_CHECKING:
    import pandas as pd

_RIVALS = "weibull", "lognormal"
# The step of the central differences, in coordinates that are of order 1.
_STEP = 1e-4


def ranked_laws(model: Model) -> "pd.DataFrame":
    """Laws by AIC = 2 × parameters − 2 × the greatest log-likelihood, with the lowest first.

    Rivals to the model's own law are fitted only if times are exact and there are no covariates.
    """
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
    """The greatest log-likelihood of the groups under a law of log time, or NaN if it has none."""
    try:
        groups = Lifetimes(model.terms.samples, common_shape=model.common_shape, law=law)
        # No posterior is wanted here. But the data for which `Numerical` finds it improper are
        # those whose likelihood has no maximum, so its check serves.
        likelihood = Numerical(groups)
        likelihood.require_proper()
    except GompertzError:
        return math.nan
    surface = likelihood.first_surface()
    peak = maximise(
        surface.log_likelihood, likelihood.coordinates.start(), partial(_derivatives, surface)
    )
    return peak.value if peak.converged else math.nan


def _derivatives(surface: Surface, point: Array, axes: Array) -> tuple[Array, Array]:
    """The log-likelihood's gradient and Hessian along `axes`, by central differences.

    A group's likelihood depends only on its own level (the coordinate for its rate) and its shape.
    So all groups can be moved at once, and one 3 × 3 grid of points serves any number of them.
    """
    own, offsets = surface.coordinates, _STEP * np.array([-1.0, 0.0, 1.0])
    level = np.arange(own.rows.groups)
    shape, is_level = len(level) + own.block_of, np.arange(own.size)[:, None] < len(level)
    moves = np.where(is_level, offsets.repeat(3), np.tile(offsets, 3))
    # The axes of the grid are the group, the step in its level, and the step in its shape.
    grid = surface.of_groups(point[:, None] + moves).reshape(-1, 3, 3)
    slope, bend = np.array([-0.5, 0, 0.5]) / _STEP, np.array([1, -2, 1]) / _STEP**2
    gradient, hessian = np.zeros(own.size), np.zeros((own.size, own.size))
    for at, line in (level, grid[:, :, 1]), (shape, grid[:, 1]):
        np.add.at(gradient, at, line @ slope)
        np.add.at(hessian, (at, at), line @ bend)
    hessian[level, shape] = hessian[shape, level] = grid @ slope @ slope
    return gradient @ axes, axes.T @ hessian @ axes
