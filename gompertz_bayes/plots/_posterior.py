"""The posterior of one quantity, with its interval."""

from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.display import digits_for, number, percent
from gompertz_bayes.plots._marginals import (
    chosen,
    draw_distribution,
    finish,
    only_value,
    spacing_for,
    unseen,
)
from gompertz_bayes.plots._style import SHADE, axes, legend, next_series
from gompertz_bayes.posterior.marginals.marginal import IntervalKind, Marginal
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = {"hpd": "HPD", "eti": "equal-tail"}


def posterior(
    post: Posterior | Marginal,
    name: str | None = None,
    *,
    prob: float = 0.95,
    kind: IntervalKind = "hpd",
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the posterior density of one quantity, with its median and a shaded credible interval.

    | Quantity | Shown as |
    | --- | --- |
    | positive, over orders of magnitude | a log axis, on which areas are still probabilities |
    | a probability very near 0 or 1, as R = 0.9998 | an axis of log odds, marked in probabilities |
    | a rate that underflows | its log |
    | possibly infinite, as a mean life | the finite part; the legend has the chance of the rest |
    | infinite with a chance over a half | only that chance |
    | a count of further failures | the probability of each number |
    | a fixed shape | a vertical line |

    Args:
        post: The result of `gb.fit`, or any `Marginal`, such as `post.quantile(0.1)`.
        name: The variable. By default R, or else the first that is not fixed.
        prob: The probability that the interval holds.
        kind: "hpd" (highest posterior density), "eti" (equal tails), "lower" or "upper".
        label: Starts the legend's entry, to tell this density from others on the same axes.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
        >>> gb.plots.posterior(post, "R").get_legend_handles_labels()[1]
        ['median 0.4462', '95% HPD: 0.2964 to 0.6007']
    """
    marginal = chosen(post, name)
    low, high = marginal.interval(prob, kind)
    median, spacing, ax = marginal.median, spacing_for(marginal), axes(ax)
    digits = digits_for(median, high - low)
    what = "median" if only_value(marginal) is None else "equal to"
    line, _ = next_series(
        ax, f"{'' if label is None else f'{label}: '}{what} {number(median, digits)}"
    )
    x, density = draw_distribution(ax, marginal, line, spacing, (low, median, high))
    if len(x):
        level = f"{percent(prob)} {_KINDS.get(kind, 'one-sided')}"
        inside = (x >= low) & (x <= high)
        ax.fill_between(
            x[inside],
            density[inside],
            step="mid" if ax.lines[-1].get_drawstyle() == "steps-mid" else None,
            color=line["color"],
            alpha=1.5 * SHADE,
            linewidth=0,
            label=f"{level}: {number(low, digits)} to {number(high, digits)}",
        )
        if x[0] <= median <= x[-1]:
            ax.vlines(median, 0, np.interp(median, x, density), line["color"], linewidth=0.9)
        ax.margins(y=0.25)
    finish(ax, marginal, spacing)
    # With nothing drawn, the legend says it all, and the axes have no scale.
    drawn = any(np.size(each.get_xdata()) for each in ax.lines)
    ax.tick_params(bottom=drawn, left=drawn, labelbottom=drawn, labelleft=drawn)
    legend(ax, unseen(marginal) or None)
    return ax
