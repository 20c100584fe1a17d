"""Choose an engine for a model, and run it."""

from importlib import import_module
from typing import Any

from gompertz_bayes.arguments import listed, one_of
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model, require_model
from gompertz_bayes.posterior.posterior import Posterior

METHODS = ("exact", "laplace", "nuts", "monte_carlo", "metropolis", "gibbs")


def fit(model: Model, method: str | None = None, **options: Any) -> Posterior:
    """The posterior of a model.

    Args:
        model: What to fit.
        method: "exact", "laplace", "nuts", "monte_carlo", "metropolis" or "gibbs". By default,
            the best that the model allows, which is "exact" wherever it can serve.
        **options: `random_seed` and `draws` for every engine, and `chains` for those that sample.
    """
    require_model(model)
    method = model._methods[0] if method is None else one_of(method, "method", METHODS)
    if method not in model._methods:
        raise GompertzError(f'"{method}" cannot fit this model. Use {listed(model._methods)}.')
    engine = engine_of(method)
    if unknown := options.keys() - engine.__kwdefaults__.keys():
        raise GompertzError(
            f'"{method}" has no option {listed(sorted(unknown))}. '
            f"Its options are {listed(engine.__kwdefaults__)}."
        )
    return engine(model, **options)


def engine_of(method: str) -> Any:
    """The method's function, whose keyword-only arguments are its options."""
    return import_module(f"gompertz_bayes.engines.{method}").fit
