"""Models: frozen descriptions of data and priors, with nothing computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Literal

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.numerics.arguments import finite_number, listed
from gompertz_bayes.priors import (
    RATE_PRIORS,
    SHAPE_PRIORS,
    Jeffreys,
    Matching,
    RatePrior,
    ShapePrior,
)

type Shape = ShapePrior | float | Literal["mle"]

_MATCHING, _JEFFREYS = Matching(), Jeffreys()
UNNAMED = "all"


class Model:
    """What every model has: named groups of lifetimes."""

    @property
    def _samples(self) -> Mapping[str, Sample]:
        raise NotImplementedError

    @property
    def _methods(self) -> tuple[str, ...]:
        """The engines that can fit the model, the best first."""
        return ("nuts",)

    @property
    def samples(self) -> dict[str, Sample]:
        """The data, by group. A lone sample is called "all"."""
        return dict(self._samples)

    def _group(self, group: Any) -> str:
        """The group that a caller means."""
        if group is None and len(self._samples) == 1:
            return next(iter(self._samples))
        if group is None or str(group) not in self._samples:
            fault = "Say which group" if group is None else f'There is no group "{group}"'
            raise GompertzError(f"{fault}: pass group= one of {listed(self._samples)}.")
        return str(group)

    def _label(self, variable: str, group: str) -> str:
        """The name of a variable that each group has: "rate", or "rate[stress]"."""
        return variable if len(self._samples) == 1 else f"{variable}[{group}]"


class GompertzModel(Model):
    """Gompertz groups whose rates are conjugate given the shape."""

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
    def _methods(self) -> tuple[str, ...]:
        return ("exact", "nuts", "monte_carlo", "metropolis", "gibbs")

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

    def _shape_label(self, group: str) -> str:
        return "shape" if self.common_shape else self._label("shape", group)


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


def named_samples(data: Any) -> dict[str, Sample]:
    """A checked copy of one sample, or of a dict of them, with text for names."""
    given = data if isinstance(data, Mapping) else {UNNAMED: data}
    samples = {str(name): sample for name, sample in given.items()}
    if not samples:
        raise DataError("There are no groups. Give at least one Sample.")
    if len(samples) < len(given):
        raise DataError("Two groups have names that read the same. Rename one.")
    for name, sample in samples.items():
        if not isinstance(sample, Sample):
            what = f'Group "{name}"' if given is data else "The data"
            raise DataError(
                f"{what} must be a Sample, not a {type(sample).__name__}. "
                "Use gb.Sample(times, events) for columns, or gb.read_samples for a table."
            )
    return samples


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise GompertzError(
            f"A model is needed, not a {type(model).__name__}. "
            "Use gb.Lifetimes(sample) or gb.StressStrength(strength, stress)."
        )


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
