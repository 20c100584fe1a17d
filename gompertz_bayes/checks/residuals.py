"""The test of fit for any model and any records: failures observed less failures expected.

These are martingale residuals, cumulated over age. Their sum U(a) up to the age a is the score for
a factor on the hazard before a. So the sums at several ages, and the score s of the parameters, are
jointly close to normal, with a covariance that the data give.

Fitting the parameters removes the part of U that s predicts, and leaves U − B·I⁻¹·s, where B is
the covariance of U with s, and I is the information. A replicate is therefore one normal draw of
(U, s), put through that formula. It needs no simulated data and no new fit. This is the method of
Lin, Wei and Ying for the Cox model, here for a parametric one.

The rows are split into *parts*: the groups, or in a regression the levels of fitted risk.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from gompertz_bayes.checks.calibration import (
    AD,
    Replicated,
    combined,
    restricted,
    shapes_estimated,
)
from gompertz_bayes.checks.scores import Fit, ScoredRows
from gompertz_bayes.model import Model
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.notes.of_life_tables import stray_deaths

# Residuals are summed up to the ages by which these shares of the failures have come.
_SHARES = np.arange(1, 20) / 20
# A group with fewer failures enters the overall statistic only through the sum of all groups.
_ENOUGH = 10
# In the test of a common shape, a group needs this many failures to be fitted on its own. The
# second number is for a law with a third parameter.
_ENOUGH_FOR_A_SHAPE, _ENOUGH_FOR_MORE = 3, 20
# Units with covariates are split by their fitted risk, into parts of at least so many failures.
_RISKS = {2: ["lower risk", "higher risk"], 3: ["low risk", "middle risk", "high risk"]}
_FAILURES_IN_A_PART = 25
# If a part's mean distance over the replicates is below this, the model is saturated: it could fit
# any such data exactly, and there is nothing to test.
_SATURATED = 1e-3
# Pearson's statistic is summed over the bands that expect at least this many deaths. A p-value
# below the second number counts as overdispersion.
_ENOUGH_DEATHS, _DISPERSION_LEVEL = 3.0, 0.02
# With fewer degrees of freedom Pearson's test is skipped, since the sums already see each band.
_FEWEST_BANDS = 15
# How often an overdispersed life table is refitted with new weights.
_REWEIGHTINGS = 3


class _Part(NamedTuple):
    """Some rows' sums of residuals.

    Attributes:
        sums: U, the failures observed less those expected, up to each of the ages.
        slopes: B, of size (age, coordinate). It is also how fast U falls as a coordinate rises.
        root: A matrix L such that L·Lᵀ is the joint covariance of U and of these rows' score.
        failures: The variance of the sum over all ages: for exact times, the number of failures.
    """

    sums: Array
    slopes: Array
    root: Array
    failures: float


class _Pearson(NamedTuple):
    """Pearson's test over the bands of life tables. With too few, its p-value is NaN."""

    statistic: float
    bands: int
    freedom: float
    pvalue: float


