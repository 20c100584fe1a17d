"""What a study assumes: the true laws, and how each group is tested."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from gompertz_bayes.arguments import finite_number, listed, whole_number
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import simulate
from gompertz_bayes.data.validation import time_column
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.distribution.law import Law
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import UNNAMED


class EndlessTestError(GompertzError):
    """A simulated test that waits for a unit that never fails."""

    def __init__(self) -> None:
        super().__init__("Some units never fail, and the design has no time at which to stop.")


@dataclass(frozen=True)
class Design:
    """The design of a simulated life test, which by default runs until all units have failed.

    Args:
        n: The number of units.
        r: Stop at this failure (type II censoring).
        time: Stop at this age (type I). With `r`, stop at whichever comes first (hybrid).
        removed: Withdraw `removed[i]` running units at failure `i` (progressive censoring).
        dropout: The law of the time from a unit's entry until it is lost (random censoring), such
            as `gb.Gompertz(0, 0.001)`. It cannot go with `r` or `removed`.
        entry: The age at which each unit comes under observation (late entry), or one age for all.
            It cannot go with `r` or `removed`.

    Examples:
        >>> gb.studies.Design(5, removed=[1, 0, 1])
        Design(n=5, r=None, time=None, removed=(1, 0, 1), dropout=None, entry=None)
    """

    n: int
    _: KW_ONLY
    r: int | None = None
    time: float | None = None
    removed: Any = None
    dropout: Law | None = None
    entry: Any = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "n", whole_number(self.n, "n"))
        # One trial with a law whose units all fail has the checks of `simulate` made now.
        self._stopped(Gompertz(0.0, 1.0), np.random.default_rng(0))
        if self.removed is not None:
            object.__setattr__(self, "removed", tuple(np.ravel(self.removed).tolist()))
        if self._staggered and (self.r is not None or self.removed is not None):
            raise GompertzError("dropout and entry go with time only. Leave out r and removed.")
        if self.dropout is not None:
            _require_one_law(self.dropout, "dropout")
        if self.entry is not None:
            given = [self.entry] * self.n if np.ndim(self.entry) == 0 else self.entry
            ages = time_column(given, "entry", self.n)
            if self.time is not None and ages.max() >= self.time:
                raise GompertzError(
                    f"A unit enters at age {ages.max():g}, but the test stops at {self.time:g}. "
                    "Both are ages on one clock: raise time."
                )
            object.__setattr__(self, "entry", tuple(ages.tolist()))

    @property
    def _staggered(self) -> bool:
        return self.dropout is not None or self.entry is not None

    def _stopped(self, law: Law, rng: np.random.Generator) -> Sample:
        return simulate(
            law, self.n, r=self.r, time=self.time, removed=self.removed, random_seed=rng
        )

    def _simulate(self, law: Law, rng: np.random.Generator) -> Sample:
        if not self._staggered:
            try:
                return self._stopped(law, rng)
            except GompertzError:
                if self.time is None and law.sf(np.inf) > 0:
                    raise EndlessTestError from None
                raise
        entry = np.zeros(self.n) if self.entry is None else np.array(self.entry)
        lives = entry + law.remaining(entry).rvs(random_seed=rng)
        lost = np.inf if self.dropout is None else entry + self.dropout.rvs(self.n, rng)
        times = np.minimum(lives, np.minimum(lost, self.time or np.inf))
        if np.isinf(times).any():
            raise EndlessTestError
        return Sample(np.maximum(times, np.nextafter(entry, np.inf)), lives == times, entry)


class Scenario:
    """One setting of a simulation study: the true laws, and the test that each group goes through.

    Args:
        laws: One law, or a dict of laws by group. Groups called "strength" and "stress" make a
            stress-strength study.
        design: One `Design` for every group, or a dict of them by group.
        truth: A dict of the true values of further quantities, which only a function of your own
            can estimate.

    Examples:
        >>> laws = {"strength": gb.Gompertz(1.0, 0.2), "stress": gb.Gompertz(1.0, 1.8)}
        >>> scenario = gb.studies.Scenario(laws, gb.studies.Design(10, r=8))
        >>> print(f"R = {gb.studies.run(scenario, replicates=2).table['truth'][0]:.2f}")
        R = 0.90
    """

    def __init__(
        self,
        laws: Law | Mapping[str, Law],
        design: Design | Mapping[str, Design],
        *,
        truth: Mapping[str, float] | None = None,
    ) -> None:
        self._laws = named_laws(laws)
        given = design if isinstance(design, Mapping) else dict.fromkeys(self._laws, design)
        self._designs = {str(group): each for group, each in given.items()}
        if not all(isinstance(each, Design) for each in self._designs.values()):
            raise GompertzError("design must be a studies.Design, such as Design(20, r=15).")
        if self._designs.keys() != self._laws.keys():
            raise GompertzError(
                f"design is given for {listed(self._designs) or 'no group'}, but the groups are "
                f"{listed(self._laws)}. Give one for each group, or one for all."
            )
        self._truth = {
            name: finite_number(value, f"The truth of {name}")
            for name, value in (truth or {}).items()
        }

    def _simulate(self, rng: np.random.Generator) -> dict[str, Sample]:
        # Sorted, so that the order in which a dict was written does not change the data.
        drawn = {g: self._designs[g]._simulate(self._laws[g], rng) for g in sorted(self._laws)}
        return {group: drawn[group] for group in self._laws}

    def __repr__(self) -> str:
        return f"Scenario({self._laws}, {self._designs})"


def named_laws(laws: Any) -> dict[str, Law]:
    """A checked copy of one law, or of a dict of them."""
    given = laws if isinstance(laws, Mapping) else {UNNAMED: laws}
    if not given:
        raise GompertzError("There are no laws. Give one, such as gb.Gompertz(0.5, 2.0).")
    for group, law in given.items():
        _require_one_law(law, f'The law of "{group}"' if given is laws else "The law")
    return {str(group): law for group, law in given.items()}


def _require_one_law(law: Any, name: str) -> None:
    if not isinstance(law, Law) or law.batch:
        raise GompertzError(
            f"{name} must be one law, such as gb.Gompertz(0.5, 2.0), not {law!r:.60}. "
            'For two groups, pass {"strength": law, "stress": law}.'
        )
