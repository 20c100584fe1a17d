"""A posterior known through draws."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from gompertz_bayes.arguments import whole_number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.marginals.quantity import Quantity
from gompertz_bayes.posterior.posterior import Posterior


class SampledPosterior(Posterior):
    """A posterior that is held as draws.

    `sample_stats` holds arrays of size (chain, draw). `independent` is False for MCMC.
    """

    def __init__(
        self,
        draws: Draws,
        method: str,
        *,
        notes: Sequence[str] = (),
        sample_stats: Mapping[str, Array] | None = None,
        independent: bool = False,
    ) -> None:
        super().__init__(draws.likelihood, method, notes)
        self.joint, self.independent = draws, independent
        self.sample_stats = dict(sample_stats or {})

    def _draws_for(self, groups: Sequence[Member]) -> Draws:
        return self.joint

    def _of_draws(self, quantity: Quantity, coordinates: Array) -> DrawsMarginal:
        return DrawsMarginal(quantity, coordinates, self.independent)

    def _under(self, answer: Marginal, draws: Draws) -> Array:
        if draws is self.joint and isinstance(answer, DrawsMarginal):
            return answer.values
        return answer.under(draws)

    def _some_draws(self, size: int | None, rng: np.random.Generator) -> Draws:
        if size is None:
            return self.joint
        if (size := whole_number(size, "size")) > (total := math.prod(self.joint.size)):
            raise GompertzError(
                f"This posterior holds {total:,} draws, not {size:,}. Ask for fewer, or pass a "
                "larger draws= to gb.fit."
            )
        chosen = rng.choice(total, (1, size), replace=False)
        return self.joint.select(np.divmod(chosen, self.joint.size[1]))

    def joint_draws(self, chains: int | None, draws: int | None, rng: np.random.Generator) -> Draws:
        have = self.joint.size
        wanted = chains or have[0], draws or have[1]
        if wanted[0] > have[0] or wanted[1] > have[1]:
            raise GompertzError(
                f"This posterior holds {have[0]} chains of {have[1]:,} draws, not {wanted[0]} of "
                f"{wanted[1]:,}. Pass larger draws= and chains= to gb.fit."
            )
        return self.joint if wanted == have else self.joint.first(*wanted)
