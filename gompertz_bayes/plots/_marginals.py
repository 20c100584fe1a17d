"""What the plots of posterior distributions share."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, logit, ndtr

from gompertz_bayes.display import number
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._style import from_zero, short_ticks, spaced_ticks, text
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.exact.posterior import ExactPosterior
from gompertz_bayes.posterior.marginals.count import CountMarginal
from gompertz_bayes.posterior.marginals.marginal import Marginal, PointMarginal
from gompertz_bayes.posterior.marginals.scales import POSITIVE
from gompertz_bayes.posterior.posterior import Posterior, require_posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _TAIL, _MOST_TICKS = 200, 3.4, 7
# A positive quantity whose central 95% spans a greater ratio than this gets a logarithmic axis.
_WIDE = 30.0
# A probability this near 0 or 1 gets an axis of log odds, if its central 95% spans this ratio of
# odds. On a plain axis it would be a spike against the end.
_NEAR_AN_END, _WIDE_ODDS = 0.01, 4.0
# Matplotlib's axes overflow near the ends of the floats.
SMALLEST, LARGEST = 1e-250, 1e250
_MOST_DRAWS_BY_GROUP = 10**6
_BELOW_ONE = 1 - 2.0**-52


class Spacing(Enum):
    """How values are spaced along an axis. Each value is Matplotlib's name for that scale."""

    LINEAR, LOG, LOG_ODDS = "linear", "log", "logit"

    def stretch(self, x: Array) -> Array | float:
        """dx/du, for the axis's own coordinate u: x, log10(x) or log10(x / (1 − x)).

        Areas on the axis are probabilities for the density of u, which is that of x times this.
        """
        if self is Spacing.LINEAR:
            return 1.0
        return math.log(10) * (x if self is Spacing.LOG else x * (1 - x))


def chosen(post: Posterior | Marginal, name: str | None) -> Marginal:
    """The marginal that a caller means; that of the log, for a rate that underflows."""
    if isinstance(post, Marginal):
        if name is not None:
            raise GompertzError("A Marginal is one quantity already. Leave out the name.")
        return post
    require_posterior(post)
    if name is None:
        free = (each for each in post if not isinstance(post[each], PointMarginal))
        name = "R" if "R" in post else next(free, post.names[0])
    if f"log_{name}" in post and post[name].ppf(0.01) < SMALLEST:
        return post[f"log_{name}"]
    return post[name]


def axis_label(name: str) -> str:
    return "R = P(stress < strength)" if name == "R" else text(name)


