"""A posterior known through draws."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, Quantity
from gompertz_bayes.posterior.posterior import Posterior


class SampledPosterior(Posterior):
    """`sample_stats` holds arrays of size (chain, draw). `independent` is False for MCMC."""

    def __init__(
        self,
        draws: Draws,
        method: str,
        *,
        notes: Sequence[str] = (),
        sample_stats: Mapping[str, Array] | None = None,
        independent: bool = False,
    ) -> None:
        super().__init__(draws.structure, method, notes)
        self._joint, self._independent = draws, independent
        self._sample_stats = dict(sample_stats or {})

    def _marginal(self, quantity: Quantity, coordinates: Array) -> DrawsMarginal:
        return DrawsMarginal(quantity, coordinates, self._independent)

    def _free_parameter(self, quantity: Quantity, key: str, group: str) -> Marginal:
        values = self._joint.parameter(key, group)
        return self._marginal(quantity, quantity.scale.coordinate(values))

    def _from_draws(
        self, quantity: Quantity, groups: Sequence[str], coordinates: Callable[[Draws], Array]
    ) -> DrawsMarginal:
        return self._marginal(quantity, coordinates(self._joint))

    def _draw(self, chains: int | None, draws: int | None, rng: np.random.Generator) -> Draws:
        have = self._joint.size
        wanted = chains or have[0], draws or have[1]
        if wanted[0] > have[0] or wanted[1] > have[1]:
            raise GompertzError(
                f"This posterior holds {have[0]} chains of {have[1]:,} draws, not {wanted[0]} of "
                f"{wanted[1]:,}. Pass larger draws= and chains= to gb.fit."
            )
        return self._joint if wanted == have else self._joint.first(*wanted)
