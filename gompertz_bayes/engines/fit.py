"""Choose an engine for a model, and run it."""

import warnings
from contextlib import suppress
from typing import Any

from gompertz_bayes.arguments import listed, one_of
from gompertz_bayes.engines.table import ENGINES, engine_of, methods_for
from gompertz_bayes.errors import GompertzError, OutOfReachError
from gompertz_bayes.likelihood import Numerical, likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.note import Note
from gompertz_bayes.posterior.posterior import Posterior


def fit(model: Model, method: str | None = None, **options: Any) -> Posterior:
    """The posterior of a model.

    Args:
        model: What to fit.
        method: "exact", "laplace", "nuts", "monte_carlo", "metropolis" or "gibbs". By default,
            the best that the model allows, which is "exact" wherever it can serve. Otherwise it is
            "laplace", which hands over to "nuts", and says so, if its own checks fail.
        **options: `random_seed` and `draws` for every engine, and `chains` for those that sample.
    """
    likelihood = likelihood_of(model)
    methods = methods_for(likelihood)
    if method is not None and one_of(method, "method", ENGINES) not in methods:
        raise GompertzError(f'"{method}" cannot fit this model. Use {listed(methods)}.')
    # An option that only NUTS has asks for NUTS, where the default may hand over to it anyway.
    tried = [method] if method else methods[: 2 if isinstance(likelihood, Numerical) else 1]
    while unknown := options.keys() - (known := engine_of(tried[0]).__kwdefaults__.keys()):
        if len(tried) == 1:
            raise GompertzError(
                f'"{tried[0]}" has no option {listed(sorted(unknown))}. '
                f"Its options are {listed(known)}."
            )
        del tried[0]
    likelihood.require_proper()
    if len(tried) == 1:
        return engine_of(tried[0])(likelihood, **options)
    fault = "would be slow on so many pooled rows"
    if not (isinstance(likelihood, Numerical) and likelihood.costly):
        fault = "could not vouch for its result"
        with suppress(OutOfReachError):
            if not (post := engine_of(tried[0])(likelihood, **options)).engine_notes:
                return post
    why = f'"{tried[0]}" {fault}, so "{tried[1]}" took over.'
    warnings.warn(f"{why} It first compiles the model, which takes some seconds.", stacklevel=2)
    post = engine_of(tried[1])(likelihood, **options)
    post.engine_notes = (*post.engine_notes, Note(why))
    return post
