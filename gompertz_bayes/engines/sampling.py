"""What the sampling engines share: their arguments, and the warnings about their chains."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gompertz_bayes.arguments import generator, listed, whole_number
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.charts import parameters
from gompertz_bayes.likelihood.conjugate.tails import proper_blocks
from gompertz_bayes.model import GompertzModel
from gompertz_bayes.numerics.types import Array, Mask, Seed
from gompertz_bayes.posterior.draws import GompertzDraws
from gompertz_bayes.posterior.sampled import SampledPosterior

type Size = tuple[int, int]
# Shapes and log rates as (chain, step, group), and which proposals were accepted.
type Run = tuple[Array, Array, Mask]

# The limits of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
_HIGHEST_RHAT, _FEWEST_EFFECTIVE = 1.01, 400
# R-hat and ESS split each chain in two, and need a few draws in each half.
_FEWEST_DRAWS = 10


def run_size(chains: Any, draws: Any) -> tuple[int, int]:
    return whole_number(chains, "chains"), whole_number(draws, "draws", _FEWEST_DRAWS)


def run_chains(
    model: GompertzModel,
    method: str,
    run: Callable[[Block, Size, np.random.Generator], Run],
    *,
    draws: int,
    chains: int,
    tune: int,
    random_seed: Seed,
) -> SampledPosterior:
    """Run a Markov chain on each block of the model, and drop its first `tune` steps."""
    chains, draws = run_size(chains, draws)
    size, rng = (chains, whole_number(tune, "tune", 0) + draws), generator(random_seed)
    blocks = proper_blocks(model)
    runs = [run(block, size, rng) for block in blocks]
    shape, log_rate, accepted = (np.dstack(part)[:, -draws:] for part in zip(*runs, strict=True))
    return SampledPosterior(
        GompertzDraws(model, blocks, shape, log_rate),
        method,
        notes=convergence_notes(parameters(model, blocks, shape, log_rate)),
        sample_stats={"acceptance_rate": accepted.mean(axis=-1)},
    )


def convergence_notes(values: Mapping[str, Array]) -> list[str]:
    """Warnings about R-hat and the effective sample size of (chain, draw) values."""
    from arviz_stats.base import array_stats

    names, stacked = np.array(list(values)), np.stack(list(values.values()))
    with np.errstate(all="ignore"):
        ess = np.minimum(
            array_stats.ess(stacked, method="bulk"),
            array_stats.ess(stacked, method="tail", prob=(0.05, 0.95)),
        )
        # R-hat needs two chains. A lone one, given twice, has its halves compared.
        rhat = array_stats.rhat(stacked if stacked.shape[1] > 1 else stacked.repeat(2, axis=1))
    notes = []
    if (unmixed := ~(rhat <= _HIGHEST_RHAT)).any():
        notes.append(
            f"The chains disagree about {listed(names[unmixed])}: R-hat reaches {rhat.max():.3f}, "
            f"above {_HIGHEST_RHAT}. Take more draws before relying on this fit."
        )
    if (few := ~(ess >= _FEWEST_EFFECTIVE)).any():
        notes.append(
            f"The effective sample size of {listed(names[few])} falls to {ess.min():.0f}, under "
            f"{_FEWEST_EFFECTIVE}, so intervals are rough. Take more draws."
        )
    return notes
