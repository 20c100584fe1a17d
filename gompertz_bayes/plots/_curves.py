"""What the plots over age share: which groups, which ages, and a band."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.arguments import finite_number, probability
from gompertz_bayes.data.nonparametric import Steps, kaplan_meier, steady_age, survival_points
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.display import percent
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.plots._style import COLOURS, SHADE, legend, text
from gompertz_bayes.posterior.marginals.band import Band
from gompertz_bayes.posterior.posterior import Posterior, require_posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_EVEN_POINTS, _POINTS_AT_FAILURES, _MOST_MARKS, _FEW_POINTS = 41, 20, 100, 25
# Failures this close together, as a share of their age, are lost on an axis that starts at 0.
_CLUSTERED = 0.1
# A plot runs on past the data by this share of its width.
_MARGIN = 0.03
_UNWATCHED = "unwatched"


class AgePlot:
    """The groups and the ages of a plot. Survival is that of units that have reached `age`."""

    def __init__(
        self, post: Posterior, group: Any, age: float | None, until: float | None, label: str | None
    ) -> None:
        require_posterior(post)
        self.axis, self._label = post.model.terms.axis, label
        self.post, (self.groups, self._left_out) = post, _groups(post, group)
        self.data = {name: _timed(post, name) for name in self.groups}
        self._watched = {name: _watched(post, name) for name in self.groups}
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

    def _failure_ages(self, group: Member) -> Array:
        sample = self.data[group]
        return np.empty(0) if sample is None else sample.exact_times[sample.events]

    def _left_of_cluster(self) -> float:
        first = min(self._failure_ages(name).min(initial=np.inf) for name in self.groups)
        width = self.until - first
        return first - width / 2 if 0 < width < _CLUSTERED * (self.until - self.age) else self.age

    def label(self, group: Member) -> str:
        if self._label is not None:
            return str(self._label) if len(self.groups) == 1 else f"{self._label}: {group}"
        return (
            "fitted" if group == UNNAMED and len(self.post.model.terms.samples) == 1 else str(group)
        )

    def finish(self, ax: "Axes", ylabel: str, prob: float | None = None) -> None:
        """Label the axes, shade the ages at which no unit was watched, and add the legend."""
        ax.set(xlabel=text(self.axis.title), ylabel=ylabel, xlim=(self.left, self.until))
        firsts, lasts = zip(*map(self.post.likelihood.observed_ages, self.groups), strict=True)
        for patch in [each for each in ax.patches if each.get_gid() == _UNWATCHED]:
            patch.remove()
        label = "beyond the data"
        for start, end in ((self.left, min(firsts)), (max(lasts), self.until)):
            if end - start > _MARGIN * (self.until - self.left):
                ax.axvspan(
                    start, end, fc="0.93", ec="0.75", lw=0.5, zorder=0, label=label, gid=_UNWATCHED
                )
                label = ""
        bands = "" if prob is None else f"Median and {percent(prob)} band"
        legend(ax, "\n".join(line for line in (bands, self._left_out) if line) or None)

    def span(self, group: Member) -> tuple[float, float]:
        """The ages in the plot over which the group's data can be shown."""
        return max(self.age, self._steady[group]), min(self.until, self._watched[group][1])

    def grid(self, group: Member) -> Array:
        """Evenly spread ages, and more where the group's failures are."""
        ages = np.linspace(self.left, self.until, _EVEN_POINTS)
        failures = self._failure_ages(group)
        failures = failures[(failures > self.left) & (failures < self.until)]
        if not len(failures):
            return ages
        early = self.left + (ages[1] - self.left) * np.array([0.1, 0.25, 0.5])
        central = np.quantile(failures, np.linspace(0, 1, _POINTS_AT_FAILURES))
        return np.unique(np.concatenate([ages, early, central]))

    def survival(self, ages: Any, group: Member) -> Any:
        return self.post.survival(ages, group, age=self.age)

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
        sample = self.post.model.terms.sample_of(group)
        if sample is None or (found := survival_points(sample)) is None:
            return None
        ages, survival = found
        if sample.cutoff is not None and (end := sample.cutoff.max()) < np.inf:
            # The data say how failures are spread before the cutoff, and the fit how many they are.
            later = self.post.survival(end, group, age=ages[0]).median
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


def _timed(post: Posterior, group: Member) -> Sample | None:
    """The group's data, if they give the time of each failure."""
    sample = post.model.terms.sample_of(group)
    return sample if sample is not None and sample.is_exact else None


def _watched(post: Posterior, group: Member) -> tuple[float, float]:
    """The ages of the data that are drawn, which in a regression are only some of all."""
    sample = None if group in post.model.terms.samples else post.model.terms.sample_of(group)
    return post.likelihood.observed_ages(group) if sample is None else sample.age_range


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
