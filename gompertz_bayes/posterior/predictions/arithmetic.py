"""Sums, differences, products and ratios of the quantities of one posterior, from joint draws."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from gompertz_bayes.arguments import finite_number
from gompertz_bayes.display import number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals import scales
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal, UndefinedMarginal
from gompertz_bayes.posterior.marginals.quantity import Derivation, Quantiles, Quantity, Source
from gompertz_bayes.reason import (
    NO_INVERSE_MOMENTS,
    Kind,
    Reason,
    not_established,
)

OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
# With up to this share of draws undefined, the level of an interval is still close to its own.
_FEW_UNDEFINED = 0.005


@dataclass(frozen=True)
class _Term:
    """One side of an operation: a marginal, or a number where `low` equals `high`."""

    name: str
    low: float
    high: float
    marginal: Marginal | None = None
    # Its values under the latest draws, so that each step of a long sum adds only one term.
    _latest: dict[Draws, Array] = field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, given: object) -> "_Term":
        if not isinstance(given, Marginal):
            value = finite_number(given, "A number that combines with a Marginal")
            return cls(f"{value:g}", value, value)
        scale = given.quantity.scale
        name = f"({given.name})" if _operation_of(given) else given.name
        if isinstance(given, PointMarginal) and math.isfinite(given.median):
            return cls(name, given.median, given.median, given)
        return cls(name, scale.lower, scale.upper, given)

    def values(self, draws: Draws) -> Array:
        if self.marginal is None or self.low == self.high:
            return np.full(draws.size, self.low)
        if draws not in self._latest:
            self._latest.clear()
            self._latest[draws] = self.marginal.under(draws)
        return self._latest[draws]

    def bounded(self, side: int) -> bool:
        """Whether the term is bounded, or for a `side` of −1 its inverse."""
        if side > 0:
            return math.isfinite(self.low) and math.isfinite(self.high)
        return self.low > 0 or self.high < 0

    def missing(self, k: int) -> Reason | None:
        if self.bounded(k):
            return None
        if self.marginal is None or (k < 0 and self.marginal.quantity.scale.log_value is None):
            return not_established(
                f"{self.name} may be near 0, so that moment is not known to exist"
            )
        reason = self.marginal.missing(k)
        return reason and not_established(
            f"that moment is not known to exist, since for {self.name} {reason}"
        )


@dataclass(frozen=True)
class _Operation:
    left: _Term
    sign: str
    right: _Term

    @cached_property
    def scale(self) -> scales.Scale:
        """The scale of the result, from the range that the terms' own ranges allow."""
        left, right = self.left, self.right
        if self.sign == "/" and right.low < 0 <= right.high:
            return scales.REAL
        with np.errstate(all="ignore"):
            corners = OPERATIONS[self.sign].outer([left.low, left.high], [right.low, right.high])
        # A corner with no value, such as 0 × inf, lies between those that have one. Adding 0
        # turns −0 into 0, whose inverse has the right sign.
        corners = corners[~np.isnan(corners)] + 0.0
        if len(corners) == 0 or corners.min() == corners.max():
            return scales.REAL
        return scales.between(float(corners.min()), float(corners.max()))

    def __call__(self, draws: Draws) -> Array:
        # A long sum nests to the left. Working from the inside out needs no deep recursion.
        chain = [self.left]
        while draws not in chain[-1]._latest and (inner := _operation_of(chain[-1].marginal)):
            chain.append(inner.left)
        for term in reversed(chain):
            term.values(draws)
        scale = self.scale
        with np.errstate(all="ignore"):
            values = OPERATIONS[self.sign](self.left.values(draws), self.right.values(draws))
            return scale.coordinate(values.clip(scale.lower, scale.upper) + 0.0)

    def missing(self, k: int) -> Reason | None:
        """Why the result has no moment of order k, or None.

        It has one by Minkowski's inequality for a sum, and by Cauchy and Schwarz's for a product.
        """
        left, right = self.left, self.right
        if self.sign in "+-":
            reasons = (term.missing(k) for term in self._terms_under("+-"))
            return next(filter(None, reasons), None) if k > 0 else NO_INVERSE_MOMENTS
        other = k if self.sign == "*" else -k
        power = 1 if left.bounded(k) or right.bounded(other) else 2
        return left.missing(power * k) or right.missing(power * other)

    def _terms_under(self, signs: str) -> Iterator[_Term]:
        """The terms from left to right, with each that is such an operation itself opened up."""
        waiting = [self.right, self.left]
        while waiting:
            inner = _operation_of((term := waiting.pop()).marginal)
            if inner and inner.sign in signs:
                waiting += inner.right, inner.left
            else:
                yield term

    def inherited_notes(self, result: Quantiles) -> tuple[str, ...]:
        marginals = (term.marginal for term in self._terms_under("+-*/"))
        return tuple(note for each in marginals if each is not None for note in each.remarks)


