from collections import Counter
from itertools import combinations

import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.studies import builtin
from gompertz_bayes.studies.catalogue import calibration
from gompertz_bayes.studies.catalogue.builtin import PROTOCOLS
from gompertz_bayes.studies.catalogue.comparison import distance
from gompertz_bayes.studies.measures import Measure
from tests.support import ROOT


def printed(name):
    return pd.read_csv(ROOT / "gompertz_bayes/studies/catalogue/printed" / f"{name}.csv")


def test_any_two_factors_of_the_calibration_meet_equally_often():
    columns = list(zip(*calibration.levels(), strict=True))
    for first, second in combinations(columns, 2):
        meetings = Counter(zip(first, second, strict=True))
        assert len(meetings) == len(set(first)) * len(set(second))
        assert len(set(meetings.values())) == 1


@pytest.mark.parametrize("name", ["calibration", "calibration-separate"])
def test_each_scenario_has_the_r_in_its_name(name):
    for label, scenario in PROTOCOLS[name]().scenarios.items():
        laws = scenario._laws
        assert gb.reliability(laws["strength"], laws["stress"]) == pytest.approx(
            float(label.split()[-1])
        )


@pytest.mark.parametrize(
    ("name", "matching"),
    [
        ("calibration", "type II, 30"),
        ("calibration-lifetimes", "late entry, 100"),
        ("calibration-separate", "type II"),
    ],
)
def test_every_method_of_a_calibration_gives_intervals(name, matching):
    table = builtin(name, matching=matching, replicates=2).table.query("measure == 'length'")
    assert set(table.method) == {"default", "plug-in", "flat", "Wald", "bootstrap"}
    plugged_in = (table.method == "plug-in") & (table.quantity == "shape")
    assert ((table.value > 0) != plugged_in).all()


@pytest.mark.parametrize(
    ("name", "matching"),
    [
        ("karimi-yari", "R 2/3, 9 of 10 and 8 of 10"),
        ("dey-moala-kumar", "rate 0.02, 10 units"),
        ("alam-chaturvedi", "rates 1 and 7, 15 and 25"),
    ],
)
def test_every_printed_number_has_a_counterpart(name, matching):
    numbers, protocol = printed(name), PROTOCOLS[name]()
    assert set(numbers.scenario) == set(protocol.scenarios)
    assert set(numbers.method) == set(protocol.methods)
    here = numbers[numbers.scenario.str.contains(matching)]
    comparison = builtin(name, matching=matching, replicates=2).comparison
    assert sorted(comparison.printed) == sorted(here.iloc[:, 4:].stack().dropna())


def test_the_published_mse_agrees_and_the_asymptotic_coverage_does_not():
    study = builtin("karimi-yari", methods=["MLE"], matching="1/2, 10 of 10 and 10", replicates=300)
    found = study.comparison.set_index("measure")
    assert found.printed["mse"] == 0.015528
    assert found.agrees.to_dict() == {"bias": True, "mse": True, "length": True, "coverage": False}


@pytest.mark.parametrize(
    ("name", "method", "matching"),
    [
        ("calibration", "flat", "random, 5 units"),
        ("calibration-lifetimes", "Wald", "type I, 5 units"),
        ("karimi-yari", "Monte Carlo Jeffreys", "1/3, 8 of 10 and 8"),
    ],
)
def test_the_figures_of_the_manual_repeat(name, method, matching):
    study = builtin(name, methods=[method], matching=matching)
    keys = ["scenario", "method", "quantity", "measure", "used", "failed"]
    both = study.table.merge(pd.read_csv(ROOT / "docs/results" / f"{name}.csv"), on=keys)
    assert len(both) >= 2
    assert list(both.value_x) == pytest.approx(list(both.value_y), rel=1e-3)


def test_the_distance_allows_for_rounding_and_for_both_studies():
    ours = Measure("mse", 0.00014, 0.000003, 1000, 0)
    assert distance(ours, "0.0001", 1000) == 0
    assert distance(ours, "1.0e-04", 1000) == pytest.approx(0.000035 / (0.000003 * 2**0.5))
    certain = Measure("coverage", 1.0, 0.0, 100, 0)
    assert distance(certain, "0.90000000", 100) == pytest.approx(0.1 / (0.95 * 0.05 / 50) ** 0.5)
