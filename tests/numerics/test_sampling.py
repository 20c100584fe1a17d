"""What stands in for ArviZ where its import would be the whole cost, and the polynomial."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from gompertz_bayes.numerics.chains import effective_size
from gompertz_bayes.numerics.smoothing import smoothed
from gompertz_bayes.numerics.surrogate import interpolated


@pytest.mark.parametrize("correlation", [-0.3, 0.0, 0.5, 0.95])
def test_the_effective_size_is_arvizs(correlation):
    noise = np.random.default_rng(1).normal(size=(4, 1001))
    values = signal.lfilter([1], [1, -correlation], noise)
    assert effective_size(values) == pytest.approx(array_stats.ess(values, method="mean"), rel=0.05)


@pytest.mark.parametrize("k", [0.1, 0.5, 1.2])
def test_smoothed_weights_are_arvizs(k):
    ratios = k * np.random.default_rng(1).exponential(size=4000)
    (ours, our_k), (theirs, their_k) = smoothed(ratios), array_stats.psislw(-ratios)
    assert our_k == pytest.approx(float(their_k), abs=0.01)
    assert ours == pytest.approx(theirs, abs=0.05)


@pytest.mark.parametrize(("function", "rough"), [(np.exp, False), (lambda x: abs(x - 0.1), True)])
def test_a_polynomial_serves_a_smooth_function_and_is_dropped_for_a_rough_one(function, rough):
    x, asked = np.random.default_rng(1).normal(0, 0.1, (2, 4000)), []

    def at(which):
        asked.extend(which)
        return function(x.sum(axis=0))[None, which]

    assert interpolated(at, x, 1e-4)[0] == pytest.approx(function(x.sum(axis=0)), abs=2e-4)
    assert sorted(asked) == list(range(4000)) if rough else len(asked) < 300
