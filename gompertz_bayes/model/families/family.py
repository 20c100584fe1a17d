"""What a model needs to know of a law: its parameters, their default priors, and their units.

Engines work in *coordinates*, which are free of bounds and of the unit of time. A group's *level*
is the coordinate that stands for its rate: the log hazard at a typical age of failure, the
*origin*, less the log of the data's crude rate. An *extra* is any parameter beyond these and the
shape, such as the frailty's variance.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import copy
from typing import NamedTuple

from scipy.special import log_expit

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.clock import LINEAR
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.model.families.ratio import HAZARD_RATIO, TIME_RATIO, UNNAMED_RATIO, Ratio
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.priors import Gamma

# Parameters by name. A name such as "log_rate" holds a log. PyMC models pass tensors in place of
# the arrays, so a family may use only arithmetic and the functions of `Maths` on them.
type Values = dict[str, Array]


class Maths(NamedTuple):
    """The functions that turn coordinates into parameters, for arrays or for tensors."""

    exp: Callable[[Array], Array]
    log: Callable[[Array], Array]
    log_expit: Callable[[Array], Array]


NUMPY = Maths(exp, log, log_expit)


class Scales(NamedTuple):
    """The data's own scales, which make coordinates free of the unit of time.

    They are on the family's clock.

    Attributes:
        origin: The age at which hazards are measured, where they depend little on the shape.
        log_crude_rate: Log of the failures per time at risk near that age, or the family's
            `reference` for that.
    """

    origin: Array
    log_crude_rate: Array


class Extra(NamedTuple):
    """A coordinate beyond the level and the shape. As it falls, the parameter `key` goes to 0.

    With a `prior` it is the log of that parameter. With none it is the log odds of a share,
    whose prior is uniform.
    """

    name: str
    key: str
    prior: Gamma | None = None


# The relative sd of a band's true rate about the law's, in an overdispersed life table.
SCATTER = Extra("scatter", "log_scatter", Gamma(1, 5))
# The sd of the normal prior on a level that cannot be flat. Under a cutoff or a background hazard,
# the crude rate may be tens of times the law's.
LEVEL_SD = 3.0


def typical(key: str) -> str:
    """The key of a parameter's value at the centre of pooled groups."""
    name = key.removeprefix("log_")
    return f"{key.removesuffix(name)}typical_{name}"


