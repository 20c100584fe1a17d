import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.data.nonparametric import failure_rates, kaplan_meier, steady_age
from gompertz_bayes.plots._curves import thinned
from tests.support import example


def test_kaplan_meier_is_scipys_under_right_censoring():
    sample = example("leukaemia")["6-MP"]
    ages, survival = kaplan_meier(sample)
    expected = stats.ecdf(stats.CensoredData.right_censored(sample.times, ~sample.events)).sf
    np.testing.assert_allclose(survival, expected.evaluate(ages), 1e-14)


@pytest.mark.parametrize("start", [0.0, 3.0])
@pytest.mark.parametrize("seed", range(5))
def test_kaplan_meier_is_its_definition_with_late_entry_counts_and_ties(seed, start):
    rng = np.random.default_rng(seed)
    entry = rng.integers(0, 5, 40)
    columns = entry + rng.integers(1, 6, 40), rng.random(40) < 0.6, entry
    counts = rng.integers(0, 4, 40)
    times, events, entry = (column.repeat(counts) for column in columns)
    ages = np.unique(times[events & (times > start)])
    factors = [1 - sum(events & (times == t)) / sum((entry < t) & (t <= times)) for t in ages]
    found = kaplan_meier(gb.Sample(*columns, counts), start)
    np.testing.assert_allclose(found, [ages, np.cumprod(factors)], 1e-14)


def test_a_failure_at_time_zero_is_a_step():
    np.testing.assert_allclose(kaplan_meier(gb.Sample([0.0, 1.0])), [[0, 1], [0.5, 0]])


def test_the_curve_starts_after_the_ages_at_which_channings_men_ran_out():
    men = example("channing")["Male"]
    assert kaplan_meier(men).survival[1] == 0
    assert kaplan_meier(men, steady_age(men)).survival.min() > 0
    assert steady_age(gb.Sample([1.0, 2.0])) == 0


def test_observed_rates_are_failures_over_time_at_risk():
    sample = gb.Sample([1, 2, 4, 6, 8], [1, 1, 1, 1, 0], [0, 0, 1, 3, 0], [1, 1, 1, 1, 2])
    edges, rates = failure_rates(sample, 0.0, 8.0)
    assert edges.tolist() == [0, 2, 8]
    assert rates.tolist() == pytest.approx([2 / (1 + 2 + 1 + 4), 2 / (2 + 3 + 12)])


def test_thinning_moves_a_curve_by_less_than_one_cell():
    ages, survival = kaplan_meier(gb.Sample(np.random.default_rng(1).lognormal(size=50_000)))
    kept = thinned(1000, ages, survival)
    drawn = survival[kept][ages[kept].searchsorted(ages, "right") - 1]
    assert len(kept) <= 2002
    assert np.abs(drawn - survival).max() <= 0.001
