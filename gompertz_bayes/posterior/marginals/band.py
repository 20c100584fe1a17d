"""The posterior of a curve, point by point."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from gompertz_bayes.arguments import probability
from gompertz_bayes.display import Displayed, Rows
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.note import abridged
from gompertz_bayes.numerics.types import Array, frozen
from gompertz_bayes.posterior.marginals.marginal import (
    IntervalKind,
    Marginal,
    summary_frame,
    summary_table,
)
from gompertz_bayes.posterior.marginals.operators import Operators

if TYPE_CHECKING:
    import pandas as pd

_MOST_ROWS_SHOWN = 12


class Sweep(Protocol):
    """Values at all points of a band at once, with NaN wherever a marginal must give them."""

    def mean(self) -> Array: ...

    def ppf(self, q: float) -> Array: ...


class Band(Displayed, Operators["Band"]):
    """A curve with pointwise intervals: `survival`, `hazard` or `quantile` for an array.

    `band[i]` is the `Marginal` at `band.at[i]`. Bands at the same points combine under `+`, `-`,
    `*` and `/`, as marginals do.

    Examples:
        >>> band = gb.fit(gb.Lifetimes(gb.datasets.rats())).survival([50, 100, 150])
        >>> print(*(f"{each:.2f}" for each in band.median))
        0.85 0.50 0.09
    """

    def __init__(
        self, axis: str, at: Array, marginal: Callable[[int], Marginal], sweep: Sweep | None = None
    ) -> None:
        self._axis, self._at, self._marginal, self._sweep = axis, frozen(at), cache(marginal), sweep

    def __len__(self) -> int:
        return len(self._at)

    def __iter__(self) -> Iterator[Marginal]:
        return map(self._marginal, range(len(self)))

    def __getitem__(self, index: int) -> Marginal:
        chosen: Any = range(len(self))[index]
        found: Any = (
            self._marginal(chosen)
            if isinstance(chosen, int)
            else tuple(map(self._marginal, chosen))
        )
        return found

    def quantiles(self, levels: Sequence[float]) -> Array:
        """A row for each level, and a column for each point."""
        found = np.full((len(levels), len(self)), np.nan)
        if self._sweep is not None:
            found[:] = [self._sweep.ppf(level) for level in levels]
        for point in np.flatnonzero(np.isnan(found).any(axis=0)).tolist():
            found[:, point] = self[point].ppf(levels)
        return found

    def _combined(self, left: Any, sign: str, right: Any) -> "Band":
        if any(isinstance(x, Band) and not np.array_equal(x.at, self.at) for x in (left, right)):
            raise GompertzError("Bands combine only at the same points. Ask for both at one list.")
        sides = (x if isinstance(x, Band) else [x] * len(self) for x in (left, right))
        found = [each._combined(a, sign, b) for each, a, b in zip(self, *sides, strict=True)]
        return (
            NotImplemented
            if NotImplemented in found
            else Band(self._axis, self._at, found.__getitem__)
        )

    @property
    def at(self) -> Array:
        """The times or shares that were asked for."""
        return self._at

    @property
    def mean(self) -> Array:
        """The posterior mean at each point."""
        found = np.full(len(self), np.nan) if self._sweep is None else self._sweep.mean()
        return _array(self[i].mean if np.isnan(each) else each for i, each in enumerate(found))

    @property
    def sd(self) -> Array:
        """The posterior standard deviation at each point."""
        return _array(marginal.sd for marginal in self)

    @property
    def median(self) -> Array:
        """The posterior median at each point."""
        return self.quantiles([0.5])[0]

    @property
    def notes(self) -> list[str]:
        """The warnings of the marginals, such as extrapolation, or why a mean is NaN."""
        return abridged([note for marginal in self for note in marginal.notes])

    def interval(self, prob: float = 0.95, kind: IntervalKind = "hpd") -> tuple[Array, Array]:
        """A credible interval at each point. Each holds for its own point, not for the whole curve.

        Args:
            prob: The probability that each interval holds.
            kind: "hpd", "eti", "lower" or "upper", as in `Marginal.interval`.

        Returns:
            An array of the low ends, and one of the high ends.

        Examples:
            >>> band = gb.fit(gb.Lifetimes(gb.datasets.rats())).survival([50, 100, 150])
            >>> low, high = band.interval(0.9, kind="eti")
            >>> print(f"{low[1]:.2f} to {high[1]:.2f}")
            0.37 to 0.62
        """
        if kind == "eti":
            low, high = self.quantiles([(1 - probability(prob)) / 2, (1 + prob) / 2])
            return low, high
        ends = np.array([marginal.interval(prob, kind) for marginal in self])
        low, high = ends.reshape(-1, 2).T
        return low, high

    def summary(self, prob: float = 0.95) -> "pd.DataFrame":
        """A table of the estimate and the credible intervals at each point.

        Args:
            prob: The probability that each interval holds.

        Returns:
            A DataFrame with a row for each point, and the columns of `Posterior.summary`.

        Examples:
            >>> band = gb.fit(gb.Lifetimes(gb.datasets.rats())).survival([50, 100, 150])
            >>> print(f"{band.summary().loc[100, 'median']:.2f}")
            0.50
        """
        import pandas as pd

        return summary_frame(list(self), pd.Index(self._at, name=self._axis), prob)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        count = len(self)
        rows = np.unique(np.linspace(0, count - 1, min(count, _MOST_ROWS_SHOWN)).astype(int))
        shown = [self[row] for row in rows]
        title = f"{len(shown)} of {count:,} points" if len(shown) < count else ""
        return title, *summary_table(shown), abridged([n for each in shown for n in each.notes])


def _array(values: Iterable[float]) -> Array:
    return np.fromiter(values, float)
