"""Maximum-likelihood estimates of predictions, for comparison with their posteriors."""

from functools import partial

import numpy as np

from gompertz_bayes.classical.bootstrap import Resampler
from gompertz_bayes.classical.optimum import Optimum, optima_of
from gompertz_bayes.classical.refit import ReplicatedGroup, refit
from gompertz_bayes.classical.results import Estimate
from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.scales import POSITIVE, PROBABILITY
from gompertz_bayes.studies.targets import Target

# Central differences, in standard errors of the shape and of the rate given the shape.
_STEP = 1e-4
_ALONG_SHAPE, _ALONG_RATE = _STEP * np.array([[0, 1, 0, -1, 0], [0, 0, 1, 0, -1]])


def predicted(model: Model, targets: list[Target]) -> dict[str, Estimate]:
    """An estimate of each prediction, with its standard error by the delta method."""
    optima = optima_of(model)
    resampler = Resampler(
        model.terms.samples,
        lambda g: optima[g].law(g),
        partial(_replicated, model, optima, targets),
    )
    return {each.name: _estimate(each, optima[each.group], resampler) for each in targets}


def _estimate(target: Target, optimum: Optimum, resampler: Resampler) -> Estimate:
    group = optimum.groups[target.group]
    shapes = optimum.shape + _ALONG_SHAPE * (0.0 if optimum.held else optimum.shape_se)
    log_rates = group.log_rate_estimate(shapes) + _ALONG_RATE / np.sqrt(group.failures)
    law = Gompertz.from_log_rate(shapes, log_rates)
    if target.kind == "survival":
        link, values = PROBABILITY, law.logsf(target.at) - law.logcdf(target.at)
    else:
        link, values = POSITIVE, log(target.of_law(law))
    with np.errstate(invalid="ignore"):
        spread = float(np.linalg.norm(values[1:3] - values[3:])) / (2 * _STEP)
    return Estimate(target.name, float(values[0]), {0: spread}, link, {}, resampler)


def _replicated(
    model: Model,
    optima: dict[str, Optimum],
    targets: list[Target],
    drawn: dict[str, Replicates],
) -> dict[str, Array]:
    groups = {name: ReplicatedGroup(each) for name, each in drawn.items()}
    fitted = refit(model, groups, {name: optimum.shape for name, optimum in optima.items()})
    values = {}
    for each in targets:
        shape, log_rate = fitted[each.group]
        found = np.isfinite(shape) & np.isfinite(log_rate)
        values[each.name] = np.full(len(shape), np.nan)
        values[each.name][found] = each.of_law(
            Gompertz.from_log_rate(shape[found], log_rate[found])
        )
    return values
