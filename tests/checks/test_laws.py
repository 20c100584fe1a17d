"""Answers with no law, and under each."""

from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gompertz_bayes as gb
from tests.support import EXAMPLES

STEEL = gb.StressStrength(**gb.datasets.steel())
LAWS = {"gompertz", "makeham", "frailty", "weibull", "lognormal", "loglogistic"}


def free(strength, stress):
    return gb.nonparametric(gb.StressStrength(strength, stress), random_seed=1)


def close(marginal, mean):
    return abs(marginal.mean - mean) < 4 * marginal.mcse


def test_the_steel_data_have_the_mean_of_mann_and_whitney():
    assert close(gb.nonparametric(STEEL, random_seed=1)["R"], 0.42625)


def test_complete_data_have_the_posterior_of_dirichlet_weights():
    x, y, rng = np.array([2, 3, 3, 6, 9]), np.array([1, 3, 4, 7]), np.random.default_rng(2)
    first, second = (rng.dirichlet(np.ones(len(each)), 20_000) for each in (x, y))
    expected = ((first @ (np.sign(x[:, None] - y) + 1) / 2) * second).sum(axis=1)
    answers = free(gb.Sample(x), gb.Sample(y))
    assert stats.ks_2samp(answers["R"].draws(), expected).pvalue > 0.01
    gain = answers.mean_life("strength") - answers.restricted_mean(5, "stress")
    assert stats.ks_2samp(gain.draws(), first @ x - second @ np.minimum(y, 5)).pvalue > 0.01
    medians = x[(first.cumsum(axis=1) < 0.5).sum(axis=1)]
    chances = answers.quantile(0.5, "strength").cdf(x)
    assert chances == pytest.approx((medians[:, None] <= x).mean(axis=0), abs=0.02)


def test_many_units_have_the_mean_and_the_sd_of_delong():
    rng = np.random.default_rng(3)
    x, y = rng.normal(11.5, 1, 3000), rng.normal(10, 1, 2000)
    wins, answers = x[:, None] > y, free(gb.Sample(x), gb.Sample(y))
    sd = np.hypot(stats.sem(wins.mean(axis=1)), stats.sem(wins.mean(axis=0)))
    assert close(answers["R"], wins.mean())
    assert answers["R"].sd == pytest.approx(sd, rel=0.03)
    assert close(answers.mean_life("stress"), y.mean())
    assert answers.mean_life("stress").sd == pytest.approx(stats.sem(y), rel=0.03)
    ranks = stats.binom(1999, 0.1).ppf([0.1, 0.9])
    found = np.sort(y).searchsorted(answers.quantile(0.1, "stress").interval(0.8, "eti"))
    assert found == pytest.approx(ranks, abs=2)


def test_censored_survival_has_the_mean_of_kaplan_and_meier():
    treated = gb.read_samples(EXAMPLES / "leukaemia.csv")["6-MP"]
    curve = stats.ecdf(stats.CensoredData.right_censored(treated.times, ~treated.events)).sf
    answers = gb.nonparametric(gb.Lifetimes(treated), random_seed=1)
    assert close(answers.survival(16), curve.evaluate(16))
    with pytest.raises(gb.DataError, match="only from age 0 to 35"):
        answers.survival(40)


def test_censoring_and_late_entry_narrow_the_pairs_that_r_is_for():
    rng, samples = np.random.default_rng(4), []
    for rate in (1.0, 3.0):
        entry = rng.uniform(0.2, 0.5, 4000)
        lives = entry + rng.exponential(1 / rate, 4000)
        samples.append(gb.Sample(np.minimum(lives, 0.8), lives < 0.8, entry))
    r = free(*samples)["R"]
    assert abs(r.median - 0.75) < 3 * r.sd < 0.1
    assert ["reached age 0.2" in r.notes[0], "by age 0.8" in r.notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("strength", "message"),
    [
        (gb.Sample([7, 8, 9]), "do not overlap"),
        (gb.Sample([2, 8], [0, 0]), "do not overlap"),
        (gb.Sample([1, 2, 5, 6], entry=[0, 0, 4, 4]), "before others entered"),
        (gb.Sample.intervals([1, 2], [2, 5]), "time of each failure"),
    ],
)
def test_data_that_give_no_interval_are_refused(strength, message):
    with pytest.raises(gb.DataError, match=message):
        free(strength, gb.Sample([1, 2, 3]))["R"]


@cache
def of_steel():
    return gb.law_sensitivity(STEEL, of="R", random_seed=1)


def test_the_steel_r_hardly_depends_on_the_law():
    result = of_steel()
    assert result.verdict.startswith("R hardly depends on the law")
    table = result.table
    assert set(table.index) == {*LAWS, "model-free"}
    assert table.loc[["gompertz", "weibull"], "eti_low"].tolist() == pytest.approx(
        [0.2988812, 0.2967], abs=5e-5
    )
    assert table.index[0] == result.best == "lognormal"


def test_the_scores_of_many_units_are_those_of_compare():
    sample = gb.Sample(np.random.default_rng(5).weibull(3, 150))
    result = gb.law_sensitivity(gb.Lifetimes(sample), random_seed=1)
    expected = gb.compare(result.posteriors).table["elpd"]
    assert result.table["elpd"].dropna().to_dict() == pytest.approx(expected.to_dict(), abs=0.5)


def test_the_b10_life_of_log_normal_units_depends_on_the_law():
    truth = stats.lognorm(0.6, scale=2e5)
    sample = gb.Sample(truth.ppf((np.arange(60) + 0.5) / 60))
    result = gb.law_sensitivity(gb.Lifetimes(sample), random_seed=1)
    assert result.verdict.startswith("quantile(0.1) depends on the law")
    table = result.table
    held = (table["eti_low"] < truth.ppf(0.1)) & (truth.ppf(0.1) < table["eti_high"])
    assert held[["gompertz", "lognormal", "model-free"]].tolist() == [False, True, True]


def test_a_law_that_cannot_answer_is_left_out_with_the_reason():
    result = gb.law_sensitivity(STEEL, of=lambda post: post.hazard_ratio("stress", "strength"))
    assert set(result.table.index) == {"gompertz", "makeham", "weibull"}
    assert sum("left out" in note for note in result.notes) == 4


def test_a_regression_is_asked_under_every_law():
    rows = pd.read_csv(EXAMPLES / "motors.csv")
    model = gb.Regression(gb.Sample(rows["time"], rows["event"]), "temp", rows)
    result = gb.law_sensitivity(model, of=lambda p: p.survival(3000, {"temp": 170}), random_seed=1)
    assert set(result.table.index) == {*LAWS, "model-free"}
    # Two of the ten motors at that temperature had failed.
    assert result.table.loc["model-free", "mean"] == pytest.approx(0.8, abs=0.005)


def test_a_parameter_is_not_compared_across_laws():
    with pytest.raises(gb.GompertzError, match="means something else"):
        gb.law_sensitivity(STEEL, of="shape")


def test_the_plot_has_a_row_for_each_law_and_marks_the_models_own():
    ax = gb.plots.sensitivity(of_steel())
    labels = [each.get_text() for each in ax.get_yticklabels()]
    assert (len(labels), labels[0], labels[-1]) == (7, "lognormal (best)", "model-free")
    assert ax.lines[-1].get_xdata()[0] == pytest.approx(gb.fit(STEEL)["R"].median)
    plt.close(ax.figure)
