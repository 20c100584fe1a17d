"""Weibull scales, time ratios, tests with no failure, and forecasts for a fleet."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gompertz_bayes as gb
from tests.support import EXAMPLES, example

MOTORS = pd.read_csv(EXAMPLES / "motors.csv")
ARRHENIUS = "I(11605 / (temp + 273.15))"


@pytest.fixture(scope="module")
def motors():
    model = gb.Regression(
        gb.Sample(MOTORS["time"], MOTORS["event"]), ARRHENIUS, MOTORS, law="weibull"
    )
    return gb.fit(model, random_seed=1)


def test_the_activation_energy_and_the_life_in_service_are_near_those_of_survreg(motors):
    assert np.log(motors[f"time_ratio[{ARRHENIUS}]"].median) == pytest.approx(0.84, abs=0.015)
    assert motors.quantile(0.1, {"temp": 130}).median == pytest.approx(22_797, rel=0.06)
    assert motors.quantile(0.5, {"temp": 130}).median == pytest.approx(42_086, rel=0.06)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "loglogistic"])
def test_a_time_ratio_is_the_ratio_of_any_quantile(law):
    post = gb.fit(gb.Lifetimes(example("leukaemia"), law=law), random_seed=1)
    lives = [post.quantile(0.3, group) for group in ("6-MP", "control")]
    draws = post.draws([post.time_ratio("6-MP", "control"), *lives], 50, random_seed=1).to_numpy()
    assert draws[:, 0] == pytest.approx(draws[:, 1] / draws[:, 2])


def test_a_law_that_does_not_stretch_time_has_no_time_ratio():
    with pytest.raises(gb.GompertzError, match="changes from one quantile to the next"):
        gb.fit(gb.Lifetimes(example("leukaemia"))).time_ratio("6-MP", "control")


def test_the_weibull_scale_is_the_age_by_which_63_percent_fail():
    post = gb.fit(gb.Lifetimes(gb.datasets.rats(), law="weibull"))
    assert post.characteristic_life().interval(kind="eti") == pytest.approx(
        post.quantile(1 - np.exp(-1)).interval(kind="eti")
    )


@pytest.mark.parametrize(
    ("law", "shape", "clock"),
    [
        ("weibull", 2.5, lambda t: t**2.5),
        ("gompertz", 0.0, lambda t: t),
        ("gompertz", 0.002, lambda t: np.expm1(0.002 * t)),
    ],
)
def test_no_failure_and_a_known_shape_give_the_classical_bound(law, shape, clock):
    times = np.array([800.0, 1000.0, 1000.0, 1500.0])
    post = gb.fit(gb.Lifetimes(gb.Sample(times, [0] * 4), shape=shape, law=law))
    bound = post.survival(500).interval(0.95, "lower")[0]
    assert bound == pytest.approx(0.05 ** (clock(500.0) / clock(times).sum()), rel=1e-8)


def test_a_fleet_of_one_age_fails_as_a_binomial_mixture():
    sample = gb.datasets.rats()
    post = gb.fit(gb.Lifetimes(sample, shape=0.0))
    count = post.further_failures(10, running=[50], counts=[20])
    rates = stats.gamma(30, scale=1 / sample.times.sum()).ppf((np.arange(20_000) + 0.5) / 20_000)
    expected = [stats.binom(20, -np.expm1(-10 * rates)).cdf(k).mean() for k in range(6)]
    assert count.cdf(np.arange(6)) == pytest.approx(expected, abs=1e-4)


def test_a_fleet_that_is_the_running_units_gives_their_forecast():
    sample = example("leukaemia")["6-MP"]
    post = gb.fit(gb.Lifetimes(sample))
    given = post.further_failures(10, running=sample.times[~sample.events], random_seed=1)
    assert given.mean == pytest.approx(post.further_failures(10, random_seed=1).mean)


def test_a_regression_counts_each_running_unit_at_its_own_covariates(motors):
    running = MOTORS.query("event == 0").groupby(["temp", "time"]).size()
    expected = sum(
        units * (1 - motors.survival(age + 1000, {"temp": temp}, age=age).mean)
        for (temp, age), units in running.items()
    )
    count = motors.further_failures(1000, random_seed=1)
    assert count.mean == pytest.approx(expected, abs=4 * count.mcse + 1e-6)
