"""The one fork between models: those whose rates integrate out, and the rest."""

from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.likelihood.conjugate.likelihood import Conjugate
from gompertz_bayes.likelihood.numerical.likelihood import Numerical
from gompertz_bayes.model import Model, require_model


def likelihood_of(model: Model) -> Conjugate | Numerical:
    require_model(model)
    exact = model.plain and all(sample.is_exact for sample in model.terms.samples.values())
    return Conjugate(model) if exact else Numerical(model)


def conjugate_of(model: Model, method: str, remedy: str) -> Conjugate:
    """The conjugate likelihood, for a `method` that has no other."""
    if isinstance(likelihood := likelihood_of(model), Conjugate):
        return likelihood
    raise (DataError if model.plain else GompertzError)(
        f"{method} needs a Lifetimes or StressStrength model with the Gompertz law, and the time "
        f"of each failure. {remedy}"
    )
