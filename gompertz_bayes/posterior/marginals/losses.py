"""Bayes estimates and posterior risks under five losses, from moments of order ±1 and ±2."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.reason import (
    Reason,
    not_established,
)

if TYPE_CHECKING:
    import pandas as pd

LOSSES = ("SELF", "WSELF", "MSELF", "PLF", "KLF")
POSITIVE_ONLY = "this loss is for positive quantities only"
TOO_FAR = not_established("it depends on tails too far out to be computed accurately")


class Loss(NamedTuple):
    """A Bayes estimate and its posterior risk. `note` says why either is NaN."""

    estimate: float
    risk: float
    note: str = ""


class Moments:
    """Moments of a positive quantity θ, each computed when it is first asked for.

    Args:
        log_reference: The log of a typical value. Relative to it, risks keep their digits in
            large samples, and nothing underflows.
        log_moment: For k in ±1 and ±2, log E[(θ/reference)^k], or the reason why there is none.
    """

    def __init__(self, log_reference: float, log_moment: Callable[[int], float | Reason]) -> None:
        self._log_reference, self._compute = log_reference, log_moment
        self._known: dict[int, float | Reason] = {}

    def _get(self, k: int) -> float | Reason:
        if k not in self._known:
            self._known[k] = self._compute(k)
        return self._known[k]

    def _log(self, k: int) -> float:
        found = self._get(k)
        return math.nan if isinstance(found, Reason) else found

    def _scaled(self, log_ratio: float, power: int = 1) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(power * self._log_reference + log_ratio))

    def _gap(self, log_high: float, log_low: float, power: int = 1, root: int = 1) -> float:
        """(reference^power · (e^high − e^low))^(1/root), where high ≥ low but for rounding."""
        if log_high == -math.inf:
            return 0.0
        with np.errstate(divide="ignore", over="ignore"):
            log_gap = log_high + np.log(-np.expm1(np.minimum(log_low - log_high, 0.0)))
            return float(np.exp((power * self._log_reference + log_gap) / root))

    def rescaled(self, factor: float) -> "Moments":
        """The moments of factor·θ."""
        return Moments(self._log_reference + math.log(factor), self._get)

    def why(self, *orders: int) -> str:
        """The reason for the first of these moments that is missing, or ""."""
        return next((x.text for k in orders if isinstance(x := self._get(k), Reason)), "")

    @property
    def mean(self) -> float:
        return self._scaled(self._log(1))

    @property
    def sd(self) -> float:
        return self._gap(self._log(2), 2 * self._log(1), power=2, root=2)

    def losses(self) -> dict[str, Loss]:
        up1, up2, down1, down2 = (self._log(k) for k in (1, 2, -1, -2))
        scaled, gap, why = self._scaled, self._gap, self.why
        return {
            "SELF": Loss(scaled(up1), gap(up2, 2 * up1, power=2), why(1, 2)),
            "WSELF": Loss(scaled(-down1), gap(up1, -down1), why(-1, 1)),
            "MSELF": Loss(scaled(down1 - down2), gap(0, 2 * down1 - down2, power=0), why(-1, -2)),
            "PLF": Loss(scaled(up2 / 2), 2 * gap(up2 / 2, up1), why(1, 2)),
            "KLF": Loss(
                scaled((up1 - down1) / 2), 2 * gap((up1 + down1) / 2, 0, power=0), why(1, -1)
            ),
        }


class SignedMoments:
    """The mean and standard deviation of a quantity that need not be positive.

    `missing` holds the reason for each order, 1 or 2, that has no moment.
    """

    def __init__(self, mean: float, sd: float, missing: Mapping[int, Reason | None]) -> None:
        self._missing = missing
        self.mean = math.nan if self.why(1) else mean
        self.sd = math.nan if self.why(1, 2) else sd

    def why(self, *orders: int) -> str:
        return next((reason.text for k in orders if (reason := self._missing.get(k))), "")

    def losses(self) -> dict[str, Loss]:
        refusal = Loss(math.nan, math.nan, POSITIVE_ONLY)
        return dict.fromkeys(LOSSES, refusal) | {
            "SELF": Loss(self.mean, self.sd * self.sd, self.why(1, 2))
        }


class WeightedPoints:
    """Moments of a positive quantity from the logs of its values, with weights that sum to 1."""

    def __init__(self, log_values: Array, weights: Array) -> None:
        self._log_values = log_values
        with np.errstate(all="ignore"):
            self._log_weights = np.log(weights)
            finite = np.where(log_values < np.inf, log_values, -np.inf)
            typical = float(finite[(self._log_weights + finite).argmax()])
            # A reference still more extreme would swallow the digits of the moments.
            typical = min(max(typical, -1e6), 1e6)
            shift = float(weights @ np.expm1(log_values - typical))
        # The mean is the reference, unless the values spread too widely for that to matter.
        self._centred = abs(shift) < 0.9
        self.log_reference = typical + (math.log1p(shift) if self._centred else 0.0)

    def log_moment(self, k: int) -> tuple[float, Array, bool]:
        """log E[(θ/reference)^k], each point's share in it, and whether `log_excess` gave it."""
        result, shares = self._log_sum(k * (self._log_values - self.log_reference))
        if not (self._centred and abs(result) < 1e-3):
            return result, shares, False
        if k == 1:
            return 0.0, shares, False
        log_excess, shares = self._log_sum(self.log_excess(self._log_values, k))
        return math.log1p(math.exp(log_excess)), shares, True

    def log_excess(self, log_values: Array, k: int) -> Array:
        """The log of (1 + d)^k − 1 − k·d, for θ = mean·(1 + d).

        Its mean is the moment less 1, since d has mean 0, and nothing in it cancels.
        """
        log_ratios = np.minimum(log_values - self.log_reference, 1e300)
        with np.errstate(all="ignore"):
            log_squares = 2 * (np.maximum(log_ratios, 0) + np.log(-np.expm1(-np.abs(log_ratios))))
        if k == -2:
            return log_squares + np.logaddexp(0.0, math.log(2) + log_ratios) - 2 * log_ratios
        return log_squares if k == 2 else log_squares - log_ratios

    def _log_sum(self, log_terms: Array) -> tuple[float, Array]:
        with np.errstate(invalid="ignore"):
            terms = np.fmax(self._log_weights + log_terms, -np.inf)
        top = float(terms.max())
        if not math.isfinite(top):
            return top, np.zeros(len(terms))
        shares = np.exp(terms - top)
        total = float(shares.sum())
        return top + math.log(total), shares / total


def losses_frame(losses: Mapping[str, Loss]) -> "pd.DataFrame":
    import pandas as pd

    index = pd.Index(list(losses), name="loss")
    return pd.DataFrame(list(losses.values()), index=index, columns=list(Loss._fields))
