"""Every property against its definition, in mpmath."""

import math
from functools import cache

import mpmath as mp
import numpy as np
import pytest

import gompertz_bayes as gb

RISING = [(5, -2.3), (1e-3, -6), (0.1, -12), (1, -1e4), (2e6, 3), (1e-12, 0), (0, 1), (1, 6.5)]
FALLING = [(-1, 0), (-1e-12, 0), (-0.01, -3), (-3, -50), (-1, 1.5), (-1, 7)]


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(22):
        yield


class Exact:
    def __init__(self, shape, log_rate):
        self.c, self.rate = mp.mpf(shape), mp.exp(log_rate)
        self.law = gb.Gompertz.from_log_rate(shape, log_rate)
        self.pdf = cache(lambda t: self.rate * mp.exp(self.c * t - self.gathered(t)))

    def gathered(self, t):
        return self.rate * (mp.expm1(self.c * t) / self.c if self.c else t)

    def age(self, gathered):
        x = self.c * gathered / self.rate
        return mp.inf if x <= -1 else mp.log1p(x) / self.c if self.c else gathered / self.rate

    def integral(self, function, end=mp.inf, last=300):
        end = min(end, self.age(last), 1e5 / -self.c if self.c < 0 else mp.inf)
        marks = [self.age(mp.exp(y)) for y in (-70, -35, -12, -4, 0, 1.5, 3, 4.5)]
        marks += [k / -self.c for k in (1, 8, 60)] if self.c < 0 else []
        marks += [end - k / self.c for k in (1, 8, 60)] if self.c > 0 else []
        points = [0, *sorted(t / end for t in marks if 0 < t < end), 1]
        # The tolerance of mpmath is absolute, so the integrand is brought near 1.
        size = max(abs(function(u * end)) for u in points)
        area = mp.quad(
            lambda u: function(u * end) / size, points, method="gauss-legendre", maxdegree=5
        )
        return area * size * end

    def expectation(self, function, end=mp.inf):
        return self.integral(lambda t: function(t) * self.pdf(t), end)


def close(value):
    return pytest.approx(float(value), rel=1e-9, abs=0)


@pytest.mark.parametrize("parameters", RISING)
def test_moments_match_their_integrals(parameters):
    exact = Exact(*parameters)
    law, mean = exact.law, exact.expectation(lambda t: t)
    second, third, fourth = (exact.expectation(lambda t, k=k: (t - mean) ** k) for k in (2, 3, 4))
    assert law.mean() == close(mean)
    assert law.var() == close(second)
    assert law.std() == close(mp.sqrt(second))
    assert law.moment(3, central=True) == close(third)
    assert law.skewness() == close(third / second**1.5)
    assert law.kurtosis() == close(fourth / second**2 - 3)
    for order in (0, 1, 2, 12):
        assert law.moment(order) == close(exact.expectation(lambda t, k=order: t**k))


@pytest.mark.parametrize("parameters", RISING)
def test_entropies_match_their_integrals(parameters):
    exact = Exact(*parameters)
    shannon = exact.expectation(lambda t: -mp.log(exact.pdf(t)))
    assert exact.law.entropy() == pytest.approx(float(shannon), abs=1e-10)
    for order in (0.4, 1 - 1e-7, 1.05, 3.0):
        area = exact.integral(lambda t, order=order: exact.pdf(t) ** order)
        renyi = float(mp.log(area) / (1 - order))
        assert exact.law.entropy(order) == pytest.approx(renyi, abs=1e-9)


@pytest.mark.parametrize("parameters", RISING + FALLING)
def test_the_mgf_matches_its_integral(parameters):
    exact = Exact(*parameters)
    scale = float(min(exact.age(1), 1 / -exact.c if exact.c < 0 else mp.inf))
    for s in (-3 / scale, -1e-6 / scale, *([0.6 / scale] if exact.c >= 0 else [])):
        assert exact.law.mgf(s) == close(exact.expectation(lambda t, s=s: mp.exp(s * t)))


