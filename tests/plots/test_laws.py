"""Every law on one plot."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes import plots
from tests.models import table


@pytest.fixture(scope="module")
def steel():
    return gb.law_sensitivity(gb.StressStrength(**gb.datasets.steel()), random_seed=1)


def by_label(ax):
    return {line.get_label(): line for line in ax.lines}


def test_each_line_is_the_median_survival_under_its_law(steel):
    ax = plots.laws(steel, "stress", until=3000, ax=Figure().subplots())
    lines = [by_label(ax)[steel.label(law)] for law in steel.posteriors]
    for line, post in zip(lines, steel.posteriors.values(), strict=True):
        t, survival = (each[::12] for each in line.get_data())
        assert survival == approx(post.survival(t, "stress").median, abs=0.01)
    assert len({line.get_color() for line in lines}) == 6
    assert ax.get_xlim() == (0, 3000)


def test_each_group_has_a_panel_and_one_legend_covers_none(steel):
    plt.switch_backend("agg")
    figure = plots.laws(steel).figure
    figure.draw_without_rendering()
    plt.close(figure)
    assert [ax.get_title("left") for ax in figure.axes] == ["strength", "stress"]
    (legend,) = filter(None, (ax.get_legend() for ax in figure.axes))
    assert legend.get_texts()[0].get_text() == f"{steel.best} (best)"
    assert max(ax.bbox.x1 for ax in figure.axes) < legend.get_window_extent().x0


def test_groups_on_the_same_axes_are_named_on_their_curves(steel):
    ax = plots.laws(steel, ax=Figure().subplots())
    assert [each.get_text() for each in ax.texts] == ["strength", "stress"]
    labels = [each.get_text() for each in ax.get_legend().get_texts()]
    assert len(labels) == len(set(labels))


def test_a_view_applies_to_every_law(steel):
    def view(post):
        return post.with_background([0, 1500], [1e-9, 1.0])

    ax = plots.laws(steel, "stress", view=view, until=2000, ax=Figure().subplots())
    for law in steel.scores:
        assert by_label(ax)[steel.label(law)].get_ydata()[-1] < np.exp(-499)


def test_a_regression_is_standardised_over_its_units_beside_their_kaplan_meier_curve():
    rows = table("ovarian")
    model = gb.Regression(gb.Sample(rows["time"], rows["event"]), "age", rows)
    result = gb.law_sensitivity(model, of=lambda p: p.survival(500, {"age": 60}), random_seed=1)
    ax = plots.laws(result, until=1500, ax=Figure().subplots())
    t, survival = by_label(ax)[result.label("weibull")].get_xydata()[-1]
    whole = result.posteriors["weibull"].standardised(rows)
    assert survival == approx(whole.survival(t).median, abs=0.01)
    ages, steps = next(line for line in ax.lines if line.get_gid() == "steps").get_data()
    observed = stats.ecdf(stats.CensoredData.right_censored(rows["time"], rows["event"] == 0))
    assert steps == approx(observed.sf.evaluate(ages))


def test_anything_but_a_comparison_of_laws_is_refused(steel):
    with pytest.raises(gb.GompertzError, match="law_sensitivity"):
        plots.laws(steel.posteriors["weibull"])
    with pytest.raises(gb.GompertzError, match="function of a posterior"):
        plots.laws(steel, view=steel.posteriors["weibull"].standardised(["stress"]))
