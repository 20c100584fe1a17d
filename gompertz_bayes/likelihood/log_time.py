"""Which posteriors and moments exist under a law of log time, with any engine.

As the shape k falls to 0, lives scatter without bound. Its posterior density there is k^(d − 1):
each failure after age 0 adds 1 to d, and the prior takes 1 for each location.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from gompertz_bayes.distribution.log_time import ENDLESS
from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.likelihood.conjugate.likelihood import Conjugate
from gompertz_bayes.likelihood.existence import Existence
from gompertz_bayes.likelihood.numerical.existence import NumericalExistence
from gompertz_bayes.likelihood.numerical.likelihood import Numerical
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.reason import (
    NO_INVERSE_MOMENTS,
    Reason,
    not_established,
    shape_reaches_zero,
)

_TOO_FEW = not_established("that moment is not known to exist with so few failures")


class LogTimeExistence(Existence):
    """It adds the limit of a small shape to the rules that hold for any numerical likelihood."""

    def __init__(self, likelihood: Numerical) -> None:
        self._likelihood, self._model = likelihood, likelihood.model
        self._any_law = NumericalExistence(likelihood, likelihood.first_prior)

    @cached_property
    def _orders(self) -> list[float]:
        """A lower bound on d, for each block of groups."""
        own, prior = self._likelihood.coordinates, self._likelihood.first_prior
        rows, found = own.rows, [np.inf] * len(own.shapes)
        # A Weibull group that entered late can keep its hazard as its shape falls to 0.
        counted = rows.from_birth | self._model.family.accelerated
        table = rows.records
        # So can a failure that another cause may explain, or that had to come within a window.
        telling = (table.background == 0) & (table.cutoff * table.entry == 0) & (table.last > 0)
        inner = counted * rows.total(table.failures * telling)
        for at, block in enumerate(own.free, own.part["shape"].start):
            taken = prior.powers @ (prior.times[:, at] > ENDLESS**0.5)
            found[block] = 1 + inner[own.block_of[: rows.groups] == block].sum() - taken
        return found

    def _order(self, group: Member) -> float:
        return self._orders[
            self._likelihood.coordinates.block_of[self._model.terms.position(group)]
        ]

    def _late(self, group: Member) -> bool:
        position, rows = self._model.terms.position(group), self._likelihood.coordinates.rows
        return position >= rows.groups or not rows.from_birth[position]

    def require_proper(self) -> None:
        self._any_law.require_proper()
        if min(self._orders) <= 0:
            raise ImproperPosteriorError(
                "The posterior is improper: too few failures are known to lie after age 0 to limit "
                "how widely lives scatter. Give the shape a Normal(mu, sigma) prior, or a value."
            )

    def missing_variable(self, variable: Variable, k: int) -> Reason | None:
        family, group = self._model.family, variable.group
        if variable.key == "shape":
            return self.missing_shape(group, k)
        if variable.key.replace("typical_", "") not in family.per_group:
            return self._any_law.missing_variable(variable, k)
        # A location divides by the shape, and so does the rate of a group that entered late.
        if (family.accelerated or self._late(group)) and self._order(group) <= k:
            return _TOO_FEW
        if family.accelerated:
            return None
        if "gamma" in self._model.terms.matrices or variable.key not in family.per_group:
            return not_established("that moment is not known to exist")
        return self._any_law.missing_hazards({group: 1}, 0.0, k)

    def missing_shape(self, group: Member, k: int) -> Reason | None:
        return None if self._order(group) + k > 0 else shape_reaches_zero(k)

    def missing_hazards(self, powers: Mapping[Member, int], age: float, k: int) -> Reason | None:
        family, (group, *others) = self._model.family, powers
        if others and self._likelihood.proportional(group, *others):
            if len(set(map(self._late, powers))) > 1 and self._order(group) <= abs(k):
                return _TOO_FEW
            return self._any_law.missing_hazards(powers, 0.0, k)
        if not age:
            return not_established("at age 0 the hazard is 0 or infinite")
        if family.accelerated:
            # The hazard is at most the shape times a linear function of z.
            return (
                None
                if k > 0 and not others
                else not_established("that moment is not known to exist")
            )
        if any(self._order(each) + k * power <= 0 for each, power in powers.items()):
            return _TOO_FEW
        if "gamma" in self._model.terms.matrices:
            return not_established(
                "the shape may be so large that this moment is not known to exist"
            )
        return self._any_law.missing_hazards(powers, family.clock.anchor(age), k)

    def missing_life(self, group: Member, age: float, k: int) -> Reason | None:
        if k < 0:
            return NO_INVERSE_MOMENTS
        if (shape := self._likelihood.fixed_shape(group)) is None:
            return not_established("the shape may be near 0, where lives scatter without bound")
        terms = self._model.terms
        plain = terms.ordinary and not terms.spread
        failures = terms.samples[terms.names[terms.position(group)]].failures if plain else 0
        return None if failures * shape > k else _TOO_FEW

    def missing_doubling_time(self, group: Member, k: int) -> Reason | None:
        return not_established("the hazard has no fixed doubling time")


class NumericalInLogTime(Numerical):
    @cached_property
    def existence(self) -> Existence:
        return LogTimeExistence(self)


class ConjugateInLogTime(Conjugate):
    """Weibull groups. Their prior and its tails are those of the same model's numerical form."""

    @cached_property
    def _numerical(self) -> Numerical:
        return NumericalInLogTime(self.model)

    @cached_property
    def existence(self) -> Existence:
        return self._numerical.existence

    def priors(self) -> dict[str, Any]:
        return self._numerical.priors()

    def observed_ages(self, group: Member) -> tuple[float, float]:
        """In time, where the exposure holds them in log time."""
        return self.model.terms.ages(group)
