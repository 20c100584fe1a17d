import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

import gompertz_bayes as gb
from tests.support import example, stress_strength

QUESTIONS = {
    "survival": lambda post: post.survival(20, "strength", age=5),
    "hazard": lambda post: post.hazard(30, "stress"),
    "quantile": lambda post: post.quantile(0.7, "strength"),
    "mean life": lambda post: post.mean_life("stress"),
    "restricted mean": lambda post: post.restricted_mean(30, "strength"),
    "early restricted mean": lambda post: post.restricted_mean(1e-4, "strength"),
    "remaining life": lambda post: post.remaining_life(10, "stress"),
    "never fails": lambda post: post.never_fails("strength"),
    "doubling time": lambda post: post.doubling_time(),
    "hazard ratio": lambda post: post.hazard_ratio("stress", "strength"),
    "system": lambda post: post.system_reliability(2, 4),
    "further failures": lambda post: post.further_failures(10, "strength", random_seed=1),
}


@pytest.fixture(scope="module")
def exact():
    return gb.fit(stress_strength("leukaemia"))


@pytest.fixture(scope="module")
def sampled(exact):
    return gb.fit(exact.model, "monte_carlo", draws=25_000, random_seed=1)


@pytest.mark.parametrize("question", QUESTIONS)
def test_exact_and_sampled_predictions_agree(exact, sampled, question):
    truth, drawn = QUESTIONS[question](exact), QUESTIONS[question](sampled)
    points = np.append(truth.ppf([0.03, 0.3, 0.6, 0.9, 0.97]), 1e300)
    assert truth.mcse == 0
    # Four standard errors of a share in 100,000 draws.
    assert drawn.cdf(points) == approx(truth.cdf(points), abs=0.0064)
    assert np.isnan(truth.mean) == np.isnan(drawn.mean)
    assert not abs(drawn.mean - truth.mean) > 4 * drawn.mcse
    for marginal in (truth, drawn):
        low, high = marginal.interval(0.6)
        assert marginal.cdf(high) - marginal.cdf(np.nextafter(low, -1)) >= 0.6 - 1e-7


def test_a_quantile_and_survival_tell_the_same_story(exact):
    times = np.array([5.0, 30, 200, 1e5])
    expected = [each.cdf(0.3) for each in exact.survival(times, "strength")]
    assert exact.quantile(0.7, "strength").cdf(times) == approx(expected, abs=1e-8)


def test_a_possible_falling_hazard_makes_mean_lives_infinite_and_says_so(exact):
    life, falling = exact.mean_life("stress"), exact["shape"].cdf(0)
    assert life.cdf(1e300) == approx(1 - falling)
    assert life.interval(kind="eti")[1] == life.interval()[1] == np.inf
    assert np.isnan(life.mean)
    assert "never fail" in life.notes[-1]
    assert exact.never_fails("stress").cdf(0) == approx(1 - falling)
    assert exact.doubling_time().median == approx(np.log(2) / exact["shape"].median)


@pytest.mark.parametrize("failures", [1, 2, 3, 30])
def test_the_exponential_law_gives_an_inverse_gamma_mean_life(failures):
    life = gb.fit(gb.Lifetimes(gb.Sample([2.0], counts=[failures]), 0)).mean_life()
    law = stats.invgamma(failures, scale=2 * failures)
    assert life.ppf([0.025, 0.5, 0.975]) == approx(law.ppf([0.025, 0.5, 0.975]), rel=1e-7)
    expected = np.nan_to_num([law.mean(), law.std()], nan=np.nan, posinf=np.nan)
    assert [life.mean, life.sd] == approx(expected, rel=1e-6, nan_ok=True)


def test_certainties_are_points():
    rising, falling = (gb.fit(gb.Lifetimes(gb.datasets.rats(), shape)) for shape in (0.02, -0.02))
    assert rising.survival(0).interval() == (1, 1)
    assert rising.never_fails().mean == 0
    assert rising.further_failures(10).mean == 0
    assert falling.mean_life().median == falling.doubling_time().median == np.inf
    assert np.isnan(falling.mean_life().mean)


def test_a_tiny_survival_has_the_mean_of_the_closed_form():
    post = gb.fit(gb.Lifetimes(gb.Sample([1.0], counts=[50]), 0))
    assert post.survival(500).mean == approx(11.0**-50, rel=1e-9, abs=0)
    assert post.survival(1e-12).sd == approx(1e-12 / np.sqrt(50), rel=1e-6, abs=0)


def test_a_band_is_its_marginals(exact):
    band = exact.survival([0, 10, 50], "stress")
    one = exact.survival(10, "stress")
    assert (band[1].mean, band[1].median, band.sd[1]) == (one.mean, one.median, one.sd)
    assert band.summary().index.tolist() == band.at.tolist() == [0, 10, 50]
    assert "beyond age 23" in repr(band)


