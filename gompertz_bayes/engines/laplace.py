"""Importance sampling from a Laplace approximation, which adapts until its weights are even."""

import math
from typing import NamedTuple

import numpy as np

from gompertz_bayes.arguments import generator
from gompertz_bayes.engines.sampling import run_size
from gompertz_bayes.errors import OutOfReachError
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.smoothing import HIGHEST_K, smoothed
from gompertz_bayes.numerics.students import Students, fitted
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.progress import working

_PILOT, _MOST_PILOTS, _MOST_TRIES, _MOST_PER_DRAW = 1000, 6, 3, 10
_MOST_COMPONENTS = 5
# A proposal is left alone if this share of its draws is effective.
_GOOD_ENOUGH = 0.7
_FEWEST_EFFECTIVE, _FEWEST_WANTED = 400, 500
# With this many failures for each coordinate, the first proposal is usually good enough.
_MANY_FAILURES = 10
_MISSED = 'The Laplace approximation missed the posterior. Use method="nuts".'


class _Weighted(NamedTuple):
    """Points of the proposal, the whole coordinates that they stand for, and their weights."""

    points: Array
    theta: Array
    weights: Array
    k: float

    @property
    def effective(self) -> float:
        return float(1 / (self.weights @ self.weights))

    @property
    def efficiency(self) -> float:
        return self.effective / len(self.weights)


class _Target:
    """The posterior of the coordinates that are not integrated out, about its mode.

    A parameter that may be near 0 has a long tail in its log, along which the others stop moving
    with it. In its cube root the posterior is much closer to normal.
    """

    def __init__(self, surface: Surface, mode: Peak) -> None:
        self._surface, self._mode = surface, mode
        self._free = free = slice(surface.integrated, None)
        self.root = np.linalg.qr(self._mode.root[free].T, mode="r").T
        logs = surface.coordinates.positive[free]
        self._logs = np.flatnonzero(logs)
        self._powers = np.minimum(surface.prior.alpha[free][logs, None], 1.0) / 3

    def weighted(
        self, proposal: Students, count: int, rng: np.random.Generator, whole: bool
    ) -> _Weighted:
        points = proposal.draw(count, rng)
        steps, roots = points.copy(), 1 + self._powers * points[self._logs]
        log_roots = np.log(np.maximum(roots, 1e-300))
        steps[self._logs] = log_roots / self._powers
        possible = (roots > 0).all(axis=0)
        free = self._mode.point[self._free, None] + np.where(possible, steps, 0.0)
        theta, density = self._surface.completed(free, self._mode, rng if whole else None)
        ratios = density - log_roots.sum(axis=0) - proposal.log_density(points)
        possible &= np.isfinite(ratios)
        if not possible.any():
            raise OutOfReachError(_MISSED)
        log_weights, k = smoothed(np.where(possible, ratios, -np.inf))
        return _Weighted(
            points, theta, np.exp(log_weights) * possible, min(k, _most_k(ratios[possible]))
        )


def _most_k(ratios: Array) -> float:
    """An upper limit on k-hat from the size of the largest weight, with room for chance.

    A Pareto fit ignores the size of the weights, so it can find a heavy tail in weights that are
    nearly equal. In a true tail of m weights, the largest is about m^k times the least.
    """
    size = min(math.ceil(3 * math.sqrt(len(ratios))), len(ratios) - 1)
    return (
        1.5 * float(ratios.max() - np.partition(ratios, -size - 1)[-size - 1]) / math.log(size + 2)
    )


