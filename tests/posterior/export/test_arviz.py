"""Each ArviZ call that the manual names, on a DataTree of ours."""

import re

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx
from scipy import stats

import gompertz_bayes as gb
from tests.models import inspected, life_table, regression, table
from tests.support import EXAMPLES, ROOT, example

PROPER = {"shape": gb.Normal(0, 0.002), "rate": gb.Gamma(2, 1000)}
CALLS = {
    "summary": az.summary,
    "plot_trace_dist": az.plot_trace_dist,
    "loo": az.loo,
    "compare": lambda tree: az.compare({"one": tree, "other": tree}, method="pseudo-BMA"),
    "kaplan_meier": lambda tree: az.kaplan_meier(tree, "time"),
    "plot_ppc_dist": lambda tree: az.plot_ppc_dist(tree, num_samples=3),
    "plot_ppc_censored": lambda tree: az.plot_ppc_censored(tree, num_samples=3),
    "loo_pit": az.loo_pit,
    "psense_summary": az.psense_summary,
    "plot_prior_posterior": az.plot_prior_posterior,
}


@pytest.fixture(scope="module")
def tree():
    post = gb.fit(gb.StressStrength(**gb.datasets.steel(), **PROPER))
    return post.to_datatree(500, 2, random_seed=1, predictive=True, prior=True)


@pytest.fixture(scope="module")
def colon():
    return gb.fit(gb.Lifetimes(gb.read_samples(EXAMPLES / "colon.csv", group="arm")))


def product_limit(rows):
    times = stats.CensoredData.right_censored(rows["years"], rows["event"] == 0)
    return stats.ecdf(times).sf


def test_every_call_that_the_manual_names_is_tried_here():
    text = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    assert set(re.findall(r"\baz\.(\w+)", text)) == {*CALLS, "from_netcdf"}


@pytest.mark.parametrize("name", CALLS)
def test_a_call_gives_finite_numbers_or_draws_lines(name, tree):
    found = CALLS[name](tree)
    if name.startswith("plot"):
        lines = [line for ax in plt.gcf().axes for line in ax.lines]
        assert len(lines) > 2
        assert all(np.isfinite(line.get_ydata()).any() for line in lines)
        plt.close("all")
    else:
        column = {"summary": "mean", "compare": "elpd", "psense_summary": "prior"}.get(name, "time")
        assert np.isfinite(np.asarray(found.elpd if name == "loo" else found[column], float)).all()


def test_kaplan_meier_allows_for_censoring_in_a_tree_and_in_a_saved_file(colon, tmp_path):
    colon.save(tmp_path / "colon.nc")
    for each in (colon.to_datatree(10, 1), az.from_netcdf(tmp_path / "colon.nc")):
        ages, survival = az.kaplan_meier(each, "time")["time"].values
        assert survival == approx(product_limit(table("colon")).evaluate(ages))


@pytest.mark.parametrize(
    ("data", "reason"),
    [(example("channing"), "late entry"), (gb.Sample([1, 2, 3], counts=[5, 1, 1]), "counts")],
)
def test_kaplan_meier_gives_no_curve_where_it_would_be_wrong(data, reason):
    found = gb.fit(gb.Lifetimes(data, 0.01)).to_datatree(10, 1, log_likelihood=False)
    assert reason in found["constant_data"]["time"].item()
    with pytest.raises(IndexError):
        az.kaplan_meier(found, "time")


def test_compare_pairs_the_same_units_of_a_grouped_and_an_ungrouped_model(colon):
    rows = table("colon")
    whole = gb.fit(gb.Lifetimes(gb.Sample(rows["years"], rows["event"])))
    fits = {"by arm": colon, "whole": whole}
    trees = {name: post.to_datatree(500, 2, random_seed=1) for name, post in fits.items()}
    theirs = az.compare(trees, method="pseudo-BMA", round_to="none")["dse"].max()
    assert theirs == approx(gb.compare(fits).table["difference_se"].max(), rel=0.05)
    in_order = trees["whole"]["observed_data"]["time"].sortby("unit")
    assert in_order.values.tolist() == rows["years"].tolist()


def test_predicted_survival_curves_follow_the_censored_data(colon):
    with pytest.warns(UserWarning, match="plot_ppc_censored"):
        found = colon.to_datatree(20, 1, random_seed=1, predictive=True)
    ages, shares = az.generate_survival_curves(found, "time")["time"].values
    at_six = [np.interp(6, x, y) for x, y in zip(ages, shares, strict=True)]
    assert np.mean(at_six) == approx(product_limit(table("colon")).evaluate(6), abs=0.03)


def test_loo_pit_is_the_share_failed_by_each_units_own_time():
    rng = np.random.default_rng(1)
    x, entry = rng.integers(2, size=300), rng.uniform(0, 5, 300)
    laws = gb.Gompertz(0.3, 0.02 * 5.0**x).remaining(entry)
    lived = laws.rvs(random_seed=2)
    model = gb.Regression(gb.Sample(entry + lived, entry=entry), "x", {"x": x})
    found = gb.fit(model, "laplace", draws=250, random_seed=1).to_datatree(
        None, None, 1, predictive=True
    )
    pit = az.loo_pit(found)["time"].sortby("unit").values
    assert np.abs(pit - laws.cdf(lived)).mean() < 0.04


def test_a_life_table_predicts_its_deaths():
    post = gb.fit(gb.Lifetimes(life_table()), "laplace", draws=100, random_seed=1)
    found = post.to_datatree(random_seed=1, predictive=True)
    predicted, seen = (found[k]["deaths"] for k in ("posterior_predictive", "observed_data"))
    assert (abs(predicted.mean(["chain", "draw"]) - seen) < 4 * np.sqrt(seen) + 4).all()
    assert az.loo_pit(found)["deaths"].size == seen.size


def test_prior_draws_and_log_prior_are_those_of_the_stated_priors(tree):
    shape, rate = stats.norm(0, 0.002), stats.gamma(2, scale=1e-3)
    assert stats.kstest(tree["prior"]["shape"].values.ravel(), shape.cdf).pvalue > 0.01
    assert stats.kstest(tree["prior"]["rate"].values.ravel(), rate.cdf).pvalue > 0.01
    c, rates = (tree["posterior"][name].values for name in ("shape", "rate"))
    expected = shape.logpdf(c) + (rate.logpdf(rates) + np.log(rates)).sum(axis=-1)
    assert np.ptp(tree["log_prior"].dataset.to_dataarray().sum("variable").values - expected) < 1e-9


@pytest.mark.parametrize(
    "model",
    [gb.Lifetimes(gb.datasets.rats()), regression("ovarian", "age")],
    ids=["exact", "regression"],
)
def test_default_priors_have_a_power_to_scale_but_no_draws(model):
    post = gb.fit(model, "exact" if model.plain else "laplace", draws=200, random_seed=1)
    found = az.psense_summary(post.to_datatree(200, random_seed=1), var_names="shape")
    assert 0 < found["prior"].item() < found["likelihood"].item()
    with pytest.raises(gb.GompertzError, match=r"no prior draws: .*improper"):
        post.to_datatree(prior=True)


def test_inspections_have_no_number_to_predict():
    post = gb.fit(gb.Lifetimes(inspected()), "laplace", draws=20, random_seed=1)
    with pytest.raises(gb.GompertzError, match="no time for each failure"):
        post.to_datatree(predictive=True)
