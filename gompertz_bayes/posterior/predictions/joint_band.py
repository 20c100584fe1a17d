"""A band whose whole curve can be drawn, without first finding the marginal at each point."""

from collections.abc import Callable, Sequence
from functools import cache
from numbers import Real
from typing import NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.band import Band, Sweep
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.predictions.arithmetic import OPERATIONS


class CurveFormula(NamedTuple):
    """How a curve follows from draws of the parameters.

    Attributes:
        posterior: The posterior whose draws it takes.
        names: The name of the quantity at each point.
        under: From draws to the values, of size (point, chain, draw).
        compound: Whether it is a sum or the like, whose name needs brackets inside another.
    """

    posterior: object
    names: Sequence[str]
    under: Callable[[Draws], Array]
    compound: bool = False


class JointBand(Band):
    def __init__(
        self,
        axis: str,
        at: Array,
        marginal: Callable[[int], Marginal],
        sweep: Sweep | None,
        formula: CurveFormula,
    ) -> None:
        super().__init__(axis, at, marginal, sweep)
        self.formula = formula

    def _combined(self, left: object, sign: str, right: object) -> Band:
        pointwise = cache(lambda: Band._combined(self, left, sign, right))
        first, second = self._formula_of(left), self._formula_of(right)
        if first is None or second is None or (sign == "/" and right == 0):
            # The plain band either finds a way or says what is wrong.
            return pointwise()

        @np.errstate(all="ignore")
        def under(draws: Draws) -> Array:
            return np.asarray(OPERATIONS[sign](first.under(draws), second.under(draws)))

        sides = ([f"({x})" if each.compound else x for x in each.names] for each in (first, second))
        names = [f"{a} {sign} {b}" for a, b in zip(*sides, strict=True)]
        formula = CurveFormula(self.formula.posterior, names, under, compound=True)
        return JointBand(self._axis, self._at, lambda index: pointwise()[index], None, formula)

    def _formula_of(self, term: object) -> CurveFormula | None:
        """For a finite number, or a band of the same posterior at the same points."""
        posterior = self.formula.posterior
        if isinstance(term, JointBand):
            alike = term.formula.posterior is posterior and np.array_equal(term.at, self.at)
            return term.formula if alike else None
        if isinstance(term, Real) and not isinstance(term, bool) and np.isfinite(float(term)):
            value = np.array(float(term))
            return CurveFormula(posterior, [f"{value:g}"] * len(self), lambda draws: value)
        return None
