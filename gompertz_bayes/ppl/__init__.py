"""The laws as PyMC distributions, and the package's models as PyMC models."""

from gompertz_bayes.ppl.distributions import GammaGompertz, Gompertz, GompertzMakeham

__all__ = ["GammaGompertz", "Gompertz", "GompertzMakeham"]
