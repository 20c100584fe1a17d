"""The sections of the report. Every text that a user gave passes through `escape`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from html import escape
from importlib.resources import files
from itertools import islice

from gompertz_bayes import __version__, plots
from gompertz_bayes.arguments import probability
from gompertz_bayes.checks.calibration import testable
from gompertz_bayes.checks.goodness import ranked_laws
from gompertz_bayes.checks.screening import fit_warnings
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.display import (
    Rows,
    digits_for,
    html_notes,
    html_table,
    number,
    percent,
    printable,
)
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.note import About, about, abridged
from gompertz_bayes.posterior.marginals.marginal import (
    Marginal,
    PointMarginal,
    loss_cells,
    summary_cells,
)
from gompertz_bayes.posterior.posterior import Posterior, require_posterior
from gompertz_bayes.report.figures import figure
from gompertz_bayes.report.methods import methods

_MOST_ROWS, _MOST_GROUPS_PREDICTED, _MOST_LOSS_TABLES = 200, 8, 10
_MOST_ROWS_COMPARED = 100_000
# The page can load nothing and run nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    post: Posterior, path: str | os.PathLike[str], *, title: str | None = None, prob: float = 0.95
) -> None:
    """Write one self-contained HTML page: data, estimates, plots, fit check, notes and methods.

    Args:
        post: The result of `gb.fit`.
        path: The file, which is written whole or not at all.
        title: The heading of the page.
        prob: The level of the intervals.
    """
    require_posterior(post)
    prob = probability(prob)
    with atomic_path(path) as scratch:
        scratch.write_text(page(post, prob, fit_warnings(post.model), title=title), "utf-8")


def page(
    post: Posterior,
    prob: float,
    checked: Sequence[str] | None,
    *,
    title: str | None = None,
    source: str = "",
    labels: Mapping[str, str] | None = None,
    predictions: Sequence[Marginal] = (),
    notes: Sequence[str] = (),
) -> str:
    """`checked` is what `fit_warnings` said, or None. `labels` name the groups in `source`."""
    kind = "Stress-strength reliability" if "R" in post else "Lifetime analysis"
    heading = _text(kind if title is None else str(title))
    groups = islice(post.model.terms.shown, _MOST_GROUPS_PREDICTED)
    lives = [post.quantile(share, group) for group in groups for share in (0.1, 0.5)]
    predicted = list({each.name: each for each in (*lives, *predictions)}.values())
    of_predictions = abridged([note for each in predicted for note in each.quantity.notes])
    notes = list(dict.fromkeys([*notes, *post.notes, *of_predictions]))
    # What must be read before the numbers are.
    warnings = about([*(checked or ()), *post.notes], About.MISFIT, About.ENGINE)
    sections = {
        "Data": _data(post, labels or {}),
        "Estimates": _estimates(post, prob),
        "Predictions": _predictions(post, predicted, prob),
        "Plots": f'<div class="figures">{"".join(_figures(post, prob))}</div>',
        "Check of fit": _check(post, prob, checked),
        "Notes": html_notes(map(printable, notes)),
        "Methods": f"<p>{_text(methods(post, prob))}</p>",
    }
    style = (files(__package__) / "style.css").read_text("utf-8")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{heading}</title>\n<style>\n{style}</style>\n</head>\n<body>",
            f"<header><h1>{heading}</h1>{source and f'<p>{_text(source)}</p>'}</header>",
            _answer(post, prob, labels or {}),
            *(f'<p class="warning">{_text(warning)}</p>' for warning in warnings),
            *(f"<h2>{name}</h2>\n{body}" for name, body in sections.items() if body),
            f"<footer>Made with gompertz-bayes {__version__}.</footer>\n</body>\n</html>\n",
        ]
    )


def _answer(post: Posterior, prob: float, labels: Mapping[str, str]) -> str:
    if "R" in post:
        strength, stress = (labels.get(side, side) for side in SIDES)
        what = f'The chance R that a "{strength}" unit outlasts a "{stress}" unit'
        marginal = post["R"]
    elif len(shown := post.model.terms.shown) == 1:
        setting = f" at {shown[0]}" if shown[0] not in post.model.terms.samples else ""
        what, marginal = f"The median life{setting}", post.quantile(0.5, shown[0])
    else:
        return ""
    (low, high), median = marginal.interval(prob, "eti"), marginal.median
    low_text, median_text, high_text = (
        number(value, digits_for(median, high - low)).replace("inf", "infinity")
        for value in (low, median, high)
    )
    return (
        f'<p class="answer">{_text(what)} has posterior median <strong>{median_text}</strong>, '
        f"and lies between {low_text} and {high_text} with probability {percent(prob)}.</p>"
    )


def _data(post: Posterior, labels: Mapping[str, str]) -> str:
    samples, rows = post.model.terms.samples, []
    for group, sample in islice(samples.items(), _MOST_ROWS):
        label = labels.get(group, group)
        first, last = post.likelihood.observed_ages(group)
        name = group if label == group else f"{group} ({label})"
        rows.append([name, *sample.tally, f"{first:g} to {last:g}"])
    header = ["group", "units", "failures", "censored", "ages watched"]
    return _table(header, rows) + _cut(len(rows), len(samples), "groups")


def _estimates(post: Posterior, prob: float) -> str:
    names = sorted(post.names, key=lambda name: name != "R")
    marginals = [post[name] for name in names[:_MOST_ROWS]]
    free = [each for each in marginals if not isinstance(each, PointMarginal)]
    losses = "".join(map(_losses, free[:_MOST_LOSS_TABLES]))
    return (
        _table(*summary_cells(marginals, prob))
        + _cut(len(marginals), len(names), "variables")
        + f"<details><summary>Bayes estimates under five losses</summary>{losses}"
        + f"{_cut(_MOST_LOSS_TABLES, len(free), 'variables')}</details>"
    )


def _losses(marginal: Marginal) -> str:
    rows, reasons = loss_cells(marginal)
    table = _table(["loss", "estimate", "risk"], rows)
    return f"<h3>{_text(marginal.name)}</h3>{table}{html_notes(map(printable, reasons))}"


def _predictions(post: Posterior, predicted: Sequence[Marginal], prob: float) -> str:
    # A quantile has no mean wherever the hazard may fall, so only medians are shown.
    header, rows = summary_cells(predicted[:_MOST_ROWS], prob)
    header, *rows = ([row[0], *row[3:6]] for row in (header, *rows))
    return (
        _table(header, rows)
        + '<p class="remark">quantile(0.1) is the age by which 10% have failed, the B10 life. '
        + "quantile(0.5) is the median life.</p>"
        + _cut(_MOST_GROUPS_PREDICTED, len(post.model.terms.samples), "groups")
        + _cut(_MOST_ROWS, len(predicted), "predictions")
    )


def _figures(post: Posterior, prob: float) -> Iterator[str]:
    yield figure(
        partial(plots.posterior, post, prob=prob),
        "The posterior density. The shaded interval is the shortest.",
    )
    yield figure(
        partial(plots.survival, post, prob=prob),
        "Survival. Any steps (Kaplan–Meier) or points are estimates that assume no law.",
    )
    yield figure(
        partial(plots.hazard, post, prob=prob),
        "The hazard. Any bar is the failures in a span of age over the time at risk in it.",
    )
    yield figure(partial(plots.densities, post), "The density of a new unit's life.")


def _check(post: Posterior, prob: float, checked: Sequence[str] | None) -> str:
    if checked is None:
        verdict = "<p>The fit of the law was not tested.</p>"
    else:
        verdict = "".join(f"<p>{_text(each)}</p>" for each in checked)
        if not about(checked, About.MISFIT, About.UNTESTED):
            verdict = (
                "<p>A quick parametric bootstrap test does not reject the model. "
                f"With few failures it can miss a poor fit.</p>{verdict}"
            )
        verdict += _other_laws(post)
    if all(post.model.terms.sample_of(group) is None for group in post.model.terms.shown):
        # With no data to set against it, the fitted line checks nothing.
        return verdict
    plot = figure(
        partial(plots.probability, post, prob=prob),
        "The probability plot. Points that bend away from the line speak against the law. "
        "The band is for the line, so single points may fall outside it.",
    )
    return f'<div class="figures">{plot}<div>{verdict}</div></div>'


def _other_laws(post: Posterior) -> str:
    model = post.model
    rows = sum(len(sample.counts) for sample in model.terms.samples.values())
    if not isinstance(post.likelihood, Conjugate) or rows > _MOST_ROWS_COMPARED:
        return ""
    if len(model.terms.samples) > _MOST_GROUPS_PREDICTED:
        return ""
    try:
        aic = ranked_laws(testable(model)[0])
    except GompertzError:
        return ""
    cells = [[law, f"{row.aic:.1f}", f"{row.difference:.1f}"] for law, row in aic.iterrows()]
    return _table(["law", "AIC", "above the best"], cells) + (
        '<p class="remark">Each law is fitted by maximum likelihood. Lower is better, and a gap '
        "under 2 means little.</p>"
    )


def _table(header: Sequence[str], rows: Rows) -> str:
    cells = [[printable(cell) for cell in row] for row in rows]
    return f'<div class="table">{html_table(header, cells)}</div>'


def _cut(shown: int, total: int, what: str) -> str:
    return f'<p class="remark">The first {shown} of {total:,} {what}.</p>' if shown < total else ""


def _text(text: str) -> str:
    return escape(printable(text))
