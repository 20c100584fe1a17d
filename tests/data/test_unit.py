"""One unit of time: for a sample, for its background hazard and for a table of other causes."""

import json
import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes import cli
from gompertz_bayes.data.background import deaths_under_column
from gompertz_bayes.data.reading.hazards import hazard_unit
from tests.data.support import noted, read, refusal
from tests.models import table

US = table("us-1990")
PEOPLE = gb.Gompertz(0.09, 5e-5)


def cohort(ages, excess, follow_up, seed=1):
    """Years lived from these ages, who died, and the population's yearly hazard at exit."""
    rng = np.random.default_rng(seed)
    other = np.log1p(0.09 * rng.exponential(size=len(ages)) / PEOPLE.hazard(ages)) / 0.09
    life = np.minimum(other, rng.exponential(1 / excess, len(ages)))
    years = np.minimum(life, follow_up)
    return years, life <= follow_up, PEOPLE.hazard(ages + years)


YEARS, DIED, YEARLY = cohort(np.full(300, 70.0), 0.1, 8)


@cache
def trial(per_year, unit):
    sample = gb.Sample(YEARS * per_year, DIED, unit=unit)
    return gb.fit(gb.Lifetimes(sample), draws=200, random_seed=1)


@cache
def survival_at_20_years():
    return trial(1, "years").with_background(US["age"] - 70, US["male"]).survival(20).median


def test_every_kind_of_sample_takes_a_unit_and_keeps_it():
    samples = [
        gb.Sample([1, 2], unit="Day"),
        gb.Sample([1, 2], unit="days").censor(time=1),
        gb.Sample.type2([1, 2], 3, unit="days"),
        gb.Sample.progressive([1, 2], [1, 0], unit="days"),
        gb.Sample.intervals([1, 2], [2, 3], unit="days"),
        gb.Sample.life_table([1, 2], [1, 1], [9, 9], unit="days"),
    ]
    assert {each.unit for sample in samples for each in (sample, sample.take([0]))} == {"days"}
    assert gb.Sample([1]).unit is None
    with pytest.raises(gb.DataError, match=r'unit must be one of .*"years", not .moons'):
        gb.Sample([1], unit="moons")


@pytest.mark.parametrize(
    ("text", "options", "unit"),
    [
        ("time\n5\n", {}, None),
        ("time\n5\n", {"unit": "weeks"}, "weeks"),
        ("Time (h)\n5\n", {"unit": "hours"}, "hours"),
        ("time (since surgery)\n5\n", {"unit": "days"}, "days"),
        ("time,entry_days\n5,1\n", {}, "days"),
        ("time\n1 days 12:00:00\n", {}, "days"),
        ("age,deaths,person-years\n0,1,9\n1,1,9\n", {}, "years"),
        ("A,B\n1.5,2.5\n3.5,4.5\n", {"unit": "months"}, "months"),
    ],
)
def test_the_unit_comes_from_a_header_or_from_the_user(text, options, unit):
    assert {sample.unit for sample in read(text, **options).values()} == {unit}


def test_dates_and_durations_are_given_in_the_unit_that_is_asked_for():
    dated = "start,end,h (per year)\n2020-01-01,2020-01-15,0.02\n"
    sample = read(dated, unit="weeks", background="h")["all"]
    assert (*sample.times, *sample.background) == pytest.approx([2, 0.02 * 7 / 365.25])
    assert read("time\n1 days 12:00:00\n", unit="hours")["all"] == gb.Sample([36])


@pytest.mark.parametrize("header", ["months", "cycles", "strength (MPa)"])
def test_a_unit_that_contradicts_the_header_is_refused(header):
    assert "does not convert them" in refusal(f"{header}\n5\n", unit="days")


def test_groups_in_two_units_are_refused():
    with pytest.raises(gb.DataError, match='Multiply the times of "stress" by 12'):
        gb.StressStrength(gb.Sample([1, 2], unit="months"), gb.Sample([1, 2], unit="years"))


def test_a_result_that_an_earlier_release_fitted_in_two_units_still_opens(tmp_path):
    samples = {"a": gb.Sample([1, 2, 4]), "b": gb.Sample([2, 3, 7])}
    post = gb.fit(gb.Lifetimes(samples), draws=100)
    for sample, unit in zip(samples.values(), ("days", "years"), strict=True):
        sample.axis = sample.axis.in_unit(unit)
    post.save(tmp_path / "post.nc")
    assert gb.load(tmp_path / "post.nc")["shape"].mean == post["shape"].mean


def test_a_table_is_converted_to_the_unit_of_the_data_even_after_saving(tmp_path):
    trial(12, "months").save(tmp_path / "post.nc")
    lives = gb.load(tmp_path / "post.nc").with_background(US["age"] - 70, US["male"], unit="years")
    assert lives.survival(240).median == pytest.approx(survival_at_20_years(), rel=1e-4)


