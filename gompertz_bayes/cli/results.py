"""What `fit` found, as text, JSON, CSV or HTML."""

import csv
import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from gompertz_bayes.arguments import listed
from gompertz_bayes.checks.laws import KEY, LawSensitivity, after_misfit
from gompertz_bayes.cli.asking import Asked
from gompertz_bayes.cli.loading import Loaded
from gompertz_bayes.cli.terminal import strict_json
from gompertz_bayes.display import printable, text_notes, text_table
from gompertz_bayes.model.terms.setting import Setting
from gompertz_bayes.note import after_check
from gompertz_bayes.posterior.answers import Answer, notes_of
from gompertz_bayes.posterior.marginals.losses import LOSSES
from gompertz_bayes.posterior.marginals.marginal import (
    SUMMARY_COLUMNS,
    Marginal,
    loss_cells,
    summary_cells,
)
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.sampled import SampledPosterior


@dataclass(frozen=True)
class Result:
    loaded: Loaded
    post: Posterior
    prob: float
    lower_bound: bool
    variables: list[Marginal]
    predictions: list[Answer]
    ratios: list[Answer]
    notes: list[str]
    laws: LawSensitivity | None

    @property
    def all_notes(self) -> list[str]:
        """With the conclusion on the law, for the formats that have no place for its table."""
        return [*self.notes, *((self.laws.verdict, self.laws.advice) if self.laws else ())]

    @property
    def marginals(self) -> list[Marginal]:
        return [*self.variables, *(each.marginal for each in (*self.predictions, *self.ratios))]


def gather(
    loaded: Loaded,
    post: Posterior,
    prob: float,
    lower_bound: bool,
    asked: Asked,
    warnings: Sequence[str],
    seed: int,
) -> Result:
    predictions, (ratios, of_ratios) = asked.predictions(post, loaded.pair), asked.ratios(post)
    of_answers = notes_of([each.marginal for each in (*predictions, *ratios)])
    notes = list(
        dict.fromkeys(
            after_check(
                warnings, [*loaded.notes, *asked.notes, *post.notes, *of_ratios, *of_answers]
            )
        )
    )
    variables = [post[name] for name in post.names]
    laws = after_misfit(post, warnings, predictions, prob, seed, asked.lives)
    return Result(loaded, post, prob, lower_bound, variables, predictions, ratios, notes, laws)


def as_text(result: Result, losses: bool) -> str:
    parts = [
        _heading(result),
        _groups_table(result.loaded),
        text_table(*summary_cells(result.marginals, result.prob, result.lower_bound)),
        *(_losses_table(each) for each in (result.marginals if losses else ())),
        notes_text(result.notes),
        *(_laws_text(result.laws) if result.laws else ()),
    ]
    return "\n\n".join(part for part in parts if part)


def notes_text(notes: Sequence[str]) -> str:
    return f"Notes\n{text_notes(notes)}" if notes else ""


def _laws_text(laws: LawSensitivity) -> list[str]:
    title = printable(f"Does the law matter to {laws.name}?")
    return [
        f"{title}\n{text_table(*laws.cells())}\n{text_notes([KEY, *laws.notes])}",
        "\n".join(
            textwrap.fill(printable(each), 100, break_on_hyphens=False)
            for each in (laws.verdict, laws.advice)
        ),
    ]


def _heading(result: Result) -> str:
    loaded, model = result.loaded, result.loaded.model
    priors = {"shape": model.shape, **({"rate": model.rate} if model.plain else model.extra_priors)}
    lines = {
        "File": loaded.source,
        "Layout": loaded.layout,
        "Columns": "; ".join(f"{role} {listed(names)}" for role, names in loaded.columns.items()),
        "Model": f"{model.family.title} {model.terms.title}"
        + ", excess hazard" * model.terms.excess,
        "Priors": "; ".join(f"{name} {_assumed(prior)}" for name, prior in priors.items()),
        "Method": result.post.engine_title,
    }
    if model.terms.matrices:
        lines["Priors"] += "; coefficients scaled to the data"
    return "\n".join(f"{title:9}{printable(line)}" for title, line in lines.items())


