"""Which posteriors and moments can be shown to exist, from an upper bound on the likelihood.

Since 1 − e^−x ≤ x^p for any p in [0, 1], a failure within an interval is at most as likely as an
exact failure at the most favourable age in it, raised to the power p. That bound has the conjugate
form, so the rates integrate out of it. What is left grows no faster than the exponential of a
linear function of the shapes and coefficients. A normal prior outweighs any such growth. Under
another prior, the integral is finite if the log of bound × prior falls on both sides.
"""

from collections.abc import Mapping

import numpy as np

from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.likelihood.conjugate.groups import ROUNDING
from gompertz_bayes.likelihood.conjugate.rates import gamma_form
from gompertz_bayes.likelihood.conjugate.tails import FALLING, RISING
from gompertz_bayes.likelihood.existence import no_failure_error
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.numerics.types import Array


class Bounds:
    """The tails of that bound, for one model. Arrays have an entry for each group.

    Attributes:
        a: The failures plus the alpha of the rate's prior. Near 0, the posterior density of the
            rate λ is at most a multiple of λ^(a − 1).
    """

    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        self._prior = prior
        self._coordinates, model = coordinates, coordinates.model
        self._model, rows = model, coordinates.rows
        self._rows = rows
        alphas, log_betas, ages = zip(
            *(gamma_form(model.rate_of(name)) for name in model.terms.names), strict=True
        )
        self._alpha, self._has_proper_prior = np.array(alphas), np.isfinite(log_betas)
        self._prior_readings = np.array([model.family.clock.anchor(age or 0.0) for age in ages])
        unseen = np.zeros(len(model.terms.names) - rows.groups)
        self.a = np.append(rows.group_failures, unseen) + self._alpha
        # Time at risk, or a proper prior, makes the density fall exponentially as the rate grows.
        at_risk = np.append(rows.total(rows.records.at_risk), unseen)
        self._limited_above = (at_risk > 0) | self._has_proper_prior

    def require_proper(self) -> None:
        model = self._model
        # A normal prior on the levels limits every rate, given one failure to set its scale.
        has_normal_levels = model.family.level_sd or model.terms.spread
        for index, group in enumerate(model.terms.samples):
            if has_normal_levels and self._rows.failures:
                break
            if not self.a[index]:
                raise no_failure_error(model, group)
            if not self._limited_above[index]:
                title = "the sample" if group == UNNAMED else f'group "{group}"'
                remedy = "Give it" if model.plain else "Use gb.Lifetimes with the Gompertz law and"
                raise ImproperPosteriorError(
                    f"The data put no limit on the rate: {title} has no unit known to have lived. "
                    f"{remedy} a Gamma(alpha, beta) prior on the rate."
                )
        for side in self._sides_not_shown_to_fall(np.zeros(len(self.a)), 0.0):
            rising = " If the hazard cannot fall, use Matching(positive=True)." * (side == FALLING)
            raise ImproperPosteriorError(
                f"The posterior may be improper: the data set no firm "
                f"{'upper' if side == RISING else 'lower'} limit on the shape.{rising} "
                "A Normal(mu, sigma) prior on the shape, or a known shape, always serves."
            )

    def product_has_mean(self, powers: Mapping[int, int], age: float) -> bool:
        """Whether Π h_g(age)^k_g is known to have a posterior mean, for the groups' hazards h_g.

        `powers` gives each k_g by the group's position, and `age` is on the family's clock.
        """
        if self._model.family.level_sd:
            return True
        k = np.zeros(len(self.a))
        k[list(powers)] = list(powers.values())
        if ((k < 0) & (self.a + k <= 0)).any() or ((k > 0) & ~self._limited_above).any():
            return False
        return not self._sides_not_shown_to_fall(k, age)

    def _sides_not_shown_to_fall(self, k: Array, age: float) -> list[int]:
        """The sides on which some shape's tail is not shown to fall exponentially."""
        own, sides = self._coordinates, []
        for at, block in enumerate(own.free, own.part["shape"].start):
            if self._prior.inverse_sd[at]:
                continue
            members, unit = own.block_of == block, own.units[block]
            matching = unit * self._prior.times[:, at].sum()
            for side in (RISING,) if own.positive[at] else (RISING, FALLING):
                prior_slope = -self._prior.beta[at] * unit if side == RISING else matching
                slopes = self._slopes(side, k, age)[members]
                rounding = ROUNDING * (np.abs(slopes).sum() + abs(prior_slope))
                if slopes.sum() + prior_slope >= -rounding:
                    sides.append(side)
        return sides

    def _slopes(self, side: int, k: Array, age: float) -> Array:
        """Each group's part in the slope of the log bound against |c|, for a far shape c.

        Ages are multiplied by the side, so that the greatest always dominates. Then b(c) of `Rate`
        grows as exp(|c|·edge), where `edge` is the greatest age at risk. With the rate integrated
        out, each failure adds its age less the edge to the slope. So does each of the prior's alpha
        failures at the prior's age, and each of the k powers of the hazard at `age`.
        """
        rows, table, alpha = self._rows, self._rows.records, self._alpha
        read = self._model.family.clock.read
        ages_at_risk = np.where(
            table.at_risk > 0, read(table.last) if side == RISING else -table.entry, -np.inf
        )
        prior_age = self._prior_readings * (side == RISING)
        edge = rows.greatest(ages_at_risk)
        edge = np.where(self._has_proper_prior, np.maximum(edge, prior_age), edge)
        # A central rate lies between the hazards at a band's ends. Where a band with deaths touches
        # the last, the tail still falls, though slowly, so the band is taken as a little shorter.
        width = table.width + (1 - 1e-9) * table.band
        greatest_failure_age = read(table.last + width) if side == RISING else -table.last
        slope_per_failure = greatest_failure_age - edge[rows.group]
        # A failure in an interval takes the power p = 1 if that lowers the slope, and else p = 0.
        counted = table.failures * ((width == 0) | (slope_per_failure <= 0))
        # The integral over the rate needs a total power above 0. Any shortfall is made up from the
        # failures that were not counted, at the steepest of their slopes.
        shortfall = np.maximum(-(rows.total(counted) + alpha + k), 0.0)
        steepest = rows.greatest(np.where(width > 0, np.maximum(slope_per_failure, 0.0), 0.0))
        of_failures = rows.total(counted * slope_per_failure) + shortfall * steepest
        return of_failures + alpha * (prior_age - edge) + k * (side * age - edge)
