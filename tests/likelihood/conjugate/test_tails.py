import numpy as np
import pytest

import gompertz_bayes as gb
from tests.brute_force import BruteForce


def one(times, events=None, **priors):
    return gb.fit(gb.Lifetimes(gb.Sample(times, events), **priors))


def test_one_sample_needs_three_failures_and_the_error_names_the_ways_out():
    with pytest.raises(gb.ImproperPosteriorError, match=r"2 failures.*positive=True.*known shape"):
        one([1, 2, 3], [1, 1, 0])
    for way_out in (gb.Matching(positive=True), gb.Normal(0, 1), gb.Gamma(1, 1), 0.5):
        assert one([1, 2, 3], [1, 1, 0], shape=way_out)["rate"].median > 0
    assert one([1, 2, 3])["rate"].median > 0


@pytest.mark.parametrize("shape", [gb.Matching(), gb.Flat(), gb.Flat(positive=True)])
@pytest.mark.parametrize("time", [5.0, 0.1, 1e9 / 3])
def test_failures_that_all_tie_at_the_end_are_refused(shape, time):
    with pytest.raises(gb.ImproperPosteriorError, match="tie"):
        one([time] * 7, shape=shape)


def test_plugging_in_a_shape_that_has_no_estimate_is_refused():
    with pytest.raises(gb.GompertzError, match="no maximum-likelihood estimate"):
        one([5, 5, 5], shape="mle")


def test_late_entry_counts_from_the_first_entry():
    with pytest.raises(gb.ImproperPosteriorError, match="no lower limit"):
        gb.fit(gb.Lifetimes(gb.Sample([61, 62, 70], [1, 1, 0], [60, 60, 60])))


def test_data_with_no_time_at_risk_are_refused():
    with pytest.raises(gb.DataError, match="Every time in the sample is 0"):
        one([0, 0])


def test_the_shape_has_inverse_moments_only_below_alpha():
    def missing(prior):
        table = gb.fit(gb.Lifetimes(gb.datasets.rats(), prior))["shape"].estimates()
        assert (table["estimate"].isna() == (table["note"] != "")).all()
        return set(table.index[table["estimate"].isna()])

    assert missing(gb.Gamma(0.01, 0.01)) == missing(gb.Gamma(1, 1)) == {"WSELF", "MSELF", "KLF"}
    assert missing(gb.Flat(positive=True)) == {"WSELF", "MSELF", "KLF"}
    assert missing(gb.Gamma(2, 1)) == {"MSELF"}
    assert missing(gb.Gamma(2.5, 1)) == set()
    assert missing(gb.Matching()) == {"WSELF", "MSELF", "PLF", "KLF"}


@pytest.mark.parametrize("seed", range(30))
def test_a_moment_of_the_rate_is_nan_exactly_when_its_integrand_does_not_fall(seed):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(0, 2, 5) * (seed % 2)
    sample = gb.Sample(entry + rng.uniform(0.5, 2, 5), entry=entry)
    table = gb.fit(gb.Lifetimes(sample, gb.Flat()))["rate"].estimates()
    grid = BruteForce([sample], gb.Flat(), nodes=41)
    for k, found in {
        1: table["estimate"]["SELF"],
        2: table["estimate"]["PLF"],
        -1: table["estimate"]["WSELF"],
        -2: table["estimate"]["MSELF"],
    }.items():
        integrand = grid.log_totals[0][:, 0] + k * grid.log_rates[0][:, 0]
        falls = integrand[0] < integrand[1] and integrand[-1] < integrand[-2]
        assert np.isfinite(found) == falls
