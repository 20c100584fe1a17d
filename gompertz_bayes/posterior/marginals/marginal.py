"""The posterior distribution of one quantity."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.arguments import one_of, probability
from gompertz_bayes.display import Displayed, Rows, digits_for, number, percent
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array, Values
from gompertz_bayes.posterior.marginals.losses import Loss, Moments, SignedMoments, losses_frame
from gompertz_bayes.posterior.marginals.scales import Scale

if TYPE_CHECKING:
    import pandas as pd

type IntervalKind = Literal["hpd", "eti"]
# For an order k, the reason why E[θ^k] does not exist, or None if it does.
type Missing = Callable[[int], str | None]

SUMMARY_COLUMNS = ("mean", "sd", "median", "eti_low", "eti_high", "hpd_low", "hpd_high")


def none_missing(k: int) -> None:
    """Every moment exists."""


@dataclass(frozen=True)
class Quantity:
    """What is known of a quantity before any engine has run."""

    name: str
    scale: Scale
    missing: Missing = none_missing
    notes: tuple[str, ...] = ()


class Marginal(Displayed, ABC):
    """The posterior distribution of one quantity, such as `post["R"]`.

    A moment that does not exist is NaN, and `notes` gives the reason.
    """

    def __init__(self, quantity: Quantity) -> None:
        self.quantity = quantity

    @abstractmethod
    def _pdf(self, x: Array) -> Array:
        """For a flat array without NaN, as are `_cdf` and `_ppf`."""

    @abstractmethod
    def _cdf(self, x: Array) -> Array: ...

    @abstractmethod
    def _ppf(self, q: Array) -> Array: ...

    @abstractmethod
    def _hpd(self, prob: float) -> tuple[float, float]: ...

    @abstractmethod
    def _find_moments(self) -> Moments | SignedMoments: ...

    @cached_property
    def moments(self) -> Moments | SignedMoments:
        return self._find_moments()

    @property
    def name(self) -> str:
        """What the quantity is."""
        return self.quantity.name

    @property
    def mean(self) -> float:
        """The posterior mean."""
        return self.moments.mean

    @property
    def sd(self) -> float:
        """The posterior standard deviation."""
        return self.moments.sd

    @property
    def median(self) -> float:
        """The posterior median, which always exists."""
        return float(self._ppf(np.array([0.5]))[0])

    @property
    def mcse(self) -> float:
        """The Monte Carlo standard error of `mean`; 0 where it is exact."""
        return 0.0

    @property
    def notes(self) -> list[str]:
        """What to know before using these numbers."""
        notes = list(self.quantity.notes)
        if reason := self.moments.why(1):
            notes.append(f"No mean or sd is given for {self.name}: {reason}. Use the median.")
        elif reason := self.moments.why(2):
            notes.append(f"No sd is given for {self.name}: {reason}. Use an interval.")
        return notes

    def pdf(self, x: ArrayLike) -> Values:
        """The posterior density. From draws it is a kernel estimate; for a count, a probability."""
        return _elementwise(self._pdf, x, -math.inf, math.inf)

    def cdf(self, x: ArrayLike) -> Values:
        """The posterior probability of a value up to `x`."""
        return _elementwise(self._cdf, x, -math.inf, math.inf)

    def ppf(self, q: ArrayLike) -> Values:
        """Posterior quantiles; NaN for `q` outside [0, 1]."""
        return _elementwise(self._ppf, q, 0.0, 1.0)

    def interval(self, prob: float = 0.95, kind: IntervalKind = "hpd") -> tuple[float, float]:
        """A credible interval: the shortest ("hpd"), or the one with equal tails ("eti")."""
        prob = probability(prob)
        if one_of(kind, "kind", ("hpd", "eti")) == "hpd":
            return self._hpd(prob)
        low, high = self._ppf(np.array([(1 - prob) / 2, (1 + prob) / 2])).tolist()
        return low, high

    def estimates(self) -> "pd.DataFrame":
        """Bayes estimates and posterior risks under SELF, WSELF, MSELF, PLF and KLF."""
        return losses_frame(self.losses())

    def losses(self) -> dict[str, Loss]:
        return self.moments.losses()

    def summary_row(self, prob: float) -> tuple[float, ...]:
        """A value for each of `SUMMARY_COLUMNS`."""
        quantiles = self._ppf(np.array([0.5, (1 - prob) / 2, (1 + prob) / 2])).tolist()
        return self.mean, self.sd, *quantiles, *self._hpd(prob)

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        return "", *summary_cells([self]), self.notes


class PointMarginal(Marginal):
    """A quantity with only one possible value, such as a known shape."""

    def __init__(self, quantity: Quantity, value: float) -> None:
        super().__init__(quantity)
        self._value = float(value)

    def _pdf(self, x: Array) -> Array:
        return np.where(x == self._value, np.inf, 0.0)

    def _cdf(self, x: Array) -> Array:
        return (x >= self._value).astype(float)

    def _ppf(self, q: Array) -> Array:
        return np.full(len(q), self._value)

    def _hpd(self, prob: float) -> tuple[float, float]:
        return self._value, self._value

    @property
    def mean(self) -> float:
        return math.nan if self.moments.why(1) else self._value

    def _find_moments(self) -> Moments | SignedMoments:
        if 0 < self._value < math.inf:
            return Moments(math.log(self._value), lambda k: 0.0)
        reason = "it is infinite" if math.isinf(self._value) else None
        return SignedMoments(self._value, 0.0, {1: reason})


def summary_cells(marginals: Iterable[Marginal], prob: float = 0.95) -> tuple[list[str], Rows]:
    """The header and rows of a table for people to read."""
    level = percent(prob)
    header, rows, errors = (
        ["", "mean", "sd", "median", f"{level} equal-tail", f"{level} HPD"],
        [],
        [],
    )
    for marginal in marginals:
        mean, sd, median, *ends = marginal.summary_row(prob)
        digits = digits_for(median, ends[1] - ends[0])
        shown = [number(value, digits) for value in (mean, median, *ends)]
        intervals = f"{shown[2]} to {shown[3]}", f"{shown[4]} to {shown[5]}"
        rows.append([marginal.name, shown[0], number(sd), shown[1], *intervals])
        errors.append(marginal.mcse)
    if any(errors):
        header.append("mcse")
        rows = [[*row, number(error, 2)] for row, error in zip(rows, errors, strict=True)]
    return header, rows


def loss_cells(marginal: Marginal) -> tuple[Rows, list[str]]:
    """A row of estimate and risk for each loss, and the reasons for any that are missing."""
    rows, by_note = [], defaultdict(list)
    for name, loss in marginal.losses().items():
        rows.append([name, number(loss.estimate, 6), number(loss.risk)])
        by_note[loss.note].append(name)
    return rows, [f"{', '.join(names)}: {note}" for note, names in by_note.items() if note]


def summary_frame(marginals: Sequence[Marginal], index: "pd.Index", prob: float) -> "pd.DataFrame":
    import pandas as pd

    prob = probability(prob)
    rows = np.array([marginal.summary_row(prob) for marginal in marginals])
    frame = pd.DataFrame(rows.reshape(-1, len(SUMMARY_COLUMNS)), index, list(SUMMARY_COLUMNS))
    if any(errors := [marginal.mcse for marginal in marginals]):
        frame["mcse"] = errors
    return frame


def _elementwise(
    function: Callable[[Array], Array], values: ArrayLike, low: float, high: float
) -> Values:
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise GompertzError(f"A number or an array of numbers is needed, not {values!r}.") from None
    result = np.full(array.shape, np.nan)
    valid = (array >= low) & (array <= high)
    if valid.any():
        result[valid] = function(array[valid])
    return result[()]
