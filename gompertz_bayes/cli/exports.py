"""What `fit` found, in full: as JSON, CSV, joint draws or a report."""

import csv
import io
import math
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from gompertz_bayes.checks.laws import LawSensitivity
from gompertz_bayes.cli.loading import Loaded
from gompertz_bayes.cli.terminal import strict_json
from gompertz_bayes.display import printable
from gompertz_bayes.findings.analysis import Analysis
from gompertz_bayes.findings.answers import Answer
from gompertz_bayes.model.terms.setting import Setting
from gompertz_bayes.note import as_note
from gompertz_bayes.posterior.marginals.losses import LOSSES
from gompertz_bayes.posterior.marginals.marginal import SUMMARY_COLUMNS, Marginal
from gompertz_bayes.posterior.sampled import SampledPosterior

if TYPE_CHECKING:
    from gompertz_bayes.studies.coverage import Coverage


def all_notes(analysis: Analysis) -> list[str]:
    """With the verdicts on the law and on coverage."""
    laws = () if analysis.laws is None else (analysis.laws.verdict, analysis.laws.advice)
    return [*analysis.notes, *filter(None, laws), *(each.verdict for each in analysis.coverages)]


def _marginals(analysis: Analysis) -> list[Marginal]:
    """The rows in the order that programs rely on, which has the variables first."""
    post, found = analysis.post, analysis.answers
    answers = *found.predictions, *found.ratios, *analysis.failures, *found.derived
    return [*(post[name] for name in post.names), *(each.marginal for each in answers)]


def as_html(analysis: Analysis, loaded: Loaded, lower_bound: bool) -> str:
    from gompertz_bayes.report import page

    # A report is passed on, so it names the file but not its folder.
    source = PurePath(loaded.source).name
    return page(analysis, source=source, lower_bound=lower_bound)


def as_json(analysis: Analysis, loaded: Loaded, lower_bound: bool) -> str:
    post, found, prob = analysis.post, analysis.answers, analysis.prob

    def entry(answer: Answer) -> dict[str, Any]:
        asked = {key: str(x) if isinstance(x, Setting) else x for key, x in answer.question.items()}
        return asked | _described(answer.marginal, prob, lower_bound)

    answers = [*map(entry, (*found.predictions, *found.ratios))]
    document = {
        "answer": [*map(str, analysis.sentences(lower_bound))],
        "warnings": [note for note in analysis.notes if as_note(note).kind.is_warning],
        "variables": {name: _described(post[name], prob, lower_bound) for name in post.names},
        "predictions": [each for each in answers if each["quantity"] != "hazard_ratio"],
        "hazard_ratios": [each for each in answers if each["quantity"] == "hazard_ratio"],
        "derived": [
            *(
                entry(each) | {"upper_bound": each.marginal.interval(prob, "upper")[1]}
                for each in analysis.failures
            ),
            *map(entry, found.derived),
        ],
        "groups": {
            group: {"units": s.known_units, "failures": s.failures, "label": loaded.labels[group]}
            for group, s in loaded.samples.items()
        },
        "layout": loaded.layout,
        "columns": loaded.columns,
        "method": post.method,
        **({} if post.pareto_k is None else {"pareto_k": post.pareto_k}),
        "prob": prob,
        **({} if analysis.laws is None else {"laws": _of_laws(analysis.laws)}),
        **({"coverage": [*map(_of_coverage, analysis.coverages)]} if analysis.coverages else {}),
        "notes": all_notes(analysis),
    }
    return strict_json(document)


def _described(marginal: Marginal, prob: float, lower_bound: bool) -> dict[str, Any]:
    mean, sd, median, *ends = marginal.summary_row(prob)
    losses = {
        name: {"estimate": estimate, "risk": risk} | ({"note": note} if note else {})
        for name, (estimate, risk, note) in marginal.losses().items()
    }
    summary = {"mean": mean, "sd": sd, "median": median, "eti": ends[:2], "hpd": ends[2:]}
    if lower_bound:
        summary["lower_bound"] = marginal.interval(prob, "lower")[0]
    return summary | {"mcse": marginal.mcse, "losses": losses}


def _of_laws(laws: LawSensitivity) -> dict[str, Any]:
    rows = {
        law: {"median": each.median, "eti": each.interval(laws.prob, "eti")}
        | ({"elpd": laws.scores[law].elpd} if law in laws.scores else {})
        for law, each in laws.answers.items()
    }
    return {"of": laws.name, "verdict": laws.verdict, "answers": rows, "notes": laws.notes}


def _of_coverage(check: "Coverage") -> dict[str, Any]:
    figures = "coverage", "mcse", "too_high", "too_low", "replicates", "failed", "verdict"
    calibrated = {
        "eti": check.interval(),
        "lower_bound": check.interval("lower")[0],
        "upper_bound": check.interval("upper")[1],
    }
    found = {name: getattr(check, name) for name in figures}
    return {"of": check.name, **found, "calibrated": calibrated}


def as_csv(analysis: Analysis, lower_bound: bool, losses: bool) -> str:
    """CSV with a row for each variable.

    A name starts with a word of ours, so a spreadsheet never reads it as a formula.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    shown = LOSSES if losses else ()
    of_losses = [f"{name}_{part}" for name in shown for part in ("estimate", "risk")]
    writer.writerow(
        ["variable", *SUMMARY_COLUMNS, "mcse", *of_losses, *["lower_bound"] * lower_bound]
    )
    for marginal in _marginals(analysis):
        values = [*marginal.summary_row(analysis.prob), marginal.mcse]
        if losses:
            by_name = marginal.losses()
            values += [value for name in shown for value in by_name[name][:2]]
        if lower_bound:
            values.append(marginal.interval(analysis.prob, "lower")[0])
        cells = ("" if math.isnan(value) else repr(float(value)) for value in values)
        writer.writerow([printable(marginal.name), *cells])
    return text.getvalue().removesuffix("\n")


def as_draws(analysis: Analysis, size: int | None, seed: int) -> str:
    """CSV with a column for each row of the summary. A sampled posterior gives all that it has."""
    size = None if isinstance(analysis.post, SampledPosterior) else size
    named = {printable(each.name): each for each in _marginals(analysis)}
    return analysis.post.draws(named, size, seed).to_csv(index=False, lineterminator="\n")
