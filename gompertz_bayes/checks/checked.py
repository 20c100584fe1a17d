"""The data on which a model's fit is tested, and the test that serves them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from gompertz_bayes.checks.calibration import (
    SATURATED,
    RefitBootstrap,
    Replicated,
    restricted,
    testable,
)
from gompertz_bayes.checks.residuals import Residuals
from gompertz_bayes.checks.scores import ScoredRows
from gompertz_bayes.data.records import Records
from gompertz_bayes.data.rounding import Rounded, rounded
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.likelihood import Numerical, is_classical
from gompertz_bayes.model import Model
from gompertz_bayes.model.families.family import typical
from gompertz_bayes.numerics.types import Array


@dataclass(frozen=True)
class Limits:
    """Bounds on the time that a test takes. Beyond them, a random part of the data is tested.

    Attributes:
        groups: The most groups with failures.
        work: The most rows. Under the parametric bootstrap, which simulates each failure, it is
            the most rows plus failures.
    """

    groups: float = np.inf
    work: float = np.inf


# The test of residuals needs memory in proportion to groups² and to groups × rows.
_MOST_GROUPS = 200


@dataclass(frozen=True)
class CheckedData:
    """A model without pooling, on the groups that can be tested.

    Attributes:
        units: The rows for the test of residuals. It is None where the parametric bootstrap is
            used in its place, which is for the Gompertz law with exact times and few ties.
        steps: For each group whose ties show that its times were rounded, the step, such as 1
            for whole days.
        left_out: A note that names the groups with too few failures.
        part: Which part of the data this is, in words; empty for all.
    """

    model: Model
    units: ScoredRows | None
    steps: list[float]
    left_out: list[str]
    part: str

    @classmethod
    def of(cls, model: Model, limits: Limits, rng: np.random.Generator) -> "CheckedData":
        whole = model.terms.samples
        samples = _some_groups(dict(whole), limits.groups, rng)
        found = rounded(samples)
        unpooled = restricted(model, samples, model.common_shape)
        refits = is_classical(unpooled) and not found
        samples = (
            _some_units(samples, limits.work, rng)
            if refits
            else _some_groups(samples, _MOST_GROUPS, rng)
        )
        tested, left_out = testable(restricted(model, samples, model.common_shape))
        kept, units = _size(samples), None
        if not refits:
            offsets = None if model.terms.clusters is None else _cluster_effects(model, rng)
            units = _some_rows(every := _units_of(tested, found, offsets), limits.work, rng)
            kept -= every.records.counts.sum() - units.records.counts.sum()
        what = "units" if all(each.known_units for each in whole.values()) else "bands"
        part = f"a random {kept:,.0f} of the {_size(whole):,.0f} {what}" * bool(kept < _size(whole))
        if len(samples) < len(whole):
            part += f", in {len(samples)} of the {len(whole):,} groups"
        return cls(tested, units, [each.step for each in found.values()], left_out, part)

    def test(self, rng: np.random.Generator) -> Replicated:
        if self.units is None:
            return RefitBootstrap(self.model, rng)
        return Residuals(self.model, self.units, rng)

    def with_shapes(self, common: bool) -> "CheckedData":
        """The same data, with one shape or with a shape for each group."""
        model = restricted(self.model, self.model.terms.samples, common)
        return replace(self, model=testable(model)[0] if self.units is None else model)


def _units_of(model: Model, found: dict[str, Rounded], offsets: Array | None) -> ScoredRows:
    """The rows of all groups in one table, with rounded times as the intervals they stand for."""
    samples = model.terms.samples
    parts = [found[name].records if name in found else s.records for name, s in samples.items()]
    delays = [
        found[name].delays if name in found else np.zeros((len(part), 4))
        for name, part in zip(samples, parts, strict=True)
    ]
    group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    offsets, table = np.zeros(len(group)) if offsets is None else offsets, Records.joined(parts)
    units = ScoredRows(table, group, model.terms.matrices, np.vstack(delays), offsets)
    # Given that a unit fails by its cutoff (right truncation), its hazard at the cutoff itself is
    # infinite. So rows that end there are left out, as are rows with a count of 0.
    kept = units[np.flatnonzero(table.counts * ((table.cutoff == 0) | (table.last < table.cutoff)))]
    if not kept.records.failures.any():
        raise GompertzError(f"{SATURATED}.")
    return kept


def _cluster_effects(model: Model, rng: np.random.Generator) -> Array:
    """The random effect of each row's cluster, under one approximate draw from the posterior.

    If the model holds, the data and a posterior draw have the same joint distribution as the data
    and the true effects. So the test may treat the drawn effects as known offsets. Point
    estimates would not serve, because they are shrunk towards 0.
    """
    (surface, mode), key = Numerical(model).at_mode(), model.family.per_group[0]
    if not mode.converged:
        raise GompertzError("The search for the clusters' effects did not converge.")
    theta, _ = surface.completed(mode.point[surface.integrated :, None], mode, rng)
    found = surface.coordinates.parameters(theta)
    return (found[key] - found[typical(key)])[model.terms.clusters, 0]


def _size(samples: Mapping[str, Sample]) -> float:
    """The number of units, or of bands in a life table."""
    return sum(float(sample.counts.sum()) for sample in samples.values())


def _some_groups(
    samples: dict[str, Sample], most: float, rng: np.random.Generator
) -> dict[str, Sample]:
    """All the groups; or, if more than `most` have failures, that many of those at random."""
    failing = [name for name, sample in samples.items() if sample.failures]
    if len(failing) <= most:
        return samples
    chosen = np.sort(rng.choice(len(failing), int(most), replace=False))
    return {failing[i]: samples[failing[i]] for i in chosen}


def _some_units(
    samples: dict[str, Sample], most: float, rng: np.random.Generator
) -> dict[str, Sample]:
    """A random subsample of the units, whose rows and failures number at most `most`."""
    while (
        work := sum(len(s.exact_times) + s.failures for s in samples.values() if s.failures)
    ) > most:
        drawn = {name: _thinned(s.counts, most / work, rng) for name, s in samples.items()}
        samples = {
            name: Sample(s.exact_times[kept], s.events[kept], s.entry[kept], drawn[name][kept])
            for name, s in samples.items()
            if (kept := drawn[name] > 0).any()
        }
        _require_failures(any(sample.failures for sample in samples.values()))
    return samples


def _some_rows(units: ScoredRows, most: float, rng: np.random.Generator) -> ScoredRows:
    """A random subsample of the units, which has at most `most` rows."""
    while len(units.records) > most:
        counts = _thinned(units.records.counts, most / len(units.records), rng)
        units = replace(units, records=replace(units.records, counts=counts))[
            np.flatnonzero(counts)
        ]
        _require_failures(bool(units.records.failures.any()))
    return units


def _thinned(counts: Array, share: float, rng: np.random.Generator) -> Array:
    """Binomial thinning. The chance is a little under `share`, so that one pass usually does."""
    return rng.binomial(counts.astype(np.int64), 0.9 * share).astype(float)


def _require_failures(found: bool) -> None:
    if not found:
        raise GompertzError("A quick test sees too few of the failures: use gb.goodness_of_fit.")
