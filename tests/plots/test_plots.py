import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes import plots
from tests.support import example, stress_strength

CURVES = [plots.survival, plots.hazard, plots.probability, plots.densities]
NOISE = np.random.default_rng(1).normal(size=15)
HARD = {
    "late entry": gb.Lifetimes(example("channing")),
    "clustered": gb.Lifetimes(gb.Sample(1000 + NOISE)),
    "falling": gb.Lifetimes(
        gb.Sample([1, 2, 5, 20, 99], [1, 1, 1, 1, 0], counts=[4, 2, 1, 1, 1e9])
    ),
    "no failure": gb.Lifetimes(gb.Sample([5.0], [0], counts=[9]), 0.1, gb.Gamma(0.001, 0.001)),
    "tiny times": gb.Lifetimes(gb.Sample(1e-30 * np.exp(3 * NOISE)), shape=gb.Gamma(0.01, 1e-30)),
}


@pytest.fixture(scope="module")
def steel():
    return gb.fit(stress_strength("steel-type2"))


@pytest.fixture(scope="module")
def exponential():
    """Its rate is Gamma(4, 10)."""
    return gb.fit(gb.Lifetimes(gb.Sample([1.0, 2.0, 3.0, 4.0]), shape=0.0))


@pytest.fixture
def ax():
    return Figure().subplots()


def texts(ax):
    """Every text as it is drawn."""
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture, format="svg")
    found = ElementTree.fromstring(picture.getvalue()).iterfind(".//{*}text")
    return [(each.text or "").strip() for each in found]


def outline(collection):
    return collection.get_paths()[0].vertices.T


def test_the_posterior_plot_shades_the_interval_under_the_density(steel, ax):
    plots.posterior(steel, ax=ax)
    x, y = ax.lines[0].get_data()
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.002)
    shaded = outline(ax.collections[0])[0]
    assert (shaded.min(), shaded.max()) == pytest.approx((0.306351, 0.625255), abs=1e-6)
    assert {"R = P(stress < strength)", "95% HPD: 0.3064 to 0.6253"} <= set(texts(ax))


@pytest.mark.parametrize("name", ["shape", "rate"])
@pytest.mark.parametrize("case", ["clustered", "falling"])
def test_the_area_under_a_drawn_density_is_one(case, name, ax):
    plots.posterior(gb.fit(HARD[case]), name, ax=ax)
    x, y = ax.lines[0].get_data()
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)


def test_on_a_logarithmic_axis_areas_are_still_probabilities(ax):
    plots.posterior(gb.fit(HARD["late entry"]), "rate[Male]", ax=ax)
    x, y = ax.lines[0].get_data()
    assert ax.get_xscale() == "log"
    assert np.trapezoid(y, np.log10(x)) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("plot", [plots.posterior, plots.densities])
def test_a_density_axis_starts_at_zero_and_grows_for_additions(exponential, plot, ax):
    plot(exponential, ax=ax).plot([1.0], [50.0])
    assert ax.get_ylim()[0] == 0
    assert ax.get_ylim()[1] > 50


def test_the_chance_of_an_infinite_value_is_stated(ax):
    post = gb.fit(stress_strength("leukaemia"))
    plots.posterior(post.mean_life("strength"), ax=ax)
    assert f"is infinite with probability {post['shape'].cdf(0):.2g}" in texts(ax)


def test_a_fixed_or_infinite_quantity_is_shown_as_its_value(exponential, ax):
    plots.posterior(exponential, "shape", ax=ax)
    plots.posterior(exponential.doubling_time(), ax=ax)
    assert {"equal to 0", "equal to inf"} <= set(texts(ax))


def test_a_count_is_drawn_as_probabilities_of_whole_numbers(steel, ax):
    plots.posterior(steel.further_failures(100, "stress"), ax=ax)
    x, y = ax.lines[0].get_data()
    assert (x.tolist(), y.sum()) == ([0, 1, 2], pytest.approx(1))


