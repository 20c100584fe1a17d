"""A model as numbers. `likelihood_of` gives the conjugate form, or else the numerical."""

from gompertz_bayes.likelihood.choose import conjugate_of, is_classical, likelihood_of, numerical_of
from gompertz_bayes.likelihood.conjugate.likelihood import Conjugate
from gompertz_bayes.likelihood.likelihood import Likelihood
from gompertz_bayes.likelihood.numerical.likelihood import Numerical

__all__ = [
    "Conjugate",
    "Likelihood",
    "Numerical",
    "conjugate_of",
    "is_classical",
    "likelihood_of",
    "numerical_of",
]
