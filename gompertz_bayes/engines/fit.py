"""Choose an engine for a model, and run it."""

from typing import Any

from gompertz_bayes.arguments import listed, one_of
from gompertz_bayes.engines.table import ENGINES, engine_of, methods_for
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.posterior.posterior import Posterior


def fit(model: Model, method: str | None = None, **options: Any) -> Posterior:
    """The posterior of a model.

    Args:
        model: What to fit.
        method: "exact", "laplace", "nuts", "monte_carlo", "metropolis" or "gibbs". By default,
            the best that the model allows, which is "exact" wherever it can serve.
        **options: `random_seed` and `draws` for every engine, and `chains` for those that sample.
    """
    likelihood = likelihood_of(model)
    methods = methods_for(likelihood)
    method = methods[0] if method is None else one_of(method, "method", ENGINES)
    if method not in methods:
        raise GompertzError(f'"{method}" cannot fit this model. Use {listed(methods)}.')
    engine = engine_of(method)
    if unknown := options.keys() - engine.__kwdefaults__.keys():
        raise GompertzError(
            f'"{method}" has no option {listed(sorted(unknown))}. '
            f"Its options are {listed(engine.__kwdefaults__)}."
        )
    likelihood.require_proper()
    return engine(likelihood, **options)