def test_the_survival_band_is_that_of_a_gamma_rate(exponential, ax):
    plots.survival(exponential, prob=0.8, ax=ax)
    low, median, high = stats.gamma(4, scale=0.1).ppf([0.1, 0.5, 0.9])
    t, fitted = ax.lines[0].get_data()
    np.testing.assert_allclose(fitted, np.exp(-median * t), 1e-8)
    t, edge = outline(ax.collections[0])
    assert np.all(np.isclose(edge, np.exp(-low * t)) | np.isclose(edge, np.exp(-high * t)))
    assert ax.lines[1].get_ydata().tolist() == pytest.approx([1, 0.75, 0.5, 0.25, 0, 0])


def test_the_hazard_line_is_the_median_rate(exponential, ax):
    plots.hazard(exponential, ax=ax)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), stats.gamma(4, scale=0.1).median(), 1e-8)


def test_a_hazard_that_runs_off_does_not_take_the_axis_with_it(ax):
    groups = {"steep": gb.Sample(1000 + NOISE), "long": gb.Sample(3000 * np.exp(NOISE))}
    plots.hazard(
        gb.fit(gb.Lifetimes(groups, common_shape=False), "monte_carlo", random_seed=1), ax=ax
    )
    ax.figure.draw_without_rendering()
    low, high = ax.get_ylim()
    assert 1e-12 < low < 1e-4
    assert 1 < high < 1e8


def test_probability_points_are_the_middles_of_the_steps(exponential, ax):
    plots.probability(exponential, ax=ax)
    np.testing.assert_allclose(ax.lines[1].get_data(), [[1, 2, 3, 4], np.arange(0.5, 4) / 4])


def test_the_predictive_density_of_a_gamma_rate_is_lomax(exponential, ax):
    plots.densities(exponential, ax=ax)
    t, density = ax.lines[0].get_data()
    np.testing.assert_allclose(density, stats.lomax(4, scale=10).pdf(t), rtol=0.05)


def test_with_late_entry_both_curves_are_for_units_that_reach_an_age(ax):
    post = gb.fit(HARD["late entry"])
    plots.survival(post, "Male", age=900, ax=ax)
    fitted, steps = (line.get_xydata() for line in ax.lines[:2])
    assert fitted[0].tolist() == steps[0].tolist() == [900, 1]
    assert fitted[-1, 1] == pytest.approx(post.survival(fitted[-1, 0], "Male", age=900).median)
    assert "reach 900" in ax.get_ylabel()


def test_the_joint_regions_hold_their_shares_of_the_draws(steel, ax):
    plots.joint(steel, "shape", "R", ax=ax)
    draws, regions = ax.collections
    shares = [path.contains_points(draws.get_offsets()).mean() for path in regions.get_paths()]
    assert shares == pytest.approx([0.95, 0.5], abs=0.03)


