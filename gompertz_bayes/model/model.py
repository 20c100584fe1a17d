"""A model: a family, terms and priors, with nothing fitted."""

from collections.abc import Mapping
from dataclasses import Field, fields
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any, ClassVar, Literal, Self

from gompertz_bayes.arguments import finite_number, listed, one_of, positive_number
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.model.families.family import Family
from gompertz_bayes.model.terms.groups import Groups
from gompertz_bayes.model.terms.setting import Member
from gompertz_bayes.priors import (
    RATE_PRIORS,
    SHAPE_PRIORS,
    Flat,
    Gamma,
    Jeffreys,
    Matching,
    Normal,
    RatePrior,
    ShapePrior,
    SurvivalPrior,
)

type Shape = ShapePrior | float | Literal["mle"]


class Model:
    """What every model has. Each public model is a frozen dataclass that gives `_terms`.

    A `shape` or `rate` of None stands for the family's prior, which is scaled to the data.
    """

    __dataclass_fields__: ClassVar[dict[str, Field[object]]]
    law: str
    shape: Shape | Mapping[str, Shape] | None
    # What a model has if it takes no such argument.
    priors: Mapping[str, Any] = MappingProxyType({})
    rate: RatePrior | Mapping[str, RatePrior | None] | None = None
    common_shape = True
    prior_scale: float | None = None

    def _terms(self) -> Groups:
        raise NotImplementedError

    @cached_property
    def family(self) -> Family:
        family = FAMILIES[one_of(self.law, "law", FAMILIES)]
        return family.for_records(self.terms.ordinary, self.terms.overdispersed)

    @cached_property
    def terms(self) -> Groups:
        return self._terms()

    @property
    def samples(self) -> dict[str, Sample]:
        """The data, as a `Sample` for each group by name. A lone sample is called "all"."""
        return dict(self.terms.samples)

    @property
    def plain(self) -> bool:
        """Whether it has the Gompertz law and a free rate for each group, with nothing added.

        Only such a model takes `Matching`, `Gamma` and the other priors of the literature.
        """
        return self.family.classical and self.terms.free

    @cached_property
    def closed_form(self) -> bool:
        """Whether each rate is gamma given the shape: Gompertz or Weibull groups, exact times."""
        conjugate = self.family.conjugate and self.terms.free and not self.priors
        return conjugate and all(sample.is_exact for sample in self.terms.samples.values())

    @property
    def title(self) -> str:
        """The class, with the law if that was chosen."""
        chosen = self.law != type(self).law
        return f"{type(self).__name__} ({self.law})" if chosen else type(self).__name__

    @property
    def _name_in_errors(self) -> str:
        """What the model is called in a message about the priors that it takes."""
        if not self.terms.ordinary:
            return f"{self.title} model with a cutoff or a background hazard"
        return f"{self.title} model{' of overdispersed deaths' * self.terms.overdispersed}"

    def shape_of(self, group: Member) -> Shape | None:
        """The group's prior on the shape, its known value or "mle"; None for the family's prior."""
        return self.shape[str(group)] if isinstance(self.shape, Mapping) else self.shape

    def rate_of(self, group: Member) -> RatePrior | None:
        return self.rate[str(group)] if isinstance(self.rate, Mapping) else self.rate

    @property
    def survival_priors(self) -> dict[str, SurvivalPrior]:
        """The priors on survival at an age, for the groups that have one."""
        priors = {group: self.rate_of(group) for group in self.terms.samples}
        return {group: each for group, each in priors.items() if isinstance(each, SurvivalPrior)}

    @property
    def extra_priors(self) -> dict[str, Gamma]:
        """The priors on the law's further parameters, and on the spread of pooled groups."""
        defaults = {e.name: e.prior for e in self.family.extras} | {"spread": self.terms.spread}
        return {name: self.priors.get(name, prior) for name, prior in defaults.items() if prior}

    def with_priors(self, changes: Mapping[str, object]) -> "Model":
        """A copy of the model with some priors changed.

        Args:
            changes: The new priors by name: that of an argument, such as "shape" or "rate", or of
                an entry of `priors`, such as "beta[age]".

        Returns:
            A model of the same data and law. A `Makeham` or `Frailty` model gives the `Lifetimes`
            or `StressStrength` model that it stands for.

        Examples:
            >>> print(gb.Lifetimes(gb.datasets.rats()).with_priors({"shape": gb.Flat()}).shape)
            Flat()
        """
        model = self.general()
        own = model._arguments.keys() & changes.keys()
        named = {**model.priors, **{k: v for k, v in changes.items() if k not in own}}
        return model.changed(**{name: changes[name] for name in own}, priors=named)

    @property
    def _arguments(self) -> dict[str, object]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def changed(self, **arguments: object) -> Self:
        """A model of the same class, with some of its arguments replaced."""
        return type(self)(**self._arguments | arguments)

    def with_law(self, law: str) -> "Model":
        """A copy with another law, and that law's default priors on its parameters.

        A `SurvivalPrior` means the same under every law, so it is kept. A law that cannot take it
        raises a `GompertzError`.
        """
        if law == self.law:
            return self
        model = self.general()
        reset: dict[str, object] = dict.fromkeys({"shape", "rate"} & model._arguments.keys())
        if self.survival_priors:
            reset["rate"] = (
                self.rate if isinstance(self.rate, SurvivalPrior) else self.survival_priors
            )
        return model.changed(law=law, priors={}, **reset)

    def unpooled(self) -> "Model":
        """A regression without its clusters."""
        priors = {name: prior for name, prior in self.priors.items() if name != "spread"}
        return self.changed(pool=None, priors=priors) if self.terms.pool else self

    def general(self) -> "Model":
        """The same model, of a class that takes `law` and `priors`."""
        return self

    def __post_init__(self) -> None:
        if not isinstance(self.common_shape, bool):
            raise GompertzError(f"common_shape must be True or False, not {self.common_shape!r}.")
        self.terms  # noqa: B018 - checks the data now, not at first use
        for group, sample in self.terms.samples.items():
            self.family.check(sample, f' of group "{group}"' * (len(self.terms.samples) > 1))
        if self.common_shape and isinstance(self.shape, Mapping):
            raise GompertzError("A shape for each group needs common_shape=False.")
        self._set("shape", self._checked_shapes())
        self._set("rate", self._checked_rates())
        self._set("priors", self._checked_priors())

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)

    def _checked_shapes(self) -> Shape | dict[str, Shape | None] | None:
        if not isinstance(self.shape, Mapping):
            return self._checked_shape(self.shape)
        given = {str(group): self._checked_shape(each) for group, each in self.shape.items()}
        if given.keys() != self.terms.samples.keys():
            raise GompertzError(
                f"shape is given for {listed(given) or 'no group'}, but the groups are "
                f"{listed(self.terms.samples)}. Give one for each group, or one for all."
            )
        return given

    def _checked_shape(self, shape: object) -> Shape | None:
        if isinstance(shape, Real):
            check = positive_number if self.family.rising else finite_number
            return check(shape, "A known shape")
        if shape is None:
            return Matching() if self.plain else None
        if not self.plain and not isinstance(shape, Normal):
            raise GompertzError(
                f"The shape of a {self._name_in_errors} takes Normal(mu, sigma) or a known number, "
                f"not {shape!r}. Leave it out for a prior scaled to the data."
            )
        if isinstance(shape, SHAPE_PRIORS):
            return shape
        if isinstance(shape, str) and shape == "mle":
            return "mle"
        raise GompertzError(
            f"{shape!r} is not a prior for the shape. Use Matching(), Flat(), Normal(mu, sigma), "
            'Gamma(alpha, beta), a known number, or "mle".'
        )

    def _checked_rates(self) -> RatePrior | dict[str, RatePrior | None] | None:
        """One prior for all groups, or one for each. Those that a dict omits get their default."""
        groups = self.terms.samples
        if not isinstance(self.rate, Mapping):
            found = {group: self._checked_rate(self.rate, group) for group in groups}
            distinct = set(found.values())
            return distinct.pop() if len(distinct) == 1 else found
        given = {str(group): each for group, each in self.rate.items()}
        if not given or not given.keys() <= groups.keys():
            raise GompertzError(
                f"rate is given for {listed(given) or 'no group'}, but the groups are "
                f"{listed(groups)}. Name some of those, or give one prior for all."
            )
        return {group: self._checked_rate(given.get(group), group) for group in groups}

    def _checked_rate(self, rate: object, group: str) -> RatePrior | None:
        known_shape = isinstance(self.shape_of(group), float)
        if rate is None:
            # Jeffreys' prior gives no posterior here, and a flat one gives the classical bound.
            if known_shape and self.closed_form and not self.terms.samples[group].failures:
                return Flat()
            return Jeffreys() if self.plain else None
        if not isinstance(rate, RATE_PRIORS):
            raise GompertzError(
                f"{rate!r} is not a prior for a rate. Use Jeffreys(), Gamma(alpha, beta), "
                "SurvivalPrior(age, lower, upper), Flat() or EmpiricalBayes()."
            )
        if isinstance(rate, SurvivalPrior | Flat):
            if not self.closed_form:
                raise GompertzError(
                    f"rate={rate!r} needs Gompertz or Weibull groups with exact or right-censored "
                    "times, and no cutoff, background hazard or priors=."
                )
        elif not (self.plain or (self.closed_form and isinstance(rate, Jeffreys))):
            instead = ", or use SurvivalPrior(age, lower, upper)" * self.closed_form
            raise GompertzError(
                f"A {self._name_in_errors} has its own prior on the rate, and cannot take "
                f"{rate!r}. Leave it out{instead}."
            )
        if isinstance(rate, Flat) and not known_shape:
            raise GompertzError(
                "Flat() on a rate needs a known shape, since it would otherwise pull on the shape. "
                "Give the shape a value, or the rate another prior."
            )
        return rate

    def _checked_priors(self) -> dict[str, Normal | Gamma]:
        if self.priors == {}:
            return {}
        names = {
            Normal: [
                *(name for key in self.terms.columns for name in self.terms.coefficients(key)),
                *["level"] * (not self.plain),
                *(extra.name for extra in self.family.extras if extra.prior is None),
            ],
            Gamma: [
                *(extra.name for extra in self.family.extras if extra.prior),
                *["spread"] * (self.terms.pool is not None),
            ],
        }
        if isinstance(self.priors, Mapping) and all(
            name in names.get(type(prior), ()) for name, prior in self.priors.items()
        ):
            return dict(self.priors)
        takes = [f"a {kind.__name__} to {listed(each)}" for kind, each in names.items() if each]
        raise GompertzError(
            f"priors must be a dict that gives {', or '.join(takes)}."
            if takes
            else f"This {self.title} model has no parameter for priors= to name. Leave it out."
        )


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise GompertzError(
            f"A model is needed, not a {type(model).__name__}. "
            "Use gb.Lifetimes(sample) or gb.StressStrength(strength, stress)."
        )
