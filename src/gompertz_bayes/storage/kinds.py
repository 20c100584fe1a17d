"""Every type that a saved file may hold. Loading can build nothing else.

The names of the kinds and of their parts are the file format, and never change. A new model needs
a `Kind` for itself, for its `Draws`, and for any new prior or sample.
"""

from collections.abc import Callable, Mapping
from typing import Any

from gompertz_bayes.data.sample import Design, Sample
from gompertz_bayes.likelihood.block import blocks_of
from gompertz_bayes.likelihood.tails import require_proper
from gompertz_bayes.model import GompertzModel, Lifetimes, StressStrength
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import GompertzDraws
from gompertz_bayes.posterior.exact import ExactPosterior
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, Jeffreys, Matching, Normal
from gompertz_bayes.storage.manifest import Kind, Rows


def _attributes(*names: str) -> Callable[[Any], dict[str, Any]]:
    return lambda value: {name: getattr(value, name) for name in names}


_assumptions = _attributes("shape", "rate", "common_shape")


def _sample_parts(sample: Sample) -> dict[str, Any]:
    counted = sample._counts is not None
    return {"rows": Rows(sample._columns()), "counted": counted, "design": sample._declared}


def _sample(rows: Rows, counted: bool, design: Design | None) -> Sample:
    column = rows.columns
    counts = column["count"] if counted else None
    sample = Sample(column["time"], column["event"], column["entry"], counts)
    return sample if design is None else sample._declare(design)


def _lifetimes_parts(model: Lifetimes) -> dict[str, Any]:
    named = isinstance(model.sample_or_dict, Mapping)
    return {"samples": model._samples if named else model.sample_or_dict} | _assumptions(model)


def _lifetimes(samples: Any, **assumptions: Any) -> Lifetimes:
    return Lifetimes(samples, **assumptions)


def _draws_parts(draws: GompertzDraws) -> dict[str, Any]:
    return {"model": draws.structure.model, "shape": draws.shape, "log_rate": draws.log_rate}


def _draws(model: GompertzModel, shape: Array, log_rate: Array) -> GompertzDraws:
    return GompertzDraws(model, blocks_of(model), shape, log_rate)


def _exact_parts(post: ExactPosterior) -> dict[str, Any]:
    return {"model": post.model, "draws": post._draws, "seed": post._seed}


def _exact(model: GompertzModel, draws: int, seed: int) -> ExactPosterior:
    blocks = blocks_of(model)
    require_proper(blocks)
    return ExactPosterior(model, blocks, draws, seed)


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
    Kind("Matching", Matching, _attributes("positive")),
    Kind("Flat", Flat, _attributes("positive")),
    Kind("Normal", Normal, _attributes("mu", "sigma")),
    Kind("Gamma", Gamma, _attributes("alpha", "beta")),
    Kind("Jeffreys", Jeffreys, _attributes()),
    Kind("EmpiricalBayes", EmpiricalBayes, _attributes()),
    Kind("Lifetimes", Lifetimes, _lifetimes_parts, _lifetimes),
    Kind(
        "StressStrength",
        StressStrength,
        _attributes("strength", "stress", "shape", "rate", "common_shape"),
    ),
    Kind("GompertzDraws", GompertzDraws, _draws_parts, _draws),
    Kind("ExactPosterior", ExactPosterior, _exact_parts, _exact),
    Kind("SampledPosterior", SampledPosterior, _sampled_parts),
)
