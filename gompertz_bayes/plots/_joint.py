"""The joint posterior of two variables."""

from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.display import percent
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.plots._marginals import LARGEST, SMALLEST, axis_label, chosen, some_draws
from gompertz_bayes.plots._style import COLOURS, GREY, axes, key, legend, short_ticks
from gompertz_bayes.posterior.marginals.empirical import DrawsMarginal
from gompertz_bayes.posterior.marginals.scales import POSITIVE
from gompertz_bayes.posterior.posterior import Posterior, require_posterior
from gompertz_bayes.posterior.sampled import SampledPosterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REGIONS = {0.95: "--", 0.5: "-"}
_MOST_DRAWS, _GRID = 4000, 50
# A positive variable whose draws span a greater ratio than this gets a logarithmic axis.
_WIDE = 10.0


def joint(
    post: Posterior, x: str | None = None, y: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Plot joint draws of two variables, with kernel estimates of their 50% and 95% regions.

    Args:
        post: The result of `gb.fit`.
        x: The variable on the horizontal axis. By default the first that is not fixed.
        y: The variable on the vertical axis. By default the next.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> post = gb.fit(gb.StressStrength(**gb.datasets.steel()))
        >>> gb.plots.joint(post, "shape", "R").get_xlabel()
        'shape'
    """
    require_posterior(post)
    drawn = SampledPosterior(some_draws(post), post.method)
    free = (n for n in drawn if n not in (x, y) and isinstance(drawn[n], DrawsMarginal))
    defaults = list(islice(free, [x, y].count(None)))
    if len(defaults) < [x, y].count(None):
        raise GompertzError("Only one variable is not fixed. Draw it with gb.plots.posterior.")
    names = [defaults.pop(0) if name is None else name for name in (x, y)]
    if names[0] == names[1]:
        raise GompertzError(f'Two different variables are needed, but both are "{x}".')
    labels, values, logs = zip(*(_column(drawn, name) for name in names), strict=True)
    ax = axes(ax)
    ax.set(xscale="log" if logs[0] else "linear", yscale="log" if logs[1] else "linear")
    ax.scatter(
        values[0], values[1], s=5, color=COLOURS[0], alpha=0.25, linewidths=0, rasterized=True
    )
    _draw_regions(ax, np.array(values), np.array(logs))
    ax.set(xlabel=axis_label(labels[0]), ylabel=axis_label(labels[1]))
    short_ticks(ax)
    legend(ax)
    return ax


def _column(drawn: Posterior, name: str) -> tuple[str, Array, bool]:
    """The variable's name and draws, and whether its axis is logarithmic."""
    marginal = chosen(drawn, name)
    if not isinstance(marginal, DrawsMarginal):
        raise GompertzError(f'"{name}" is fixed at {marginal.median:g}. Choose another variable.')
    values = marginal.values.ravel()
    values = values[:: -(-len(values) // _MOST_DRAWS)]
    if marginal.quantity.scale is not POSITIVE:
        return marginal.name, values, False
    values = values.clip(SMALLEST, LARGEST)
    return marginal.name, values, bool(values.max() > _WIDE * values.min())


def _draw_regions(ax: "Axes", values: Array, logs: Mask) -> None:
    """The grid follows the cloud's own axes, since a shape and a log rate lie on a thin ridge."""
    from scipy.stats import gaussian_kde

    points = values.copy()
    points[logs] = np.log(points[logs])
    centre, spread = points.mean(axis=1, keepdims=True), points.std(axis=1, keepdims=True)
    if not spread.all():
        return
    standard = (points - centre) / spread
    variances, directions = np.linalg.eigh(np.cov(standard))
    if variances.min() < 1e-14:
        return
    to_points = directions * np.sqrt(variances)
    sphered = np.linalg.solve(to_points, standard)
    density = gaussian_kde(sphered)
    ends = np.quantile(sphered, [0.002, 0.998], axis=1).T + np.array([-0.5, 0.5])
    grid = np.array(np.meshgrid(*np.linspace(ends[:, 0], ends[:, 1], _GRID).T)).reshape(2, -1)
    levels = np.quantile(density(sphered[:, ::2]), [1 - share for share in _REGIONS])
    heights = density(grid).reshape(_GRID, _GRID)
    grid = centre + spread * (to_points @ grid)
    grid[logs] = np.exp(grid[logs].clip(np.log(SMALLEST), np.log(LARGEST)))
    limits = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    ax.contour(
        *grid.reshape(2, _GRID, _GRID),
        heights,
        levels=levels,
        colors=GREY,
        linestyles=list(_REGIONS.values()),
        linewidths=1.2,
    )
    ax.set(**limits)
    for share, style in reversed(_REGIONS.items()):
        key(ax, f"{percent(share)} region", linestyle=style, linewidth=1.2)
