"""Models of the same data, ranked by leave-one-out cross-validation."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.special import logsumexp

from gompertz_bayes.arguments import generator
from gompertz_bayes.data.records import Records
from gompertz_bayes.display import Displayed, Rows
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.smoothing import HIGHEST_K, smoothed
from gompertz_bayes.numerics.types import Array, Index, Seed
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.posterior.posterior import Posterior, require_posterior

if TYPE_CHECKING:
    import pandas as pd

# The most log densities (rows times draws) to hold in memory at once.
_CHUNK = 1 << 18
_FEWEST_DRAWS = 100
# In a quick score of over _MANY_ROWS rows, _FEW_DRAWS draws serve each unit whose log density has a
# posterior variance under _SMALL_VARIANCE.
_FEW_DRAWS, _SMALL_VARIANCE, _MANY_ROWS = 400, 0.05, 100
# Below this difference in elpd, its standard error is not to be trusted.
_SMALL_DIFFERENCE = 4.0


class Score(NamedTuple):
    """A row of `Comparison.table`."""

    elpd: float
    se: float
    p_loo: float
    difference: float
    difference_se: float
    max_k: float
    high_k: int

    @property
    def close(self) -> bool:
        """Whether the data do not clearly put it behind the best."""
        return self.difference < max(_SMALL_DIFFERENCE, 2 * self.difference_se)


class Comparison(Displayed):
    """The result of `gb.compare`.

    Attributes:
        notes: Each fit's sampler warnings, any high Pareto k, and whether the best model's lead is
            unclear, which means under 4 or under two standard errors.

    Examples:
        >>> fits = {c: gb.fit(gb.Lifetimes(gb.datasets.rats(), shape=c)) for c in (0, 0.02)}
        >>> print(f"{gb.compare(fits).table.loc['0', 'difference']:.0f}")
        16
    """

    def __init__(self, rows: Mapping[str, Score], notes: Sequence[str]) -> None:
        self._rows, self.notes = rows, list(notes)

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with a row for each model, the best first.

        | Column | Meaning |
        | --- | --- |
        | `elpd`, `se` | expected log predictive density (higher is better), and its error |
        | `p_loo` | the effective number of parameters |
        | `difference`, `difference_se` | the distance below the best, and its standard error |
        | `max_k` | the largest Pareto k; above 0.7, a unit's part of `elpd` is unreliable |
        | `high_k` | how many units have a k above 0.7 |
        """
        import pandas as pd

        return pd.DataFrame(list(self._rows.values()), list(self._rows), list(Score._fields))

    def _display(self) -> tuple[str, Sequence[str], Rows, Sequence[str]]:
        rows = [
            [name, *(f"{value:.2f}" for value in row[:-1]), f"{row[-1]:,}"]
            for name, row in self._rows.items()
        ]
        return (
            "Leave-one-out comparison; a higher elpd is better",
            ["", *Score._fields],
            rows,
            self.notes,
        )


def compare(
    posteriors: Mapping[Any, Posterior] | Sequence[Posterior], *, random_seed: Seed = 0
) -> Comparison:
    """Rank fits of the same data by how well each predicts a unit that it has not seen.

    This is leave-one-out cross-validation by Pareto-smoothed importance sampling (PSIS-LOO). It
    leaves out one unit, or one band of a life table, at a time. Fits of different rows, or in
    different units of time, are refused. The rows may be grouped differently, so a regression can
    be set against `Lifetimes`.

    Args:
        posteriors: A dict of at least two fits by name, or a list, which is named by its models.
        random_seed: A seed or a NumPy Generator, for the draws of exact posteriors.

    Returns:
        A `Comparison`, with a `table` and `notes`.

    Examples:
        >>> rats = gb.datasets.rats()
        >>> fits = {law: gb.fit(gb.Lifetimes(rats, law=law)) for law in ("gompertz", "weibull")}
        >>> list(gb.compare(fits).table.index)
        ['weibull', 'gompertz']
    """
    rows, notes = scores_of(_named(posteriors), generator(random_seed))
    best, second, *_ = rows
    if rows[second].close:
        notes.append(f'The data do not clearly tell "{best}" from "{second}".')
    return Comparison(rows, notes)


def scores_of(
    fits: Mapping[str, Posterior], rng: np.random.Generator, quick: bool = False
) -> tuple[dict[str, Score], list[str]]:
    """The score of each fit, the best first, and notes on them.

    With `quick`, in large data a unit that hardly moves the fit is scored from a few draws.
    """
    counts, orders, notes = _aligned(fits)
    scores, rows = {}, {}
    for name, post in fits.items():
        scores[name] = _pointwise(post, rng, quick)[orders[name]].T
    ranked = sorted(scores, key=lambda name: -counts @ scores[name][0])
    for name in ranked:
        elpd, fitted, k = scores[name]
        high = int(counts[~(k <= HIGHEST_K)].sum())
        gap = _total(scores[ranked[0]][0] - elpd, counts)
        rows[name] = Score(*_total(elpd, counts), counts @ (fitted - elpd), *gap, k.max(), high)
        notes += [f'"{name}": {note}' for note in fits[name].engine_notes]
        if high:
            notes.append(
                f'"{name}": Pareto k is above {HIGHEST_K} for {high:,} of {counts.sum():,.0f} '
                f"units (at most {k.max():.2f}). The fit leans heavily on them, so its elpd is "
                "unreliable, and probably too high."
            )
    return rows, notes


