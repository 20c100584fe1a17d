"""The curves of a given law."""

import re
from typing import TYPE_CHECKING

import numpy as np

from gompertz_bayes.arguments import one_of, positive_number
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.plots._style import COLOURS, axes, from_zero, legend, next_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES = {"density": "pdf", "hazard": "hazard", "survival": "sf"}
_PARAMETER = re.compile(r"(\w+)=([^,)]+)")
_POINTS, _SHOWN = 300, 0.995


def law(
    law: Law,
    curve: str = "density",
    *,
    until: float | None = None,
    label: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the density, hazard or survival of a law with given parameters.

    Args:
        law: Such as `gb.Gompertz(5, 0.1)`. Arrays of parameters give a line for each, up to 8.
        curve: "density", "hazard" or "survival".
        until: The last age. By default that by which 99.5% of the failures have come.
        label: The legend's entry. By default the law's parameters.
        ax: The Matplotlib axes to draw on. By default a new figure.

    Returns:
        The axes.

    Examples:
        >>> gb.plots.law(gb.Gompertz([1, 5], 0.1), "survival").get_legend_handles_labels()[1]
        ['shape 1, rate 0.1', 'shape 5, rate 0.1']
    """
    if not isinstance(law, Law):
        raise GompertzError(
            f"A law is needed, such as gb.Gompertz(5, 0.1), not a {type(law).__name__}. For a "
            "posterior, use gb.plots.densities, hazard or survival."
        )
    method, count = _CURVES[one_of(curve, "curve", _CURVES)], int(np.prod(law.batch))
    if not 0 < count <= len(COLOURS):
        raise GompertzError(f"A plot holds 1 to {len(COLOURS)} laws, not {count:,}. Pass fewer.")
    laws = [law.take(np.array(index)) for index in range(count)]
    ages = [each.ppf(np.linspace(0, _SHOWN, _POINTS) * each.cdf(np.inf)) for each in laws]
    end = max(each[-1] for each in ages) if until is None else positive_number(until, "until")
    ax = axes(ax)
    for each, own in zip(laws, ages, strict=True):
        # A steep hazard would leave the others flat, so each ends where its own units have.
        stop = own[-1] if curve == "hazard" and until is None else end
        t = np.union1d(np.linspace(0, stop, _POINTS), own[own < stop])
        parameters = ", ".join(f"{k} {float(v):.4g}" for k, v in _PARAMETER.findall(repr(each)))
        name = parameters if label is None else label if count == 1 else f"{label}: {parameters}"
        ax.plot(t, getattr(each, method)(t), **next_series(ax, name)[0])
    ax.set(xlabel="Time", ylabel=curve.capitalize())
    ax.margins(x=0)
    from_zero(ax)
    legend(ax)
    return ax
