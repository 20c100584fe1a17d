import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.data.sample import Design
from gompertz_bayes.data.simulation import replicate, replicates

LAW = gb.Gompertz(1.5, 0.4)
DESIGNS = [
    ({}, Design("complete")),
    ({"r": 7}, Design("type2", failures=7)),
    ({"time": 0.8}, Design("type1", 0.8)),
    ({"r": 7, "time": 0.8}, Design("hybrid", 0.8, 7)),
    ({"removed": [4, 0, 0, 6, 0, 4]}, Design("progressive", failures=6)),
]


def by_running_the_test(rng, r=20, time=np.inf, removed=None):
    """The last failure time and the number of failures, from one lifetime for each unit."""
    lives = list(np.sort(LAW.rvs(20, rng)))
    if removed is None:
        seen = [life for life in lives[:r] if life < time]
        return max(seen, default=0), len(seen)
    for count in removed:
        last = lives.pop(0)
        lives = sorted(rng.permutation(lives)[count:])
    return last, len(removed)


@pytest.mark.parametrize(("options", "design"), DESIGNS)
def test_a_sample_and_its_repeats_declare_their_design(options, design):
    sample = gb.simulate(LAW, 20, **options, random_seed=1)
    again = replicate(sample, LAW, np.random.default_rng(2))
    assert sample.design == again.design == design
    assert sample.units == again.units == 20
    assert sample == gb.simulate(LAW, 20, **options, random_seed=1) != again


@pytest.mark.parametrize("options", [options for options, _ in DESIGNS])
def test_repeats_are_distributed_as_the_test_run_unit_by_unit(options):
    rng = np.random.default_rng(3)
    drawn = replicates(gb.simulate(LAW, 20, **options, random_seed=rng), LAW, rng, 1500)
    failing = drawn.events * drawn.counts
    last, failures = np.transpose([by_running_the_test(rng, **options) for _ in range(1500)])
    assert stats.ks_2samp((failing * drawn.times).max(axis=1), last).pvalue > 0.001
    assert failing.sum(axis=1).mean() == pytest.approx(failures.mean(), abs=0.25)
    np.testing.assert_equal(drawn.counts.sum(axis=1), 20)


def test_a_vast_test_with_few_failures_takes_few_rows():
    law = gb.Gompertz(1, 1e-10)
    sample = gb.simulate(law, 10**13, time=1, random_seed=1)
    assert sample.units == 10**13
    assert len(sample.times) - 1 == sample.failures == pytest.approx(1e13 * law.cdf(1), rel=0.1)
    assert stats.kstest(law.cdf(sample.times[sample.events]) / law.cdf(1), "uniform").pvalue > 0.01
    with pytest.raises(gb.GompertzError, match="the limit is"):
        gb.simulate(law, 10**13)


@pytest.mark.parametrize("count", [1, 400])
def test_late_entrants_keep_their_entry_and_follow_the_conditional_law(count):
    law, entry = gb.Gompertz(0.1, 1e-4), np.repeat([60.0, 95.0], 400 // count)
    sample = gb.Sample(entry + 1, entry=entry, counts=np.full(len(entry), count))
    again = replicate(sample, law, np.random.default_rng(1))
    assert (again.entry == 60).sum() == (again.entry == 95).sum() == 400
    assert stats.kstest(law.sf(again.times) / law.sf(again.entry), "uniform").pvalue > 0.01


def test_random_censoring_is_repeated_at_its_own_rate_and_times():
    rng = np.random.default_rng(1)
    lives, limits = LAW.rvs(4000, rng), rng.exponential(1.5, 4000)
    sample = gb.Sample(np.minimum(lives, limits), lives < limits)
    again = replicate(sample, LAW, rng)
    assert again.failures == pytest.approx(sample.failures, rel=0.04)
    assert stats.ks_2samp(again.times[~again.events], sample.times[~sample.events]).pvalue > 0.01


@pytest.mark.parametrize("options", [{}, {"r": 19}, {"removed": [1] + [0] * 18}])
def test_a_unit_that_never_fails_stops_a_new_test_but_is_censored_in_a_repeat(options):
    falling = gb.Gompertz(-2, 1)
    with pytest.raises(gb.GompertzError, match="would never end"):
        gb.simulate(falling, 20, **options, random_seed=1)
    sample = gb.simulate(LAW, 20, **options, random_seed=1)
    again = replicate(sample, falling, np.random.default_rng(1))
    assert again.failures < 19 < again.units
    assert sample.times.max() <= again.times.max() < np.inf


@pytest.mark.parametrize(
    ("law", "options", "message"),
    [
        (LAW, {"r": 21}, "only n = 20"),
        (LAW, {"time": 0}, "time must be above 0"),
        (LAW, {"removed": [1, 2]}, "must add up to n"),
        (LAW, {"removed": [19], "r": 1}, "Leave out r and time"),
        (LAW, {"removed": [20, -2]}, "whole number"),
        (gb.Gompertz([1, 2], 1), {}, "one law"),
    ],
)
def test_an_impossible_design_is_named(law, options, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.simulate(law, 20, **options)
