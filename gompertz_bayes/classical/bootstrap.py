"""The parametric bootstrap: repeats of a model's own tests, and percentile intervals."""

from collections.abc import Callable, Iterator, Mapping
from typing import Self

import numpy as np

from gompertz_bayes.arguments import generator, whole_number
from gompertz_bayes.classical.caution import caution
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import Replicates, replicates
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array, Seed, frozen

# Values held at once: in one group, to stay in the processor's cache, and in all groups.
_GROUP_CHUNK, _WHOLE_CHUNK = 1 << 15, 1 << 21


def repeats(
    samples: Mapping[str, Sample], laws: Mapping[str, Law], count: int, rng: np.random.Generator
) -> Iterator[dict[str, Replicates]]:
    """`count` repeats of every group's test, a few at a time."""
    widths = [len(sample.exact_times) + sample.failures for sample in samples.values()]
    step = max(1, min(_GROUP_CHUNK // max(widths), _WHOLE_CHUNK // sum(widths)))
    for start in range(0, count, step):
        size = min(step, count - start)
        yield {name: replicates(sample, laws[name], rng, size) for name, sample in samples.items()}


class BootstrapInterval(tuple[float, float]):
    """A parametric bootstrap percentile interval: the tuple (low, high), with its replicates.

    Each replicate runs the sample's own test again under the fitted law.

    | Sample | A replicate keeps |
    | --- | --- |
    | complete, type I or II, hybrid, progressive | the number of units, and the stopping rule |
    | random censoring | each censored unit's limit |
    | late entry | each unit's age at entry |

    Under random censoring, a unit that failed draws a follow-up at least as long as its life, from
    the Kaplan–Meier curve of follow-up. `Sample.type2`, `Sample.progressive`, `Sample.censor` and
    `gb.simulate` declare a design. Otherwise it is the simplest that fits the data, so a
    progressive or hybrid test read from a file is not recognised as one.

    If a negative shape makes a replicate endless, it stops at the later of its last failure and the
    sample's last time. A group with no failure in a replicate counts as a rate of 0.

    Attributes:
        values: The estimate in each replicate; NaN where there was none. Their standard deviation
            is the bootstrap standard error.
        failed: How many replicates had no estimate. If any did, there is a warning.

    Examples:
        >>> fit = gb.mle(gb.StressStrength(**gb.datasets.steel()))
        >>> interval = fit["R"].interval(kind="bootstrap", replicates=500, random_seed=1)
        >>> print(f"{interval[0]:.1f} to {interval[1]:.1f}; {interval.failed} failed")
        0.3 to 0.6; 0 failed
    """

    values: Array
    failed: int

    @classmethod
    def _of(cls, values: Array, prob: float) -> Self:
        found = values[~np.isnan(values)]
        ends = np.quantile(found, [(1 - prob) / 2, (1 + prob) / 2], method="inverted_cdf")
        interval = cls(ends.tolist())
        interval.values, interval.failed = frozen(values), len(values) - len(found)
        return interval

    def __repr__(self) -> str:
        if not self.failed:
            return super().__repr__()
        missing = f"{self.failed:,} of {len(self.values):,} replicates had no estimate"
        return f"{super().__repr__()}  # {missing}"


class Resampler:
    """Percentile intervals from a function that estimates every name in repeats of the tests."""

    def __init__(
        self,
        samples: Mapping[str, Sample],
        law_of: Callable[[str], Law],
        estimator: Callable[[dict[str, Replicates]], Mapping[str, Array]],
    ) -> None:
        self._samples, self._law_of, self._estimator = samples, law_of, estimator
        self._key: tuple[int, Seed] | None = None
        self._values: dict[str, Array] = {}
        self._served: set[str] = set()

    def values(self, name: str, count: int, random_seed: Seed) -> Array:
        """The estimate in each replicate. Names asked for in turn with one seed share a run."""
        key = whole_number(count, "replicates", 2), random_seed
        if key != self._key or (name in self._served and not isinstance(random_seed, int)):
            laws = {group: self._law_of(group) for group in self._samples}
            drawn = repeats(self._samples, laws, key[0], generator(random_seed))
            parts = [self._estimator(each) for each in drawn]
            self._values = {n: np.concatenate([part[n] for part in parts]) for n in parts[0]}
            self._key, self._served = key, set()
        self._served.add(name)
        return self._values[name]

    def interval(
        self, name: str, prob: float, count: int, random_seed: Seed, warn: bool = True
    ) -> BootstrapInterval:
        values = self.values(name, count, random_seed)
        if np.isnan(values).all():
            raise GompertzError(
                f"None of the {len(values):,} bootstrap replicates has an estimate of {name}. "
                "The data are too few for the bootstrap: use gb.fit."
            )
        interval = BootstrapInterval._of(values, prob)
        if interval.failed and warn:
            caution(
                f"{interval.failed:,} of {len(values):,} bootstrap replicates have no estimate of "
                f"{name}. The interval rests on the others, so it may be too short."
            )
        return interval
