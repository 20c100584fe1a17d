"""The exact engine."""

from gompertz_bayes.arguments import generator, whole_number
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.posterior.exact.posterior import ExactPosterior


def fit(likelihood: Conjugate, *, draws: int = 20_000, random_seed: Seed = None) -> ExactPosterior:
    """Integrate the posterior by quadrature.

    `draws` and `random_seed` serve only quantities that span two separate shapes. Without a seed
    a fixed one is used, so that an exact fit always repeats.
    """
    seed = 0 if random_seed is None else int(generator(random_seed).integers(2**63))
    return ExactPosterior(likelihood, whole_number(draws, "draws", 2), seed)
