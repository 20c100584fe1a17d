"""The chance of failure, 1 − R, with all its digits even where R rounds to 1.

R is held as its log odds y, and the log odds of 1 − R are −y. So the distribution is mirrored, and
nothing is subtracted.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from gompertz_bayes.numerics.quadrature import Table
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.marginals.scales import PROBABILITY
from gompertz_bayes.posterior.marginals.tabulated import Distribution, TabulatedMarginal
from gompertz_bayes.reason import positive_moments_only


@dataclass(frozen=True)
class LogOddsOfR:
    """The formula of an R for which `1 - R` gives `chance_of_failure`, named `failure_name`."""

    of_draws: Callable[[Draws], Array]
    failure_name: str

    def __call__(self, draws: Draws) -> Array:
        return self.of_draws(draws)


def chance_of_failure(r: Marginal, name: str = "chance of failure") -> Marginal:
    """1 − R for any reliability. It is exact if R is."""
    if r.quantity.scale is not PROBABILITY or not isinstance(r, TabulatedMarginal | DrawsMarginal):
        return r._combined(1, "-", r, name)
    log_odds = r.derivation.coordinates
    quantity = replace(
        r.quantity,
        name=name,
        missing=positive_moments_only,
        derivation=replace(r.derivation, coordinates=lambda draws: -log_odds(draws)),
        later_notes=lambda _: tuple(r._own_remarks),
    )
    if isinstance(r, TabulatedMarginal):
        return TabulatedMarginal(quantity, _mirrored(r._distribution))
    return DrawsMarginal(quantity, -r._coordinates, r._independent)


def _mirrored(of_y: Distribution) -> Distribution:
    """The distribution of −y."""
    table = of_y.table
    return Distribution(
        Table(
            -(table.left + table.width)[::-1],
            table.width[::-1],
            -table.nodes[::-1, ::-1],
            table.values[::-1, ::-1],
            table.weights[::-1, ::-1],
            table.log_integral,
        ),
        lambda y: of_y.log_density(-y),
        lambda log_factor: of_y.log_mean(lambda y: log_factor(-y)),
        below=of_y.above,
        above=of_y.below,
    )
