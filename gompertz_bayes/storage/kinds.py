"""Every type that a saved file may hold. Loading can build nothing else.

The names of the kinds and of their parts are the file format, and never change. A new model, prior
or sample needs a `SavedKind`; a new law does not.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Any

import numpy as np

from gompertz_bayes.data.axis import Axis
from gompertz_bayes.data.covariates import Covariates, Labels
from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.data.formula import RowScaledFormula, SavedFormula
from gompertz_bayes.data.intervals import Intervals
from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.sample import Design, Sample
from gompertz_bayes.likelihood import Conjugate, likelihood_of, numerical_of
from gompertz_bayes.model import Lifetimes, Model, StressStrength
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.model.presets import Frailty, Makeham, Pooled, Regression
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.exact.posterior import ExactPosterior
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.priors import (
    EmpiricalBayes,
    Flat,
    Gamma,
    Jeffreys,
    Matching,
    Normal,
    SurvivalPrior,
)
from gompertz_bayes.storage.manifest import SavedKind, SavedRows, UnknownKindError


def _attributes(*names: str) -> Callable[[Any], dict[str, Any]]:
    return lambda value: {name: getattr(value, name) for name in names}


def _sample_parts(sample: Sample) -> dict[str, Any]:
    counted = sample.given_counts is not None
    return {
        "rows": SavedRows(sample.to_columns()),
        "counted": counted,
        "design": sample.declared_design,
    }


def _sample(rows: SavedRows, counted: bool, design: Design | None, further: str = "") -> Sample:
    column = rows.columns
    counts = column["count"] if counted else None
    named: dict[str, Any] = {further: column[further]} if further else {}
    sample = Sample(column["time"], column["event"], column["entry"], counts, **named)
    return sample if design is None else sample.declare(design)


def _rows(sample: Sample) -> dict[str, Any]:
    return {"rows": SavedRows(sample.to_columns())}


def _intervals(rows: SavedRows, further: tuple[str, ...] = ()) -> Intervals:
    names = "lower", "upper", "count", "entry", *further
    return Intervals(*(rows.columns[name] for name in names))


def _life_table(rows: SavedRows, overdispersed: bool = False) -> LifeTable:
    age, deaths, exposure, width = (rows.columns[k] for k in ("age", "deaths", "exposure", "width"))
    return LifeTable(age, deaths, exposure, width, overdispersed)


def _has(attribute: str) -> Callable[[Any], bool]:
    return lambda value: getattr(value, attribute) is not None


def _sample_kind(
    name: str,
    kind: type[Sample],
    parts: Callable[[Any], dict[str, Any]],
    build: Callable[..., Sample],
    holds: Callable[[Any], bool] = SavedKind.holds,
) -> SavedKind:
    """A kind of sample. It has the part "axis" only if a header or the user described it."""

    def with_axis(axis: Axis = kind.axis, **given: Any) -> Sample:
        sample = build(**given)
        sample.axis = axis
        return sample

    return SavedKind(
        name,
        kind,
        lambda s: parts(s) | ({} if s.axis == kind.axis else {"axis": s.axis}),
        with_axis,
        holds,
    )


@dataclass(frozen=True)
class _Law:
    """A law other than Gompertz. As a kind, it tells an earlier release that the file is newer."""

    name: str


@dataclass(frozen=True)
class _FlatRate:
    """`Flat` on a rate. As a kind of its own, it too tells an earlier release to upgrade."""

    positive: bool


def _saved_rate(rate: object) -> object:
    if isinstance(rate, Mapping):
        return {group: _saved_rate(each) for group, each in rate.items()}
    return _FlatRate(rate.positive) if isinstance(rate, Flat) else rate


@dataclass(frozen=True)
class _LifeScaled:
    """A formula whose `center` and `scale` count lives. In one saved as text they count rows."""

    text: str


def _model_kind(name: str, kind: type, *fields: str) -> SavedKind:
    """The part "samples" is the model's `sample_or_dict`. A law is kept only if it was chosen."""

    def parts(model: Any) -> dict[str, Any]:
        found = {f: getattr(model, "sample_or_dict" if f == "samples" else f) for f in fields}
        if "rate" in found:
            found["rate"] = _saved_rate(found["rate"])
        if model.law != kind.law or (name == "Pooled" and model.priors):  # type: ignore[attr-defined]
            found |= {"law": _Law(model.law), "priors": model.priors}
        return found | {
            key: _LifeScaled(text)
            for key, text in found.items()
            if key.endswith("formula") and text and not isinstance(text, RowScaledFormula)
        }

    def build(**given: Any) -> Any:
        for key in (key for key, text in given.items() if key.endswith("formula") and text):
            if not isinstance(given[key], SavedFormula):
                given[key] = RowScaledFormula(given[key])
                # The releases that saved a formula as text had this for the default prior.
                if given["prior_scale"] == 2.5:
                    given["prior_scale"] = None
        _forget_clashing_units(given)
        return kind(*[given.pop("samples")] if "samples" in given else [], **given)

    return SavedKind(name, kind, parts, build)


def _forget_clashing_units(parts: dict[str, Any]) -> None:
    """Earlier releases fitted groups whose headers gave different units, and those files open."""
    groups = parts["samples"] if isinstance(parts.get("samples"), Mapping) else parts
    samples = [each for each in groups.values() if isinstance(each, Sample)]
    if len({sample.unit for sample in samples} - {None}) > 1:
        for sample in samples:
            sample.axis = replace(sample.axis, unit="")


def _named_law(name: str) -> str:
    if name not in FAMILIES:
        raise UnknownKindError(f"law {name!r:.60}")
    return name


