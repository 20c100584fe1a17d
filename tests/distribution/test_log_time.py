"""The laws of log time, against SciPy's."""

import numpy as np
import pytest
from scipy import integrate, stats

import gompertz_bayes as gb
from gompertz_bayes.distribution.loglogistic import LogLogistic
from gompertz_bayes.distribution.lognormal import LogNormal
from gompertz_bayes.distribution.weibull import Weibull

SCIPY = {
    Weibull: lambda shape, scale: stats.weibull_min(shape, scale=scale),
    LogNormal: lambda shape, scale: stats.lognorm(1 / shape, scale=scale),
    LogLogistic: lambda shape, scale: stats.fisk(shape, scale=scale),
}
each_kind = pytest.mark.parametrize("kind", SCIPY)
SHARES = np.array([1e-30, 1e-6, 0.1, 0.5, 0.9, 1 - 1e-6])


def pair(kind, shape, scale):
    return kind(shape, -shape * np.log(scale)), SCIPY[kind](shape, scale)


@each_kind
@pytest.mark.parametrize("shape", [0.5, 1.0, 40.0])
def test_a_law_is_that_of_scipy(kind, shape):
    ours, theirs = pair(kind, shape, 300.0)
    t = theirs.ppf(SHARES)
    assert ours.ppf(SHARES) == pytest.approx(t, rel=1e-8, abs=0)
    assert ours.cdf(t) == pytest.approx(SHARES, rel=1e-8, abs=0)
    assert ours.logpdf(t) == pytest.approx(theirs.logpdf(t), abs=1e-8)
    assert ours.sf([0, np.inf]).tolist() == [1, 0]
    area = integrate.quad(theirs.sf, 0, 310, points=[1, 270])[0]
    assert ours.restricted_mean(310) == pytest.approx(area, rel=1e-7)


@each_kind
@pytest.mark.parametrize("age", [0.0, 1.0, 9.0])
def test_the_further_life_is_that_of_the_survivors(kind, age):
    ours, theirs = pair(kind, 2.5, 3.0)
    later = ours.remaining(age)

    def survival(t):
        return theirs.sf(age + t) / theirs.sf(age)

    assert later.sf(0.7) == pytest.approx(survival(0.7), rel=1e-9)
    assert later.cdf(later.ppf(SHARES)) == pytest.approx(SHARES, rel=1e-6, abs=0)
    assert later.mean() == pytest.approx(integrate.quad(survival, 0, np.inf)[0], rel=1e-6)
    assert later.restricted_mean(2) == pytest.approx(integrate.quad(survival, 0, 2)[0], rel=1e-7)


def test_a_weibull_life_far_beyond_its_scale_has_a_mean():
    expected = integrate.quad(lambda t: np.exp(-t * (60 + t)), 0, 1)[0]
    assert Weibull(2.0, 0.0).mean_residual_life(30.0) == pytest.approx(expected, rel=1e-7)


def test_a_log_logistic_life_has_no_mean_unless_its_shape_is_above_1():
    means = LogLogistic([0.5, 1.0, 2.0], 0.0).mean()
    assert means == pytest.approx([np.inf, np.inf, stats.fisk(2).mean()])


@each_kind
@pytest.mark.parametrize(("shape", "scale"), [(0.6, 5.0), (0.6, 2.0), (0.6, 0.1), (3.0, 1.0)])
def test_r_is_the_integral_of_survival_over_the_stress(kind, shape, scale):
    (strength, first), (stress, second) = pair(kind, shape, scale), pair(kind, 0.6, 2.0)
    expected = integrate.quad(lambda p: first.sf(second.ppf(p)), 0, 1)[0]
    assert gb.reliability(strength, stress) == pytest.approx(expected, abs=1e-7)


def test_r_serves_a_weibull_law_against_a_gompertz_one():
    stress, second = pair(Weibull, 0.4, 2.0)
    expected = integrate.quad(lambda p: stats.gompertz(0.5).sf(min(second.ppf(p), 99)), 0, 1)[0]
    assert gb.reliability(gb.Gompertz(1.0, 0.5), stress) == pytest.approx(expected, abs=1e-7)
