"""Which answers rest on their priors, by one rule for every model.

Raise a prior to a power near 1 (Kallioinen, Paananen, Bürkner and Vehtari, 2023). The rate at which
a posterior mean or variance then changes is its covariance with the log prior, so draws give it.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtri

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws

# A prior matters to an answer if it supplies this share of its precision, or moves it by this
# many sds.
_NOTABLE_SHARE, _NOTABLE_PULL = 0.25, 0.5


class Influence:
    """The pull of each prior, as seen in some posterior `draws`."""

    def __init__(self, draws: Draws) -> None:
        self.draws = draws
        priors = draws.likelihood.log_prior(draws.parameters, informative=True)
        self._names, self._count = list(priors), draws.size[0] * draws.size[1]
        centred = [each.ravel() - each.mean() for each in priors.values()]
        self._logs = np.reshape(centred, (-1, self._count)) / self._count
        # So few draws that chance could reach the limits must say nothing.
        self._noise = 4 * np.linalg.norm(self._logs, axis=1)

    @cached_property
    def _normal_scores(self) -> Array:
        return ndtri((np.arange(self._count) + 0.5) / self._count)

    def on(self, values: Array) -> list[str]:
        """The priors that matter to an answer, which has these values under the draws."""
        if not self._names or np.shape(values) != self.draws.size or values.min() == values.max():
            return []
        # Normal scores, so that neither an answer's scale nor a long tail matters.
        logs, scores = self._logs[:, values.argsort(axis=None)], self._normal_scores
        share, pull = -logs @ scores**2, np.abs(logs @ scores)
        matters = (share > np.maximum(_NOTABLE_SHARE, 1.4 * self._noise)) | (
            pull > np.maximum(_NOTABLE_PULL, self._noise)
        )
        return [name for name, found in zip(self._names, matters, strict=True) if found]

    def on_parameters(self) -> dict[str, list[str]]:
        """For each prior that matters, the parameters that it matters to."""
        each = {name: self.on(values) for name, values in self.draws.free().items()}
        found = {prior: [name for name in each if prior in each[name]] for prior in self._names}
        return {prior: names for prior, names in found.items() if names}
