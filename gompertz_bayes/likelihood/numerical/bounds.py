"""What can be shown to exist in a model with no closed form, from a bound on its likelihood.

Since 1 − e^−x ≤ x^p for any p in [0, 1], a failure within an interval is at most as likely as p of
an exact failure somewhere in it. With the rates integrated out, the bound grows no faster than the
exponential of a linear function of the shapes and coefficients. A normal prior outweighs that;
under any other prior the slope decides.
"""

from collections.abc import Mapping

import numpy as np

from gompertz_bayes.errors import ImproperPosteriorError
from gompertz_bayes.likelihood.conjugate.groups import ROUNDING
from gompertz_bayes.likelihood.conjugate.tails import FALLING, RISING
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.numerics.types import Array


class Bounds:
    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        self._prior = prior
        self._coordinates, self._model = coordinates, coordinates.model
        rows = self._rows = coordinates.rows
        unseen = len(self._model.terms.names) - rows.groups
        self.failures = np.pad(rows.group_failures, (0, unseen))
        # A rate's density is at most λ^(a − 1) near 0, and falls exponentially if it is capped.
        self._a = self.failures + prior.rate_alpha
        at_risk = np.pad(rows.total(rows.records.at_risk), (0, unseen))
        self._capped = (at_risk > 0) | (prior.rate_alpha > 0)

    def require_proper(self) -> None:
        model = self._model
        remedy = "Give it" if model.plain else "Use gb.Lifetimes with the Gompertz law and"
        for index, group in enumerate(model.terms.samples):
            title = "the sample" if group == UNNAMED else f'group "{group}"'
            if model.family.level_sd or model.terms.spread:
                if self._rows.failures:
                    continue
                title = "every group" if len(model.terms.samples) > 1 else title
            if not self._a[index] or not self._capped[index]:
                fault = "no unit known to have lived" if self._a[index] else "no failure"
                raise ImproperPosteriorError(
                    f"The data put no limit on the rate: {title} has {fault}. "
                    f"{remedy} a Gamma(alpha, beta) prior on the rate."
                )
        for side in self._open_sides(np.zeros(len(self._a)), 0.0):
            rising = " If the hazard cannot fall, use Matching(positive=True)." * (side == FALLING)
            raise ImproperPosteriorError(
                f"The posterior may be improper: the data set no firm "
                f"{'upper' if side == RISING else 'lower'} limit on the shape.{rising} "
                "A Normal(mu, sigma) prior on the shape, or a known shape, always serves."
            )

    def product(self, powers: Mapping[int, int], age: float) -> bool:
        """Whether a product of powers of the groups' hazards is known to have a mean.

        `age` is on the family's clock.
        """
        if self._model.family.level_sd:
            return True
        k = np.zeros(len(self._a))
        k[list(powers)] = list(powers.values())
        if ((k < 0) & (self._a + k <= 0)).any() or ((k > 0) & ~self._capped).any():
            return False
        return not self._open_sides(k, age)

    def _open_sides(self, k: Array, age: float) -> list[int]:
        """The sides on which some shape's tail is not shown to fall exponentially."""
        own, sides = self._coordinates, []
        for at, block in enumerate(own.free, own.part["shape"].start):
            if self._prior.inverse_sd[at]:
                continue
            members, unit = own.block_of == block, own.units[block]
            matching = unit * self._prior.times[:, at].sum()
            for side in (RISING,) if own.positive[at] else (RISING, FALLING):
                prior = -self._prior.beta[at] * unit if side == RISING else matching
                slopes = self._slopes(side, k, age)[members]
                if slopes.sum() + prior >= -ROUNDING * (np.abs(slopes).sum() + abs(prior)):
                    sides.append(side)
        return sides

    def _slopes(self, side: int, k: Array, age: float) -> Array:
        """Each group's part in the slope of the log bound, as the shape runs to one side."""
        rows, table, alpha = self._rows, self._rows.records, self._prior.rate_alpha
        # Signed by the side: the age that rules the time at risk, and the worst age of a failure.
        read = self._model.family.clock.read
        watched = np.where(
            table.at_risk > 0, read(table.last) if side == RISING else -table.entry, -np.inf
        )
        edge = rows.greatest(watched)
        edge = np.where(alpha > 0, np.maximum(edge, 0.0), edge)
        # A central rate lies between the hazards at a band's ends. Where a band with deaths touches
        # the last, the tail still falls, though slowly, so the band is taken as a little shorter.
        width = table.width + (1 - 1e-9) * table.band
        worst = read(table.last + width) if side == RISING else -table.last
        cost = worst - edge[rows.group]
        used = table.failures * ((width == 0) | (cost <= 0))
        wanting = np.maximum(-(rows.total(used) + alpha + k), 0.0)
        dearest = rows.greatest(np.where(width > 0, np.maximum(cost, 0.0), 0.0))
        return rows.total(used * cost) + wanting * dearest - alpha * edge + k * (side * age - edge)
