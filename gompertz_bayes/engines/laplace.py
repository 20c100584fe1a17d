"""A Laplace approximation, corrected by Pareto-smoothed importance sampling."""

import math
from typing import NamedTuple

import numpy as np

from gompertz_bayes.arguments import generator
from gompertz_bayes.engines.sampling import run_size
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.smoothing import HIGHEST_K, smoothed
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.sampled import SampledPosterior

_PILOT, _MOST_PILOTS, _MOST_PER_DRAW = 1000, 4, 10
# A proposal is left alone if this share of its draws is effective.
_GOOD_ENOUGH = 0.7
_FEWEST_EFFECTIVE = 400


class _Proposal(NamedTuple):
    """Student's t, whose tails are heavier than those of any posterior here."""

    centre: Array
    root: Array
    freedom: float


class _Weighted(NamedTuple):
    theta: Array
    weights: Array
    k: float

    @property
    def effective(self) -> float:
        return float(1 / (self.weights @ self.weights))


def fit(
    likelihood: Numerical, *, draws: int = 1000, chains: int = 4, random_seed: Seed = None
) -> SampledPosterior:
    """The draws are resampled by weight, and `chains` only cuts them into parts for ArviZ."""
    (chains, draws), rng = run_size(chains, draws), generator(random_seed)
    surface = likelihood.surface()
    mode = surface.mode()
    proposal, efficiency = _tuned(surface, mode, rng)
    count = math.ceil(max(chains * draws, _PILOT) * min(1 / efficiency, _MOST_PER_DRAW))
    found = _weighted(surface, mode, proposal, count, rng)
    # Copies of a draw stay side by side, so that ESS and Monte Carlo errors allow for them.
    marks = (np.arange(chains * draws) + rng.random()) / (chains * draws)
    chosen = np.minimum(np.cumsum(found.weights).searchsorted(marks), count - 1)
    return SampledPosterior(
        Draws.at(likelihood, found.theta[:, chosen].reshape(-1, chains, draws)),
        "laplace",
        notes=_notes(found),
        sample_stats={"pareto_k": np.full((chains, draws), found.k)},
    )


def _tuned(surface: Surface, mode: Peak, rng: np.random.Generator) -> tuple[_Proposal, float]:
    """The Laplace approximation, moved to the posterior's own moments if it is a poor proposal."""
    free = slice(surface.integrated, None)
    root = np.linalg.qr(mode.root[free].T, mode="r").T
    size = len(root)
    proposal = _Proposal(mode.point[free], root, max(min(surface.rows.failures, 20), 5, 3 * size))
    for pilot in range(_MOST_PILOTS):
        count = _PILOT if pilot == 0 else max(4 * _PILOT, 100 * size)
        found = _weighted(surface, mode, proposal, count, rng)
        if found.effective > _GOOD_ENOUGH * count and (found.k < 0.5 or pilot):
            break
        # The old moments count as a few draws, so that one heavy weight cannot take over.
        trust = found.effective / (found.effective + size)
        z = np.linalg.solve(proposal.root, found.theta[free] - proposal.centre[:, None])
        shift = trust * (z @ found.weights)
        z -= shift[:, None]
        spread = trust * (z * found.weights) @ z.T + (1 - trust) * np.eye(size)
        centre = proposal.centre + proposal.root @ shift
        proposal = _Proposal(centre, proposal.root @ np.linalg.cholesky(spread), max(5, 2 * size))
    return proposal, found.effective / count


def _weighted(
    surface: Surface, mode: Peak, proposal: _Proposal, count: int, rng: np.random.Generator
) -> _Weighted:
    centre, root, freedom = proposal
    z = rng.standard_normal((len(centre), count)) / np.sqrt(rng.chisquare(freedom, count) / freedom)
    theta, density = surface.completed(centre[:, None] + root @ z, mode, rng)
    ratios = density + (freedom + len(z)) / 2 * np.log1p((z**2).sum(axis=0) / freedom)
    if not np.isfinite(ratios).any():
        raise GompertzError('The Laplace approximation missed the posterior. Use method="nuts".')
    log_weights, k = smoothed(ratios)
    possible = np.isfinite(ratios)
    return _Weighted(np.where(possible, theta, 0.0), np.exp(log_weights) * possible, float(k))


def _notes(found: _Weighted) -> list[str]:
    if not found.k <= HIGHEST_K:
        return [
            f"Pareto k-hat is {found.k:.2f}, above {HIGHEST_K}: the posterior is too far from "
            'normal for importance sampling, and these results are unreliable. Use method "nuts".'
        ]
    if found.effective < _FEWEST_EFFECTIVE:
        return [
            f"The importance weights leave {found.effective:.0f} effective draws, under "
            f'{_FEWEST_EFFECTIVE}, so intervals are rough. Take more draws, or use method "nuts".'
        ]
    return []
