"""Survival bands over Kaplan-Meier curves."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.plots._curves import View, draw_band, quantiles, thinned
from gompertz_bayes.plots._style import axes, key, legend, next_series
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEPS, _MOST_TICKS = 1000, 300


def survival(
    post: Posterior,
    group: Any = None,
    *,
    prob: float = 0.95,
    age: float | None = None,
    until: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The posterior median of survival and its equal-tail band, over the Kaplan-Meier curve.

    Args:
        post: The result of `gb.fit`.
        group: A group or a list of them. By default all, up to 8. For a regression, rows of
            covariates; by default those of the data if they are few, or else a typical one.
        prob: The level of the pointwise band.
        age: Show units that have reached this age. By default 0; with late entry, the first age
            at which enough units are at risk.
        until: The last age. By default just after the data end.
        ax: Where to draw. By default a new figure.
    """
    view = View(post, group, age, until)
    bands = {name: view.survival(view.grid(name), name) for name in view.groups}
    ends = {name: quantiles(band, prob) for name, band in bands.items()}
    ax, any_data, any_points = axes(ax), False, False
    for name in view.groups:
        line, marks = next_series(ax, view.label(name))
        draw_band(ax, bands[name].at, ends[name], line)
        any_data |= _draw_steps(ax, view, name, line["color"])
        if (points := view.points(name)) is not None:
            ax.plot(*points, **marks)
            any_points = True
    if any_points:
        key(ax, "no law assumed", linestyle="none", marker="o", markersize=4)
    if any_data:
        key(ax, "Kaplan–Meier", linewidth=0.9)
    lowest = max(min(ax.dataLim.y0, 1 - 1e-9), 0.0)
    margin = 0.02 * (1 - lowest)
    ax.set(xlabel="Time", ylabel=f"Share surviving{view.given()}")
    ax.set(xlim=(view.left, view.until), ylim=(max(lowest - margin, 0.0), 1 + margin))
    legend(ax, view.title(prob))
    return ax


def _draw_steps(ax: "Axes", view: View, group: str, colour: str) -> bool:
    steps, sample = view.kaplan_meier(group), view.data[group]
    if steps is None or sample is None:
        return False
    start, end = view.span(group)
    kept = thinned(_MOST_STEPS, *steps)
    ages, heights = np.append(steps.ages[kept], end), steps.survival[[*kept, -1]]
    ax.step(ages, heights, where="post", color=colour, linewidth=0.9)
    running = np.unique(sample.times[~sample.events & (sample.counts > 0)])
    running = running[(running >= start) & (running <= end)]
    if 0 < len(running) <= _MOST_TICKS:
        heights = steps.survival[steps.ages.searchsorted(running, "right") - 1]
        ax.plot(running, heights, "|", color=colour, markersize=6)
    return True
