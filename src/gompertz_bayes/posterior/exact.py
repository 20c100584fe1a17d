"""The exact posterior: closed forms given the shape, integrated over it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from gompertz_bayes.likelihood.block import Block
from gompertz_bayes.model import GompertzModel, Lifetimes
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.base import Posterior
from gompertz_bayes.posterior.conditionals import Ratio, conditional
from gompertz_bayes.posterior.draws import Draws, GompertzDraws
from gompertz_bayes.posterior.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginal import Marginal, PointMarginal, Quantity
from gompertz_bayes.posterior.mixture import Conditional, Mixture
from gompertz_bayes.posterior.pivots import LogGamma
from gompertz_bayes.posterior.predictions import Prediction
from gompertz_bayes.posterior.shape import ShapePosterior
from gompertz_bayes.posterior.structure import GompertzStructure
from gompertz_bayes.posterior.tabulated import Distribution, TabulatedMarginal

_CHAINS, _DRAWS = 4, 1000


class ExactPosterior(Posterior):
    """`draws` and `seed` serve only quantities that span two separate shapes."""

    _structure: GompertzStructure

    def __init__(
        self, model: GompertzModel, blocks: Sequence[Block], draws: int, seed: int
    ) -> None:
        super().__init__(GompertzStructure(model, blocks), "exact")
        self._draws, self._seed = draws, seed
        self._shapes = {
            block: ShapePosterior(block) if block.fixed is None else block.fixed for block in blocks
        }

    def _shape(self, group: str) -> ShapePosterior | float:
        return self._shapes[self._structure.block_of[group]]

    def _mixture(self, quantity: Quantity, given_shape: Conditional, group: str) -> Marginal:
        mixture = Mixture(self._shape(group), given_shape)
        return _marginal(quantity, mixture.distribution(quantity.scale.log_value))

    def _free_parameter(self, quantity: Quantity, key: str, group: str) -> Marginal:
        shape = self._shape(group)
        assert isinstance(shape, ShapePosterior)
        return TabulatedMarginal(quantity, shape.distribution())

    def _prediction(self, quantity: Quantity, prediction: Prediction, group: str) -> Marginal:
        rate = self._structure.rate_of[group]
        return self._mixture(quantity, conditional(prediction, rate), group)

    def _rate_ratio(self, quantity: Quantity, top: str, bottom: str) -> Marginal:
        rates, origin = self._structure.rate_of, self._structure.block_of[top].origin
        return self._mixture(
            quantity, Ratio(rates[top], rates[bottom], origin, quantity.scale), top
        )

    def _doubling_time(self, quantity: Quantity, group: str) -> Marginal:
        shape = self._shape(group)
        if isinstance(shape, ShapePosterior):
            return _marginal(quantity, shape.doubling_time())
        return PointMarginal(quantity, math.log(2) / shape if shape > 0 else math.inf)

    def _from_draws(
        self, quantity: Quantity, groups: Sequence[str], coordinates: Callable[[Draws], Array]
    ) -> Marginal:
        # Ordered by their data, the groups get the same random numbers whatever they are called.
        rates = self._structure.rate_of
        groups = sorted(groups, key=lambda g: (rates[g].a, rates[g].group.mean_failure_age))
        joint = self._draw_groups(groups, (1, self._draws), np.random.default_rng(self._seed))
        note = (
            f"With separate shapes, {quantity.name} has no closed form. Its distribution comes "
            f"from {self._draws:,} independent draws; mcse is the Monte Carlo error of its mean."
        )
        quantity = replace(quantity, notes=(*quantity.notes, note))
        return DrawsMarginal(quantity, coordinates(joint), independent=True)

    def _draw(
        self, chains: int | None, draws: int | None, rng: np.random.Generator
    ) -> GompertzDraws:
        structure = self._structure
        arrays = self._arrays(list(structure.block_of), (chains or _CHAINS, draws or _DRAWS), rng)
        return GompertzDraws(structure.model, structure.blocks, *arrays)

    def _draw_groups(
        self, groups: Sequence[str], size: tuple[int, int], rng: np.random.Generator
    ) -> GompertzDraws:
        """Draws of only these groups, of which a model may have thousands."""
        structure = self._structure
        part = Lifetimes({group: structure.model._samples[group] for group in groups})
        blocks = list(dict.fromkeys(structure.block_of[group] for group in groups))
        return GompertzDraws(part, blocks, *self._arrays(groups, size, rng))

    def _arrays(
        self, groups: Sequence[str], size: tuple[int, int], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Each shape by its inverse distribution function, then each rate from its gamma law."""
        shapes, log_rates = np.empty((2, *size, len(groups)))
        drawn: dict[Block, Array | float] = {}
        for column, group in enumerate(groups):
            block, rate = self._structure.block_of[group], self._structure.rate_of[group]
            if block not in drawn:
                shape = self._shapes[block]
                drawn[block] = shape if isinstance(shape, float) else shape.ppf(rng.random(size))
            pivot = LogGamma(rate.a)
            shapes[..., column] = drawn[block]
            log_rates[..., column] = pivot.mode + pivot.draw(size, rng) - rate.log_b(drawn[block])
        return shapes, log_rates


def _marginal(quantity: Quantity, found: Distribution | float) -> Marginal:
    if isinstance(found, Distribution):
        return TabulatedMarginal(quantity, found)
    return PointMarginal(quantity, float(quantity.scale.value(np.array(found))))
