"""The No-U-Turn sampler, through nutpie, for any model that has a PyMC form."""

import sys
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import nutpie
from nutpie.sample import in_notebook

from gompertz_bayes.arguments import generator, probability, whole_number
from gompertz_bayes.engines.sampling import convergence_notes, run_size
from gompertz_bayes.likelihood import Conjugate, Numerical
from gompertz_bayes.numerics.types import Array, Seed
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.ppl.builders import recipe_for
from gompertz_bayes.ppl.recipe import Recipe

# nutpie's statistics, under the names that ArviZ looks for.
_STATISTICS = {
    "diverging": "diverging",
    "energy": "energy",
    "energy_error": "energy_error",
    "logp": "lp",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "mean_tree_accept": "acceptance_rate",
}
_COMPILED: dict[Hashable, Any] = {}


def fit(
    likelihood: Conjugate | Numerical,
    *,
    draws: int = 1000,
    chains: int = 4,
    tune: int = 400,
    target_accept: float | None = None,
    random_seed: Seed = None,
) -> SampledPosterior:
    chains, draws = run_size(chains, draws)
    recipe = recipe_for(likelihood)
    target_accept = recipe.target_accept if target_accept is None else target_accept
    settings = {
        "chains": chains,
        "draws": draws,
        "tune": whole_number(tune, "tune", 10),
        "target_accept": probability(target_accept, "target_accept"),
        "seed": int(generator(random_seed).integers(2**63)),
    }
    tree = _sample(_sampler(recipe), settings)
    trace = {name: tree["posterior"][name].to_numpy() for name in recipe.traced}
    stats = {ours: tree["sample_stats"][name].to_numpy() for name, ours in _STATISTICS.items()}
    joint = recipe.draws(trace)
    notes = [*_trajectory_notes(stats), *convergence_notes(joint.free())]
    return SampledPosterior(joint, "nuts", notes=notes, sample_stats=stats)


def _sampler(recipe: Recipe) -> Any:
    """The compiled graph of the recipe's structure, holding the recipe's data."""
    key = type(recipe), recipe.structure
    if key not in _COMPILED:
        _COMPILED[key] = nutpie.compile_pymc_model(recipe.build(), var_names=recipe.traced)
    used = {variable.name for variable in _COMPILED[key].shared_var_keys}
    return _COMPILED[key].with_data(**{n: v for n, v in recipe.data.items() if n in used})


def _sample(sampler: Any, settings: Mapping[str, Any]) -> Any:
    watched = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    # A blocking call would swallow Ctrl-C and return the unfinished chains as if they were whole.
    run = nutpie.sample(
        sampler, **settings, save_warmup=False, progress_bar=watched, blocking=False
    )
    try:
        return run.wait()
    except KeyboardInterrupt:
        run.cancel()
        raise


def _trajectory_notes(stats: Mapping[str, Array]) -> list[str]:
    notes, total = [], stats["diverging"].size
    if diverged := np.count_nonzero(stats["diverging"]):
        notes.append(
            f"{diverged:,} of {total:,} NUTS transitions diverged, so the draws may miss part of "
            "the posterior. Raise target_accept towards 1."
        )
    if cut := np.count_nonzero(stats["reached_max_treedepth"]):
        notes.append(
            f"{cut:,} of {total:,} NUTS trajectories were cut at their greatest length, which "
            "slows mixing. Raise tune."
        )
    return notes
