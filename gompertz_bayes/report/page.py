"""The sections of the report. Every text that a user gave passes through `safe`."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from importlib.resources import files

from gompertz_bayes import __version__, plots
from gompertz_bayes.arguments import probability
from gompertz_bayes.checks.calibration import testable
from gompertz_bayes.checks.laws import KEY, LawSensitivity, after_misfit
from gompertz_bayes.checks.ranking import ranked_laws
from gompertz_bayes.checks.screening import fit_warnings
from gompertz_bayes.display import (
    html_notes,
    printable,
)
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.note import About, about, abridged, after_check
from gompertz_bayes.posterior.answers import Answer, answer, usual_ratios
from gompertz_bayes.posterior.notes.of_predictions import EXCESS
from gompertz_bayes.posterior.posterior import Posterior, require_posterior
from gompertz_bayes.report.figures import figure
from gompertz_bayes.report.headline import Finding, findings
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
from gompertz_bayes.report.words import Words, for_readers

# The numbers at risk of more groups would crowd out their plot.
_MOST_COUNTED = 3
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
    | top | the date, the main answer in a sentence, and warnings of a poor fit or poor sampling |
    | Data | units, failures and ages by group |
    | Results | hazard ratios; median lives; B10 lives (10% have failed), except for a stress |
    | Estimates | means, medians and intervals; Bayes estimates under five losses |
    | Plots | the main answer's posterior, survival with the numbers at risk, hazard and densities |
    | Check of fit | a probability plot, a bootstrap test, and the AIC of other laws |
    | Does the law matter? | only if that test fails: the main answer under each law |
    | Notes | the posterior's notes, if any |
    | Methods | a paragraph on the model, priors and computation |

    The main answer is R with its lower bound, or else the first hazard ratios, or else the median
    life (survival, if the data end sooner). Tables stop at 200 rows, and plots and predictions at 8
    groups; the page says where it has cut. The AIC is given for Gompertz and Weibull fits of exact
    times, with up to 8 groups and 100,000 rows.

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
        checked = fit_warnings(post.model)
        laws = after_misfit(post, checked, (), prob)
        scratch.write_text(page(post, prob, checked, title=title, laws=laws), "utf-8")


def page(
    post: Posterior,
    prob: float,
    checked: Sequence[str] | None,
    *,
    title: str | None = None,
    source: str = "",
    labels: Mapping[str, str] | None = None,
    predictions: Sequence[Answer] = (),
    ratios: Sequence[Answer] | None = None,
    lower_bound: bool = False,
    notes: Sequence[str] = (),
    laws: LawSensitivity | None = None,
) -> str:
    """The report's HTML.

    `checked` is what `fit_warnings` said, or None if the fit was not tested. `labels` are the
    groups' names in the file `source`.
    """
    kind = "Stress-strength reliability" if "R" in post else "Lifetime analysis"
    heading = safe(kind if title is None else str(title))
    words = Words(post.model.terms.axis, labels or {})
    answers = _answers(post, usual_ratios(post) if ratios is None else ratios, predictions)
    found = findings(post, words, answers)
    names = {name: words.variable(name) for name in post.names[:MOST_ROWS]}
    names |= {marginal.name: words.row(question) for question, marginal in answers}
    # Only medians and intervals of predictions are shown, so a note on a mean is not needed.
    of_answers = abridged(
        note for _, each in answers for note in each.remarks if not about([note], About.MOMENTS)
    )
    lacking = abridged(each.shortfall for _, each in answers if math.isnan(each.median))
    remarks = for_readers([*notes, *post.notes, *of_answers, *lacking], names)
    # What must be read before the numbers are.
    warnings = for_readers(
        about(after_check(checked or (), post.notes), About.CAUSE, About.MISFIT, About.ENGINE),
        names,
    )
    warnings += for_readers([EXCESS] * post.model.terms.excess)
    if laws:
        warnings += for_readers([laws.verdict], names)
    sections = {
        "Data": data_table(post, words),
        "Results": results_table(post, words, answers, prob, lower_bound),
        "Estimates": estimates_table(post, words, prob, lower_bound),
        "Plots": f'<div class="figures">{"".join(_figures(post, prob, found[0]))}</div>',
        "Check of fit": _check(post, prob, checked),
        "Does the law matter?": _laws(laws, names) if laws else "",
        "Notes": html_notes(map(printable, remarks)),
        "Methods": f"<p>{safe(methods(post, prob))}</p>",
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
            f'<p class="answer">{" ".join(_sentence(each, prob) for each in found)}</p>',
            *(f'<p class="warning">{safe(warning)}</p>' for warning in warnings),
            *(f"<h2>{name}</h2>\n{body}" for name, body in sections.items() if body),
            f"<footer>Made with gompertz-bayes {__version__}.</footer>\n</body>\n</html>\n",
        ]
    )


def _answers(post: Posterior, ratios: Sequence[Answer], asked: Sequence[Answer]) -> list[Answer]:
    """The hazard ratios, the predictions that were asked for, and the median and B10 lives.

    A stress has no B10 life: it is not what fails.
    """
    stresses = {each.question.get("stress") for each in asked} | (
        {"stress"} if "R" in post else set()
    )
    usual = [
        answer(post, "quantile", share, group)
        for group in post.model.terms.shown[:MOST_GROUPS]
        for share in ((0.5,) if group in stresses else (0.1, 0.5))
    ]
    return list({each.marginal.name: each for each in (*ratios, *asked, *usual)}.values())


def _sentence(finding: Finding, prob: float) -> str:
    before, estimate, after = map(safe, finding.sentence(prob))
    return f"{before}<strong>{estimate}</strong>{after}"


def _figures(post: Posterior, prob: float, finding: Finding) -> Iterator[str]:
    terms = post.model.terms
    samples = [terms.sample_of(group) for group in terms.shown[: _MOST_COUNTED + 1]]
    at_risk = len(samples) <= _MOST_COUNTED and all(each and each.known_units for each in samples)
    yield figure(
        partial(plots.posterior, finding.marginal, prob=prob, kind="eti"),
        "The posterior density of the first result. Its interval is shaded.",
        finding.title,
    )
    yield figure(
        partial(plots.survival, post, prob=prob, at_risk=at_risk),
        "Survival. Any steps (Kaplan–Meier) or points are estimates that assume no law.",
    )
    yield figure(
        partial(plots.hazard, post, prob=prob),
        "The hazard. Any point is the failures in a span over the exposure in it.",
    )
    what = "life" if terms.axis.timed else "value"
    yield figure(partial(plots.densities, post), f"The density of a new unit's {what}.")


def _check(post: Posterior, prob: float, checked: Sequence[str] | None) -> str:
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
        partial(plots.probability, post, prob=prob),
        "The probability plot. Points that bend away from the line speak against the law. "
        "The band is for the line, so single points may fall outside it.",
    )
    return f'<div class="figures">{plot}<div>{verdict}</div></div>'


def _laws(laws: LawSensitivity, names: Mapping[str, str]) -> str:
    plot = figure(
        partial(plots.sensitivity, laws),
        "The answer under each law, and with none. The dotted line marks that of this report.",
    )
    verdict, *notes = for_readers([laws.verdict, KEY, *laws.notes], names)
    return (
        f"<p>{safe(verdict)} {safe(laws.advice)}</p>"
        f'{table(*laws.cells())}<p class="remark">{safe(" ".join(notes))}</p>'
        f'<div class="figures">{plot}</div>'
    )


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