@pytest.mark.parametrize(
    ("z", "a"),
    [(1e-8, 12), (0.3, 40), (50, 80), (50, 49), (1e-200, -0.5), (1e-200, -1), (1e-20, -7.5)],
)
def test_the_mgf_is_an_incomplete_gamma_function_far_from_zero(z, a):
    expected = mp.exp(z) * mp.mpf(z) ** -a * mp.gammainc(1 + a, z)
    assert gb.Gompertz(2, 2 * z).mgf(2 * a) == close(expected)


@pytest.mark.parametrize("parameters", RISING + FALLING)
def test_restricted_mean_and_mean_past_life_match_their_integrals(parameters):
    exact = Exact(*parameters)
    ages = [float(exact.age(h)) for h in (1e-9, 0.4, 1.2, 25)]
    ages += [k / -parameters[0] for k in (0.3, 200)] if parameters[0] < -1e-3 else []
    for age in filter(math.isfinite, ages):
        failed = -mp.expm1(-exact.gathered(age))
        past = exact.integral(lambda t, f=failed: -mp.expm1(-exact.gathered(t)) / f, age, mp.inf)
        alive = exact.integral(lambda t: mp.exp(-exact.gathered(t)), age, mp.inf)
        assert exact.law.restricted_mean(age) == close(alive)
        assert exact.law.mean_past_life(age) == close(past)


@pytest.mark.parametrize("parameters", RISING)
def test_residual_life_lorenz_curve_and_order_statistics_match_their_integrals(parameters):
    exact = Exact(*parameters)
    law, mean, age = exact.law, exact.expectation(lambda t: t), exact.age(1)
    beyond = exact.expectation(lambda t: t - age) - exact.expectation(lambda t: t - age, age)
    assert law.mean_residual_life(float(age)) == close(beyond * mp.e)
    for p in (1e-6, 0.5, 0.999999):
        held = exact.expectation(lambda t: t, exact.age(-mp.log1p(-p))) / mean
        assert law.lorenz(p) == close(held)
        assert law.bonferroni(p) == close(held / p)

    def weight(t):
        running = mp.exp(-exact.gathered(t))
        return 20 * (1 - running) * running**3

    second, centre = law.order_statistic(2, 5), exact.expectation(lambda t: t * weight(t))
    assert second.mean() == close(centre)
    assert second.var() == close(exact.expectation(lambda t: (t - centre) ** 2 * weight(t)))
    assert second.pdf(float(age)) == close(exact.pdf(age) * weight(age))
    assert second.cdf(float(age)) == close(exact.expectation(weight, age))
    assert second.sf(second.ppf(0.3)) == close(0.7)


def test_restricted_mean_is_an_exponential_integral_over_a_wide_grid():
    z, x = np.meshgrid(
        10.0 ** np.array([-30, -3, -0.3, 0.2, 0.4, 1, 2.5, 2.7, 9]),
        [1e-12, 1e-3, 0.4, 0.69, 0.8, 4, 90],
    )
    for sign in (1, -1):
        found = gb.Gompertz(sign, z).restricted_mean(x)
        with mp.workdps(50):
            for value, a, b in zip(found.ravel(), -sign * z.ravel(), sign * x.ravel(), strict=True):
                assert value == close(sign * mp.exp(-a) * (mp.ei(a * mp.exp(b)) - mp.ei(a)))


@pytest.mark.parametrize(("k", "n"), [(1, 1), (1, 10**6), (500, 1000), (1000, 1000)])
def test_exponential_order_statistics_have_harmonic_moments(k, n):
    gaps, statistic = 1 / (2 * np.arange(n, n - k, -1.0)), gb.Gompertz(0, 2).order_statistic(k, n)
    assert statistic.mean() == close(gaps.sum())
    assert statistic.var() == close(gaps @ gaps)


def test_the_corrected_table_of_moments():
    law = gb.Gompertz(5, [0.1, 1, 4])
    assert law.mean() == pytest.approx([0.684495, 0.298670, 0.138249], abs=5e-7)
    assert law.var()[0] == pytest.approx(0.050788, abs=5e-7)


def test_the_mode_is_the_peak_of_the_density():
    law, t = gb.Gompertz([2, 2, 0, -1], [0.1, 3, 1, 1]), np.linspace(0, 3, 3001)
    assert law.mode() == pytest.approx(t[law.pdf(t[:, None]).argmax(axis=0)], abs=1e-3)


