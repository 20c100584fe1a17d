"""The package's models as PyMC models."""

from functools import singledispatch

import pymc as pm

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import GompertzModel, Model, require_model
from gompertz_bayes.ppl.conjugate import ConjugateRecipe
from gompertz_bayes.ppl.recipe import Recipe


@singledispatch
def recipe_for(model: Model) -> Recipe:
    """The recipe of a model. Each kind of model registers its own below."""
    require_model(model)
    raise GompertzError(f"A {type(model).__name__} has no PyMC form.")


recipe_for.register(GompertzModel, ConjugateRecipe)


def to_pymc(model: Model) -> pm.Model:
    """A plain PyMC model of the joint posterior, to sample as it stands or to extend.

    Its variables are `shape`, `rate`, `log_rate` and, for stress and strength, `R`. Those that
    differ between groups have the dimension `group`. A known or plugged-in shape is data. The
    sampler moves in `z`, a change of variables under which the posterior is close to standard
    normal.
    """
    return recipe_for(model).build()
