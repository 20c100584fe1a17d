"""The questions that quadrature answers, with independent draws for the rest."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.model import GompertzModel, Lifetimes
from gompertz_bayes.numerics.quadrature import ConvergenceError
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws, GompertzDraws
from gompertz_bayes.posterior.exact.conditionals import Ratio, conditional
from gompertz_bayes.posterior.exact.further import probabilities
from gompertz_bayes.posterior.exact.mixture import Conditional, Mixture
from gompertz_bayes.posterior.exact.pivots import log_standard_gamma
from gompertz_bayes.posterior.exact.separate import (
    Predictive,
    SeparateReliability,
    chance_stress_fails_first,
)
from gompertz_bayes.posterior.exact.shape import ShapePosterior
from gompertz_bayes.posterior.further import Running
from gompertz_bayes.posterior.marginals.count import CountMarginal
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal, Quantity
from gompertz_bayes.posterior.marginals.tabulated import Distribution, TabulatedMarginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions import Prediction
from gompertz_bayes.posterior.structure import GompertzStructure

_CHAINS, _DRAWS = 4, 1000


class ExactPosterior(Posterior):
    """`draws` and `seed` serve only what quadrature cannot reach, and a note then says so."""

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
        return _marginal(quantity, mixture.distribution())

    def _free_parameter(self, quantity: Quantity, key: str, group: str) -> Marginal:
        shape = self._shape(group)
        assert isinstance(shape, ShapePosterior)
        return TabulatedMarginal(quantity, shape.distribution())

    def _prediction(self, quantity: Quantity, prediction: Prediction, group: str) -> Marginal:
        rate = self._structure.rate_of[group]
        with suppress(ConvergenceError):
            return self._mixture(quantity, conditional(prediction, rate), group)
        return super()._prediction(quantity, prediction, group)

    def _rate_ratio(self, quantity: Quantity, top: str, bottom: str) -> Marginal:
        rates, block = self._structure.rate_of, self._structure.block_of[top]
        origin = 0.0 if block.power_tail else block.origin
        ratio = Ratio(rates[top], rates[bottom], origin, quantity.scale)
        with suppress(ConvergenceError):
            return self._mixture(quantity, ratio, top)
        return super()._rate_ratio(quantity, top, bottom)

    def _doubling_time(self, quantity: Quantity, group: str) -> Marginal:
        shape = self._shape(group)
        if isinstance(shape, ShapePosterior):
            return _marginal(quantity, shape.doubling_time())
        return PointMarginal(quantity, math.log(2) / shape if shape > 0 else math.inf)

    def _from_draws(
        self, quantity: Quantity, groups: Sequence[str], coordinates: Callable[[Draws], Array]
    ) -> DrawsMarginal:
        joint = self._draw_groups(groups)
        return DrawsMarginal(self._noted(quantity), coordinates(joint), independent=True)

    def _unequal_reliability(self, quantity: Quantity, strength: str, stress: str) -> Marginal:
        rates = self._structure.rate_of
        laws = [Predictive.of(self._shape(group), rates[group]) for group in (strength, stress)]
        with suppress(ConvergenceError):
            first, neither = (
                chance_stress_fails_first(*laws),
                laws[0].never_fails * laws[1].never_fails,
            )
            joint = self._draw_groups((strength, stress))
            return SeparateReliability(
                self._noted(quantity), joint, strength, stress, first, neither
            )
        return super()._unequal_reliability(quantity, strength, stress)

    def _further_failures(
        self, quantity: Quantity, running: Running, horizon: float, group: str, random_seed: Seed
    ) -> Marginal:
        chances = probabilities(
            running, self._shape(group), self._structure.rate_of[group], horizon
        )
        if chances is None:
            return super()._further_failures(quantity, running, horizon, group, random_seed)
        return CountMarginal(quantity, np.arange(len(chances), dtype=float), chances)

    def _noted(self, quantity: Quantity) -> Quantity:
        note = (
            f"The distribution of {quantity.name} is beyond quadrature here, and comes from "
            f"{self._draws:,} independent draws. mcse is the Monte Carlo error of its mean; its "
            f"median and interval ends are good to about {3 / math.sqrt(self._draws):.2g} sd."
        )
        return replace(quantity, notes=(*quantity.notes, note))

    def _draw(
        self, chains: int | None, draws: int | None, rng: np.random.Generator
    ) -> GompertzDraws:
        structure = self._structure
        arrays = self._arrays(list(structure.block_of), (chains or _CHAINS, draws or _DRAWS), rng)
        return GompertzDraws(structure.model, structure.blocks, *arrays)

    def _draw_groups(self, groups: Sequence[str]) -> GompertzDraws:
        """Draws of only these groups, of which a model may have thousands."""
        structure, rates = self._structure, self._structure.rate_of
        # Ordered by their data, the groups get the same random numbers whatever they are called.
        groups = sorted(groups, key=lambda g: (rates[g].a, rates[g].group.mean_failure_age))
        part = Lifetimes({group: structure.model._samples[group] for group in groups})
        blocks = list(dict.fromkeys(structure.block_of[group] for group in groups))
        arrays = self._arrays(groups, (1, self._draws), np.random.default_rng(self._seed))
        return GompertzDraws(part, blocks, *arrays)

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
            shapes[..., column] = drawn[block]
            log_rates[..., column] = log_standard_gamma(rate.a, size, rng) - rate.log_b(
                drawn[block]
            )
        return shapes, log_rates


def _marginal(quantity: Quantity, found: Distribution | float) -> Marginal:
    if isinstance(found, Distribution):
        return TabulatedMarginal(quantity, found)
    return PointMarginal(quantity, float(quantity.scale.value(np.array(found))))
