"""Survival bands over Kaplan-Meier curves."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.plots._curves import AgePlot, draw_band, draw_points, quantiles, thinned
from gompertz_bayes.plots._style import axes, key, next_series, text
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS, _MOST_TICKS = 1000, 300
_AT_RISK, _STEPS, _POINTS = "at-risk", "steps", "points"


def survival(
    post: Posterior | View,
    group: Any = None,
    *,
    prob: float = 0.95,
    age: float | None = None,
    until: float | None = None,
    label: str | None = None,
    at_risk: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the fitted survival curve and its band over the Kaplan–Meier curve.

    The line is the posterior median, and a tick marks where units were censored. A long
    Kaplan–Meier curve is thinned to about 2,000 steps at most, which moves it by at most 0.001.

    With late entry, the data say nothing about survival from age 0, and a Kaplan–Meier curve is
    erratic while few units are at risk. So a group's curve starts at the first age with 10 units at
    risk, or half as many as it ever has if that is fewer. A curve that starts after `age` sets out
    from the fitted survival there.

    In this plot, and in `hazard`, `probability` and `densities`:

    - Ages at which no unit was watched are shaded.
    - The axis has the name and the unit of the column that `gb.read_samples` read.
    - Failures that cluster far from age 0 get an axis that starts near them; `age=0` shows all
      ages.
    - A legend of over six lines stands beside the plot.

    Args:
        post: The result of `gb.fit`, or a view of it from `with_background` or `standardised`. A
            standardised view has one curve, with no data beside it, and takes no `group`.
        group: A group or a list of them. By default all, up to the first 8; the legend says if
            there are more. For a regression, rows of covariates, as a dict, a list of dicts or a
            data frame; by default those of the data if they are few, or else a typical one.
        prob: The level of the band, which is pointwise and equal-tailed.
        age: Show units that have reached this age. By default 0; with late entry, the earliest
            start of a group's curve.
        until: The last age. By default just after the data end.
        label: The legend's entry, to tell this fit from others on the same axes. By default the
            group.
        at_risk: Write the numbers at risk below the axis.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.Lifetimes(gb.read_samples("examples/leukaemia.csv")))
        >>> gb.plots.survival(post, at_risk=True).get_ylabel()
        'Share surviving'
    """
    view = AgePlot(post, group, age, until, label)
    counted = {n: each for n, each in view.samples.items() if at_risk and each and each.known_units}
    if at_risk and not counted:
        raise GompertzError(
            "There are no units at risk to count in a life table, in a row that the data lack, or "
            "in a standardised population. Leave out at_risk=."
        )
    bands = {name: view.survival(view.grid(name), name) for name in view.groups}
    ends = {name: quantiles(band, prob) for name, band in bands.items()}
    ax, colours = axes(ax), {}
    for name in view.groups:
        line, marks = next_series(ax, view.label(name))
        colours[name] = line["color"]
        draw_band(ax, bands[name].at, ends[name], line)
        draw_observed(ax, view, name, marks)
        _draw_censored(ax, view, name, line["color"])
    key_to_observed(ax)
    view.finish(ax, survival_axis(ax, view), prob)
    for name, sample in counted.items():
        _write_at_risk(ax, view.label(name), sample, colours[name])
    return ax


def draw_observed(ax: "Axes", view: AgePlot, group: Member, marks: dict[str, Any]) -> None:
    """The survival that the group's data show with no law, as steps or as points."""
    _draw_steps(ax, view, group, marks["color"])
    if (points := view.points(group)) is not None:
        draw_points(ax, *points, marks | {"gid": _POINTS})


def key_to_observed(ax: "Axes") -> None:
    """The legend's entries for what `draw_observed` drew."""
    drawn = {line.get_gid() for line in ax.lines}
    if _POINTS in drawn:
        key(ax, "no law assumed", linestyle="none", marker="o", markersize=4)
    if _STEPS in drawn:
        key(ax, "Kaplan–Meier", linewidth=0.9)


def survival_axis(ax: "Axes", view: AgePlot) -> str:
    """Run the vertical axis from the lowest survival that is drawn up to 1. Returns its label."""
    lowest = max(min(ax.dataLim.y0, 1 - 1e-9), 0.0)
    margin = 0.02 * (1 - lowest)
    ax.set(ylim=(max(lowest - margin, 0.0), 1 + margin))
    return f"{'Relative survival' if view.excess else 'Share surviving'}{view.given()}"


def _write_at_risk(ax: "Axes", label: str, sample: Sample, colour: str) -> None:
    """A row below any earlier ones: the units known to be running at each tick."""
    left, right = ax.get_xlim()
    ticks = [tick for tick in ax.get_xticks() if left <= tick <= right]
    ax.set_xticks(ticks)
    row = sum(each.get_gid() == _AT_RISK for each in ax.texts)
    below: dict[str, Any] = {"textcoords": "offset points", "va": "top", "fontsize": "small"}
    depth = -38 - 24 * row
    name = "At risk" if label == "fitted" else f"At risk: {text(label)}"
    ax.annotate(name, (0, 0), (0, depth), "axes fraction", color=colour, gid=_AT_RISK, **below)
    rows = sample.records
    for tick in ticks:
        count = f"{rows.counts[(rows.entry <= tick) & (rows.last >= tick)].sum():,.0f}"
        place = (tick, 0), (0, depth - 11), ("data", "axes fraction")
        ax.annotate(count, *place, color=colour, ha="center", annotation_clip=False, **below)


def _draw_steps(ax: "Axes", view: AgePlot, group: Member, colour: str) -> None:
    if (steps := view.kaplan_meier(group)) is None:
        return
    kept = thinned(_MOST_STEPS, *steps)
    ages, heights = np.append(steps.ages[kept], view.span(group)[1]), steps.survival[[*kept, -1]]
    ax.step(ages, heights, where="post", color=colour, linewidth=0.9, gid=_STEPS)


def _draw_censored(ax: "Axes", view: AgePlot, group: Member, colour: str) -> None:
    """A tick on the Kaplan-Meier curve at each age at which a unit was censored."""
    steps, sample = view.kaplan_meier(group), view.data[group]
    if steps is None or sample is None:
        return
    start, end = view.span(group)
    running = np.unique(sample.exact_times[~sample.events & (sample.counts > 0)])
    running = running[(running >= start) & (running <= end)]
    if 0 < len(running) <= _MOST_TICKS:
        heights = steps.survival[steps.ages.searchsorted(running, "right") - 1]
        ax.plot(running, heights, "|", color=colour, markersize=6)
