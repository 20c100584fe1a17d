"""What `fit` found, as text, JSON, CSV or HTML."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

from gompertz_bayes.arguments import listed
from gompertz_bayes.cli.loading import Loaded
from gompertz_bayes.cli.terminal import strict_json
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.display import printable, text_notes, text_table
from gompertz_bayes.note import abridged
from gompertz_bayes.posterior.marginals.losses import LOSSES
from gompertz_bayes.posterior.marginals.marginal import (
    SUMMARY_COLUMNS,
    Marginal,
    loss_cells,
    summary_cells,
)
from gompertz_bayes.posterior.posterior import Posterior


class Asked(NamedTuple):
    """What to predict."""

    groups: Sequence[str]
    ages: Sequence[float]
    shares: Sequence[float]
    systems: Sequence[tuple[int, int]]


class Predicted(NamedTuple):
    question: dict[str, Any]
    marginal: Marginal


@dataclass(frozen=True)
class Result:
    loaded: Loaded
    post: Posterior
    prob: float
    variables: list[Marginal]
    predictions: list[Predicted]
    notes: list[str]

    @property
    def marginals(self) -> list[Marginal]:
        return [*self.variables, *(each.marginal for each in self.predictions)]


def gather(
    loaded: Loaded, post: Posterior, prob: float, asked: Asked, warnings: Sequence[str]
) -> Result:
    curves = (("survival", asked.ages), ("hazard", asked.ages), ("quantile", asked.shares))
    predictions = [
        Predicted({"quantity": name, "group": group, "at": at}, getattr(post, name)(at, group))
        for name, points in curves
        for at in points
        for group in asked.groups
    ]
    if pair := loaded.pair:
        sides = {"strength": pair[0], "stress": pair[1]}
        if "R" not in post:
            predictions.append(Predicted({"quantity": "R"} | sides, post.reliability(*pair)))
        for s, k in asked.systems:
            question = {"quantity": "system", "s": s, "k": k} | sides
            predictions.append(Predicted(question, post.system_reliability(s, k, *pair)))
    of_predictions = list(dict.fromkeys(n for each in predictions for n in each.marginal.notes))
    notes = [*warnings, *loaded.notes, *post.notes, *abridged(of_predictions)]
    variables = [post[name] for name in post.names]
    return Result(loaded, post, prob, variables, predictions, list(dict.fromkeys(notes)))


def as_text(result: Result, losses: bool) -> str:
    parts = [
        _heading(result),
        _groups_table(result.loaded),
        text_table(*summary_cells(result.marginals, result.prob)),
        *(_losses_table(each) for each in (result.marginals if losses else ())),
        notes_text(result),
    ]
    return "\n\n".join(part for part in parts if part)


def notes_text(result: Result) -> str:
    return f"Notes\n{text_notes(result.notes)}" if result.notes else ""


def _heading(result: Result) -> str:
    loaded, model = result.loaded, result.loaded.model
    priors = {"shape": model.shape, **({"rate": model.rate} if model.plain else model.extra_priors)}
    lines = {
        "File": loaded.source,
        "Columns": "; ".join(f"{role} {listed(names)}" for role, names in loaded.columns.items()),
        "Model": f"{model.family.title} {model.terms.title}",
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
    def times(sample: Sample) -> str:
        first, last = (
            (sample.times.min(), sample.times.max()) if sample.is_exact else sample.age_range
        )
        return f"{first:g} to {last:g}"

    rows = [
        [
            group if loaded.labels[group] == group else f"{group} ({loaded.labels[group]})",
            *sample.tally,
            times(sample),
        ]
        for group, sample in loaded.model.samples.items()
    ]
    return text_table(["group", "units", "failures", "censored", "times"], rows)


def _losses_table(marginal: Marginal) -> str:
    rows, notes = loss_cells(marginal)
    return f"{text_table([marginal.name, 'estimate', 'risk'], rows)}\n{text_notes(notes)}".rstrip()


def as_html(result: Result, post: Posterior, checked: Sequence[str] | None) -> str:
    from gompertz_bayes.report import page

    loaded = result.loaded
    return page(
        post,
        result.prob,
        checked,
        # A report is passed on, so it names the file but not its folder.
        source=PurePath(loaded.source).name,
        labels=loaded.labels,
        predictions=[each.marginal for each in result.predictions],
        notes=loaded.notes,
    )


def as_json(result: Result) -> str:
    loaded = result.loaded
    return strict_json(
        {
            "variables": {each.name: _described(each, result.prob) for each in result.variables},
            "predictions": [
                question | _described(each, result.prob) for question, each in result.predictions
            ],
            "groups": {
                group: {
                    "units": s.known_units,
                    "failures": s.failures,
                    "label": loaded.labels[group],
                }
                for group, s in loaded.model.samples.items()
            },
            "columns": loaded.columns,
            "method": result.post.method,
            **({} if result.post.pareto_k is None else {"pareto_k": result.post.pareto_k}),
            "prob": result.prob,
            "notes": result.notes,
        }
    )


def _described(marginal: Marginal, prob: float) -> dict[str, Any]:
    mean, sd, median, *ends = marginal.summary_row(prob)
    losses = {
        name: {"estimate": estimate, "risk": risk} | ({"note": note} if note else {})
        for name, (estimate, risk, note) in marginal.losses().items()
    }
    summary = {"mean": mean, "sd": sd, "median": median, "eti": ends[:2], "hpd": ends[2:]}
    return summary | {"mcse": marginal.mcse, "losses": losses}


def as_csv(result: Result, losses: bool) -> str:
    """A row for each variable. Its name starts with a word of ours, so is never a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    shown = LOSSES if losses else ()
    of_losses = [f"{name}_{part}" for name in shown for part in ("estimate", "risk")]
    writer.writerow(["variable", *SUMMARY_COLUMNS, "mcse", *of_losses])
    for marginal in result.marginals:
        values = [*marginal.summary_row(result.prob), marginal.mcse]
        if losses:
            by_name = marginal.losses()
            values += [value for name in shown for value in by_name[name][:2]]
        cells = ("" if math.isnan(value) else repr(float(value)) for value in values)
        writer.writerow([printable(marginal.name), *cells])
    return text.getvalue().removesuffix("\n")
