"""The public models. Each only names its arguments, and builds its terms from them."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from gompertz_bayes.arguments import positive_number
from gompertz_bayes.data.sample import SIDES, Sample
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.model import Model, Shape
from gompertz_bayes.model.terms.covariates import RegressionTerms
from gompertz_bayes.model.terms.groups import Groups, named_samples
from gompertz_bayes.priors import Gamma, Normal, RatePrior

_EXPONENTIAL = Gamma(1, 1)


@dataclass(frozen=True)
class StressStrength(Model):
    """Two samples, and R = P(stress < strength).

    `strength` holds the lifetimes that should be the longer, and `stress` those that they are set
    against. The other arguments are those of `Lifetimes`, for groups with these two names.
    """

    strength: Sample
    stress: Sample
    shape: Shape | Mapping[str, Shape] | None = None
    rate: RatePrior | Mapping[str, RatePrior] | None = None
    common_shape: bool = True
    _: KW_ONLY
    law: str = "gompertz"
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict, hash=False)

    def _terms(self) -> Groups:
        samples = named_samples({"strength": self.strength, "stress": self.stress})
        return Groups(samples, common_shape=self.common_shape, has_r=True)


@dataclass(frozen=True)
class _OfGroups(Model):
    sample_or_dict: Sample | Mapping[str, Sample]

    def _terms(self) -> Groups:
        samples = self._copied()
        return Groups(samples, has_r=samples.keys() == set(SIDES))

    def _copied(self) -> dict[str, Sample]:
        samples = named_samples(self.sample_or_dict)
        if isinstance(self.sample_or_dict, Mapping):
            self._set("sample_or_dict", dict(samples))
        return samples


@dataclass(frozen=True)
class Lifetimes(_OfGroups):
    """One sample, or several groups with a rate each.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name.
        shape: A prior, a known number, or "mle" to plug in the maximum-likelihood estimate.
            With `common_shape=False`, also a dict of these by group. By default `Matching()`.
            Other laws than Gompertz take a number or a `Normal`, which is cut off at 0, and have
            their own defaults.
        rate: One prior for all groups, or a dict by group name. By default `Jeffreys()`. Other
            laws than Gompertz have their own.
        common_shape: Whether the groups share one shape, and the law's further parameter.
        law: "gompertz", "makeham", "frailty", "weibull", "lognormal" or "loglogistic".
        priors: A `Gamma` for "variance", or a `Normal` for "level" or "share", where the law has
            them. The manual's page on other laws defines these.
    """

    shape: Shape | Mapping[str, Shape] | None = None
    rate: RatePrior | Mapping[str, RatePrior] | None = None
    common_shape: bool = True
    _: KW_ONLY
    law: str = "gompertz"
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict, hash=False)

    def _terms(self) -> Groups:
        return Groups(self._copied(), common_shape=self.common_shape)


@dataclass(frozen=True)
class Regression(Model):
    """Lifetimes with hazard `rate * exp(x·beta + shape * t)`, for covariates x.

    `rate` and `shape` are those of a unit whose covariates are all 0. Predictions take a row,
    such as `{"age": 60, "sex": "F"}`, where other models take a group.

    Args:
        sample: The lifetimes.
        formula: The covariates, such as "age + C(sex)".
        data: A data frame or a dict of columns, with a row for each row of `sample`, in order.
        shape_formula: Covariates z that make the shape `shape + z·gamma`; or, for a law whose
            shape must be above 0, `shape * exp(z·gamma)`.
        shape: A `Normal` or a known number, for the shape at the mean of z. By default a normal
            prior scaled to the data.
        prior_scale: The prior sd of the effect of a change of one sd, along any direction of the
            covariates. It is widened where they explain over 75% of the ages at failure.
        priors: A `Normal` for any coefficient in its own unit, by name, such as "beta[age]";
            and a `Gamma` for a further parameter of the law, such as "variance", or for "spread".
        law: As for `Lifetimes`. Covariates multiply the whole Makeham or Weibull hazard, and the
            hazard of a unit of any given frailty. Under "lognormal" and "loglogistic", x·beta
            adds to log life.
        pool: A column of `data` that names each row's cluster, such as its patient or site. The
            clusters' log rates are then normal, with the sd "spread". A row to predict for may
            name its cluster; one that does not is for a new cluster.
    """

    sample: Sample
    formula: str
    data: Any
    _: KW_ONLY
    shape_formula: str | None = None
    shape: Normal | float | None = None
    prior_scale: float = 2.5
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict)
    law: str = "gompertz"
    pool: str | None = None

    def _terms(self) -> Groups:
        terms = RegressionTerms(self.sample, self.formula, self.data, self.shape_formula)
        self._set("data", terms.data if self.pool is None else terms.pooled(self.pool, self.data))
        self._set("prior_scale", positive_number(self.prior_scale, "prior_scale"))
        return terms


class _OfLaw(_OfGroups):
    def general(self) -> Model:
        options: dict[str, Any] = {"shape": self.shape, "law": self.law, "priors": self.priors}
        if self.terms.has_r:
            return StressStrength(self.samples["strength"], self.samples["stress"], **options)
        return Lifetimes(self.sample_or_dict, **options)


@dataclass(frozen=True)
class Makeham(_OfLaw):
    """Lifetimes with hazard `constant + rate * exp(shape * t)`: ageing, and accidents at any age.

    It is `Lifetimes` with `law="makeham"`, and has R if its groups are "strength" and "stress".
    Groups have proportional hazards: they share the shape, and the ratio of constant to rate.
    """

    _: KW_ONLY
    shape: Normal | float | None = None
    law = "makeham"


@dataclass(frozen=True)
class Frailty(_OfLaw):
    """Gompertz units whose rates differ by an unseen gamma factor of mean 1.

    The frail fail first, so the hazard of the survivors levels off at `shape / variance`.
    It is `Lifetimes` with `law="frailty"`, and has R if its groups are "strength" and "stress".
    `variance` is a `Gamma` prior on the variance of the factor.
    """

    _: KW_ONLY
    shape: Normal | float | None = None
    variance: Gamma = _EXPONENTIAL
    law = "frailty"

    def __post_init__(self) -> None:
        self._set("priors", {"variance": _gamma(self.variance, "variance")})
        super().__post_init__()


@dataclass(frozen=True)
class Pooled(_OfGroups):
    """Groups with one shape, whose log rates come from one normal law.

    Each group borrows strength from the others, so it needs no failure of its own. Predict for a
    group that has not been seen with `group="(new)"`.

    Args:
        sample_or_dict: A dict of at least two samples, by group name.
        shape: A `Normal` or a known number. By default a normal prior scaled to the data.
        spread: A `Gamma` prior on the standard deviation of the log rates.
        law: As for `Lifetimes`.
        priors: A `Gamma` for "variance", or a `Normal` for "level" or "share", where the law has
            them. The manual's page on other laws defines these.
    """

    _: KW_ONLY
    shape: Normal | float | None = None
    spread: Gamma = _EXPONENTIAL
    law: str = "gompertz"
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict, hash=False)

    def _terms(self) -> Groups:
        samples, spread = self._copied(), _gamma(self.spread, "spread")
        return Groups(samples, has_r=samples.keys() == set(SIDES), spread=spread)


def _gamma(prior: Any, name: str) -> Gamma:
    if not isinstance(prior, Gamma):
        raise GompertzError(f"{name} takes a Gamma(alpha, beta) prior, not {prior!r}.")
    return prior
