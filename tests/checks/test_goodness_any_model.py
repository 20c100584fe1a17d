"""The test of fit on rounded times, and on models and records beyond the conjugate ones."""

import numpy as np
import pytest

import gompertz_bayes as gb
from benchmarks import false_alarms as study
from gompertz_bayes.checks.calibration import pvalue
from gompertz_bayes.checks.checked import CheckedData, Limits
from gompertz_bayes.checks.scores import Fit
from gompertz_bayes.checks.screening import fit_warnings
from gompertz_bayes.note import About, about
from tests.models import inspected, life_table, regression


def law_pvalue(model, rng):
    test = CheckedData.of(model, Limits(), rng).test(rng)
    test.extend(99)
    return pvalue(test.law_statistic())


@pytest.mark.parametrize("design", study.TRUE)
def test_true_models_have_even_pvalues(design):
    rng = np.random.default_rng(1)
    found = np.array([law_pvalue(study.TRUE[design](rng), rng) for _ in range(12)])
    # Each bound holds for 999 in 1,000 sets of uniform p-values.
    assert 0.23 < found.mean() < 0.78
    assert (found <= 0.05).sum() <= 4


@pytest.mark.parametrize("design", study.WRONG)
def test_wrong_models_are_flagged(design):
    model = study.WRONG[design](np.random.default_rng(1))
    (warning,) = about(fit_warnings(model), About.MISFIT)
    assert warning.startswith(f"The data contradict the {model.family.title} law")


@pytest.mark.parametrize(
    "model",
    [
        regression("ovarian", "age + rx"),
        gb.Lifetimes(inspected()),
        gb.Makeham(life_table(study.ACCIDENTS)),
        gb.Makeham(gb.datasets.rats()),
    ],
    ids=["regression", "intervals", "life table", "on an edge"],
)
def test_scoring_reaches_the_maximum_that_newtons_method_finds(model):
    subject = CheckedData.of(model, Limits(), np.random.default_rng(1))
    found = Fit(subject.model, subject.units).log_likelihood
    assert found == pytest.approx(gb.mle(model).log_likelihood, abs=0.01)


def test_scatter_in_a_life_table_is_flagged_even_where_it_cancels_from_band_to_band():
    ages = np.arange(40, 90)
    expected = 1e5 * study.HUMAN.hazard(ages + 0.5)
    deaths = np.round(expected + 2.5 * (-1) ** ages * np.sqrt(expected))
    model = gb.Lifetimes(gb.Sample.life_table(ages, deaths, np.full(50, 1e5)))
    (warning,) = fit_warnings(model)
    assert f"chi-squared {50 * 2.5**2 // 10:.0f}" in warning
    found = gb.goodness_of_fit(model, random_seed=1)
    assert found.pvalue < 0.005
    assert "in 50 bands" in found.notes[0]


def test_scatter_in_life_tables_is_not_blamed_on_their_common_shape():
    rng = np.random.default_rng(1)
    tables = {i: study.cohort(study.HUMAN, 20_000, 1, rng, noise=0.3) for i in range(5)}
    (warning,) = fit_warnings(gb.Lifetimes(tables))
    assert "stray from the fit" in warning


def test_a_wrong_common_shape_is_told_from_a_wrong_law_in_inspections():
    rng = np.random.default_rng(1)
    laws = gb.Gompertz(0.2, 1), gb.Gompertz(4, 0.1)
    samples = [study.visits(law.rvs(150, rng), rng) for law in laws]
    (warning,) = fit_warnings(gb.StressStrength(*samples))
    assert warning.startswith("The data contradict a common shape")
    found = gb.goodness_of_fit(gb.StressStrength(*samples, common_shape=False), random_seed=1)
    assert found.common_shape_pvalue < 0.005
    assert found.pvalue > 0.05
    assert list(found.table.index.unique("group")) == ["strength", "stress"]


def test_a_regression_is_tested_as_a_whole_and_by_risk():
    found = gb.goodness_of_fit(study.regression(200, 2, np.random.default_rng(1)), random_seed=1)
    assert list(found.table.index.unique("group")) == [
        "all",
        "low risk",
        "middle risk",
        "high risk",
    ]
    assert found.table.notna().all(axis=None)


def test_the_test_runs_where_the_likelihood_has_no_maximum():
    found = gb.goodness_of_fit(regression("motors", "C(temp)"), random_seed=1)
    assert 0 < found.pvalue <= 1
    assert "has no AIC" in found.notes[-1]


def test_data_that_any_law_would_fit_have_no_pvalue():
    model = gb.Lifetimes(gb.Sample.intervals([0, 1, 2], [1, 2, np.inf], [10, 30, 20]))
    found = gb.goodness_of_fit(model, random_seed=1)
    assert np.isnan(found.pvalue)
    assert "too few distinct ages" in found.notes[0]
    assert about(fit_warnings(model), About.UNTESTED)


@pytest.mark.parametrize("design", ["months as decimal years, 200", "regression, own visits, 150"])
def test_counts_and_the_unit_of_time_change_nothing(design):
    model = study.TRUE[design](np.random.default_rng(1))
    (sample,) = model.samples.values()
    rows = np.tile(np.arange(len(sample.counts)), 2)
    if sample.is_exact:
        twice = gb.Lifetimes(sample.take(rows))
        counted = gb.Lifetimes(gb.Sample(1e6 * sample.times, counts=2 * sample.counts))
    else:
        x = {name: model.data[name] for name in model.data}
        twice = gb.Regression(sample.take(rows), model.formula, {k: x[k][rows] for k in x})
        scaled = gb.Sample.intervals(1e6 * sample.lower, 1e6 * sample.upper, 2 * sample.counts)
        counted = gb.Regression(scaled, model.formula, x)
    a, b = (gb.goodness_of_fit(m, replicates=19).table["statistic"] for m in (twice, counted))
    np.testing.assert_allclose(a, b, rtol=1e-3)


def test_a_large_regression_is_subsampled_and_says_so():
    model = study.regression(30_000, 1, np.random.default_rng(1), bend=0.5)
    warning, scope = fit_warnings(model)
    assert "with this formula" in warning
    assert "of the 30,000 units" in scope
