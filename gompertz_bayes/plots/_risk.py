"""The posterior risk of each possible estimate."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.arguments import one_of
from gompertz_bayes.display import number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._marginals import axis_label, chosen
from gompertz_bayes.plots._style import axes, from_zero, legend, next_series, short_ticks
from gompertz_bayes.posterior.marginals.marginal import Marginal
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# How far the risk of an estimate d exceeds that of the Bayes estimate, whose own risk is `least`.
_EXCESS: dict[str, Callable[[Array, float, float], Array]] = {
    "SELF": lambda d, best, least: (d - best) ** 2,
    "WSELF": lambda d, best, least: (d - best) ** 2 / best,
    "MSELF": lambda d, best, least: (1 - least) * (1 - d / best) ** 2,
    "PLF": lambda d, best, least: (d - best) ** 2 / d,
    "KLF": lambda d, best, least: (1 + least / 2) * (d - best) ** 2 / (d * best),
}


def risk(
    post: Posterior | Marginal,
    name: str | None = None,
    *,
    loss: str = "SELF",
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the posterior risk (expected loss) of each estimate. The Bayes estimate has the least.

    Args:
        post: The result of `gb.fit`, or any `Marginal`.
        name: The variable. By default R, or else the first that is not fixed.
        loss: "SELF", "WSELF", "MSELF", "PLF" or "KLF", as in `Marginal.estimates`.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
        >>> gb.plots.risk(post, loss="PLF").get_legend_handles_labels()[1]
        ['PLF: least at 0.4542']
    """
    marginal, loss = chosen(post, name), one_of(loss, "loss", _EXCESS)
    best, least, why = marginal.losses()[loss]
    if not (math.isfinite(best) and math.isfinite(least)):
        raise GompertzError(
            f"{marginal.name} has no finite risk under {loss}: {why or 'it overflows'}. Its "
            "estimates() show which losses have one."
        )
    low, high = marginal.interval(0.95, "eti")
    if low == high:
        raise GompertzError(f"{marginal.name} is fixed at {low:g}. Choose another variable.")
    d = np.union1d(np.linspace(min(low, best), max(high, best), 200), best)
    d = d if loss == "SELF" else d[d > 0]
    ax = axes(ax)
    line, point = next_series(ax, f"{loss}: least at {number(best)}")
    ax.plot(d, least + _EXCESS[loss](d, best, least), **line)
    ax.plot(best, least, **point)
    ax.set(xlabel=f"Estimate of {axis_label(marginal.name)}", ylabel="Posterior risk")
    short_ticks(ax)
    from_zero(ax)
    legend(ax)
    return ax
