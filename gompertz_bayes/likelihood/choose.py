"""The one fork between models: those whose rates integrate out, and the rest."""

from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.likelihood.conjugate.likelihood import Conjugate
from gompertz_bayes.likelihood.log_time import ConjugateInLogTime, NumericalInLogTime
from gompertz_bayes.likelihood.numerical.likelihood import Numerical
from gompertz_bayes.model import Model, require_model


def likelihood_of(model: Model, earlier: bool = False) -> Conjugate | Numerical:
    require_model(model)
    if not model.closed_form:
        return numerical_of(model, earlier)
    return (ConjugateInLogTime if model.family.clock.logarithmic else Conjugate)(model, earlier)


def numerical_of(model: Model, earlier: bool = False) -> Numerical:
    """The numerical likelihood, even of a model that has a conjugate one."""
    return (NumericalInLogTime if model.family.clock.logarithmic else Numerical)(model, earlier)


def is_classical(model: Model) -> bool:
    """Whether it has Gompertz groups with exact times, which the closed-form methods assume."""
    require_model(model)
    return model.closed_form and model.plain


def conjugate_of(model: Model, method: str, remedy: str) -> Conjugate:
    """The conjugate likelihood of a Gompertz model, for a `method` that has no other."""
    if is_classical(model):
        return Conjugate(model)
    raise (DataError if model.plain else GompertzError)(
        f"{method} needs a Lifetimes or StressStrength model with the Gompertz law, and the time "
        f"of each failure. {remedy}"
    )
