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
    """A model of two samples, and of R = P(stress < strength).

    R is the chance that a new unit of the strength group outlasts one of the stress group. Pass the
    model to `gb.fit` or `gb.mle`. It is `Lifetimes` for two groups called "strength" and "stress",
    with the further variable "R".

    Args:
        strength: The lifetimes that should be the longer.
        stress: The lifetimes that they are set against.
        shape: A prior, a known number or "mle", as in `Lifetimes`. By default `Matching()`.
        rate: A prior for both rates, or a dict of them by group, as in `Lifetimes`.
        common_shape: Whether the two groups share one shape.
        law: The law of both lifetimes, by a name that `Lifetimes` lists.
        priors: Priors on other parameters by name, as in `Lifetimes`.

    Examples:
        >>> steel = gb.datasets.steel()
        >>> post = gb.fit(gb.StressStrength(steel["strength"], steel["stress"]))
        >>> print(f"{post['R'].median:.3f}")
        0.446
    """

    strength: Sample
    stress: Sample
    shape: Shape | Mapping[str, Shape] | None = None
    rate: RatePrior | Mapping[str, RatePrior | None] | None = None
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
        samples = self._own_samples()
        return Groups(samples, has_r=samples.keys() == set(SIDES))

    def _own_samples(self) -> dict[str, Sample]:
        """The samples by name. The model keeps a copy of a dict, which the caller may change."""
        samples = named_samples(self.sample_or_dict)
        if isinstance(self.sample_or_dict, Mapping):
            self._set("sample_or_dict", dict(samples))
        return samples


@dataclass(frozen=True)
class Lifetimes(_OfGroups):
    """A model of one sample, or of several groups with a rate each.

    A model holds data, a law and priors: pass it to `gb.fit` or `gb.mle`. The law gives the hazard,
    which is the rate of failure at age t among units still running.

    | `law` | lifetimes |
    | --- | --- |
    | `"gompertz"` | hazard `rate * exp(shape * t)` |
    | `"makeham"` | hazard `constant + rate * exp(shape * t)`; see `Makeham` |
    | `"frailty"` | Gompertz, with rates that differ by an unseen factor; see `Frailty` |
    | `"weibull"` | survival `exp(-rate * t**shape)` |
    | `"lognormal"` | log life is normal, with mean `location` and sd `1 / shape` |
    | `"loglogistic"` | log life is logistic, with centre `location` and scale `1 / shape` |

    The choices and defaults of `shape` and `rate` below are for the Gompertz law. Other laws, and
    samples with a cutoff, a background hazard or overdispersion, have default priors that are
    scaled to the data. They take no `rate`, and for `shape` only a number or a `Normal`. Under
    every law but Gompertz the shape is above 0, and a `Normal` is cut off there.

    Weibull groups with exact or right-censored times are an exception: their `rate` may be a
    `SurvivalPrior`, `Flat()` or `Jeffreys()`.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name.
        shape: A prior (`Matching`, `Flat`, `Normal` or `Gamma`), a known number, or "mle" to plug
            in the maximum-likelihood estimate, which makes intervals too short. With
            `common_shape=False`, also a dict of these by group. By default `Matching()`.
        rate: A prior (`Jeffreys`, `Gamma`, `SurvivalPrior`, `Flat` or `EmpiricalBayes`) for every
            group's rate, or a dict of them for some groups. By default `Jeffreys()`, but `Flat()`
            for a group with a known shape and no failure, which gives a lower bound on survival.
        common_shape: Whether the groups share one shape. If not, each also has its own Makeham
            constant or frailty variance.
        law: One of the names above.
        priors: Priors by name, for the models that take no `rate`. A `Gamma` for the frailty's
            "variance" or a life table's "scatter". A `Normal` for "level", the log hazard at a
            typical age of failure less the log of the data's crude rate; or for "share", the log
            odds of the Makeham constant's share of the hazard at that age.

    Examples:
        >>> post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
        >>> print(f"shape {post['shape'].median:.4f}, median life {post.quantile(0.5).median:.0f}")
        shape 0.0230, median life 100
    """

    shape: Shape | Mapping[str, Shape] | None = None
    rate: RatePrior | Mapping[str, RatePrior | None] | None = None
    common_shape: bool = True
    _: KW_ONLY
    law: str = "gompertz"
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict, hash=False)

    def _terms(self) -> Groups:
        return Groups(self._own_samples(), common_shape=self.common_shape)


