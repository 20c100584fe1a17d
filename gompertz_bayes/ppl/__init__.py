"""The laws as PyMC distributions, and the package's models as PyMC models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gompertz_bayes.ppl.distributions.gompertz import Gompertz
    from gompertz_bayes.ppl.distributions.variants import GammaGompertz, GompertzMakeham

__all__ = ["GammaGompertz", "Gompertz", "GompertzMakeham"]


def __getattr__(name: str) -> Any:
    # PyMC takes seconds to load, and the samplers that share this package's charts do not need it.
    if name in __all__:
        home = "gompertz" if name == "Gompertz" else "variants"
        return getattr(import_module(f"{__name__}.distributions.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
