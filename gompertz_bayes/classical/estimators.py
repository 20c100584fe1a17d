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
from gompertz_bayes.classical.refit import Groups, most_likely_shapes
from gompertz_bayes.data.sample import Grouped, Sample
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
    """A sample's shape and rate by one method.

    Attributes:
        method: The method's short name.
        law: The fitted law.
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
        """The parametric bootstrap percentile interval of "shape" or "rate", as (low, high).

        Its `.failed` counts the replicates in which the method has no estimate.
        """
        one_of(name, "name", _PARAMETERS)
        return self._resampler.interval(name, probability(prob), replicates, random_seed)

    def _law_of(self, _: str) -> Gompertz:
        return self.law

    def _replicated(self, drawn: dict[str, Replicates]) -> dict[str, Array]:
        (each,) = drawn.values()
        if self.method == "mle":
            group = Groups(each)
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
    """The shape and rate of one sample, by one of fourteen methods.

    Args:
        sample: The lifetimes. All methods but "mle" need them complete, and observed from age 0.
        method: "mle" (maximum likelihood); "mme", "pme", "mmm" and "lme" (moments, pseudo-moments,
            modified moments and L-moments); "lse" and "wlse" (least squares, and weighted); "pce"
            (percentiles); "mps" (maximum product of spacings); "msade" and "msalde" (minimum
            absolute and absolute-log distance of spacings); "cme" (Cramér-von Mises); "ade" and
            "rtade" (Anderson-Darling, and its right-tail form).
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
    """A DataFrame of the shape and rate by every method, with a note where one has no estimate.

    Args:
        sample: The lifetimes.
        replicates: If above 0, add bootstrap intervals from this many replicates, and the number
            of them that failed to give an estimate.
        prob: The level of those intervals.
        random_seed: A seed or a NumPy Generator.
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
    if isinstance(sample, Grouped):
        sample.refuse_times()
    if not isinstance(sample, Sample):
        raise DataError(
            f"One Sample is needed, not a {type(sample).__name__}. Use gb.Sample(times); for a "
            "model, use gb.mle."
        )


def _sorted_times(sample: Sample, method: str) -> Array:
    sample.require_exact()
    if sample.failures < sample.units or sample.late_entry is not None:
        fault = "is censored" if sample.failures < sample.units else "has late entry"
        raise DataError(
            f'"{method}" needs a complete sample, and this one {fault}. Use method="mle".'
        )
    if sample.units > _MOST_UNITS:
        raise DataError(f'"{method}" takes at most {_MOST_UNITS:,} units. Use method="mle".')
    times = np.sort(np.repeat(sample.times, sample.counts.astype(int)))
    if times[0] == 0 and method in _LOG_METHODS:
        raise DataError(
            f'"{method}" takes log F(t), which a failure at time 0 does not have. Use method="mle".'
        )
    positive = times[times > 0]
    if not len(positive) or positive[0] == positive[-1]:
        raise DataError(f'"{method}" needs two distinct times above 0 to estimate two parameters.')
    return times
