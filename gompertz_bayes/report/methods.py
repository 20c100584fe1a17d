"""The model, priors and computation of a posterior, in words fit for a paper."""

from collections.abc import Iterator, Mapping
from typing import Any

from gompertz_bayes import __version__
from gompertz_bayes.display import percent
from gompertz_bayes.engines.table import ENGINES
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.posterior.posterior import Posterior
from gompertz_bayes.posterior.sampled import SampledPosterior
from gompertz_bayes.priors import EmpiricalBayes, Flat, Gamma, Jeffreys, Matching, Normal

_MOST_PRIORS = 8


def methods(post: Posterior, prob: float) -> str:
    sentences = [
        *_model(post.likelihood),
        _likelihood(post),
        _computation(post),
        f"Intervals are {percent(prob)} credible intervals, with equal tails or of highest "
        f"posterior density (HPD). The software was gompertz-bayes {__version__}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _model(likelihood: Likelihood) -> Iterator[str]:
    family, terms = likelihood.model.family, likelihood.model.terms
    yield f"Lifetimes were modelled by {family.description}{terms.description(family)}"
    for subject, prior in likelihood.priors().items():
        each = len(terms.samples) > 1 and (subject == "rate" or not terms.common_shape)
        yield f"{'Each' if each else 'The'} {subject} {_by_group(prior)}."
    if terms.has_r:
        yield (
            "The reliability R is the probability that a unit of the strength group outlasts an "
            "independent unit of the stress group, given that at least one of them fails."
        )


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
        case EmpiricalBayes(alpha):
            law = "an exponential prior" if alpha == 1 else f"a gamma prior (α = {alpha:.10g})"
            return f"had {law} with its mean at the maximum-likelihood estimate"
        case "mle":
            return "was fixed at its maximum-likelihood estimate"
        case str():
            return f"had {prior}"
        case float():
            return f"was taken as known ({prior:.15g})"
    return f"had the prior {prior!r}"


def _only(positive: bool) -> str:
    return " on positive values" if positive else ""


def _likelihood(post: Posterior) -> str:
    found: set[str] = set()
    for rows in (sample.records for sample in post.model.terms.samples.values()):
        followed = (rows.counts > 0) & (rows.entry < rows.last)
        present = {
            "censoring": followed & (rows.failures == 0),
            "interval censoring": (rows.counts > 0) & (rows.width > 0),
            "late entry": followed & (rows.entry > 0),
            "right truncation": rows.cutoff,
            "bands": rows.exposure,
            "open": rows.endless,
        }
        found |= {name for name, where in present.items() if where.any()}
    sentences = []
    if features := " and ".join(sorted(found - {"bands", "open"})):
        sentences.append(f"The likelihood allowed for {features}, taken to be uninformative.")
    if "bands" in found:
        counts = "negative binomial" if post.model.terms.overdispersed else "Poisson"
        sentences.append(f"Deaths were {counts}, with mean the exposure times the central rate.")
    if "open" in found:
        sentences.append("The rate of an open band was 1 over the life expectancy at its start.")
    if post.model.terms.excess:
        sentences.append("The law gave the excess hazard, which added to a known background one.")
    return " ".join(sentences)


def _computation(post: Posterior) -> str:
    if isinstance(post, SampledPosterior):
        chains, draws = post.joint.size
        size = f"{chains} chain{'s' if chains > 1 else ''} of {draws:,} draws"
        if post.pareto_k is not None:
            size = f"k-hat {post.pareto_k:.2f}; {chains * draws:,} resampled draws"
        engine = ENGINES[post.method].description if post.method in ENGINES else post.method
        return f"The posterior was computed by {engine} ({size})."
    exact = "The rates were integrated out in closed form, and any free shape by quadrature"
    if "R" in post and not post.likelihood.proportional("strength", "stress"):
        return f"{exact}; the median and intervals of R come from independent draws."
    return f"{exact}, with no sampling."
