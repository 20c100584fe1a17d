"""Plots of views, of given rows, of a stress from outside the model, and of an R near 1."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats
from scipy.special import logit

import gompertz_bayes as gb
from gompertz_bayes import plots

TIMES = np.array([1.0, 2.0, 3.0, 4.0])
CURVES = [plots.survival, plots.hazard, plots.probability, plots.densities]


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def exponential():
    """Its rate is Gamma(4, 10), so a new life is Lomax."""
    return gb.fit(gb.Lifetimes(gb.Sample(TIMES), 0.0))


@pytest.fixture(scope="module")
def two():
    """The rates are Gamma(4, 10) and Gamma(4, 30)."""
    return gb.fit(gb.StressStrength(gb.Sample(TIMES), gb.Sample(3 * TIMES), 0.0))


def line_of(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_data()


@pytest.mark.parametrize(
    ("plot", "expected"),
    {
        plots.survival: lambda t: np.exp(-5 * t),
        plots.hazard: lambda t: 5 + 0 * t,
        plots.probability: lambda t: 1 - np.exp(-5 * t),
        plots.densities: lambda t: 5 * np.exp(-5 * t),
    }.items(),
)
def test_a_background_above_the_fitted_hazard_is_all_that_is_drawn(plot, expected, exponential, ax):
    plot(exponential.with_background([0], [5.0]), until=2, ax=ax)
    t, y = line_of(ax, "fitted")
    assert y == approx(expected(t))
    assert "other causes" in ax.get_legend().get_title().get_text()


def test_a_standardised_density_is_the_mixture_and_has_no_data(two, ax):
    view = two.standardised(["strength", "stress", "stress"])
    ((t, density),) = (line.get_data() for line in plots.densities(view, ax=ax).lines)
    mixture = (stats.lomax(4, scale=10).pdf(t) + 2 * stats.lomax(4, scale=30).pdf(t)) / 3
    assert density == approx(mixture, rel=0.05)
    with pytest.raises(gb.GompertzError, match="Leave out group"):
        plots.survival(view, "stress")


@pytest.mark.parametrize("plot", CURVES)
def test_rows_are_drawn_alike_however_they_are_given_and_long_ones_stay_distinct(plot):
    before, after = "a" * 40, "z" * 30
    data = {before: [0, 1] * 15, "x": np.arange(30), after: [0, 1, 2] * 10}
    model = gb.Regression(gb.datasets.rats(), " + ".join(data), data)
    post = gb.fit(model, "laplace", draws=100, random_seed=1)
    rows = [{before: 0, "x": x, after: 1} for x in (5, 7)]
    pictures = []
    for given in (rows, pd.DataFrame(rows), [*map(model.terms.group, rows)]):
        ax = plot(post, given, ax=Figure().subplots())
        pictures.append({line.get_label(): line.get_ydata().tolist() for line in ax.lines})
    assert pictures[0] == pictures[1] == pictures[2]
    assert [f"x={x}" in label for x, label in zip((5, 7), pictures[0], strict=True)] == [True] * 2


@pytest.mark.parametrize(
    ("stress", "known"),
    [
        (stats.norm(35, 0.01), stats.norm(35, 0.01)),
        (stats.norm(-1, 2), stats.norm(-1, 2)),
        (gb.Gompertz(2, 1), stats.gompertz(0.5, scale=0.5)),
    ],
)
def test_a_known_stress_takes_the_place_of_the_fitted_one_and_is_in_view(stress, known, two, ax):
    plots.densities(two, stress=stress, ax=ax)
    x, density = line_of(ax, "stress")
    assert ax.get_legend_handles_labels()[1] == ["strength", "stress", "observed"]
    assert density == approx(known.pdf(x))
    assert ax.get_xlim()[0] <= known.ppf(0.01) < known.ppf(0.99) < ax.get_xlim()[1]


def test_a_discrete_stress_has_its_probabilities_on_a_second_axis(exponential, ax):
    stress = stats.rv_discrete(values=([0.5, 2.25], [0.9, 0.1]))
    _, beside = plots.densities(exponential, stress=stress, ax=ax).figure.axes
    assert beside.lines[0].get_xydata().tolist() == [[0.5, 0.9], [2.25, 0.1]]


def test_a_fitted_stress_has_its_predictive_density(exponential, ax):
    stress = gb.fit(gb.Lifetimes(gb.Sample(3 * TIMES), 0.0))
    plots.densities(exponential, stress=stress, ax=ax)
    for label, scale in ("strength", 10), ("stress", 30):
        t, density = line_of(ax, label)
        assert density == approx(stats.lomax(4, scale=scale).pdf(t), abs=0.003)


@pytest.mark.parametrize(
    "stress", [35, "stress", stats.gamma, stats.norm([1, 2]), stats.norm(0, -1)]
)
def test_a_stress_that_is_not_one_distribution_is_refused(stress, exponential):
    with pytest.raises(gb.GompertzError, match="stress must be"):
        plots.densities(exponential, stress=stress)


def test_a_fitted_stress_of_several_groups_is_refused(exponential, two):
    with pytest.raises(gb.GompertzError, match="on its own"):
        plots.densities(exponential, stress=two)


@pytest.mark.parametrize(("ratio", "tick"), [(5e3, "0.9999"), (2e-4, "0.0001")])
def test_an_extreme_probability_is_a_bell_in_log_odds(ratio, tick, ax):
    """The odds of R are the ratio of the times, times an F(8, 8) variable."""
    post = gb.fit(gb.StressStrength(gb.Sample(ratio * TIMES), gb.Sample(TIMES), 0.0))
    r, density = plots.posterior(post, ax=ax).lines[0].get_data()
    f = np.exp(logit(r)) / ratio
    assert density == approx(stats.f(8, 8).pdf(f) * f * np.log(10), rel=1e-4)
    assert ax.get_xscale() == "logit"
    assert tick in [each.get_text() for each in ax.get_xticklabels()]
