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
        # Weibull groups with default priors share the graph of the other laws of log time.
        if likelihood.model.plain or likelihood.model.rate is not None:
            return ConjugateRecipe(likelihood)
        likelihood = numerical_of(likelihood.model)
    pooled = likelihood.model.terms.spread is not None
    return PooledRecipe(likelihood) if pooled else GeneralRecipe(likelihood)


def to_pymc(model: Model) -> pm.Model:
    """A model as a plain PyMC model, to sample as it stands or to extend.

    For Gompertz groups with exact times, and Weibull groups with a `rate=`, the variables are:

    | variable | dimension | meaning |
    | --- | --- | --- |
    | `shape` | `group`, with separate shapes | it is `pm.Data` if known or plugged in |
    | `rate`, `log_rate` | `group`, with several groups | use `log_rate` where the rate underflows |
    | `R` | | P(stress < strength); with separate shapes, a differentiable quadrature |
    | `z` | `coordinate` | the free variable, in which the posterior is near standard normal |
    | `likelihood`, `shape_prior`, `rate_prior`, `jacobian` | | the log density, as potentials |

    Other models and kinds of data have the potentials `likelihood` and `prior`, and any variables
    of their own, such as `beta`, `constant` or `spread`. Log-normal and log-logistic models have
    `location` in place of the rate.

    The likelihood is a potential, so the model has no predictive sampling and no pointwise
    log-likelihood. For those, use `gb.fit(model, method="nuts").to_datatree()`.

    Args:
        model: Any model, such as `gb.Lifetimes(sample)`.

    Returns:
        A `pm.Model` whose density is the joint posterior. Pass it to `pm.sample(model=...)`.

    Examples:
        >>> model = gb.to_pymc(gb.StressStrength(**gb.datasets.steel()))
        >>> print(sorted(variable.name for variable in model.deterministics))
        ['R', 'log_rate', 'rate', 'shape']
    """
    likelihood = likelihood_of(model)
    likelihood.require_proper()
    return recipe_for(likelihood).build()