def _operation_of(marginal: Marginal | None) -> _Operation | None:
    """The operation of which a marginal is the result, if it is one."""
    derivation = None if marginal is None else marginal.quantity.derivation
    found = derivation and derivation.coordinates
    return found if isinstance(found, _Operation) else None


def combined(left: object, sign: str, right: object, name: str = "") -> Marginal:
    if not all(isinstance(each, Marginal | Real) for each in (left, right)):
        return NotImplemented
    marginals = [each for each in (left, right) if isinstance(each, Marginal)]
    post, derivations = posterior_of(marginals), [each.derivation for each in marginals]
    operation = _Operation(_Term.of(left), sign, _Term.of(right))
    if sign == "/" and operation.right.low == operation.right.high == 0:
        raise GompertzError(f"{operation.left.name} cannot be divided by 0.")
    groups = tuple(dict.fromkeys(group for each in derivations for group in each.groups))
    counted = frozenset(count for each in derivations for count in each.counted)
    other_fits = any(each.other_fits for each in derivations)
    units = {each.quantity.unit for each in marginals}
    quantity = Quantity(
        name or f"{operation.left.name} {sign} {operation.right.name}",
        operation.scale,
        operation.missing,
        derivation=Derivation(post, groups, operation, counted, other_fits),
        later_notes=operation.inherited_notes,
        unit=units.pop() if sign in "+-" and len(units) == 1 else "",
    )
    endless = (each.quantity.endless.reason for each in marginals if each.quantity.endless)
    return _where_defined(post._sampled(quantity), next(endless, None))


def posterior_of(marginals: Sequence[Marginal]) -> Source[Any]:
    """The one posterior that can draw all of these jointly."""
    first = marginals[0]
    for other in marginals:
        if other.derivation.posterior is not first.derivation.posterior:
            raise GompertzError(
                f"{first.name} and {other.name} come from different posteriors, which have no "
                "joint distribution. Fit all the groups in one model, with common_shape=False "
                "if they share nothing, and ask it for both."
            )
    counted = {count for each in marginals for count in each.derivation.counted}
    if len(dict(counted)) < len(counted):
        raise GompertzError(
            "Counts of one group's further failures over different horizons cannot be drawn "
            "jointly. Ask for one horizon at a time."
        )
    return first.derivation.posterior


def _where_defined(drawn: DrawsMarginal, endless: Reason | None) -> Marginal:
    """The marginal without its undefined draws, such as inf − inf or 0/0; NaN if there are many."""
    quantity, undefined = drawn.quantity, np.isnan(drawn.values)
    if not (share := float(undefined.mean())):
        return drawn
    text = f"its terms are both infinite, or both 0, with probability {number(share, 2)}"
    reason = Reason(Kind.UNDEFINED, text, *((endless.remedies, endless.advice) if endless else ()))
    quantity = replace(quantity, missing=lambda k: reason)
    if share > _FEW_UNDEFINED:
        quantity = replace(quantity, computation="")
        return UndefinedMarginal(quantity, reason)
    note = f"The median and intervals of {quantity.name} leave out the draws with no value."
    rest = quantity.scale.coordinate(drawn.values[~undefined])
    return DrawsMarginal(replace(quantity, notes=(note,)), rest[None], independent=True)