def _named(posteriors: Mapping[Any, Posterior] | Sequence[Posterior]) -> dict[str, Posterior]:
    """The fits by name. Names that would be the same get their position added."""
    if not isinstance(posteriors, Mapping | list | tuple) or len(posteriors) < 2:
        raise GompertzError("compare needs a list or a dict of at least two fits.")
    fits = list(posteriors.values() if isinstance(posteriors, Mapping) else posteriors)
    for post in fits:
        require_posterior(post)
    given = isinstance(posteriors, Mapping)
    names = list(map(str, posteriors)) if given else [p.model.title for p in fits]
    uses = Counter(names)
    numbered = (name if uses[name] == 1 else f"{name} {at}" for at, name in enumerate(names, 1))
    return dict(zip(numbered, fits, strict=True))


def _aligned(fits: Mapping[str, Posterior]) -> tuple[Array, dict[str, Index], list[str]]:
    """The counts of the rows, the order that lines each fit's rows up with them, and any note.

    The standard error of a difference in elpd pairs each unit's scores under the two fits. Fits
    may hold the same rows in different orders, so each fit's rows are sorted.
    """
    tables, orders = {}, {}
    for name, post in fits.items():
        records = Records.joined([sample.records for sample in post.model.terms.samples.values()])
        tables[name] = np.array(records[records.counts > 0].columns)
        orders[name] = np.lexsort(tables[name])
    first = next(iter(fits))
    rows = tables[first][:, orders[first]]
    for name, table in tables.items():
        if not np.array_equal(table[:, orders[name]], rows):
            raise GompertzError(
                f'"{first}" and "{name}" were fitted to different data, so their scores cannot be '
                "compared. Fit both to the same rows, in the same unit of time."
            )
    reordered = any(not np.array_equal(table, tables[first]) for table in tables.values())
    notes = []
    if reordered and not np.diff(rows).any(axis=0).all():
        notes.append(
            "The fits hold their rows in different orders, and equal rows were paired as they "
            "come. That can change difference_se, and nothing else."
        )
    return rows[-1], orders, notes


def _pointwise(post: Posterior, rng: np.random.Generator, quick: bool) -> Array:
    """Three columns, with a row for one unit y of each row of the data.

    They are the leave-one-out log predictive density, log p(y | all other data); the log predictive
    density within the sample, log p(y | all data); and the Pareto k that diagnoses the first.
    """
    draws = post.joint_draws(None, None, rng)
    if math.prod(draws.size) < _FEWEST_DRAWS:
        raise GompertzError(f"compare needs at least {_FEWEST_DRAWS} draws in each fit.")
    few, parts = draws.spread_out(_FEW_DRAWS), []
    for group, sample in post.model.terms.samples.items():
        rows = np.flatnonzero(sample.counts)
        found = np.full((len(rows), 3), np.nan)
        if quick and len(rows) > _MANY_ROWS:
            found = np.vstack([_by_series(values) for values in _densities(few, group, rows)])
        rest = np.isnan(found[:, 0])
        if rest.any():
            found[rest] = np.vstack([*map(_by_smoothing, _densities(draws, group, rows[rest]))])
        parts.append(found)
    return np.vstack(parts)


def _densities(draws: Draws, group: str, rows: Index) -> Iterator[Array]:
    """log p(y | θ) in arrays of size (row, draw), for a few rows at a time to save memory."""
    count = math.prod(draws.size)
    for some in np.array_split(rows, -(-len(rows) // max(_CHUNK // count, 1))):
        yield draws.log_likelihood(group, some).reshape(len(some), count)


def _by_smoothing(values: Array) -> Array:
    """The columns of `_pointwise` by Pareto-smoothed importance sampling (PSIS).

    Weights of 1/p(y | θ) turn draws from the posterior into draws from the one without y. The
    largest weights are replaced by quantiles of a generalised Pareto distribution, whose shape
    is k.
    """
    log_weights, k = zip(*map(smoothed, -np.maximum(values, -1e300)), strict=True)
    kept = logsumexp(values, axis=1) - math.log(values.shape[1])
    return np.column_stack([logsumexp(np.array(log_weights) + values, axis=1), kept, k])


@np.errstate(all="ignore")
def _by_series(values: Array) -> Array:
    """The columns of `_pointwise` from the posterior cumulants κ of ℓ = log p(y | θ).

    Left out, the log density is −log E exp(−ℓ) ≈ κ₁ − κ₂/2 + κ₃/6. Kept in, it is log E exp(ℓ),
    which is greater by κ₂. To the second order this is WAIC. The series needs a small variance κ₂,
    so an influential row gets NaN. There is no Pareto k, and −inf stands in for it.
    """
    mean, variance = values.mean(axis=1), values.var(axis=1)
    skew = ((values - mean[:, None]) ** 2 * (values - mean[:, None])).mean(axis=1) / 6
    left_out = np.where(variance < _SMALL_VARIANCE, mean - variance / 2 + skew, np.nan)
    return np.column_stack([left_out, left_out + variance, np.full(len(mean), -np.inf)])


def _total(values: Array, counts: Array) -> tuple[float, float]:
    """The sum over n units, and its standard error, which is √n × their sample sd."""
    total, units = float(counts @ values), float(counts.sum())
    squares = counts @ (values - total / units) ** 2
    return total, math.sqrt(squares * units / (units - 1)) if units > 1 else math.nan
