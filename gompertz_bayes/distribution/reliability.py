"""R = P(stress < strength) for two given laws."""

import math

import numpy as np

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.law import Law, log_failed_share
from gompertz_bayes.distribution.log_time import LogTimeLaw
from gompertz_bayes.distribution.system import system_reliability
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.panels import adaptive
from gompertz_bayes.numerics.special import exp, log1mexp
from gompertz_bayes.numerics.types import Array, Index, Values

# Log cumulative hazards at which a law's failures begin, peak and end.
_LANDMARKS = np.array([[-31.0], [0.0], [3.5]])
# A stretch of time whose bounds agree to this share of R needs no quadrature.
_SETTLED = 1e-12


def reliability(strength_law: Law, stress_law: Law) -> Values:
    """R = P(stress < strength), for two independent lifetimes whose laws are known.

    To estimate R from data, fit `gb.StressStrength`. For Gompertz laws of equal shape, R is the
    stress's rate over the sum of the two rates. Otherwise it is the integral of the strength's
    survival times the stress's density, by adaptive quadrature. A small R keeps its relative
    accuracy, so swap the laws to get a small 1 − R.

    Args:
        strength_law: The law of the lifetime that should be the longer, such as a `gb.Gompertz`.
        stress_law: The law of the lifetime that it is set against.

    Returns:
        R; an array of them for arrays of parameters, which broadcast. Where both units may never
        fail, it is the probability given that at least one does.

    Examples:
        >>> print(f"{gb.reliability(gb.Gompertz(0.5, 2), gb.Gompertz(1, 3)):.4f}")
        0.6206
    """
    for law in (strength_law, stress_law):
        if not isinstance(law, Law):
            raise GompertzError(
                f"reliability takes two laws, such as gb.Gompertz(shape, rate), not a "
                f"{type(law).__name__}. For data, use gb.fit(gb.StressStrength(strength, stress))."
            )
    try:
        batch = np.broadcast_shapes(strength_law.batch, stress_law.batch)
    except ValueError:
        raise GompertzError(
            "The parameters of the two laws do not broadcast: their sizes are "
            f"{strength_law.batch} and {stress_law.batch}."
        ) from None
    rest = np.arange(math.prod(batch))
    strength, stress = strength_law.take(rest, batch), stress_law.take(rest, batch)
    result = np.empty(len(rest))
    if isinstance(strength, Gompertz) and isinstance(stress, Gompertz):
        result = np.exp(-np.logaddexp(0.0, strength.log_rate - stress.log_rate))
        rest = rest[strength.shape != stress.shape]
    elif isinstance(strength, LogTimeLaw) and isinstance(stress, type(strength)):
        result = strength.outlives(stress)
        rest = rest[np.isnan(result)]
    if len(rest):
        pair = strength.take(rest), stress.take(rest)
        # `_integral` needs a hazard that is smooth at age 0.
        rough = any(isinstance(law, LogTimeLaw) for law in pair)
        result[rest] = system_reliability(*pair, 1, 1) if rough else _integral(*pair)
    return result.reshape(batch)[()]


def _integral(strength: Law, stress: Law) -> Array:
    """∫ S₁ dF₂, over the probability that either fails."""
    limits = [law._log_cumulative_hazard(np.array(np.inf)) for law in (strength, stress)]
    log_either = log_failed_share(np.logaddexp(*limits))
    marks = np.stack([_landmarks(strength, limits[0]), _landmarks(stress, limits[1])])
    ages = np.sort(np.where(np.isinf(marks), 0.0, marks).reshape(-1, len(log_either)), axis=0)
    ages = np.pad(ages, ((1, 1), (0, 0)), constant_values=((0.0, np.inf), (0.0, 0.0)))

    # S₁ falls, so its values at the ends of a stretch bound the integral over it.
    survival, log_failed = strength.sf(ages), stress.logcdf(ages)
    with np.errstate(invalid="ignore"):
        log_new = log1mexp(np.fmin(log_failed[:-1] - log_failed[1:], 0.0))
    mass = np.exp(log_failed[1:] + log_new - log_either)
    least, most = survival[1:] * mass, survival[:-1] * mass
    unsettled = (most - least > _SETTLED * least.sum(axis=0)) & np.isfinite(ages[1:])
    stretch, owner = np.nonzero(unsettled)

    # In v = log(1 + t/scale), both the start of life and a long tail are short.
    scale = np.minimum(marks[:, 1].min(axis=0), 1e300)

    def integrand(v: Array, index: Index) -> Array:
        first, second, t = strength.take(index), stress.take(index), scale[index] * np.expm1(v)
        spent = exp(first._log_cumulative_hazard(t)) + exp(second._log_cumulative_hazard(t))
        return np.exp(second._log_hazard(t) - spent + v + offset[index])

    offset = np.log(scale) - log_either
    with np.errstate(over="ignore"):
        low, high = (
            np.log1p(np.minimum(ages[stretch + k, owner] / scale[owner], 1e300)) for k in (0, 1)
        )
    known = np.where(unsettled, 0.0, least).sum(axis=0)
    return np.minimum(adaptive(integrand, low, high, owner, known), 1.0)


def _landmarks(law: Law, limit: Array) -> Array:
    """The ages at `_LANDMARKS`, or short of the `limit` of a bounded cumulative hazard."""
    rounding = 1e-14 * np.clip(np.abs(limit), 1.0, 1e10)
    nearest = np.stack([limit + _LANDMARKS[0], limit - 0.5, limit - rounding])
    return law.time_at(np.minimum(_LANDMARKS, nearest))
