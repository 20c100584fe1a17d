"""What the plots over age share: which groups, which ages, and a band."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.arguments import finite_number, probability
from gompertz_bayes.data.nonparametric import Steps, kaplan_meier, steady_age, survival_points
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.display import percent
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.plots._marginals import some_draws
from gompertz_bayes.plots._style import COLOURS, SHADE, legend, text
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.marginals.band import Band
from gompertz_bayes.posterior.posterior import Posterior, require_posterior
from gompertz_bayes.posterior.predictions.view import View
from gompertz_bayes.posterior.predictions.viewed import Viewed, law_under

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVEN_POINTS, _POINTS_AT_FAILURES, _MOST_MARKS, _FEW_POINTS = 41, 20, 100, 25
# Failures this close together, as a share of their age, are lost on an axis that starts at 0.
_CLUSTERED = 0.1
# A plot runs on past the data by this share of its width.
_MARGIN = 0.03
_UNWATCHED = "unwatched"
# Laws that are worked out draw by draw take at most this many (draws times rows of a population),
# but no fewer draws than the second number.
_MOST_LAWS, _FEWEST_DRAWS = 100_000, 50
# A plot that follows the tails ends when this share of the units has failed.
_ALL_BUT_THE_TAIL = 0.995


class AgePlot:
    """The groups and the ages of a plot. Survival is that of units that have reached `age`.

    A standardised view has one curve, for its whole population. In `groups`, the population's
    first member stands for it. It has no data of its own, unless `population_data` gives them.

    Attributes:
        lives: What the caller gave, a posterior or a view. It makes the predictions.
        post: The posterior behind it, which has the data.
        samples: The data that follow each curve, or None.
        data: The same, but only where they give the time of each failure.
        excess: Whether the curves are of the hazard beyond a known background.
    """

    def __init__(
        self,
        lives: Posterior | View,
        group: Any,
        age: float | None,
        until: float | None,
        label: str | None,
        population_data: Sample | None = None,
    ) -> None:
        post, self._population, self._background = Viewed.of(lives)
        require_posterior(post)
        assert isinstance(post, Posterior)
        self.lives, self.post, self._label, terms = lives, post, label, post.model.terms
        self.axis, self.excess = terms.axis, terms.excess and not self._background
        if self._population:
            if group is not None:
                raise GompertzError(
                    "A standardised view has one curve, for its whole population. Leave out group."
                )
            self.groups, self._left_out = [self._population[0]], ""
            self.samples = {self._population[0]: population_data}
        else:
            self.groups, self._left_out = _groups(post, group)
            self.samples = {name: terms.sample_of(name) for name in self.groups}
        self.data = {
            name: sample if sample is not None and sample.is_exact else None
            for name, sample in self.samples.items()
        }
        self._watched = {name: self._ages_watched(name) for name in self.groups}
        self._steady = {
            name: self._watched[name][0] if sample is None else steady_age(sample)
            for name, sample in self.data.items()
        }
        self.age = min(self._steady.values()) if age is None else finite_number(age, "age")
        if self.age < 0:
            raise GompertzError(f"age must be at least 0, not {age}.")
        last = max(last for _, last in self._watched.values())
        self.until = last if until is None else finite_number(until, "until")
        if self.until <= self.age:
            raise GompertzError(
                f"The plot would start at age {self.age:g} and end at {self.until:g}. "
                "Pass a smaller age= or a larger until=."
            )
        self.left = self.age
        if age is None and self._left_of_cluster() > self.age:
            self.left = self._left_of_cluster()
        if until is None:
            self.until += _MARGIN * (self.until - self.left)
        # No more than the plot's own margin is not worth shading as beyond the data.
        self._slack = _MARGIN * (self.until - self.left)

    def _ages_watched(self, group: Member) -> tuple[float, float]:
        """The ages of the data that are drawn, which in a regression are only some of all."""
        sample = self.samples[group]
        if sample is not None and group not in self.post.model.terms.samples:
            return sample.age_range
        return self._ages_fitted([group])

    def _ages_fitted(self, groups: list[Member]) -> tuple[float, float]:
        """The youngest and the oldest age of the data on which the groups' curves rest."""
        ages = map(self.post.likelihood.observed_ages, self._population or groups)
        firsts, lasts = zip(*ages, strict=True)
        return min(firsts), max(lasts)

    def failure_ages(self, group: Member) -> Array:
        sample = self.data[group]
        return np.empty(0) if sample is None else sample.exact_times[sample.events]

    def _left_of_cluster(self) -> float:
        first = min(self.failure_ages(name).min(initial=np.inf) for name in self.groups)
        width = self.until - first
        return first - width / 2 if 0 < width < _CLUSTERED * (self.until - self.age) else self.age

    def label(self, group: Member) -> str:
        if self._label is not None:
            return str(self._label) if len(self.groups) == 1 else f"{self._label}: {group}"
        if self._population:
            return repr(self.lives).removesuffix(" with background")
        return (
            "fitted" if group == UNNAMED and len(self.post.model.terms.samples) == 1 else str(group)
        )

    def finish(self, ax: "Axes", ylabel: str, prob: float | None = None, about: str = "") -> None:
        """Label the axes, shade the ages at which no unit was watched, and add the legend."""
        self.label_axes(ax, ylabel)
        self.shade_unwatched(ax, self.groups)
        bands = "" if prob is None else f"Median and {percent(prob)} band"
        legend(ax, self.heading(about, bands))

    def heading(self, *lines: str) -> str | None:
        """The legend's title: these lines, and what the curves include and leave out."""
        causes = "With other causes" * self._background
        return "\n".join(filter(None, (*lines, causes, self._left_out))) or None

    def label_axes(self, ax: "Axes", ylabel: str) -> None:
        ax.set(xlabel=text(self.axis.title), ylabel=ylabel, xlim=(self.left, self.until))

    def shade_unwatched(self, ax: "Axes", groups: list[Member]) -> None:
        first, last = self._ages_fitted(groups)
        for patch in [each for each in ax.patches if each.get_gid() == _UNWATCHED]:
            patch.remove()
        label = "beyond the data"
        for start, end in ((self.left, first), (last, self.until)):
            if end - start > self._slack:
                ax.axvspan(
                    start, end, fc="0.93", ec="0.75", lw=0.5, zorder=0, label=label, gid=_UNWATCHED
                )
                label = ""

    def span(self, group: Member) -> tuple[float, float]:
        """The ages in the plot over which the group's data can be shown."""
        return max(self.age, self._steady[group]), min(self.until, self._watched[group][1])

    def grid(self, group: Member) -> Array:
        """Evenly spread ages, and more where the group's failures are."""
        ages = np.linspace(self.left, self.until, _EVEN_POINTS)
        failures = self.failure_ages(group)
        failures = failures[(failures > self.left) & (failures < self.until)]
        if not len(failures):
            return ages
        early = self.left + (ages[1] - self.left) * np.array([0.1, 0.25, 0.5])
        central = np.quantile(failures, np.linspace(0, 1, _POINTS_AT_FAILURES))
        return np.unique(np.concatenate([ages, early, central]))

    def _asked(self, group: Member) -> Member | None:
        """The `group` argument of a prediction. A standardised view takes none."""
        return None if self._population else group

    def survival(self, ages: Array | float, group: Member) -> Any:
        return self.lives.survival(ages, self._asked(group), age=self.age)

    def hazard(self, ages: Array, group: Member) -> Band:
        band: Band = self.lives.hazard(ages, self._asked(group))
        return band

    @cached_property
    def _draws(self) -> Draws:
        count = max(_MOST_LAWS // max(len(self._population), 1), _FEWEST_DRAWS)
        return some_draws(self.post).spread_out(count)

    def law(self, group: Member) -> Law:
        """The law of the further life after `age`, under each of some posterior draws."""
        law = law_under(self._draws, self.lives, self._asked(group))
        return law.remaining(self.age) if self.age else law

    def follow_tails(self, laws: list[Law]) -> None:
        """End the plot when nearly all units have failed, but at most twice as far as the data."""
        tail = self.age + max(float(np.median(law.ppf(_ALL_BUT_THE_TAIL))) for law in laws)
        self.until = float(np.clip(tail, self.until, 2 * self.until - self.left))

    def kaplan_meier(self, group: Member) -> Steps | None:
        """From the start of `span`. Where that is after `age`, it sets out from the fit."""
        sample, (start, end) = self.data[group], self.span(group)
        if sample is None or start >= end:
            return None
        ages, survival = kaplan_meier(sample, start)
        height, shown = self.survival(start, group).median, ages <= end
        return Steps(np.append(start, ages[shown]), height * np.append(1.0, survival[shown]))

    def points(self, group: Member) -> tuple[Array, Array] | None:
        """The survival that grouped or truncated data show, set out as `kaplan_meier` is."""
        sample = self.samples[group]
        if sample is None or (found := survival_points(sample)) is None:
            return None
        ages, survival = found
        if sample.cutoff is not None and (end := sample.cutoff.max()) < np.inf:
            # The data say how failures are spread before the cutoff, and the fit how many they are.
            later = self.lives.survival(end, self._asked(group), age=ages[0]).median
            survival = later + (1 - later) * survival
        shown = (ages >= self.age) & (ages <= self.until)
        if not shown.any() or not survival[shown][0]:
            return None
        ages, survival = ages[shown], survival[shown]
        kept = thinned(_MOST_MARKS, ages, survival)
        return ages[kept], survival[kept] / survival[0] * self.survival(ages[0], group).median

    def given(self) -> str:
        """The words ", of units that reach ..." for an axis label; empty if `age` is 0."""
        return (
            text(f", of units that reach {self.age:g} {self.axis.unit}".rstrip())
            if self.age
            else ""
        )


def quantiles(band: Band, prob: float) -> Array:
    """The low end, the median and the high end at each point."""
    levels = [(1 - probability(prob)) / 2, 0.5, (1 + prob) / 2]
    return band.quantiles(levels)


def draw_band(ax: "Axes", ages: Array, ends: Array, line: dict[str, Any]) -> None:
    low, median, high = ends
    ax.fill_between(ages, low, high, color=line["color"], alpha=SHADE, linewidth=0)
    ax.plot(ages, median, **line)


def draw_points(ax: "Axes", ages: Array, heights: Array, style: dict[str, Any]) -> None:
    """Many points are drawn small, or they would hide the lines."""
    ax.plot(ages, heights, **({**style, "markersize": 2} if len(ages) > _FEW_POINTS else style))


def thinned(most: int, *columns: Array) -> Index:
    """Rows of monotone columns that leave no gap above 1/`most` of any column's range."""
    rows = len(columns[0])
    if rows <= most:
        return np.arange(rows)
    kept = np.zeros(rows, bool)
    kept[[0, -1]] = True
    for column in columns:
        cells = np.floor((column - column[0]) / (column[-1] - column[0] or 1.0) * most)
        kept[1:] |= np.diff(cells) != 0
    return np.flatnonzero(kept)


def _groups(post: Posterior, group: Any) -> tuple[list[Member], str]:
    """The groups to draw, and a remark if some are left out."""
    if group is None:
        names, most = post.model.terms.shown, len(COLOURS)
        remark = f"The first {most} of {len(names):,} groups" if len(names) > most else ""
        return names[:most], remark
    wanted = [name for _, name in post.model.terms.each(group)]
    if not wanted:
        raise GompertzError("group is an empty list. Name a group, or leave it out for all.")
    return list(dict.fromkeys(wanted)), ""
