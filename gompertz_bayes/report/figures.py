"""Plots as pictures inside a page."""

import base64
import io
import textwrap
import warnings
from collections.abc import Callable
from html import escape
from typing import Any

from gompertz_bayes.display import printable
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.findings.words import for_readers

# Text is left to the browser, which has the letters of every script. Fixed ids make pages repeat.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "gompertz-bayes"}


def figure(draw: Callable[..., Any], caption: str, xlabel: str | None = None) -> str:
    """`draw(ax=...)` with its caption, or the reason why it cannot be drawn."""
    from matplotlib import style
    from matplotlib.figure import Figure

    picture = io.BytesIO()
    with style.context(["default", _SVG]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        canvas = Figure(figsize=(5.6, 4.0), layout="constrained")
        try:
            ax = draw(ax=canvas.subplots())
        except GompertzError as error:
            why = escape(" ".join(for_readers([str(error)])))
            return f'<p class="remark">A plot is left out. {why}</p>'
        if xlabel is not None:
            ax.set_xlabel(textwrap.fill(printable(xlabel)[:140], 70), parse_math=False)
        canvas.savefig(picture, format="svg", dpi=150, metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return (
        f'<figure><img src="{source}" alt="{escape(caption.partition(". ")[0])}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )
