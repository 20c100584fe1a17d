"""What notes need to know of a posterior."""

from typing import Protocol

import numpy as np

from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.model import Model
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.marginal import Marginal


class Fitted(Protocol):
    @property
    def likelihood(self) -> Likelihood: ...

    @property
    def model(self) -> Model: ...

    def __getitem__(self, name: str) -> Marginal: ...

    def joint_draws(
        self, chains: int | None, draws: int | None, rng: np.random.Generator
    ) -> Draws: ...


def usual_draws(post: Fitted) -> Draws:
    """The same draws every time, so that notes do not change from one call to the next."""
    return post.joint_draws(None, None, np.random.default_rng(0))
