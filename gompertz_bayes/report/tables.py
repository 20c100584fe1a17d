"""The tables of the report."""

from collections.abc import Sequence
from html import escape
from itertools import compress, islice

from gompertz_bayes.display import Rows, html_notes, html_table, printable
from gompertz_bayes.findings.answers import Answer
from gompertz_bayes.findings.words import Words
from gompertz_bayes.posterior.marginals.marginal import (
    NOT_GIVEN,
    Marginal,
    PointMarginal,
    loss_cells,
    summary_cells,
)
from gompertz_bayes.posterior.posterior import Posterior

MOST_ROWS, MOST_GROUPS, _MOST_LOSS_TABLES = 200, 8, 10
_ONE_LINE = 70
_BLANK = ("", "NaN", NOT_GIVEN)


def data_table(post: Posterior, words: Words) -> str:
    samples, rows = post.model.terms.samples, []
    for group, sample in islice(samples.items(), MOST_ROWS):
        label = words.group(group)
        name = group if label == group else f"{group} ({label})"
        entry = sample.records.entry[sample.counts > 0]
        entered = f"{entry.min():g} to {entry.max():g}" if sample.has_times and entry.any() else ""
        ranges = (words.amount(text) if text else "" for text in (sample.times_text, entered))
        rows.append([name, *sample.tally, *ranges])
    header = ["group", "units", "failures", "censored", "range", "ages at entry"]
    return table(header, rows) + _cut(len(rows), len(samples), "groups")


def results_table(words: Words, answers: Sequence[Answer], prob: float, lower_bound: bool) -> str:
    shown = answers[:MOST_ROWS]
    header, rows = summary_cells([each.marginal for each in shown], prob, lower_bound)
    # A life has no mean wherever the hazard may fall, so the mean and the sd are left out.
    rows = [[words.row(x.question), *row[1:-2]] for x, row in zip(shown, rows, strict=True)]
    remark = (
        "An equal-tail interval leaves out equal chances on both sides, and an HPD (highest "
        "posterior density) interval is the shortest."
    )
    cut = _cut(MOST_ROWS, len(answers), "results")
    return f'{table(header[:-2], rows)}<p class="remark">{remark}</p>{cut}'


def estimates_table(post: Posterior, words: Words, prob: float, lower_bound: bool) -> str:
    names = sorted(post.names, key=lambda name: name != "R")
    marginals = [post[name] for name in names[:MOST_ROWS]]
    free = [each for each in marginals if not isinstance(each, PointMarginal)]
    losses = "".join(_losses(each, words) for each in free[:_MOST_LOSS_TABLES])
    header, rows = summary_cells(marginals, prob, lower_bound)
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
