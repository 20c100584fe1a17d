"""What every plot shares: axes, colours, and labels that stay text."""

import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.display import printable
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette for colour-blind readers, with grey for its faint yellow.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
GREY = "#555555"
SHADE = 0.18
_LINES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 2)), (0, (1, 3)))
_MARKERS = "os^Dv<>P"
_SERIES = "series"
_LONGEST_LABEL, _FEW_LINES = 60, 6
# A label that is too long for one line is set in up to so many lines of this width.
_MOST_LINES, _LINE_WIDTH = 4, 40


def axes(ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6.4, 4.0), layout="constrained")[1]
    elif not isinstance(ax, Axes):
        raise GompertzError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def next_series(ax: "Axes", label: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Keywords for a line and for its points, unlike those that are on the axes already."""
    taken = sum((line.get_gid() or "").startswith(_SERIES) for line in ax.lines)
    return series(taken, label)


def series(index: int, label: str | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """Keywords for a line and for its points, in the style with this number."""
    which = index % len(COLOURS)
    line = {"color": COLOURS[which], "linestyle": _LINES[which], "gid": f"{_SERIES}{index}"}
    points = {"color": COLOURS[which], "marker": _MARKERS[which], "linestyle": "none"}
    return line | {"label": None if label is None else wrapped(label)}, points | {"markersize": 4}


def text(label: str) -> str:
    """A label that Matplotlib shows as typed: it reads $x$ as a formula, and hides _x."""
    label = printable(label)
    if len(label) > _LONGEST_LABEL:
        label = f"{label[: _LONGEST_LABEL - 20]}…{label[-19:]}"
    label = label.replace("$", r"\$")
    return f" {label}" if label.startswith("_") or not label else label


def wrapped(label: str) -> str:
    """`text` in several lines if it is long. Rows of covariates may differ only in the middle."""
    if len(label) <= _LONGEST_LABEL:
        return text(label)
    lines = textwrap.wrap(printable(label), _LINE_WIDTH) or [""]
    return "\n".join(
        map(text, [*lines[: _MOST_LINES - 1], " ".join(lines[_MOST_LINES - 1 :])])
    ).rstrip()


def short_ticks(ax: "Axes") -> None:
    """Keep the long labels of small numbers from running into each other."""
    if ax.get_xscale() == "linear":
        ax.ticklabel_format(axis="x", scilimits=(-3, 6), useOffset=False)
        ax.locator_params(axis="x", nbins=6)


def spaced_ticks(
    candidates: Array, position: Callable[[Array], Array], low: float, high: float, most: int
) -> list[float]:
    """Ticks from `low` to `high` that are far enough apart to be read, on an uneven axis.

    Earlier candidates are preferred. `position` gives a value's place along the axis.
    """
    inside = candidates[(candidates >= low) & (candidates <= high)]
    gap = np.ptp(position(np.array([low, high]))) / most
    places: dict[float, float] = {}
    for tick, place in zip(inside.tolist(), position(inside).tolist(), strict=True):
        if all(abs(place - other) > gap for other in places.values()):
            places[tick] = place
    return sorted(places)


def from_zero(ax: "Axes") -> None:
    """Start the vertical axis at 0, and still let it grow for what is drawn later."""
    ax.update_datalim([(0.0, 0.0)], updatex=False)
    for line in ax.lines:
        line.sticky_edges.y[:] = [0.0]
    ax.autoscale_view(scalex=False)


def draw_density(ax: "Axes", x: Array, density: Array, line: dict[str, Any]) -> None:
    ax.fill_between(x, density, color=line["color"], alpha=SHADE / 2, linewidth=0)
    ax.plot(x, density, **line)


def key(ax: "Axes", label: str, **style: Any) -> None:
    """An entry in the legend for what all series have, such as their Kaplan-Meier curves."""
    for line in [line for line in ax.lines if line.get_label() == label]:
        line.remove()
    ax.plot([], [], color=GREY, label=label, **style)


def legend(ax: "Axes", title: str | None = None, panels: Sequence["Axes"] = ()) -> None:
    """The legend of `ax`; or on it, that of several `panels`, with each of their entries once."""
    handles, labels = ax.get_legend_handles_labels()
    if panels:
        found = (zip(*each.get_legend_handles_labels(), strict=True) for each in panels)
        entries = {label: handle for panel in found for handle, label in panel}
        handles, labels = list(entries.values()), list(entries)
    if labels:
        lines = len("\n".join([title or "", *labels]).strip().splitlines())
        # A long legend would hide some of so many curves, wherever it stood among them.
        beside: Any = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if lines > _FEW_LINES else {}
        ax.legend(
            handles,
            labels,
            **beside,
            title=title,
            frameon=False,
            fontsize="small",
            title_fontsize="small",
            alignment="left",
            handlelength=2.6,
        )
