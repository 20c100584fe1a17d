"""What every model has."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from gompertz_bayes.arguments import listed
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.priors import Jeffreys, RatePrior, ShapePrior

type Shape = ShapePrior | float | Literal["mle"]

UNNAMED = "all"


class Model:
    """What every model has: named groups of lifetimes."""

    common_shape: bool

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
        if group is None or (str(group) not in self._samples and str(group) not in self._groups):
            fault = "Say which group" if group is None else f'There is no group "{group}"'
            raise GompertzError(f"{fault}: pass group= one of {listed(self._groups)}.")
        return str(group)

    def _each(self, groups: Any) -> list[tuple[Any, str]]:
        """The several groups that a caller means, each with the label that the caller knows."""
        if groups is None:
            groups = self._samples
        elif (
            isinstance(groups, str)
            or str(groups) in self._samples
            or not isinstance(groups, Iterable)
        ):
            groups = [groups]
        return [(name, name) for name in map(self._group, groups)]

    def _label(self, variable: str, group: str) -> str:
        """The name of a variable that each group has: "rate", or "rate[stress]"."""
        return variable if len(self._samples) == 1 else f"{variable}[{group}]"

    def _shape_label(self, group: str) -> str:
        return "shape" if self.common_shape else self._label("shape", group)

    def _shape_of(self, group: str) -> Shape | None:
        """What is assumed of a group's shape. None asks for a prior scaled to the data."""
        raise NotImplementedError

    def _rate_of(self, group: str) -> RatePrior | None:
        """The prior on a group's rate. None asks for one scaled to the data."""
        return Jeffreys()

    @property
    def _conjugate(self) -> bool:
        """Whether the rates are gamma given the shape, as the exact methods need."""
        return False

    @property
    def _has_r(self) -> bool:
        """Whether R is among the variables."""
        return False

    @property
    def _groups(self) -> list[str]:
        """The groups that have a rate of their own."""
        return list(self._samples)

    @property
    def _shown(self) -> list[str]:
        """The groups to predict and plot where none is named."""
        return list(self._samples)

    def _sample_of(self, group: str) -> Sample | None:
        """The data that follow the group's law, if there are any."""
        return self._samples.get(group)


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
