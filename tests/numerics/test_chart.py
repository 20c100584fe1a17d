"""Charts, against SciPy's quantiles."""

import numpy as np
import pytest
from scipy import stats

from gompertz_bayes.numerics.chart import Chart

LAWS = [stats.norm(1e6, 1e-3), stats.loggamma(0.05), stats.gumbel_r(-40, 3), stats.t(5)]


@pytest.mark.parametrize("law", LAWS)
def test_a_chart_turns_its_density_into_the_standard_normal(law):
    z = np.linspace(-4, 4, 101)
    with np.errstate(over="ignore"):
        x, log_slope = Chart.of(law.logpdf, 0.0, 1.0)(z[:, None])
    np.testing.assert_allclose(law.cdf(x[:, 0]), stats.norm.cdf(z), rtol=1e-3)
    np.testing.assert_allclose(
        law.logpdf(x[:, 0]) + log_slope[:, 0], stats.norm.logpdf(z), atol=0.01
    )


def test_the_slope_is_the_derivative_inside_and_beyond_the_knots():
    chart = Chart.join([Chart.of(law.logpdf, 0.0, 1.0) for law in LAWS[1:]])
    z = np.random.default_rng(1).uniform(-40, 40, (2000, 3))
    difference = (chart(z + 1e-6)[0] - chart(z - 1e-6)[0]) / 2e-6
    np.testing.assert_allclose(np.exp(chart(z)[1]), difference, rtol=1e-5)


def test_joined_charts_act_as_they_do_apart():
    charts = [Chart.of(law.logpdf, 0.0, 1.0) for law in LAWS]
    z = np.random.default_rng(2).normal(0, 8, (500, len(charts)))
    apart = np.hstack([chart(z[:, [i]])[0] for i, chart in enumerate(charts)])
    np.testing.assert_allclose(Chart.join(charts)(z)[0], apart, rtol=1e-12)
