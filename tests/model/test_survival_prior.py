"""Outside knowledge of survival, as a prior or as counts."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gompertz_bayes as gb
from tests.support import EXAMPLES

ARMS = gb.read_samples(EXAMPLES / "colon.csv", group="arm")
EARLY = ARMS["control"].censor(time=3)
GAMMA = stats.gamma(40, scale=1 / 45)
PRIOR = gb.SurvivalPrior(8, *np.exp(-GAMMA.ppf([0.975, 0.025])))


def test_the_posterior_is_that_of_a_dense_grid():
    alone = gb.fit(gb.Lifetimes(EARLY, shape=gb.Flat())).survival(8)
    informed = gb.fit(gb.Lifetimes(EARLY, shape=gb.Flat(), rate=PRIOR)).survival(8)
    assert (alone.mean, informed.mean) == pytest.approx((0.075687, 0.346306), abs=1e-6)
    assert informed.interval(kind="eti") == pytest.approx((0.2577, 0.4384), abs=2e-4)


def test_a_weibull_posterior_is_that_of_a_grid_over_the_shape_and_the_cumulative_hazard():
    shape, gathered = np.meshgrid(np.linspace(0.5, 2.5, 801), np.linspace(0.3, 2.5, 801))
    times, failed = EARLY.times / 8, EARLY.events
    exposure = (times[:, None] ** shape[0]).sum(axis=0)
    logs = failed.sum() * np.log(shape * gathered) + shape * np.log(times[failed]).sum()
    logs += GAMMA.logpdf(gathered) - gathered * exposure + stats.norm(1, 1).logpdf(shape)
    expected = np.average(np.exp(-gathered), weights=np.exp(logs - logs.max()))
    post = gb.fit(gb.Lifetimes(EARLY, shape=gb.Normal(1, 1), rate=PRIOR, law="weibull"))
    assert post.survival(8).mean == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("law", ["gompertz", "weibull"])
def test_a_group_with_next_to_no_data_keeps_the_stated_range(law):
    samples = {"old": ARMS["control"], "new": gb.Sample([1e-9], [0], unit="years")}
    rates = {"old": gb.Jeffreys(), "new": gb.SurvivalPrior(5, 0.6, 0.9, prob=0.8)}
    post = gb.fit(gb.Lifetimes(samples, rate=rates, law=law))
    assert post.survival(5, "new").interval(0.8, "eti") == pytest.approx((0.6, 0.9), abs=1e-6)


@pytest.mark.parametrize("method", ["monte_carlo", "gibbs", "metropolis"])
def test_the_samplers_agree_with_the_exact_posterior(method):
    model = gb.Lifetimes(EARLY, rate=PRIOR)
    drawn = gb.fit(model, method, random_seed=1).survival(8)
    assert drawn.mean == pytest.approx(gb.fit(model).survival(8).mean, abs=4 * drawn.mcse)


def test_only_a_prior_that_the_data_contradict_is_said_to_conflict():
    def conflicts(lower, upper):
        post = gb.fit(gb.Lifetimes(ARMS["control"], rate=gb.SurvivalPrior(5, lower, upper)))
        return any("conflict" in note for note in post.survival(5).notes)

    assert conflicts(0.85, 0.95)
    assert not conflicts(0.4, 0.7)


def test_the_prior_and_the_unit_are_saved(tmp_path):
    post = gb.fit(gb.Lifetimes(EARLY, rate=PRIOR))
    post.save(tmp_path / "fit.nc")
    loaded = gb.load(tmp_path / "fit.nc")
    assert loaded.model == post.model
    life = [each.mean_life(discount=0.035) for each in (post, loaded)]
    assert (life[0].median, life[0].notes) == (life[1].median, life[1].notes)


def test_a_law_without_a_conjugate_rate_is_refused():
    with pytest.raises(gb.GompertzError):
        gb.fit(gb.Lifetimes(EARLY, rate=PRIOR, law="lognormal"))


def test_outside_counts_enter_as_late_entrants():
    trial = pd.read_csv(EXAMPLES / "gbsg.csv").query("arm == 'none'")
    counts = pd.read_csv(EXAMPLES / "rotterdam-counts.csv")
    start, stop = counts["start"], counts["stop"]
    sample = gb.Sample.intervals(
        lower=[*trial["years"], *start, *stop],
        upper=[*trial["years"].where(trial["event"] == 1), *stop, *stop * np.nan],
        entry=[*trial["years"] * 0, *start, *start],
        counts=[*[1] * len(trial), *counts["at_risk"] - counts["survivors"], *counts["survivors"]],
    )
    found = gb.fit(gb.Lifetimes(sample, shape=gb.Flat()), random_seed=1).survival(15)
    assert found.mean == pytest.approx(0.156092, abs=4 * found.mcse)
