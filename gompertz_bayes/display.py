"""Numbers and tables as text and as HTML."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from html import escape

type Rows = Sequence[Sequence[str]]

# The columns of a terminal that text may fill.
WIDTH = 100


def number(value: float, digits: int = 4) -> str:
    """A number to `digits` significant digits; one just under 1 is never rounded up to it."""
    if math.isnan(value):
        return "NaN"
    if 0.99 < value < 1:
        digits = max(digits, min(2 - math.floor(math.log10(1 - value)), 16))
    if 10**digits <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value:.{digits}g}"


def digits_for(value: float, spread: float) -> int:
    """Enough significant digits, at least 4, to show two of a spread around `value`."""
    if not 0 < spread < abs(value) < math.inf:
        return 4
    return min(max(4, 2 + math.ceil(math.log10(abs(value) / spread))), 16)


def alike(values: Sequence[float], interval: Sequence[float] | None = None) -> list[str]:
    """Numbers with the same decimals: enough for two or three digits of the interval's width.

    The interval is by default that of the values themselves. Where they differ by orders of
    magnitude, or are very large or small, each has three significant digits of its own.
    """
    ends = [x for x in (values if interval is None else interval) if math.isfinite(x)]
    width, sizes = max(ends, default=0) - min(ends, default=0), [abs(x) for x in ends if x]
    if not 0 < width < math.inf:
        return [number(value, 3 if len(ends) < 2 else 6) for value in values]
    decimals = 1 - math.floor(math.log10(width / 2.5))
    if min(ends) > 0:
        # A low end must not be rounded away, and neither must a chance that is short of 1.
        room = min(ends) if not 0.99 < max(ends) < 1 else min(min(ends), 1 - max(ends))
        decimals = max(decimals, 1 - math.floor(math.log10(room)))
    if (
        max(sizes) >= 1e9
        or (max(sizes) < 1e-3)
        or (min(ends) > 0 and max(sizes) > 1e3 * min(sizes))
    ):
        digits = max(3, 2 + math.floor(math.log10(max(sizes) / width)))
        return [number(value, min(digits, 16)) for value in values]
    decimals = min(decimals, 16)
    return [
        f"{round(value, decimals) + 0.0:.{max(decimals, 0)}f}"
        if math.isfinite(value)
        else number(value)
        for value in values
    ]


def percent(prob: float) -> str:
    return f"{100 * prob:.10g}%"


def text_table(header: Sequence[str], rows: Rows) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if column else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )


def text_notes(notes: Iterable[str]) -> str:
    return "\n".join(
        textwrap.fill(
            printable(note),
            WIDTH,
            initial_indent="- ",
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
        for note in notes
    )


def paragraph(text: str) -> str:
    return textwrap.fill(printable(text), WIDTH, break_on_hyphens=False)


def printable(text: str) -> str:
    """A label with line breaks and all else unprintable spelled out, safe for any table."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def html_table(header: Sequence[str], rows: Rows) -> str:
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "".join(
        f'<tr><th style="text-align:left">{escape(first)}</th>'
        + "".join(f"<td>{escape(cell)}</td>" for cell in rest)
        + "</tr>"
        for first, *rest in rows
    )
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def html_notes(notes: Iterable[str]) -> str:
    items = "".join(f"<li>{escape(note)}</li>" for note in notes)
    return f"<ul>{items}</ul>" if items else ""


class Displayed:
    """An object shown as a title, a table and notes, in a terminal or a notebook."""

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        """The title, the header, the rows and the notes."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, header, rows, notes = self._display()
        parts = (paragraph(title), text_table(header, rows), text_notes(notes))
        return "\n".join(part for part in parts if part)

    def _repr_html_(self) -> str:
        title, header, rows, notes = self._display()
        # These classes keep MathJax from reading a label such as $x$ as a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            + (f"<p><strong>{escape(title)}</strong></p>" if title else "")
            + f"{html_table(header, rows)}{html_notes(notes)}</div>"
        )
