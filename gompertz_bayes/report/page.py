"""The sections of the report. Every text that a user gave passes through `safe`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from importlib.resources import files
from typing import Any

from gompertz_bayes import __version__, plots
from gompertz_bayes.arguments import probability
from gompertz_bayes.checks.calibration import testable
from gompertz_bayes.checks.laws import KEY
from gompertz_bayes.checks.ranking import ranked_laws
from gompertz_bayes.checks.screening import fit_warnings
from gompertz_bayes.display import html_notes, printable
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path
from gompertz_bayes.findings.analysis import Analysis, Answers
from gompertz_bayes.findings.answers import Answer
from gompertz_bayes.findings.headline import Sentence
from gompertz_bayes.findings.notices import by_urgency
from gompertz_bayes.findings.words import for_readers
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.note import About, about
from gompertz_bayes.posterior.notes.of_predictions import EXCESS
from gompertz_bayes.posterior.posterior import Posterior, require_posterior
from gompertz_bayes.report.figures import figure
from gompertz_bayes.report.methods import methods
from gompertz_bayes.report.tables import (
    MOST_GROUPS,
    MOST_ROWS,
    data_table,
    estimates_table,
    results_table,
    safe,
    table,
)

# The numbers at risk of more groups would crowd out their plot.
_MOST_COUNTED = 3
# A plot runs this far past an age that was asked about, as a multiple of it.
_MARGIN = 1.1
_MOST_ROWS_COMPARED = 100_000
# The page can load nothing and run nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    post: Posterior, path: str | os.PathLike[str], *, title: str | None = None, prob: float = 0.95
) -> None:
    """Write a fit as one HTML page, for a colleague who does not use the package.

    The plots are inside the page, which loads nothing and runs no script, so it can be mailed,
    archived or printed. Rows have plain names and the data's unit, labels appear as typed, and
    notes come without their hints about options.

    | section | holds |
    | --- | --- |
    | top | the date, the answer in a sentence, and every warning |
    | Results | R, ratios and Weibull scales, with their intervals |
    | Data | units, failures and the range of the times, by group |
    | Plots | the answer's posterior, survival with the numbers at risk, hazard and densities |
    | Check of fit | a probability plot, a bootstrap test, and the AIC of other laws |
    | Does the law matter? | only if that test fails: the answer under each law |
    | Parameters | medians, intervals and means; Bayes estimates under five losses |
    | Notes | remarks, if there are any |
    | Methods | the model, its priors and the computation, in words fit for a paper |

    The answer is R with its lower bound, or else the first hazard ratios, or else the median life
    (survival, if the data end sooner). To report other predictions, pass `--report` to the command.
    Tables stop at 200 rows, and plots at 8 groups; the page says where it has cut. The AIC is given
    for Gompertz and Weibull fits of exact times, with up to 8 groups and 100,000 rows.

    Args:
        post: The result of `gb.fit`.
        path: The file. It is written whole or not at all, and replaces any of that name.
        title: The heading of the page. By default, the kind of analysis.
        prob: The probability of each interval.

    Examples:
        >>> from pathlib import Path
        >>> gb.write_report(gb.fit(gb.Lifetimes(gb.datasets.rats())), "rats.html", title="Rats")
        >>> "<h1>Rats</h1>" in Path("rats.html").read_text("utf-8")
        True
    """
    require_posterior(post)
    prob = probability(prob)
    with atomic_path(path) as scratch:
        analysis = Analysis(post, Answers.usual(post), prob, fit_warnings(post.model))
        analysis.compare_laws(wanted=False, seed=0)
        scratch.write_text(page(analysis, title=title), "utf-8")


def page(
    analysis: Analysis, *, title: str | None = None, source: str = "", lower_bound: bool = False
) -> str:
    """The report's HTML. `source` is the name of the data's file."""
    post, prob, words = analysis.post, analysis.prob, analysis.words
    has_r = any(each.quantity == "R" for each in analysis.asked)
    kind = "Stress-strength reliability" if has_r else "Lifetime analysis"
    heading = safe(kind if title is None else str(title))
    rows = list({each.marginal.name: each for each in (*analysis.leading, *analysis.rows)}.values())
    names = {name: words.variable(name) for name in post.names[:MOST_ROWS]}
    names |= {each.marginal.name: words.row(each.question) for each in rows}
    if analysis.compared is not None:
        names[analysis.compared.marginal.name] = words.row(analysis.compared.question)
    notes = by_urgency(analysis.notes)
    warnings = [note for note in notes if note.kind.is_warning]
    # A reader who misses this takes relative survival for survival.
    warnings += [EXCESS] * post.model.terms.excess
    remarks = [note for note in notes if note not in warnings and not note.kind.can_wait]
    # Results are shown without means, and a dash stands for that of a parameter.
    remarks = [note for note in remarks if note.kind is not About.MOMENTS or note in post.notes]
    verdicts = [analysis.verdict_on_laws, *(each.verdict for each in analysis.coverages)]
    sentences = analysis.sentences(lower_bound or (has_r and not analysis.failures))
    sections = {
        "Results": results_table(words, rows, prob, lower_bound),
        "Data": data_table(post, words),
        "Plots": f'<div class="figures">{"".join(_figures(analysis))}</div>',
        "Check of fit": _check(analysis),
        "Does the law matter?": _laws(analysis, names),
        "Can the intervals be trusted?": _coverage(analysis, names),
        "Parameters": estimates_table(post, words, prob, lower_bound),
        "Notes": html_notes(map(printable, for_readers(remarks, names))),
        "Methods": "".join(f"<p>{safe(each)}</p>" for each in methods(analysis)),
    }
    origin = f"{source and f'{safe(source)}<br>'}{date.today().isoformat()}"
    style = (files(__package__) / "style.css").read_text("utf-8")
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{heading}</title>\n<style>\n{style}</style>\n</head>\n<body>",
            f"<header><h1>{heading}</h1><p>{origin}</p></header>",
            f'<p class="answer">{"<br>".join(map(_sentence, sentences))}</p>',
            *(f'<p class="warning">{safe(each)}</p>' for each in for_readers(warnings, names)),
            *(f'<p class="verdict">{safe(each)}</p>' for each in for_readers(verdicts, names)),
            *(f"<h2>{name}</h2>\n{body}" for name, body in sections.items() if body),
            f"<footer>Made with gompertz-bayes {__version__}.</footer>\n</body>\n</html>\n",
        ]
    )


def _sentence(sentence: Sentence) -> str:
    before, estimate, after = map(safe, sentence)
    return f"{before}<strong>{estimate}</strong>{after}"


def _curves(analysis: Analysis) -> dict[str, Any]:
    """The arguments of a plot over age: the groups and the ages that were asked about."""
    terms, groups = analysis.post.model.terms, list(analysis.answers.groups)
    found: dict[str, Any] = {} if groups == terms.shown else {"group": groups[:MOST_GROUPS]}
    last = max(analysis.post.likelihood.observed_ages(group)[1] for group in groups[:MOST_GROUPS])
    reach = max((_age_of(each) for each in analysis.asked), default=0.0)
    return found | ({"until": _MARGIN * reach} if last < reach < float("inf") else {})


def _age_of(answer: Answer) -> float:
    """The age that a prediction is about, or 0."""
    if answer.quantity in ("survival", "hazard", "restricted_mean"):
        return float(answer.question["at"])
    return answer.marginal.median if answer.quantity == "quantile" else 0.0


def _figures(analysis: Analysis) -> Iterator[str]:
    post, prob, found = analysis.post, analysis.prob, analysis.answers
    terms, curves, lives = post.model.terms, _curves(analysis), found.lives(post)
    samples = [terms.sample_of(group) for group in found.groups[: _MOST_COUNTED + 1]]
    at_risk = len(samples) <= _MOST_COUNTED and all(each and each.known_units for each in samples)
    first = next(iter(analysis.failures or analysis.leading))
    yield figure(
        partial(plots.posterior, first.marginal, prob=prob, kind="eti"),
        "The posterior distribution of the answer. Its interval is shaded.",
        analysis.words.row(first.question),
    )
    yield figure(
        partial(plots.survival, lives, prob=prob, at_risk=at_risk, **curves),
        "Survival. Any steps (Kaplan–Meier) or points are estimates that assume no law.",
    )
    yield figure(
        partial(plots.hazard, lives, prob=prob, **curves),
        "The hazard. Any point is the failures in a span over the exposure in it.",
    )
    what = "life" if terms.axis.timed else "value"
    yield figure(
        partial(plots.densities, lives, curves.get("group"), stress=found.stress),
        f"The density of a new unit's {what}{', beside the stress' * (found.stress is not None)}.",
    )


def _check(analysis: Analysis) -> str:
    post, checked = analysis.post, analysis.checked
    if checked is None:
        verdict = "<p>The fit of the law was not tested.</p>"
    else:
        verdict = "".join(f"<p>{safe(each)}</p>" for each in for_readers(checked))
        if not about(checked, About.MISFIT, About.UNTESTED):
            verdict = (
                "<p>A quick parametric bootstrap test does not reject the model. "
                f"With few failures it can miss a poor fit.</p>{verdict}"
            )
        verdict += _other_laws(post)
    terms = post.model.terms
    if terms.excess or all(terms.sample_of(group) is None for group in terms.shown):
        # With no data to set against it, the fitted line checks nothing.
        return verdict
    plot = figure(
        partial(plots.probability, post, prob=analysis.prob),
        "The probability plot. Points that bend away from the line speak against the law. "
        "The band is for the line, so single points may fall outside it.",
    )
    return f'<div class="figures">{plot}<div>{verdict}</div></div>'


def _laws(analysis: Analysis, names: Mapping[str, str]) -> str:
    if (laws := analysis.laws) is None or analysis.compared is None:
        return ""
    question, curves = analysis.compared.question, _curves(analysis)
    group = question.get("group") or question.get("strength") or analysis.answers.groups[0]
    of_answer = figure(
        partial(plots.sensitivity, laws),
        "The answer under each law, and with none. The dotted line marks that of this report.",
        analysis.words.row(question),
    )
    of_curves = figure(
        partial(plots.laws, laws, group, view=analysis.answers.lives, until=curves.get("until")),
        "Survival under each law.",
    )
    own: Sequence[str] = [note for note in laws.notes if note not in analysis.notes]
    verdict, *notes = for_readers([analysis.verdict_on_laws, KEY, *own], names)
    return (
        f'<p>{safe(verdict)}</p>{table(*laws.cells())}<p class="remark">{safe(" ".join(notes))}</p>'
        f'<div class="figures">{of_answer}{of_curves}</div>'
    )


def _coverage(analysis: Analysis, names: Mapping[str, str]) -> str:
    tables = []
    for check in analysis.coverages:
        (name, *header), rows = check.cells()
        tables.append(f"{table([names[name], *header], rows)}<p>{safe(check.misses)}</p>")
    how = (
        "<p>The study was simulated again and again from the fit, and each repeat was fitted anew. "
        "A calibrated interval is one that held the truth as often as it claims.</p>"
    )
    return how * bool(tables) + "".join(tables)


def _other_laws(post: Posterior) -> str:
    model = post.model
    rows = sum(len(sample.counts) for sample in model.terms.samples.values())
    if not isinstance(post.likelihood, Conjugate) or rows > _MOST_ROWS_COMPARED:
        return ""
    if len(model.terms.samples) > MOST_GROUPS:
        return ""
    try:
        aic = ranked_laws(testable(model)[0])
    except GompertzError:
        return ""
    cells = [[law, f"{row.aic:.1f}", f"{row.difference:.1f}"] for law, row in aic.iterrows()]
    return table(["law", "AIC", "above the best"], cells) + (
        '<p class="remark">Each law is fitted by maximum likelihood. Lower is better, and a gap '
        "under 2 means little.</p>"
    )