@dataclass(frozen=True)
class Regression(Model):
    """A model in which covariates x give a unit the hazard `rate * exp(x·beta + shape * t)`.

    The hazard is the rate of failure at age t among units still running. `rate` and `shape` are
    those of a unit whose covariates are all 0. A fit has the variables "beta[age]" and so on, and
    their exponentials, "hazard_ratio[age]". Predictions take a row, such as
    `{"age": 60, "sex": "F"}`, where other models take a group.

    | in a formula | gives |
    | --- | --- |
    | `a + b`, `a:b`, `a * b`, `(a + b + c)**2` | terms and interactions |
    | `C(x)`, `C(x, Treatment("base"))` | levels, against the first or a named one |
    | `I(x**2)`, `I(1 / (x + 273.15))`, `I(x > 60)` | arithmetic and comparisons |
    | `log`, `log2`, `log10`, `log1p`, `exp`, `sqrt`, `abs` | functions, with or without `np.` |
    | `center(x)`, `scale(x)` | x less its mean in the fitted data; and that over its sd |
    | `` `dose (mg)` `` | a column whose name is not a word |

    A column of text needs no `C`. Nothing else is allowed, so compute splines and the like as
    columns first. A formula is never run as Python, so a saved file cannot carry code in one.
    Between terms, `x^2` and `x*x` would mean `x`, and are refused: write `I(x**2)`. A missing
    covariate, or a level that the fitted data do not have, is an error that names the row.

    Args:
        sample: The lifetimes, as a `Sample` of any kind.
        formula: The covariates, such as "age + C(sex)".
        data: A pandas or polars frame, or a dict of columns. Its rows go with those of `sample` by
            position.
        shape_formula: Covariates z that make the shape `shape + z·gamma`; or, under a law whose
            shape must be above 0, `shape * exp(z·gamma)`. Hazards are then not proportional. Under
            "weibull", beta acts at a typical age of failure, which a note on the fit gives.
        shape: A `Normal` or a known number, for the shape at the mean of z. By default a prior
            scaled to the data.
        prior_scale: Gives the coefficients a normal prior about 0, which shrinks them. It is the
            standard deviation (sd) of the effect of a change of one sd in the covariates, along any
            direction. By default they have Jeffreys' prior, which needs no scale.
        priors: Priors by name: a `Normal` for any coefficient in its own unit, such as "beta[age]";
            a `Gamma` for "spread"; and those that `Lifetimes` lists.
        law: A name that `Lifetimes` lists. Covariates multiply the whole Makeham or Weibull hazard,
            and the hazard of a unit of any given frailty. Under "lognormal" and "loglogistic",
            x·beta adds to log life, and its exponential is a "time_ratio".
        pool: A column of `data` that names each row's cluster, such as its patient or site. The
            clusters' log rates are then normal, with the sd "spread". A row to predict for may name
            its cluster; one that does not is for a new cluster.

    Examples:
        >>> import pandas as pd
        >>> data = pd.read_csv("examples/ovarian.csv")
        >>> model = gb.Regression(gb.Sample(data["time"], data["event"]), "age + C(rx)", data)
        >>> print(f"{gb.fit(model, random_seed=1)['hazard_ratio[age]'].median:.2f}")
        1.12
    """

    sample: Sample
    formula: str
    data: Any
    _: KW_ONLY
    shape_formula: str | None = None
    shape: Normal | float | None = None
    prior_scale: float | None = None
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict)
    law: str = "gompertz"
    pool: str | None = None

    def _terms(self) -> Groups:
        terms = RegressionTerms(self.sample, self.formula, self.data, self.shape_formula)
        self._set("data", terms.data if self.pool is None else terms.pooled(self.pool, self.data))
        if self.prior_scale is not None:
            self._set("prior_scale", positive_number(self.prior_scale, "prior_scale"))
        return terms


