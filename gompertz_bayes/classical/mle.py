"""Maximum likelihood."""

import math
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np

from gompertz_bayes.classical.bootstrap import Resampler
from gompertz_bayes.classical.numerical import numerical_mle
from gompertz_bayes.classical.optimum import Optimum, optima_of, rate_drop
from gompertz_bayes.classical.pivots import log_rate_interval, pivot
from gompertz_bayes.classical.refit import ReplicatedGroup, refit
from gompertz_bayes.classical.results import Estimate, Interval, MaximumLikelihood
from gompertz_bayes.classical.stress_strength import estimate_of_r, replicated_r
from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.likelihood import is_classical
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.scales import POSITIVE, REAL

_SMALLEST_LOG = math.log(np.finfo(float).tiny)


def mle(model: Model) -> MaximumLikelihood:
    """Fit a model by maximum likelihood. It needs no starting values.

    Standard errors and covariances come from the observed information. A rate too small for a float
    shows as 0 with a note; R and `.law()` are still right.

    Args:
        model: Any model. Priors are ignored, and a known shape is kept. With `shape="mle"`, the
            standard errors and intervals of rates and R treat the estimated shape as known, as
            Karimi Ezmareh and Yari (2022) do; only the bootstrap estimates it again.

    Returns:
        A `MaximumLikelihood`, which holds an `Estimate` under each name that a posterior uses.

    Raises:
        GompertzError: If the likelihood has no maximum, as when a group has no failure, all
            failures tie at their group's last time, or all are at time 0. `gb.fit` with proper
            priors handles such data.

    Examples:
        >>> fit = gb.mle(gb.StressStrength(**gb.datasets.steel()))
        >>> print(f"{fit['R'].value:.3f}, se {fit['R'].se:.3f}")
        0.444, se 0.079
    """
    if is_classical(model):
        return _gompertz_mle(model)
    return numerical_mle(model)


def _gompertz_mle(model: Model) -> MaximumLikelihood:
    optima = optima_of(model)
    law_of = partial(_law, optima)
    resampler = Resampler(model.terms.samples, law_of, partial(_replicated, model, optima))
    by_shape = {model.terms.shape_label(name): optimum for name, optimum in optima.items()}
    estimates = [
        Estimate(label, o.shape, {o: o.shape_se}, REAL, {"profile": o.shape_interval}, resampler)
        for label, o in by_shape.items()
    ]
    estimates += [_rate(model, name, optimum, resampler) for name, optimum in optima.items()]
    if model.terms.has_r:
        estimates.append(estimate_of_r(model, optima, resampler))
    return MaximumLikelihood(
        model,
        estimates,
        math.fsum(optimum.log_likelihood for optimum in by_shape.values()),
        len(optima) + sum(not optimum.known for optimum in by_shape.values()),
        law_of,
        _notes(model, optima),
    )


def _law(optima: Mapping[str, Optimum], name: str) -> Gompertz:
    return optima[name].law(name)


def _rate(model: Model, name: str, optimum: Optimum, resampler: Resampler) -> Estimate:
    group = optimum.groups[name]

    def chi_squared(kind: str, prob: float) -> Interval:
        return log_rate_interval(pivot(optimum, name, model.terms.samples[name], kind), prob)

    centre: Any = group.log_rate_estimate
    drop: Any = partial(rate_drop, group.failures)
    intervals = {
        "profile": partial(optimum.profile_interval, centre, drop),
        "exact": partial(chi_squared, "exact"),
        "spacings": partial(chi_squared, "spacings"),
    }
    moves: dict[Hashable, float] = {optimum: -optimum.shift(name), name: group.failures**-0.5}
    label = model.terms.label("rate", name)
    return Estimate(label, optimum.log_rates[name], moves, POSITIVE, intervals, resampler)


def _replicated(
    model: Model, optima: Mapping[str, Optimum], drawn: dict[str, Replicates]
) -> dict[str, Array]:
    """Every variable's estimate in each bootstrap replicate."""
    groups = {name: ReplicatedGroup(each) for name, each in drawn.items()}
    fitted = refit(model, groups, {name: optimum.shape for name, optimum in optima.items()})
    values = {model.terms.shape_label(name): shape for name, (shape, _) in fitted.items()}
    values |= {
        model.terms.label("rate", name): exp(log_rate) for name, (_, log_rate) in fitted.items()
    }
    if model.terms.has_r:
        values["R"] = replicated_r(fitted["strength"], fitted["stress"])
    return values


def _notes(model: Model, optima: Mapping[str, Optimum]) -> list[str]:
    notes = []
    if any(optimum.held and not optimum.known for optimum in optima.values()):
        notes.append(
            "The shape is plugged in: other standard errors and intervals treat it as known and "
            "are too short, except by the bootstrap."
        )
    if any(optimum.shape < 0 for optimum in optima.values()):
        notes.append("A shape is negative: the hazard falls, and some units never fail.")
    log_rates = {name: optimum.log_rates[name] for name, optimum in optima.items()}
    extreme = max(log_rates, key=lambda name: abs(log_rates[name]))
    if abs(log_rates[extreme]) > -_SMALLEST_LOG:
        notes.append(
            f"{model.terms.label('rate', extreme)} is exp({log_rates[extreme]:.6g}), beyond the "
            "range of a float. The fitted .law() holds it as a log, and is not affected."
        )
    return notes
