import math

import numpy as np
import pytest
from scipy import special, stats

import gompertz_bayes as gb
from gompertz_bayes.studies import Bayes, Classical, plan
from gompertz_bayes.studies.search import TriedSize, fewest_units

EXPONENTIALS = {"strength": gb.Gompertz(0.0, 1.0), "stress": gb.Gompertz(0.0, 9.0)}


def f_bound(samples, rng):
    """The exact 90% interval of R for exponential lives with equal numbers of failures."""
    totals = [samples[side].times @ samples[side].counts for side in ("strength", "stress")]
    r = samples["stress"].failures
    odds = totals[0] / totals[1] * np.array([1, *special.fdtri(2 * r, 2 * r, [0.05, 0.95])])
    return odds / (1 + odds)


def power(failures):
    """The chance that the bound shows odds above 4, when they are 9."""
    law = stats.f(2 * failures, 2 * failures)
    return law.sf(law.ppf(0.95) * 4 / 9)


def test_the_plan_for_a_bound_matches_the_power_of_the_f_test():
    found = plan(EXPONENTIALS, above=0.8, share=0.5, method=f_bound, replicates=1500)
    needed = next(r for r in range(2, 99) if power(r) >= 0.8)
    failures = math.ceil(found.units / 2)
    assert found.failures == {"strength": failures, "stress": failures}
    assert abs(failures - needed) <= 2
    assert 0.5 < found.units_mcse < 4
    assert found.chance >= 0.8
    for row in found.table.itertuples():
        assert abs(row.chance - power(math.ceil(row.units / 2))) < 3.5 * row.mcse
    # The stress group all but surely ends first.
    waits = 1 / (found.units - np.arange(failures))
    assert abs(found.duration - waits.sum()) < 3.5 * found.duration_mcse


def test_a_bound_from_the_posterior_is_one_sided():
    options = {"above": 0.8, "replicates": 30}
    bayes = plan(EXPONENTIALS, method=Bayes(shape=0.0), **options)
    assert bayes.table.equals(plan(EXPONENTIALS, method=f_bound, **options).table)
    assert "R > 0.8 with probability 0.95" in repr(bayes)


def test_the_plan_for_a_width_matches_the_gamma_law():
    method = Classical(shape=0.0, interval="exact")
    found = plan(
        gb.Gompertz(0.0, 2.0), quantity="rate", width=1.5, chance=0.7, method=method, replicates=200
    )

    def chance(n):
        return stats.gamma(n, scale=0.5).sf(np.ptp(stats.gamma(n).ppf([0.025, 0.975])) / 1.5)

    needed = next(n for n in range(2, 99) if chance(n) >= 0.7)
    assert abs(found.units - needed) <= 3 * found.units_mcse < 6


def test_tests_without_an_answer_count_as_misses():
    def needs_three(samples, rng):
        if samples["all"].failures < 3:
            raise gb.ImproperPosteriorError("too few")
        return 1.0, 0.99, 1.01

    law = gb.Gompertz(0.0, 1.0)
    found = plan(law, quantity="rate", width=0.1, time=0.05, method=needs_three, replicates=300)
    assert stats.binom(found.units, law.cdf(0.05)).sf(2) == pytest.approx(0.8, abs=0.07)
    assert found.duration == pytest.approx(0.05)
    assert "improper posterior" in found.notes[0]


@pytest.mark.parametrize("exponent", [0.05, 0.5, 0.7])
@pytest.mark.parametrize("needed", [1, 7, 20, 21, 4321, 100_000])
def test_the_search_finds_the_smallest_size_in_few_trials(needed, exponent):
    best, trials = fewest_units(lambda n: TriedSize(n, 0.0, (needed / n) ** exponent, 0.0, 0.0))
    assert best.units == needed
    assert len({trial.units for trial in trials}) == len(trials) < 30


def test_the_search_gives_up_on_a_goal_out_of_reach():
    with pytest.raises(gb.GompertzError, match="Even 100,000 units"):
        fewest_units(lambda n: TriedSize(n, math.nan, math.inf, 0.0, 0.0))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give one goal"),
        ({"width": 0.1, "above": 0.5}, "Give one goal"),
        ({"above": 0.95}, "R is 0.9"),
        ({"width": -1}, "above 0"),
        ({"width": 0.1, "chance": 80}, "between 0 and 1"),
        ({"width": 0.1, "share": 1.5}, "share"),
        ({"width": 0.1, "chance": 0.99}, "at least 500"),
        ({"width": 1e-5}, "would take about"),
        ({"above": 0.5, "prob": 0.4}, "over 0.5"),
        ({"above": 0.5, "method": Bayes(interval="hpd")}, "one-sided"),
        ({"width": 0.1, "method": lambda s, rng: 0.5}, "no interval"),
        ({"width": 0.1, "method": lambda s, rng: 1 / 0}, "division by zero"),
        ({"width": 0.1, "laws": gb.Gompertz(1.0, 1.0)}, "name a quantity"),
        ({"width": 0.1, "laws": gb.Gompertz(-1.0, 1.0), "quantity": "rate"}, "never end"),
    ],
)
def test_hopeless_requests_are_refused(arguments, message):
    with pytest.raises(gb.GompertzError, match=message):
        plan(**{"laws": EXPONENTIALS, "replicates": 25, "method": f_bound} | arguments)
