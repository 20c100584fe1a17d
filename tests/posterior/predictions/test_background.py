"""Predictions with other causes of death."""

import json
from functools import cache

import numpy as np
import pytest
from scipy import integrate

import gompertz_bayes as gb
from gompertz_bayes import cli
from gompertz_bayes.distribution.background import Background, WithBackground
from gompertz_bayes.distribution.lognormal import LogNormal
from gompertz_bayes.distribution.weibull import Weibull
from tests.models import table
from tests.support import EXAMPLES

US = table("us-1990")
TABLES = {
    "men of 60": (US["age"].to_numpy() - 60.0, US["male"].to_numpy()),
    "constant": (np.zeros(1), np.full(1, 0.05)),
}


@cache
def colon():
    arms = {arm: gb.Sample(x["years"], x["event"]) for arm, x in table("colon").groupby("arm")}
    return gb.fit(gb.Lifetimes(arms), draws=4000, random_seed=1)


@pytest.mark.parametrize("adds", [True, False])
@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize(
    "own",
    [gb.Gompertz(-0.09, 0.15), gb.Gompertz(0.3, 1e-4), Weibull(0.6, -2.0), LogNormal(1.0, -2.0)],
)
def test_the_law_is_that_of_a_fine_sum_of_hazards(own, name, adds):
    other = Background(*TABLES[name], adds)
    law, t = WithBackground(own, other), np.append(np.arange(800_000) / 2000, 400)
    steps = np.diff(own.cumulative_hazard(t)).clip(0, 1e3), other.at(t[:-1]) / 2000
    survival = np.exp(-np.append(0, (np.add if adds else np.maximum)(*steps).cumsum()))
    assert law.sf(t[1::9000]) == pytest.approx(survival[1::9000], abs=1e-6)
    assert law.mean() == pytest.approx(integrate.trapezoid(survival, t), rel=1e-5)
    area = integrate.trapezoid(survival[:15_001], t[:15_001])
    assert law.restricted_mean(7.5) == pytest.approx(area, rel=1e-5)
    assert law.remaining(7.5).sf(3) == pytest.approx(survival[21_000] / survival[15_000], 1e-5)
    assert law.cdf(law.ppf([1e-3, 0.5, 0.999])) == pytest.approx([1e-3, 0.5, 0.999])
    assert law.pdf(law.mode()) >= 0.999 * (-np.diff(survival) * 2000).max()


def test_a_trial_gives_the_reference_gain_in_life_expectancy():
    assert "post.with_background" in colon().mean_life("control").notes[-1]
    lives = colon().with_background(*TABLES["men of 60"])
    control = lives.mean_life("control")
    gain = lives.mean_life("treated") - control
    for found, expected in ((control, [9.9, 8.4, 11.3]), (gain, [2.8, 1.1, 4.5])):
        assert [found.median, *found.interval(0.95, "eti")] == pytest.approx(expected, abs=0.1)
    assert np.isfinite(gain.sd)
    assert lives.never_fails("treated").mean == 0


def test_after_an_excess_fit_the_background_multiplies_relative_survival():
    rows = table("mgus")[:200]
    sample = gb.Sample(rows["years"], rows["event"], background=rows["bhazard"])
    post = gb.fit(gb.Lifetimes(sample), draws=100, random_seed=1)
    net, overall = post.survival(10), post.with_background([0, 4], [0.01, 0.03]).survival(10)
    assert overall.mean == pytest.approx(net.mean * np.exp(-0.22))
    assert "relative survival" in net.notes[0]
    assert "adds to the excess hazard" in overall.notes[0]
    assert "ends at time 4" in overall.notes[1]


def test_a_population_with_background_is_the_mean_of_its_members():
    lives = colon().with_background(*TABLES["men of 60"])
    both = colon().standardised(["control", "treated"]).with_background(*TABLES["men of 60"])
    mean = (lives.survival(20, "control") + lives.survival(20, "treated")) / 2
    assert both.survival(20).mean == pytest.approx(mean.mean)
    assert lives.standardised(["control", "treated"]).survival(20).mean == both.survival(20).mean


@pytest.mark.parametrize(
    ("ages", "hazards", "message"),
    [
        ([60, 61], [0.1, 0.2], "starts at 60, and the data at time 0"),
        ([-9, -8], [0.1, 0.2], "ends 8 before time 0"),
        ([0, 1, 0], [0.1] * 3, "row 3 .*age 0 comes twice"),
        ([0, 1], [0.1, 0], "row 2 .*last hazard is 0"),
        ([0, 1], [np.nan, 1], "row 1 .*hazard is nan"),
        ([0, 1], [1], "1 values for 2 rows"),
        ([], [], "from 1 to"),
    ],
)
def test_a_faulty_table_is_refused(ages, hazards, message):
    with pytest.raises(gb.DataError, match=message):
        colon().with_background(ages, hazards)


def test_the_command_gives_the_gain_and_will_not_overwrite_the_table(capsys):
    us = str(EXAMPLES / "us-1990.csv")
    command = ["fit", str(EXAMPLES / "colon.csv"), "--time", "years", "--group", "arm"]
    command += ["--with-background", us, "--background-column", "male", "--age-at-start", "60"]
    assert cli.run(command) == 2
    assert "needs something to predict" in capsys.readouterr().err
    assert cli.run([*command, "--mean-life", "--output", us]) == 2
    assert "would overwrite the data" in capsys.readouterr().err
    options = ["--mean-life", "--difference", "--no-check", "--json", "--draws", "2000"]
    assert cli.run([*command, *options]) == 0
    gain = json.loads(capsys.readouterr().out)["predictions"][-1]
    assert (gain["with_background"], gain["median"]) == (True, pytest.approx(2.8, abs=0.1))


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    ("question", "points", "options"),
    [
        ("survival", [9, 0, 3, np.inf, 3], {}),
        ("survival", [1, 8, 2, 20], {"age": 2}),
        ("hazard", [4, 0, 4, 11], {}),
        ("quantile", [0.6, 0.1], {}),
    ],
)
def test_a_band_holds_the_answers_to_its_points(whole, question, points, options):
    view, arms = colon().with_background(*TABLES["men of 60"]), sorted({*table("colon")["arm"]})
    ask = getattr(view.standardised(arms) if whole else view, question)
    options = options | {"group": None if whole else arms[0]}
    band, alone = ask(points, **options), [ask(point, **options) for point in points]
    assert [repr(each) for each in band] == [repr(each) for each in alone]
    assert band.median.tolist() == [each.median for each in alone]
