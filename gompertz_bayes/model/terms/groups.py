"""Named groups of units, each with a level of its own."""

from collections.abc import Iterable, Mapping
from copy import copy
from functools import cached_property
from typing import Any, Self

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.axis import common_axis
from gompertz_bayes.data.background import warn_of_column
from gompertz_bayes.data.covariates import Covariates
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model.families.family import Family
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.note import Note
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.priors import Gamma

UNNAMED = "all"
NEW = "(new)"


class Groups:
    """The terms of a model without covariates. `RegressionTerms` adds those.

    Attributes:
        samples: The data, by group.
        names: The groups that have a level, in the order of every array of parameters.
        seen: Those of them that have data.
        clusters: In a pooled regression, the position among `names` of each row of the data.
        common_shape: Whether the groups share a shape, and with it the law's extras.
        has_r: Whether R is among the variables.
        spread: The prior on the sd of the levels, where they are pooled.
        data: The table of covariates, where there is one.
        matrices: Its rows as numbers, by the name of their coefficients, "beta" or "gamma".
        columns: The names of those matrices' columns.
        lives: How many lives each row of that table counts for, in a mean or an sd of a covariate.
    """

    data: Covariates | None = None
    lives: Array | None = None
    clusters: Index | None = None
    # The column that gives the clusters.
    pool: str | None = None

    def __init__(
        self,
        samples: Mapping[str, Sample],
        *,
        common_shape: bool = True,
        has_r: bool = False,
        spread: Gamma | None = None,
    ) -> None:
        self.samples, self.common_shape, self.has_r = samples, common_shape, has_r
        self.matrices: dict[str, Array] = {}
        self.columns: dict[str, list[str]] = {}
        self._name_levels([*samples], spread)
        scattered = {each.overdispersed for each in samples.values() if each.known_units is None}
        if len(scattered) > 1:
            raise DataError(
                "Some of these life tables are overdispersed and some are not. Pass "
                "overdispersed=True for all of them, or for none."
            )
        self.overdispersed = any(scattered)
        if self.excess and any(each.background is None for each in samples.values()):
            raise DataError(
                "Some groups have a background hazard and some have none, so excess hazards would "
                "be set against those of all causes. Give every group one; it may be 0."
            )
        self.axis = common_axis({name: sample.axis for name, sample in samples.items()})
        if self.excess:
            warn_of_column(samples.values(), self.axis)

    def with_samples(self, samples: Mapping[str, Sample]) -> Self:
        """The same terms for other samples of the same groups, kind of record and rows."""
        terms = copy(self)
        terms.samples = samples
        for name in vars(self):
            if isinstance(getattr(type(self), name, None), cached_property):
                del vars(terms)[name]
        return terms

    def _name_levels(self, seen: list[str], spread: Gamma | None) -> None:
        if spread is not None and len(seen) < 2:
            raise DataError("Pooling needs at least two groups. For one, leave the pooling out.")
        if spread is not None and NEW in seen:
            raise DataError(f'"{NEW}" stands for a group that has not been seen. Rename yours.')
        self.seen, self.spread = seen, spread
        self.names = seen if spread is None else [*seen, NEW]
        self._positions = {name: index for index, name in enumerate(self.names)}

    @property
    def free(self) -> bool:
        """Whether each group has a level of its own, with no covariates and no pooling."""
        return self.data is None and self.spread is None

    @cached_property
    def ordinary(self) -> bool:
        """Whether no record has a cutoff or a background hazard.

        With either, the likelihood stays above 0 as the rate falls to 0, so priors must be proper.
        """
        return all(s.cutoff is None and s.background is None for s in self.samples.values())

    @cached_property
    def excess(self) -> bool:
        """Whether the law is that of the hazard beyond a known background."""
        return any(each.background is not None for each in self.samples.values())

    def group(self, group: Any) -> Member:
        """The checked name of the group that a caller gave. None stands for the only one."""
        if group is None and len(self.samples) == 1:
            return self.names[0]
        if group is None or str(group) not in self._positions:
            fault = "Say which group" if group is None else f'There is no group "{group}"'
            raise GompertzError(f"{fault}: pass group= one of {listed(self.names)}.")
        return str(group)

    def each(self, groups: Any) -> list[tuple[Any, Member]]:
        """Each group that a caller means (all, for None), after its label in a table of results."""
        if groups is None:
            groups = self.samples
        elif (
            isinstance(groups, str)
            or str(groups) in self.samples
            or not isinstance(groups, Iterable)
        ):
            groups = [groups]
        return [(name, name) for name in map(self.group, groups)]

    def position(self, group: Member) -> int:
        """The index of the group's level."""
        return self._positions[str(group)]

    def positions(self, group: Member, rows: Any = slice(None)) -> Any:
        """The index of the level of some rows of the group's sample: one for all, or one each."""
        return self.position(group) if self.clusters is None else self.clusters[rows]

    def is_new(self, group: Member) -> bool:
        """Whether it is a pooled group that has not been seen."""
        return self.position(group) == len(self.seen)

    def covariates(self, group: Member) -> Mapping[str, Array]:
        """The group's row of each of `matrices`."""
        return {}

    def coefficients(self, key: str) -> list[str]:
        """The variables' names for the columns of a matrix, such as "beta[age]"."""
        return [f"{key}[{name}]" for name in self.columns[key]]

    def label(self, variable: str, group: Member) -> str:
        """The name of a variable that each group has: "rate", or "rate[stress]"."""
        return variable if len(self.samples) == 1 else f"{variable}[{group}]"

    def shape_label(self, group: Member, variable: str = "shape") -> str:
        """The name of a variable that is shared where the shape is."""
        return variable if self.common_shape else self.label(variable, group)

    @property
    def blocks(self) -> list[list[str]]:
        """The groups of data that share each shape."""
        return [list(self.samples)] if self.common_shape else [[name] for name in self.samples]

    def share_shape(self, group: Member, other: Member) -> bool:
        return self.common_shape or group == other

    @property
    def shown(self) -> list[Member]:
        """The groups to predict and plot where none is named."""
        return list(self.samples)

    def sample_of(self, group: Member) -> Sample | None:
        """The data that follow the group's law, if there are any."""
        return self.samples.get(str(group))

    def ages(self, group: Member) -> tuple[float, float]:
        """The youngest and the oldest age of the data on which the group's law rests."""
        sample = self.samples.get(str(group))
        return self._all_ages if sample is None else sample.age_range

    @cached_property
    def _all_ages(self) -> tuple[float, float]:
        firsts, lasts = zip(*(each.age_range for each in self.samples.values()), strict=True)
        return min(firsts), max(lasts)

    def extrapolation(self, group: Member) -> tuple[Note, ...]:
        """Notes for a group that is unlike any in the data."""
        return ()

    @property
    def title(self) -> str:
        """What follows the law's name in a heading."""
        shapes = "common shape" if self.common_shape else "separate shapes"
        pooled = "" if self.spread is None else ", pooled rates"
        return shapes + pooled if len(self.samples) > 1 else ""

    def description(self, family: Family) -> str:
        """What follows the law's description in a report, to the end of the sentence."""
        level = family.per_group[0].removeprefix("log_")
        if self.spread is not None:
            return f", a common shape, and normal {family.pooled_levels} across groups."
        if len(self.samples) == 1:
            return "."
        if not self.common_shape:
            own = "all of its parameters" if family.extras else f"a shape and a {level}"
            return f", and {own} for each group."
        ratio = ", with proportional hazards" * (len(family.per_group) > 1)
        return f", and a common shape and a {level} for each group{ratio}."


def named_samples(data: Any) -> dict[str, Sample]:
    """A checked copy of one sample, or of a dict of them, with text for names."""
    given = data if isinstance(data, Mapping) else {UNNAMED: data}
    samples = {str(name): sample for name, sample in given.items()}
    if not samples:
        raise DataError("There are no groups. Give at least one Sample.")
    if len(samples) < len(given):
        raise DataError("Two groups have names that read the same. Rename one.")
    for name, sample in samples.items():
        if not isinstance(sample, Sample):
            what = f'Group "{name}"' if given is data else "The data"
            raise DataError(
                f"{what} must be a Sample, not a {type(sample).__name__}. "
                "Use gb.Sample(times, events) for columns, or gb.read_samples for a table."
            )
    return samples