class Residuals(Replicated):
    """The test of fit by failures observed less failures expected, for a model without pooling."""

    def __init__(self, model: Model, units: ScoredRows, rng: np.random.Generator) -> None:
        self._model, self._units, self._rng = model, units, rng
        self.names = list(model.terms.samples)
        self._fits = [_fit(model, units)] if model.common_shape else [*map(self._own, self.names)]
        self.tests_shape = model.common_shape and shapes_estimated(model)
        self._parts = list(map(_parts, self._fits))
        self._failures = np.array([part.failures for parts in self._parts for part in parts])
        self._totals = np.append(self._failures.sum(), self._failures)
        # The first column of the distances is for all parts together. It is reported only for a
        # regression that was split by risk, where it stands for the whole sample.
        self._split = len(self._failures) > len(self.names)
        self.names += _RISKS[len(self._failures)] if self._split else []
        observed = [
            _unabsorbed(fit, parts, np.array([p.sums for p in parts]).T, fit.scores.total)
            for fit, parts in zip(self._fits, self._parts, strict=True)
        ]
        self._distances = self._measure(np.hstack(observed)[None])
        # Pearson's test and that of the shape have chi-squared p-values. Those are uniform if the
        # model holds, so their replicates are uniform draws.
        self._uniform = np.empty((2, 0))

    def _own(self, name: str, weighted: ScoredRows | None = None) -> Fit:
        """The fit of one group alone.

        Overdispersed bands keep the weights that they have in `weighted`, if that is given, so
        that two fits can be compared. Otherwise the weights are estimated afresh.
        """
        terms, units = self._model.terms, weighted or self._units
        units = units[np.flatnonzero(units.group == terms.position(name))]
        alone = restricted(self._model, {name: terms.samples[name]}, True)
        return (Fit if weighted else _fit)(alone, replace(units, group=0 * units.group))

    def _measure(self, sums: Array) -> Array:
        """The three distances, for all parts together and then for each.

        `sums` has size (replicate, age, part). With r failures in a part, of which the share p
        come before each age, Kolmogorov-Smirnov is max |U|/r, Cramér-von Mises is the mean of
        U²/r over the ages, and Anderson-Darling is the mean of U²/(r·p·(1 − p)).
        """
        sums = np.concatenate([sums.sum(axis=2, keepdims=True), sums], axis=2)
        squares = np.clip(sums, -1e50, 1e50) ** 2 / np.maximum(self._totals, 1e-9)
        weighted = squares / (_SHARES * (1 - _SHARES))[:, None]
        ks = np.sqrt(squares.max(axis=1) / np.maximum(self._totals, 1.0))
        return np.stack([ks, squares.mean(axis=1), weighted.mean(axis=1)], axis=2)

    def extend(self, count: int) -> None:
        drawn = []
        for fit, parts in zip(self._fits, self._parts, strict=True):
            sums, score = [], np.zeros((count, len(fit.scores.total)))
            for part in parts:
                joint = self._rng.standard_normal((count, part.root.shape[1])) @ part.root.T
                sums.append(joint[:, : len(_SHARES)])
                score += joint[:, len(_SHARES) :]
            drawn.append(_widening(fit) * _unabsorbed(fit, parts, np.stack(sums, axis=2), score))
        found = self._measure(np.concatenate(drawn, axis=2))
        self._distances = np.concatenate([self._distances, found])
        self._uniform = np.hstack([self._uniform, self._rng.random((2, count))])

    @property
    def _known(self) -> Array:
        """The distances, with NaN for the parts that have nothing to test."""
        free = self._distances[1:, :, AD].sum(axis=0) >= _SATURATED * (len(self._distances) - 1)
        return np.where((free & (self._totals > 0))[:, None], self._distances, np.nan)

    @property
    def statistics(self) -> Array:  # type: ignore[override]
        return self._known[:, 0 if self._split else 1 :]

    def law_statistic(self) -> Array:
        each = self._known[:, :, AD]
        large = np.append(True, (self._failures >= _ENOUGH) & (len(self._failures) > 1))
        used = large & ~np.isnan(each[0])
        if not used.any():
            return each[:, 0]
        values = combined(each[:, used])
        if self._model.terms.overdispersed or np.isnan(p := _pearson(self._fits).pvalue):
            return values
        # The statistic is the smaller of the two tests' p-values, negated so that larger is worse.
        shares = 1 - np.sort(values).searchsorted(values) / len(values)
        return -np.minimum(shares, np.append(p, self._uniform[0]))

    @property
    def overdispersion(self) -> str:
        statistic, bands, _, p = _pearson(self._fits)
        strays = p < _DISPERSION_LEVEL and not self._model.terms.overdispersed
        return stray_deaths(statistic, bands) if strays else ""

    @cached_property
    def _shape_pvalue(self) -> float:
        """The chi-squared p-value of the likelihood-ratio test of separate shapes against one.

        Only groups with enough failures are refitted. The degrees of freedom are the parameters
        of their own fits, other than their rates, less their share of those of the common fit.
        """
        (common,), names = self._fits, self.names
        rows, law = common.at()
        with np.errstate(all="ignore"):
            shared = np.bincount(
                common.units.group, (rows.counts * rows.log_likelihood(law))[:, 0], len(names)
            )
        enough = _ENOUGH_FOR_MORE if FAMILIES[self._model.law].extras else _ENOUGH_FOR_A_SHAPE
        large = np.flatnonzero(self._failures > enough - 0.5)
        own = [self._own(names[i], common.units) for i in large]
        ratios = 2 * (np.array([fit.log_likelihood for fit in own]) - shared[large])
        part = self._failures[large].sum() / self._failures.sum()
        each = common.parameters - len(names)
        freedom = sum(max(fit.parameters - 1, each) for fit in own) - part * each
        if len(large) < 2 or freedom < 0.5:
            return np.nan
        # Scatter beyond chance inflates the ratio as it does Pearson's statistic.
        if (scatter := _pearson(own)).pvalue < _DISPERSION_LEVEL:
            ratios *= scatter.freedom / scatter.statistic
        # Bartlett's correction: with r failures, the ratio for a shape has a mean near 1 + 2/r.
        return float(chdtrc(freedom, max((ratios / (1 + 2 / self._failures[large])).sum(), 0.0)))

    def shape_statistic(self) -> Array:
        return -np.append(self._shape_pvalue, self._uniform[1])


