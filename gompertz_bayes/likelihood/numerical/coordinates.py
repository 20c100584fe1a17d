"""The parameters of a model with no closed form as one unconstrained vector θ, and its prior.

`Coordinates.part` finds each piece of θ by name: the groups' levels; where they are pooled, their
typical value and the log of their spread; the coefficients of standardised covariates; the free
shapes times the unit, or their logs; and the family's extras. None depends on the unit of time.
"""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

import numpy as np
from scipy.special import log_expit

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.numerical.rows import Rows
from gompertz_bayes.model import Model
from gompertz_bayes.model.families.family import NUMPY, Scales
from gompertz_bayes.model.parameters import DIMENSIONS, Parameters, typical
from gompertz_bayes.numerics.special import exp, log_exprel
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, Matching, Normal, is_positive

# The prior sd of the typical level of pooled groups.
_TYPICAL_SD = 3.0
# Logs are held within this, so that a wild trial point still has a law.
_LARGEST_LOG = 200.0


class Coordinates:
    """The prior of each coordinate θ, whose value v is θ, or e^θ where `positive`, is

        exp(−(inverse_sd·(v − mean))²/2 + alpha·θ − beta·v),

    times the factors of `Matching` priors, of gamma priors on rates, and of uniform `shares`.

    Attributes:
        vanishing: By coordinate, the key and block of a parameter that goes to 0 with it.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.rows = model, Rows(model)
        groups, pooled = model.terms.names, model.terms.spread is not None
        self.block_of = np.arange(len(groups)) * (not model.common_shape)
        self.shapes = [model.shape_of(groups[block]) for block in range(self.block_of[-1] + 1)]
        rates = [model.rate_of(group) for group in groups]
        if "mle" in self.shapes or EmpiricalBayes() in rates:
            raise GompertzError(
                'shape="mle" and EmpiricalBayes() need exact times. Use another prior, or a known '
                "shape, such as the estimate of gb.mle."
            )
        self.free = [i for i, shape in enumerate(self.shapes) if not isinstance(shape, float)]
        self.known = np.array([s if isinstance(s, float) else 0.0 for s in self.shapes])
        sizes = {
            "level": len(groups),
            "typical": int(pooled),
            "spread": int(pooled),
            **{key: len(model.terms.columns.get(key, ())) for key in DIMENSIONS},
            "shape": len(self.free),
            **{extra.name: len(self.shapes) for extra in model.family.extras},
        }
        ends = dict(zip(sizes, accumulate(sizes.values()), strict=True))
        self.part = {key: slice(end - sizes[key], end) for key, end in ends.items()}
        self.size = sum(sizes.values())
        self.positive, self.shares = np.zeros((2, self.size), bool)
        self.vanishing: dict[int, tuple[str, int]] = {}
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
        self._other_priors()
        self._coefficient_priors()

    def _shape_prior(self, at: int, block: int) -> None:
        prior: Any = self.shapes[block]
        unit, family = self.rows.unit, self.model.family
        self.positive[at] = family.rising or is_positive(prior)
        self.alpha[at] = self.positive[at]
        if prior is None:
            self.inverse_sd[at] = 1 / family.shape_sd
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

    def _other_priors(self) -> None:
        model, part = self.model, self.part
        if model.terms.spread is not None:
            self.inverse_sd[part["typical"]] = 1 / _TYPICAL_SD
            self.vanishing[part["spread"].start] = "log_spread", 0
        elif model.family.level_sd:
            self.inverse_sd[part["level"]] = 1 / model.family.level_sd
        for name, key, prior in model.family.extras:
            self.shares[part[name]] = prior is None
            self.vanishing |= {part[name].start + i: (key, i) for i in range(len(self.shapes))}
        for name, prior in model.extra_priors.items():
            at = part[name]
            self.positive[at], self.alpha[at], self.beta[at] = True, prior.alpha, prior.beta

    def _coefficient_priors(self) -> None:
        model, additive = self.model, not self.model.family.rising
        for key, matrix in self.rows.covariates.items():
            assert model.prior_scale is not None
            self.centres[key], scales = _standards(matrix, self.rows.records.counts)
            self.scales[key] = scales * (self.rows.unit if key == "gamma" and additive else 1.0)
            self.inverse_sd[self.part[key]] = 1 / model.prior_scale
            named = zip(model.terms.coefficients(key), self.scales[key], strict=True)
            for at, (name, scale) in enumerate(named, self.part[key].start):
                if given := model.priors.get(name):
                    self.mean[at] = given.mu * scale
                    self.inverse_sd[at] = 1 / (given.sigma * scale)

    def priors(self) -> dict[str, Any]:
        """What each prior is on, in words, and the prior."""
        model, rows = self.model, self.rows
        family, default = model.family, Normal(0, model.family.shape_sd / rows.unit)
        shape = default if model.shape is None else model.shape
        if isinstance(shape, Mapping):
            shape = {group: default if each is None else each for group, each in shape.items()}
        level = f"log hazard at age {rows.origin:.6g}"
        if model.terms.spread is not None:
            found: dict[str, Any] = {f"typical {level}": Normal(rows.log_crude_rate, _TYPICAL_SD)}
        else:
            sd = family.level_sd
            found = {level: Normal(rows.log_crude_rate, sd) if sd else Flat()}
        found = {"shape, if above 0," if family.rising else "shape": shape, **found}
        for name, key, prior in family.extras:
            if prior is None:
                found[f"{key.removeprefix('log_')}'s {name} of that hazard"] = Flat()
        if self.scales:
            unit = f" (for gamma, times {rows.unit:.6g})" * (
                "gamma" in self.scales and not family.rising
            )
            effect = (
                f"effect of one sd of a covariate, or of the step between its two values{unit},"
            )
            found[effect] = Normal(0, model.prior_scale or 0)
        given = {f"coefficient {k}": v for k, v in model.priors.items() if isinstance(v, Normal)}
        return found | given | model.extra_priors

    def values(self, theta: Array) -> Array:
        """For points that are the columns of `theta`, as in every method here."""
        return np.where(self.positive[:, None], np.exp(_held(theta)), theta)

    def parameters(self, theta: Array) -> dict[str, Array]:
        rows, part, family = self.rows, self.part, self.model.family
        shapes = np.repeat(self.known[:, None], theta.shape[1], axis=1)
        shapes[self.free] = self.values(theta)[part["shape"]] / rows.unit
        given = {name: _held(theta[part[name]]) for name, _, _ in family.extras}
        given |= {"shape": shapes[self.block_of], "level": theta[part["level"]]}
        scales = Scales(rows.origin, rows.log_crude_rate)
        found = family.parameters(given, scales, NUMPY)
        if self.model.terms.spread is not None:
            given |= {"shape": shapes, "level": theta[part["typical"]]}
            centre = family.parameters(given, scales, NUMPY)
            found |= {typical(key): centre[key] for key in family.per_group}
            found["log_spread"] = theta[part["spread"]]
        found |= {key: theta[part[key]] / scale[:, None] for key, scale in self.scales.items()}
        return family.shifted(found, {key: -x @ found[key] for key, x in self.centres.items()})

    def log_prior(self, theta: Array, parameters: Parameters) -> Array:
        """Without the normal law of pooled levels."""
        values = self.values(theta)
        total = -0.5 * (((values.T - self.mean) * self.inverse_sd) ** 2).sum(axis=1)
        total += self.alpha @ theta - self.beta @ values
        for at, scale in self.matching:
            total += log_exprel(-scale * values[at])
        if self.rate_alpha.any():
            log_rate = parameters["log_rate"]
            total += self.rate_alpha @ log_rate - exp(self.rate_log_beta[:, None] + log_rate).sum(0)
        return total + (log_expit(theta[self.shares]) + log_expit(-theta[self.shares])).sum(axis=0)

    def start(self) -> Array:
        """A point at which each group is expected to have about as many failures as it had."""
        theta, rows = np.where(self.positive, 0.0, self.mean), self.rows
        theta[list(self.vanishing)] = -1.0
        shapes = self.parameters(theta[:, None])["shape"][:, 0]
        log_failures = np.log(rows.total(rows.records.failures) + 0.5)
        theta[: rows.groups] = log_failures - rows.log_exposure(shapes) - rows.log_crude_rate
        theta[self.part["typical"]] = np.median(theta[: rows.groups])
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
        centred = matrix - coordinates.centres[key]
        centred /= np.maximum(np.linalg.norm(centred, axis=0), 1e-150)
        sizes, axes = np.linalg.eigh(centred.T @ centred)
        tied = np.linalg.norm(axes[:, sizes < 1e-13], axis=1) > 1e-5
        names += [
            name for name, each in zip(model.terms.coefficients(key), tied, strict=True) if each
        ]
    return names
