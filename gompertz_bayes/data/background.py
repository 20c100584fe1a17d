"""Is a background hazard in the data's unit of time?

A hazard per year that is taken to be per day is 365 times too high, and a fit gives no sign of it.
So the deaths that the background alone would cause are set against those that were seen, as in a
standardised mortality ratio.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import exprel, pdtr, pdtrc

from gompertz_bayes.data.axis import Axis, checked_unit, length_of
from gompertz_bayes.data.frames import warn_caller
from gompertz_bayes.data.records import Records
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.background import Background
from gompertz_bayes.errors import DataError, NotedWarning
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array

# A healthy cohort may have half the deaths of its population, but hardly under a third.
_SEVERAL_TIMES = 3.0
# Few diseases multiply mortality by over 100, but a daily hazard taken as yearly does by 365.
_ALMOST_NONE = 0.01
# A gap counts only if a Poisson count would show it by chance less often than this.
_CHANCE = 1e-3
# The yearly hazard of people of about 85, which few cohorts reach on average.
_VERY_OLD = 0.1
# In every human population, the hazard of adults doubles about every 8 years, and within these.
_DOUBLING_YEARS = (4.0, 16.0)
# The growth of a table is judged on the rows whose hazard is at least this share of its highest.
_LATER_LIFE = 0.02


@dataclass(frozen=True)
class Deaths:
    """The deaths that were seen, and the number that the background alone would cause."""

    seen: float
    expected: float
    time_at_risk: float

    @property
    def too_many_expected(self) -> bool:
        far = self.expected > _SEVERAL_TIMES * self.seen
        return far and bool(pdtr(self.seen, self.expected) < _CHANCE)

    def too_few_expected(self, unit: str | None) -> bool:
        """Whether almost none are expected, as if the hazard were per day and the data were not."""
        if unit is not None and length_of(unit, "days") <= 1:
            return False
        far = 0 < self.expected < _ALMOST_NONE * self.seen
        return far and bool(pdtrc(self.seen - 1, self.expected) < _CHANCE)

    def too_high_for_people(self, unit: str | None) -> bool:
        """Whether the mean hazard, taken per a unit below a year, is that of extreme old age."""
        if unit in (None, "years"):
            return False
        return self.expected > _VERY_OLD * self.time_at_risk * length_of(str(unit), "years")

    def scaled(self, factor: float) -> "Deaths":
        """The same, for a background hazard that is this many times as high."""
        return replace(self, expected=self.expected * factor)

    def __str__(self) -> str:
        expected = f"{self.expected:,.0f}" if self.expected >= 10 else f"{self.expected:.2g}"
        return f"alone would cause about {expected} failures, where {self.seen:,.0f} were seen"


def deaths_under_column(samples: Collection[Sample]) -> Deaths:
    """For samples that give the background hazard only at each unit's last time.

    Before that time the hazard was lower. It is traced back along the trend of its log with time.
    """
    rows = Records.joined([sample.records for sample in samples])
    hazards = np.concatenate([np.asarray(sample.background) for sample in samples])
    given = hazards > 0
    if not given.any():
        return _deaths(rows, 0.0)
    growth = max(_slope(rows.last[given], np.log(hazards[given])), 0.0)
    if (of_failures := given & (rows.failures > 0)).any():
        # A censored unit may lack its hazard. Failures are drawn in proportion to their hazard, so
        # the harmonic mean of theirs estimates the mean among units at risk.
        usual = 1 / np.average(1 / hazards[of_failures], weights=rows.counts[of_failures])
        hazards = np.where(given | (rows.events > 0), hazards, usual)
    mean_hazards = hazards * exprel(-growth * (rows.last - rows.entry))
    return _deaths(rows, float(rows.at_risk @ mean_hazards))


def deaths_under_table(samples: Collection[Sample], table: Background) -> Deaths:
    """For a table of the hazard at every time."""
    rows = Records.joined([sample.records for sample in samples])
    while_running = table.cumulative(rows.last + rows.width / 2) - table.cumulative(rows.entry)
    in_bands = rows.exposure * table.at(rows.failure_ages)
    return _deaths(rows, float(rows.counts @ (while_running + in_bands)))


def _deaths(rows: Records, expected: float) -> Deaths:
    return Deaths(float(rows.failures.sum()), expected, float(rows.at_risk.sum()))


def ages_look_like_years(ages: Array, hazards: Array) -> bool:
    """Whether a hazard grows along these rising ages as human mortality does from year to year."""
    later = (hazards > _LATER_LIFE * hazards.max()) & (ages >= ages[hazards.argmin()])
    # A table that spans less than one doubling does not show its growth.
    if not later.any() or hazards[later].max() < 2 * hazards[later].min():
        return False
    doublings = _slope(ages[later], np.log2(hazards[later]))
    return 1 / _DOUBLING_YEARS[1] <= doublings <= 1 / _DOUBLING_YEARS[0]


def _slope(x: Array, y: Array) -> float:
    """The slope of the least-squares line, or 0 if `x` is constant."""
    centred = x - x.mean()
    return float(centred @ y / (centred @ centred)) if np.ptp(x) else 0.0


def column_notes(samples: Collection[Sample], axis: Axis) -> list[Note]:
    """A note if the samples' own background hazards seem to be in another unit than their times."""
    deaths, unit = deaths_under_column(samples), axis.time_unit
    if deaths.too_many_expected:
        sign, usual = "so the excess hazard is forced towards 0", "year"
    elif deaths.too_high_for_people(unit):
        sign, usual = "which is as many as among people of over 85", "year"
    elif deaths.too_few_expected(unit):
        sign, usual = "so it hardly changes the fit", "day"
    else:
        return []
    text = (
        f"The background hazard {deaths}, {sign}. It was taken to be for one person, per "
        f"{unit[:-1] if unit else 'unit of the times'}."
    )
    if unit != f"{usual}s":
        text += (
            f" If it is per {usual}, the answer is wrong. Convert it, or in a file add "
            f'"(per {usual})" to its header{"" if unit else " and pass unit= (--unit)"}.'
        )
    return [Note(text, About.CAUSE)]


