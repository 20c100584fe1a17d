"""The probability plot."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._curves import AgePlot, draw_band, draw_points, quantiles, thinned
from gompertz_bayes.plots._paper import Paper
from gompertz_bayes.plots._style import axes, key, next_series
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 150
# The plot reaches up to the band's end, but not beyond this share unless a point does.
_HIGHEST_SHARE = 0.999
# In units of the paper's height z: the room below and above what is drawn, and the least rise of a
# line that is shown, in a plot with points and in one without.
_BELOW, _ABOVE, _STRETCH, _STRETCH_ALONE = 0.5, 0.2, 1.0, 4.0
# Turnbull's estimate nears 0 and 1 without reaching them.
_ROUNDED = 1e-6


def probability(
    post: Posterior | View,
    group: Any = None,
    *,
    prob: float = 0.95,
    age: float | None = None,
    until: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a probability plot, which sets the observed share failed against the fitted one.

    The axes show the percentage failed against time, on the law's own probability paper. The fit
    is then a straight line, and points that bend away from it speak against the law. Each point is
    the middle of a Kaplan–Meier step. For a share failed p:

    | Law | Height | Time axis |
    | --- | --- | --- |
    | Weibull | log(−log(1 − p)) | logarithmic |
    | log-normal | the normal quantile of p | logarithmic |
    | log-logistic | log(p / (1 − p)) | logarithmic |
    | Gompertz, Makeham, frailty | log(−log(1 − p)) | stretched to straighten the fit |

    The last three laws have no paper that serves every shape, so their time axis is the log of the
    first group's fitted cumulative hazard, marked in time. Groups with proportional hazards are
    parallel lines on it. The same stretch serves any law for units that have reached an `age`
    above 0. No one axis straightens groups with separate shapes there, so they get plain time,
    and curves. A view is drawn on the paper of its posterior, and may bend.

    Only plain time can show a failure at the very start. Elsewhere it counts, but has no point.

    Args:
        post: The result of `gb.fit`, or a view of it, as in `survival`.
        group: A group, a row of covariates, or several, as in `survival`. By default all, up to 8.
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
    paper = Paper(view)
    observed = {name: _observed(view, name) for name in view.groups}
    observed = {name: rows[:, paper.holds(rows[0])] for name, rows in observed.items()}
    heights = paper.height(np.hstack([shares for _, shares in observed.values()])).tolist()
    # The heights of each group's median and of its band's upper end, where the plot ends.
    at_end = (1 - quantiles(view.survival(np.array([view.until]), g), prob) for g in view.groups)
    tops, medians, _ = paper.height(np.hstack([*at_end]).clip(max=_HIGHEST_SHARE)).tolist()
    # The plot holds every point, and the last stretch of every line.
    starts = [median - (_STRETCH if heights else _STRETCH_ALONE) for median in medians]
    firsts = np.hstack(
        [*map(paper.age_at, starts, view.groups), *(t for t, _ in observed.values())]
    )
    view.left, ax = paper.left_of(firsts.min()), axes(ax)
    for name, (ages, shares) in observed.items():
        line, points = next_series(ax, view.label(name))
        grid = paper.grid(name)
        draw_band(ax, grid, 1 - quantiles(view.survival(grid, name), prob)[::-1], line)
        if len(ages):
            kept = thinned(_MOST_POINTS, paper.across(ages), paper.height(shares))
            draw_points(ax, ages[kept], shares[kept], points)
    if heights:
        key(ax, "observed", linestyle="none", marker="o", markersize=4)
    paper.rule(ax, min(heights + starts) - _BELOW, max(heights + tops) + _ABOVE)
    view.finish(ax, f"Share failed{view.given()}", prob, paper.title)
    return ax


def _observed(view: AgePlot, group: Member) -> Array:
    """Two rows: the ages of the group's points, and the share failed at each."""
    if (steps := view.kaplan_meier(group)) is not None:
        shares = 1 - (steps.survival[:-1] + steps.survival[1:]) / 2
        return np.array([steps.ages[1:], shares])[:, shares < 1]
    ages, survival = view.points(group) or (np.empty(0), np.empty(0))
    return np.array([ages, 1 - survival])[:, (survival > _ROUNDED) & (survival < 1 - _ROUNDED)]