def test_the_joint_plot_passes_over_a_fixed_shape(exponential, ax):
    plots.joint(gb.fit(stress_strength("steel", shape="mle")), ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("rate[strength]", "rate[stress]")
    with pytest.raises(gb.GompertzError, match="Only one variable"):
        plots.joint(exponential, ax=ax)
    with pytest.raises(gb.GompertzError, match="fixed at 0"):
        plots.joint(exponential, "shape", "rate", ax=ax)


def test_engines_differ_in_colour_and_in_line_style(steel, ax):
    plots.engines([steel, gb.fit(steel.model, "monte_carlo", random_seed=1)], ax=ax)
    exact, sampled = ax.lines
    assert (exact.get_label(), sampled.get_label()) == ("exact", "monte_carlo")
    assert exact.get_color() != sampled.get_color()
    assert exact.get_linestyle() != sampled.get_linestyle()


def test_the_sensitivity_plot_shows_the_tables_intervals(steel, ax):
    result = gb.prior_sensitivity(steel.model)
    plots.sensitivity(result, ax=ax)
    drawn = [segment[:, 0] for segment in ax.collections[0].get_segments()]
    np.testing.assert_allclose(drawn, result.table.loc["R", ["eti_low", "eti_high"]])


def test_an_endless_interval_ends_in_an_arrow(ax):
    result = gb.prior_sensitivity(stress_strength("leukaemia"), of=lambda p: p.doubling_time())
    plots.sensitivity(result, ax=ax)
    (arrows,) = (line for line in ax.lines if line.get_marker() == ">")
    assert (
        arrows.get_ydata().tolist() == np.flatnonzero(np.isinf(result.table["eti_high"])).tolist()
    )
    assert np.isfinite(ax.get_xlim()).all()


@pytest.mark.parametrize("plot", [*CURVES, plots.posterior])
@pytest.mark.parametrize("case", HARD)
def test_hard_data_draw_on_labelled_finite_axes(case, plot, ax):
    method = "exact" if plot in (plots.survival, plots.posterior) else "monte_carlo"
    assert plot(gb.fit(HARD[case], method, draws=100, random_seed=1), ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert np.isfinite([*ax.get_xlim(), *ax.get_ylim()]).all()
    assert ax.get_xlabel()
    assert ax.get_ylabel()


@pytest.mark.parametrize("plot", CURVES)
def test_a_large_sample_draws_few_points(plot, ax):
    sample = gb.Sample(gb.Gompertz(0.1, 0.01).rvs(200_000, random_seed=1))
    plot(gb.fit(gb.Lifetimes(sample, shape=0.1)), ax=ax)
    assert sum(len(line.get_xdata()) for line in ax.lines) < 2500


def test_of_many_groups_the_first_are_drawn_and_the_legend_says_so(ax):
    post = gb.fit(gb.Lifetimes({group: gb.datasets.rats() for group in range(30)}, shape=0.02))
    assert "The first 8 of 30 groups" in texts(plots.survival(post, ax=ax))
    chosen = plots.hazard(post, [29, "3"], ax=Figure().subplots())
    assert chosen.get_legend_handles_labels()[1][:2] == ["29", "3"]


def test_labels_show_as_typed(ax):
    labels = ["_control", "$x$", r"$\bad{$", r"a\$b", "<b>", "=1+1"]
    post = gb.fit(gb.Lifetimes(dict.fromkeys(labels, gb.datasets.rats()), shape=0.02))
    assert set(labels) <= set(texts(plots.survival(post, ax=ax)))
    assert "rate[$x$]" in texts(plots.posterior(post, "rate[$x$]", ax=Figure().subplots()))
    assert "_$a$" in texts(plots.engines({"_$a$": post}, ax=Figure().subplots()))


def test_a_new_figure_is_made_and_no_setting_changes(exponential):
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    before = dict(matplotlib.rcParams)
    made = [plot(exponential).figure for plot in (*CURVES, plots.posterior)]
    assert len(set(made)) == 5
    assert dict(matplotlib.rcParams) == before
    for figure in made:
        plt.close(figure)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda post: plots.survival(post.model), r"gb\.fit"),
        (lambda post: plots.survival(post, "nobody"), "no group"),
        (lambda post: plots.survival(post, []), "empty"),
        (lambda post: plots.hazard(post, age=1e6), "smaller age"),
        (lambda post: plots.hazard(post, age=-1), "at least 0"),
        (lambda post: plots.probability(post, "stress", prob=95), "between 0 and 1"),
        (lambda post: plots.posterior(post, "r"), "The names are"),
        (lambda post: plots.posterior(post["R"], "R"), "Leave out"),
        (lambda post: plots.posterior(post, ax=[1]), "one Matplotlib Axes"),
        (lambda post: plots.joint(post, "R", "R"), "different"),
        (lambda post: plots.engines(post), "list or a dict"),
        (lambda post: plots.sensitivity(post), "prior_sensitivity"),
    ],
)
def test_bad_arguments_are_refused(steel, call, message):
    with pytest.raises(gb.GompertzError, match=message):
        call(steel)