def _fit(model: Model, units: ScoredRows) -> Fit:
    """The fit by maximum likelihood; for overdispersed deaths, by iterated reweighting."""
    fit = Fit(model, units)
    for _ in range(_REWEIGHTINGS * model.terms.overdispersed):
        fit = Fit(model, fit.downweighted())
    return fit


def _pearson(fits: list[Fit]) -> _Pearson:
    """X² = Σ (deaths − μ)²/μ, against a scaled chi-squared law (Satterthwaite's approximation).

    A band with μ expected deaths and leverage h adds 1 − h to the mean of X², and about
    (1 − h)·(2 + (1 − h)/μ) to its variance.
    """
    statistic = variance = freedom = 0.0
    bands = 0
    for fit in fits:
        gain, weight, slopes, _ = fit.scores
        used = (fit.units.records.band > 0) & (weight >= _ENOUGH_DEATHS)
        leverage = weight[used] * np.vecdot(slopes[used], fit.scores.step(slopes[used].T).T)
        statistic += (gain[used] ** 2 / weight[used]).sum()
        freedom += (1 - leverage).sum()
        variance += (1 - leverage) @ (2 + (1 - leverage) / weight[used])
        bands += int(used.sum())
    if freedom < _FEWEST_BANDS:
        return _Pearson(statistic, bands, freedom, np.nan)
    scale = variance / (2 * freedom)
    return _Pearson(statistic, bands, freedom, float(chdtrc(freedom / scale, statistic / scale)))


def _unabsorbed(fit: Fit, parts: list[_Part], sums: Array, score: Array) -> Array:
    """U − B·I⁻¹·s: what a fit would leave of sums of size (..., age, part), given the score."""
    slopes = np.stack([part.slopes for part in parts], axis=1)
    return sums - np.tensordot(fit.scores.step(score.T), slopes, (0, 2))


def _widening(fit: Fit) -> float:
    """The factor √(r/(r − m)), at most 2, by which the replicates' sd is raised.

    It corrects for degrees of freedom, as n/(n − m) does in least squares. A variance that is
    estimated from r failures is too small by about one failure for each of m coefficients. For
    failures in intervals, whose weights depend on the fit, m counts every parameter.
    """
    weight, units = fit.scores.weight, fit.units
    coefficients, failures = sum(x.shape[1] for x in units.covariates.values()), weight.sum() + 1e-9
    within = weight[units.records.width > 0].sum() / failures
    lost = coefficients + within * max(fit.parameters - coefficients, 0.0)
    return max(1 - lost / failures, 0.25) ** -0.5


