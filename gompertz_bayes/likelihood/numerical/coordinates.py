"""The parameters of a model beyond conjugacy as one free vector θ, and the prior on it.

θ holds, in order: each group's log hazard at the origin, less the log crude rate; the coefficients
of standardised covariates; the free shapes times the unit, or their logs; and the model's own.
None of them depends on the unit of time.
"""

from itertools import accumulate
from typing import Any

import numpy as np
from scipy.special import log_expit

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.numerical.rows import Rows
from gompertz_bayes.model import Model
from gompertz_bayes.model.extended import Frailty, Makeham, Pooled
from gompertz_bayes.model.parameters import Parameters
from gompertz_bayes.model.regression import Regression
from gompertz_bayes.numerics.special import exp, log_exprel
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import EmpiricalBayes, Gamma, Matching, Normal, is_positive

# Prior standard deviations. The shape times the unit is under 1.3 for like units, and larger where
# covariates or groups spread the failures out.
SHAPE_SD, RISING_SHAPE_SD, LEVEL_SD = 10.0, 5.0, 3.0
# Logs are held within this, so that a wild trial point still has a law.
_LARGEST_LOG = 200.0


class Coordinates:
    """The prior of each coordinate θ, whose value v is θ, or e^θ where `positive`, is

        exp(−(inverse_sd·(v − mean))²/2 + alpha·θ − beta·v),

    times the factors of `Matching` priors, of gamma priors on rates, and of the model's own.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.rows = model, Rows(model)
        groups, covariates = model._groups, self.rows.covariates
        self.block_of = np.arange(len(groups)) * (not model.common_shape)
        self.shapes = [model._shape_of(groups[block]) for block in range(self.block_of[-1] + 1)]
        rates = [model._rate_of(group) for group in groups]
        if "mle" in self.shapes or EmpiricalBayes() in rates:
            raise GompertzError(
                'shape="mle" and EmpiricalBayes() need exact times. Use another prior, or a known '
                "shape, such as the estimate of gb.mle."
            )
        self.free = [i for i, shape in enumerate(self.shapes) if not isinstance(shape, float)]
        self.known = np.array([s if isinstance(s, float) else 0.0 for s in self.shapes])
        sizes = {
            "level": len(groups),
            **{
                key: covariates[key].shape[1] if key in covariates else 0
                for key in ("beta", "gamma")
            },
            "shape": len(self.free),
            "own": 2 if isinstance(model, Pooled) else int(isinstance(model, Makeham | Frailty)),
        }
        ends = dict(zip(sizes, accumulate(sizes.values()), strict=True))
        self.part = {key: slice(end - sizes[key], end) for key, end in ends.items()}
        self.size = ends["own"]
        self.positive = np.zeros(self.size, bool)
        self.mean, self.inverse_sd, self.alpha, self.beta = np.zeros((4, self.size))
        self.matching: list[tuple[int, float]] = []
        self.rate_alpha = np.array([getattr(rate, "alpha", 0.0) for rate in rates])
        self.rate_log_beta = np.array(
            [np.log(rate.beta) if isinstance(rate, Gamma) else -np.inf for rate in rates]
        )
        self.centres: dict[str, Array] = {}
        self.scales: dict[str, Array] = {}
        for at, block in enumerate(self.free, self.part["shape"].start):
            self._shape_prior(at, block)
        self._own_priors(model)

    def _shape_prior(self, at: int, block: int) -> None:
        prior: Any = self.shapes[block]
        unit, rising = self.rows.unit, isinstance(self.model, Makeham | Frailty)
        self.positive[at] = rising or is_positive(prior)
        self.alpha[at] = self.positive[at]
        if prior is None:
            self.inverse_sd[at] = 1 / (RISING_SHAPE_SD if rising else SHAPE_SD)
        elif isinstance(prior, Normal):
            self.mean[at], self.inverse_sd[at] = prior.mu * unit, 1 / (prior.sigma * unit)
        elif isinstance(prior, Gamma):
            self.alpha[at], self.beta[at] = prior.alpha, prior.beta / unit
        elif isinstance(prior, Matching):
            self.matching += [(at, scale / unit) for scale in self._matching_scales(block)]

    def _matching_scales(self, block: int) -> list[float]:
        """The mean time at risk of the failures: of the whole block, and of each of its groups."""
        rows, table = self.rows, self.rows.records
        first = -rows.greatest(-table.entry)[rows.group]
        lived = table.failure_ages - np.where(table.exposure > 0, first, table.entry)
        sums, counts = rows.total(table.failures * lived), rows.total(table.failures)
        used = (self.block_of == block) & (counts > 0)
        if not used.any():
            return []
        return [sums[used].sum() / counts[used].sum(), *(sums[used] / counts[used])]

    def _own_priors(self, model: Model) -> None:
        if isinstance(model, Frailty | Pooled):
            prior = model.variance if isinstance(model, Frailty) else model.spread
            self.positive[-1], self.alpha[-1], self.beta[-1] = True, prior.alpha, prior.beta
            self.inverse_sd[self.part["level"] if isinstance(model, Frailty) else -2] = 1 / LEVEL_SD
        if isinstance(model, Regression):
            for key, matrix in self.rows.covariates.items():
                self.centres[key], scales = _standards(matrix, self.rows.records.counts)
                self.scales[key] = scales * (self.rows.unit if key == "gamma" else 1.0)
                self.inverse_sd[self.part[key]] = 1 / model.prior_scale
                named = zip(model._coefficients(key), self.scales[key], strict=True)
                for at, (name, scale) in enumerate(named, self.part[key].start):
                    if given := model.priors.get(name):
                        self.mean[at] = given.mu * scale
                        self.inverse_sd[at] = 1 / (given.sigma * scale)

    def values(self, theta: Array) -> Array:
        """For points that are the columns of `theta`, as in every method here."""
        return np.where(self.positive[:, None], np.exp(_held(theta)), theta)

    def parameters(self, theta: Array) -> dict[str, Array]:
        rows, part, model = self.rows, self.part, self.model
        shapes = np.repeat(self.known[:, None], theta.shape[1], axis=1)
        shapes[self.free] = self.values(theta)[part["shape"]] / rows.unit
        shape = shapes[self.block_of]
        level = rows.log_crude_rate + theta[part["level"]]
        found = {"shape": shape, "log_rate": level - shape * rows.origin}
        if isinstance(model, Makeham):
            # Its own coordinate is the log odds of the constant's share in the hazard.
            found["log_constant"] = level + log_expit(theta[-1])
            found["log_rate"] += log_expit(-theta[-1])
        if isinstance(model, Frailty):
            found["log_variance"] = _held(theta[-1:])
        if isinstance(model, Pooled):
            typical = rows.log_crude_rate + theta[-2:-1] - shape[:1] * rows.origin
            found |= {"log_typical_rate": typical, "log_spread": theta[-1:]}
        for key, intercept in (("beta", "log_rate"), ("gamma", "shape")):
            if key in self.scales:
                found[key] = theta[part[key]] / self.scales[key][:, None]
                found[intercept] = found[intercept] - self.centres[key] @ found[key]
        return found

    def log_prior(self, theta: Array, parameters: Parameters) -> Array:
        """But for the law of a `Pooled` model's levels, which only its PyMC form has."""
        values = self.values(theta)
        total = -0.5 * (((values.T - self.mean) * self.inverse_sd) ** 2).sum(axis=1)
        total += self.alpha @ theta - self.beta @ values
        for at, scale in self.matching:
            total += log_exprel(-scale * values[at])
        log_rate = parameters["log_rate"]
        total += self.rate_alpha @ log_rate - exp(self.rate_log_beta[:, None] + log_rate).sum(0)
        if isinstance(self.model, Makeham):
            total += log_expit(theta[-1]) + log_expit(-theta[-1])
        return total

    def start(self) -> Array:
        """A point at which each group is expected to have about as many failures as it had."""
        theta, rows = np.where(self.positive, 0.0, self.mean), self.rows
        theta[self.part["own"]] = -1.0
        shapes = self.parameters(theta[:, None])["shape"][:, 0]
        log_failures = np.log(rows.total(rows.records.failures) + 0.5)
        theta[: rows.groups] = log_failures - rows.log_exposure(shapes) - rows.log_crude_rate
        return theta


def _held(logs: Array) -> Array:
    return np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG)


def _standards(matrix: Array, counts: Array) -> tuple[Array, Array]:
    """Each column's mean, and its sd; or its range if it has two values, or its size if one."""
    mean = np.average(matrix, 0, counts)
    sd = np.sqrt(np.average((matrix - mean) ** 2, 0, counts))
    low, high = matrix.min(axis=0), matrix.max(axis=0)
    scale = np.where(((matrix == low) | (matrix == high)).all(axis=0), high - low, sd)
    return np.where(low == high, low, mean), np.where(low == high, np.abs(low) + (low == 0), scale)


def collinear(coordinates: Coordinates) -> list[str]:
    """The coefficients whose covariates are constant, or are sums of multiples of each other."""
    model, names = coordinates.model, []
    for key, matrix in coordinates.rows.covariates.items():
        assert isinstance(model, Regression)
        centred = matrix - coordinates.centres[key]
        centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-150)
        sizes, axes = np.linalg.eigh(centred.T @ centred)
        tied = np.linalg.norm(axes[:, sizes < 1e-13], axis=1) > 1e-5
        names += [name for name, each in zip(model._coefficients(key), tied, strict=True) if each]
    return names
