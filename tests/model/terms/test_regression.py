"""Regression against published values, a grid, the exact engine and NUTS."""

import pickle

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.likelihood import likelihood_of
from gompertz_bayes.likelihood.numerical.surface import Surface
from tests.models import agrees, covers, grid, log_shape_factor, regression, sampled, table
from tests.support import example

ROW = {"age": 60, "rx": 1}


@pytest.fixture(scope="module")
def ovarian():
    return gb.fit(regression("ovarian", "age + rx"), random_seed=1)


def simulated(n, seed, gamma=0.0):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame({"x": rng.normal(size=n), "arm": rng.choice(["a", "b"], n)})
    b, entry = data["arm"] == "b", rng.uniform(0, 1, n)
    law = gb.Gompertz(0.5 + gamma * b, 0.1 * np.exp(0.7 * data["x"] - 0.4 * b))
    life, limit = entry + law.remaining(entry).rvs(random_seed=rng), rng.uniform(1, 9, n)
    return data.assign(time=np.minimum(life, limit), event=life < limit, entry=entry)


@pytest.mark.parametrize(
    ("name", "formula", "values", "log_likelihood"),
    [
        ("ovarian", "age + rx", [0.00135429, 1.66286e-6, 0.121835, -0.851467], -90.578216),
        ("motors", "temp", [0.000277852, 3.59551e-10, 0.0688035], -154.695079),
    ],
)
def test_the_mle_has_the_reference_values(name, formula, values, log_likelihood):
    fit = gb.mle(regression(name, formula))
    assert [each.value for each in fit.values()] == pytest.approx(values, rel=5e-6, abs=0)
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)


@pytest.mark.parametrize("shape_formula", [None, "group"])
def test_a_factor_gives_the_mle_of_groups_with_late_entry(shape_formula):
    fit = gb.mle(regression("channing", "group", shape_formula=shape_formula))
    groups = gb.mle(gb.Lifetimes(example("channing"), common_shape=shape_formula is None))
    assert fit.log_likelihood == pytest.approx(groups.log_likelihood, abs=1e-8)
    assert fit["rate"].se == pytest.approx(groups["rate[Female]"].se, rel=1e-5)
    assert fit.law({"group": "Male"}).median() == pytest.approx(groups.law("Male").median())


def test_the_posterior_is_that_of_a_grid_under_the_documented_priors():
    data = table("motors")
    t, failed, x = (data[name].to_numpy(float) for name in ("time", "event", "temp"))
    c, beta = grid((-8e-4, 1.4e-3, 120), (0.0, 0.16, 120))
    growth = np.exp(beta[..., None] * x) * np.expm1(c[..., None] * t) / c[..., None]
    r = failed.sum()
    log_b = np.log(growth.sum(axis=-1))
    density = c * (failed @ t) + beta * (failed @ x) - r * log_b
    density += (
        log_shape_factor(c, [gb.Sample(t, failed)], 1) - (c * t[failed == 1].std()) ** 2 / 200
    )
    # Jeffreys' prior itself, and not its slope: the sd of the covariate over expected failures.
    shares = growth / growth.sum(axis=-1, keepdims=True)
    density += np.log(shares @ x**2 - (shares @ x) ** 2) / 2
    log_b += np.log(r / (r + (1 - failed.mean()) / 2))
    post = gb.fit(regression(data, "temp"), draws=4000, random_seed=1)
    assert post.pareto_k < 0.7
    assert agrees(post["shape"], c, density)
    assert agrees(post["beta[temp]"], beta, density)
    level = np.exp(beta * 170 - log_b) * np.expm1(c * 3000) / c
    mean = np.average((1 + level) ** -r, weights=np.exp(density - density.max()))
    survival = post.survival(3000, {"temp": 170})
    assert survival.mean == pytest.approx(mean, abs=4 * survival.mcse)


