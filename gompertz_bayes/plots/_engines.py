"""Several posteriors of one quantity, laid over each other."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.plots._marginals import chosen, draw_distribution, finish, spacing_for
from gompertz_bayes.plots._style import axes, legend, next_series
from gompertz_bayes.posterior.posterior import Posterior, require_posterior

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def engines(
    posteriors: Sequence[Posterior] | Mapping[Any, Posterior],
    name: str | None = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot one variable's posterior density from several fits. From draws it is a kernel estimate.

    Args:
        posteriors: A list of fits, which are labelled by their engines, or a dict by label.
        name: The variable. By default R, or else the first that is not fixed.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> model = gb.StressStrength(**gb.datasets.steel())
        >>> ax = gb.plots.engines([gb.fit(model), gb.fit(model, "gibbs", random_seed=1)])
        >>> ax.get_legend_handles_labels()[1]
        ['exact', 'gibbs']
    """
    if not isinstance(posteriors, Mapping | list | tuple) or not posteriors:
        raise GompertzError(
            'A list or a dict of fits is needed, such as [gb.fit(model), gb.fit(model, "nuts")].'
        )
    fits = list(posteriors.values() if isinstance(posteriors, Mapping) else posteriors)
    for post in fits:
        require_posterior(post)
    labels = posteriors if isinstance(posteriors, Mapping) else [post.method for post in fits]
    first = chosen(fits[0], name)
    marginals = [post[first.name] for post in fits]
    spacing, ax = spacing_for(first), axes(ax)
    for label, marginal in zip(labels, marginals, strict=True):
        draw_distribution(ax, marginal, next_series(ax, str(label))[0], spacing)
    finish(ax, first, spacing)
    legend(ax)
    return ax