def warn_of_column(samples: Collection[Sample], axis: Axis) -> None:
    for note in column_notes(samples, axis):
        warn_caller(note, NotedWarning)


def in_unit_of_data(
    table: Background, unit: str | None, samples: Collection[Sample], axis: Axis
) -> Background:
    """A table of other causes, converted from its own `unit`, with a note on any doubt about it."""
    if unit is None:
        return table._replace(notes=_doubts_of_unit(table, samples, axis.time_unit))
    unit = checked_unit(unit)
    if axis.time_unit is None:
        raise DataError(
            f"The table of other causes is in {unit}, but the data's unit of time is not known. "
            "Pass unit= to gb.Sample or gb.read_samples, and fit again. If the data are in "
            f"{unit} too, leave out the table's unit."
        )
    length = length_of(unit, axis.time_unit)
    table = table._replace(ages=table.ages * length, hazards=table.hazards / length)
    return table._replace(notes=_doubts_of_level(deaths_under_table(samples, table)))


def _doubts_of_level(deaths: Deaths) -> tuple[Note, ...]:
    text = (
        f"The table of other causes {deaths}. Check the age at time 0, and that its hazards are "
        "for one person."
    )
    return (Note(text, About.CAUSE),) if deaths.too_many_expected else ()


def _doubts_of_unit(
    table: Background, samples: Collection[Sample], unit: str | None
) -> tuple[Note, ...]:
    """Check a table that was taken to be in the data's `unit`, which may not be known."""
    deaths = deaths_under_table(samples, table)
    by_year = ages_look_like_years(table.ages, table.hazards)
    if by_year and unit == "years" and not deaths.too_few_expected(unit):
        return _doubts_of_level(deaths)
    signs = ["its ages look like years of human life"] if by_year else []
    contradicted = deaths.too_many_expected or deaths.too_few_expected(unit)
    if contradicted:
        signs.append(f"it {deaths}")
    if not signs:
        return ()
    if unit is None and not contradicted:
        remark = (
            "The table of other causes seems to be in years, and the data's times were taken to be "
            "too. If they are not, give their unit with unit= (--unit)."
        )
        return (Note(remark, About.READING),)
    of_data = "" if unit else "the data's unit with unit= (--unit), and "
    text = (
        f"The table of other causes was taken to be in {unit or 'the unit of the times'}, but "
        f"{', and '.join(signs)}. If it is in another unit, the answer is wrong. Give {of_data}the "
        "table's unit with with_background(..., unit=), or in its file's headers, such as \"age "
        '(years)" and "hazard (per year)".'
    )
    if unit is not None and by_year and deaths.too_many_expected:
        raise DataError(text)
    warn_caller(text, NotedWarning)
    return (Note(text, About.CAUSE),)
