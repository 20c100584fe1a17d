"""The model, priors and computation of a posterior, in words fit for a paper."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

from gompertz_bayes import __version__
from gompertz_bayes.model import GompertzModel, StressStrength
from gompertz_bayes.posterior.base import Posterior
from gompertz_bayes.posterior.display import percent
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, Jeffreys, Matching, Normal

_ENGINES = {
    "nuts": "the No-U-Turn sampler, using PyMC and nutpie",
    "monte_carlo": "independent Monte Carlo draws",
    "metropolis": "Metropolis–Hastings sampling",
    "gibbs": "Gibbs sampling",
}
_MOST_PRIORS = 8


def methods(post: Posterior, prob: float) -> str:
    model = post.model
    sentences = [
        *(_gompertz(model) if isinstance(model, GompertzModel) else _other(model)),
        _likelihood(post),
        _computation(post),
        f"Intervals are {percent(prob)} credible intervals, with equal tails or of highest "
        f"posterior density (HPD). The software was gompertz-bayes {__version__}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _gompertz(model: GompertzModel) -> Iterator[str]:
    law = "Lifetimes were modelled by the Gompertz law, with hazard rate × exp(shape × t)"
    if len(model._samples) == 1:
        yield f"{law}."
        yield f"The shape {_by_group(model.shape)}. The rate {_by_group(model.rate)}."
        return
    own = "a common shape and a rate" if model.common_shape else "a shape and a rate"
    yield f"{law}, and {own} for each group."
    yield f"{'The' if model.common_shape else 'Each'} shape {_by_group(model.shape)}."
    yield f"Each rate {_by_group(model.rate)}."
    if isinstance(model, StressStrength):
        yield (
            "The reliability R is the probability that a unit of the strength group outlasts an "
            "independent unit of the stress group, given that at least one of them fails."
        )


def _other(model: Any) -> Iterator[str]:
    """A model with no wording of its own: its name, and each prior that it holds."""
    yield f"Lifetimes were modelled by gb.{type(model).__name__}."
    for field in dataclasses.fields(model):
        value = getattr(model, field.name)
        each = list(value.values()) if isinstance(value, Mapping) else [value]
        if each and all(type(prior).__module__ == Gamma.__module__ for prior in each):
            yield f"The {field.name.replace('_', ' ')} {_by_group(value)}."


def _by_group(assumed: Any) -> str:
    if not isinstance(assumed, Mapping):
        return _assumption(assumed)
    if len(assumed) > _MOST_PRIORS:
        return "had a prior or a value of its own"
    return ", and ".join(f'{_assumption(each)} for "{group}"' for group, each in assumed.items())


def _assumption(prior: Any) -> str:
    match prior:
        case Matching(positive):
            formula = "exprel(−shape × τ) for the mean time at risk τ of all failures, times the "
            formula += "same for each group's failures"
            return f"had the improper matching prior{_only(positive)} ({formula})"
        case Flat(positive):
            return f"had a flat prior{_only(positive)}"
        case Normal(mu, sigma):
            return f"had a normal prior with mean {mu:.10g} and standard deviation {sigma:.10g}"
        case Gamma(alpha, beta):
            return f"had a gamma prior with α = {alpha:.10g} and β = {beta:.10g} (mean α/β)"
        case Jeffreys():
            return "had Jeffreys' prior (1/rate)"
        case EmpiricalBayes():
            return "had an exponential prior with its mean at the maximum-likelihood estimate"
        case "mle":
            return "was fixed at its maximum-likelihood estimate"
        case float():
            return f"was taken as known ({prior:.15g})"
    return f"had the prior {prior!r}"


def _only(positive: bool) -> str:
    return " on positive values" if positive else ""


def _likelihood(post: Posterior) -> str:
    samples = post.model._samples
    allowed = {
        "censoring": any(each.failures < each.units for each in samples.values()),
        "late entry": any(each._columns()["entry"].any() for each in samples.values()),
    }
    features = " and ".join(name for name, present in allowed.items() if present)
    return features and f"The likelihood allowed for {features}, taken to be uninformative."


def _computation(post: Posterior) -> str:
    if isinstance(post, SampledPosterior):
        chains, draws = post._joint.size
        return (
            f"The posterior was computed by {_ENGINES.get(post.method, post.method)} "
            f"({chains} chain{'s' if chains > 1 else ''} of {draws:,} draws)."
        )
    exact = "The rates were integrated out in closed form, and any free shape by quadrature"
    if "R" in post and not post._structure.proportional("strength", "stress"):
        return f"{exact}; the median and intervals of R come from independent draws."
    return f"{exact}, with no sampling."
