"""Gompertz groups with a rate each."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

from gompertz_bayes.arguments import finite_number, listed
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model.model import Model, Shape, named_samples
from gompertz_bayes.priors import RATE_PRIORS, SHAPE_PRIORS, Jeffreys, Matching, RatePrior

_MATCHING, _JEFFREYS = Matching(), Jeffreys()
# Each skewed rate thins the importance weights further.
_FEW_GROUPS = 10


class GompertzModel(Model):
    """Gompertz groups. With exact times, their rates are conjugate given the shape."""

    shape: Shape | Mapping[str, Shape]
    rate: RatePrior | Mapping[str, RatePrior]
    common_shape: bool

    def __post_init__(self) -> None:
        self._samples  # noqa: B018 - checks the data now, not at first use
        if not isinstance(self.common_shape, bool):
            raise GompertzError(f"common_shape must be True or False, not {self.common_shape!r}.")
        if self.common_shape and isinstance(self.shape, Mapping):
            raise GompertzError("A shape for each group needs common_shape=False.")
        object.__setattr__(self, "shape", self._by_group(self.shape, "shape", _checked_shape))
        object.__setattr__(self, "rate", self._by_group(self.rate, "rate", _checked_rate))

    @property
    def _conjugate(self) -> bool:
        return all(sample.is_exact for sample in self._samples.values())

    @property
    def _methods(self) -> tuple[str, ...]:
        if self._conjugate:
            return ("exact", "nuts", "monte_carlo", "metropolis", "gibbs")
        return ("laplace", "nuts") if len(self._samples) <= _FEW_GROUPS else ("nuts", "laplace")

    def _by_group(self, value: Any, name: str, check: Callable[[Any], Any]) -> Any:
        if not isinstance(value, Mapping):
            return check(value)
        given = {str(group): check(each) for group, each in value.items()}
        if given.keys() != self._samples.keys():
            raise GompertzError(
                f"{name} is given for {listed(given) or 'no group'}, but the groups are "
                f"{listed(self._samples)}. Give one for each group, or one for all."
            )
        return given

    def _shape_of(self, group: str) -> Shape:
        return self.shape[group] if isinstance(self.shape, Mapping) else self.shape

    def _rate_of(self, group: str) -> RatePrior:
        return self.rate[group] if isinstance(self.rate, Mapping) else self.rate


@dataclass(frozen=True)
class StressStrength(GompertzModel):
    """Two Gompertz samples, and R = P(stress < strength).

    Args:
        strength: The lifetimes that should be the longer.
        stress: The lifetimes that they are set against.
        shape: A prior, a known number, or "mle" to plug in the maximum-likelihood estimate.
            With `common_shape=False`, also a dict of these by group.
        rate: One prior for both groups, or a dict with keys "strength" and "stress".
        common_shape: Whether the groups share one shape.
    """

    strength: Sample
    stress: Sample
    shape: Shape | Mapping[str, Shape] = _MATCHING
    rate: RatePrior | Mapping[str, RatePrior] = _JEFFREYS
    common_shape: bool = True

    @cached_property
    def _samples(self) -> Mapping[str, Sample]:
        return named_samples({"strength": self.strength, "stress": self.stress})

    @property
    def _has_r(self) -> bool:
        return True


@dataclass(frozen=True)
class Lifetimes(GompertzModel):
    """One Gompertz sample, or several groups with a rate each.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name.
        shape: A prior, a known number, or "mle" to plug in the maximum-likelihood estimate.
            With `common_shape=False`, also a dict of these by group.
        rate: One prior for all groups, or a dict by group name.
        common_shape: Whether the groups share one shape.
    """

    sample_or_dict: Sample | Mapping[str, Sample]
    shape: Shape | Mapping[str, Shape] = _MATCHING
    rate: RatePrior | Mapping[str, RatePrior] = _JEFFREYS
    common_shape: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.sample_or_dict, Mapping):
            object.__setattr__(self, "sample_or_dict", self.samples)
        super().__post_init__()

    @cached_property
    def _samples(self) -> Mapping[str, Sample]:
        return named_samples(self.sample_or_dict)


def _checked_shape(shape: Any) -> Any:
    if isinstance(shape, SHAPE_PRIORS) or (isinstance(shape, str) and shape == "mle"):
        return shape
    if isinstance(shape, Real):
        return finite_number(shape, "A known shape")
    raise GompertzError(
        f"{shape!r} is not a prior for the shape. Use Matching(), Flat(), Normal(mu, sigma), "
        'Gamma(alpha, beta), a known number, or "mle".'
    )


def _checked_rate(rate: Any) -> RatePrior:
    if isinstance(rate, RATE_PRIORS):
        return rate
    raise GompertzError(
        f"{rate!r} is not a prior for a rate. Use Jeffreys(), Gamma(alpha, beta) or "
        "EmpiricalBayes()."
    )
