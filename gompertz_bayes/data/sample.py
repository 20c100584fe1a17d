"""Lifetimes of one group of units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Literal, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import positive_number, whole_number
from gompertz_bayes.data.axis import Axis
from gompertz_bayes.data.frames import keep_labels, paired_labels
from gompertz_bayes.data.records import Records
from gompertz_bayes.data.validation import (
    count_column,
    event_column,
    numbers,
    refuse_rows,
    time_column,
)
from gompertz_bayes.errors import DataError
from gompertz_bayes.numerics.types import Array, Mask, frozen

# The names of the two groups that R compares.
SIDES = ("strength", "stress")


@dataclass(frozen=True)
class Design:
    """How observation stopped. The likelihood ignores it; simulated repeats of the test follow it.

    `limit` is the planned end of a type I test. "hybrid" stops at `limit` or at failure number
    `failures`, whichever comes first.
    """

    kind: Literal["complete", "type1", "type2", "hybrid", "progressive", "random"]
    limit: float | None = None
    failures: int | None = None


class Sample:
    """The lifetimes of one group of units, such as parts, patients or animals.

    A unit is *censored* if it was still running when last seen, so that its life is only known to
    be longer. It has *late entry* (left truncation) if it came under observation at an age above 0,
    and would have been missed had it failed before. A sample is checked when it is made, and cannot
    be changed. For other kinds of data see `intervals` and `life_table`, and for files
    `gb.read_samples`.

    A sample also has a *design*, the rule by which its test stopped. No fit depends on it, but the
    bootstrap repeats it. `type2`, `progressive`, `gb.simulate` and, for a complete sample without
    late entry, `censor` declare one. Otherwise it is the simplest that fits the data, so a
    progressive or hybrid test read from a file is not recognised as one.

    Args:
        times: The age at which each unit failed or was last seen.
        events: 1 for a failure, 0 for a censored unit. By default all failed.
        entry: The age at which each unit came under observation. By default 0.
        counts: How many units each row stands for. By default 1.
        cutoff: For records that hold only failures: the age by which each unit had to fail to be
            recorded at all (right truncation). inf for a unit that had no such limit.
        background: The known hazard (rate of failure) from other causes at each unit's time, per
            unit of `times`. The fitted law is then that of the excess hazard. It may be missing for
            a censored unit, and does not go with `cutoff`.
        unit: The unit of time: "hours", "days", "weeks", "months" or "years", or a shorter one such
            as "seconds". It labels results, is saved with them, and lets `with_background` convert
            a table that is in another unit.

    Examples:
        >>> gb.Sample([12, 30, 41, 60], events=[1, 1, 1, 0], counts=[1, 1, 1, 7])
        Sample(units=10, failures=3, times 12 to 60)
    """

    # Whether each failure has a time, as it has not in intervals and life tables.
    has_times = True
    _cutoff: Array | None = None
    _background: Array | None = None
    overdispersed: bool = False
    """Whether this is a life table whose bands' rates may stray from the law."""
    # What the times measure, where a header or the user said.
    axis = Axis()

    def __init__(
        self,
        times: ArrayLike,
        events: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        *,
        cutoff: ArrayLike | None = None,
        background: ArrayLike | None = None,
        unit: str | None = None,
    ) -> None:
        self.axis = self.axis.in_unit(unit)
        self._times = frozen(time_column(times, "time"))
        rows = self._rows = len(self._times)
        self._events = frozen(np.ones(rows, bool) if events is None else event_column(events, rows))
        # These two are None where every unit entered at 0, and where no counts were given.
        self.late_entry = None if entry is None else _late_entry(entry, self._times)
        self.given_counts = None if counts is None else frozen(count_column(counts, "count", rows))
        self.declared_design: Design | None = None
        given = {"times": times, "events": events, "entry": entry, "counts": counts}
        keep_labels(self, paired_labels(given | {"cutoff": cutoff, "background": background}))
        self._require_units()
        if cutoff is not None and background is not None:
            raise DataError(
                "cutoff does not go with background: the chance of being recorded would need the "
                "other causes' hazard over the whole window, not at one time. Fit all causes with "
                "cutoff alone."
            )
        if cutoff is not None:
            self._set_cutoff(cutoff, np.where(self._events, self._times, np.inf))
        if background is not None:
            self._background = frozen(_hazards(background, self._events))

    def _set_cutoff(self, cutoff: ArrayLike, failed_by: Array) -> None:
        ages = numbers(cutoff, "cutoff", self._rows)
        refuse_rows(np.isnan(ages), "cutoff is missing. For a unit that had none, give inf.")
        refuse_rows(
            np.isinf(failed_by) & (ages < np.inf),
            "the unit did not fail, but its cutoff ({}) says that only failures were recorded. If "
            "units still running were recorded too, they are censored: leave out cutoff.",
            ages,
        )
        refuse_rows(
            (ages < failed_by) | (ages <= 0),
            "cutoff is {}, so a failure at {} could not have been recorded. Both are ages on the "
            "same clock: correct them, or remove the row.",
            ages,
            failed_by,
        )
        if np.isfinite(ages).any():
            self._cutoff = frozen(ages)

    def _require_units(self) -> None:
        if self.units == 0:
            raise DataError("Every count is 0, so there are no units. Give at least one unit.")

    @classmethod
    def type2(cls, failures: ArrayLike, n: int, *, unit: str | None = None) -> Self:
        """A test that stopped at a set number of failures (type II censoring).

        Args:
            failures: The ages of the failures, in any order.
            n: The number of units on test, failed or not.
            unit: The unit of time, as in `Sample`.

        Returns:
            A sample in which the other units are censored at the last failure.

        Examples:
            >>> gb.Sample.type2([12, 30, 41], n=10)
            Sample(units=10, failures=3, times 12 to 41)
        """
        times = time_column(failures, "failure time")
        running = whole_number(n, "n") - len(times)
        if running < 0:
            raise DataError(
                f"There are {len(times)} failures of only n = {n} units. "
                "n counts every unit on test, failed or not."
            )
        sample = cls._with_removals(times, times.max(keepdims=True), np.array([running]))
        return sample._in_unit(unit).declare(Design("type2", failures=len(times)))

    @classmethod
    def progressive(
        cls, failures: ArrayLike, removed: ArrayLike, *, unit: str | None = None
    ) -> Self:
        """A test from which running units were withdrawn at failures (progressive censoring).

        Args:
            failures: The ages of the failures, in order of time.
            removed: How many running units were withdrawn at each failure. The last number includes
                all that were left.
            unit: The unit of time, as in `Sample`.

        Returns:
            A sample in which each withdrawn unit is censored at the time of its withdrawal.

        Examples:
            >>> gb.Sample.progressive([12, 30, 41], removed=[2, 0, 5])
            Sample(units=10, failures=3, times 12 to 41)
        """
        times = time_column(failures, "failure time")
        paired_labels({"failures": failures, "removed": removed})
        refuse_rows(
            np.diff(times, prepend=0.0) < 0,
            "failure time {} is before the one above it. List failures, and the removals that go "
            "with them, in order of time.",
            times,
        )
        sample = cls._with_removals(times, times, count_column(removed, "removed", len(times)))
        return sample._in_unit(unit).declare(Design("progressive", failures=len(times)))

    @staticmethod
    def intervals(
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        cutoff: ArrayLike | None = None,
        unit: str | None = None,
    ) -> "Sample":
        """Units seen only at inspections: each failed after age `lower` and by age `upper`.

        This is interval censoring. The times of inspection must not depend on how near a unit is to
        failing.

        | unit | `lower` | `upper` |
        | --- | --- | --- |
        | failed between two inspections | the earlier | the later |
        | failed by the first (left-censored) | 0 or missing | the first |
        | still running (right-censored) | the last | `inf` or missing |
        | failed at a known time | that time | that time |

        Args:
            lower: The last age at which each unit was seen running.
            upper: The first age at which it was found failed.
            counts: How many units each row stands for. By default 1.
            entry: The age at which each unit came under observation. By default 0.
            cutoff: For records that hold only failures, the age by which each unit had to fail to
                be recorded at all.
            unit: The unit of time, as in `Sample`.

        Returns:
            A sample that every model takes. Whatever needs exact times, such as `times`, `events`
            and `censor`, raises a `DataError`.

        Examples:
            >>> sample = gb.Sample.intervals([0, 6, 12], [6, 12, None], counts=[2, 5, 13])
            >>> print(sample.units, sample.failures)
            20 7
        """
        return Grouped.kinds["Intervals"](lower, upper, counts, entry, cutoff)._in_unit(unit)

    @staticmethod
    def life_table(
        ages: ArrayLike,
        deaths: ArrayLike,
        exposure: ArrayLike,
        *,
        width: ArrayLike | None = None,
        overdispersed: bool = False,
        unit: str | None = None,
    ) -> "Sample":
        """A life table: the deaths, and the time lived, in bands of age.

        The deaths in a band are Poisson, with mean the exposure times the band's *central rate*:
        under the law, the share of units that die in the band, over the time lived in it.

        Args:
            ages: The age at which each band starts.
            deaths: The deaths in each band.
            exposure: The time lived in each band by all units together (central exposure, or
                person-years), in the unit of `ages`.
            width: The width of all bands, or of each; inf for an open last band, such as 85+. By
                default the step of `ages`, if they are evenly spaced, or are 0, 1, 5, 10 and so on.
            overdispersed: Let each band's rate stray from the law, as those of national tables do.
                Deaths are then negative binomial, and the fit has a variable "scatter": the
                relative standard deviation of a band's rate about the law's.
            unit: The unit of time, as in `Sample`.

        Returns:
            A sample that every model takes. Whatever needs exact times or a number of units, such
            as `times`, `units` and `censor`, raises a `DataError`.

        Examples:
            >>> gb.Sample.life_table([60, 70, 80], deaths=[9, 21, 40], exposure=[950, 800, 480])
            Sample.life_table(bands=3, deaths=70, ages 60 to 90)
        """
        return Grouped.kinds["LifeTable"](ages, deaths, exposure, width, overdispersed)._in_unit(
            unit
        )

    @classmethod
    def _with_removals(cls, failures: Array, at: Array, removed: Array) -> Self:
        some = removed > 0
        times = np.concatenate([failures, at[some]])
        counts = np.concatenate([np.ones(len(failures)), removed[some]])
        return cls(times, np.arange(len(times)) < len(failures), counts=counts)

    def _in_unit(self, unit: str | None) -> Self:
        self.axis = self.axis.in_unit(unit)
        return self

    @property
    def is_exact(self) -> bool:
        """Whether the times are all that was recorded: there is no cutoff and no background."""
        return self.has_times and not self._further_columns

    @property
    def kind_name(self) -> str:
        """What such data are called in a message."""
        if self._background is not None:
            return "records with a background hazard"
        return "exact times" if self._cutoff is None else "records with a cutoff"

    @property
    def exact_times(self) -> Array:
        """`times`, for code that would overlook a cutoff or a background. It refuses either."""
        self.require_exact()
        return self.times

    def require_exact(self) -> None:
        if not self.is_exact:
            self.refuse_times()

    def refuse_times(self) -> NoReturn:
        raise DataError(
            f"That needs the time of each failure and no more, which {self.kind_name} do not give. "
            "Use gb.fit and gb.mle to fit these data, and gb.compare to set laws against each "
            "other."
        )

    def declare(self, design: Design) -> Self:
        """Record how the test stopped. It changes this sample, so it is only for a new one."""
        self.declared_design = design
        return self

    def censor(self, r: int | None = None, time: float | None = None) -> "Sample":
        """The sample as it would have been, had its test stopped earlier.

        With both arguments, the test stops at whichever comes first (hybrid censoring).

        Args:
            r: Stop at this failure, counted from 1 (type II censoring).
            time: Stop at this age (type I censoring).

        Returns:
            A new sample, in which the units that were running at the stop are censored there.

        Examples:
            >>> gb.datasets.rats().censor(time=100)
            Sample(units=30, failures=17, times 60 to 100)
        """
        if r is None and time is None:
            raise DataError("Say where to stop: censor(r=18) or censor(time=500).")
        self.require_exact()
        limit = None if time is None else positive_number(time, "time")
        wanted = None if r is None else whole_number(r, "r")
        stop = np.inf if limit is None else limit
        failing = np.where(self.events & (self.times <= stop), self.counts, 0.0)
        if wanted is not None and wanted <= failing.sum():
            order = np.argsort(self.times, kind="stable")
            earlier = np.cumsum(failing[order]) - failing[order]
            failing[order] = np.clip(wanted - earlier, 0.0, failing[order])
            stop = self.times[failing > 0].max()
        elif limit is None:
            raise DataError(f"r is {r}, but the sample has only {self.failures:,} failures.")
        sample = self._stopped_at(stop, failing)
        sample.axis = self.axis
        if self.design.kind != "complete" or self.late_entry is not None:
            return sample
        if wanted is None:
            return sample.declare(Design("type1", limit))
        return sample.declare(Design("type2" if limit is None else "hybrid", limit, wanted))

    def _stopped_at(self, stop: float, failing: Array) -> "Sample":
        refuse_rows(
            (self.entry >= stop) & (self.entry > 0),
            f"the unit entered at {{}}, and the test would stop at {stop:g}. Remove it first.",
            self.entry,
        )
        # A row of tied failures is split where only some of them came in time.
        split = np.flatnonzero((failing > 0) & (failing < self.counts))
        rows = np.concatenate([np.arange(len(failing)), split])
        counts = np.concatenate(
            [np.where(failing > 0, failing, self.counts), (self.counts - failing)[split]]
        )
        events = np.concatenate([failing > 0, np.zeros(len(split), bool)])
        return Sample(
            np.minimum(self.times, stop)[rows],
            events,
            self.entry[rows],
            None if self.given_counts is None else counts,
        )

    @property
    def times(self) -> Array:
        """The age at which each row's units failed or were last seen."""
        return self._times

    @property
    def events(self) -> Mask:
        """For each row, True if its units failed and False if they were censored."""
        return self._events

    @property
    def entry(self) -> Array:
        """The age at which each row's units came under observation."""
        return np.broadcast_to(0.0, self._rows) if self.late_entry is None else self.late_entry

    @property
    def counts(self) -> Array:
        """How many units each row stands for."""
        return np.broadcast_to(1.0, self._rows) if self.given_counts is None else self.given_counts

    @property
    def cutoff(self) -> Array | None:
        """The age by which each row's units had to fail to be recorded; None if no row had one."""
        return self._cutoff

    @property
    def background(self) -> Array | None:
        """The hazard from other causes at each row's time; None if it was not given."""
        return self._background

    @property
    def unit(self) -> str | None:
        """The unit of time, from a header or from `unit=`; None if it is not known."""
        return self.axis.time_unit

    @property
    def _further_columns(self) -> dict[str, Array]:
        columns = {"cutoff": self._cutoff, "background": self._background}
        return {name: values for name, values in columns.items() if values is not None}

    @property
    def units(self) -> int:
        """The number of units, failed or not. A life table has none, and raises a `DataError`."""
        return self._rows if self.given_counts is None else int(self.given_counts.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        if self.given_counts is None:
            return int(np.count_nonzero(self._events))
        return int(self.given_counts[self._events].sum())

    @property
    def known_units(self) -> int | None:
        """`units`, for a display; None where the data do not count them."""
        return self.units

    @property
    def tally(self) -> list[str]:
        """The units, failures and censored units, as cells of a table."""
        if (units := self.known_units) is None:
            return ["", f"{self.failures:,}", ""]
        return [f"{count:,}" for count in (units, self.failures, units - self.failures)]

    @property
    def age_range(self) -> tuple[float, float]:
        """The youngest and the oldest age at which a unit was watched."""
        rows = self.records[self.counts > 0]
        return float(rows.entry.min()), float((rows.last + rows.width).max())

    @property
    def ages_text(self) -> str:
        return "{:g} to {:g}".format(*self.age_range)

    @property
    def times_text(self) -> str:
        """The range of the times, or of the ages where there are no times."""
        return f"{self.times.min():g} to {self.times.max():g}" if self.has_times else self.ages_text

    @property
    def records(self) -> Records:
        """The rows in the form that the likelihood takes, which is the same for every sample."""
        return self._records(self.times, events=self.events.astype(float))

    def _records(self, last: Array, **given: Array) -> Records:
        if self._cutoff is not None:
            given["cutoff"] = np.where(np.isinf(self._cutoff), 0.0, self._cutoff)
        if self._background is not None:
            given["background"] = self._background * self._events
        return Records.of(last, entry=self.entry, counts=self.counts, **given)

    @cached_property
    def design(self) -> Design:
        """The design that was declared, or else the simplest that fits the data."""
        if self.declared_design is not None:
            return self.declared_design
        present = self.counts > 0
        running = self.times[present & ~self.events]
        if len(running) == 0:
            return Design("complete")
        last_failure = self.times[present & self.events].max(initial=-np.inf)
        if running.min() < running.max() or running[0] < last_failure:
            return Design("random")
        if running[0] == last_failure and self.late_entry is None:
            return Design("type2", failures=self.failures)
        return Design("type1", float(running[0]))

    def take(self, rows: Any) -> "Sample":
        """A sample of only these rows, given by position or by a mask."""
        further = {name: column[rows] for name, column in self._further_columns.items()}
        columns = self.times, self.events, self.entry, self.counts
        return Sample(*(column[rows] for column in columns), **further, unit=self.unit)

    def rescaled(self, times: float = 1.0, hazards: float = 1.0) -> "Sample":
        """A copy with every age multiplied by `times`, and any background by `hazards`."""
        sample = Sample(
            self.times * times,
            self.events,
            self.entry * times,
            self.given_counts,
            cutoff=None if self._cutoff is None else self._cutoff * times,
            background=None if self._background is None else self._background * hazards,
        )
        keep_labels(sample, paired_labels({"sample": self}))
        return sample

    def to_columns(self) -> dict[str, Any]:
        """Every column, by the name that it has in files."""
        own = {"time": self.times, "event": self.events, "entry": self.entry, "count": self.counts}
        return own | self._further_columns

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sample):
            return NotImplemented
        ours, theirs = self.to_columns(), other.to_columns()
        alike = ours.keys() == theirs.keys() and self.overdispersed == other.overdispersed
        return alike and all(np.array_equal(column, theirs[name]) for name, column in ours.items())

    def __hash__(self) -> int:
        return hash((self.units, self.failures))

    def __repr__(self) -> str:
        late = "" if self.late_entry is None else ", late entry"
        late += "".join(f", {name}" for name in self._further_columns)
        return (
            f"Sample(units={self.units:,}, failures={self.failures:,}, "
            f"times {self.times_text}{late})"
        )


