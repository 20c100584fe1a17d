"""Plots. Each draws on `ax`, or on a new figure, and returns the Matplotlib axes."""

from gompertz_bayes.plots._densities import densities
from gompertz_bayes.plots._engines import engines
from gompertz_bayes.plots._hazard import hazard
from gompertz_bayes.plots._joint import joint
from gompertz_bayes.plots._law import law
from gompertz_bayes.plots._laws import laws
from gompertz_bayes.plots._posterior import posterior
from gompertz_bayes.plots._probability import probability
from gompertz_bayes.plots._risk import risk
from gompertz_bayes.plots._sensitivity import sensitivity
from gompertz_bayes.plots._survival import survival

__all__ = [
    "densities",
    "engines",
    "hazard",
    "joint",
    "law",
    "laws",
    "posterior",
    "probability",
    "risk",
    "sensitivity",
    "survival",
]
