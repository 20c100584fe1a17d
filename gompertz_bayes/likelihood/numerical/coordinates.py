"""The parameters of a model with no closed form as one unconstrained vector θ.

`Coordinates.part` finds each piece of θ by name: the groups' levels; where they are pooled, their
typical value and the log of their spread; the coefficients, along the axes of their `Basis`; the
free shapes times the unit, or their logs; and the family's extras. No unit of time enters θ.
"""

from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.numerical.basis import basis_of
from gompertz_bayes.likelihood.numerical.rows import Rows
from gompertz_bayes.likelihood.numerical.scales import Failures
from gompertz_bayes.model import Model
from gompertz_bayes.model.families.family import NUMPY, Scales, typical
from gompertz_bayes.model.parameters import DIMENSIONS, values_at
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.priors import EmpiricalBayes, Normal, is_positive

# Logs are held within this, so that a wild trial point still has a law.
_LARGEST_LOG = 200.0


class Coordinates:
    """Points are the columns of `theta`.

    Attributes:
        block_of: The index of each group's shape.
        free: The blocks whose shape is not `known`.
        positive: The coordinates that are logs. Others are their own `values`.
        effect_unit: What a coordinate of 1 in "beta" adds to the linear predictor for a score of 1.
        scores: The `Basis.scores` of each kind of coefficient, with a row for each row of data.
        vanishing: By coordinate, the key and block of a parameter that goes to 0 with it.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.rows = model, Rows(model)
        family, terms, rows = model.family, model.terms, self.rows
        self.block_of = np.arange(len(terms.names)) * (not terms.common_shape)
        self.shapes = [model.shape_of(names[0]) for names in terms.blocks]
        empirical = any(isinstance(model.rate_of(name), EmpiricalBayes) for name in terms.names)
        if empirical or "mle" in self.shapes:
            raise GompertzError(
                'shape="mle" and EmpiricalBayes() need exact times. Use another prior, or a known '
                "shape, such as the estimate of gb.mle."
            )
        self.free = [i for i, shape in enumerate(self.shapes) if not isinstance(shape, float)]
        self.known = np.array([s if isinstance(s, float) else 0.0 for s in self.shapes])
        self.origins, self.log_crude_rates, self.units = np.array(rows.scales).T
        sizes = {
            "level": len(terms.names),
            **dict.fromkeys(("typical", "spread"), int(terms.spread is not None)),
            **{key: len(terms.columns.get(key, ())) for key in DIMENSIONS},
            "shape": len(self.free),
            **{extra.name: len(self.shapes) for extra in family.extras},
        }
        ends = dict(zip(sizes, accumulate(sizes.values()), strict=True))
        part = self.part = {key: slice(end - sizes[key], end) for key, end in ends.items()}
        self.size = sum(sizes.values())
        self.positive = np.zeros(self.size, bool)
        self.positive[part["shape"]] = [
            family.rising or is_positive(self.shapes[i]) for i in self.free
        ]
        for name in model.extra_priors:
            self.positive[part[name]] = True
        self.vanishing = {
            part[name].start + block: (key, block)
            for name, key in [("spread", "log_spread"), *(extra[:2] for extra in family.extras)]
            for block in range(sizes[name])
        }
        self.bases, self.effect_unit = {}, self.units[0] if family.accelerated else 1.0
        units = {"beta": 1 / self.effect_unit, "gamma": 1.0 if family.rising else self.units[0]}
        for key, matrix in rows.covariates.items():
            alone = np.array([name in model.priors for name in terms.coefficients(key)])
            self.bases[key] = basis_of(matrix, rows.lives, alone).over(units[key])
        self.scores = {key: basis.scores.T for key, basis in self.bases.items()}

    @property
    def scaled(self) -> bool:
        """Whether times are exact and a level only multiplies the hazard, and so is conjugate."""
        return self.model.family.proportional and self.rows.exact

    @property
    def collinear(self) -> list[str]:
        """The coefficients whose covariates are constant, or follow from each other."""
        names = self.model.terms.coefficients
        return [names(k)[i] for k, basis in self.bases.items() for i in np.flatnonzero(basis.tied)]

    def values(self, theta: Array) -> Array:
        values = theta.copy()
        values[self.positive] = np.exp(_held(theta[self.positive]))
        return values

    def parameters(self, theta: Array) -> dict[str, Array]:
        """The model's parameters, as they are printed: those of a unit whose covariates are 0."""
        found = self.centred(theta)
        found |= {key: basis.axes @ found[key] for key, basis in self.bases.items()}
        return self.model.family.shifted(
            found, {key: -basis.centre @ found[key] for key, basis in self.bases.items()}
        )

    def of_rows(
        self, theta: Array, group: Index | int, scores: Mapping[str, Array]
    ) -> dict[str, Array]:
        """The law's parameters for rows in these groups with these scores, by row and point."""
        return values_at(self.model, self.centred(theta), group, scores)

    def centred(self, theta: Array) -> dict[str, Array]:
        """The parameters of a unit with the mean covariates, and the coefficients of the scores."""
        part, family, block = self.part, self.model.family, self.block_of
        shapes = np.repeat(self.known[:, None], theta.shape[1], axis=1)
        free = theta[part["shape"]]
        if (positive := self.positive[part["shape"], None]).any():
            free = np.where(positive, np.exp(_held(free)), free)
        shapes[self.free] = free / self.units[self.free, None]
        given = {extra.name: _held(theta[part[extra.name]]) for extra in family.extras}
        given |= {"shape": shapes[block], "level": theta[part["level"]]}
        scales = Scales(self.origins[block, None], self.log_crude_rates[block, None])
        found = family.with_extras(given, scales, NUMPY)
        if self.model.terms.spread is not None:
            given |= {"shape": shapes, "level": theta[part["typical"]]}
            centre = family.parameters(given, Scales(*(each[0] for each in scales)), NUMPY)
            found |= {typical(key): centre[key] for key in family.per_group}
            found["log_spread"] = theta[part["spread"]]
        return found | {key: theta[part[key]] for key in self.bases}

    def start(self) -> Array:
        """A point at which each group is expected to have about as many failures as it had."""
        theta, rows, model = np.zeros(self.size), self.rows, self.model
        theta[list(self.vanishing)] = -1.0
        shapes = theta[self.part["shape"]]
        for at, block in enumerate(self.free):
            if isinstance(prior := self.shapes[block], Normal) and not model.family.rising:
                shapes[at] = prior.mu * self.units[block]
        table, (failures, ages, _) = rows.records, Failures.of(rows.records)
        lived = np.where(table.band > 0, table.band, ages - table.entry)
        units = table.counts * np.where(table.band > 0, table.exposure / (lived + 1e-300), 1.0)
        if model.family.accelerated:
            # A level does not scale the hazard, so it must first be near its group's ages.
            of_row, counts = (
                self.block_of[rows.group],
                (failures + 1e-9 * table.counts) * (ages > 0),
            )
            gaps = (self.origins[of_row] - model.family.clock.read(ages)) / self.units[of_row]
            theta[: rows.groups] = rows.total(counts * gaps) / (rows.total(counts) + 1e-300)
        at_zero = {key: each[:, 0] for key, each in self.parameters(theta[:, None]).items()}
        law = model.family.law(values_at(model, at_zero, rows.group, {}))
        with np.errstate(all="ignore"):
            terms = np.fmax(
                np.log(units) + law.remaining(table.entry).log_cumulative_hazard(lived), -1e9
            )
        peak = rows.greatest(terms)
        log_expected = peak + np.log(rows.total(np.exp(terms - peak[rows.group])))
        levels = np.log(rows.total(failures) + 0.5) - log_expected
        theta[: rows.groups] += np.where(peak > -1e9, levels, 0.0)
        if model.terms.spread is not None:
            theta[self.part["typical"]] = np.median(theta[: rows.groups])
        return theta


def _held(logs: Array) -> Array:
    return np.minimum(np.maximum(logs, -_LARGEST_LOG), _LARGEST_LOG)
