"""Every type that a saved file may hold. Loading can build nothing else.

The names of the kinds and of their parts are the file format, and never change. A new model needs
a `Kind` for itself, for its `Draws`, and for any new prior or sample.
"""

from collections.abc import Callable, Mapping
from typing import Any

from gompertz_bayes.data.covariates import Covariates, Labels
from gompertz_bayes.data.formula import SavedFormula
from gompertz_bayes.data.intervals import Intervals
from gompertz_bayes.data.life_table import LifeTable
from gompertz_bayes.data.sample import Design, Sample
from gompertz_bayes.likelihood.block import blocks_of
from gompertz_bayes.likelihood.coordinates import Coordinates
from gompertz_bayes.likelihood.tails import proper_blocks
from gompertz_bayes.model import GompertzModel, Lifetimes, Model, StressStrength
from gompertz_bayes.model.extended import Frailty, Makeham, Pooled
from gompertz_bayes.model.regression import Regression
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import GompertzDraws
from gompertz_bayes.posterior.exact import ExactPosterior
from gompertz_bayes.posterior.general import GeneralStructure
from gompertz_bayes.posterior.general_draws import GeneralDraws
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, Jeffreys, Matching, Normal
from gompertz_bayes.storage.manifest import Kind, Rows


def _attributes(*names: str) -> Callable[[Any], dict[str, Any]]:
    return lambda value: {name: getattr(value, name) for name in names}


def _sample_parts(sample: Sample) -> dict[str, Any]:
    counted = sample.given_counts is not None
    return {"rows": Rows(sample.to_columns()), "counted": counted, "design": sample.declared_design}


def _sample(rows: Rows, counted: bool, design: Design | None) -> Sample:
    column = rows.columns
    counts = column["count"] if counted else None
    sample = Sample(column["time"], column["event"], column["entry"], counts)
    return sample if design is None else sample.declare(design)


def _rows(sample: Sample) -> dict[str, Any]:
    return {"rows": Rows(sample.to_columns())}


def _intervals(rows: Rows) -> Intervals:
    return Intervals(*(rows.columns[name] for name in ("lower", "upper", "count", "entry")))


def _life_table(rows: Rows) -> LifeTable:
    return LifeTable(*(rows.columns[name] for name in ("age", "deaths", "exposure", "width")))


def _of_groups(name: str, kind: type, *assumptions: str) -> Kind:
    """A model that takes one sample or a dict of them."""

    def parts(model: Any) -> dict[str, Any]:
        return {"samples": model.sample_or_dict} | _attributes(*assumptions)(model)

    return Kind(name, kind, parts, lambda samples, **assumed: kind(samples, **assumed))


def _regression(formula: str, shape_formula: str | None, **parts: Any) -> Regression:
    shape_formula = shape_formula and SavedFormula(shape_formula)
    return Regression(formula=SavedFormula(formula), shape_formula=shape_formula, **parts)


def _general_parts(draws: GeneralDraws) -> dict[str, Any]:
    return {"model": draws.structure.model, "parameters": draws.parameters}


def _general(model: Model, parameters: Mapping[str, Array]) -> GeneralDraws:
    return GeneralDraws(GeneralStructure(Coordinates(model)), parameters)


def _draws_parts(draws: GompertzDraws) -> dict[str, Any]:
    return {"model": draws.structure.model, "shape": draws.shape, "log_rate": draws.log_rate}


def _draws(model: GompertzModel, shape: Array, log_rate: Array) -> GompertzDraws:
    return GompertzDraws(model, blocks_of(model), shape, log_rate)


def _exact_parts(post: ExactPosterior) -> dict[str, Any]:
    return {"model": post.model, "draws": post._draws, "seed": post._seed}


def _exact(model: GompertzModel, draws: int, seed: int) -> ExactPosterior:
    return ExactPosterior(model, proper_blocks(model), draws, seed)


def _sampled_parts(post: SampledPosterior) -> dict[str, Any]:
    return {
        "draws": post._joint,
        "method": post.method,
        "notes": post._engine_notes,
        "sample_stats": post._sample_stats,
        "independent": post._independent,
    }


KINDS = (
    Kind("Design", Design, _attributes("kind", "limit", "failures")),
    Kind("Sample", Sample, _sample_parts, _sample),
    Kind("Intervals", Intervals, _rows, _intervals),
    Kind("LifeTable", LifeTable, _rows, _life_table),
    Kind("Matching", Matching, _attributes("positive")),
    Kind("Flat", Flat, _attributes("positive")),
    Kind("Normal", Normal, _attributes("mu", "sigma")),
    Kind("Gamma", Gamma, _attributes("alpha", "beta")),
    Kind("Jeffreys", Jeffreys, _attributes()),
    Kind("EmpiricalBayes", EmpiricalBayes, _attributes()),
    _of_groups("Lifetimes", Lifetimes, "shape", "rate", "common_shape"),
    _of_groups("Makeham", Makeham, "shape"),
    _of_groups("Frailty", Frailty, "shape", "variance"),
    _of_groups("Pooled", Pooled, "shape", "spread"),
    Kind("Labels", Labels, _attributes("levels", "codes")),
    Kind("Covariates", Covariates, lambda data: {"columns": dict(data)}, lambda columns: columns),
    # Its formulas are checked again, as any are, before they are evaluated.
    Kind(
        "Regression",
        Regression,
        _attributes("sample", "formula", "data", "shape_formula", "shape", "prior_scale", "priors"),
        _regression,
    ),
    Kind(
        "StressStrength",
        StressStrength,
        _attributes("strength", "stress", "shape", "rate", "common_shape"),
    ),
    Kind("GompertzDraws", GompertzDraws, _draws_parts, _draws),
    Kind("GeneralDraws", GeneralDraws, _general_parts, _general),
    Kind("ExactPosterior", ExactPosterior, _exact_parts, _exact),
    Kind("SampledPosterior", SampledPosterior, _sampled_parts),
)
