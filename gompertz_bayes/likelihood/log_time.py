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
from gompertz_bayes.likelihood.likelihood import (
    NOT_ESTABLISHED,
    REACHES_ZERO,
    Likelihood,
    infinite,
)
from gompertz_bayes.likelihood.numerical.likelihood import Numerical
from gompertz_bayes.model.parameters import Variable

_TOO_FEW = "that moment is not known to exist with so few failures"


class InLogTime(Likelihood):
    @cached_property
    def _general(self) -> Numerical:
        return self if isinstance(self, Numerical) else Numerical(self.model)

    @cached_property
    def _orders(self) -> list[float]:
        """A lower bound on d, for each block of groups."""
        own, prior = self._general.coordinates, self._general.first_prior
        rows, found = own.rows, [np.inf] * len(own.shapes)
        # A Weibull group that entered late can keep its hazard as its shape falls to 0.
        counted = rows.from_birth | self.model.family.accelerated
        table = rows.records
        # So can a failure that another cause may explain, or that had to come within a window.
        telling = (table.background == 0) & (table.cutoff * table.entry == 0) & (table.last > 0)
        inner = counted * rows.total(table.failures * telling)
        for at, block in enumerate(own.free, own.part["shape"].start):
            taken = prior.powers @ (prior.times[:, at] > ENDLESS**0.5)
            found[block] = 1 + inner[own.block_of[: rows.groups] == block].sum() - taken
        return found

    def _order(self, group: str) -> float:
        return self._orders[self._general.coordinates.block_of[self.model.terms.position(group)]]

    def _late(self, group: str) -> bool:
        position, rows = self.model.terms.position(group), self._general.coordinates.rows
        return position >= rows.groups or not rows.from_birth[position]

    def require_proper(self) -> None:
        Numerical.require_proper(self._general)
        if min(self._orders) <= 0:
            raise ImproperPosteriorError(
                "The posterior is improper: too few failures are known to lie after age 0 to limit "
                "how widely lives scatter. Give the shape a Normal(mu, sigma) prior, or a value."
            )

    def priors(self) -> dict[str, Any]:
        return Numerical.priors(self._general)

    def observed_ages(self, group: str) -> tuple[float, float]:
        return Likelihood.observed_ages(self, group)

    def missing_variable(self, variable: Variable, k: int) -> str | None:
        family, group = self.model.family, variable.group
        if variable.key == "shape":
            return self.missing_shape(group, k)
        if variable.key.replace("typical_", "") not in family.per_group:
            return Numerical.missing_variable(self._general, variable, k)
        # A location divides by the shape, and so does the rate of a group that entered late.
        if (family.accelerated or self._late(group)) and self._order(group) <= k:
            return _TOO_FEW
        if family.accelerated:
            return None
        if "gamma" in self.model.terms.matrices or variable.key not in family.per_group:
            return "that moment is not known to exist"
        return Numerical.missing_hazards(self._general, {group: 1}, 0.0, k)

    def missing_shape(self, group: str, k: int) -> str | None:
        return None if self._order(group) + k > 0 else infinite(k, REACHES_ZERO)

    def missing_hazards(self, powers: Mapping[str, int], age: float, k: int) -> str | None:
        family, (group, *others) = self.model.family, powers
        if others and self.proportional(group, *others):
            if len(set(map(self._late, powers))) > 1 and self._order(group) <= abs(k):
                return _TOO_FEW
            return Numerical.missing_hazards(self._general, powers, 0.0, k)
        if not age:
            return "at age 0 the hazard is 0 or infinite"
        if family.accelerated:
            # The hazard is at most the shape times a linear function of z.
            return None if k > 0 and not others else "that moment is not known to exist"
        if any(self._order(each) + k * power <= 0 for each, power in powers.items()):
            return _TOO_FEW
        if "gamma" in self.model.terms.matrices:
            return "the shape may be so large that this moment is not known to exist"
        return Numerical.missing_hazards(self._general, powers, family.clock.anchor(age), k)

    def missing_life(self, group: str, age: float, k: int) -> str | None:
        if k < 0:
            return NOT_ESTABLISHED
        if (shape := self.fixed_shape(group)) is None:
            return "the shape may be near 0, where lives scatter without bound"
        terms = self.model.terms
        plain = terms.ordinary and not terms.spread
        failures = terms.samples[terms.names[terms.position(group)]].failures if plain else 0
        return None if failures * shape > k else _TOO_FEW


class ConjugateInLogTime(InLogTime, Conjugate):
    pass


class NumericalInLogTime(InLogTime, Numerical):
    pass