def some_draws(post: Posterior) -> Draws:
    """A sampled posterior's own draws, or 4,000 that are always the same: fewer for many groups."""
    if not isinstance(post, ExactPosterior):
        return post.joint_draws(None, None, np.random.default_rng(0))
    count = int(np.clip(_MOST_DRAWS_BY_GROUP // len(post.model.terms.samples), 500, 4000))
    return post.joint_draws(1, count, np.random.default_rng(0))


def is_wide(marginal: Marginal) -> bool:
    if marginal.quantity.scale is not POSITIVE or not math.isfinite(marginal.median):
        return False
    low, high = _quantiles(marginal, 2.0)[[0, -1]].tolist()
    return low > 0 and high > _WIDE * low


def spacing_for(marginal: Marginal) -> Spacing:
    scale = marginal.quantity.scale
    near_an_end = min(marginal.median, 1 - marginal.median) < _NEAR_AN_END
    if (scale.lower, scale.upper) == (0, 1) and near_an_end and only_value(marginal) is None:
        low, high = logit(_quantiles(marginal, 2.0)[[0, -1]].clip(max=_BELOW_ONE))
        if high - low > math.log(_WIDE_ODDS):
            return Spacing.LOG_ODDS
    return Spacing.LOG if is_wide(marginal) else Spacing.LINEAR


def only_value(marginal: Marginal) -> float | None:
    """The value, perhaps infinite, that holds all but a trace of the probability."""
    if isinstance(marginal, PointMarginal):
        return marginal.median
    low, high = marginal.ppf(ndtr([-_TAIL, _TAIL])).tolist()
    return low if low == high or 0 <= low < high < SMALLEST else None


def draw_distribution(
    ax: "Axes",
    marginal: Marginal,
    line: dict[str, Any],
    spacing: Spacing,
    through: Sequence[float] = (),
) -> tuple[Array, Array]:
    """Draw the density, and return its points, among which are those of `through` in range."""
    if math.isnan(marginal.median):
        raise GompertzError(marginal.shortfall)
    # The finite values of a mostly infinite quantity would pass for its distribution.
    value = marginal.median if math.isinf(marginal.median) else only_value(marginal)
    if value is not None:
        if math.isfinite(value):
            ax.axvline(value, **line)
        else:
            ax.plot([], [], **line)
        return np.empty(0), np.empty(0)
    x = _values(marginal, spacing)
    x = np.union1d(x, [each for each in through if x[0] <= each <= x[-1]])
    if isinstance(marginal, CountMarginal):
        x = np.unique(np.round(x))
        line = line | {"drawstyle": "steps-mid", "marker": "o" if len(x) < 40 else ""}
    density = marginal.pdf(x) * spacing.stretch(x)
    x, density = x[np.isfinite(density)], density[np.isfinite(density)]
    ax.plot(x, density, **line)
    return x, density


def finish(ax: "Axes", marginal: Marginal, spacing: Spacing) -> None:
    counted = isinstance(marginal, CountMarginal)
    per = {Spacing.LOG: ", per factor of 10", Spacing.LOG_ODDS: " of the log₁₀ odds"}
    what = "probability" if counted else f"density{per.get(spacing, '')}"
    unit = marginal.quantity.unit and f" ({text(marginal.quantity.unit)})"
    ax.set(xlabel=axis_label(marginal.name) + unit, ylabel=f"Posterior {what}")
    if spacing is not Spacing.LINEAR:
        space_axis(ax, spacing)
    elif counted:
        ax.locator_params(axis="x", integer=True)
    short_ticks(ax)
    from_zero(ax)


def space_axis(ax: "Axes", spacing: Spacing) -> None:
    """Set the horizontal scale. Log odds are marked with probabilities, such as 0.999."""
    from matplotlib.ticker import FuncFormatter, NullFormatter

    ax.set_xscale(spacing.value)
    if spacing is Spacing.LOG_ODDS:
        small = np.outer([1, 5, 2], 10.0 ** -np.arange(1, 300))
        round_ones = np.hstack([0.5, *(np.append(each, 1 - each[:15]) for each in small)])
        ax.set_xticks(spaced_ticks(round_ones, logit, *ax.get_xlim(), _MOST_TICKS))
        ax.xaxis.set_major_formatter(FuncFormatter(lambda p, _: _probability_text(p)))
        ax.xaxis.set_minor_formatter(NullFormatter())


def _probability_text(p: float) -> str:
    """Such as 0.002, 2e-06, 0.9998 or 1 − 2e-06."""
    return f"1 − {1 - p:.1g}" if p > 1 - 5e-6 else f"{p:.6g}"


def unseen(marginal: Marginal) -> str:
    """The probability at the ends of the range, which a density cannot show."""
    if only_value(marginal) is not None or isinstance(marginal, CountMarginal):
        return ""
    scale = marginal.quantity.scale
    shares = {
        f"is {scale.lower:g}": marginal.cdf(scale.lower),
        "is infinite": marginal.chance_infinite,
    }
    return "\n".join(
        f"{what} with probability {number(float(share), 2)}"
        for what, share in shares.items()
        if share > 0.001
    )


def _quantiles(marginal: Marginal, reach: float) -> Array:
    """Quantiles of the part of the distribution that an axis can hold."""
    positive = marginal.quantity.scale.lower == 0 and not isinstance(marginal, CountMarginal)
    low, high = marginal.cdf([SMALLEST if positive else -LARGEST, LARGEST])
    values = marginal.ppf(low + (high - low) * ndtr(np.linspace(-reach, reach, 41)))
    return np.clip(values, SMALLEST if positive else -LARGEST, LARGEST)


def _values(marginal: Marginal, spacing: Spacing) -> Array:
    values = _quantiles(marginal, _TAIL)
    low, high = values[[0, -1]]
    if spacing is Spacing.LOG:
        return np.union1d(np.geomspace(low, high, _POINTS), values)
    if spacing is Spacing.LOG_ODDS:
        values = values.clip(max=_BELOW_ONE)
        low, high = logit(values[[0, -1]])
        return np.union1d(expit(np.linspace(low, high, _POINTS)), values)
    # A long tail is cut, or it would squeeze the body into a spike.
    left, right = _quantiles(marginal, 2.0)[[0, -1]]
    if right > left:
        low, high = max(low, left - (right - left)), min(high, right + (right - left))
    return np.linspace(low, high, _POINTS)
