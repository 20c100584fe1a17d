"""What an engine must supply for predictions to follow: joint draws of the parameters."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from numbers import Real

import numpy as np

from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import Note
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.predictions.arithmetic import combined
from gompertz_bayes.posterior.predictions.complement import LogOddsOfR, chance_of_failure
from gompertz_bayes.posterior.predictions.joint_band import CurveFormula
from gompertz_bayes.posterior.predictions.of_lives import LifePredictions, Point
from gompertz_bayes.posterior.predictions.subject import Subject
from gompertz_bayes.progress import working


class DrawSource(LifePredictions):
    """A fitted model that gives draws. It is the `Source` of its marginals."""

    likelihood: Likelihood
    engine_notes: tuple[Note, ...]

    def _combined(self, left: object, sign: str, right: object, name: str = "") -> Marginal:
        """Arithmetic on marginals. `1 - R` against an outside stress needs no draws."""
        if sign == "-" and isinstance(left, Real) and left == 1 and isinstance(right, Marginal):
            formula = right.derivation.coordinates
            if isinstance(formula, LogOddsOfR):
                return chance_of_failure(right, name or formula.failure_name)
        return combined(left, sign, right, name)

    @abstractmethod
    def _draws_for(self, groups: Sequence[Member]) -> Draws:
        """The draws that answer questions about these groups: the same ones every time."""

    @abstractmethod
    def _of_draws(self, quantity: Quantity, coordinates: Array) -> DrawsMarginal:
        """A quantity from its coordinates at those draws."""

    @abstractmethod
    def _some_draws(self, size: int | None, rng: np.random.Generator) -> Draws:
        """`size` joint draws, in any arrangement of chains. None asks for the engine's default."""

    @abstractmethod
    def joint_draws(self, chains: int | None, draws: int | None, rng: np.random.Generator) -> Draws:
        """Joint draws; None asks for the engine's default."""

    @abstractmethod
    def _cautions_on(self, answer: Marginal) -> list[str]:
        """Warnings that an answer rests on a prior, or on few failures."""

    @property
    def model(self) -> Model:
        """The model that was fitted."""
        return self.likelihood.model

    @property
    def _terms(self) -> Groups:
        return self.model.terms

    def _resampled(self, size: tuple[int, int], rng: np.random.Generator) -> Draws:
        """Joint draws in random order, of any (chain, draw) size. If too few, all are reused."""
        held = self._some_draws(None, rng)
        chosen = np.resize(rng.permutation(math.prod(held.size)), size)
        return held.select(np.divmod(chosen, held.size[1]))

    def _curve_formula(self, points: Sequence[Point], subject: Subject) -> CurveFormula:
        def under(draws: Draws) -> Array:
            asked = [point.asked for point in points]
            found = zip(asked, subject.coordinates_of_each(asked, draws), strict=True)
            return np.reshape([each.scale.value(y) for each, y in found], (len(asked), *draws.size))

        return CurveFormula(self, [subject.label(point.name) for point in points], under)

    @working("Predicting")
    def _sampled(self, quantity: Quantity) -> DrawsMarginal:
        """A quantity from its formula. An exact posterior overrides what it can."""
        derivation = quantity.derivation
        assert derivation is not None
        return self._of_draws(quantity, derivation.coordinates(self._draws_for(derivation.groups)))
