"""The predictive densities of the groups' lifetimes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._curves import AgePlot
from gompertz_bayes.plots._stress import TAIL, DrawnStress
from gompertz_bayes.plots._style import axes, draw_density, from_zero, key, legend, next_series
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.view import View
from gompertz_bayes.posterior.predictions.viewed import Viewed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS, _MOST_TICKS, _MARGIN = 200, 200, 0.04
_TICKS = "ticks"


def densities(
    post: Posterior | View,
    group: Any = None,
    *,
    stress: Any = None,
    age: float | None = None,
    until: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the predictive density of a new unit's life in each group, such as stress and strength.

    Each is the law's density averaged over posterior draws, with a tick for each observed failure.

    Args:
        post: The result of `gb.fit`, or a view of it, as in `survival`.
        group: A group, a row of covariates, or several, as in `survival`. By default all, up to 8.
        stress: A stress from outside the model, to draw beside the strength: a frozen SciPy
            distribution such as `scipy.stats.norm(35, 2)`, a law such as `gb.Gompertz(5, 0.1)`, or
            the posterior of one sample. A discrete stress is drawn as spikes, against an axis of
            probability. The plot then spans both, and leaves out the model's own group "stress".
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
        >>> from scipy import stats
        >>> gb.plots.densities(post, stress=stats.norm(200, 40)).get_legend_handles_labels()[1][:2]
        ['strength', 'stress']
    """
    if stress is not None and group is None:
        group = _own_strength(post)
    view = AgePlot(post, group, age, until, label)
    if until is None:
        view.follow_tails([*map(view.law, view.groups)])
    if stress is None:
        ax = axes(ax)
        _draw_groups(ax, view, view, {name: view.label(name) for name in view.groups})
    else:
        other = _fitted(stress) if isinstance(stress, Posterior | View) else DrawnStress(stress)
        lows, highs = zip(_range(view), _range(other), strict=True)
        margin = _MARGIN * (max(highs) - min(lows))
        if age is None:
            view.left = min(lows) - margin if min(lows) < 0 else max(min(lows) - margin, 0.0)
        if until is None:
            view.until = max(highs) + margin
        lone, ax = label is None and view.groups == [UNNAMED], axes(ax)
        _draw_groups(ax, view, view, {g: SIDES[0] if lone else view.label(g) for g in view.groups})
        if isinstance(other, DrawnStress):
            other.draw(ax, view.left, view.until)
        else:
            _draw_groups(ax, other, view, {other.groups[0]: SIDES[1]}, len(view.groups))
    if any(line.get_gid() == _TICKS for line in ax.lines):
        key(ax, "failures" if stress is None else "observed", linestyle="none", marker="|")
    from_zero(ax)
    ylabel = f"Predictive density{view.given()}"
    if stress is None:
        view.finish(ax, ylabel)
    else:
        # The strength's data do not bound the stress, so no range is shaded as beyond them.
        view.label_axes(ax, ylabel)
        legend(ax, view.heading())
    return ax


def _own_strength(lives: Posterior | View) -> str | None:
    """The group "strength" of a stress-strength model; otherwise None, for the usual groups."""
    post, population, _ = Viewed.of(lives)
    has_sides = isinstance(post, Posterior) and post.model.terms.has_r and not population
    return SIDES[0] if has_sides else None


def _fitted(stress: Posterior | View) -> AgePlot:
    """The one curve of a stress that was fitted on its own."""
    view = AgePlot(stress, None, 0.0, None, None)
    if len(view.groups) > 1:
        raise GompertzError(
            f"The posterior of the stress has {len(view.groups)} groups. Fit the sample of "
            "stresses on its own, and pass that posterior."
        )
    view.follow_tails([*map(view.law, view.groups)])
    return view


def _range(curves: AgePlot | DrawnStress) -> tuple[float, float]:
    """The values between which the body of the densities lies, with any failures."""
    if isinstance(curves, DrawnStress):
        return curves.range
    fitted = [curves.age + np.median(curves.law(name).ppf(TAIL)) for name in curves.groups]
    failures = [curves.failure_ages(name) for name in curves.groups]
    return float(np.hstack([*fitted, *failures]).min(initial=curves.until)), curves.until


def _draw_groups(
    ax: "Axes", view: AgePlot, shown: AgePlot, names: dict[Member, str], first_row: int = 0
) -> None:
    """The densities of `view` over the ages of `shown`, each above a row of ticks for its data."""
    for row, (name, sample) in enumerate(view.data.items(), first_row):
        ages = np.union1d(np.linspace(shown.left, shown.until, _POINTS), view.grid(name))
        ages = ages[(ages >= max(shown.left, view.age)) & (ages <= shown.until)]
        law, (line, _) = view.law(name), next_series(ax, names[name])
        draw_density(ax, ages, np.array([np.mean(law.pdf(t - view.age)) for t in ages]), line)
        if sample is not None:
            failures = np.unique(sample.exact_times[sample.events & (sample.counts > 0)])
            _draw_ticks(ax, failures, row, line["color"])


def _draw_ticks(ax: "Axes", failures: Array, row: int, colour: str) -> None:
    if 0 < len(failures) <= _MOST_TICKS:
        heights = np.full(len(failures), 0.02 + 0.035 * row)
        ax.plot(
            failures, heights, "|", color=colour, transform=ax.get_xaxis_transform(), gid=_TICKS
        )