@pytest.mark.parametrize("name", ["rats", "leukaemia", "channing"])
@pytest.mark.parametrize("shape", [gb.Matching(), gb.Gamma(0.5, 10)])
def test_a_band_found_at_all_ages_at_once_has_the_values_of_each_ages_own_marginal(name, shape):
    post = gb.fit(gb.Lifetimes(example(name), shape))
    group, sample = next(iter(post.model.samples.items()))
    start = sample.times.min()
    band = post.survival(
        [0, *start + np.ptp(sample.times) * np.array([1e-9, 0.1, 0.5, 1, 3])], group, age=start
    )
    found = np.column_stack([band.mean, band.median, *band.interval(0.99, "eti")])
    alone = np.array([[each.mean, each.median, *each.interval(0.99, "eti")] for each in band])
    assert found == pytest.approx(alone, rel=1e-6, abs=1e-12)


def test_further_failures_under_a_known_shape_follow_the_closed_form():
    sample = gb.Sample.type2([1, 2, 3, 4], 10)
    count = gb.fit(gb.Lifetimes(sample, 0)).further_failures(5)
    rate = stats.gamma(4, scale=1 / 34)
    expected = [
        rate.expect(lambda x, k=k: stats.binom.pmf(k, 6, -np.expm1(-5 * x))) for k in range(7)
    ]
    assert count.pdf(np.arange(7)) == approx(expected, abs=1e-8)


def test_the_mean_of_further_failures_is_the_sum_of_the_chances(exact):
    sample = exact.model.samples["strength"]
    ages = sample.times[~sample.events]
    chances = [1 - exact.survival(age + 10, "strength", age=age).mean for age in ages]
    assert exact.further_failures(10, "strength").mean == approx(sum(chances), rel=1e-7)


def test_further_failures_in_a_large_fleet_are_simulated_and_say_so():
    rng = np.random.default_rng(0)
    lives, ages = gb.Gompertz(0.5, 0.1).rvs(6000, rng), rng.uniform(0, 4, 6000)
    sample = gb.Sample(np.minimum(lives, ages), lives < ages)
    count = gb.fit(gb.Lifetimes(sample), draws=1000).further_failures(1, random_seed=1)
    assert count.mean == approx(((lives >= ages) & (lives < ages + 1)).sum(), abs=4 * count.sd)
    assert 0 < count.mcse < count.sd
    assert "independent draws" in " ".join(count.notes)


def test_predictive_data_repeat_the_censoring_and_follow_the_posterior():
    sample = gb.datasets.rats().censor(r=20)
    post = gb.fit(gb.Lifetimes(sample))
    repeats = [data["all"] for data in post.posterior_predictive(400, random_seed=1)]
    assert {(each.units, each.failures) for each in repeats} == {(30, 20)}
    early = np.array([each.counts[each.times < 50].sum() / 30 for each in repeats])
    assert early.mean() == approx(1 - post.survival(50).mean, abs=4 * stats.sem(early))


def test_any_pair_of_groups_has_its_r():
    samples = example("leukaemia") | {"other": gb.Sample([3, 9, 14, 20])}
    post = gb.fit(gb.Lifetimes(samples, 0.03))
    pair = gb.fit(gb.StressStrength(samples["6-MP"], samples["other"], 0.03))
    assert post.reliability("6-MP", "other").interval() == approx(pair["R"].interval())
    odds = post.hazard_ratio("other", "6-MP").median
    assert odds / (1 + odds) == approx(pair["R"].median)


@pytest.mark.parametrize(("s", "k"), [(1, 1), (2, 3), (5, 5), (3, 40)])
@pytest.mark.parametrize("stress_shape", [0.5, 1.5])
def test_system_reliability_is_the_chance_that_enough_components_hold(s, k, stress_shape):
    # So many failures leave the rates all but known.
    strength, stress = gb.Sample([1.0], counts=[10**8]), gb.Sample([0.5], counts=[10**8])
    shapes = {"strength": 0.5, "stress": stress_shape}
    post = gb.fit(gb.StressStrength(strength, stress, shapes, common_shape=False), draws=50)
    first, second = (
        stats.gompertz(1 / np.expm1(c * t), scale=1 / c) for c, t in ((0.5, 1), (stress_shape, 0.5))
    )
    expected = integrate.quad(lambda y: special.bdtrc(s - 1, k, first.sf(y)) * second.pdf(y), 0, 9)[
        0
    ]
    found = post.system_reliability(s, k)
    assert found.mean == approx(expected, abs=1e-7 + 4 * found.mcse)


def test_a_ratio_that_changes_with_age_needs_an_age():
    post = gb.fit(stress_strength("leukaemia", common_shape=False), draws=4000)
    with pytest.raises(gb.GompertzError, match="Pass an age"):
        post.hazard_ratio("stress", "strength")
    ratio = post.hazard_ratio("stress", "strength", t=10)
    inverse = post.hazard(10, "strength").estimates()["estimate"]["WSELF"]
    assert ratio.mean == approx(post.hazard(10, "stress").mean / inverse, abs=4 * ratio.mcse)


@pytest.mark.parametrize(
    "ask",
    [
        lambda post: post.survival(-1, "stress"),
        lambda post: post.survival([1, np.nan], "stress"),
        lambda post: post.hazard("soon", "stress"),
        lambda post: post.quantile(10, "stress"),
        lambda post: post.mean_life("nobody"),
        lambda post: post.reliability("stress", "stress"),
        lambda post: post.system_reliability(3, 2),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(exact, ask):
    with pytest.raises(gb.GompertzError):
        ask(exact)
