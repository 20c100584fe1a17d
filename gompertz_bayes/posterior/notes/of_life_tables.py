"""The notes of a fit to life tables: childhood ages, excess scatter and an open last band."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.records import Records
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.notes.fitted import Fitted, usual_draws

# Pearson's test needs bands with this many expected deaths.
_ENOUGH_DEATHS, _LEVEL = 5.0, 1e-3
_MANY_IN_OPEN_BAND = 0.2
# A table starts in childhood if its first age is under this share of the mean age at death.
_CHILDHOOD = 0.25
# A band lies off a line if its deaths miss by this in their log, beyond three standard errors.
_FAR = 0.2


def stray_deaths(statistic: float, bands: int) -> str:
    return (
        f"The deaths stray from the fit by more than chance allows (chi-squared {statistic:,.0f} "
        f"in {bands:,} bands), so intervals are too short. For intervals that allow for it, pass "
        "overdispersed=True (--overdispersed)."
    )


def life_table_notes(post: Fitted, parameters: int) -> Iterator[str]:
    terms = post.model.terms
    tables = {name: s.records for name, s in terms.samples.items() if isinstance(s, LifeTable)}
    if not tables:
        return
    draws = usual_draws(post).spread_out(100)
    scores, starts = [], []
    for group, bands in tables.items():
        law = draws.row_laws(group, np.arange(len(bands)))
        expected = bands.exposure * np.exp(np.median(bands[:, None, None].log_rate(law), (1, 2)))
        used = expected >= _ENOUGH_DEATHS
        scores += ((bands.events - expected)[used] ** 2 / expected[used]).tolist()
        starts.append(_adult_age(bands, expected))
    if start := max(starts):
        yield Note(
            "The table starts in childhood, where deaths do not follow the law, and that bends the "
            f"whole fit. Choose the ages from {start:g} on, with ages=({start:g}, None) "
            f"(--ages {start:g}+).",
            About.CAUSE,
        )
    # No degrees of freedom are taken off, so the test errs towards silence.
    strays = len(scores) > parameters and chdtrc(len(scores), sum(scores)) < _LEVEL
    if strays and not terms.overdispersed:
        yield Note(stray_deaths(sum(scores), len(scores)), About.MISFIT)
    share = max(each.events @ each.endless / (each.events.sum() or 1) for each in tables.values())
    if share > _MANY_IN_OPEN_BAND:
        yield (
            f"An open last band holds {share:.0%} of the deaths. Its rate is taken as that of a "
            "population that neither grows nor shrinks. If the old are growing in number, the "
            "shape comes out too low: to see how much, leave that band out."
        )


def _adult_age(bands: Records, expected: Array) -> float:
    """Where the fit fails in childhood, the age from which log rates lie on a line. Otherwise 0."""
    table = bands[bands.events > 0]
    deaths, ages, rates = table.events, table.failure_ages, np.log(table.events / table.exposure)
    if len(np.unique(ages)) < 4:
        return 0.0
    mean_age = np.average(ages, weights=deaths)
    errors = np.abs(np.log(deaths / np.maximum(expected[bands.events > 0], 1e-300)))
    allowed = _FAR + 3 / np.sqrt(deaths)
    adult = ages > mean_age / 2
    if not (errors > allowed)[table.last < _CHILDHOOD * mean_age].any():
        return 0.0
    if len(np.unique(ages[adult])) < 2:
        return 0.0
    line = np.polyfit(ages[adult], rates[adult], 1, w=np.sqrt(deaths[adult]))
    off = ~adult & (np.abs(rates - np.polyval(line, ages)) > allowed)
    # The young have so few deaths that a band may pass by chance, so none under this is advised.
    first = max((table.last + table.band)[off].max(initial=0.0), 1.5 * _CHILDHOOD * mean_age)
    later = np.unique(bands.last[bands.last >= first])
    return float(min(later[:5], key=lambda age: age % 5 != 0, default=0.0))
