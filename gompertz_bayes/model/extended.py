"""Groups under the Makeham and frailty laws, and groups whose rates are pooled."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

from gompertz_bayes.arguments import finite_number, positive_number
from gompertz_bayes.data.sample import SIDES, Sample
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model.model import Model, named_samples
from gompertz_bayes.priors import Gamma, Normal

NEW = "(new)"
_EXPONENTIAL = Gamma(1, 1)


class Extended(Model):
    """A model beyond conjugacy. Its one shape has normal tails, which keeps it proper."""

    common_shape = True
    shape: Normal | float | None
    _rising: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self._samples  # noqa: B018 - checks the data now, not at first use
        if isinstance(self.shape, Real):
            check = positive_number if self._rising else finite_number
            object.__setattr__(self, "shape", check(self.shape, "A known shape"))
        elif self.shape is not None and not isinstance(self.shape, Normal):
            raise GompertzError(
                f"The shape of a {type(self).__name__} model takes Normal(mu, sigma) or a known "
                f"number, not {self.shape!r}. Leave it out for a prior scaled to the data."
            )

    def _shape_of(self, group: str) -> Normal | float | None:
        return self.shape


@dataclass(frozen=True)
class _Groups(Extended):
    sample_or_dict: Sample | Mapping[str, Sample]
    _: KW_ONLY
    shape: Normal | float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.sample_or_dict, Mapping):
            object.__setattr__(self, "sample_or_dict", self.samples)

    @cached_property
    def _samples(self) -> Mapping[str, Sample]:
        return named_samples(self.sample_or_dict)

    @property
    def _has_r(self) -> bool:
        return self._samples.keys() == set(SIDES)


@dataclass(frozen=True)
class Makeham(_Groups):
    """Lifetimes with hazard `constant + rate * exp(shape * t)`: ageing, and accidents at any age.

    Groups have proportional hazards: they share the shape, and the ratio of constant to rate.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name.
        shape: A `Normal`, which is cut off at 0, or a known number above 0. By default a
            half-normal prior scaled to the data.
    """

    _rising = True

    @property
    def _methods(self) -> tuple[str, ...]:
        return ("nuts", "laplace")


@dataclass(frozen=True)
class Frailty(_Groups):
    """Gompertz units whose rates differ by an unseen gamma factor of mean 1.

    The frail fail first, so the hazard of the survivors levels off at `shape / variance`.

    Args:
        sample_or_dict: A `Sample`, or a dict of them by group name. Each group has its own rate.
        shape: A `Normal`, which is cut off at 0, or a known number above 0. By default a
            half-normal prior scaled to the data.
        variance: A `Gamma` prior on the variance of the factor.
    """

    _: KW_ONLY
    variance: Gamma = _EXPONENTIAL
    _rising = True

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_gamma(self.variance, "variance")

    @property
    def _methods(self) -> tuple[str, ...]:
        return ("nuts", "laplace")

    def _rate_of(self, group: str) -> None:
        return None


@dataclass(frozen=True)
class Pooled(_Groups):
    """Gompertz groups with one shape, whose log rates come from one normal law.

    Each group borrows strength from the others, so it needs no failure of its own. Predict for a
    group that has not been seen with `group="(new)"`.

    Args:
        sample_or_dict: A dict of at least two samples, by group name.
        shape: A `Normal` or a known number. By default a normal prior scaled to the data.
        spread: A `Gamma` prior on the standard deviation of the log rates.
    """

    _: KW_ONLY
    spread: Gamma = _EXPONENTIAL

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_gamma(self.spread, "spread")
        if len(self._samples) < 2:
            raise DataError("Pooling needs at least two groups. For one, use gb.Lifetimes.")
        if NEW in self._samples:
            raise DataError(f'"{NEW}" stands for a group that has not been seen. Rename yours.')

    @property
    def _groups(self) -> list[str]:
        return [*self._samples, NEW]

    def _rate_of(self, group: str) -> None:
        return None


def _require_gamma(prior: Any, name: str) -> None:
    if not isinstance(prior, Gamma):
        raise GompertzError(f"{name} takes a Gamma(alpha, beta) prior, not {prior!r}.")
