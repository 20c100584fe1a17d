"""What is known of a quantity before any engine has run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array, Values
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.scales import Scale
from gompertz_bayes.reason import (
    Missing,
    Reason,
    none_missing,
)

# Moments leave out an infinite value whose chance is below this.
NEGLIGIBLE = 1e-9


# A marginal's quantile function.
type Quantiles = Callable[[ArrayLike], Values]


class Source[Marginal](Protocol):
    """All that a marginal needs of the posterior that it came from."""

    def _some_draws(self, size: int | None, rng: np.random.Generator) -> Draws: ...

    def _sampled(self, quantity: "Quantity") -> Marginal: ...

    def _combined(self, left: object, sign: str, right: object, name: str = "") -> Marginal: ...

    def _cautions_on(self, answer: Marginal) -> list[str]: ...


@dataclass(frozen=True)
class Derivation:
    """How a quantity follows from joint draws of the parameters of `groups`.

    `counted` holds the group and the horizon of each count of failures that it simulates.
    `other_fits` is whether it also rests on the draws of another posterior.
    """

    posterior: Source[Any]
    groups: tuple[Member, ...]
    coordinates: Callable[[Draws], Array]
    counted: frozenset[tuple[str, float]] = frozenset()
    other_fits: bool = False


@dataclass(frozen=True)
class Endless:
    """What is known of a life that a falling hazard may make infinite.

    Attributes:
        missing: For the moments of its finite values.
        sds_from_infinite: How many posterior sds lie between the draws and an infinite value.
        reason: Why the life as a whole has no mean, and what to ask for in its place.
    """

    missing: Missing
    sds_from_infinite: Callable[[], float]
    reason: Reason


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
    derivation: Derivation | None = None
    later_notes: Callable[[Quantiles], tuple[str, ...]] | None = None
    endless: Endless | None = None
    # Whether E[exp(−aθ)] exists for a given a, where the range alone does not show it.
    has_exp_mean: Callable[[float], bool] | None = None
    computation: str = ""
    # The data's unit, for a length of life.
    unit: str = ""
