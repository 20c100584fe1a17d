"""Units, labels, numbers at risk and error bars; and the plots of a law and of a risk."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes import plots
from tests.models import danes, table
from tests.support import EXAMPLES

TIMES = [1.0, 2.0, 3.0, 4.0, 6.0, 8.0]


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.fixture(scope="module")
def exponential():
    """Its rate is Gamma(6, 24)."""
    return gb.fit(gb.Lifetimes(gb.Sample(TIMES), 0.0))


@pytest.fixture(scope="module")
def colon():
    return gb.fit(gb.Lifetimes(gb.read_samples(EXAMPLES / "colon.csv", group="arm")))


@pytest.mark.parametrize(
    ("headers", "title"),
    [
        (["time"], "Time"),
        (["years"], "Time (years)"),
        (["Strength (MPa)"], "Strength (MPa)"),
        (["load_kN"], "Load (kN)"),
        (["strength (MPa)", "stress (MPa)"], "Strength or stress (MPa)"),
        (["old (h)", "new (hours)"], "Time (hours)"),
        (["cost ($a$)"], r"Cost (\$a\$)"),
    ],
)
def test_the_header_labels_the_axis_even_after_censoring_and_saving(headers, title, ax, tmp_path):
    data = gb.read_samples(pd.DataFrame(dict.fromkeys(headers, TIMES)), time=headers)
    post = gb.fit(gb.Lifetimes({name: each.censor(r=5) for name, each in data.items()}, 0.0))
    post.save(tmp_path / "post.nc")
    assert plots.densities(gb.load(tmp_path / "post.nc"), ax=ax).get_xlabel() == title


def test_overlays_have_their_labels_and_one_shaded_range(exponential, ax):
    plots.survival(exponential, until=20, label="first", ax=ax)
    plots.survival(exponential, until=20, label="second", ax=ax)
    assert {"first", "second", "beyond the data"} <= set(ax.get_legend_handles_labels()[1])
    (shaded,) = ax.patches
    assert (shaded.get_x(), shaded.get_width()) == (8, 12)
    assert not plots.hazard(exponential, ax=Figure().subplots()).patches


def test_the_numbers_at_risk_are_those_of_the_data(colon, ax):
    plots.survival(colon, "control", at_risk=True, ax=ax)
    years = table("colon").query("arm == 'control'")["years"]
    counts = [str((years >= tick).sum()) for tick in ax.get_xticks()]
    assert [each.get_text() for each in ax.texts] == ["At risk: control", *counts]


@pytest.mark.parametrize(
    "sample", [gb.Sample([2.0], counts=[3]), gb.Sample.life_table([0], [3], [6], width=2)]
)
def test_an_observed_hazard_has_its_poisson_interval(sample, ax):
    post = gb.fit(gb.Lifetimes(sample, 0.0), draws=50, random_seed=1)
    (bar,) = plots.hazard(post, prob=0.9, ax=ax).collections[1].get_segments()
    low, high = bar[:, 1] * 6
    assert (stats.poisson.sf(2, low), stats.poisson.cdf(3, high)) == approx((0.05, 0.05))


def test_the_legend_of_six_tables_covers_none_of_them(ax):
    rows = danes("male")
    tables = {
        k: gb.Sample.life_table(rows["age"], rows["deaths"], rows["exposure"] * k)
        for k in range(1, 7)
    }
    plots.hazard(gb.fit(gb.Lifetimes(tables), "laplace", draws=50, random_seed=1), ax=ax)
    ax.figure.draw_without_rendering()
    assert ax.bbox.x1 < ax.get_legend().get_window_extent().x0


def test_a_mostly_infinite_life_has_no_bell(colon, ax):
    plots.posterior(colon.mean_life("control"), ax=ax)
    assert ax.get_xlabel() == "mean life[control] (years)"
    assert [len(line.get_xdata()) for line in ax.lines] == [0]
    assert "infinite with probability 0.998" in ax.get_legend().get_title().get_text()
    with pytest.raises(gb.GompertzError, match="both infinite"):
        plots.posterior(colon.mean_life("control") - colon.mean_life("treated"), ax=ax)


@pytest.mark.parametrize("curve", ["density", "hazard", "survival"])
def test_a_law_is_drawn_for_each_of_its_parameters(curve, ax):
    plots.law(gb.Gompertz(5, [0.1, 4]), curve, ax=ax)
    for line, rate in zip(ax.lines, (0.1, 4), strict=True):
        (t, y), law = line.get_data(), stats.gompertz(rate / 5, scale=0.2)
        expected = {"density": law.pdf(t), "survival": law.sf(t), "hazard": rate * np.exp(5 * t)}
        assert y == approx(expected[curve])
        assert line.get_label() == f"shape 5, rate {rate}"


@pytest.mark.parametrize(
    ("name", "loss"),
    {
        "SELF": lambda x, d: (x - d) ** 2,
        "WSELF": lambda x, d: (x - d) ** 2 / x,
        "MSELF": lambda x, d: (1 - d / x) ** 2,
        "PLF": lambda x, d: (x - d) ** 2 / d,
        "KLF": lambda x, d: (np.sqrt(d / x) - np.sqrt(x / d)) ** 2,
    }.items(),
)
def test_the_risk_is_the_posterior_mean_of_the_loss(name, loss, exponential, ax):
    estimates, risks = plots.risk(exponential, loss=name, ax=ax).lines[0].get_data()
    for at in (0, 90, -1):
        expected = stats.gamma(6, scale=1 / 24).expect(lambda x, at=at: loss(x, estimates[at]))
        assert risks[at] == approx(expected)


def test_a_risk_that_does_not_exist_is_not_drawn(colon, ax):
    with pytest.raises(gb.GompertzError, match="positive quantities"):
        plots.risk(colon, "shape", loss="KLF", ax=ax)
