"""The tables of the report."""

from collections.abc import Sequence
from html import escape
from itertools import compress, islice

from gompertz_bayes.display import Rows, html_notes, html_table, printable
from gompertz_bayes.posterior.answers import Answer
from gompertz_bayes.posterior.marginals.marginal import (
    Marginal,
    PointMarginal,
    loss_cells,
    summary_cells,
)
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.report.words import Words

MOST_ROWS, MOST_GROUPS, _MOST_LOSS_TABLES = 200, 8, 10
_ONE_LINE = 70
_BLANK = ("", "NaN", "NaN to NaN")


def data_table(post: Posterior, words: Words) -> str:
    samples, rows = post.model.terms.samples, []
    for group, sample in islice(samples.items(), MOST_ROWS):
        label, (first, last) = words.group(group), post.likelihood.observed_ages(group)
        name = group if label == group else f"{group} ({label})"
        rows.append([name, *sample.tally, words.amount(f"{first:g} to {last:g}")])
    header = [
        "group",
        "units",
        "failures",
        "censored",
        "ages watched" if words.axis.timed else "range",
    ]
    return table(header, rows) + _cut(len(rows), len(samples), "groups")


def results_table(
    post: Posterior, words: Words, answers: Sequence[Answer], prob: float, lower_bound: bool
) -> str:
    shown = answers[:MOST_ROWS]
    header, rows = summary_cells([each.marginal for each in shown], prob, lower_bound)
    # A life has no mean wherever the hazard may fall, so only medians are shown.
    kept = slice(3, 6 + lower_bound)
    rows = [[words.row(asked), *row[kept]] for (asked, _), row in zip(shown, rows, strict=True)]
    remark = (
        "An equal-tail interval leaves out equal chances on both sides, and an HPD interval is the "
        "shortest."
    )
    if any(each.marginal.quantity.computation for each in shown):
        remark += " Some of these results come from random draws, so their last digits are rough."
    return (
        f'{table(["", *header[kept]], rows)}<p class="remark">{remark}</p>'
        + _cut(MOST_GROUPS, len(post.model.terms.samples), "groups")
        + _cut(MOST_ROWS, len(answers), "results")
    )


def estimates_table(post: Posterior, words: Words, prob: float, lower_bound: bool) -> str:
    names = sorted(post.names, key=lambda name: name != "R")
    marginals = [post[name] for name in names[:MOST_ROWS]]
    free = [each for each in marginals if not isinstance(each, PointMarginal)]
    losses = "".join(_losses(each, words) for each in free[:_MOST_LOSS_TABLES])
    header, rows = summary_cells(marginals, prob, lower_bound)
    header = ["simulation error" if name == "mcse" else name for name in header]
    return (
        table(header, [[words.variable(name), *cells] for name, *cells in rows])
        + _cut(len(marginals), len(names), "variables")
        + f"<details><summary>Bayes estimates under five losses</summary>{losses}"
        + f"{_cut(_MOST_LOSS_TABLES, len(free), 'variables')}</details>"
    )


def _losses(marginal: Marginal, words: Words) -> str:
    rows, reasons = loss_cells(marginal)
    return (
        f"<h3>{safe(words.variable(marginal.name))}</h3>{table(['loss', 'estimate', 'risk'], rows)}"
        + html_notes(map(printable, reasons))
    )


def table(header: Sequence[str], rows: Rows) -> str:
    """Columns with nothing in them are left out."""
    filled = [at == 0 or any(row[at] not in _BLANK for row in rows) for at in range(len(header))]
    cells = [
        [printable(name), *("–" if x in _BLANK else printable(x).replace("inf", "∞") for x in rest)]
        for name, *rest in (compress(row, filled) for row in rows)
    ]
    # Numbers that fit beside the names are kept on one line, and the names wrap.
    width = sum(max(map(len, column)) for column in list(zip(*cells, strict=True))[1:])
    kind = "table" if width > _ONE_LINE else "table roomy"
    return f'<div class="{kind}">{html_table(list(compress(header, filled)), cells)}</div>'


def _cut(shown: int, total: int, what: str) -> str:
    return f'<p class="remark">The first {shown} of {total:,} {what}.</p>' if shown < total else ""


def safe(text: str) -> str:
    return escape(printable(text))
