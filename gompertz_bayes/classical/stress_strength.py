"""The maximum-likelihood estimate of R, on the scale of its log odds."""

import math
from collections.abc import Hashable, Mapping
from functools import cache, partial

import numpy as np
from scipy.special import expit

from gompertz_bayes.classical.bootstrap import Resampler
from gompertz_bayes.classical.optimum import Optimum, allowance, rate_drop
from gompertz_bayes.classical.pivots import log_odds_interval, pivot
from gompertz_bayes.classical.results import Estimate, Interval
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.reliability import reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.scales import PROBABILITY

# Central differences, in standard errors: rounding and truncation both stay near 1e-8.
_STEP = 1e-4
_STENCIL = _STEP * np.vstack([np.zeros(4), np.eye(4), -np.eye(4)])


def estimate_of_r(model: Model, optima: Mapping[str, Optimum], resampler: Resampler) -> Estimate:
    first, second = optima["strength"], optima["stress"]
    if first is second or (first.known and second.known and first.shape == second.shape):
        return _with_one_shape(model, optima, resampler)
    log_odds, _ = _around(optima, _STENCIL)
    intervals = {"profile": partial(_separate_profile, optima)}
    moves = dict(zip((first, "strength", second, "stress"), _gradient(log_odds), strict=True))
    return Estimate("R", float(log_odds[0]), moves, PROBABILITY, intervals, resampler)


def replicated_r(strength: tuple[Array, Array], stress: tuple[Array, Array]) -> Array:
    """R from each replicate's shapes and log rates. A rate of 0 gives the limit, 0 or 1."""
    with np.errstate(invalid="ignore"):
        values = expit(stress[1] - strength[1])
    both = np.isfinite(strength[1]) & np.isfinite(stress[1]) & (strength[0] != stress[0])
    if both.any():
        laws = (
            Gompertz.from_log_rate(c[both], log_rate[both]) for c, log_rate in (strength, stress)
        )
        values[both] = reliability(*laws)
    return values


def _with_one_shape(model: Model, optima: Mapping[str, Optimum], resampler: Resampler) -> Estimate:
    """The odds of R are λ₂/λ₁."""
    strength, stress = (optima[side].groups[side] for side in SIDES)
    r1, r2 = strength.failures, stress.failures

    def centre(shape: float) -> float:
        return float(stress.log_rate_estimate(shape) - strength.log_rate_estimate(shape))

    def drop(change: float) -> float:
        return (r1 + r2) * math.log1p(r2 / (r1 + r2) * math.expm1(change)) - r2 * change

    def f_interval(kind: str, prob: float) -> Interval:
        pivots = [pivot(optima[side], side, model.terms.samples[side], kind) for side in SIDES]
        return log_odds_interval(pivots[0], pivots[1], prob)

    optimum = optima["strength"]
    shift = optimum.shift("strength") - optima["stress"].shift("stress")
    intervals = {
        "profile": partial(optimum.profile_interval, centre, drop),
        "exact": partial(f_interval, "exact"),
        "spacings": partial(f_interval, "spacings"),
    }
    moves: dict[Hashable, float] = {optimum: shift, "strength": -(r1**-0.5), "stress": r2**-0.5}
    return Estimate("R", centre(optimum.shape), moves, PROBABILITY, intervals, resampler)


def _around(optima: Mapping[str, Optimum], moves: Array) -> tuple[Array, Array]:
    """Log odds of R and the fall in log-likelihood, some standard errors from the optimum.

    The columns of `moves` are the shape and the rate of the strength, then of the stress.
    """
    laws, drop = [], np.zeros(len(moves))
    for side, (along_shape, along_rate) in zip(SIDES, moves.T.reshape(2, 2, -1), strict=True):
        optimum, group = optima[side], optima[side].groups[side]
        shape = optimum.shape + along_shape * (0.0 if optimum.held else optimum.shape_se)
        change = along_rate / math.sqrt(group.failures)
        laws.append(Gompertz.from_log_rate(shape, group.log_rate_estimate(shape) + change))
        drop += optimum.drop(shape) + rate_drop(group.failures, change)
    shares = np.maximum(
        [reliability(*laws), reliability(*laws[::-1])], np.finfo(float).smallest_subnormal
    )
    return np.log(shares[0]) - np.log(shares[1]), drop


def _gradient(values: Array) -> Array:
    return (values[1:5] - values[5:]) / (2 * _STEP)


def _separate_profile(optima: Mapping[str, Optimum], prob: float) -> Interval:
    """The range of the log odds over the likelihood region of all four parameters."""
    from scipy.optimize import minimize

    @cache
    def at(*move: float) -> tuple[Array, Array]:
        return _around(optima, np.array(move) + _STENCIL)

    level, uphill = allowance(prob), _gradient(at(0, 0, 0, 0)[0])
    spread = float(np.linalg.norm(uphill))
    inside = {
        "type": "ineq",
        "fun": lambda x: level - at(*x)[1][0],
        "jac": lambda x: -_gradient(at(*x)[1]),
    }

    def end(sign: int) -> float:
        found = spread and minimize(
            lambda x: -sign * at(*x)[0][0] / spread,
            sign * uphill / spread * math.sqrt(level),
            jac=lambda x: -sign * _gradient(at(*x)[0]) / spread,
            method="SLSQP",
            bounds=[(-20 * (1 + level), 20 * (1 + level))] * 4,
            constraints=inside,
            options={"ftol": 1e-8},
        )
        if not found or not found.success:
            raise GompertzError(
                "The profile likelihood of R has no end that can be found; R may be too near 0 "
                'or 1. Use kind="bootstrap", or gb.fit.'
            )
        return float(at(*found.x)[0][0])

    return end(-1), end(1)
