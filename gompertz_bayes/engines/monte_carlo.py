"""Independent draws: a shape by inverse CDF, then each rate from its gamma law."""

from gompertz_bayes.arguments import generator
from gompertz_bayes.engines import exact
from gompertz_bayes.engines.sampling import run_size
from gompertz_bayes.model import GompertzModel
from gompertz_bayes.numerics.types import Seed
from gompertz_bayes.posterior.sampled import SampledPosterior


def fit(
    model: GompertzModel, *, draws: int = 1000, chains: int = 4, random_seed: Seed = None
) -> SampledPosterior:
    size, rng = run_size(chains, draws), generator(random_seed)
    return SampledPosterior(exact.fit(model)._draw(*size, rng), "monte_carlo", independent=True)
