"""What the sampling engines share: their arguments, and the warnings about their chains."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gompertz_bayes.arguments import generator, listed, whole_number
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.model import Model
from gompertz_bayes.numerics.types import Array, Mask, Seed
from gompertz_bayes.posterior.draws import Draws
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


def markov_engine(
    method: str, run: Callable[[Model, Block, Size, np.random.Generator], Run]
) -> Callable[..., SampledPosterior]:
    """The engine that runs a Markov chain on each block, and drops its first `tune` steps."""

    def fit(
        likelihood: Conjugate,
        *,
        draws: int = 1000,
        chains: int = 4,
        tune: int = 100,
        random_seed: Seed = None,
    ) -> SampledPosterior:
        chains, draws = run_size(chains, draws)
        size, rng = (chains, whole_number(tune, "tune", 0) + draws), generator(random_seed)
        runs = [run(likelihood.model, block, size, rng) for block in likelihood.blocks]
        shape, log_rate, accepted = (np.dstack(x)[:, -draws:] for x in zip(*runs, strict=True))
        joint = Draws.by_group(likelihood, shape, log_rate)
        notes, stats = convergence_notes(joint.free()), {"acceptance_rate": accepted.mean(axis=-1)}
        return SampledPosterior(joint, method, notes=notes, sample_stats=stats)

    return fit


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
