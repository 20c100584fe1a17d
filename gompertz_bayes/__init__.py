"""Exact Bayesian inference for Gompertz lifetimes and stress-strength reliability.

The public interface is `__all__`. Other modules and names are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gompertz_bayes import plots as plots
    from gompertz_bayes import ppl as ppl
    from gompertz_bayes import studies as studies
    from gompertz_bayes.checks.compare import compare as compare
    from gompertz_bayes.checks.crosscheck import crosscheck as crosscheck
    from gompertz_bayes.checks.goodness import goodness_of_fit as goodness_of_fit
    from gompertz_bayes.checks.sensitivity import prior_sensitivity as prior_sensitivity
    from gompertz_bayes.classical.estimators import estimate as estimate
    from gompertz_bayes.classical.estimators import estimate_all as estimate_all
    from gompertz_bayes.classical.mle import mle as mle
    from gompertz_bayes.classical.umvue import umvue as umvue
    from gompertz_bayes.data import datasets as datasets
    from gompertz_bayes.data.reading import read_samples as read_samples
    from gompertz_bayes.data.sample import Sample as Sample
    from gompertz_bayes.data.simulation import simulate as simulate
    from gompertz_bayes.distribution.frailty import GammaGompertz as GammaGompertz
    from gompertz_bayes.distribution.gompertz import Gompertz as Gompertz
    from gompertz_bayes.distribution.makeham import GompertzMakeham as GompertzMakeham
    from gompertz_bayes.distribution.reliability import reliability as reliability
    from gompertz_bayes.engines.fit import fit as fit
    from gompertz_bayes.engines.lindley import lindley as lindley
    from gompertz_bayes.errors import DataError as DataError
    from gompertz_bayes.errors import GompertzError as GompertzError
    from gompertz_bayes.errors import ImproperPosteriorError as ImproperPosteriorError
    from gompertz_bayes.model import Lifetimes as Lifetimes
    from gompertz_bayes.model import StressStrength as StressStrength
    from gompertz_bayes.model.extended import Frailty as Frailty
    from gompertz_bayes.model.extended import Makeham as Makeham
    from gompertz_bayes.model.extended import Pooled as Pooled
    from gompertz_bayes.model.regression import Regression as Regression
    from gompertz_bayes.posterior.marginals.chen_shao import chen_shao as chen_shao
    from gompertz_bayes.posterior.marginals.marginal import Marginal as Marginal
    from gompertz_bayes.posterior.posterior import Posterior as Posterior
    from gompertz_bayes.ppl.builders import to_pymc as to_pymc
    from gompertz_bayes.priors import EmpiricalBayes as EmpiricalBayes
    from gompertz_bayes.priors import Flat as Flat
    from gompertz_bayes.priors import Gamma as Gamma
    from gompertz_bayes.priors import Jeffreys as Jeffreys
    from gompertz_bayes.priors import Matching as Matching
    from gompertz_bayes.priors import Normal as Normal
    from gompertz_bayes.report import write_report as write_report
    from gompertz_bayes.storage import load as load

__version__ = "0.1.0"

# Names load on first use, so that importing the package costs nothing.
_HOMES = {
    "DataError": "errors",
    "GompertzError": "errors",
    "ImproperPosteriorError": "errors",
    "Gompertz": "distribution.gompertz",
    "GompertzMakeham": "distribution.makeham",
    "GammaGompertz": "distribution.frailty",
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
    "Posterior": "posterior.posterior",
    "Marginal": "posterior.marginals.marginal",
    "chen_shao": "posterior.marginals.chen_shao",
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
    "write_report": "report",
    "load": "storage",
}
_MODULES = {"datasets": "data.datasets", "plots": "plots", "ppl": "ppl", "studies": "studies"}
__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        value: Any = import_module(f"{__name__}.{_MODULES[name]}")
    elif name in _HOMES:
        value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
