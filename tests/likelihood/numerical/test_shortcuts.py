"""The quick ways to the posterior's density agree with the plain ones."""

import numpy as np
import pytest
from scipy.integrate import quad

import gompertz_bayes as gb
from gompertz_bayes.likelihood import numerical_of
from gompertz_bayes.likelihood.numerical.pooled import _log_areas
from gompertz_bayes.likelihood.numerical.separable import Patterns
from gompertz_bayes.numerics.chebyshev import ChebyshevSeries


@pytest.mark.parametrize("law", ["gompertz", "weibull"])
@pytest.mark.parametrize("formula", ["arm", "arm + x"])
def test_patterns_give_the_log_likelihood_of_the_rows(law, formula):
    rng = np.random.default_rng(1)
    lives, data = rng.weibull(2, 600), {"arm": np.arange(600) % 3, "x": rng.normal(size=600)}
    entry = lives * rng.random(600) * (rng.random(600) < 0.3)
    sample = gb.Sample(lives, rng.random(600) < 0.7, entry, rng.integers(0, 3, 600))
    surface, mode = numerical_of(gb.Regression(sample, formula, data, law=law)).at_mode()
    theta = mode.point[:, None] + 2 * mode.root @ rng.normal(size=(len(mode.point), 100))
    log_hazards, log_total = Patterns(surface.coordinates).split(theta, 1e-4)(np.arange(100))
    assert log_hazards - np.exp(log_total) == pytest.approx(surface.log_likelihood(theta), abs=1e-4)


def test_a_series_that_has_not_converged_is_not_used():
    x = np.linspace(-1, 1, 50)
    assert ChebyshevSeries.of(lambda x: np.abs(x)[None], x, 14, 1e-6) is None
    series = ChebyshevSeries.of(lambda x: np.exp(x)[None], x, 14, 1e-9)
    assert (series.coefficients @ series.polynomials)[0] == pytest.approx(np.exp(x), abs=2e-9)


@pytest.mark.parametrize("spread", [1e-4, 0.05, 0.7, 2.5])
@pytest.mark.parametrize("expected", [1e-15, 1e-3, 0.8, 30.0, 1e9])
def test_the_area_of_a_pooled_level_is_that_of_quadrature(spread, expected):
    sd = (1 + spread**2 * expected) ** -0.5

    def height(z):
        step = spread * sd * z
        return np.exp(-expected * (np.expm1(step) - step) - (sd * z) ** 2 / 2)

    area = sd * quad(height, -40, 12, points=[0], limit=200)[0] / np.sqrt(2 * np.pi)
    found = _log_areas(np.log([[expected]]), np.array([spread]))
    assert found.item() == pytest.approx(np.log(area), abs=1e-4)