@pytest.mark.parametrize("shape", [gb.Normal(0.03, 0.02), 0.04])
def test_r_between_two_rows_is_the_exact_r_between_the_groups(shape):
    post = gb.fit(regression("leukaemia", "group", shape=shape, prior_scale=1e3), random_seed=1)
    exact = gb.fit(gb.Lifetimes(example("leukaemia"), shape=shape))
    names = list(exact.model.samples)
    rows = [{"group": name} for name in names]
    for ours, theirs in [
        (post.reliability(*rows), exact.reliability(*names)),
        (post.hazard_ratio(*rows), exact.hazard_ratio(*names)),
        (post.system_reliability(2, 3, *rows), exact.system_reliability(2, 3, *names)),
        (post.hazard(10, rows[0]), exact.hazard(10, names[0])),
    ]:
        assert ours.mean == pytest.approx(theirs.mean, abs=4 * ours.mcse)


def test_nuts_agrees_with_laplace_and_does_not_diverge(ovarian):
    nuts = sampled("regression")
    assert not nuts.engine_notes
    for name in ("shape", "log_rate", "beta[age]", "beta[rx]"):
        error = np.hypot(nuts[name].mcse, ovarian[name].mcse)
        assert nuts[name].mean == pytest.approx(ovarian[name].mean, abs=4 * error)


def test_the_truth_is_recovered_with_covariates_on_the_shape():
    post = gb.fit(
        regression(simulated(3000, 1, 0.2), "x + arm", shape_formula="arm"), random_seed=1
    )
    truth = {"shape": 0.5, "rate": 0.1, "beta[x]": 0.7, "beta[arm[T.b]]": -0.4}
    assert covers(post, truth | {"gamma[arm[T.b]]": 0.2})
    a, b = ({"x": 0, "arm": arm} for arm in "ab")
    r = gb.reliability(gb.Gompertz(0.5, 0.1), gb.Gompertz(0.7, 0.1 * np.exp(-0.4)))
    assert post.reliability(a, b).cdf(r) == pytest.approx(0.5, abs=0.499)
    assert post.doubling_time(b).median == pytest.approx(np.log(2) / 0.7, rel=0.1)
    with pytest.raises(gb.GompertzError, match="changes with age"):
        post.hazard_ratio(a, b)
    with pytest.raises(gb.GompertzError, match="row of covariates"):
        post.doubling_time()


def test_100000_rows_give_the_truth_and_a_rare_level_its_wide_interval():
    data = simulated(100_000, 2).assign(rare=np.arange(100_000) < 6)
    post = gb.fit(regression(data, "x + arm + rare"), random_seed=1)
    assert covers(post, {"shape": 0.5, "rate": 0.1, "beta[x]": 0.7, "beta[rare]": 0.0})
    assert post.pareto_k < 0.7
    assert post["beta[rare]"].sd > 0.3


def test_the_series_for_calm_rows_is_within_its_error_of_the_sum():
    data = simulated(20_000, 3).assign(rare=np.arange(20_000) < 6)
    likelihood = likelihood_of(regression(data, "x + arm + rare", shape_formula="x"))
    coordinates, surface = likelihood.coordinates, likelihood.surface()
    mode = surface.mode()
    z = np.random.default_rng(1).normal(size=(coordinates.size, 20))
    theta = mode.point[:, None] + mode.root @ z
    whole = surface._total(theta)
    assert 0 < np.abs(surface._total_near(theta, mode) - whole).mean() < 2e-3
    assert surface.log_likelihood(theta) == pytest.approx(
        Surface(coordinates, likelihood.prior).log_likelihood(theta)
    )


def test_separation_has_a_posterior_and_a_note_but_no_mle():
    data = table("motors").assign(cool=lambda rows: rows["temp"] == 150)
    model = regression(data, "cool", shape=0.0)
    with pytest.raises(gb.GompertzError, match=r"beta\[cool\].*separation.*gb.fit"):
        gb.mle(model)
    (beta,) = grid((-36, 3, 2000))
    at_risk = data.groupby("cool")["time"].sum()
    # At the mode the cool level has half a failure in 18, so Firth's slope is ½ − 1/36.
    share = data["cool"].mean()
    reach = np.sqrt((1 - 3 * share + 3 * share**2) / (share * (1 - share)))
    wide = 10 / reach / data["cool"].std(ddof=0)
    density = -17 * np.log(at_risk[False] + at_risk[True] * np.exp(beta))
    density += (1 / 2 - 1 / 36) * beta - (beta / wide) ** 2 / 2
    post = gb.fit(model, random_seed=1)
    assert agrees(post["beta[cool]"], beta, density)
    assert any("separation" in note for note in post.notes)


