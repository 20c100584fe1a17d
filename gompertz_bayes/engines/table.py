"""The engines, best first. Each is the function `fit` of the module that has its name."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple

from gompertz_bayes.likelihood import Conjugate, Likelihood, Numerical


class Engine(NamedTuple):
    """An entry in the table of engines.

    `description` completes "The posterior was computed by". `serves` says whether it can fit a
    likelihood.
    """

    description: str
    serves: Callable[[Any], bool]


def _conjugate(likelihood: Likelihood) -> bool:
    return isinstance(likelihood, Conjugate)


ENGINES = {
    "exact": Engine("quadrature", _conjugate),
    "laplace": Engine(
        "Pareto-smoothed importance sampling, adapted from a Laplace approximation",
        lambda likelihood: isinstance(likelihood, Numerical),
    ),
    "nuts": Engine("the No-U-Turn sampler, using PyMC and nutpie", lambda likelihood: True),
    "monte_carlo": Engine("independent Monte Carlo draws", _conjugate),
    "metropolis": Engine("Metropolis–Hastings sampling", _conjugate),
    "gibbs": Engine("Gibbs sampling", _conjugate),
}


def methods_for(likelihood: Likelihood) -> list[str]:
    """The engines that can fit a model, its default first."""
    return [name for name, engine in ENGINES.items() if engine.serves(likelihood)]


def engine_of(method: str) -> Any:
    """A function from a proper likelihood to a posterior. Its keywords are its options."""
    return import_module(f"gompertz_bayes.engines.{method}").fit
