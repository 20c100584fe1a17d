"""The units that a prediction is about: one group, or a population of unlike units."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from gompertz_bayes.data.covariates import label
from gompertz_bayes.distribution.background import Background, WithBackground
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.distribution.population import Population
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.latest import Latest
from gompertz_bayes.model import Model
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.model.terms.setting import Member, row_of
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.notes.of_predictions import background_notes, in_one_cluster
from gompertz_bayes.posterior.predictions.kinds import Prediction
from gompertz_bayes.progress import steps

# The most laws (members times draws) to hold in memory at once.
_CHUNK = 1 << 16
_OVER_CLUSTERS = 'For the population over all that were seen, give the rows their column "{pool}".'


@dataclass(frozen=True)
class Subject:
    """Whom a prediction is about: one group or row of covariates, or a population of them.

    `members` are those groups or rows, and `sizes` their numbers of units.
    """

    label: Callable[[str], str]
    members: tuple[Member, ...]
    sizes: tuple[int, ...] = (1,)
    background: Background | None = None
    # Notes on how a population was made up.
    remarks: tuple[str, ...] = ()
    # A law with a background tabulates its cumulative hazard, which later questions can reuse.
    latest_laws: Latest[tuple[Member, Draws], Law] | None = None

    @classmethod
    def group(cls, terms: Groups, group: Any) -> "Subject":
        found = terms.group(group)
        return cls(partial(terms.label, group=found), (found,))

    @classmethod
    def population(cls, model: Model, rows: Any) -> "Subject":
        terms = model.terms
        groups = [] if rows is None else [group for _, group in terms.each(rows)]
        if not groups:
            raise GompertzError(
                "The population is empty. Give a data frame of covariates, or a list of groups."
            )
        keys = [law_key(terms, group) for group in groups]
        members = dict(zip(keys, groups, strict=True))
        # Covariates that are held at one value tell this population from the next.
        settings = [row_of(group) for group in members.values()]
        held = [
            f", {name}={label(value)}"
            for name, value in settings[0].items()
            if all(row[name] == value for row in settings)
        ]
        title = f"{len(groups):,} row{'s' * (len(groups) > 1)}{''.join(held)}"
        remarks = in_one_cluster(model, groups, _OVER_CLUSTERS)
        sizes = tuple(Counter(keys).values())
        return cls(partial(_bracketed, title), (*members.values(),), sizes, remarks=remarks)

    @property
    def is_plain(self) -> bool:
        """Whether it is one group or row, with no other causes."""
        return len(self.members) == 1 and self.background is None

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The notes on it and its background, which are the same at every point of a band."""
        return self.remarks + (() if self.background is None else background_notes(self.background))

    def coordinates(self, asked: Prediction, draws: Draws) -> Array:
        return self.coordinates_of_each([asked], draws)[0]

    def coordinates_of_each(self, asked: Sequence[Prediction], draws: Draws) -> list[Array]:
        """The working coordinate of each prediction, under each draw.

        Build each law once and reuse it for every prediction, because a law caches its integrals.
        """
        found: list[list[Array]] = [[] for _ in asked]
        for whole in map(self._law, steps(self.parts(draws))):
            age, law = 0.0, whole
            for each, parts in zip(steps(asked), found, strict=True):
                if each.age != age:
                    age, law = each.age, whole.remaining(each.age) if each.age else whole
                parts.append(each.coordinate(law))
        return [np.hstack(parts) for parts in found]

    def parts(self, draws: Draws) -> list[Draws]:
        """The draws in batches, small enough for the laws of all members to fit in memory."""
        if len(self.members) == 1:
            return [draws]
        step = max(_CHUNK // (len(self.members) * draws.size[0]), 1)
        starts = range(0, draws.size[1], step)
        return [draws.select((slice(None), slice(start, start + step))) for start in starts]

    def _law(self, draws: Draws) -> Law:
        if self.latest_laws is None or len(self.members) > 1:
            return self._new_law(draws)
        return self.latest_laws.get((self.members[0], draws), partial(self._new_law, draws))

    def _new_law(self, draws: Draws) -> Law:
        one = len(self.members) == 1
        law = draws.model.family.law(
            draws.values(self.members[0]) if one else draws.side_by_side(self.members)
        )
        if self.background is not None:
            law = WithBackground(law, self.background)
        return law if one else Population(law, np.log(self.sizes))


def law_key(terms: Groups, member: Member) -> Hashable:
    """A value that is equal for two groups or rows exactly if they follow the same law."""
    return terms.position(member), *(x.tobytes() for x in terms.covariates(member).values())


def two_groups(terms: Groups, first: Any, second: Any) -> tuple[Member, Member]:
    """The names of two groups or rows of covariates, which must differ."""
    pair = terms.group(first), terms.group(second)
    if pair[0] == pair[1]:
        raise GompertzError(f'Two different groups are needed, but both are "{pair[0]}".')
    return pair


def _bracketed(title: str, name: str) -> str:
    return f"{name}[{title}]"
