"""The predictive densities of the groups' lifetimes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.plots._curves import AgePlot
from gompertz_bayes.plots._marginals import some_draws
from gompertz_bayes.plots._style import SHADE, axes, from_zero, key, next_series
from gompertz_bayes.posterior.posterior import Posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _MOST_TICKS = 200, 200


def densities(
    post: Posterior,
    group: Any = None,
    *,
    age: float | None = None,
    until: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the predictive density of a new unit's life in each group, such as stress and strength.

    Each is the law's density averaged over posterior draws, with a tick for each observed failure.

    Args:
        post: The result of `gb.fit`.
        group: A group or a list of them, as in `survival`. By default all, up to 8.
        age: Show units that have reached this age. The default is that of `survival`.
        until: The last age. By default it follows the tails, up to twice as far as the data.
        label: The legend's entry. By default the group.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
        >>> gb.plots.densities(post).get_ylabel()
        'Predictive density'
    """
    view = AgePlot(post, group, age, until, label)
    draws = some_draws(post)
    laws = {name: draws.law(name).remaining(view.age) for name in view.groups}
    if until is None:
        # Censored data end early. The tails are followed for up to as far again.
        tail = view.age + max(float(np.median(law.ppf(0.995))) for law in laws.values())
        view.until = float(np.clip(tail, view.until, 2 * view.until - view.left))
    ax, any_data = axes(ax), False
    for row, (name, sample) in enumerate(view.data.items()):
        ages = np.union1d(np.linspace(view.left, view.until, _POINTS), view.grid(name))
        density = [laws[name].pdf(each - view.age).mean() for each in ages]
        line, _ = next_series(ax, view.label(name))
        ax.fill_between(ages, density, color=line["color"], alpha=SHADE / 2, linewidth=0)
        ax.plot(ages, density, **line)
        if sample is not None:
            failures = np.unique(sample.exact_times[sample.events & (sample.counts > 0)])
            if 0 < len(failures) <= _MOST_TICKS:
                heights = np.full(len(failures), 0.02 + 0.035 * row)
                ax.plot(
                    failures, heights, "|", color=line["color"], transform=ax.get_xaxis_transform()
                )
                any_data = True
    if any_data:
        key(ax, "failures", linestyle="none", marker="|")
    from_zero(ax)
    view.finish(ax, f"Predictive density{view.given()}")
    return ax
