"""The coefficient of variation, L-moments, and Theorem 1 of Dey, Moala and Kumar."""

import numpy as np
import pytest
from pytest import approx
from scipy import differentiate, integrate, special, stats

import gompertz_bayes as gb


@pytest.mark.parametrize(("shape", "rate"), [(5, 0.1), (5, 4), (0.1, 1e-9), (1e-3, 30)])
def test_variation_and_l_moments_are_their_definitions(shape, rate):
    law, oracle = gb.Gompertz(shape, rate), stats.gompertz(rate / shape, scale=1 / shape)

    def mean(of):
        return integrate.tanhsinh(of, 0, 1, atol=1e-14).integral

    centre = mean(oracle.ppf)
    assert law.variation() == approx(mean(lambda u: (oracle.ppf(u) - centre) ** 2) ** 0.5 / centre)
    for order in (1, 2, 3, 4, 20):
        expected = mean(lambda u, k=order: oracle.ppf(u) * special.eval_sh_legendre(k - 1, u))
        assert law.lmoment(order) == approx(expected, rel=1e-7)


def test_the_limits_are_those_of_the_exponential_and_gumbel_laws():
    laws = gb.Gompertz.from_log_rate([0, 2, -1], [0, -1e9, 0])
    assert laws.lmoment(2) == approx([1 / 2, np.log(2) / 2, np.nan], nan_ok=True)
    assert laws.lmoment(3)[0] == approx(1 / 6)
    assert laws.variation() == approx([1, np.pi / 6**0.5 / 1e9, np.nan], 1e-9, 0, nan_ok=True)


@pytest.mark.parametrize("c", [0.7, -0.4])
def test_theorem_1_holds_and_its_printed_transform_has_the_wrong_sign(c):
    rate, x = 0.3, np.array([0.2, 1.0, 2.5])
    law = gb.Gompertz(c, rate)
    solved = integrate.solve_ivp(
        lambda t, f: (c - rate * np.exp(c * t)) * f, (0, 3), [rate], t_eval=x, rtol=1e-10, atol=0
    )
    f, slope = law.pdf(x), differentiate.derivative(law.pdf, x, initial_step=0.1).df
    assert f == approx(solved.y[0])
    assert np.log((c * f - slope) / (rate * f)) / c == approx(x)
    assert not np.isclose((c * f + slope) / (rate * f), np.exp(c * x)).any()
