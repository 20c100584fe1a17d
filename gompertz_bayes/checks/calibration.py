"""Monte Carlo tests of fit: a statistic of the data, ranked among those of simulated data.

A *replicate* is one data set that is simulated from the fitted model, with the same design as the
real one. The p-value is the share of replicates whose statistic is at least that of the data.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.checks.distances import DISTANCES, distances
from gompertz_bayes.classical.bootstrap import repeats
from gompertz_bayes.classical.optimum import optima_of
from gompertz_bayes.classical.refit import ReplicatedGroup, most_likely_shapes, refit
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import is_classical
from gompertz_bayes.model import Lifetimes, Model
from gompertz_bayes.note import About, Note
from gompertz_bayes.numerics.types import Array

# Positions along the last axis of `statistics`: Anderson-Darling, and the likelihood ratio.
AD, _SHAPE = DISTANCES.index("ad"), len(DISTANCES)
# Statistics whose relative difference is below this are equal but for floating-point error.
_TIED = 1e-7
SATURATED = "The failures come at too few distinct ages to contradict a fitted law"


class Replicated(ABC):
    """A test of fit whose statistics are set against replicates, of which more can be drawn.

    Attributes:
        names: The groups, or other parts of the data, that have distances of their own.
        tests_shape: Whether the model has an estimated common shape to test.
        statistics: An array of size (1 + replicates, names, statistics), whose first row is for
            the real data. The first three statistics are the `DISTANCES`, and a test may add
            more. A statistic is NaN where no law could be fitted.
    """

    names: list[str]
    tests_shape: bool
    statistics: Array

    @property
    def replicates(self) -> int:
        return len(self.statistics) - 1

    @abstractmethod
    def extend(self, count: int) -> None:
        """Draw `count` more replicates."""

    @abstractmethod
    def law_statistic(self) -> Array:
        """The evidence against the law, for the data and then each replicate. Larger is worse.

        It is one statistic for all groups, so that many groups give no more false alarms than one.
        """

    @abstractmethod
    def shape_statistic(self) -> Array:
        """Evidence against a common shape, from the likelihood ratio of separate shapes to it."""

    @property
    def overdispersion(self) -> str:
        """A sentence, if deaths in bands scatter about the fit more than chance allows."""
        return ""

    def group_pvalues(self) -> dict[str, float]:
        """The Anderson-Darling p-value of each group that has one."""
        found = zip(self.names, map(pvalue, self.statistics[:, :, AD].T), strict=True)
        return {name: p for name, p in found if not np.isnan(p)}


class RefitBootstrap(Replicated):
    """A parametric bootstrap, which refits the model to each replicate by maximum likelihood.

    It serves the Gompertz law with exact times, for which a fit is quick. A group's fourth
    statistic is its term in the likelihood-ratio statistic of separate shapes against one.
    """

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        samples, optima = model.terms.samples, optima_of(model)
        self._laws = {name: optimum.law(name) for name, optimum in optima.items()}
        self._starts = {name: optimum.shape for name, optimum in optima.items()}
        self.names = list(samples)
        self.tests_shape = model.common_shape and shapes_estimated(model)
        self.statistics = self._measure({name: Replicates.of(s) for name, s in samples.items()})

    def extend(self, count: int) -> None:
        drawn = repeats(self._model.terms.samples, self._laws, count, self._rng)
        self.statistics = np.concatenate([self.statistics, *map(self._measure, drawn)])

    def _measure(self, drawn: Mapping[str, Replicates]) -> Array:
        """Fit each replicate, and return its row of `statistics`."""
        groups = {name: ReplicatedGroup(each) for name, each in drawn.items()}
        columns = []
        for name, (shape, log_rate) in refit(self._model, groups, self._starts).items():
            ratio = _ratio(groups[name], shape) if self.tests_shape else np.zeros(len(shape))
            ratio[~np.isfinite(log_rate)] = np.nan
            columns.append(np.column_stack([distances(drawn[name], shape, log_rate), ratio]))
        return np.stack(columns, axis=1)

    def law_statistic(self) -> Array:
        return combined(_filled(self.statistics[:, :, AD]))

    def shape_statistic(self) -> Array:
        return _filled(self.statistics[:, :, _SHAPE]).sum(axis=1)


def combined(distances: Array) -> Array:
    """Σ (distance / its mean over the rows)², summed over the groups, which are the columns.

    The division puts the groups on one scale. The square lets one bad fit show among many good.
    """
    return ((distances / distances.mean(axis=0)) ** 2).sum(axis=1)


def exceedances(values: Array) -> int:
    """How many replicates have a statistic at least as large as the data's, `values[0]`."""
    return int((values[1:] >= values[0] - _TIED * (abs(values[0]) + _TIED)).sum())


def pvalue(values: Array) -> float:
    """The Monte Carlo p-value, (1 + exceedances) / (1 + replicates that have a statistic).

    The data count as one more replicate, so it is never 0.
    """
    if np.isnan(values[0]):
        return np.nan
    return (1 + exceedances(values)) / int((~np.isnan(values)).sum())


def shapes_estimated(model: Model) -> bool:
    """Whether there are several groups, and none has a known shape."""
    known = any(isinstance(model.shape_of(name), float) for name in model.terms.samples)
    return len(model.terms.samples) > 1 and not known


def restricted(model: Model, samples: Mapping[str, Sample], common_shape: bool) -> Model:
    """The model's law and known shapes for some of its groups, with no priors and no pooling."""
    if model.terms.data is not None:
        return model.unpooled()
    given = {name: model.shape_of(name) for name in samples}
    shapes = {name: each if isinstance(each, float) else None for name, each in given.items()}
    shape: Any = next(iter(shapes.values())) if common_shape else shapes
    return Lifetimes(samples, shape, common_shape=common_shape, law=model.law)


def testable(model: Model) -> tuple[Model, list[str]]:
    """The model without the groups that have no fitted law, and a note that names those."""
    kept = {
        name: sample
        for name, sample in model.terms.samples.items()
        if sample.failures and (model.common_shape or _has_estimate(model, name))
    }
    if not kept:
        raise GompertzError(
            "There are too few failures at distinct times to fit a law by maximum likelihood."
        )
    left_out = [name for name in model.terms.samples if name not in kept]
    note = Note(f"Too few failures to test the fit of {listed(left_out)}.", About.LEFT_OUT)
    return restricted(model, kept, model.common_shape), [note] if left_out else []


def _has_estimate(model: Model, name: str) -> bool:
    """Whether the group's own likelihood has a maximum. Only a Gompertz one is checked here."""
    alone = restricted(model, {name: model.terms.samples[name]}, True)
    try:
        return not is_classical(alone) or bool(optima_of(alone))
    except GompertzError:
        return False


def _ratio(group: ReplicatedGroup, common: Array) -> Array:
    """One group's likelihood-ratio statistic for its own shape against the common one.

    A group with under two failures, or no maximum of its own, keeps the common shape.
    """
    common = np.nan_to_num(common)
    own = most_likely_shapes([group], common)
    own = np.where((group.failures > 1) & np.isfinite(own), own, common)
    return 2 * (group.profile(own) - group.profile(common))


def _filled(statistics: Array) -> Array:
    """The statistics with each NaN replaced by that group's value in another replicate.

    Groups are simulated independently, so this is as if the group had been drawn again until it
    had an estimate, as the real data have. To drop the whole replicate would leave too few.
    """
    filled = statistics.copy()
    for column in filled.T:
        missing = np.isnan(column)
        column[missing] = np.resize(column[~missing][::-1], missing.sum())
    return filled
