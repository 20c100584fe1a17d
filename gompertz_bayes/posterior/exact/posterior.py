"""The exact posterior: quadrature wherever it serves, and independent draws for the rest."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gompertz_bayes.arguments import whole_number
from gompertz_bayes.latest import Latest
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.tails import exponential, posterior_tails
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.log_gamma import log_standard_gamma
from gompertz_bayes.numerics.quadrature import ConvergenceError
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.exact.conditionals import RateRatio, TimeRatio, conditional
from gompertz_bayes.posterior.exact.further import probabilities
from gompertz_bayes.posterior.exact.mixture import Conditional, Mixture
from gompertz_bayes.posterior.exact.sampling import shapes_and_log_bs
from gompertz_bayes.posterior.exact.separate import (
    Predictive,
    SeparateReliability,
    chance_stress_fails_first,
)
from gompertz_bayes.posterior.exact.shape import ShapePosterior
from gompertz_bayes.posterior.exact.sweep import SurvivalSweep
from gompertz_bayes.posterior.marginals.band import Sweep
from gompertz_bayes.posterior.marginals.count import CountMarginal
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.marginals.tabulated import Distribution, TabulatedMarginal
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.further import Fleet
from gompertz_bayes.posterior.predictions.kinds import Hazard, Prediction
from gompertz_bayes.posterior.predictions.subject import Subject

_CHAINS, _DRAWS = 4, 1000


class ExactPosterior(Posterior):
    """A posterior by quadrature.

    `draws` and `seed` are for the quantities that must be simulated, and a note then says so.
    """

    likelihood: Conjugate

    def __init__(self, likelihood: Conjugate, draws: int, seed: int) -> None:
        super().__init__(likelihood, "exact")
        self.draw_count, self.seed = draws, seed
        # A comparison of two groups asks for the draws of each, and of both.
        self._latest_draws = Latest[tuple[Member, ...], Draws](3)
        self._shapes = {
            block: ShapePosterior(block) if block.fixed is None else block.fixed
            for block in likelihood.blocks
        }

    def _shape(self, group: Member) -> ShapePosterior | float:
        return self._shapes[self.likelihood.block_of[group]]

    def _mixture(self, quantity: Quantity, given_shape: Conditional, group: Member) -> Marginal:
        mixture = Mixture(self._shape(group), given_shape)
        return _marginal(quantity, mixture.distribution())

    def _parameter(self, quantity: Quantity, variable: Variable) -> Marginal:
        if variable.logged:
            return self._by_quadrature(quantity, Hazard(0.0), variable.group)
        shape = self._shape(variable.group)
        assert isinstance(shape, ShapePosterior)
        quantity = replace(quantity, has_exp_mean=partial(_has_exp_mean, shape.block))
        return TabulatedMarginal(quantity, shape.distribution())

    def _prediction(self, quantity: Quantity, prediction: Prediction, group: Member) -> Marginal:
        if prediction == Hazard(0.0) and not self.model.family.has_hazard_at(0.0):
            # It is 0 or infinite, and not the rate.
            return super()._prediction(quantity, prediction, group)
        return self._by_quadrature(quantity, prediction, group)

    def _by_quadrature(self, quantity: Quantity, prediction: Prediction, group: Member) -> Marginal:
        rate = self.likelihood.rate_of(group)
        with suppress(ConvergenceError):
            return self._mixture(quantity, conditional(prediction, rate), group)
        return super()._prediction(quantity, prediction, group)

    def _survival_sweep(self, subject: Subject, age: float, durations: Array) -> Sweep | None:
        shape = self._shape(group := subject.members[0])
        if not subject.is_plain or not isinstance(shape, ShapePosterior):
            return None
        return SurvivalSweep(shape, self.likelihood.rate_of(group), age, durations)

    def _rate_ratio(self, quantity: Quantity, top: Member, bottom: Member) -> Marginal:
        rates, block = self.likelihood.rate_of, self.likelihood.block_of[top]
        origin = 0.0 if block.power_tail else block.origin
        ratio = RateRatio(rates(top), rates(bottom), origin, quantity.scale)
        with suppress(ConvergenceError):
            return self._mixture(quantity, ratio, top)
        return super()._rate_ratio(quantity, top, bottom)

    def _time_ratio(self, quantity: Quantity, top: Member, bottom: Member) -> Marginal:
        rates = self.likelihood.rate_of
        with suppress(ConvergenceError):
            return self._mixture(quantity, TimeRatio(rates(top), rates(bottom)), top)
        return super()._time_ratio(quantity, top, bottom)

    def _doubling_time(self, quantity: Quantity, group: Member) -> Marginal:
        shape = self._shape(group)
        if isinstance(shape, ShapePosterior):
            return _marginal(quantity, shape.doubling_time())
        return PointMarginal(quantity, math.log(2) / shape if shape > 0 else math.inf)

    def _of_draws(self, quantity: Quantity, coordinates: Array) -> DrawsMarginal:
        return DrawsMarginal(self._noted(quantity), coordinates, independent=True)

    def _some_draws(self, size: int | None, rng: np.random.Generator) -> Draws:
        size = _CHAINS * _DRAWS if size is None else whole_number(size, "size")
        return self.joint_draws(1, size, rng)

    def _resampled(self, size: tuple[int, int], rng: np.random.Generator) -> Draws:
        return self.joint_draws(*size, rng)

    def _unequal_reliability(
        self, quantity: Quantity, strength: Member, stress: Member
    ) -> Marginal:
        if not self.model.plain:
            return super()._unequal_reliability(quantity, strength, stress)
        rates = self.likelihood.rate_of
        laws = [Predictive.of(self._shape(group), rates(group)) for group in (strength, stress)]
        with suppress(ConvergenceError):
            first, neither = (
                chance_stress_fails_first(*laws),
                laws[0].never_fails * laws[1].never_fails,
            )
            joint = self._draws_for((strength, stress))
            return SeparateReliability(
                self._noted(quantity), joint, strength, stress, first, neither
            )
        return super()._unequal_reliability(quantity, strength, stress)

    def _further_failures(
        self, quantity: Quantity, fleet: Fleet, horizon: float, random_seed: Seed
    ) -> Marginal:
        (group, running), *others = fleet.parts
        shape, rate = self._shape(group), self.likelihood.rate_of(group)
        if others or (chances := probabilities(running, shape, rate, horizon)) is None:
            return super()._further_failures(quantity, fleet, horizon, random_seed)
        return CountMarginal(quantity, np.arange(len(chances), dtype=float), chances)

    def _noted(self, quantity: Quantity) -> Quantity:
        rough = 3 / math.sqrt(self.draw_count)
        note = (
            f"A result with no closed form comes from {self.draw_count:,} independent draws. mcse "
            "is the Monte Carlo error of its mean; its median and interval ends are good to about "
            f"{rough:.2g} sd."
        )
        return replace(quantity, computation=Note(note, About.COMPUTATION))

    def joint_draws(self, chains: int | None, draws: int | None, rng: np.random.Generator) -> Draws:
        size = chains or _CHAINS, draws or _DRAWS
        return self._draws_of(self.model.terms.names, size, rng, False)

    def _draws_for(self, groups: Sequence[Member]) -> Draws:
        """Draws of only these groups, of which a model may have thousands."""
        rate = self.likelihood.rate_of
        # Ordered by their data, the groups get the same random numbers whatever they are called.
        groups = sorted(groups, key=lambda g: (rate(g).a, rate(g).group.mean_failure_age))
        size, rng = (1, self.draw_count), np.random.default_rng(self.seed)
        return self._latest_draws.get((*groups,), lambda: self._draws_of(groups, size, rng, True))

    def _draws_of(
        self, groups: Sequence[Member], size: tuple[int, int], rng: np.random.Generator, some: bool
    ) -> Draws:
        """Each shape by its inverse distribution function, then each rate from its gamma law."""
        shapes, log_rates = np.empty((2, len(groups), *size))
        rates = [self.likelihood.rate_of(group) for group in groups]
        columns: dict[Block, list[int]] = {}
        for column, group in enumerate(groups):
            columns.setdefault(self.likelihood.block_of[group], []).append(column)
        for block, own in columns.items():
            shape, of_block = self._shapes[block], [rates[column] for column in own]
            if isinstance(shape, float):
                drawn, *log_bs = shape, *(rate.log_b(shape) for rate in of_block)
            else:
                drawn, *log_bs = shapes_and_log_bs(shape, of_block, rng.random(size))
            for column, rate, log_b in zip(own, of_block, log_bs, strict=True):
                shapes[column] = drawn
                log_rates[column] = log_standard_gamma(rate.a, size, rng) - log_b
        parameters = {"shape": shapes, "log_rate": log_rates}
        return Draws(self.likelihood, parameters, groups if some else None)


def _has_exp_mean(block: Block, a: float) -> bool:
    """Whether exp(−a·shape) has a posterior mean."""
    tails = posterior_tails(block).items()
    return all((tail * exponential(-a, side)).integrable for side, tail in tails)


def _marginal(quantity: Quantity, found: Distribution | float) -> Marginal:
    if isinstance(found, Distribution):
        return TabulatedMarginal(quantity, found)
    return PointMarginal(quantity, float(quantity.scale.value(np.array(found))))
