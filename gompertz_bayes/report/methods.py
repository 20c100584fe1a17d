"""The model, priors and computation of a posterior, in words fit for a paper."""

from collections.abc import Iterator, Mapping
from typing import Any

from gompertz_bayes import __version__
from gompertz_bayes.display import percent
from gompertz_bayes.engines.table import ENGINES
from gompertz_bayes.findings.analysis import Analysis
from gompertz_bayes.likelihood import Likelihood
from gompertz_bayes.posterior.posterior import Posterior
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


def methods(analysis: Analysis) -> list[str]:
    """Three paragraphs: the model, its priors, and the computation."""
    post, stress = analysis.post, analysis.answers.stress
    model = [*_model(post.likelihood), _likelihood(post), *_questions(analysis)]
    priors = [*_priors(post.likelihood)]
    if isinstance(stress, Posterior):
        model.append(f"The stress was fitted apart, by {stress.model.family.description}.")
        priors += ["In the fit of the stress:", *_priors(stress.likelihood)]
    computation = [
        _computation(analysis),
        f"Estimates are posterior medians. Intervals are {percent(analysis.prob)} credible "
        "intervals, with equal tails or of highest posterior density (HPD).",
        f"The software was gompertz-bayes {__version__}.",
    ]
    return [" ".join(filter(None, each)) for each in (model, priors, computation)]


def _model(likelihood: Likelihood) -> Iterator[str]:
    family, terms = likelihood.model.family, likelihood.model.terms
    what = "Lifetimes" if terms.axis.timed else "The values"
    yield f"{what} were modelled by {family.description}{terms.description(family)}"
    if terms.has_r:
        yield (
            "The reliability R is the probability that a unit of the strength group outlasts an "
            "independent unit of the stress group, given that at least one of them fails."
        )


def _questions(analysis: Analysis) -> Iterator[str]:
    """What the predictions assume beyond the model."""
    asked = [each.question for each in analysis.asked]
    known = not isinstance(analysis.answers.stress, Posterior)
    if known and (outside := next((each for each in asked if each.get("outside")), None)):
        yield f"The stress was taken as {outside['stress']}, and as independent of the strength."
    if any("with_background" in each for each in asked):
        how = "was added" if analysis.post.model.terms.excess else "held wherever it was the larger"
        yield f"In predictions with other causes, their hazard came from a table and {how}."
    if rate := next((each["discount"] for each in asked if "discount" in each), None):
        yield f"Time lived u years ahead was discounted by the factor {1 + rate:g}^−u."


def _priors(likelihood: Likelihood) -> Iterator[str]:
    terms = likelihood.model.terms
    for subject, prior in likelihood.priors().items():
        each = len(terms.samples) > 1 and (subject == "rate" or not terms.common_shape)
        yield f"{'Each' if each else 'The'} {subject} {_by_group(prior)}."


def _by_group(assumed: Any) -> str:
    if not isinstance(assumed, Mapping):
        return _assumption(assumed)
    groups: dict[str, list[str]] = {}
    for group, prior in assumed.items():
        groups.setdefault(_assumption(prior), []).append(f'"{group}"')
    return ", and ".join(f"{text} for {', '.join(names)}" for text, names in groups.items())


def _assumption(prior: Any) -> str:
    match prior:
        case Matching(positive):
            return (
                f"had the improper matching prior{_only(positive)}: the factor exprel(−shape × τ) "
                "for all failures together, times that factor for the failures of each group, "
                "where τ is their mean time at risk and exprel(x) = (eˣ − 1)/x"
            )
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
        case SurvivalPrior(age, lower, upper, prob):
            hazard = prior.cumulative_hazard
            return (
                f"had the prior under which survival to age {age:g} lies between {lower:g} and "
                f"{upper:g} with probability {percent(prob)} (a gamma prior on the cumulative "
                f"hazard there, with α = {hazard.alpha:.6g} and β = {hazard.beta:.6g})"
            )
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


def _computation(analysis: Analysis) -> str:
    post = analysis.post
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
    if any(each.marginal.quantity.computation for each in analysis.rows):
        return f"{exact}; results with no closed form come from independent draws."
    return f"{exact}, with no sampling."
