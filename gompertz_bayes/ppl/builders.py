"""The package's models as PyMC models."""

import pymc as pm

from gompertz_bayes.likelihood import Conjugate, Numerical, likelihood_of, numerical_of
from gompertz_bayes.model import Model
from gompertz_bayes.ppl.conjugate import ConjugateRecipe
from gompertz_bayes.ppl.numerical import GeneralRecipe
from gompertz_bayes.ppl.pooled import PooledRecipe
from gompertz_bayes.ppl.recipe import Recipe


def recipe_for(likelihood: Conjugate | Numerical) -> Recipe:
    if isinstance(likelihood, Conjugate):
        if likelihood.model.plain:
            return ConjugateRecipe(likelihood)
        likelihood = numerical_of(likelihood.model)
    pooled = likelihood.model.terms.spread is not None
    return PooledRecipe(likelihood) if pooled else GeneralRecipe(likelihood)


def to_pymc(model: Model) -> pm.Model:
    """A plain PyMC model of the joint posterior, to sample as it stands or to extend.

    Its variables are `shape`, `rate`, `log_rate` and, for stress and strength, `R`. Those that
    differ between groups have the dimension `group`. A known or plugged-in shape is data. The
    sampler moves in `z`, a change of variables under which the posterior is close to standard
    normal. Other models add their own variables, such as `beta`, `constant` or `spread`;
    log-normal and log-logistic ones have `location` in place of the rate.
    """
    likelihood = likelihood_of(model)
    likelihood.require_proper()
    return recipe_for(likelihood).build()
