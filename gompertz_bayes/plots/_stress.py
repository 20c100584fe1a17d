"""A stress whose distribution is known, as it is drawn beside a strength."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.plots._style import draw_density, next_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The plot holds all of a density but this share at each end.
TAIL = 0.002
_POINTS = 400
# A stress that is taller than this many times the strength is cut off, or it would flatten that.
_TALLEST = 6.0


class DrawnStress:
    """One distribution with SciPy's `ppf`, and its `pdf` or, if it is discrete, its `pmf`.

    Attributes:
        range: The values between which nearly all of it lies.
    """

    def __init__(self, distribution: Any) -> None:
        self._distribution, self._discrete = distribution, not hasattr(distribution, "pdf")
        try:
            median = distribution.ppf(0.5)
            (distribution.pmf if self._discrete else distribution.pdf)(median)
        except (AttributeError, TypeError):
            raise GompertzError(
                "stress must be a frozen SciPy distribution such as scipy.stats.norm(35, 2), a law "
                f"such as gb.Gompertz(5, 0.1), or a posterior, not a {type(distribution).__name__}."
            ) from None
        if np.ndim(median) or not np.isfinite(median):
            raise GompertzError(
                "stress must be one distribution with a finite median. Check its parameters."
            )
        quantiles = distribution.ppf(np.linspace(TAIL, 1 - TAIL, _POINTS))
        self._quantiles = np.unique(quantiles[np.isfinite(quantiles)])
        self.range = float(self._quantiles[0]), float(self._quantiles[-1])

    def draw(self, ax: "Axes", left: float, right: float) -> None:
        line, _ = next_series(ax, "stress")
        if self._discrete:
            self._draw_spikes(ax, line)
            return
        x = np.union1d(np.linspace(left, right, _POINTS), self._quantiles)
        density, ceiling = self._distribution.pdf(x), _TALLEST * ax.dataLim.y1
        shown = np.isfinite(density) & (x >= left) & (x <= right)
        draw_density(ax, x[shown], density[shown], line)
        if 0 < ceiling < density[shown].max(initial=0.0):
            ax.set_ylim(0, ceiling)

    def _draw_spikes(self, ax: "Axes", line: dict[str, Any]) -> None:
        """A probability is not a density, so the spikes have a vertical axis of their own."""
        chances, beside = self._distribution.pmf(self._quantiles), ax.twinx()
        beside.vlines(self._quantiles, 0, chances, line["color"])
        beside.plot(self._quantiles, chances, "o", color=line["color"], markersize=3)
        # The spikes stay below the legend, which does not see what a second axis holds.
        beside.set(ylim=(0, 1.5 * chances.max()))
        beside.set_ylabel("Probability of the stress", color=line["color"])
        beside.spines["top"].set_visible(False)
        in_legend: dict[str, Any] = {**line, "linestyle": "-", "marker": "o", "markersize": 3}
        ax.plot([], [], **in_legend)