def test_a_yearly_table_beside_months_is_never_used_in_silence():
    yearly = US["age"] - 70, US["male"]
    with pytest.raises(gb.DataError, match=r"taken to be in months.*with_background\(..., unit="):
        trial(12, "months").with_background(*yearly)
    with pytest.raises(gb.DataError, match="the data's unit of time is not known"):
        trial(12, None).with_background(*yearly, unit="years")
    with pytest.warns(UserWarning, match="would cause about .* were seen.*--unit") as caught:
        lives = trial(12, None).with_background(*yearly)
    assert str(caught[0].message) in lives.survival(60).notes


def test_a_daily_table_beside_years_is_warned_of_and_a_right_one_is_not():
    with pytest.warns(UserWarning, match="If it is in another unit"):
        trial(1, None).with_background(US["age"] - 70, US["male"] / 365.25)
    with warnings.catch_warnings(action="error"):
        trial(1, None).with_background(US["age"] - 70, US["male"])
        trial(12, "months").with_background(12 * (US["age"] - 70), US["male"] / 12)


@pytest.mark.parametrize(
    ("time", "options", "columns", "start"),
    [
        ("months", [], {"age": US["age"], "hazard": US["male"]}, 70),
        ("time", ["--unit", "months"], {"age (years)": US["age"], "mx": US["male"]}, 70),
        ("months", [], {"age": US["age"], "daily rate": US["male"] / 365.25}, 70),
        ("months", [], {"age": 12 * US["age"], "hazard": US["male"] / 12}, 840),
    ],
)
def test_the_command_finds_the_unit_of_a_table(tmp_path, capsys, time, options, columns, start):
    pd.DataFrame({time: 12 * YEARS, "dead": DIED}).to_csv(data := tmp_path / "a.csv", index=False)
    pd.DataFrame(columns).to_csv(people := tmp_path / "b.csv", index=False)
    asked = ["--with-background", str(people), "--age-at-start", str(start), "--at", "240"]
    assert cli.run(["fit", str(data), *options, *asked, "--no-check", "--json", "--draws=200"]) == 0
    found = json.loads(capsys.readouterr().out)["predictions"][0]["median"]
    assert found == pytest.approx(survival_at_20_years(), rel=1e-4)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *((each, "years") for each in ("rate (1/yr)", "annualRate", "h per person-year", "h/y")),
        *((each, "days") for each in ("h (per d)", "daily_hazard")),
        *((each, None) for each in ("h", "rate", "bhazard", "h_pop")),
    ],
)
def test_a_header_may_say_what_a_hazard_is_per(header, unit):
    assert hazard_unit(header) == unit


def registry(time, hazard, rates):
    return {time: 365.25 * YEARS, "dead": DIED, hazard: rates}


@pytest.mark.parametrize(
    ("columns", "options", "guessed"),
    [
        (registry("days", "rate", YEARLY / 365.25), {}, False),
        (registry("days", "rate (per year)", YEARLY), {}, False),
        (registry("days", "rate", YEARLY), {}, True),
        (registry("time", "rate", YEARLY), {"unit": "days"}, True),
    ],
)
def test_a_column_of_hazards_is_put_in_the_unit_of_the_times(columns, options, guessed):
    samples, notes = noted(columns, background="rate", **options)
    assert samples["all"].background == pytest.approx(YEARLY / 365.25)
    assert ("read as a yearly hazard" in notes) == guessed


def test_a_column_that_no_known_unit_explains_is_refused():
    assert "unit='days'" in refusal(registry("time", "rate", YEARLY), background="rate")
    assert "1,000 people" in refusal(registry("days", "rate", 1000 * YEARLY), background="rate")


@pytest.mark.parametrize(
    ("per_year", "unit", "rates", "sign"),
    [
        (365.25, None, YEARLY, "forced towards 0"),
        (12, "months", YEARLY / 3, "people of over 85"),
        (1, None, YEARLY / 365.25, "hardly changes the fit"),
    ],
)
def test_a_model_warns_of_a_background_in_another_unit(per_year, unit, rates, sign):
    with pytest.warns(UserWarning, match=sign):
        gb.Lifetimes(gb.Sample(per_year * YEARS, DIED, background=rates, unit=unit))


@pytest.mark.parametrize(("ages", "follow_up"), [((0, 0), 120), ((50, 80), 10), ((30, 90), 25)])
def test_a_cohort_with_no_excess_raises_no_alarm_but_does_in_months(ages, follow_up):
    for seed in range(20):
        years, died, yearly = cohort(np.linspace(*ages, 200), 1e-9, follow_up, seed)
        deaths = deaths_under_column([gb.Sample(years, died, background=yearly)])
        assert not deaths.too_many_expected
        assert not deaths.too_few_expected(None)
        assert deaths_under_column(
            [gb.Sample(12 * years, died, background=yearly)]
        ).too_many_expected
