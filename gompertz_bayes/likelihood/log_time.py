"""Which posteriors and moments exist under a law of log time, with any engine.

As the shape c falls to 0, lives scatter without bound. Its posterior density there behaves as
c^(d − 1), and d is called its *order*. The posterior is proper if d > 0, and E[c^−k] is finite if
d > k. A flat prior has d = 1. Each failure after age 0 adds 1, since its density has a factor c,
and each factor 1/c of the default prior takes 1 away.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gompertz_bayes.distribution.log_time import ENDLESS
from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.likelihood.conjugate.likelihood import Conjugate
from gompertz_bayes.likelihood.existence import Existence
from gompertz_bayes.likelihood.numerical.existence import NumericalExistence
from gompertz_bayes.likelihood.numerical.likelihood import Numerical
from gompertz_bayes.model.parameters import Variable
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Mask
from gompertz_bayes.priors import Jeffreys
from gompertz_bayes.reason import (
    NO_INVERSE_MOMENTS,
    Reason,
    not_established,
    shape_reaches_zero,
)

_TOO_FEW = not_established("that moment is not known to exist with so few failures")
_MATCHING_IN_LOG_TIME = (
    "the improper matching prior in log time (1/shape^(k + 1), for k groups that have failures and "
    "were watched from age 0)"
)


class LogTimeExistence(Existence):
    """It adds the limit of a small shape to the rules that hold for any numerical likelihood."""

    def __init__(self, likelihood: Numerical) -> None:
        self._likelihood, self._model = likelihood, likelihood.model
        self._any_law = NumericalExistence(likelihood, likelihood.first_prior)

    @cached_property
    def _known_from_birth(self) -> Mask:
        """Whether each group's survival from age 0 is limited by its data, or by its prior."""
        with_prior = self._model.survival_priors
        rows = self._likelihood.coordinates.rows
        return rows.from_birth | np.array([name in with_prior for name in self._model.terms.seen])

    @cached_property
    def _orders(self) -> list[float]:
        """A lower bound on the order d, for each block of groups that share a shape."""
        own, prior = self._likelihood.coordinates, self._likelihood.first_prior
        rows, found = own.rows, [np.inf] * len(own.shapes)
        # A Weibull group that entered late can keep its hazard as its shape falls to 0, by a rate
        # that grows as 1/c. Its failures then add nothing to the order.
        counted = self._known_from_birth | self._model.family.accelerated
        table = rows.records
        # Nor does a failure that another cause may explain, or that had to come within a window.
        adds = (table.background == 0) & (table.cutoff * table.entry == 0) & (table.last > 0)
        failures = counted * rows.total(table.failures * adds)
        for at, block in enumerate(own.free, own.part["shape"].start):
            # A factor exprel(−cτ) of the prior is 1/c where τ is infinite.
            of_prior = prior.powers @ (prior.times[:, at] > ENDLESS**0.5)
            found[block] = 1 + failures[own.block_of[: rows.groups] == block].sum() - of_prior
        return found

    def _order(self, group: Member) -> float:
        return self._orders[
            self._likelihood.coordinates.block_of[self._model.terms.position(group)]
        ]

    def _late(self, group: Member) -> bool:
        """Whether nothing limits the group's survival from age 0, as where all entered late."""
        position, rows = self._model.terms.position(group), self._likelihood.coordinates.rows
        return position >= rows.groups or not self._known_from_birth[position]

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
        # A life is a multiple of rate^(−1/shape), and near 0 the rate's density is rate^(a − 1).
        terms = self._model.terms
        if not terms.ordinary or terms.spread:
            return _TOO_FEW
        return None if self._any_law.bounds.a[terms.position(group)] * shape > k else _TOO_FEW

    def missing_doubling_time(self, group: Member, k: int) -> Reason | None:
        return not_established("the hazard has no fixed doubling time")


class NumericalInLogTime(Numerical):
    """A Weibull, log-normal or log-logistic model with no closed form."""

    @cached_property
    def existence(self) -> Existence:
        return LogTimeExistence(self)


class ConjugateInLogTime(Conjugate):
    """Weibull groups. Which moments exist is decided as for the same model's numerical form."""

    @cached_property
    def _numerical(self) -> Numerical:
        return NumericalInLogTime(self.model)

    @cached_property
    def existence(self) -> Existence:
        return self._numerical.existence

    def priors(self) -> dict[str, object]:
        if self.model.rate is None:
            return self._numerical.priors()
        names = self.model.terms.samples
        shapes = {name: self.model.shape_of(name) or _MATCHING_IN_LOG_TIME for name in names}
        rates = {name: self.model.rate_of(name) or Jeffreys() for name in names}
        return {"shape, if above 0,": _one_or_each(shapes), "rate": _one_or_each(rates)}

    def observed_ages(self, group: Member) -> tuple[float, float]:
        """In time, where the exposure holds them in log time."""
        return self.model.terms.ages(group)


def _one_or_each(by_group: Mapping[str, object]) -> object:
    distinct = set(by_group.values())
    return distinct.pop() if len(distinct) == 1 else by_group
