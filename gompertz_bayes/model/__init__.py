"""Models: frozen descriptions of data and priors, with nothing fitted."""

from gompertz_bayes.model.gompertz import GompertzModel, Lifetimes, StressStrength
from gompertz_bayes.model.model import UNNAMED, Model, Shape, named_samples, require_model

__all__ = [
    "UNNAMED",
    "GompertzModel",
    "Lifetimes",
    "Model",
    "Shape",
    "StressStrength",
    "named_samples",
    "require_model",
]
