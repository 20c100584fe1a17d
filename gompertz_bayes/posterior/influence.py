"""Which parameters rest on their priors, by one rule for every model.

Raise a prior to a power near 1 (Kallioinen, Paananen, Bürkner and Vehtari, 2023). The rate at which
a posterior mean or variance then changes is its covariance with the log prior, so draws give it.
"""

import numpy as np
from scipy.special import ndtri

from gompertz_bayes.posterior.draws import Draws

# A prior matters to a parameter if it supplies this share of its precision, or moves it by this
# many sds.
_NOTABLE_SHARE, _NOTABLE_PULL = 0.25, 0.5


def resting_on_priors(draws: Draws) -> dict[str, list[str]]:
    """For each prior that matters, the parameters that it matters to."""
    priors = draws.likelihood.log_prior(draws.parameters, informative=True)
    if not priors:
        return {}
    free = draws.free()
    values = np.array([each.ravel() for each in free.values()])
    count = values.shape[1]
    # Normal scores, so that neither a parameter's scale nor a long tail matters.
    scores = np.empty(values.shape)
    np.put_along_axis(scores, values.argsort(), ndtri((np.arange(count) + 0.5) / count), axis=1)
    logs = np.array([each.ravel() - each.mean() for each in priors.values()]) / count
    share, pull = -logs @ scores.T**2, np.abs(logs @ scores.T)
    # So few draws that chance could reach the limits must say nothing.
    noise = 4 * np.linalg.norm(logs, axis=1, keepdims=True)
    matters = (share > np.maximum(_NOTABLE_SHARE, 1.4 * noise)) | (
        pull > np.maximum(_NOTABLE_PULL, noise)
    )
    names = np.array(list(free))
    return {
        prior: names[row].tolist() for prior, row in zip(priors, matters, strict=True) if row.any()
    }
