"""Test statistics of a model's data, and of repeats of its tests under the fitted laws."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gompertz_bayes.arguments import listed
from gompertz_bayes.checks.distances import DISTANCES, distances
from gompertz_bayes.classical.bootstrap import repeats
from gompertz_bayes.classical.optimum import optima_of
from gompertz_bayes.classical.refit import Groups, most_likely_shapes, refit
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Lifetimes, Model
from gompertz_bayes.numerics.types import Array

_AD, _SHAPE = DISTANCES.index("ad"), len(DISTANCES)
# Statistics that agree to this share are tied but for rounding.
_TIED = 1e-7


class Calibration:
    """A parametric bootstrap that refits the model to each repeat, and can be extended.

    Attributes:
        steps: The step to which each group's times are rounded, for groups where they are.
        tests_shape: Whether the model has an estimated common shape to test.
        statistics: Axes: the data and then each repeat; the groups; the three distances and the
            group's share of the likelihood ratio for separate shapes. NaN without an estimate.
    """

    def __init__(self, model: Model, rng: np.random.Generator) -> None:
        self._model, self._rng = model, rng
        samples, optima = model.terms.samples, optima_of(model)
        self._laws = {name: optimum.law(name) for name, optimum in optima.items()}
        self._starts = {name: optimum.shape for name, optimum in optima.items()}
        self.steps = {name: step for name, s in samples.items() if (step := _rounding_step(s))}
        self.tests_shape = model.common_shape and shapes_estimated(model)
        self.statistics = self._measure({name: Replicates.of(s) for name, s in samples.items()})

    @property
    def replicates(self) -> int:
        return len(self.statistics) - 1

    def extend(self, count: int) -> None:
        parts = [self.statistics]
        for drawn in repeats(self._model.terms.samples, self._laws, count, self._rng):
            for name, step in self.steps.items():
                drawn[name] = _rounded(drawn[name], step, self._model.terms.samples[name])
            parts.append(self._measure(drawn))
        self.statistics = np.concatenate(parts)

    def _measure(self, drawn: Mapping[str, Replicates]) -> Array:
        groups = {name: Groups(each) for name, each in drawn.items()}
        columns = []
        for name, (shape, log_rate) in refit(self._model, groups, self._starts).items():
            ratio = _ratio(groups[name], shape) if self.tests_shape else np.zeros(len(shape))
            ratio[~np.isfinite(log_rate)] = np.nan
            columns.append(np.column_stack([distances(drawn[name], shape, log_rate), ratio]))
        return np.stack(columns, axis=1)

    def law_statistic(self) -> Array:
        """One statistic for all groups, so that many groups give no more false alarms than one.

        Squaring lets one badly fitting group show among many that fit.
        """
        each = _filled(self.statistics[:, :, _AD])
        return ((each / each.mean(axis=0)) ** 2).sum(axis=1)

    def shape_statistic(self) -> Array:
        """Twice the log likelihood ratio of separate shapes to the common one."""
        return _filled(self.statistics[:, :, _SHAPE]).sum(axis=1)

    def group_pvalues(self) -> dict[str, float]:
        """The Anderson-Darling p-value of each group."""
        names = self._model.terms.samples
        return {name: pvalue(self.statistics[:, i, _AD]) for i, name in enumerate(names)}


def exceedances(values: Array) -> int:
    """How many repeats are at least as far out as the data, which come first."""
    return int((values[1:] >= values[0] - _TIED * (abs(values[0]) + _TIED)).sum())


def pvalue(values: Array) -> float:
    """The data count as one of the repeats, so the p-value is never 0."""
    if np.isnan(values[0]):
        return np.nan
    return (1 + exceedances(values)) / int((~np.isnan(values)).sum())


def shapes_estimated(model: Model) -> bool:
    """Whether there are several groups, and none has a known shape."""
    known = any(isinstance(model.shape_of(name), float) for name in model.terms.samples)
    return len(model.terms.samples) > 1 and not known


def restricted(model: Model, samples: Mapping[str, Sample], common_shape: bool) -> Lifetimes:
    """The model's assumptions about shapes, for other data."""
    shapes = {name: model.shape_of(name) for name in samples}
    shape = next(iter(shapes.values())) if common_shape else shapes
    return Lifetimes(samples, shape, common_shape=common_shape)


def testable(model: Model) -> tuple[Lifetimes, list[str]]:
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
    note = f"Too few failures to test the fit of {listed(left_out)}."
    return restricted(model, kept, model.common_shape), [note] if left_out else []


def _has_estimate(model: Model, name: str) -> bool:
    try:
        optima_of(restricted(model, {name: model.terms.samples[name]}, True))
    except GompertzError:
        return False
    return True


def _ratio(group: Groups, common: Array) -> Array:
    """A group with under two failures, or no maximum of its own, keeps the common shape."""
    common = np.nan_to_num(common)
    own = most_likely_shapes([group], common)
    own = np.where((group.failures > 1) & np.isfinite(own), own, common)
    return 2 * (group.profile(own) - group.profile(common))


def _filled(statistics: Array) -> Array:
    """Where a group has no estimate in a repeat, one of its repeats that has stands in."""
    filled = statistics.copy()
    for column in filled.T:
        missing = np.isnan(column)
        column[missing] = np.resize(column[~missing][::-1], missing.sum())
    return filled


def _rounding_step(sample: Sample) -> float:
    """The step of the grid that the times lie on, where failures tie; otherwise 0."""
    present = sample.counts > 0
    times = np.unique(sample.times[present])
    if len(times) < 2 or len(np.unique(sample.times[present & sample.events])) == sample.failures:
        return 0.0
    offsets, smallest = times - times[0], np.diff(times).min()
    # Sparse data may skip a step everywhere.
    for step in smallest / np.arange(1, 11):
        position = offsets / step
        if position[-1] < 1e7 and np.abs(position - np.round(position)).max() < 1e-4:
            return float(offsets[-1] / np.round(position[-1]))
    return 0.0


def _rounded(drawn: Replicates, step: float, sample: Sample) -> Replicates:
    """Times on the sample's grid: rounded up, unless a failure at 0 shows that they were not."""
    anchor = sample.times[sample.counts > 0].min()
    position = (drawn.times - anchor) / step
    from_zero = (sample.times[sample.events & (sample.counts > 0)] == 0).any()
    times = anchor + step * (np.round(position) if from_zero else np.ceil(position - 1e-4))
    possible = (times > drawn.entry) | (from_zero & (drawn.entry == 0))
    return replace(drawn, times=np.where(possible, times, drawn.times))
