"""Bayes estimates and posterior risks under five losses, from moments of order ±1 and ±2."""

import math
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gompertz_bayes.numerics.types import Array

if TYPE_CHECKING:
    import pandas as pd

LOSSES = ("SELF", "WSELF", "MSELF", "PLF", "KLF")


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

    def __init__(self, log_reference: float, log_moment: Callable[[int], float | str]) -> None:
        self._log_reference, self._compute = log_reference, log_moment
        self._known: dict[int, float | str] = {}

    def _get(self, k: int) -> float | str:
        if k not in self._known:
            self._known[k] = self._compute(k)
        return self._known[k]

    def _log(self, k: int) -> float:
        found = self._get(k)
        return math.nan if isinstance(found, str) else found

    def _scaled(self, log_ratio: float, power: int = 1) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(power * self._log_reference + log_ratio))

    def _gap(self, log_high: float, log_low: float, power: int = 1, root: int = 1) -> float:
        """(reference^power · (e^high − e^low))^(1/root), where high ≥ low but for rounding."""
        with np.errstate(divide="ignore", over="ignore"):
            log_gap = log_high + np.log(-np.expm1(np.minimum(log_low - log_high, 0.0)))
            return float(np.exp((power * self._log_reference + log_gap) / root))

    def rescaled(self, factor: float) -> "Moments":
        """The moments of factor·θ."""
        return Moments(self._log_reference + math.log(factor), self._get)

    def why(self, *orders: int) -> str:
        """The reason for the first of these moments that is missing, or ""."""
        return next((found for k in orders if isinstance(found := self._get(k), str)), "")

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

    def __init__(self, mean: float, sd: float, missing: Mapping[int, str | None]) -> None:
        self._missing = missing
        self.mean = math.nan if self.why(1) else mean
        self.sd = math.nan if self.why(1, 2) else sd

    def why(self, *orders: int) -> str:
        return next((reason for k in orders if (reason := self._missing.get(k))), "")

    def losses(self) -> dict[str, Loss]:
        refusal = Loss(math.nan, math.nan, "this loss is for positive quantities only")
        return dict.fromkeys(LOSSES, refusal) | {
            "SELF": Loss(self.mean, self.sd * self.sd, self.why(1, 2))
        }


class WeightedPoints:
    """Moments of a positive quantity from the logs of its values, with weights that sum to 1."""

    def __init__(self, log_values: Array, weights: Array) -> None:
        self._weights = weights
        with np.errstate(all="ignore"):
            self._log_weights = np.log(weights)
            finite = np.where(log_values < np.inf, log_values, -np.inf)
            typical = finite[(self._log_weights + finite).argmax()]
            typical = typical if math.isfinite(typical) else 0.0
            deviations = np.expm1(log_values - typical)
            shift = float(weights @ deviations)
            self._deviations = (deviations - shift) / (1 + shift)
        # The mean is the reference, unless the values spread too widely for that to matter.
        self._centred = abs(shift) < 0.9
        self.log_reference = float(typical) + (math.log1p(shift) if self._centred else 0.0)
        self._log_ratios = log_values - self.log_reference

    def log_moment(self, k: int) -> tuple[float, Array]:
        """log E[(θ/reference)^k], and each point's share in it."""
        with np.errstate(all="ignore"):
            terms = self._log_weights + k * self._log_ratios
            top = float(np.fmax.reduce(terms))
            if not math.isfinite(top):
                return top, self._weights
            shares = np.exp(np.fmax(terms - top, -np.inf))
            total = float(shares.sum())
            result = top + math.log(total)
            if self._centred and abs(result) < 1e-3:
                # E(1 + d)^k − 1 with the term in E d = 0 taken out, so that nothing cancels.
                d, ratio = self._deviations, np.exp(self._log_ratios)
                factor = {1: 0.0, 2: 1.0, -1: 1 / ratio, -2: (3 + 2 * d) / ratio**2}[k]
                excess = float(self._weights @ (d * d * factor))
                result = math.log1p(excess) if math.isfinite(excess) else result
        return result, shares / total


def losses_frame(losses: Mapping[str, Loss]) -> "pd.DataFrame":
    import pandas as pd

    index = pd.Index(list(losses), name="loss")
    return pd.DataFrame(list(losses.values()), index=index, columns=list(Loss._fields))
