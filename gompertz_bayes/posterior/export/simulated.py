"""What a DataTree holds only on request: draws from the prior, and new observations."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.repetition import new_deaths, new_lives
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.families.family import SCATTER
from gompertz_bayes.numerics.log_gamma import log_standard_gamma
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.export.unit_order import UnitOrder
from gompertz_bayes.priors import EmpiricalBayes, Gamma, Normal

_MOST_VALUES = 4 * 10**8
_CENSORED = (
    "Some units were censored, and the predicted lives run to the last time of the data. Compare "
    "them by az.plot_ppc_censored: az.plot_ppc_dist and az.loo_pit take each time for a failure."
)


def prior_draws(like: Draws, rng: np.random.Generator) -> Draws:
    """As many draws from the prior as `like` has."""
    model, size = like.model, like.size
    if not model.plain:
        raise _no_prior(
            f"the priors of a {model.title} model are improper or scaled to the data",
            "Use az.psense_summary or gb.prior_sensitivity to see what they do",
        )

    def shape(group: str) -> Array:
        fixed, prior = like.likelihood.fixed_shape(group), model.shape_of(group)
        if isinstance(prior, Normal):
            return rng.normal(prior.mu, prior.sigma, size)
        if fixed is not None:
            return np.full(size, fixed)
        return exp(_log_gamma(prior, "shape", size, rng))

    shapes = [each for names in model.terms.blocks for each in [shape(names[0])] * len(names)]
    log_rates = [_log_gamma(model.rate_of(g), "rate", size, rng) for g in model.terms.names]
    return Draws(like.likelihood, {"shape": np.array(shapes), "log_rate": np.array(log_rates)})


def _log_gamma(prior: Any, name: str, size: tuple[int, int], rng: np.random.Generator) -> Array:
    if not isinstance(prior, Gamma):
        fault = "comes from the data" if isinstance(prior, EmpiricalBayes) else "is improper"
        raise _no_prior(
            f"the prior {prior!r} on the {name} {fault}",
            "Fit with shape=Normal(mu, sigma) or Gamma(alpha, beta), and rate=Gamma(alpha, beta); "
            "or use az.psense_summary, which needs no prior draws",
        )
    return log_standard_gamma(prior.alpha, size, rng) - np.log(prior.beta)


def _no_prior(cause: str, remedy: str) -> GompertzError:
    return GompertzError(f"There are no prior draws: {cause}. {remedy}.")


def new_observations(draws: Draws, units: UnitOrder, rng: np.random.Generator) -> tuple[str, Array]:
    """The observed variable's name, and a new value for each draw and unit.

    ArviZ needs each unit's own prediction, where `posterior_predictive` repeats the whole test.
    """
    samples = units.samples.values()
    if (values := len(units.labels) * draws.size[0] * draws.size[1]) > _MOST_VALUES:
        raise GompertzError(f"The predictions would take {values * 8e-9:.1f} GB. Lower draws=.")
    if all(isinstance(sample, LifeTable) for sample in samples):
        return "deaths", units.pointwise(draws, partial(_deaths, draws, rng))
    if grouped := [sample.kind_name for sample in samples if not sample.has_times]:
        raise GompertzError(
            f"ArviZ sets one observed number against each prediction, and these {grouped[0]} have "
            "no time for each failure. Leave out predictive=, and use gb.plots.survival."
        )
    lives = units.pointwise(draws, partial(_lives, draws, rng))
    censored = any(sample.failures < sample.units for sample in samples)
    if censored:
        warnings.warn(_CENSORED, stacklevel=4)
        # ArviZ drops late lives from its curves, and counts equal ones once.
        last = max(sample.age_range[1] for sample in samples)
        lives = np.minimum(lives, last * (1 + 1e-14 * np.arange(1, lives.shape[-1] + 1)))
    return "time", lives


def _lives(draws: Draws, rng: np.random.Generator, group: str, rows: Index) -> Array:
    sample = draws.model.terms.samples[group]
    return new_lives(sample, (rows, None, None), draws.row_laws(group, rows), rng)


def _deaths(draws: Draws, rng: np.random.Generator, group: str, rows: Index) -> Array:
    bands = draws.model.terms.samples[group].records[rows, None, None]
    values = draws.row_values(group, rows)
    return new_deaths(bands, draws.model.family.law(values), rng, values.get(SCATTER.key))
