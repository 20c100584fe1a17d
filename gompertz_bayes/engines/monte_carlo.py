"""Independent draws: a shape by inverse CDF, then each rate from its gamma law."""

from gompertz_bayes.arguments import generator
from gompertz_bayes.engines import exact
from gompertz_bayes.engines.sampling import run_size
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.posterior.sampled import SampledPosterior


def fit(
    likelihood: Conjugate, *, draws: int = 1000, chains: int = 4, random_seed: Seed = None
) -> SampledPosterior:
    size, rng = run_size(chains, draws), generator(random_seed)
    return SampledPosterior(
        exact.fit(likelihood).joint_draws(*size, rng), "monte_carlo", independent=True
    )
