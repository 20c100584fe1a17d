"""Draws of the parameters of a model beyond conjugacy."""

from typing import Any

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.parameters import Parameters, covariates_of, law_at
from gompertz_bayes.model.regression import Regression, Setting
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.draws import ALL, DRAWS, Draws, Labelled, Selection
from gompertz_bayes.posterior.general import GeneralStructure
from gompertz_bayes.posterior.marginals.scales import PROBABILITY

DIMENSIONS = {"beta": "covariate", "gamma": "shape_covariate"}


class GeneralDraws(Draws):
    """Each of `parameters` has size (its own, chain, draw)."""

    structure: GeneralStructure

    def __init__(self, structure: GeneralStructure, parameters: Parameters) -> None:
        self.structure, self.parameters = structure, dict(parameters)
        self.size = parameters["shape"].shape[1], parameters["shape"].shape[2]

    @classmethod
    def at(cls, structure: GeneralStructure, theta: Array) -> "GeneralDraws":
        """From coordinates of size (coordinate, chain, draw)."""
        flat = structure.coordinates.parameters(theta.reshape(len(theta), -1))
        return cls(structure, {k: each.reshape(-1, *theta.shape[1:]) for k, each in flat.items()})

    def _selected(self, which: Selection) -> dict[str, Array]:
        return {key: each[:, which[0], which[1]] for key, each in self.parameters.items()}

    def law(self, group: str, which: Selection = ALL) -> Law:
        covariates = group.covariates if isinstance(group, Setting) else {}
        return law_at(self._selected(which), self.structure.position(group), covariates)

    def row_laws(self, group: str, rows: Index) -> Law:
        covariates = {key: x[rows] for key, x in covariates_of(self.structure.model).items()}
        return law_at(self.parameters, self.structure.position(group), covariates)

    def parameter(self, key: str, group: str) -> Array:
        if key == "shape" and isinstance(group, Setting):
            return self.law(group).shape  # type: ignore[attr-defined]
        return self.parameters[key][self.structure.position(group)]

    def first(self, chains: int, draws: int) -> "GeneralDraws":
        return GeneralDraws(self.structure, self._selected((slice(chains), slice(draws))))

    def replicate(self, group: str, which: Selection, rng: np.random.Generator) -> Sample:
        if isinstance(self.structure.model, Regression):
            raise GompertzError(
                "posterior_predictive repeats tests of like units, and those of a regression "
                "differ. Use post.predict(rows), or gb.compare to check the model."
            )
        return super().replicate(group, which, rng)

    def labelled(self) -> tuple[dict[str, Labelled], dict[str, Labelled], dict[str, Any]]:
        structure, model = self.structure, self.structure.model
        groups = list(model._samples)
        coords: dict[str, Any] = {"group": groups} if len(groups) > 1 else {}
        sampled: dict[str, Labelled] = {}
        for key, each in self.parameters.items():
            values = np.moveaxis(each, 0, -1)
            if isinstance(model, Regression) and key in DIMENSIONS:
                coords[DIMENSIONS[key]] = list(model._formulas[key].names)
                dims: tuple[str, ...] = (*DRAWS, DIMENSIONS[key])
            elif len(each) == 1 or (key == "shape" and model.common_shape):
                dims, values = DRAWS, values[..., 0]
            else:
                dims, values = (*DRAWS, "group"), values[..., : len(groups)]
            name = key.removeprefix("log_")
            sampled[name] = dims, values if name == key else exp(values)
            if key == "log_rate" and values.min() < np.log(np.finfo(float).tiny):
                sampled[key] = dims, values
        constant = {}
        if all(structure.fixed_shape(group) is not None for group in groups):
            dims, values = sampled.pop("shape")
            constant["shape"] = dims[2:], values[0, 0]
        if model._has_r:
            sampled["R"] = DRAWS, PROBABILITY.value(self.logit_reliability("strength", "stress"))
        return sampled, constant, coords