def fit(
    likelihood: Numerical, *, draws: int = 1000, chains: int = 4, random_seed: Seed = None
) -> SampledPosterior:
    """Importance sampling, then resampling by weight. `chains` only splits the draws for ArviZ."""
    (chains, draws), rng = run_size(chains, draws), generator(random_seed)
    try:
        with working("Fitting"):
            found = _sampled(*likelihood.at_mode(), max(chains * draws, _FEWEST_WANTED), rng)
    except np.linalg.LinAlgError as error:
        raise OutOfReachError(_MISSED) from error
    # Copies of a draw stay side by side, so that ESS and Monte Carlo errors allow for them.
    marks = (np.arange(chains * draws) + rng.random()) / (chains * draws)
    through = np.cumsum(found.weights)
    chosen = through.searchsorted(marks * through[-1])
    return SampledPosterior(
        Draws.at(likelihood, found.theta.take(chosen, axis=1).reshape(-1, chains, draws)),
        "laplace",
        notes=_notes(found),
        sample_stats={"pareto_k": np.full((chains, draws), found.k)},
    )


def _sampled(surface: Surface, mode: Peak, wanted: int, rng: np.random.Generator) -> _Weighted:
    """Weighted draws, of which about `wanted` are effective."""
    target = _Target(surface, mode)
    size = len(target.root)
    # A parameter that may vanish can hide mass far from the mode, and so can the rate under a
    # cutoff or a background hazard. Then the first draws range widely.
    wide = bool(surface.coordinates.vanishing) or not surface.coordinates.model.terms.ordinary
    freedom = max(3, size) if wide else max(min(surface.rows.failures, 20), 5, 3 * size)
    proposal = Students.one(np.zeros(size), target.root * (1.2 if wide else 1.0), freedom)
    # A pilot is skipped where it would cost as much as the draws, or would hardly change a thing.
    hopeful = not wide and (wanted <= _PILOT or surface.rows.failures >= _MANY_FAILURES * size)
    first = target.weighted(proposal, math.ceil(1.1 * wanted) if hopeful else _PILOT, rng, hopeful)
    if hopeful and first.effective > 0.85 * wanted and first.k < 0.5:
        return first
    history = [first]
    for pilot in range(_MOST_PILOTS):
        latest = history[-1]
        if not size or (latest.efficiency > _GOOD_ENOUGH and latest.k < 0.5 and pilot >= wide):
            break
        if (
            pilot > wide
            and latest.k < 0.5
            and 0.1 < latest.efficiency < 1.15 * history[-2].efficiency
        ):
            break
        proposal = _adapted(proposal, history)
        history.append(target.weighted(proposal, max(_PILOT * (1 + pilot), 100 * size), rng, False))
    for _ in range(_MOST_TRIES):
        count = math.ceil(wanted * min(1 / history[-1].efficiency, _MOST_PER_DRAW))
        history.append(found := target.weighted(proposal, count, rng, True))
        if not size or (not _notes(found) and found.effective > wanted / 3):
            break
        proposal = _adapted(proposal, history)
    return found


def _adapted(proposal: Students, history: list[_Weighted]) -> Students:
    """A mixture fitted to the recent draws, of which each batch counts by its effective size."""
    points = np.hstack([each.points for each in history[-3:]])
    weights = np.concatenate([each.weights * each.effective for each in history[-3:]])
    size, root = len(points), proposal.roots[proposal.shares.argmax()]
    # Where a few weights hold all the mass, flatter ones at least show which way to move.
    while weights.sum() ** 2 < (weights @ weights) * min(
        10 * (size + 2), np.count_nonzero(weights) / 4
    ):
        weights = (weights / weights.max()) ** 0.7
    kept = weights > 1e-3 * weights.mean()
    weights = weights[kept] / weights[kept].sum()
    return fitted(points[:, kept], weights, _MOST_COMPONENTS, max(8, 2 * size), root @ root.T)


def _notes(found: _Weighted) -> list[str]:
    if not found.k <= HIGHEST_K:
        return [
            f"Pareto k-hat is {found.k:.3g}, above {HIGHEST_K}: the posterior is too far from "
            'normal for importance sampling, and these results are unreliable. Use method "nuts".'
        ]
    if found.effective < _FEWEST_EFFECTIVE:
        return [
            f"The importance weights leave {found.effective:.0f} effective draws, under "
            f'{_FEWEST_EFFECTIVE}, so intervals are rough. Take more draws, or use method "nuts".'
        ]
    return []
