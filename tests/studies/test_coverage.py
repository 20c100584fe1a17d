"""`gb.coverage`, against designs whose coverage is known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.model.repeats import repeated_samples, unit_by_unit, with_samples
from gompertz_bayes.studies.refits import true_parameters
from tests.support import EXAMPLES

LIVES = gb.Sample.type2([0.2, 0.5, 0.9, 1.4, 1.5, 2.6], 10)
EXPOSURE = LIVES.times @ LIVES.counts


def exponential(rate=None):
    return gb.Lifetimes(LIVES, shape=0.0, rate=rate)


def test_an_interval_that_is_exact_is_found_to_cover():
    check = gb.coverage(exponential(), of="rate", replicates=1000, random_seed=1)
    assert check.coverage == pytest.approx(0.95, abs=3 * check.mcse)
    assert check.mcse == pytest.approx(np.sqrt(0.95 * 0.05 / 1000), rel=0.2)
    assert check.too_high + check.too_low == pytest.approx(1 - check.coverage)
    assert "can be trusted" in check.verdict
    assert (check.failed, check.notes) == (0, [])


def test_calibration_undoes_a_prior_that_adds_failures():
    """Rate × exposure is Gamma(6) in a type II test, and the posterior takes it for Gamma(9)."""
    check = gb.coverage(exponential(gb.Gamma(3, 1e-9)), of="rate", replicates=2000, random_seed=1)
    low, high = stats.gamma(9).ppf([0.025, 0.975])
    assert check.too_high == pytest.approx(stats.gamma(6).cdf(low), abs=0.03)
    assert check.too_low == pytest.approx(stats.gamma(6).sf(high), abs=0.003)
    exact = stats.gamma(6, scale=1 / EXPOSURE)
    assert exact.cdf(check.interval()) == pytest.approx([0.025, 0.975], abs=0.011)
    assert exact.cdf(check.interval("lower")) == pytest.approx([0.05, 1], abs=0.015)
    assert exact.cdf(check.interval("upper")) == pytest.approx([0, 0.95], abs=0.015)
    assert "too seldom, so use the calibrated interval" in check.verdict


def motors(**options):
    data = pd.read_csv(EXAMPLES / "motors.csv")
    return gb.Regression(gb.Sample(data["time"], data["event"]), "temp", data, **options)


def test_workers_change_nothing():
    def b10(post):
        return post.quantile(0.1, {"temp": 170})

    one, two = (
        gb.coverage(motors(), of=b10, replicates=20, workers=n, random_seed=1) for n in (1, 2)
    )
    assert repr(one) == repr(two)
    assert one.interval() == two.interval()
    assert "Use at least 200 repeats" in " ".join(one.notes)


def test_refits_that_fail_are_counted_with_their_reason():
    model = gb.Lifetimes(gb.Sample([1, 2, 4, 5], [1, 1, 1, 0], counts=[1, 1, 1, 30]))
    check = gb.coverage(model, of=lambda post: post.survival(3), replicates=100, random_seed=1)
    assert 10 < check.failed < 80
    assert check.notes[0].startswith(f"{check.failed} of the 100 repeats could not be fitted")


def test_a_truth_beyond_every_refit_is_said_to_be_past_calibration():
    check = gb.coverage(exponential(gb.Gamma(300, 1e-9)), of="rate", replicates=20, random_seed=1)
    assert check.coverage == 0
    assert "reaches past what the repeats can show" in " ".join(check.notes)


def models():
    counted = gb.Sample([1, 2, 3, 4, 2, 3, 5, 5], [1, 1, 1, 0] * 2, counts=[2, 3, 1, 4, 1, 2, 3, 6])
    arm = {"arm": ["a"] * 4 + ["b"] * 4}
    ages, eyes = np.arange(60, 90, 5), pd.read_csv(EXAMPLES / "retinopathy.csv").head(60)
    table = gb.Sample.life_table(ages, [20, 30, 55, 80, 110, 120], [2e3] * 4 + [1500, 1e3])
    eyes_sample = gb.Sample(eyes["years"], eyes["event"])
    return {
        "counts": (gb.Regression(counted, "arm", arm, law="weibull"), "beta[arm[T.b]]"),
        "no coefficient": (gb.Regression(counted, "1", arm), "shape"),
        "table": (gb.Lifetimes(table), "shape"),
        "inspections": (
            gb.Lifetimes(gb.Sample.intervals([0, 1, 2, 3], [1, 2, 3, np.inf], [3, 6, 8, 5])),
            "shape",
        ),
        "cutoff": (gb.Lifetimes(gb.Sample(np.linspace(1, 5, 30), cutoff=np.full(30, 6))), "shape"),
        "clusters": (gb.Regression(eyes_sample, "treated", eyes, pool="patient"), "beta[treated]"),
        "frailty": (gb.Frailty(gb.datasets.rats()), lambda post: post.survival(100)),
    }


@pytest.mark.parametrize("name", models())
def test_every_kind_of_model_can_be_checked(name):
    model, question = models()[name]
    check = gb.coverage(model, of=question, replicates=20, random_seed=1)
    assert check.failed == 0
    assert check.coverage >= 0.75


def test_a_repeat_is_the_model_that_a_user_would_build_from_its_data():
    model, rng = models()["counts"][0], np.random.default_rng(1)
    truth = true_parameters(gb.fit(model, random_seed=1), 1, rng)
    units = unit_by_unit(model)
    samples = repeated_samples(units, {k: v[:, 0, 0] for k, v in truth.parameters.items()}, rng)
    built = gb.Regression(samples["all"], "arm", {"arm": ["a"] * 10 + ["b"] * 12}, law="weibull")
    repeat = with_samples(units, samples)
    assert repeat == built
    assert gb.fit(repeat, random_seed=1).summary().equals(gb.fit(built, random_seed=1).summary())


def test_pooled_groups_are_drawn_anew_with_the_fitted_spread():
    post = gb.fit(models()["clusters"][0], random_seed=1)
    truth = true_parameters(post, 500, np.random.default_rng(1)).parameters
    assert truth["log_rate"].std(axis=2).mean() == pytest.approx(post["spread"].median, rel=0.03)


@pytest.mark.parametrize(
    ("model", "question", "reason"),
    [
        (exponential(), "shape", "only one possible value"),
        (exponential(), lambda post: post.further_failures(1), "no one truth"),
        (
            gb.Lifetimes(gb.datasets.rats()),
            lambda post: post.never_fails(),
            "one possible|an end of",
        ),
        (exponential(), ["rate"], "one question"),
        (motors(), None, "Say which quantity"),
        (motors(law="weibull", shape_formula="temp"), "beta[temp]", "Check a prediction"),
        (
            gb.Lifetimes(gb.Sample(np.arange(1.0, 21), background=np.full(20, 0.02))),
            "shape",
            "background hazard",
        ),
    ],
)
def test_what_cannot_be_checked_is_refused_with_the_reason(model, question, reason):
    with pytest.raises(gb.GompertzError, match=reason):
        gb.coverage(model, of=question, replicates=20, random_seed=1)


def test_an_answer_that_rests_on_its_priors_is_never_called_trustworthy():
    few = gb.Lifetimes(gb.datasets.rats().censor(r=4), law="weibull")
    found = gb.coverage(few, of=lambda post: post.quantile(0.1), replicates=100, random_seed=1)
    assert found.verdict.endswith("does not lift the warnings on the answer itself.")
    assert any("take the fit as the truth" in note for note in found.notes)