def _assumed(prior: Any) -> str:
    if isinstance(prior, Mapping):
        return ", ".join(f"{group}: {_assumed(each)}" for group, each in prior.items())
    if isinstance(prior, float):
        return f"known to be {prior:.15g}"
    return {"mle": "fixed at its MLE", None: "scaled to the data"}.get(prior, repr(prior))


def _groups_table(loaded: Loaded) -> str:
    rows = [
        [
            group if loaded.labels[group] == group else f"{group} ({loaded.labels[group]})",
            *sample.tally,
            sample.times_text,
        ]
        for group, sample in loaded.model.samples.items()
    ]
    return text_table(["group", "units", "failures", "censored", "times"], rows)


def _losses_table(marginal: Marginal) -> str:
    rows, notes = loss_cells(marginal)
    return f"{text_table([marginal.name, 'estimate', 'risk'], rows)}\n{text_notes(notes)}".rstrip()


def as_html(result: Result, checked: Sequence[str] | None) -> str:
    from gompertz_bayes.report import page

    loaded = result.loaded
    return page(
        result.post,
        result.prob,
        checked,
        # A report is passed on, so it names the file but not its folder.
        source=PurePath(loaded.source).name,
        labels=loaded.labels,
        predictions=result.predictions,
        ratios=result.ratios,
        lower_bound=result.lower_bound,
        notes=loaded.notes,
        laws=result.laws,
    )


def as_json(result: Result) -> str:
    loaded = result.loaded
    answers = [
        {key: str(x) if isinstance(x, Setting) else x for key, x in question.items()}
        | _described(marginal, result)
        for question, marginal in (*result.predictions, *result.ratios)
    ]
    return strict_json(
        {
            "variables": {each.name: _described(each, result) for each in result.variables},
            "predictions": [each for each in answers if each["quantity"] != "hazard_ratio"],
            "hazard_ratios": [each for each in answers if each["quantity"] == "hazard_ratio"],
            "groups": {
                group: {
                    "units": s.known_units,
                    "failures": s.failures,
                    "label": loaded.labels[group],
                }
                for group, s in loaded.model.samples.items()
            },
            "layout": loaded.layout,
            "columns": loaded.columns,
            "method": result.post.method,
            **({} if result.post.pareto_k is None else {"pareto_k": result.post.pareto_k}),
            "prob": result.prob,
            "notes": result.all_notes,
        }
    )


def _described(marginal: Marginal, result: Result) -> dict[str, Any]:
    mean, sd, median, *ends = marginal.summary_row(result.prob)
    losses = {
        name: {"estimate": estimate, "risk": risk} | ({"note": note} if note else {})
        for name, (estimate, risk, note) in marginal.losses().items()
    }
    summary = {"mean": mean, "sd": sd, "median": median, "eti": ends[:2], "hpd": ends[2:]}
    if result.lower_bound:
        summary["lower_bound"] = marginal.interval(result.prob, "lower")[0]
    return summary | {"mcse": marginal.mcse, "losses": losses}


def as_csv(result: Result, losses: bool) -> str:
    """CSV with a row for each variable.

    A name starts with a word of ours, so a spreadsheet never reads it as a formula.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    shown = LOSSES if losses else ()
    of_losses = [f"{name}_{part}" for name in shown for part in ("estimate", "risk")]
    writer.writerow(
        ["variable", *SUMMARY_COLUMNS, "mcse", *of_losses, *["lower_bound"] * result.lower_bound]
    )
    for marginal in result.marginals:
        values = [*marginal.summary_row(result.prob), marginal.mcse]
        if losses:
            by_name = marginal.losses()
            values += [value for name in shown for value in by_name[name][:2]]
        if result.lower_bound:
            values.append(marginal.interval(result.prob, "lower")[0])
        cells = ("" if math.isnan(value) else repr(float(value)) for value in values)
        writer.writerow([printable(marginal.name), *cells])
    return text.getvalue().removesuffix("\n")


def as_draws(result: Result, size: int | None, seed: int) -> str:
    """CSV with a column for each row of the summary. A sampled posterior gives all that it has."""
    size = None if isinstance(result.post, SampledPosterior) else size
    named = {printable(each.name): each for each in result.marginals}
    return result.post.draws(named, size, seed).to_csv(index=False, lineterminator="\n")
