"""Discounted life-years, and joint draws of whole curves."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import gompertz_bayes as gb
from gompertz_bayes.model.families import FAMILIES
from tests.support import EXAMPLES

COLON = pd.read_csv(EXAMPLES / "colon.csv")
US = pd.read_csv(EXAMPLES / "us-1990.csv")


def control(name, arm, per_year=1.0, unit="years"):
    rows = pd.read_csv(EXAMPLES / f"{name}.csv").query("arm == @arm")
    return gb.Sample(per_year * rows["years"], rows["event"], unit=unit)


@pytest.mark.parametrize(
    ("name", "arm", "expected"),
    [
        ("colon", "control", (7.19921, 5.85462, 8.71479)),
        ("gbsg", "none", (4.55792, 4.01523, 5.63922)),
    ],
)
def test_discounted_life_is_that_of_a_grid_with_scipy_quadrature(name, arm, expected):
    post = gb.fit(gb.Lifetimes(control(name, arm), shape=gb.Flat()))
    life = post.restricted_mean(30, discount=0.035)
    assert (life.median, *life.interval(kind="eti")) == pytest.approx(expected, rel=1e-4)
    assert life.mcse == 0


def area_under(view, end, start=0.0, **group):
    """The posterior mean of the discounted area under a survival curve."""
    ages = np.linspace(start, end, 81)
    curve = view.survival(ages, age=start, **group).mean
    return integrate.simpson(curve * 1.05 ** -(ages - start), x=ages)


@pytest.mark.parametrize("law", FAMILIES)
def test_under_every_law_it_is_the_discounted_area_under_the_curve(law):
    post = gb.fit(gb.Lifetimes(control("colon", "control"), law=law), draws=100, random_seed=1)
    found = post.restricted_mean(10, discount=0.05).mean
    assert found == pytest.approx(area_under(post, 10), rel=2e-4)


def test_the_discount_comes_after_the_background_and_the_standardising():
    model = gb.Regression(gb.Sample(COLON["years"], COLON["event"], unit="years"), "arm", COLON)
    post = gb.fit(model, draws=100, random_seed=1)
    view = post.standardised(COLON).with_background(US["age"] - 60, US["male"])
    assert view.mean_life(discount=0.05).mean == pytest.approx(area_under(view, 55), rel=1e-3)
    later = view.remaining_life(10, discount=0.05).mean
    assert later == pytest.approx(area_under(view, 55, 10), rel=1e-3)


def test_a_life_that_may_never_end_has_a_mean_once_it_is_discounted():
    post = gb.fit(gb.Lifetimes(control("colon", "control")))
    assert np.isnan(post.mean_life().mean)
    assert 0 < post.mean_life(discount=0.035).mean < 1 / np.log(1.035)


def test_the_rate_is_yearly_in_any_unit():
    years = gb.fit(gb.Lifetimes(control("gbsg", "none"))).mean_life(discount=0.035)
    days = gb.fit(gb.Lifetimes(control("gbsg", "none", 365.25, "days"))).mean_life(discount=0.035)
    assert days.median == pytest.approx(365.25 * years.median, rel=1e-7)


def test_an_unknown_unit_is_taken_as_years_unless_the_times_cannot_be():
    post = gb.fit(gb.Lifetimes(control("gbsg", "none", unit=None)))
    assert any("taken to be in years" in x for x in post.mean_life(discount=0.035).notes)
    post = gb.fit(gb.Lifetimes(control("gbsg", "none", 365.25, None)))
    with pytest.raises(gb.GompertzError, match="unit is not known"):
        post.mean_life(discount=0.035)


def test_a_percentage_is_refused():
    with pytest.raises(gb.GompertzError, match=r"write 0\.035"):
        gb.fit(gb.Lifetimes(control("gbsg", "none"))).mean_life(discount=3.5)


@pytest.mark.parametrize("law", ["gompertz", "lognormal"])
def test_each_draw_of_a_curve_is_one_whole_curve(law):
    post = gb.fit(gb.Lifetimes(gb.read_samples(COLON, group="arm"), law=law), random_seed=1)
    band = post.survival([1, 2, 5, 20], "treated")
    draws = post.draws(band, 1000, random_seed=1).to_numpy()
    assert draws.shape == (1000, 4)
    assert (np.diff(draws) < 0).all()
    assert draws.mean(axis=0) == pytest.approx(band.mean, abs=0.006)


def test_the_curves_of_two_arms_share_their_draws():
    post = gb.fit(gb.Lifetimes(gb.read_samples(COLON, group="arm")))
    curves = {arm: post.survival([2, 9], arm) for arm in ("treated", "control")}
    logs = np.log(post.draws(curves, 200, random_seed=1).to_numpy())
    # Under proportional hazards, the ratio of the log survivals is the same at each age.
    assert logs[:, 0] / logs[:, 2] == pytest.approx(logs[:, 1] / logs[:, 3])
