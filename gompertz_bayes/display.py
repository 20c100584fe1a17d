"""Numbers and tables as text and as HTML."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from html import escape

type Rows = Sequence[Sequence[str]]

# The columns of a terminal that text may fill.
WIDTH = 100
# A row's name always has the first room, and has the second before optional columns get any.
_SHORT_NAME, _USUAL_NAME = 12, 40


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


def alike(
    values: Sequence[float], interval: Sequence[float] | None = None, error: float = 0.0
) -> list[str]:
    """Numbers with the same decimals: those that show three digits of an interval's width.

    The interval is by default the range of the values. No digit is shown that is much smaller than
    the `error` of its ends. Very large, very small and very unequal ends are shown with exponents.
    """
    ends = [x for x in (values if interval is None else interval) if math.isfinite(x)]
    low, high = min(ends, default=0.0), max(ends, default=0.0)
    if not 0 < (width := high - low) < math.inf:
        return [number(value, 6) for value in values]
    # The power of ten of the last digit.
    place = math.floor(math.log10(width)) - 2
    if error > 0:
        place = min(max(place, round(math.log10(error))), place + 1)
    size = math.floor(math.log10(max(abs(low), abs(high))))
    # A positive end is not rounded to 0, and a chance is not rounded to 1 if two digits avoid it.
    smallest = min(x for x in (low, *values) if 0 < x < math.inf) if low > 0 else 0.0
    least = math.floor(math.log10(smallest)) if smallest else place
    if not -5 < size < 9 or least < place - 2:
        spec = f".{min(max(size - place, 1), 15)}e"
        return [format(value, spec) if math.isfinite(value) else number(value) for value in values]
    if high < 1 and (short_of_1 := math.floor(math.log10(1 - high))) >= place - 2:
        least = min(least, short_of_1)
    place = max(min(place, least), size - 15)
    if all(float(x).is_integer() for x in (*values, *ends)):
        place = max(place, 0)
    return [
        f"{round(x, -place) + 0.0:.{max(-place, 0)}f}" if math.isfinite(x) else number(x)
        for x in values
    ]


def percent(prob: float) -> str:
    return f"{100 * prob:.10g}%"


def text_table(header: Sequence[str], rows: Rows) -> str:
    """Aligned columns: the first to the left, the others to the right.

    A name that would make the table too wide gets a line to itself, above its row.
    """
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    room = max(WIDTH - sum(widths) - 2 * len(widths), _SHORT_NAME)
    if first > room:
        first = max((len(row[0]) for row in cells if len(row[0]) <= room), default=0)
    lines = []
    for name, *rest in cells:
        if len(name) > first:
            lines += textwrap.wrap(name, WIDTH, break_on_hyphens=False)
            name = ""
        numbers = (cell.rjust(width) for cell, width in zip(rest, widths, strict=True))
        lines.append("  ".join([name.ljust(first), *numbers]).rstrip())
    return "\n".join(lines)


def narrowed(header: Sequence[str], rows: Rows, kept: int) -> tuple[list[str], Rows]:
    """A table without those of its last columns that leave too little room for the names.

    The first `kept` columns stay in any case.
    """
    widths = [max(map(len, column)) + 2 for column in zip(header, *rows, strict=True)]
    widths[0] = min(widths[0], _USUAL_NAME)
    count = len(header)
    while count > kept and sum(widths[:count]) - 2 > WIDTH:
        count -= 1
    return list(header[:count]), [row[:count] for row in rows]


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
