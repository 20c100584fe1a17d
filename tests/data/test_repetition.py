import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from benchmarks import false_alarms as study
from gompertz_bayes.data.repetition import repeated
from tests.models import life_table, regression

LAW = study.WEAR


def test_a_life_table_keeps_its_exposure_and_has_as_many_deaths_as_lives_give():
    table = life_table()
    again = repeated(table, study.HUMAN, np.random.default_rng(1))
    assert np.array_equal(again.exposure, table.exposure)
    assert (abs(again.deaths - table.deaths) < 4 * np.sqrt(2 * table.deaths)).all()


def test_a_common_schedule_is_kept_and_filled_as_the_law_says():
    rng, checks = np.random.default_rng(1), np.array([0.2, 0.5, 1.0, 1.1])
    sample = study.inspected(gb.Gompertz(0, 1).rvs(5000, rng), checks)
    again = repeated(sample, LAW, rng)
    assert again.lower.tolist() == [0, *checks]
    assert again.upper.tolist() == [*checks, np.inf]
    assert stats.chisquare(again.counts, 5000 * np.diff([0, *LAW.cdf(checks), 1])).pvalue > 0.01


def test_a_unit_seen_once_is_seen_at_the_same_age():
    rng = np.random.default_rng(1)
    ages = rng.uniform(0.1, 2, 200)
    again = repeated(study.inspected(LAW.rvs(200, rng), ages[:, None]), LAW, rng)
    assert np.sort(np.where(again.lower, again.lower, again.upper)).tolist() == sorted(ages)


def test_repeats_of_each_units_own_visits_give_the_law_back():
    rng = np.random.default_rng(1)
    sample = study.visits(LAW.rvs(4000, rng), rng)
    again = repeated(sample, LAW, rng)
    assert again.failures == pytest.approx(sample.failures, rel=0.05)
    low, high = gb.mle(gb.Lifetimes(again))["shape"].interval(0.999)
    assert low < 1.5 < high


@pytest.mark.parametrize("design", [{}, {"r": 50}, {"time": 0.5}, {"removed": [1] * 100}], ids=str)
def test_units_that_differ_keep_their_order_and_their_design(design):
    sample = gb.simulate(LAW, 200, random_seed=1, **design)
    frail = np.arange(len(sample.counts)) < 20
    again = repeated(sample, gb.Gompertz(1.5, np.where(frail, 1e6, 0.4)), np.random.default_rng(1))
    assert len(again.times) == 200
    assert again.times[:20].max() < 1e-4 < np.median(again.times[20:])
    assert again.times.max() == 0.5 if "time" in design else again.failures == sample.failures


def test_a_regression_predicts_data_for_its_own_covariates():
    model = regression("ovarian", "age")
    repeats = [data["all"] for data in gb.fit(model, random_seed=1).posterior_predictive(200, 1)]
    failed = np.mean([each.events for each in repeats], axis=0)
    assert failed.sum() == pytest.approx(12, abs=1.5)
    assert stats.spearmanr(failed, model.data["age"]).statistic > 0.7
