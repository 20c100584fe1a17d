"""Every law's survival curve, over the Kaplan-Meier curve."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.checks.laws import LawSensitivity
from gompertz_bayes.data.covariates import Labels
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.display import percent
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.plots._curves import AgePlot
from gompertz_bayes.plots._style import SHADE, axes, legend, series, short_ticks, wrapped
from gompertz_bayes.plots._survival import draw_observed, key_to_observed, survival_axis
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.predictions.view import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OBSERVED = {"color": "#000000", "marker": "o", "linestyle": "none", "markersize": 4}
# In inches: the width and height of a panel among others and alone, and the legend's width.
_PANEL, _LONE_PANEL, _LEGEND = (4.2, 3.4), (5.6, 4.0), 2.4
_MOST_COLUMNS = 3


def laws(
    result: LawSensitivity,
    group: Any = None,
    *,
    view: Callable[[Posterior], Posterior | View] | None = None,
    age: float | None = None,
    until: float | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the survival curve of every law over the Kaplan–Meier curve, and on beyond the data.

    Laws that agree within the data may part beyond them, where the plot is shaded. Each line is a
    posterior median, and the band is that of the model's own law. The legend lists the laws from
    the best, with how far each is behind it in leave-one-out score (elpd). A law has the same
    colour and dashes in every plot. Life tables and inspections have points in place of steps.

    Args:
        result: The result of `gb.law_sensitivity`.
        group: A group, a row of covariates, or several, as in `survival`. By default all, up to 8.
            A regression with many different rows is by default standardised over its own units,
            so that it can be set against their Kaplan–Meier curve. With late entry, counts or
            clusters it is shown for a typical row.
        view: A function that takes each law's posterior to the view that is to be drawn, such as
            `lambda post: post.with_background(ages, hazards)`.
        age: Show units that have reached this age. The default is that of `survival`.
        until: The last age. By default it follows the tails, up to twice as far as the data.
        ax: The Matplotlib axes on which to draw all the groups. By default a new figure, with a
            panel for each group.

    Returns:
        The axes; or the first panel, whose `figure` holds the others.

    Examples:
        >>> result = gb.law_sensitivity(gb.Lifetimes(gb.datasets.rats()), random_seed=1)
        >>> gb.plots.laws(result, until=250).get_ylabel()
        'Share surviving'
    """
    if not isinstance(result, LawSensitivity):
        raise GompertzError(
            f"The result of gb.law_sensitivity(model) is needed, not a {type(result).__name__}."
        )
    if view is not None and not callable(view):
        raise GompertzError(
            "view must be a function of a posterior, such as "
            "lambda post: post.with_background(ages, hazards)."
        )
    fits, units = result.posteriors, None
    if view is None and group is None:
        view, units = _over_own_units(fits[result.baseline].model.terms)
    plots = {
        law: AgePlot(view(fits[law]) if view else fits[law], group, age, until, None, units)
        for law in result.scores
    }
    own = plots[result.baseline]
    drawn = {name: {law: plot.law(name) for law, plot in plots.items()} for name in own.groups}
    if until is None:
        own.follow_tails([law for by_law in drawn.values() for law in by_law.values()])
    panels = _panels(len(drawn)) if ax is None else [axes(ax)] * len(drawn)
    for panel, (name, by_law) in zip(panels, drawn.items(), strict=True):
        ages, survival = _draw_laws(panel, result, own, name, by_law)
        draw_observed(panel, own, name, _OBSERVED)
        title = "" if own.groups == [UNNAMED] else wrapped(own.label(name))
        if panels.count(panel) > 1:
            _name_curves(panel, title, ages, survival)
        else:
            panel.set_title("All units" if units else title, loc="left", fontsize="medium")
    lowest = min(panel.dataLim.y0 for panel in panels)
    for panel in dict.fromkeys(panels):
        # All panels get the same vertical axis, so that the groups can be compared by eye.
        panel.update_datalim([(own.left, lowest)])
        key_to_observed(panel)
        own.label_axes(panel, survival_axis(panel, own))
        own.shade_unwatched(panel, [g for g, at in zip(drawn, panels, strict=True) if at is panel])
        short_ticks(panel)
    legend(panels[_columns(len(panels)) - 1], own.heading(result.varied), panels)
    return panels[0]


def _over_own_units(terms: Groups) -> tuple[Callable[[Posterior], View] | None, Sample | None]:
    """For a regression whose rows have no curves of their own: the view over all, and their data.

    The mean of the units' survival curves is what their Kaplan–Meier curve estimates, provided
    that each row is one unit that was watched from age 0.
    """
    if not terms.data or terms.pool or terms.sample_of(terms.shown[0]) is not None:
        return None, None
    sample = terms.samples[UNNAMED]
    if not sample.known_units or sample.entry.any() or (sample.counts != 1).any():
        return None, None
    rows = {
        name: np.array(column.levels)[column.codes] if isinstance(column, Labels) else column
        for name, column in terms.data.items()
    }
    return lambda post: post.standardised(rows), sample


def _columns(panels: int) -> int:
    return min(math.ceil(math.sqrt(panels)), _MOST_COLUMNS)


def _panels(count: int) -> list["Axes"]:
    """A new figure, with a grid of panels that is about as wide as it is high."""
    import matplotlib.pyplot as plt

    columns = _columns(count)
    rows, (width, height) = math.ceil(count / columns), _PANEL if count > 1 else _LONE_PANEL
    figure = plt.figure(figsize=(columns * width + _LEGEND, rows * height), layout="constrained")
    return [axes(figure.add_subplot(rows, columns, 1 + index)) for index in range(count)]


def _draw_laws(
    ax: "Axes", result: LawSensitivity, own: AgePlot, group: Member, by_law: dict[str, Law]
) -> tuple[Array, Array]:
    """Draw one group's curves. Returns the ages, and the survival under the model's own law."""
    ages, levels = own.grid(group), [(1 - result.prob) / 2, 0.5, (1 + result.prob) / 2]
    ends, colours = {}, {}
    for name, law in by_law.items():
        ends[name] = np.transpose([np.quantile(law.sf(t - own.age), levels) for t in ages])
        line, _ = series(list(FAMILIES).index(name), result.label(name))
        colours[name] = line["color"]
        ax.plot(ages, ends[name][1], **line)
    (low, median, high), colour = ends[result.baseline], colours[result.baseline]
    label = f"{percent(result.prob)} band of {result.baseline}"
    ax.fill_between(ages, low, high, color=colour, alpha=SHADE, linewidth=0, label=label)
    return ages, median


def _name_curves(ax: "Axes", name: str, ages: Array, survival: Array) -> None:
    """Where groups share the axes, write the name on a group's curves, halfway down."""
    halfway = (survival[0] + survival[-1]) / 2
    place = float(np.interp(-halfway, -survival, ages)), halfway
    box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "0.6", "lw": 0.5, "alpha": 0.9}
    ax.annotate(name, place, ha="left", va="center", fontsize="small", bbox=box)
