"""One quantity's interval under each of several priors, or laws."""

from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.arguments import one_of
from gompertz_bayes.checks.laws import LawSensitivity
from gompertz_bayes.checks.sensitivity import Sensitivity
from gompertz_bayes.display import percent
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.plots._marginals import LARGEST, Spacing, axis_label, space_axis, spacing_for
from gompertz_bayes.plots._style import COLOURS, GREY, axes, short_ticks, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sensitivity(
    result: Sensitivity | LawSensitivity, name: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot one quantity's median and equal-tail intervals under each prior, or each law.

    The thick line is the 50% interval, and the thin one has the result's `prob`. An arrow ends an
    interval that runs off the axis.

    Args:
        result: The result of `gb.prior_sensitivity` or of `gb.law_sensitivity`.
        name: The quantity. By default R, or else the first.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> result = gb.prior_sensitivity(gb.Lifetimes(gb.datasets.rats()), of="shape")
        >>> gb.plots.sensitivity(result).get_ylabel()
        'Prior'
    """
    if not isinstance(result, Sensitivity | LawSensitivity):
        raise GompertzError(
            "The result of gb.prior_sensitivity(model) or of gb.law_sensitivity(model) is needed, "
            f"not a {type(result).__name__}."
        )
    names, prob = list(result.marginals), result.prob
    default = "R" if "R" in names else names[0]
    name = one_of(default if name is None else name, "name", names)
    by_prior = result.marginals[name]
    own = list(by_prior).index(result.baseline)
    levels = [(1 - prob) / 2, 0.25, 0.5, 0.75, (1 + prob) / 2]
    ends = np.array([marginal.ppf(levels) for marginal in by_prior.values()])
    finite = ends[np.abs(ends) < LARGEST]
    edge = finite.max() + 0.1 * np.ptp(finite) if len(finite) else 1.0
    low, lower, median, upper, high = np.minimum(ends, edge).T
    ax, rows, colour = axes(ax), np.arange(len(ends)), COLOURS[0]
    ax.hlines(rows, low, high, colour, linewidth=1.2)
    ax.hlines(rows, lower, upper, colour, linewidth=4)
    seen, endless = ends[:, 2] <= edge, ends[:, -1] > edge
    ax.plot(median[seen], rows[seen], "o", color=colour, markerfacecolor="white")
    ax.plot(high[endless], rows[endless], ">", color=colour)
    if seen[own]:
        ax.axvline(median[own], color=GREY, linestyle=":", linewidth=0.9, zorder=0)
    spacing = spacing_for(by_prior[result.baseline])
    if low.min() > 0 and (spacing is Spacing.LOG or high.max() < 1):
        space_axis(ax, spacing)
    ax.set_yticks(rows, [text(result.label(row)) for row in by_prior], fontsize="small")
    ax.set(ylim=(len(rows) - 0.5, -0.5), ylabel=result.varied)
    ax.set_xlabel(f"{axis_label(name)}\nmedian, 50% and {percent(prob)} intervals")
    short_ticks(ax)
    return ax