def test_what_does_not_exist_for_a_negative_shape_is_inf_or_nan():
    law = gb.Gompertz(-1e-9, 1)
    first = law.order_statistic(1, 3)
    infinite = law.mean(), law.var(), law.moment(2), law.mgf(1e-3), law.mean_residual_life(1)
    assert {*infinite, law.restricted_mean(np.inf), first.mean(), first.var()} == {np.inf}
    undefined = law.skewness(), law.kurtosis(), law.moment(3, central=True), law.entropy()
    assert np.isnan([*undefined, law.lorenz(0.5)]).all()
    assert law.mgf(0) == law.moment(0) == first.moment(0) == 1


def test_properties_at_the_ends_of_their_ranges():
    law = gb.Gompertz(1, 1)
    np.testing.assert_equal(law.lorenz([-1, 0, 1, 2, np.nan]), [np.nan, 0, 1, np.nan, np.nan])
    np.testing.assert_equal(
        law.mean_past_life([-1, 0, np.inf, np.nan]), [np.nan, 0, np.inf, np.nan]
    )
    np.testing.assert_equal(
        law.restricted_mean([-1, 0, np.inf, np.nan]), [-1, 0, law.mean(), np.nan]
    )
    np.testing.assert_equal(gb.Gompertz(0, 1).mgf([1, 2]), np.inf)
    assert law.moment(1, central=True) == 0


@pytest.mark.parametrize(
    "ask",
    [
        lambda law: law.mode(),
        lambda law: law.mean(),
        lambda law: law.var(),
        lambda law: law.moment(3),
        lambda law: law.kurtosis(),
        lambda law: law.mgf(-0.5),
        lambda law: law.entropy(2),
        lambda law: law.lorenz(0.3),
        lambda law: law.restricted_mean(0.7),
        lambda law: law.mean_past_life(0.7),
        lambda law: law.order_statistic(2, 4).var(),
    ],
)
def test_array_parameters_give_what_each_law_gives_alone(ask):
    shapes, rates = [-1, 0, 2], [0.01, 3]
    each = [[ask(gb.Gompertz(shape, rate)) for shape in shapes] for rate in rates]
    np.testing.assert_allclose(ask(gb.Gompertz(shapes, np.c_[rates])), each, rtol=1e-12)
    assert isinstance(each[0][0], float)


def test_orderings_agree_with_their_definitions_on_a_grid_of_ages():
    rng = np.random.default_rng(1)
    shapes, rates = [-2, -0.6, -0.3, 0, 0.35, 1.1], [0.21, 0.53, 0.57, 1.3, 3.1]
    x, y = (gb.Gompertz(rng.choice(shapes, 600), rng.choice(rates, 600)) for _ in range(2))
    t = np.append(0, np.geomspace(1e-4, 300, 200))[:, None]
    slope = x.shape - y.shape - x.hazard(t) + y.hazard(t)
    falls_at_infinity = x.sf(np.inf) * y.pdf(300) <= y.sf(np.inf) * x.pdf(300)
    falls_at_infinity &= y.shape < 0
    definitions = {
        "stochastic": x.logsf(t) <= y.logsf(t),
        "hazard": x.hazard(t) >= y.hazard(t),
        "likelihood_ratio": (slope <= 0) & ((x.shape >= 0) | falls_at_infinity),
        "mean_residual_life": x.mean_residual_life(t) <= y.mean_residual_life(t),
    }
    for order, holds in definitions.items():
        np.testing.assert_array_equal(x.precedes(y, order), holds.all(axis=0), order)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda law: law.moment(-1), "order must be a whole number"),
        (lambda law: law.entropy(0), "order must be above 0"),
        (lambda law: law.order_statistic(4, 3), "only n = 3"),
        (lambda law: law.precedes(law, "convex"), "order must be one of"),
        (lambda law: law.precedes(3), "must be a Gompertz law"),
        (lambda law: law.mean_residual_life(-1), "age must be at least 0"),
    ],
)
def test_bad_arguments_are_named(ask, message):
    with pytest.raises(gb.GompertzError, match=message):
        ask(gb.Gompertz(1, 1))
