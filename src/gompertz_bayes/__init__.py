"""Exact Bayesian inference for Gompertz lifetimes and stress-strength reliability.

The public interface is `__all__`. Other modules and names are internal and may change.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that importing the package costs nothing.
_HOMES = {
    "DataError": "errors",
    "GompertzError": "errors",
    "ImproperPosteriorError": "errors",
    "Gompertz": "distribution.gompertz",
    "GompertzMakeham": "distribution.variants",
    "GammaGompertz": "distribution.variants",
    "reliability": "distribution.reliability",
    "Sample": "data.sample",
    "read_samples": "data.reading",
    "simulate": "data.simulation",
    "EmpiricalBayes": "priors",
    "Flat": "priors",
    "Gamma": "priors",
    "Jeffreys": "priors",
    "Matching": "priors",
    "Normal": "priors",
    "Lifetimes": "model",
    "StressStrength": "model",
    "Regression": "model.regression",
    "Makeham": "model.extended",
    "Frailty": "model.extended",
    "Pooled": "model.extended",
    "Posterior": "posterior.base",
    "Marginal": "posterior.marginal",
    "chen_shao": "posterior.chen_shao",
    "mle": "classical.mle",
    "umvue": "classical.umvue",
    "estimate": "classical.estimators",
    "estimate_all": "classical.estimators",
    "to_pymc": "ppl.builders",
    "fit": "engines.fit",
    "lindley": "engines.lindley",
    "crosscheck": "checks.crosscheck",
    "goodness_of_fit": "checks.goodness",
    "prior_sensitivity": "checks.sensitivity",
    "compare": "checks.compare",
    "load": "storage",
}
_MODULES = {"datasets": "data.datasets", "plots": "plots", "ppl": "ppl", "studies": "studies"}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        value: Any = import_module(f"{__name__}.{_MODULES[name]}")
    elif name in _HOMES:
        value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value
