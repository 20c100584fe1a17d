"""A curve or a table of rates is not a list of lives, and a list of lives is not taken for one."""

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from tests.data.support import FILES, followed, noted, read, refusal

RNG = np.random.default_rng(2)
TIMES = np.sort(RNG.uniform(1, 90, 20)).round(1)
CURVE = np.exp(-TIMES / 70).round(3)
RANKS = (np.arange(20) + 0.7) / 20.4


@pytest.mark.parametrize(
    ("table", "mark"),
    [
        ({"time": TIMES, "S": CURVE}, '"S" only falls'),
        ({"x": TIMES, "y": CURVE + RNG.normal(0, 0.002, 20)}, '"y" only falls'),
        ({"months": TIMES[::-1], "OS": 100 * CURVE[::-1]}, '"OS" only falls'),
        ({"arm": [*"a" * 20, *"b" * 20], "t": [*TIMES] * 2, "p": [*CURVE] * 2}, '"p" only falls'),
        ({"time": TIMES[:4], "survival": CURVE[:4]}, '"survival" only falls'),
        ({"time": [12, 24, 36, 60], "pfs": [0.8, 0.61, 0.5, 0.33]}, '"pfs" only falls'),
        ({"age": range(20), "male": 1 - CURVE, "female": 1 - CURVE**0.7}, '"male" only rises'),
        ({"hours": TIMES, "F": 1 - CURVE}, '"F" only rises'),
        ({"hours": TIMES, "Ausfälle": RNG.integers(1, 9, 20).cumsum()}, "running total"),
        ({"age": np.repeat(range(40, 50), 2), "rate": RNG.random(20)}, "evenly spaced"),
        ({"age group": [f"{a}-{a + 4}" for a in range(0, 50, 5)], "r": RNG.random(10)}, "evenly"),
        ({"x": range(20), "lx": CURVE}, "function of a life table"),
    ],
)
def test_a_summary_is_refused_with_its_mark_and_with_what_is_needed(table, mark):
    message = refusal(table)
    assert mark in message and "deaths and exposure" in message


@pytest.mark.parametrize("options", [{"time": "time"}, {"ignore": "survival"}])
def test_a_choice_of_columns_overrules_the_refusal_with_a_warning(options):
    samples, notes = noted(FILES / "km-digitised.csv", **options)
    assert samples["all"].failures == 60 and "looks like a summary" in notes


def test_deaths_beside_a_curve_are_warned_of_since_the_censored_are_unknown():
    table = {"time": TIMES, "deaths": RNG.integers(1, 4, 20), "survival": CURVE}
    assert "looks like a summary" in noted(table, deaths="deaths")[1]


def test_evenly_spaced_counts_are_offered_as_deaths():
    table = {"week": range(1, 7), "Tote": [1, 4, 9, 7, 3, 1]}
    assert followed(table, "new failures") == {"all": gb.Sample(range(1, 7), counts=table["Tote"])}


def test_a_lone_column_of_evenly_spaced_ages_is_warned_of():
    assert "evenly spaced" in noted({"age": range(101)})[1]


@pytest.mark.parametrize(
    "others",
    [
        {"median rank": RANKS.round(3), "reliability": (1 - RANKS).round(3)},
        {"left": range(19, -1, -1)},
        {"stress amplitude (MPa)": np.sort(RNG.integers(200, 400, 20))[::-1]},
        {"cumulative": TIMES.cumsum(), "log": np.log(TIMES)},
        {"survival": CURVE, "event": [1] * 20},
        {"dx": RNG.integers(1, 5, 20), "score": RNG.random(20)},
    ],
)
def test_a_sorted_list_of_lives_is_no_summary(others):
    samples, notes = noted(pd.DataFrame({"time": TIMES, **others}))
    assert samples == {"all": gb.Sample(TIMES)} and "summary" not in notes


def test_groups_of_round_numbers_are_no_summary():
    assert list(read({"A": range(10, 70, 10), "B": [9, 30, 12, 44, 8, 71]})) == ["A", "B"]


def test_flags_beside_a_number_at_risk_under_any_name_are_not_one_unit_each():
    table = {"time": TIMES[:7], "r": [20, 19, 16, 15, 14, 9, 8], "event": [1, 1, 1, 0, 1, 1, 1]}
    assert "as a number at risk does" in refusal(table)
    assert "as a number at risk does" in noted(table, event="event")[1]
    renamed = dict(zip(["time", "n.risk", "n.event"], table.values(), strict=True))
    assert read(renamed)["all"].units == 20
    assert noted(table | {"r": range(7, 0, -1)})[0]["all"].units == 7
