"""Hazard bands over observed failure rates."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import gammaincinv

from gompertz_bayes.data.nonparametric import band_rates, failure_rates
from gompertz_bayes.display import percent
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._curves import AgePlot, draw_band, draw_points, quantiles
from gompertz_bayes.plots._marginals import LARGEST, SMALLEST
from gompertz_bayes.plots._style import axes, key, next_series, text
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BEYOND_LINES, _BEYOND_RATES = 100.0, 1e6
# Matplotlib places a tick past each end of the axis, which must still be a float.
_FURTHEST = 1e150
# More spans than this are drawn without their widths.
_FEW_SPANS = 15


def hazard(
    post: Posterior | View,
    group: Any = None,
    *,
    prob: float = 0.95,
    age: float | None = None,
    until: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the fitted hazard and its band over the observed failure rates.

    The line is the posterior median. The axis is logarithmic, so a Gompertz hazard is straight.
    Each point is the failures in a span of age over the time at risk in it, with its Poisson
    interval.

    Args:
        post: The result of `gb.fit`, or a view of it, as in `survival`.
        group: A group, a row of covariates, or several, as in `survival`. By default all, up to 8.
        prob: The level of the pointwise equal-tail band, and of the points' intervals.
        age: Show units that have reached this age. The default is that of `survival`.
        until: The last age. By default just after the data end.
        label: The legend's entry. By default the group.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
        >>> gb.plots.hazard(post).get_yscale()
        'log'
    """
    view = AgePlot(post, group, age, until, label)
    # In log time the hazard at age 0 is 0 or infinite.
    grids = {name: view.grid(name) for name in view.groups}
    skipped = not view.post.model.family.has_hazard_at(0.0)
    bands = {name: view.hazard(t[(t > 0) | (not skipped)], name) for name, t in grids.items()}
    ends = {name: quantiles(band, prob).clip(SMALLEST, LARGEST) for name, band in bands.items()}
    ax, any_data = axes(ax), False
    ax.set(yscale="log", autoscaley_on=False)
    for name in view.groups:
        line, points = next_series(ax, view.label(name))
        draw_band(ax, bands[name].at, ends[name], line | {"linewidth": 1.2})
        if (found := _observed(view, name)) is None:
            continue
        starts, stops, rates, failures = found
        middles, colour = (starts + stops) / 2, line["color"]
        # Garwood's exact interval for a Poisson count.
        tails = gammaincinv(failures, (1 - prob) / 2), gammaincinv(failures + 1, (1 + prob) / 2)
        low, high = (rates * each / failures for each in tails)
        ax.vlines(middles, low, high, colour, linewidth=0.6, alpha=0.7)
        if len(rates) <= _FEW_SPANS:
            ax.hlines(rates, starts, stops, color=colour, linewidth=0.9)
        draw_points(ax, middles, rates, points)
        any_data |= len(rates) > 0
    ax.set_ylim(_limits(ax))
    if any_data:
        key(ax, f"observed, with {percent(prob)} bar", linestyle="none", marker="o", markersize=4)
    unit = view.axis.unit
    per = unit.removesuffix("s") if view.axis.timed else unit
    what = "Excess hazard" if view.excess else "Hazard"
    view.finish(ax, text(f"{what} (per {per or f'unit of {view.axis.name.lower()}'})"), prob)
    return ax


def _observed(view: AgePlot, group: Member) -> tuple[Array, Array, Array, Array] | None:
    """The start, the end, the rate and the number of failures of each span of age that has any."""
    sample, (start, end) = view.samples[group], view.span(group)
    if sample is None:
        return None
    rows = sample.records
    if sample.is_exact and max(start, view.left) < end:
        edges, rates = failure_rates(sample, max(start, view.left), end)
        starts, stops = edges[:-1], edges[1:]
        through = [rows.failures[rows.last <= edge].sum() * (edge > 0) for edge in edges]
        failures = np.diff(through)
    elif (table := band_rates(sample)) is not None:
        starts, stops, rates = table
        within = (
            (rows.last == a) & (rows.last + rows.band == b)
            for a, b in zip(starts, stops, strict=True)
        )
        failures = np.array([rows.failures[each].sum() for each in within])
    else:
        return None
    shown = (stops > view.left) & (starts < view.until) & (failures > 0)
    return starts[shown], stops[shown], rates[shown], failures[shown]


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
