"""The maximum of the likelihood of groups with one shape, and the surface around it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.likelihood.conjugate.groups import (
    Group,
    NoMaximumError,
    most_likely_shape,
    profile,
)
from gompertz_bayes.model import Model, Shape
from gompertz_bayes.numerics.types import Array


class Optimum:
    """Groups with one shape, at their most likely parameters.

    The shape and the log of each rate's ratio to r/B(c) are asymptotically independent, with
    variances 1/information and 1/r. Every standard error follows from that.

    Attributes:
        known: Whether the shape was given.
        held: Whether inference on other quantities treats the shape as known.
    """

    def __init__(self, groups: Sequence[Group], shape: Shape | None) -> None:
        for group in groups:
            if not group.failures:
                raise NoMaximumError(
                    f"There is no maximum-likelihood estimate: {group.title} has no failure, so "
                    "its rate falls without end. With a known shape, gb.fit gives a lower bound on "
                    "its survival."
                )
        self.groups = {group.name: group for group in groups}
        self.known, self.held = isinstance(shape, float), isinstance(shape, float | str)
        self.shape = shape if isinstance(shape, float) else most_likely_shape(groups)
        self.log_rates = {g.name: float(g.log_rate_estimate(self.shape)) for g in groups}
        self.log_likelihood = float(profile(groups, self.shape))

    def law(self, group: str) -> Gompertz:
        return Gompertz.from_log_rate(self.shape, self.log_rates[group])

    @cached_property
    def _ages(self) -> dict[str, tuple[float, float, float]]:
        return {name: group.exposure.cumulants(self.shape) for name, group in self.groups.items()}

    @cached_property
    def shape_se(self) -> float:
        if self.known:
            return 0.0
        return sum(g.failures * self._ages[name][1] for name, g in self.groups.items()) ** -0.5

    def shift(self, group: str) -> float:
        """How far the group's log rate falls when the shape rises by its standard error."""
        return 0.0 if self.held else self._ages[group][0] * self.shape_se

    def drop(self, shape: Array | float) -> Array:
        """How far the profile log-likelihood lies below its maximum."""
        return self.log_likelihood - profile(list(self.groups.values()), shape)

    def shape_interval(self, prob: float) -> tuple[float, float]:
        """The profile-likelihood interval of the shape."""
        if self.known:
            return self.shape, self.shape
        low, high = crossings(lambda z: self.drop(self.shape + z * self.shape_se), allowance(prob))
        return self.shape + low * self.shape_se, self.shape + high * self.shape_se

    def profile_interval(
        self, centre: Callable[[float], float], drop: Callable[[float], float], prob: float
    ) -> tuple[float, float]:
        """The range of a quantity over the likelihood region, which is convex.

        Given the shape c the quantity is most likely at `centre(c)`, and a move of δ from there
        lowers the log-likelihood by `drop(δ)`.
        """
        from scipy.optimize import minimize_scalar

        def ends(shape: float) -> Array:
            left = max(allowance(prob) - float(self.drop(shape)), 0.0)
            return centre(shape) + np.array(crossings(drop, left))

        if self.held:
            low, high = ends(self.shape)
            return low, high
        first, last = self.shape_interval(prob)

        def least(value: Callable[[float], float]) -> float:
            return minimize_scalar(
                lambda u: value(first + u * (last - first)), bounds=(0, 1), options={"xatol": 1e-8}
            ).fun

        return least(lambda shape: ends(shape)[0]), -least(lambda shape: -ends(shape)[1])


def optima_of(model: Model) -> dict[str, Optimum]:
    """The optimum that each group belongs to."""
    groups = [Group(name, sample) for name, sample in model.terms.samples.items()]
    if model.common_shape:
        return dict.fromkeys(model.terms.samples, Optimum(groups, model.shape_of(groups[0].name)))
    return {group.name: Optimum([group], model.shape_of(group.name)) for group in groups}


def allowance(prob: float) -> float:
    """The fall in log-likelihood at the ends of a profile interval."""
    return float(chdtri(1, 1 - prob)) / 2


def rate_drop(failures: int, change: Array | float) -> Array:
    """The fall in log-likelihood when a log rate moves by `change` from its best value."""
    return failures * (np.expm1(change) - change)


def crossings(drop: Callable[[float], Array | float], level: float) -> tuple[float, float]:
    """Where a convex function, whose least value is 0 at 0, reaches `level` on each side."""
    from scipy.optimize import brentq

    if drop(0.0) >= level:
        return 0.0, 0.0

    def crossing(far: float) -> float:
        while drop(far) < level:
            far *= 2
        return brentq(lambda x: math.sqrt(max(drop(x), 0.0)) - math.sqrt(level), 0.0, far)

    return crossing(-1.0), crossing(1.0)
