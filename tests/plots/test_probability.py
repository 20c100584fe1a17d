"""Probability paper."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes import plots

TIMES = stats.weibull_min(2.5, scale=40).ppf(np.arange(0.5, 200) / 200)


def drawn(model, **options):
    return plots.probability(gb.fit(model, random_seed=1), ax=Figure().subplots(), **options)


def on_the_page(ax, points):
    return (ax.transData + ax.transAxes.inverted()).transform(points).T


def bend(ax, line):
    """The greatest distance from a straight line, as a share of the plot's height."""
    x, y = on_the_page(ax, line.get_xydata())
    x, y = x[y < 1], y[y < 1]
    return np.abs(np.polyval(np.polyfit(x, y, 1), x) - y).max()


@pytest.mark.parametrize(
    ("law", "standard"),
    {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}.items(),
)
def test_a_law_of_log_time_has_its_standard_quantiles_against_log_time(law, standard):
    ax = drawn(gb.Lifetimes(gb.Sample(TIMES), law=law))
    shares = np.array([1e-4, 0.1, 0.5, 0.99])
    assert ax.get_xscale() == "log"
    assert ax.yaxis.get_transform().transform(shares) == approx(standard.ppf(shares))
    assert bend(ax, ax.lines[0]) < 0.005
    assert "50%" in [each.get_text() for each in ax.get_yticklabels()]


@pytest.mark.parametrize(
    ("law", "age"), [("gompertz", None), ("makeham", None), ("frailty", None), ("weibull", 30)]
)
def test_a_stretched_time_axis_straightens_any_other_fit(law, age):
    ax = drawn(gb.Lifetimes(gb.Sample(TIMES), law=law), age=age)
    assert bend(ax, ax.lines[0]) < 0.005
    ticks = [float(each.get_text()) for each in ax.get_xticklabels()]
    assert len(ticks) > 3
    assert ticks == approx(ax.get_xticks())


@pytest.mark.parametrize("shape", [0.1, -0.01])
def test_the_gompertz_time_axis_is_the_log_of_the_growth_of_the_hazard(shape):
    groups = {"a": gb.Sample(TIMES), "b": gb.Sample(1.2 * TIMES)}
    ax = drawn(gb.Lifetimes(groups, shape))
    ages = np.array([5.0, 10, 20, 40, 80])
    x, _ = on_the_page(ax, np.column_stack([ages, np.full(5, 0.5)]))
    assert np.corrcoef(x, np.log(np.expm1(shape * ages) / shape))[0, 1] > 0.99999
    assert bend(ax, ax.lines[2]) < 0.005


@pytest.mark.parametrize("law", ["gompertz", "weibull"])
def test_the_picture_does_not_depend_on_the_unit_of_time(law):
    plotted = (drawn(gb.Lifetimes(gb.Sample(unit * TIMES), law=law)) for unit in (1, 1e-6))
    first, second = (on_the_page(ax, ax.lines[1].get_xydata()) for ax in plotted)
    assert first == approx(second, abs=1e-3)
    assert 0 < first.min() < first.max() < 1


def test_a_failure_at_time_zero_counts_but_has_no_point():
    ax = drawn(gb.Lifetimes(gb.Sample([0.0, 1.0, 2.0, 3.0]), 0.1))
    assert np.array(ax.lines[1].get_data()) == approx(np.array([[1, 2, 3], [3 / 8, 5 / 8, 7 / 8]]))


def test_a_row_far_from_the_data_has_its_line_in_the_plot():
    sample = gb.Sample(np.append(TIMES, 3 * TIMES))
    model = gb.Regression(sample, "x", {"x": np.repeat([0, 1], 200)}, law="weibull")
    ax = drawn(model, group=[{"x": 0}, {"x": 5}])
    (line,) = (each for each in ax.lines if each.get_label() == "x=5")
    assert 0 < on_the_page(ax, line.get_xydata())[1, -1] < 1
