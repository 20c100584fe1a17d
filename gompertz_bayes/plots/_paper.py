"""Probability paper: a pair of axes on which a law's distribution function is a straight line."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.display import percent
from gompertz_bayes.distribution.log_time import LogTimeLaw
from gompertz_bayes.distribution.weibull import Weibull
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.special import exp, log
from gompertz_bayes.numerics.types import Array, Mask
from gompertz_bayes.plots._curves import AgePlot
from gompertz_bayes.plots._marginals import some_draws
from gompertz_bayes.plots._style import spaced_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In order of preference, where there is no room for all.
_ROUND_SHARES = np.concatenate(
    [
        [0.5, 0.1, 0.9, 0.99, 0.9999],
        *(digit * 0.1 ** np.arange(2, 16) for digit in (1, 5, 2)),
        [0.3, 0.7, 0.2],
    ]
)
_MOST_SHARES, _MOST_AGES, _POINTS_OF_A_LINE = 16, 10, 41
_LEAST_SHARE = 1e-16
# A stretched axis is tabulated at this many ages, from this many draws.
_KNOTS, _DRAWS = 200, 1000
# The table starts this far back in log time, and is continued beyond its ends as a straight line.
_EARLIEST, _BEYOND = -40.0, 1000.0
# A log cumulative hazard is held within this, so that the table stays finite.
_FURTHEST = 1e6
# A stretched axis has at least this slope against log time, so that later is always to the right,
# even where a falling hazard has left the fitted curve flat.
_LEAST_SLOPE = 1e-3
# The room to the left of the first point, as a share of the plot's width.
_MARGIN = 0.06


class Paper:
    """The paper for the groups of a plot.

    Under a law of log time, z = shape·log t + intercept has a standard distribution. So the
    height of a share failed is its standard quantile z, which is straight against log time. Any
    other law has the height of Weibull paper, the log of the cumulative hazard.

    Where log time does not straighten the fit, an age is placed at the height that the first
    group's fit has there. That fit is then the diagonal, and so is parallel to that of any group
    whose hazard is in proportion.
    """

    def __init__(self, view: AgePlot) -> None:
        self._view, model, first = view, view.post.model, view.groups[0]
        law = some_draws(view.post).spread_out(_DRAWS).law(first)
        self._standard = type(law) if isinstance(law, LogTimeLaw) else Weibull
        self._logarithmic = model.family.clock.logarithmic and not view.age
        self._knots: Array | None = None
        if self._logarithmic:
            self.title = f"On {model.family.title} paper"
        elif all(model.terms.share_shape(first, other) for other in view.groups):
            self.title = f"On {model.family.title} paper for this fit"
            # Knots that are even in log time, and others that are even across the plot.
            reach, later = view.until - view.age, law.remaining(view.age)
            even = np.linspace(view.left - view.age, reach, _KNOTS)[1:]
            u = np.union1d(np.log(reach) + np.linspace(_EARLIEST, 0, _KNOTS), np.log(even))
            logs = np.array([np.median(later.log_cumulative_hazard(t)) for t in np.exp(u)])
            z = self._standard.z_at(logs.clip(-_FURTHEST, _FURTHEST))
            knots = np.array([u, np.maximum.accumulate(z) + _LEAST_SLOPE * u])
            self._knots = np.hstack([knots[:, :1] - _BEYOND, knots, knots[:, -1:] + _BEYOND])
        else:
            self.title = ""

    @property
    def _plain(self) -> bool:
        return not self._logarithmic and self._knots is None

    def height(self, share: ArrayLike) -> Array:
        inside = np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)
        return self._standard.z_at(np.log(-np.log1p(-inside)))

    def share(self, height: ArrayLike) -> Array:
        """The inverse of `height`."""
        return -np.expm1(-exp(self._standard.log_cumulative_at(np.asarray(height, float))))

    def across(self, age: ArrayLike) -> Array:
        """The place of an age along the time axis."""
        if self._plain:
            return np.asarray(age, float)
        u = log(np.maximum(np.subtract(age, self._view.age), 0.0))
        return u if self._knots is None else np.interp(u, self._knots[0], self._knots[1])

    def age(self, place: ArrayLike) -> Array:
        """The inverse of `across`."""
        u = np.asarray(place, float)
        if self._knots is not None:
            u = np.interp(u, self._knots[1], self._knots[0])
        return u if self._plain else self._view.age + exp(u)

    def holds(self, ages: Array) -> Mask:
        """Which ages have a place. Unless time is plain, the start lies endlessly far left."""
        return (ages > self._view.age) | self._plain

    def age_at(self, height: float, group: Member) -> float:
        """The age at which the group's fit has this height."""
        further = self._view.law(group).time_at(self._standard.log_cumulative_at(np.array(height)))
        return self._view.age + float(np.median(further))

    def left_of(self, first: float) -> float:
        """The age at which to start a plot, whose first point or line is at the age `first`."""
        view = self._view
        if self._plain:
            return view.left
        if not view.age < first < view.until:
            first = (view.age + view.until) / 2
        start, end = self.across([first, view.until])
        return float(self.age(start - _MARGIN * (end - start)))

    def grid(self, group: Member) -> Array:
        """The ages at which to draw a group's line, evenly spread across the plot."""
        if self._plain:
            return self._view.grid(group)
        ends = self.across([self._view.left, self._view.until])
        return self.age(np.linspace(ends[0], ends[1], _POINTS_OF_A_LINE))

    def rule(self, ax: "Axes", low: float, high: float) -> None:
        """Set both scales, with round ticks and a grid. The heights run from `low` to `high`."""
        bottom, top = self.share([low, high]).tolist()
        ax.set_yscale("function", functions=(self.height, self.share))
        shares = spaced_ticks(_ROUND_SHARES, self.height, bottom, top, _MOST_SHARES)
        ax.set_yticks(shares, [percent(each) for each in shares])
        ax.set(ylim=(bottom, top))
        ax.grid(alpha=0.25)
        if self._plain:
            return
        if self._logarithmic:
            ax.set_xscale("log")
        else:
            ax.set_xscale("function", functions=(self.across, self.age))
        left, right = self._view.left, self._view.until
        ages = spaced_ticks(_round_numbers(left, right), self.across, left, right, _MOST_AGES)
        ax.set_xticks(ages, [f"{each:,.10g}" for each in ages])
        ax.tick_params(axis="x", which="minor", labelbottom=False)


def _round_numbers(low: float, high: float) -> Array:
    """The roundest first: 1, 2 and 5 times powers of ten, and then steps of such sizes."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    steps = 10.0 ** np.floor(np.log10(high - low)) * np.array([1, 0.5, 0.2, 0.1])
    even = (step * np.arange(np.ceil(low / step), high / step) for step in steps)
    return np.hstack([powers, 2 * powers, 5 * powers, *even])