class Grouped(Sample):
    """A sample that does not hold a time for each failure. Whatever asks for one is refused."""

    # The subclasses, by name, for the constructors of `Sample`.
    kinds: ClassVar[dict[str, Callable[..., Sample]]] = {}
    has_times = False
    declared_design = None

    def __init_subclass__(cls) -> None:
        Grouped.kinds[cls.__name__] = cls

    @property
    def times(self) -> NoReturn:
        self.refuse_times()

    @property
    def events(self) -> NoReturn:
        self.refuse_times()

    @property
    def failures(self) -> int:
        return round(float(self.records.failures.sum()))

    def __hash__(self) -> int:
        return hash((len(self.counts), self.failures))


def _late_entry(entry: ArrayLike, times: Array) -> Array | None:
    """The checked ages at entry, or None where all are 0."""
    ages = time_column(entry, "entry", len(times))
    refuse_rows(
        (ages >= times) & (ages > 0),
        "entry ({}) is not before exit ({}), so the unit was never at risk. Both are ages on the "
        "same clock: correct them, or remove the row.",
        ages,
        times,
    )
    return frozen(ages) if ages.any() else None


def _hazards(background: ArrayLike, failed: Mask) -> Array:
    hazards = numbers(background, "background", len(failed))
    hazards[np.isnan(hazards) & ~failed] = 0.0
    refuse_rows(
        ~((hazards >= 0) & (hazards < np.inf)),
        "background is {}. Give the hazard of other causes at the unit's time: a finite number of "
        "at least 0.",
        hazards,
    )
    return hazards
