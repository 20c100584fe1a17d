"""The number of further failures in a fleet: units that are still running, each at its own age."""

import zlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.data.frames import paired_labels
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.validation import count_column, time_column
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model.terms.groups import UNNAMED, Groups
from gompertz_bayes.model.terms.setting import Member, Setting
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.predictions.subject import law_key

# Beyond this many different ages, neighbours are merged.
MOST_AGES = 2000
_GIVE_AGES = "Give the ages of the units that are running, with running=."


@dataclass(frozen=True)
class Running:
    """Running units that follow one law: their different ages, and how many have each."""

    ages: Array
    counts: Array
    merged: bool

    @classmethod
    def at(cls, ages: Array, counts: Array) -> "Running":
        """A negative count takes units away from those of the same age."""
        ages, position = np.unique(ages, return_inverse=True)
        counts = np.round(np.bincount(position, counts))
        ages, counts = ages[counts > 0], counts[counts > 0]
        if len(ages) <= MOST_AGES:
            return cls(ages, counts, False)
        step = np.ptp(ages) / (MOST_AGES - 1)
        position = np.unique((ages - ages[0]) // step, return_inverse=True)[1]
        totals = np.bincount(position, counts)
        return cls(np.bincount(position, counts * ages) / totals, totals, True)

    @classmethod
    def of(cls, sample: Sample) -> "Running":
        """The censored units, without those whose life goes on in another start-stop row."""
        rows = sample.records
        continued = rows.counts - Episodes(rows).lives
        censored = rows.counts * (rows.failures == 0)
        return cls.at(np.append(rows.last, rows.entry), np.append(censored, -continued))

    def simulate(self, law: Law, horizon: float, rng: np.random.Generator) -> Array:
        """A number of failures for each of the laws: the sum of a binomial count for each age."""
        total = np.zeros(law.batch)
        for age, count in zip(self.ages, self.counts, strict=True):
            total += rng.binomial(int(count), law.remaining(age).cdf(horizon))
        return total


@dataclass(frozen=True)
class Fleet:
    """Running units, by their group or their row of covariates.

    Attributes:
        parts: Each group or row that has any, with its units.
        identity: 0 for the fitted units. For others a checksum of their ages and counts, so that
            the failures of different fleets are simulated independently.
    """

    parts: Sequence[tuple[Member, Running]]
    identity: int = 0

    @classmethod
    def fitted(cls, terms: Groups, group: Member | None) -> "Fleet":
        """The censored units of one group, or for None those of a whole regression."""
        sample = terms.samples[UNNAMED] if group is None else terms.sample_of(group)
        if sample is None or sample.known_units is None:
            raise GompertzError(
                "There are no running units to count in a life table, a new group or a new row "
                f"of covariates. {_GIVE_AGES}"
            )
        if not terms.ordinary:
            raise GompertzError(
                "With a cutoff or a background hazard, the data do not say what will befall the "
                f"units that are still running. {_GIVE_AGES}"
            )
        if terms.data is not None and Episodes(terms.samples[UNNAMED].records).any_joined:
            raise GompertzError(
                "Some rows continue others (start-stop rows), so the data do not say which "
                "covariates each running unit has now. Pass their rows, and their ages as running=."
            )
        if group is not None:
            running = Running.of(sample)
            return cls([(group, running)] if len(running.ages) else [])
        rows = sample.records
        censored = np.flatnonzero(rows.failures == 0)
        members = [_setting_of_row(terms, row) for row in censored.tolist()]
        return cls(_by_law(terms, members, rows.last[censored], rows.counts[censored]))

    @classmethod
    def given(
        cls, terms: Groups, members: Sequence[Member], running: ArrayLike, counts: ArrayLike | None
    ) -> "Fleet":
        """Units of these ages. `members` has one group or row for all, or one for each age."""
        ages = time_column(_as_column(running), "running")
        paired_labels({"running": running, "counts": counts})
        numbers = np.ones(len(ages))
        if counts is not None:
            numbers = count_column(_as_column(counts), "counts", len(ages))
        if len(members) not in (1, len(ages)):
            raise DataError(
                f"running has {len(ages):,} ages for {len(members):,} rows or groups. Give one age "
                "for each, or one row or group for all."
            )
        parts = _by_law(terms, [*members] * (len(ages) // len(members)), ages, numbers)
        return cls(parts, 1 + zlib.crc32(np.append(ages, numbers).tobytes()))

    @property
    def members(self) -> tuple[Member, ...]:
        return tuple(member for member, _ in self.parts)

    def keys(self, terms: Groups) -> list[str]:
        """A label for each part, which is the same wherever the same units are counted."""
        return [repr((self.identity, law_key(terms, member))) for member in self.members]

    def simulate(self, horizon: float, rng: np.random.Generator | None, draws: Draws) -> Array:
        """Simulated numbers of further failures, one for each draw.

        Without `rng` the draws set the seed, so that a count is the same wherever it is used.
        """
        total = np.zeros(draws.size)
        for member, running in self.parts:
            law = draws.law(member)
            bits = np.array(law.log_cumulative_hazard(horizon).flat[0]).view(np.uint64)
            seed = [int(bits), draws.model.terms.position(member), self.identity]
            total += running.simulate(law, horizon, rng or np.random.default_rng(seed))
        return total


def _as_column(values: ArrayLike) -> ArrayLike:
    return np.atleast_1d(values) if np.isscalar(values) else values


def _setting_of_row(terms: Groups, row: int) -> Setting:
    """The covariates, and any cluster, of one row of a regression's own data."""
    assert terms.data is not None
    covariates = {key: matrix[row] for key, matrix in terms.matrices.items()}
    position = int(terms.positions(UNNAMED, row))
    return Setting(f"row {row + 1}", terms.data.row(row), covariates, position)


def _by_law(
    terms: Groups, members: Sequence[Member], ages: Array, counts: Array
) -> list[tuple[Member, Running]]:
    """Gather the units that follow the same law."""
    alike: dict[Hashable, list[int]] = {}
    for row in np.flatnonzero(counts).tolist():
        alike.setdefault(law_key(terms, members[row]), []).append(row)
    return [(members[rows[0]], Running.at(ages[rows], counts[rows])) for rows in alike.values()]