def test_collinear_and_constant_columns_are_named_and_leave_predictions_sound(ovarian):
    data = table("ovarian").assign(months=lambda rows: 12 * rows["age"], site=3)
    model = regression(data, "age + months + rx + site")
    with pytest.raises(gb.GompertzError, match=r'"beta\[age\]", "beta\[months\]", "beta\[site\]"'):
        gb.mle(model)
    post = gb.fit(model, random_seed=1)
    assert any("collinear" in note and "beta[rx]" not in note for note in post.notes)
    found = post.survival(500, ROW | {"months": 720, "site": 3}).mean
    assert found == pytest.approx(ovarian.survival(500, ROW).mean, abs=0.02)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_no_unit_of_time_or_of_a_covariate_matters(ovarian, factor):
    data = table("ovarian").assign(
        time=lambda d: d["time"] * factor, age=lambda d: d["age"] / factor
    )
    post = gb.fit(regression(data, "age + rx"), random_seed=1)
    found = post.survival(500 * factor, {"age": 60 / factor, "rx": 1})
    assert found.mean == pytest.approx(ovarian.survival(500, ROW).mean, abs=4 * found.mcse)
    assert post["beta[age]"].sd / factor == pytest.approx(ovarian["beta[age]"].sd, rel=0.06)


def test_counts_are_repeated_rows():
    data = table("motors")
    merged = data.value_counts().reset_index()
    one, other = (gb.fit(regression(each, "temp"), random_seed=1) for each in (data, merged))
    assert one["beta[temp]"].mean == pytest.approx(other["beta[temp]"].mean, rel=1e-6)


def test_a_named_prior_is_in_the_covariates_own_unit():
    model = regression("ovarian", "age", priors={"beta[age]": gb.Normal(0.05, 1e-4)})
    beta = gb.fit(model, random_seed=1)["beta[age]"]
    assert (beta.mean, beta.sd) == pytest.approx((0.05, 1e-4), rel=0.05)


def test_a_row_is_a_dict_a_series_or_a_frame_and_predict_takes_many(ovarian):
    rows = pd.DataFrame([ROW, {"age": 90, "rx": 2}], index=["p", "q"])
    mean = ovarian.survival(500, ROW).mean
    assert ovarian.survival(500, rows.iloc[0]).mean == ovarian.survival(500, rows[:1]).mean == mean
    found = ovarian.predict(rows, at=500, quantiles=[0.1])
    assert found.loc[("p", "survival", 500), "mean"] == mean
    assert "age only from 38.8932 to 74.5041" in found.loc[("q", "hazard", 500), "note"]
    assert np.isnan(found.loc[("p", "quantile", 0.1), "mean"])
    assert pickle.loads(pickle.dumps(ovarian)).survival(500, ROW).mean == mean
    ratio = ovarian.hazard_ratio(ROW | {"rx": 2}, ROW)
    assert ratio.mean == pytest.approx(ovarian["hazard_ratio[rx]"].mean)
    with pytest.raises(gb.GompertzError, match=r"post\.predict"):
        ovarian.survival(500, rows)


def test_the_pointwise_log_likelihood_uses_each_rows_covariates(ovarian):
    tree, row = ovarian.to_datatree(), table("ovarian").iloc[0]
    draw = tree["posterior"].dataset.isel(chain=1, draw=2)
    beta = draw["beta"].sel(covariate=["age", "rx"]).to_numpy()
    law = gb.Gompertz(draw["shape"], draw["rate"] * np.exp(beta @ row[["age", "rx"]].to_numpy()))
    assert tree["log_likelihood"]["time"][1, 2, 0].item() == pytest.approx(law.logpdf(row["time"]))
