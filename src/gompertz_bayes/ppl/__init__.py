"""The Gompertz law as a PyMC distribution, and the package's models as PyMC models."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gompertz_bayes.ppl.distribution import Gompertz

__all__ = ["Gompertz"]


def __getattr__(name: str) -> Any:
    # PyMC takes seconds to load, and the samplers that share this package's charts do not need it.
    if name == "Gompertz":
        from gompertz_bayes.ppl.distribution import Gompertz

        return Gompertz
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
