import mpmath
import numpy as np
import pytest
from pytest import approx

import gompertz_bayes as gb
from gompertz_bayes.likelihood.conjugate.exposure import Exposure
from tests.brute_force import log_likelihood

SHAPES = [-300.0, -2.0, -1e-9, 0.0, 1e-9, 0.1, 0.7, 30.0]


@pytest.mark.parametrize("shape", SHAPES)
def test_log_exposure_and_its_derivatives_agree_with_mpmath(shape):
    times, entry, counts = [61.5, 70.0, 99.0], [60.0, 65.0, 80.0], [3, 1, 2]
    exposure = Exposure(gb.Sample(times, entry=entry, counts=counts), "")

    def exact(c):
        terms = zip(times, entry, counts, strict=True)
        return mpmath.log(sum(w * (mpmath.exp(c * t) - mpmath.exp(c * a)) / c for t, a, w in terms))

    with mpmath.workdps(150):
        expected = [float(d) for d in mpmath.diffs(exact, mpmath.mpf(shape) + 1e-30, 3)]
    assert exposure.log(shape) == approx(expected[0], rel=1e-14)
    assert exposure.cumulants(shape) == approx(expected[1:], rel=1e-9)


@pytest.mark.parametrize("late", [False, True])
def test_binning_a_large_sample_changes_nothing(late):
    rng = np.random.default_rng(0)
    times = gb.Gompertz(0.1, 1e-4).rvs(40_000, rng)
    sample = gb.Sample(
        times, None, times * rng.random(40_000) * late, rng.integers(0, 4, 40_000) + 1
    )
    expected = log_likelihood(sample, np.array(SHAPES), 0.0)[1][:, 0]
    assert Exposure(sample, "").log(np.array(SHAPES)) == approx(expected, rel=1e-14, abs=1e-12)
