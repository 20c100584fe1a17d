"""The posterior of a curve, point by point."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes.display import Displayed, Rows
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.note import abridged
from gompertz_bayes.numerics.types import Array, frozen
from gompertz_bayes.posterior.marginals.marginal import (
    IntervalKind,
    Marginal,
    summary_cells,
    summary_frame,
)
from gompertz_bayes.posterior.marginals.operators import Operators

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_SHOWN = 12


class Band(Displayed, Operators["Band"]):
    """A `Marginal` at each of several times (or shares). `band[i]` is the one at `band.at[i]`."""

    def __init__(self, axis: str, at: Array, marginals: Sequence[Marginal]) -> None:
        self._axis, self._at, self._marginals = axis, frozen(at), tuple(marginals)

    def __len__(self) -> int:
        return len(self._marginals)

    def __iter__(self) -> Iterator[Marginal]:
        return iter(self._marginals)

    def __getitem__(self, index: int) -> Marginal:
        return self._marginals[index]

    def _combined(self, left: Any, sign: str, right: Any) -> "Band":
        if any(isinstance(x, Band) and not np.array_equal(x.at, self.at) for x in (left, right)):
            raise GompertzError("Bands combine only at the same points. Ask for both at one list.")
        sides = (x if isinstance(x, Band) else [x] * len(self) for x in (left, right))
        found = [
            each._combined(a, sign, b) for each, a, b in zip(self._marginals, *sides, strict=True)
        ]
        return NotImplemented if NotImplemented in found else Band(self._axis, self._at, found)

    @property
    def at(self) -> Array:
        """The times or shares that were asked for."""
        return self._at

    @property
    def mean(self) -> Array:
        """The posterior mean at each point."""
        return _array(marginal.mean for marginal in self._marginals)

    @property
    def sd(self) -> Array:
        """The posterior standard deviation at each point."""
        return _array(marginal.sd for marginal in self._marginals)

    @property
    def median(self) -> Array:
        """The posterior median at each point."""
        return _array(marginal.median for marginal in self._marginals)

    @property
    def notes(self) -> list[str]:
        """What to know before using these numbers."""
        return abridged([note for marginal in self._marginals for note in marginal.notes])

    def interval(self, prob: float = 0.95, kind: IntervalKind = "hpd") -> tuple[Array, Array]:
        """The low and the high ends of the pointwise credible intervals."""
        ends = np.array([marginal.interval(prob, kind) for marginal in self._marginals])
        low, high = ends.reshape(-1, 2).T
        return low, high

    def summary(self, prob: float = 0.95) -> "pd.DataFrame":
        """A row for each point, with the columns of `Posterior.summary`."""
        import pandas as pd

        return summary_frame(self._marginals, pd.Index(self._at, name=self._axis), prob)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        count = len(self)
        rows = np.unique(np.linspace(0, count - 1, min(count, _MOST_ROWS_SHOWN)).astype(int))
        shown = [self._marginals[row] for row in rows]
        title = f"{len(shown)} of {count:,} points" if len(shown) < count else ""
        return title, *summary_cells(shown), abridged([n for each in shown for n in each.notes])


def _array(values: Iterable[float]) -> Array:
    return np.fromiter(values, float)
