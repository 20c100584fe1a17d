"""Exact survival at many ages at once. Each age's own marginal would take far longer."""

import numpy as np
from scipy.special import gammainc, ndtr, ndtri

from gompertz_bayes.likelihood.conjugate.block import Rate
from gompertz_bayes.numerics.log_gamma import LogGamma
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.exact.conditionals import conditional
from gompertz_bayes.posterior.exact.shape import ShapePosterior
from gompertz_bayes.posterior.predictions.kinds import Survival

_AGREEMENT, _STEPS = 1e-9, 8


class SurvivalSweep:
    """Given the shape, a log cumulative hazard is a log-gamma pivot plus a shift.

    Each value comes from two rules for the shape, and is NaN unless they agree.
    """

    def __init__(self, shape: ShapePosterior, rate: Rate, age: float, durations: Array) -> None:
        self._usable = (durations > 0) & (durations < np.inf)
        asked = Survival(age, np.where(self._usable, durations, 1.0)[:, None])  # type: ignore[arg-type]
        given, self._pivot = conditional(asked, rate), LogGamma(rate.a)
        self._rules = [(given.prepare(shapes), weights) for shapes, weights in shape.short_rules]

    def mean(self) -> Array:
        a = self._pivot.a
        ours, theirs = (np.exp(-a * np.log1p(exp(shifts) / a)) @ w for shifts, w in self._rules)
        # The error is small beside both the chance to survive and the chance to fail.
        agreed = np.abs(ours - theirs) < _AGREEMENT * ours * (1 - ours)
        return np.where(self._usable & agreed, ours, np.nan)

    @np.errstate(all="ignore")
    def ppf(self, q: float) -> Array:
        (shifts, weights), pivot, score = self._rules[0], self._pivot, -ndtri(q)
        centre = shifts @ weights
        sd = np.sqrt((shifts - centre[:, None]) ** 2 @ weights + pivot.sd**2)
        log_cumulative = centre + score * (sd - pivot.sd) + pivot.ppf(np.array(1 - q))
        for _ in range(_STEPS):
            # Newton's method on the normal score of the chance, which is nearly straight.
            reached = ndtri(self._below(log_cumulative, 0))
            density = (
                np.exp(pivot.log_peak - pivot.drop(log_cumulative[:, None] - shifts)) @ weights
            )
            step = (score - reached) * np.exp(-(reached**2) / 2) / (np.sqrt(2 * np.pi) * density)
            log_cumulative += step
            if not (np.abs(step) > 1e-4 * sd).any():
                break
        agreed = np.abs(self._below(log_cumulative, 1) - ndtr(score)) < 10 * _AGREEMENT * q * (
            1 - q
        )
        return np.where(self._usable & agreed, np.exp(-np.exp(log_cumulative)), np.nan)

    def _below(self, log_cumulative: Array, rule: int) -> Array:
        """The chance that the log cumulative hazard is below each value."""
        (shifts, weights), a = self._rules[rule], self._pivot.a
        return gammainc(a, a * np.exp(log_cumulative[:, None] - shifts)) @ weights
