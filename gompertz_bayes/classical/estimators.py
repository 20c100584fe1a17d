"""Fourteen point estimators of the shape and rate of one sample."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gompertz_bayes.arguments import generator, one_of, probability, whole_number
from gompertz_bayes.classical import criteria, moments
from gompertz_bayes.classical.bootstrap import BootstrapInterval, Resampler
from gompertz_bayes.classical.optimum import optima_of
from gompertz_bayes.classical.refit import ReplicatedGroup, most_likely_shapes
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.data.simulation import Replicates
from gompertz_bayes.distribution.gompertz import Gompertz
from gompertz_bayes.errors import DataError, GompertzError
from gompertz_bayes.model import UNNAMED, Lifetimes
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array, Seed

# From rows of sorted times to each row's shape and log rate, or NaN.
_COMPLETE: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "mme": moments.moments,
    "pme": moments.pseudo_moments,
    "mmm": partial(moments.moments, ddof=1),
    "lse": partial(criteria.minimum, criteria.least_squares),
    "wlse": partial(criteria.minimum, criteria.weighted_least_squares),
    "pce": partial(criteria.minimum, criteria.percentiles),
    "lme": moments.l_moments,
    "mps": partial(criteria.minimum, criteria.product_of_spacings),
    "msade": partial(criteria.minimum, criteria.absolute_spacings, smooth=False),
    "msalde": partial(criteria.minimum, criteria.absolute_log_spacings, smooth=False),
    "cme": partial(criteria.minimum, criteria.cramer_von_mises),
    "ade": partial(criteria.minimum, criteria.anderson_darling),
    "rtade": partial(criteria.minimum, criteria.right_tail_anderson_darling),
}
METHODS = ("mle", *_COMPLETE)
_MOMENT_METHODS, _LOG_METHODS = ("mme", "mmm", "lme"), ("mps", "msalde", "ade")
_PARAMETERS = ("shape", "rate")
# These methods need a row for each unit.
_MOST_UNITS = 20_000_000


class PointEstimate:
    """The result of `gb.estimate`: a sample's shape and rate by one method.

    Attributes:
        method: The method's short name.
        law: The `gb.Gompertz` law at the estimates.

    Examples:
        >>> found = gb.estimate(gb.datasets.rats(), "lme")
        >>> print(f"{found.shape:.4f}, median life {found.law.median():.0f}")
        0.0329, median life 103
    """

    def __init__(self, sample: Sample, method: str, law: Gompertz) -> None:
        self.method, self.law = method, law
        self._resampler = Resampler({UNNAMED: sample}, self._law_of, self._replicated)

    @property
    def shape(self) -> float:
        """The estimate of the shape."""
        return float(self.law.shape)

    @property
    def rate(self) -> float:
        """The estimate of the rate. Where it underflows, `law.log_rate` is still right."""
        return float(self.law.rate)

    def interval(
        self, name: str, prob: float = 0.95, *, replicates: int = 1000, random_seed: Seed = None
    ) -> BootstrapInterval:
        """A parametric bootstrap percentile interval, from this method's estimates.

        Args:
            name: "shape" or "rate".
            prob: The confidence level.
            replicates: How many times to repeat the test.
            random_seed: A seed or a NumPy Generator.

        Returns:
            The low end and the high end, with the replicates behind them.

        Examples:
            >>> low, high = gb.estimate(gb.datasets.rats()).interval("shape", random_seed=1)
            >>> print(f"{low:.2f} to {high:.2f}")
            0.02 to 0.04
        """
        one_of(name, "name", _PARAMETERS)
        return self._resampler.interval(name, probability(prob), replicates, random_seed)

    def _law_of(self, _: str) -> Gompertz:
        return self.law

    def _replicated(self, drawn: dict[str, Replicates]) -> dict[str, Array]:
        (each,) = drawn.values()
        if self.method == "mle":
            group = ReplicatedGroup(each)
            shape = most_likely_shapes([group], self.shape)
            return {"shape": shape, "rate": exp(group.log_rate(shape))}
        shape, log_rate = np.full((2, len(each.times)), np.nan)
        complete = (each.events | (each.counts == 0)).all(axis=1)
        if complete.any():
            times = np.repeat(
                each.times[complete].ravel(), each.counts[complete].ravel().astype(int)
            )
            rows = np.sort(times.reshape(complete.sum(), -1), axis=1)
            shape[complete], log_rate[complete] = _COMPLETE[self.method](rows)
        return {"shape": shape, "rate": exp(log_rate)}

    def __repr__(self) -> str:
        rate = f"{self.rate:.6g}" if self.rate else f"exp({self.law.log_rate:.6g})"
        return f"PointEstimate({self.method}: shape={self.shape:.6g}, rate={rate})"


def estimate(sample: Sample, method: str = "mle") -> PointEstimate:
    """Estimate the Gompertz shape and rate of one sample, by one of fourteen methods.

    Here F is the distribution function, and t(i) the i-th of the n sorted times.

    | `method` | Rule |
    | --- | --- |
    | "mle" | maximum likelihood |
    | "mme" | moments: match the mean and the variance (divisor n) |
    | "pme" | pseudo-moments: least squared error in two raw moments, in units of the sample mean |
    | "mmm" | modified moments: match the mean and the variance (divisor n − 1) |
    | "lme" | match two L-moments |
    | "lse", "wlse" | least squares of F(t(i)) on i/(n + 1); weighted by inverse variance |
    | "pce" | percentiles: least squares of t(i) on the quantiles at i/(n + 1) |
    | "mps" | maximum product of the n + 1 spacings of F |
    | "msade", "msalde" | least absolute distance of the spacings from 1/(n + 1); of their logs |
    | "cme" | least Cramér–von Mises distance |
    | "ade", "rtade" | least Anderson–Darling distance; its right-tail form |

    - All but "mle" refuse censoring and late entry. "mps", "msalde" and "ade" also refuse a failure
      at time 0.
    - Tied times share equally the spacing that ends at them.
    - "mme", "mmm" and "lme" have no estimate for times that vary more than exponential ones. There
      "pme" gives a shape of 0; elsewhere it equals "mme". The others allow a negative shape.
    - "msade" and "msalde" have many local minima. They are searched from a grid and twelve starts,
      which makes them the slowest, and can narrowly miss the lowest minimum.

    Args:
        sample: The lifetimes.
        method: One of the methods above.

    Returns:
        A `PointEstimate`, with `shape`, `rate`, `law` and bootstrap intervals.

    Examples:
        >>> found = gb.estimate(gb.datasets.rats(), method="mps")
        >>> print(f"shape {found.shape:.4f}, rate {found.rate:.4f}")
        shape 0.0212, rate 0.0021
    """
    _require_sample(sample)
    if one_of(method, "method", METHODS) == "mle":
        return PointEstimate(sample, method, optima_of(Lifetimes(sample))[UNNAMED].law(UNNAMED))
    (shape,), (log_rate,) = _COMPLETE[method](_sorted_times(sample, method)[None])
    if math.isnan(shape):
        cause = "its criterion has no minimum"
        if method in _MOMENT_METHODS:
            cause = "the times vary more than under any Gompertz law that has moments"
        raise GompertzError(f'"{method}" has no estimate: {cause}. Use method="mle".')
    return PointEstimate(sample, method, Gompertz.from_log_rate(shape, log_rate))


def estimate_all(
    sample: Sample, *, replicates: int = 0, prob: float = 0.95, random_seed: Seed = None
) -> Any:
    """Estimate the Gompertz shape and rate of one sample by every method of `gb.estimate`.

    Args:
        sample: The lifetimes.
        replicates: If above 0, add bootstrap intervals from this many replicates.
        prob: The confidence level of those intervals.
        random_seed: A seed or a NumPy Generator.

    Returns:
        A DataFrame with a row for each method, and the columns `shape`, `rate` and `note`, which
            says why a method has no estimate. The bootstrap adds `shape_low`, `shape_high`,
            `rate_low`, `rate_high`, and the number of replicates that `failed`.

    Examples:
        >>> shapes = gb.estimate_all(gb.datasets.rats())["shape"]
        >>> print(f"{shapes['mle']:.4f}, {shapes['lse']:.4f}")
        0.0241, 0.0332
    """
    import pandas as pd

    _require_sample(sample)
    count, prob = whole_number(replicates, "replicates", 0), probability(prob)
    seed = int(generator(random_seed).integers(2**63))
    ends = [f"{name}_{end}" for name in _PARAMETERS for end in ("low", "high")]
    columns = [*_PARAMETERS, *([*ends, "failed"] if count else []), "note"]
    rows = [_row(sample, method, count, prob, seed) for method in METHODS]
    return pd.DataFrame(rows, pd.Index(METHODS, name="method"), columns)


def _row(sample: Sample, method: str, count: int, prob: float, seed: int) -> dict[str, Any]:
    row: dict[str, Any] = {"note": ""}
    try:
        found = estimate(sample, method)
        row |= {"shape": found.shape, "rate": found.rate}
        if not found.rate:
            row["note"] = f"The rate is exp({found.law.log_rate:.6g})."
        for name in _PARAMETERS if count else ():
            interval = found._resampler.interval(name, prob, count, seed, warn=False)
            row |= {
                f"{name}_low": interval[0],
                f"{name}_high": interval[1],
                "failed": interval.failed,
            }
    except GompertzError as error:
        row["note"] = str(error)
    return row


def _require_sample(sample: Any) -> None:
    if not isinstance(sample, Sample):
        raise DataError(
            f"One Sample is needed, not a {type(sample).__name__}. Use gb.Sample(times); for a "
            "model, use gb.mle."
        )
    sample.require_exact()


def _sorted_times(sample: Sample, method: str) -> Array:
    if sample.failures < sample.units or sample.late_entry is not None:
        fault = "is censored" if sample.failures < sample.units else "has late entry"
        raise DataError(
            f'"{method}" needs a complete sample, and this one {fault}. Use method="mle".'
        )
    if sample.units > _MOST_UNITS:
        raise DataError(f'"{method}" takes at most {_MOST_UNITS:,} units. Use method="mle".')
    times = np.sort(np.repeat(sample.exact_times, sample.counts.astype(int)))
    if times[0] == 0 and method in _LOG_METHODS:
        raise DataError(
            f'"{method}" takes log F(t), which a failure at time 0 does not have. Use method="mle".'
        )
    positive = times[times > 0]
    if not len(positive) or positive[0] == positive[-1]:
        raise DataError(f'"{method}" needs two distinct times above 0 to estimate two parameters.')
    return times
