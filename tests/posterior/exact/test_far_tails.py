"""Moments whose weight lies far from the bulk of the posterior."""

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import gompertz_bayes as gb


def shape_grid(times):
    """Shapes, their log probabilities and log B, for complete data under Gamma(2, 1)."""
    log_shape = np.linspace(-30, 4, 4001)
    shape = np.exp(log_shape)
    terms = shape[:, None] * times
    log_b = special.logsumexp(terms + np.log(-np.expm1(-terms)), axis=1) - log_shape
    logs = 2 * log_shape - shape + terms.sum(axis=1) - len(times) * log_b
    return shape, special.log_softmax(logs), log_b


@pytest.mark.parametrize("centre", [300.0, 1e6])
def test_the_mean_of_a_tiny_rate_comes_from_small_shapes(centre):
    times = centre + np.array([-1.0, -0.2, 0.1, 0.4, 1.1])
    _, log_weights, log_b = shape_grid(times)
    found = gb.fit(gb.Lifetimes(gb.Sample(times), gb.Gamma(2, 1)))["rate"].mean
    assert found == approx(5 * np.exp(log_weights - log_b).sum(), rel=1e-6, abs=0)


def test_survival_far_beyond_clustered_data_has_a_tiny_mean():
    times = 1000 + np.log(np.random.default_rng(0).exponential(size=30))
    shape, log_weights, log_b = shape_grid(times)
    # Given the shape, the mean is the gamma law's Laplace transform.
    log_ratio = gb.Gompertz(shape, 1).log_cumulative_hazard(1500) - log_b
    expected = np.exp(log_weights - 30 * np.logaddexp(0, log_ratio)).sum()
    found = gb.fit(gb.Lifetimes(gb.Sample(times), gb.Gamma(2, 1))).survival(1500)
    assert found.mean == approx(expected, rel=1e-6, abs=0)


def test_rounding_in_a_huge_sample_does_not_spoil_the_sd():
    sample = gb.Sample([5.0, 9.0, 11.0, 12.5], counts=[10**8] * 4)
    real, positive = (gb.fit(gb.Lifetimes(sample, gb.Flat(p)))["shape"] for p in (False, True))
    assert positive.sd == approx(real.sd, rel=1e-5)


def test_a_variance_that_barely_exists_is_right():
    post = gb.fit(gb.Lifetimes(gb.Sample([1.0, 2.0]), 0, gb.Gamma(0.001, 1)))
    life = stats.invgamma(2.001, scale=4 * np.log(2))
    assert post.quantile(0.5).sd == approx(life.std(), rel=1e-6)


@pytest.mark.parametrize("failures", [1, 2])
def test_the_sd_of_an_r_next_to_1_counts_its_long_tail(failures):
    strength, stress = gb.Sample([1e12], counts=[3]), gb.Sample([1.0], counts=[failures])
    r = gb.fit(gb.StressStrength(strength, stress, shape=0))["R"]

    def moment(k):
        def term(y):
            density = mpmath.exp(3 * y) / (1 + mpmath.exp(y)) ** (3 + failures)
            return density / (1 + 3e12 / failures * mpmath.exp(-y)) ** k

        return mpmath.quad(term, np.linspace(-30, 90, 25)) / mpmath.beta(3, failures)

    with mpmath.workdps(40):
        assert r.sd == approx(float(mpmath.sqrt(moment(2) - moment(1) ** 2)), rel=1e-6, abs=0)
