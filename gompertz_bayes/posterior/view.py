"""The published place of `View`."""

from gompertz_bayes.posterior.predictions.view import View

__all__ = ["View"]
