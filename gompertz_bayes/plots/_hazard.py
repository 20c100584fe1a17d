"""Hazard bands over observed failure rates."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.data.nonparametric import band_rates, failure_rates
from gompertz_bayes.plots._curves import View, draw_band, quantiles
from gompertz_bayes.plots._marginals import LARGEST, SMALLEST
from gompertz_bayes.plots._style import axes, key, legend, next_series
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEYOND_LINES, _BEYOND_RATES = 100.0, 1e6
# Matplotlib places a tick past each end of the axis, which must still be a float.
_FURTHEST = 1e150


def hazard(
    post: Posterior,
    group: Any = None,
    *,
    prob: float = 0.95,
    age: float | None = None,
    until: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The posterior median of the hazard and its equal-tail band, over observed failure rates.

    The axis is logarithmic, so a Gompertz hazard is a straight line. Each bar is the failures in
    a span of age over the time at risk in it. The arguments are those of `survival`.
    """
    view = View(post, group, age, until)
    bands = {name: post.hazard(view.grid(name), name) for name in view.groups}
    ends = {name: quantiles(band, prob).clip(SMALLEST, LARGEST) for name, band in bands.items()}
    ax, any_data = axes(ax), False
    ax.set(yscale="log", autoscaley_on=False)
    for name, sample in view.data.items():
        line, points = next_series(ax, view.label(name))
        draw_band(ax, bands[name].at, ends[name], line)
        start, end = view.span(name)
        if sample is not None and max(start, view.left) < end:
            edges, rates = failure_rates(sample, max(start, view.left), end)
            starts, stops = edges[:-1], edges[1:]
        elif (table := band_rates(post.model.terms.sample_of(name))) is not None:
            shown = (table[1] > view.left) & (table[0] < view.until) & (table[2] > 0)
            starts, stops, rates = (column[shown] for column in table)
        else:
            continue
        ax.hlines(rates, starts, stops, color=line["color"], linewidth=0.9)
        ax.plot((starts + stops) / 2, rates, **points)
        any_data |= len(rates) > 0
    ax.set_ylim(_limits(ax))
    if any_data:
        key(ax, "observed rate", linewidth=0.9, marker="o", markersize=4)
    ax.set(xlabel="Time", ylabel="Hazard (failures per unit of time)", xlim=(view.left, view.until))
    legend(ax, view.title(prob))
    return ax


def _limits(ax: "Axes") -> tuple[float, float]:
    """The range of what is drawn, cut where a band or a line runs far from the rest."""
    heights = [np.asarray(line.get_ydata(), float) for line in ax.lines]
    rates = [y for y, line in zip(heights, ax.lines, strict=True) if line.get_marker() != "None"]
    low, high = ax.dataLim.minposy, ax.dataLim.y1
    for anchors, reach in ((heights, _BEYOND_LINES), (rates, _BEYOND_RATES)):
        values = np.concatenate([[], *anchors])
        if len(values := values[values > 0]):
            low, high = max(low, values.min() / reach), min(high, values.max() * reach)
    low, high = np.clip([low, high], 1 / _FURTHEST, _FURTHEST).tolist()
    return low / 1.2, high * 1.2
