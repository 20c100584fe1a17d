"""The probability plot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.display import percent
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._curves import AgePlot, draw_band, draw_points, quantiles, thinned
from gompertz_bayes.plots._style import axes, key, next_series
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 150
# In order of preference, where there is no room for all.
_TICKS = np.concatenate(
    [
        [0.5, 0.1, 0.9, 0.99, 0.9999],
        *(digit * 0.1 ** np.arange(2, 16) for digit in (1, 5, 2)),
        [0.3, 0.7, 0.2],
    ]
)
_LEAST_SHARE = 1e-16
# Turnbull's estimate nears 0 and 1 without reaching them.
_ROUNDED = 1e-6


def probability(
    post: Posterior,
    group: Any = None,
    *,
    prob: float = 0.95,
    age: float | None = None,
    until: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a probability plot, which sets the observed share failed against the fitted one.

    The scale is log(−log(1 − p)), on which a steep Gompertz law is close to a straight line. Each
    point is the middle of a Kaplan–Meier step.

    Args:
        post: The result of `gb.fit`.
        group: A group or a list of them, as in `survival`. By default all, up to 8.
        prob: The level of the band, which is pointwise and equal-tailed.
        age: Show units that have reached this age. The default is that of `survival`.
        until: The last age. By default just after the data end.
        label: The legend's entry. By default the group.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
        >>> gb.plots.probability(post).get_ylabel()
        'Share failed'
    """
    view = AgePlot(post, group, age, until, label)
    bands = {name: view.survival(view.grid(name), name) for name in view.groups}
    ends = {name: 1 - quantiles(band, prob)[::-1] for name, band in bands.items()}
    ax, heights = axes(ax), []
    ax.set_yscale("function", functions=(_level, _share))
    for name in view.groups:
        line, points = next_series(ax, view.label(name))
        draw_band(ax, bands[name].at, ends[name], line)
        if (steps := view.kaplan_meier(name)) is not None:
            shares = 1 - (steps.survival[:-1] + steps.survival[1:]) / 2
            ages, shares = steps.ages[1:][shares < 1], shares[shares < 1]
        elif (found := view.points(name)) is not None:
            inside = (found[1] > _ROUNDED) & (found[1] < 1 - _ROUNDED)
            ages, shares = found[0][inside], 1 - found[1][inside]
        else:
            continue
        kept = thinned(_MOST_POINTS, ages, _level(shares))
        draw_points(ax, ages[kept], shares[kept], points)
        heights += _level(shares[kept]).tolist()
    if heights:
        key(ax, "observed", linestyle="none", marker="o", markersize=4)
    at_end = _level(np.minimum([each[2, -1] for each in ends.values()], 0.999)).tolist()
    low, high = min(heights or [min(at_end) - 4]) - 0.7, max(heights + at_end) + 0.2
    ticks = _ticks(low, high)
    ax.set_yticks(ticks, [percent(tick) for tick in ticks])
    ax.set(ylim=_share(np.array([low, high])))
    ax.grid(axis="y", alpha=0.25)
    view.finish(ax, f"Share failed{view.given()}", prob)
    return ax


def _level(share: Any) -> Array:
    return np.log(-np.log1p(-np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)))


def _share(height: Any) -> Array:
    return -np.expm1(-exp(height))


def _ticks(low: float, high: float) -> list[float]:
    """Round shares between two heights, far enough apart to be read."""
    ticks: dict[float, float] = {}
    for tick, height in zip(_TICKS.tolist(), _level(_TICKS), strict=True):
        room = min((abs(height - other) for other in ticks.values()), default=np.inf)
        if low <= height <= high and room > (high - low) / 16:
            ticks[tick] = height
    return sorted(ticks)