def _strata(fit: Fit) -> list[Index]:
    """The rows of each part. Without covariates the parts are the groups.

    In a regression, rows are ranked by their fitted cumulative hazard at the mean age of failure,
    and cut into up to three parts with about equal numbers of failures.
    """
    units, weight = fit.units, fit.scores.weight
    label, count = units.group, fit.groups
    parts = min(max(_RISKS), int(weight.sum() // _FAILURES_IN_A_PART))
    if units.covariates and parts > 1:
        age = np.average(units.records.last + units.records.band / 2, weights=weight)
        risks, which = np.unique(fit.whole()[1].log_cumulative_hazard(age), return_inverse=True)
        failures = np.bincount(which.ravel(), weight, len(risks))
        share = (failures.cumsum() - failures / 2) / failures.sum()
        levels, label = np.unique(np.minimum(share * parts // 1, parts - 1), return_inverse=True)
        label, count = label[which.ravel()], len(levels)
    return [np.flatnonzero(label == each) for each in range(count)]


def _parts(fit: Fit) -> list[_Part]:
    """Each part's sums, up to the quantiles `_SHARES` of its ages of failure.

    To find those ages, a failure in an interval or a band is placed at its fitted median there.
    """
    (table, law), weight, strata = fit.at(), fit.scores.weight, _strata(fit)
    span, later = table.width + table.band, law.remaining(table.last)
    middle = (table.last + np.fmin(later.ppf(later.cdf(span) / 2), span))[:, 0]

    def ages(rows: Index) -> Array:
        return np.quantile(middle[rows], _SHARES, weights=weight[rows], method="inverted_cdf")

    # A sum that ends at one of its own failures is biased upwards. That matters in small parts, and
    # the biases of many would add up in the total. So small parts share the ages of all of them.
    small = [weight[rows].sum() < _ENOUGH * len(strata) for rows in strata]
    lump = np.concatenate(
        [rows[: len(rows) * few] for rows, few in zip(strata, small, strict=True)]
    )
    shared = ages(lump) if weight[lump].any() else np.zeros(len(_SHARES))
    return [
        _part(fit, rows, shared if few else ages(rows))
        for rows, few in zip(strata, small, strict=True)
    ]


def _part(fit: Fit, rows: Index, ages: Array) -> _Part:
    """The sums of these rows up to each age, and their covariance with each other and the score."""
    table, law = fit.at(rows=rows)
    gain, weight, slopes = (each[rows] for each in fit.scores[:3])
    if not weight.any():
        size = len(_SHARES), slopes.shape[1]
        return _Part(0 * _SHARES, np.zeros(size), np.zeros((sum(size), 0)), 0.0)
    span, later, earlier = (
        table.width + table.band,
        law.remaining(table.last),
        law.remaining(table.entry),
    )
    # The share of each row's intensity that lies before each age.
    whole = np.maximum(later.cumulative_hazard(span), 1e-300)
    with np.errstate(invalid="ignore"):
        within = later.cumulative_hazard(np.minimum(ages - table.last, span)) / whole
    before = np.where(span > 0, np.nan_to_num(within), table.last <= ages)
    expected = earlier.cumulative_hazard(np.minimum(ages, table.last) - table.entry)
    both = np.hstack([before, slopes])[weight > 0]
    covariance = (both.T * weight[weight > 0]) @ both
    sizes, axes = np.linalg.eigh(covariance)
    kept = sizes > 1e-13 * sizes[-1]
    return _Part(
        gain @ before - table.counts[:, 0] @ expected,
        covariance[: len(_SHARES), len(_SHARES) :],
        axes[:, kept] * np.sqrt(sizes[kept]),
        float(weight.sum()),
    )
