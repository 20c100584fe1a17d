import numpy as np
import pytest
from pytest import approx
from scipy import differentiate, stats

import gompertz_bayes as gb
from tests.models import regression, table
from tests.support import stress_strength


def log_likelihood(times, events, shape, rate):
    law = stats.gompertz(rate / shape, scale=1 / shape)
    return np.where(events, law.logpdf(times), law.logsf(times)).sum(axis=-1)


def inverse_information(of, estimates, errors):
    """By differences, in units of the standard errors."""

    def moved(z):
        return of(
            *(v + e * each[..., None] for v, e, each in zip(estimates, errors, z, strict=True))
        )

    start = np.zeros(len(estimates))
    hessian = differentiate.hessian(moved, start, initial_step=0.02, maxiter=2).ddf
    return np.linalg.inv(-hessian) * np.outer(errors, errors)


@pytest.mark.parametrize("common", [True, False])
def test_the_covariance_of_two_groups_is_the_inverse_information(common):
    model = stress_strength("steel-type2", common_shape=common)
    fit, (one, two) = gb.mle(model), model.samples.values()

    def of(*p):
        first = log_likelihood(one.times, one.events, p[0], p[-2])
        return first + log_likelihood(two.times, two.events, p[-3], p[-1])

    values, errors = fit.summary()[["value", "se"]][:-1].to_numpy().T
    expected = inverse_information(of, values, errors)

    def r(p):
        return gb.reliability(gb.Gompertz(p[0], p[-2]), gb.Gompertz(p[-3], p[-1]))

    slopes = [
        (r(values + step) - r(values - step)) / (2 * step.sum()) for step in np.diag(errors) / 1e3
    ]
    with_r = np.vstack([np.eye(len(values)), slopes])
    assert list(fit.covariance) == list(fit.covariance.index) == list(fit)
    expected = with_r @ expected @ with_r.T
    size = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    np.testing.assert_allclose(fit.covariance / size, expected / size, atol=1e-5)
    assert fit.bic == approx(-2 * of(*values) + len(values) * np.log(40))


def test_the_covariance_of_a_regression_is_the_inverse_information():
    fit, rows = gb.mle(regression("ovarian", "I(age - 60)")), table("ovarian")
    times, events, x = (
        rows["time"].to_numpy(),
        rows["event"].to_numpy(),
        rows["age"].to_numpy() - 60,
    )

    def of(shape, rate, beta):
        return log_likelihood(times, events, shape, rate * np.exp(beta * x))

    expected = inverse_information(of, *fit.summary()[["value", "se"]].to_numpy().T)
    np.testing.assert_allclose(fit.covariance, expected, rtol=1e-4)