def _is_conjugate(draws: Draws) -> bool:
    return isinstance(draws.likelihood, Conjugate)


def _by_group_parts(draws: Draws) -> dict[str, Any]:
    return {"model": draws.model} | {k: np.moveaxis(v, 0, -1) for k, v in draws.parameters.items()}


# No likelihood is asked whether it is proper: a check that is tightened must not lock a file.
def _by_group(model: Model, shape: Array, log_rate: Array) -> Draws:
    return Draws.by_group(likelihood_of(model), shape, log_rate)


def _general(model: Model, parameters: Mapping[str, Array], earlier: bool = False) -> Draws:
    return Draws(numerical_of(model, earlier), parameters)


def _exact(model: Model, draws: int, seed: int, earlier: bool = False) -> ExactPosterior:
    if not isinstance(likelihood := likelihood_of(model, earlier), Conjugate):
        raise TypeError("The model has no exact posterior.")
    return ExactPosterior(likelihood, draws, seed)


def _is_current(result: Draws | ExactPosterior) -> bool:
    return not result.likelihood.earlier


def _joins_rows(post: ExactPosterior) -> bool:
    tables = (sample.records for sample in post.model.terms.samples.values())
    return _is_current(post) and any(Episodes(table).any_joined for table in tables)


def _exact_parts(post: ExactPosterior) -> dict[str, Any]:
    return {"model": post.model, "draws": post.draw_count, "seed": post.seed}


def _sampled_parts(post: SampledPosterior) -> dict[str, Any]:
    return {
        "draws": post.joint,
        "method": post.method,
        "notes": post.engine_notes,
        "sample_stats": post.sample_stats,
        "independent": post.independent,
    }


_OF_REGRESSION = "sample", "formula", "data", "shape_formula", "shape", "prior_scale", "priors"
KINDS = (
    SavedKind("Design", Design, _attributes("kind", "limit", "failures")),
    SavedKind("Axis", Axis, _attributes("name", "unit", "timed")),
    # Each has a name of its own, so that an earlier release cannot read it as a plain sample.
    *(
        _sample_kind(name, Sample, _sample_parts, partial(_sample, further=column), _has(column))
        for name, column in (("TruncatedSample", "cutoff"), ("ExcessSample", "background"))
    ),
    _sample_kind(
        "TruncatedIntervals",
        Intervals,
        _rows,
        partial(_intervals, further=("cutoff",)),
        _has("cutoff"),
    ),
    _sample_kind(
        "OverdispersedTable",
        LifeTable,
        _rows,
        partial(_life_table, overdispersed=True),
        attrgetter("overdispersed"),
    ),
    _sample_kind("OpenTable", LifeTable, _rows, _life_table, lambda s: np.isinf(s.width).any()),
    _sample_kind("Sample", Sample, _sample_parts, _sample),
    _sample_kind("Intervals", Intervals, _rows, _intervals),
    _sample_kind("LifeTable", LifeTable, _rows, _life_table),
    SavedKind("Matching", Matching, _attributes("positive")),
    SavedKind("Flat", Flat, _attributes("positive")),
    SavedKind("Normal", Normal, _attributes("mu", "sigma")),
    SavedKind("Gamma", Gamma, _attributes("alpha", "beta")),
    SavedKind("SurvivalPrior", SurvivalPrior, _attributes("age", "lower", "upper", "prob")),
    SavedKind("FlatRate", _FlatRate, _attributes("positive"), Flat),
    SavedKind("Jeffreys", Jeffreys, _attributes()),
    SavedKind(
        "EmpiricalBayes", EmpiricalBayes, _attributes(), holds=lambda prior: prior.alpha == 1
    ),
    SavedKind("EmpiricalGamma", EmpiricalBayes, _attributes("alpha")),
    _model_kind("Lifetimes", Lifetimes, "samples", "shape", "rate", "common_shape"),
    _model_kind("Makeham", Makeham, "samples", "shape"),
    _model_kind("Frailty", Frailty, "samples", "shape", "variance"),
    _model_kind("Pooled", Pooled, "samples", "shape", "spread"),
    SavedKind("Law", _Law, _attributes("name"), _named_law),
    SavedKind("Formula", _LifeScaled, _attributes("text"), lambda text: SavedFormula(text)),
    SavedKind("Labels", Labels, _attributes("levels", "codes")),
    SavedKind(
        "Covariates", Covariates, lambda data: {"columns": dict(data)}, lambda columns: columns
    ),
    # Its formulas are checked again, as any are, before they are evaluated.
    replace(
        _model_kind("PooledRegression", Regression, *_OF_REGRESSION, "pool"), holds=_has("pool")
    ),
    _model_kind("Regression", Regression, *_OF_REGRESSION),
    _model_kind(
        "StressStrength", StressStrength, "strength", "stress", "shape", "rate", "common_shape"
    ),
    SavedKind("GompertzDraws", Draws, _by_group_parts, _by_group, _is_conjugate),
    SavedKind("JeffreysDraws", Draws, _attributes("model", "parameters"), _general, _is_current),
    SavedKind(
        "GeneralDraws", Draws, _attributes("model", "parameters"), partial(_general, earlier=True)
    ),
    SavedKind("JoinedPosterior", ExactPosterior, _exact_parts, _exact, _joins_rows),
    # Earlier releases took each row for a life. Where no rows join, that is today's posterior too.
    SavedKind("ExactPosterior", ExactPosterior, _exact_parts, partial(_exact, earlier=True)),
    SavedKind("SampledPosterior", SampledPosterior, _sampled_parts),
)
