"""What is known of a quantity before any engine has run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.scales import Scale

if TYPE_CHECKING:
    from gompertz_bayes.posterior.draws import Draws
    from gompertz_bayes.posterior.marginals.marginal import Marginal
    from gompertz_bayes.posterior.questions import Questions

# For an order k, the reason why E[θ^k] does not exist, or None if it does.
type Missing = Callable[[int], str | None]

# Moments leave out an infinite value whose chance is below this.
NEGLIGIBLE = 1e-9


def none_missing(k: int) -> None:
    """Every moment exists."""


@dataclass(frozen=True)
class Formula:
    """How a quantity follows from joint draws of the parameters of `groups`.

    `counted` holds the group and the horizon of each count of failures that it simulates.
    """

    posterior: "Questions"
    groups: tuple[str, ...]
    coordinates: Callable[["Draws"], Array]
    counted: frozenset[tuple[str, float]] = frozenset()


@dataclass(frozen=True)
class Endless:
    """What is known of a life that a falling hazard may make infinite.

    Attributes:
        missing: For the moments of its finite values.
        sds_from_infinite: How many posterior sds lie between the draws and an infinite value.
        remedy: What to ask instead, to follow "Use".
    """

    missing: Missing
    sds_from_infinite: Callable[[], float]
    remedy: str


@dataclass(frozen=True)
class Quantity:
    """What a marginal is about: its name, its range, which moments it has, and its formula.

    `later_notes` gives the notes that depend on the computed marginal, such as an interval that
    reaches beyond the data. `computation` is a note on how the marginal was found.
    """

    name: str
    scale: Scale
    missing: Missing = none_missing
    notes: tuple[str, ...] = ()
    formula: Formula | None = None
    later_notes: Callable[["Marginal"], tuple[str, ...]] | None = None
    endless: Endless | None = None
    # Whether E[exp(−aθ)] exists for a given a, where the range alone does not show it.
    has_exp_mean: Callable[[float], bool] | None = None
    computation: str = ""
    # The data's unit, for a length of life.
    unit: str = ""
