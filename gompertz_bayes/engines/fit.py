"""Choose an engine for a model, and run it."""

import warnings
from contextlib import suppress
from typing import Any

from gompertz_bayes.arguments import listed, one_of
from gompertz_bayes.engines.table import ENGINES, engine_of, methods_for
from gompertz_bayes.errors import GompertzError, OutOfReachError
from gompertz_bayes.likelihood import Numerical, likelihood_of
from gompertz_bayes.model import Model
from gompertz_bayes.note import About, Note
from gompertz_bayes.posterior.posterior import Posterior


def fit(model: Model, method: str | None = None, **options: Any) -> Posterior:
    """Compute the posterior of a model.

    Gompertz and Weibull groups with exact or right-censored times have a closed form, and take
    every method but "laplace". Other models and data take "laplace" and "nuts".

    | `method` | How it works | Further options |
    | --- | --- | --- |
    | "exact" | quadrature over the shape, with the rates in closed form | |
    | "laplace" | importance sampling that adapts from a normal approximation | |
    | "nuts" | nutpie's No-U-Turn sampler on the PyMC model | `tune=400`, `target_accept` |
    | "monte_carlo" | independent draws of the shape, then of each rate from its gamma law | |
    | "metropolis" | Metropolis–Hastings on the joint posterior | `tune=100` |
    | "gibbs" | gamma draws of the rates, and a Metropolis step for the shape | `tune=100` |

    With a fixed common shape, "metropolis" runs on the density of R, as in Karimi Ezmareh and Yari
    (2022). "gibbs" follows Dey, Moala and Kumar (2018). Neither has a step size to set.

    Every method but "exact" takes `draws=1000` (for each chain, at least 10), `chains=4` and
    `random_seed`. `tune` steps are run first and discarded. `target_accept` is 0.8 for a model with
    a closed form, and otherwise 0.9, or 0.99 if a parameter may be 0. "exact" takes `draws=20000`
    and `random_seed` for the few quantities that it must simulate, such as R with separate shapes,
    and gives the same result each time without a seed.

    The `notes` of a sampled posterior report an R-hat above 1.01, a bulk or tail effective sample
    size under 400, and divergences. Only "nuts" imports PyMC. It compiles the model first, and
    shows progress in a terminal or a notebook.

    Args:
        model: What to fit, such as `gb.Lifetimes(sample)`.
        method: The engine. By default "exact" if the model allows it, and otherwise "laplace",
            which hands over to "nuts" with a warning if its own checks fail. Asked for by name,
            "laplace" keeps its result, and a note calls it unreliable.
        **options: The engine's options. For a model with no closed form, one that only "nuts" has
            selects "nuts".

    Returns:
        The posterior, with the same interface for every engine.

    Raises:
        ImproperPosteriorError: If these data and priors have no posterior.

    Examples:
        >>> model = gb.StressStrength(**gb.datasets.steel())
        >>> print(f"{gb.fit(model)['R'].mean:.3f}")
        0.447
        >>> gb.fit(gb.Makeham(gb.datasets.rats()), random_seed=1).method
        'laplace'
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
    post.engine_notes = (*post.engine_notes, Note(why, About.COMPUTATION))
    return post
