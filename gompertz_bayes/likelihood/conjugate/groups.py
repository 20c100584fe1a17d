"""A sample reduced to its sufficient statistics, and the likelihood of groups with one shape."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.clock import LINEAR, Clock
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood.conjugate.exposure import Exposure, PowerExposure
from gompertz_bayes.model import UNNAMED
from gompertz_bayes.numerics.types import Array

# Sums of times that agree to this share of their terms are equal but for rounding.
ROUNDING = 1e-13


class NoMaximumError(GompertzError):
    """The likelihood rises for ever, so there is no maximum-likelihood estimate."""


class Group:
    """One sample: r failures, their mean age and mean time at risk, and B(c), on a clock.

    With `join_rows`, a life that is cut into start-stop rows is at risk from the first of them.
    """

    def __init__(
        self, name: str, sample: Sample, clock: Clock = LINEAR, join_rows: bool = True
    ) -> None:
        self.name, self.clock, self._sample, self._join_rows = name, clock, sample, join_rows
        self.title = "the sample" if name == UNNAMED else f'group "{name}"'
        self.failures = sample.failures
        self.exposure: Any = (PowerExposure if clock.logarithmic else Exposure)(sample, self.title)
        self.mean_failure_age = self._mean_of_failures(clock.read(sample.exact_times))

    def _mean_of_failures(self, values: Array) -> float:
        sample = self._sample
        counts = sample.events if sample.given_counts is None else sample.events * sample.counts
        return float((counts * values).sum()) / self.failures if self.failures else 0.0

    @cached_property
    def mean_time_to_failure(self) -> float:
        sample, clock = self._sample, self.clock
        if sample.late_entry is None and not clock.logarithmic:
            return self.mean_failure_age
        entry = clock.read(sample.entry)
        if self._join_rows and sample.late_entry is not None:
            entry = Episodes(sample.records).first_entries(clock)
        return self._mean_of_failures(clock.read(sample.exact_times) - entry)

    def log_likelihood(self, shape: Array | float, log_rate: Array | float) -> Array:
        """The log-likelihood. For a law of log time it lacks a constant."""
        log_hazard = log_rate + shape * self.mean_failure_age + self.log_speed(shape)
        return self.failures * log_hazard - np.exp(log_rate + self.exposure.log(shape))

    def log_speed(self, shape: Array | float) -> Array | float:
        """The part of a failure's log hazard that is not linear in the shape."""
        return self.clock.log_speed(shape, self.clock.zero)

    def log_rate_estimate(self, shape: Array | float) -> Array:
        """log(r/B(c)), the most likely log rate for each shape. It needs a failure."""
        return math.log(self.failures) - self.exposure.log(shape)


def profile(groups: Sequence[Group], shape: Array | float) -> Array:
    """The log-likelihood of a common shape, with each rate at its most likely value."""
    total = np.zeros(np.shape(shape))
    for group in groups:
        if r := group.failures:
            total += r * (math.log(r) - 1 - group.exposure.log(shape, group.mean_failure_age))
    return total


def profile_slopes(groups: Sequence[Group], shape: float) -> tuple[float, float]:
    """The first two derivatives of `profile`. The second is negative everywhere."""
    slope = curvature = 0.0
    for group in groups:
        if group.failures:
            mean, variance, _ = group.exposure.cumulants(shape, group.mean_failure_age)
            slope -= group.failures * mean
            curvature -= group.failures * variance
    return slope, curvature


def most_likely_shape(groups: Sequence[Group]) -> float:
    """The maximum-likelihood estimate of a shape that `groups` share."""
    _require_maximum(groups)
    shape, low, high = 0.0, -math.inf, math.inf
    for _ in range(200):
        slope, curvature = profile_slopes(groups, shape)
        step = -slope / curvature
        if abs(step) <= 1e-9 / math.sqrt(-curvature) or abs(step) <= 1e-13 * abs(shape):
            return shape + step
        low, high = (shape, high) if slope > 0 else (low, shape)
        shape = shape + step if low < shape + step < high else (low + high) / 2
    return shape


def _require_maximum(groups: Sequence[Group]) -> None:
    failing = [group for group in groups if group.failures]
    where = groups[0].title if len(groups) == 1 else "each group"
    if not failing:
        cause = f"{where} has no failure"
    elif all(g.mean_failure_age >= g.exposure.last * (1 - ROUNDING) for g in failing):
        cause = f"all failures of {where} tie at its last time, so the shape grows without end"
    elif sum(g.failures * (g.mean_failure_age - g.exposure.first) for g in failing) <= 0:
        cause = f"the failures of {where} are at time 0, so the shape falls without end"
    else:
        return
    raise NoMaximumError(
        f"There is no maximum-likelihood estimate of the shape: {cause}. "
        "Give a known shape, or use gb.fit with proper priors."
    )