class Family(ABC):
    """A law with a shape, a level for each group, and perhaps `extras`.

    Attributes:
        name: The value of `law=`.
        title: The law's name in a heading.
        description: The law in a sentence of a report.
        per_group: The parameters that follow a group's level. A covariate's effect adds to each.
        extras: Groups that share a shape share these too.
        clock: Whether the shape acts along time, or along log time.
        conjugate: Whether the rate is gamma given the shape, for exact times.
        classical: Whether the log hazard is linear in age. The priors of the literature, and its
            other methods, such as Lindley's and the pivots, are for that law alone.
        ratio: What the exponential of a coefficient is. A law must say so for it to be shown.
        level_name: What a level measures at the origin, in words.
        pooled_levels: What is normal across pooled groups, in words.
        stretches_time: Whether units that differ only in level have lives in a fixed ratio.
        has_scale: Whether its characteristic life is known as its scale, as Weibull's is.
        rising: Whether the shape must be above 0.
        level_sd: The sd of the normal prior on a level, or None for a flat prior.
        late_level_sd: That sd where all of a group entered late, if a flat prior is then improper.
        origin_quantile: The share of failures before the origin, or None for their mean age.
        no_inverse_moments: Why the parameters in `per_group` have none, if they have none.
        no_life_moments: Why a lifetime is not known to have a posterior mean, if it is not.
    """

    name: str
    title: str
    description: str
    per_group: tuple[str, ...] = ("log_rate",)
    extras: tuple[Extra, ...] = ()
    clock = LINEAR
    conjugate = classical = False
    ratio: Ratio = UNNAMED_RATIO
    level_name = "log hazard"
    pooled_levels = "log rates"
    stretches_time = has_scale = False
    rising = False
    level_sd: float | None = None
    late_level_sd: float | None = None
    origin_quantile: float | None = None
    no_inverse_moments: str | None = None
    no_life_moments: str | None = None

    @abstractmethod
    def law(self, values: Mapping[str, Array]) -> Law:
        """The law with these parameters, which may be arrays."""

    @abstractmethod
    def parameters(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        """The law's parameters, from its "shape", its "level" and its extras' coordinates."""

    @property
    def proportional(self) -> bool:
        """Whether units that differ only in level have hazards in a fixed ratio."""
        return self.ratio is HAZARD_RATIO

    @property
    def accelerated(self) -> bool:
        """Whether a covariate's effect adds to log life."""
        return self.ratio is TIME_RATIO

    def ratio_under(self, shape_formula: bool) -> Ratio | None:
        """The meaning of exp(beta), or None if a shape formula leaves it without one."""
        return self.ratio

    def log_time_scale(self, values: Mapping[str, Array]) -> Array:
        """The location of log life, for a law that `stretches_time`."""
        raise NotImplementedError

    def log_time_ratio(self, beta: Array, shape: Array) -> Array:
        """What a coefficient adds to log life, for a law that `stretches_time`."""
        level = self.per_group[0]
        with_it, without = ({"shape": shape, level: each} for each in (beta, 0 * beta))
        return self.log_time_scale(with_it) - self.log_time_scale(without)

    def introduction(self, covariates: bool) -> list[str]:
        """Notes for a law whose parameters are not those of a hazard."""
        return []

    def has_hazard_at(self, age: float) -> bool:
        """Whether the hazard there is a number above 0 whatever the shape."""
        return True

    def age_for_hazard_ratio(self) -> str:
        """The error for a ratio of hazards that changes with age, and was asked for without one."""
        return "The ratio of these hazards changes with age. Pass an age, t=."

    def instead_of_hazard_ratio(self) -> str:
        """What to use, where a regression has no variable "hazard_ratio[...]"."""
        return ""

    def require_doubling_time(self) -> None:  # noqa: B027 - most laws have one
        """Refuse a law whose hazard does not grow by a fixed factor."""

    def with_extras(self, coordinates: Values, scales: Scales, maths: Maths) -> Values:
        """`parameters`, and the extras whose coordinates are their logs."""
        logs = {extra.key: coordinates[extra.name] for extra in self.extras if extra.prior}
        return self.parameters(coordinates, scales, maths) | logs

    def for_records(self, ordinary: bool, overdispersed: bool) -> "Family":
        """The family as these records need it: with a proper prior on levels, or with scatter."""
        if ordinary and not overdispersed:
            return self
        found = copy(self)
        found.conjugate = found.classical = False
        found.extras += (SCATTER,) * overdispersed
        found.level_sd = self.level_sd or (None if ordinary else LEVEL_SD)
        return found

    def check(self, sample: Sample, whose: str = "") -> None:  # noqa: B027 - most laws allow any
        """Refuse, by a `RowError`, what cannot happen under this law."""

    def meaning(self, key: str, shape_formula: bool, origin: float) -> str:
        """What a reader must know to use a printed parameter, if its name does not say it all."""
        if key == "log_spread":
            return f"spread is the sd of the {self.pooled_levels}."
        return ""

    def reference(self, log_crude_rate: float, sd: float) -> float:
        """What a level is measured from, for failures with this rate and this sd of ages."""
        return log_crude_rate

    def levels_in(self, values: Values) -> list[str]:
        """The keys of `per_group`, and of their typical values where there are any."""
        return [key for each in self.per_group for key in (each, typical(each)) if key in values]

    def shifted(self, values: Values, effects: Values, maths: Maths = NUMPY) -> Values:
        """The parameters of a unit whose covariates have the effects "beta" and "gamma"."""
        values = dict(values)
        if "beta" in effects:
            values |= {key: values[key] + effects["beta"] for key in self.levels_in(values)}
        if "gamma" in effects and self.rising:
            # A factor keeps the shape above 0. Its log is kept for covariates that lie far from 0.
            base = values["log_shape"] if "log_shape" in values else maths.log(values["shape"])
            values["log_shape"] = base + effects["gamma"]
            values["shape"] = maths.exp(values["log_shape"])
        elif "gamma" in effects:
            values["shape"] = values["shape"] + effects["gamma"]
        return values