class _OfLaw(_OfGroups):
    """A shorthand for `Lifetimes` or `StressStrength` with one particular law."""

    def general(self) -> Model:
        options: dict[str, Any] = {"shape": self.shape, "law": self.law, "priors": self.priors}
        if self.terms.has_r:
            return StressStrength(self.samples["strength"], self.samples["stress"], **options)
        return Lifetimes(self.sample_or_dict, **options)


@dataclass(frozen=True)
class Makeham(_OfLaw):
    """A model of ageing and of accidents at any age: hazard `constant + rate * exp(shape * t)`.

    It is `Lifetimes` with `law="makeham"`, and has R if its groups are "strength" and "stress".
    Groups share the shape and the ratio of constant to rate, so their hazards are proportional.
    `gb.GompertzMakeham` is the law itself.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name.
        shape: A `Normal`, which is cut off at 0, or a known number above 0. By default a prior
            scaled to the data.

    Examples:
        >>> post = gb.fit(gb.Makeham(gb.datasets.rats()), random_seed=1)
        >>> print(f"{post.survival(120).median:.0%} outlive 120 days")
        32% outlive 120 days
    """

    _: KW_ONLY
    shape: Normal | float | None = None
    law = "makeham"


@dataclass(frozen=True)
class Frailty(_OfLaw):
    """A model of Gompertz units whose rates differ in ways that were not recorded.

    Each unit's rate is multiplied by its *frailty*, a gamma variable of mean 1. The frail fail
    first, so the hazard of the survivors, which predictions describe, levels off at
    `shape / variance`. `gb.GammaGompertz` is the law itself, and gives its formulas.

    It is `Lifetimes` with `law="frailty"`, and has R if its groups are "strength" and "stress".
    Groups share the shape and the variance.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name.
        shape: A `Normal`, which is cut off at 0, or a known number above 0. By default a prior
            scaled to the data.
        variance: A `Gamma` prior on the variance of the frailty. By default `Gamma(1, 1)`.

    Examples:
        >>> post = gb.fit(gb.Frailty(gb.datasets.rats()), random_seed=1)
        >>> print(f"{post.survival(120).median:.0%} outlive 120 days")
        21% outlive 120 days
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
    """A model of many like groups, such as batches or sites, that learn from each other.

    The groups share a shape, and their log rates are normal about the log of "typical_rate", with
    the standard deviation "spread". So a small group is drawn towards the others, and one without
    failures still has an estimate. Predict for a group that has not been seen with `group="(new)"`.

    Args:
        sample_or_dict: A dict of at least two samples, by group name.
        shape: A `Normal` or a known number. By default a prior scaled to the data.
        spread: A `Gamma` prior on the spread. By default `Gamma(1, 1)`.
        law: A name that `Lifetimes` lists.
        priors: Priors on other parameters by name, as in `Lifetimes`.

    Examples:
        >>> batches = gb.read_samples("examples/motors.csv", group="temp")
        >>> post = gb.fit(gb.Pooled(batches), random_seed=1)
        >>> print(f"{post.survival(5000, '150').median:.2f}")  # a batch with no failure
        0.99
    """

    _: KW_ONLY
    shape: Normal | float | None = None
    spread: Gamma = _EXPONENTIAL
    law: str = "gompertz"
    priors: Mapping[str, Normal | Gamma] = field(default_factory=dict, hash=False)

    def _terms(self) -> Groups:
        samples, spread = self._own_samples(), _gamma(self.spread, "spread")
        return Groups(samples, has_r=samples.keys() == set(SIDES), spread=spread)


def _gamma(prior: object, name: str) -> Gamma:
    if not isinstance(prior, Gamma):
        raise GompertzError(f"{name} takes a Gamma(alpha, beta) prior, not {prior!r}.")
    return prior
