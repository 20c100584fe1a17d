"""Models: frozen descriptions of data and priors, with nothing fitted."""

from gompertz_bayes.model.model import Model, Shape, require_model
from gompertz_bayes.model.presets import Lifetimes, StressStrength
from gompertz_bayes.model.terms.groups import UNNAMED

__all__ = ["UNNAMED", "Lifetimes", "Model", "Shape", "StressStrength", "require_model"]
