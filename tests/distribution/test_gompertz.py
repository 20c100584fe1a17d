import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb

TIMES = [-np.inf, -1, 0, 1e-300, 1e-9, 0.3, 2, 40, np.inf, np.nan]
SHARES = [-0.1, 0, 1e-300, 1e-9, 0.5, 1 - 1e-12, 1, 1.1, np.nan]
ORACLES = [
    (gb.Gompertz(2, 0.3), stats.gompertz(0.15, scale=0.5)),
    (gb.Gompertz(1e-3, 5), stats.gompertz(5e3, scale=1e3)),
    (gb.Gompertz(0, 4), stats.expon(scale=0.25)),
    (gb.Gompertz(1e-200, 4), stats.expon(scale=0.25)),
]


@pytest.mark.parametrize(("law", "oracle"), ORACLES)
@pytest.mark.parametrize("method", ["pdf", "logpdf", "cdf", "logcdf", "sf", "ppf", "isf"])
def test_the_law_matches_scipy_up_to_and_beyond_its_edges(law, oracle, method):
    points = np.array(SHARES if method in ("ppf", "isf") else TIMES)
    with np.errstate(all="ignore"):
        expected = getattr(oracle, method)(points)
    # SciPy's Gompertz density at infinity is inf − inf.
    expected[points == np.inf] = getattr(stats.expon, method)(np.inf)
    np.testing.assert_allclose(getattr(law, method)(points), expected, rtol=1e-11)


def test_log_survival_stays_finite_where_survival_underflows():
    law = gb.Gompertz(2, 0.3)
    assert law.logsf(40) == pytest.approx(-0.15 * np.expm1(80), rel=1e-13)
    np.testing.assert_equal(law.logsf([-1, 0, 1e308, np.inf]), [0, 0, -np.inf, -np.inf])


@pytest.mark.parametrize("shape", [-30, 0, 30])
def test_the_largest_times_give_limits_and_no_warning(shape):
    law, t = gb.Gompertz(shape, 2), [1e308, np.inf]
    np.testing.assert_equal(law.pdf(t), 0)
    np.testing.assert_allclose(law.hazard(t), {-30: 0, 0: 2, 30: np.inf}[shape])
    assert law.restricted_mean(1e308) == pytest.approx(1e308 * law.sf(np.inf) or law.mean())


def test_under_a_negative_shape_a_share_never_fails():
    law = gb.Gompertz(-2, 1)
    assert law.sf(np.inf) == pytest.approx(np.exp(-0.5))
    assert law.cdf(law.ppf(0.39)) == pytest.approx(0.39)
    assert law.ppf(0.4) == law.median() == np.inf
    assert np.isinf(law.rvs(20_000, random_seed=1)).mean() == pytest.approx(np.exp(-0.5), abs=0.01)


def test_a_rate_that_underflows_still_gives_the_gumbel_law():
    law, oracle = gb.Gompertz.from_log_rate(1, -1e4), stats.gumbel_l(1e4)
    t = 1e4 + np.array([-900, -5, 0, 2])
    assert law.rate == 0
    np.testing.assert_allclose(law.logpdf(t), oracle.logpdf(t), rtol=1e-11)
    np.testing.assert_allclose(law.ppf([0.01, 0.9]), oracle.ppf([0.01, 0.9]), rtol=1e-14)
    assert law.logcdf(t[0]) == pytest.approx(-900)


def test_draws_follow_the_law_and_repeat_with_their_seed():
    law, oracle = ORACLES[0]
    draws = law.rvs(5000, random_seed=1)
    assert stats.kstest(draws, oracle.cdf).pvalue > 0.01
    np.testing.assert_array_equal(draws, law.rvs(5000, random_seed=1))


def test_each_law_of_an_array_gets_its_own_draws():
    laws = gb.Gompertz([1, 1], 1)
    assert len(set(laws.rvs((3, 2), random_seed=1).ravel())) == 6
    assert len(set(laws.rvs(random_seed=1))) == 2
    for size in (1, 3, -1, 2.5):
        with pytest.raises(gb.GompertzError, match="size must be"):
            laws.rvs(size)


def test_the_remaining_life_is_the_conditional_law():
    law = gb.Gompertz(0.1, 1e-4)
    assert law.remaining(60).sf(10) == pytest.approx(law.sf(70) / law.sf(60), rel=1e-12)


@pytest.mark.parametrize(
    ("shape", "rate", "message"),
    [
        (1, 0, "rate must be above 0"),
        (np.nan, 1, "shape must be finite"),
        ("a", 1, "shape must be a number"),
        ([1, 2], [1, 2, 3], "do not broadcast"),
    ],
)
def test_bad_parameters_are_named(shape, rate, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.Gompertz(shape, rate)
