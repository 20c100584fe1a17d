"""What `fit` found, as text for a person: the answer first."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from gompertz_bayes.arguments import listed
from gompertz_bayes.checks.laws import KEY
from gompertz_bayes.cli.loading import Loaded
from gompertz_bayes.display import Rows, narrowed, paragraph, text_notes, text_table
from gompertz_bayes.findings.analysis import Analysis
from gompertz_bayes.findings.notices import MOST_REMARKS, by_urgency, notices
from gompertz_bayes.model import Model
from gompertz_bayes.note import Note
from gompertz_bayes.posterior.marginals.marginal import (
    NOT_GIVEN,
    Marginal,
    loss_cells,
    summary_cells,
)
from gompertz_bayes.posterior.notes.of_predictions import SEE_LAWS

_DASH = "A dash marks a mean or an sd that does not exist, or that draws cannot give."


class Wanted(NamedTuple):
    """The flags that add to the text. Advice to pass one of those `answered` is left out."""

    lower_bound: bool
    losses: bool
    laws: bool
    notes: bool
    answered: Collection[str]


def as_text(analysis: Analysis, loaded: Loaded, wanted: Wanted) -> str:
    cells = summary_cells(analysis.marginals, analysis.prob, wanted.lower_bound)
    header, rows = narrowed(*cells, kept=3 + wanted.lower_bound)
    parts = [
        "\n".join(map(paragraph, _heading(analysis, loaded))),
        "\n".join(paragraph(str(each)) for each in analysis.sentences(wanted.lower_bound)),
        text_table(header, rows),
        _groups_table(loaded),
        *(_losses_table(each) for each in (analysis.marginals if wanted.losses else ())),
        *(f"{paragraph(x.verdict)}\n{text_table(*x.cells())}" for x in analysis.coverages),
        _laws_table(analysis) if wanted.laws else "",
        *_notices(analysis, wanted, rows),
    ]
    return "\n\n".join(part for part in parts if part)


def notes_text(notes: Sequence[str]) -> str:
    return f"Notes\n{text_notes(notes)}" if notes else ""


def _notices(analysis: Analysis, wanted: Wanted, rows: Rows) -> Iterator[str]:
    """Each warning as a paragraph, and then the remarks."""
    answered = {*wanted.answered, *[SEE_LAWS.flag] * (analysis.laws is not None)}
    warnings, remarks, waiting = notices(analysis.notes, answered, hints=not analysis.asked)
    if wanted.notes:
        notes = by_urgency(analysis.notes)
        warnings = [note for note in notes if note.kind.is_warning]
        remarks, waiting = [note for note in notes if not note.kind.is_warning], 0
    elif len(remarks) < MOST_REMARKS and any(NOT_GIVEN in row[1:] for row in rows):
        remarks.append(Note(_DASH))
    yield from (paragraph(f"Warning: {warning}") for warning in warnings)
    if analysis.laws is not None and not wanted.laws:
        yield paragraph(f"{analysis.verdict_on_laws} For the table of laws, pass --laws.")
    more = f"Pass --notes to see {waiting} more note{'s' * (waiting > 1)}." * (waiting > 0)
    yield "\n".join(filter(None, (notes_text(remarks), more)))


def _laws_table(analysis: Analysis) -> str:
    if (laws := analysis.laws) is None:
        return ""
    own = [note for note in laws.notes if note not in analysis.notes]
    verdict, table = paragraph(analysis.verdict_on_laws), text_table(*laws.cells())
    return f"{verdict}\n{table}\n{text_notes([KEY, *own])}"


def _heading(analysis: Analysis, loaded: Loaded) -> Iterator[str]:
    model, stress = loaded.model, loaded.stress
    yield f"{loaded.source}: {_counts(loaded)}"
    columns = "; ".join(f"{role} {listed(names)}" for role, names in loaded.columns.items())
    yield f"Read as {loaded.layout}: {columns}."
    traits = [
        f"{model.family.title} law" + " of the excess hazard" * model.terms.excess,
        *filter(None, [model.terms.title]),
        analysis.post.engine_title,
    ]
    line = ", ".join(traits)
    yield f"{line[0].upper()}{line[1:]}. Priors: {_priors(model)}."
    if stress is not None and stress.model is not None:
        yield f"The stress is fitted apart, under the {stress.model.family.title} law."
    elif stress is not None:
        yield f"The stress is {stress.name}."


def _counts(loaded: Loaded) -> str:
    first, *others = samples = list(loaded.samples.values())
    failures = sum(sample.failures for sample in samples)
    groups = f" in {len(samples):,} groups" * bool(others)
    span = "" if others else f"; from {first.times_text} {first.axis.unit}".rstrip()
    if any(sample.known_units is None for sample in samples):
        return f"{failures:,} deaths{groups}{span}"
    units = sum(sample.units for sample in samples)
    censored = f"{units - failures:,}" if units > failures else "none"
    return f"{units:,} unit{'s' * (units > 1)}{groups}, {censored} censored{span}"


def _priors(model: Model) -> str:
    """Those that have a name. The report states the others."""
    given = {"shape": model.shape, "rate": model.rate, **model.extra_priors}
    named = [f"{name} {_assumed(prior)}" for name, prior in given.items() if prior is not None]
    if not named:
        return "the defaults"
    return ", ".join(named) + "; otherwise the defaults" * (not model.plain)


def _assumed(prior: object) -> str:
    if isinstance(prior, Mapping):
        return " and ".join(f'{_assumed(each)} for "{group}"' for group, each in prior.items())
    if isinstance(prior, float):
        return f"known to be {prior:.15g}"
    if prior == "mle":
        return "fixed at its MLE"
    return "the default" if prior is None else repr(prior)


def _groups_table(loaded: Loaded) -> str:
    rows = [
        [
            group if loaded.labels[group] == group else f"{group} ({loaded.labels[group]})",
            *sample.tally,
            sample.times_text,
        ]
        for group, sample in loaded.samples.items()
    ]
    header = ["group", "units", "failures", "censored", "range"]
    return text_table(header, rows) if len(rows) > 1 else ""


def _losses_table(marginal: Marginal) -> str:
    rows, notes = loss_cells(marginal)
    return f"{text_table([marginal.name, 'estimate', 'risk'], rows)}\n{text_notes(notes)}".rstrip()
