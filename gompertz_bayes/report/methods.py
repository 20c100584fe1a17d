"""The model, priors and computation of a posterior, in words fit for a paper."""

from collections.abc import Iterator, Mapping
from typing import Any

from gompertz_bayes import __version__
from gompertz_bayes.display import percent
from gompertz_bayes.likelihood.numerical.coordinates import LEVEL_SD, RISING_SHAPE_SD, SHAPE_SD
from gompertz_bayes.likelihood.numerical.rows import Rows
from gompertz_bayes.model import GompertzModel, StressStrength
from gompertz_bayes.model.extended import Frailty, Makeham
from gompertz_bayes.model.regression import Regression
from gompertz_bayes.posterior.posterior import Posterior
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
        *(_gompertz(model) if isinstance(model, GompertzModel) else _extended(model)),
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


def _extended(model: Any) -> Iterator[str]:
    several, rows = len(model._samples) > 1, Rows(model)
    level = f"the log hazard at age {rows.origin:.6g}"
    normal = f"a normal prior with mean {rows.log_crude_rate:.6g} and sd {LEVEL_SD:g}"
    if isinstance(model, Regression):
        yield (
            "Lifetimes were modelled by Gompertz regression, with hazard rate × exp(x·beta + "
            f'shape × t), for the covariates x of the formula "{model.formula}".'
        )
        if model.shape_formula is not None:
            yield f'The shape had the term z·gamma added, for z of "{model.shape_formula}".'
        yield (
            f"Coefficients had normal priors with mean 0 and sd {model.prior_scale:g} for a change "
            "of one sd in a covariate, or between its values where it had two"
            + (f"; for gamma, over a time of {rows.unit:.6g}." if model.shape_formula else ".")
        )
        yield from (f"Instead, {k} {_assumption(prior)}." for k, prior in model.priors.items())
        yield "The log rate had a flat prior."
    elif isinstance(model, Makeham):
        yield (
            "Lifetimes were modelled by the Gompertz–Makeham law, with hazard constant + rate × "
            f"exp(shape × t){', proportional between groups' * several}. There was a flat prior "
            f"on {level}, and a uniform prior on the constant's share of that hazard."
        )
    elif isinstance(model, Frailty):
        yield (
            "Lifetimes were modelled by the Gompertz law, with hazard z × rate × exp(shape × t) "
            f"for a gamma frailty z of mean 1{', and a rate for each group' * several}. Its "
            f"variance {_assumption(model.variance)}. At z = 1, {level} had {normal}."
        )
    else:
        yield (
            "Lifetimes were modelled by the Gompertz law, with hazard rate × exp(shape × t), a "
            f"common shape, and normal log rates across groups. The mean of {level} had {normal}. "
            f"Their sd, the spread, {_assumption(model.spread)}."
        )
    default = Normal(0, (RISING_SHAPE_SD if model._rising else SHAPE_SD) / rows.unit)
    shape = default if model.shape is None else model.shape
    yield f"The shape {_assumption(shape)}{_only(model._rising and isinstance(shape, Normal))}."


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
    found: set[str] = set()
    for rows in (sample.records for sample in post.model._samples.values()):
        followed = (rows.counts > 0) & (rows.entry < rows.last)
        present = {
            "censoring": followed & (rows.failures == 0),
            "interval censoring": (rows.counts > 0) & (rows.width > 0),
            "late entry": followed & (rows.entry > 0),
            "bands": rows.exposure,
        }
        found |= {name for name, where in present.items() if where.any()}
    sentences = []
    if features := " and ".join(sorted(found - {"bands"})):
        sentences.append(f"The likelihood allowed for {features}, taken to be uninformative.")
    if "bands" in found:
        sentences.append("Deaths were Poisson, with mean the exposure times the mid-band hazard.")
    return " ".join(sentences)


def _computation(post: Posterior) -> str:
    if isinstance(post, SampledPosterior):
        chains, draws = post._joint.size
        if post.pareto_k is not None:
            return (
                "The posterior was computed by a Laplace approximation, corrected by "
                f"Pareto-smoothed importance sampling (k-hat {post.pareto_k:.2f}; "
                f"{chains * draws:,} resampled draws)."
            )
        return (
            f"The posterior was computed by {_ENGINES.get(post.method, post.method)} "
            f"({chains} chain{'s' if chains > 1 else ''} of {draws:,} draws)."
        )
    exact = "The rates were integrated out in closed form, and any free shape by quadrature"
    if "R" in post and not post._structure.proportional("strength", "stress"):
        return f"{exact}; the median and intervals of R come from independent draws."
    return f"{exact}, with no sampling."
