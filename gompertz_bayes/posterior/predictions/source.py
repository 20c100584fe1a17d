"""What an engine must supply for predictions to follow: joint draws of the parameters."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.predictions.arithmetic import combined
from gompertz_bayes.posterior.predictions.of_lives import LifePredictions


class DrawSource(LifePredictions):
    """A fitted model that gives draws. It is the `Source` of its marginals."""

    likelihood: Likelihood

    _combined = staticmethod(combined)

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

    def _sampled(self, quantity: Quantity) -> DrawsMarginal:
        """A quantity from its formula. An exact posterior overrides what it can."""
        derivation = quantity.derivation
        assert derivation is not None
        return self._of_draws(quantity, derivation.coordinates(self._draws_for(derivation.groups)))
