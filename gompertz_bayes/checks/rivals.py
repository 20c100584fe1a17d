"""The maximum log-likelihoods of other lifetime laws, with a scale for each group."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import erfcx, log_ndtr

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.special import log
from gompertz_bayes.numerics.types import Array


class LogTimes:
    """The units of some groups in log time, each group measured from its last time."""

    def __init__(self, samples: Sequence[Sample]) -> None:
        times, events, entry, counts = (
            np.concatenate([getattr(sample, column) for sample in samples])
            for column in ("times", "events", "entry", "counts")
        )
        keep = (times > 0) & (counts > 0)
        self.group = np.repeat(np.arange(len(samples)), [len(s.times) for s in samples])[keep]
        self.failures = np.array([sample.failures for sample in samples], dtype=float)
        self.counts, self.failing = counts[keep], (counts * events)[keep]
        last = np.array([s.times[s.counts > 0].max() for s in samples])[self.group]
        self.exit, self.entry = np.log(times[keep] / last), log(entry[keep] / last)
        # Turns a density of log time into one of time.
        self.jacobian = -float(self.failing @ np.log(times[keep]))
        # A first guess at the scatter of log lifetimes.
        self.scale = -float(self.failing @ self.exit) / self.failures.sum() or 1.0

    def by_group(self, values: Array) -> Array:
        return np.bincount(self.group, values, len(self.failures))


def exponential(samples: Sequence[Sample]) -> float:
    exposures = [float(s.counts @ (s.times - s.entry)) for s in samples]
    pairs = zip(samples, exposures, strict=True)
    return sum(s.failures * (math.log(s.failures / exposure) - 1) for s, exposure in pairs)


def weibull(data: LogTimes) -> float:
    """The scales have a closed form given the power k, and the profile in k is concave."""
    from scipy.optimize import minimize_scalar

    r = data.failures

    def loss(log_k: float) -> float:
        k = math.exp(log_k) / data.scale
        gathered = np.exp(k * data.exit) * -np.expm1(k * (data.entry - data.exit))
        exposure = data.by_group(data.counts * gathered)
        return -(r @ (np.log(r * k / exposure) - 1) + k * (data.failing @ data.exit))

    return data.jacobian - minimize_scalar(loss, bounds=(-25, 25), options={"xatol": 1e-9}).fun


def lognormal(data: LogTimes) -> float:
    """In z = a·log t − b, where the likelihood is concave unless entry is late."""
    from scipy.optimize import minimize

    running, late = data.counts - data.failing, np.isfinite(data.entry)
    exits, entry = data.exit / data.scale, np.where(late, data.entry, 0.0) / data.scale
    total, stride = data.failures.sum(), np.sqrt(np.append(data.failures.sum(), data.failures))

    def loss(scaled: Array) -> tuple[float, Array]:
        point = scaled / stride
        a, b = math.exp(point[0]), point[1:][data.group]
        z, z_entry = a * exits - b, a * entry - b
        (log_sf, hazard), (log_sf_entry, hazard_entry) = _normal_tail(z), _normal_tail(z_entry)
        value = data.failing @ _normal_logpdf(z) + running @ log_sf
        value += total * math.log(a / data.scale) - (late * data.counts) @ log_sf_entry
        pull, push = data.failing * z + running * hazard, late * data.counts * hazard_entry
        slope = np.append(total + a * (push @ entry - pull @ exits), data.by_group(pull - push))
        return -value, -slope / stride

    start = np.append(0.0, data.by_group(data.failing * exits) / data.failures) * stride
    bounds = [(-25 * stride[0], 25 * stride[0])] + [(None, None)] * len(data.failures)
    options = {"ftol": 1e-14, "gtol": 1e-6, "maxiter": 2000}
    found = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return data.jacobian - found.fun


def _normal_logpdf(z: Array) -> Array:
    return -(z**2 + math.log(2 * math.pi)) / 2


def _normal_tail(z: Array) -> tuple[Array, Array]:
    """Log survival and hazard of the standard normal law."""
    log_sf = log_ndtr(-z)
    return log_sf, math.sqrt(2 / math.pi) / erfcx(z / math.sqrt(2))


def rival_fits(samples: Sequence[Sample], common_shape: bool) -> dict[str, tuple[int, float]]:
    """The number of parameters and the log-likelihood of each law; NaN where it has no maximum."""
    blocks = [samples] if common_shape else [[sample] for sample in samples]

    def fit(law: Callable[[LogTimes], float]) -> tuple[int, float]:
        maxima = (law(LogTimes(block)) if _has_maximum(block) else math.nan for block in blocks)
        return len(samples) + len(blocks), math.fsum(maxima)

    return {
        "exponential": (len(samples), exponential(samples)),
        "Weibull": fit(weibull),
        "log-normal": fit(lognormal),
    }


def _has_maximum(samples: Sequence[Sample]) -> bool:
    firsts = [s.times[s.events & (s.counts > 0)].min() for s in samples]
    lasts = [s.times[s.counts > 0].max() for s in samples]
    return bool(min(firsts) > 0) and firsts != lasts
