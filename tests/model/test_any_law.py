"""Every law with every kind of term, against likelihoods that are written out again here."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import gompertz_bayes as gb
from gompertz_bayes import cli
from tests.model.densities import assert_pymc_has_the_same_density

EXTRA = {"makeham": "constant", "frailty": "variance"}
TERMS = ["groups", "separate", "regression", "shape_formula", "pooled"]
each_law = pytest.mark.parametrize("law", EXTRA)
each_term = pytest.mark.parametrize("terms", TERMS)


def log_density(law, rows, shape, rate, extra, effect=0.0):
    t, rate = rows["time"].to_numpy(), rate * np.exp(effect)
    hazard, total = rate * np.exp(shape * t), rate * np.expm1(shape * t) / shape
    if law == "makeham":
        hazard, total = hazard + extra * np.exp(effect), total + extra * np.exp(effect) * t
    else:
        hazard, total = hazard / (1 + extra * total), np.log1p(extra * total) / extra
    return rows["event"].to_numpy() * np.log(hazard) - total


@cache
def table(law):
    rng, count = np.random.default_rng(3), 360
    site, x = np.arange(count) % 6, rng.normal(size=count)
    factor = np.exp(0.4 * x + 0.6 * np.linspace(-1.5, 1.5, 6)[site])
    laws = {
        "makeham": gb.GompertzMakeham(0.25, 0.002 * factor, 0.025 * factor),
        "frailty": gb.GammaGompertz(0.4, 0.004 * factor, 1.0),
    }
    lives, group = laws[law].rvs(random_seed=rng), np.where(site < 3, "strength", "stress")
    columns = {"time": np.minimum(lives, 25), "event": (lives < 25) * 1}
    return pd.DataFrame(columns | {"group": group, "site": site, "x": x})


def split(rows, column):
    return {key: gb.Sample(each["time"], each["event"]) for key, each in rows.groupby(column)}


def model_of(law, terms):
    rows = table(law)
    if terms == "pooled":
        return gb.Pooled(split(rows, "site"), law=law)
    if terms in ("groups", "separate"):
        return gb.StressStrength(**split(rows, "group"), common_shape=terms == "groups", law=law)
    of_shape = "x" if terms == "shape_formula" else None
    sample = gb.Sample(rows["time"], rows["event"])
    return gb.Regression(sample, "x", rows, shape_formula=of_shape, law=law)


def independent(law, terms):
    """The names of the parameters, of which those with "[x]" are real, and their likelihood."""
    rows, extra = table(law), EXTRA[law]
    x, stress = rows["x"].to_numpy(), (rows["group"] == "stress").to_numpy()
    of_first = f"{extra}[strength]" if law == "makeham" else extra

    def pooled(shape, rate, other, spread):
        z = np.linspace(-7, 7, 281)
        each = log_density(law, rows, shape, rate, other, spread * z[:, None])
        by_site = each.reshape(len(z), -1, 6).sum(axis=1).T + stats.norm.logpdf(z)
        return special.logsumexp(by_site, axis=1) + np.log(z[1] - z[0])

    return {
        "groups": (
            ["shape", "rate[strength]", of_first, "rate[stress]"],
            lambda c, a, e, b: log_density(law, rows, c, a, e, stress * np.log(b / a)),
        ),
        "separate": (
            [f"{name}[{g}]" for g in ("strength", "stress") for name in ("shape", "rate", extra)],
            lambda *p: np.where(stress, *(log_density(law, rows, *q) for q in (p[3:], p[:3]))),
        ),
        "regression": (
            ["shape", "rate", extra, "beta[x]"],
            lambda c, a, e, beta: log_density(law, rows, c, a, e, beta * x),
        ),
        "shape_formula": (
            ["shape", "rate", extra, "beta[x]", "gamma[x]"],
            lambda c, a, e, beta, g: log_density(law, rows, c * np.exp(g * x), a, e, beta * x),
        ),
        "pooled": (
            ["shape", "typical_rate", extra.replace("con", "typical_con"), "spread"],
            pooled,
        ),
    }[terms]


@each_law
@each_term
def test_the_mle_is_that_of_an_independent_fit(law, terms):
    names, log_likelihood = independent(law, terms)
    real = np.array(["[x]" in name for name in names])
    starts = {"sha": -1.2, "rat": -5.0, "typ": -5.0, "con": -4.0}

    def loss(point):
        return -log_likelihood(*np.where(real, point, np.exp(point))).sum()

    start = [starts.get(name[:3], 0.0) for name in names]
    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, start, method="BFGS", jac="3-point")
    fit = gb.mle(model_of(law, terms))
    assert (fit.log_likelihood, fit.parameters) == (pytest.approx(-best.fun, abs=1e-5), len(names))
    values = np.where(real, best.x, np.exp(best.x))
    assert [fit[name].value for name in names] == pytest.approx(values, rel=1e-3, abs=1e-5)


@each_law
@pytest.mark.parametrize("terms", TERMS[:-1])
def test_the_pymc_model_has_the_density_of_the_other_engines(law, terms):
    assert_pymc_has_the_same_density(model_of(law, terms))


def test_a_pooled_mle_with_two_parameters_at_0_is_that_of_one_gompertz_group():
    lives = stats.lognorm(0.3).ppf((np.arange(20) + 0.5) / 20)
    found = gb.mle(gb.Pooled(dict.fromkeys("abc", gb.Sample(lives)), law="makeham"))
    plain = gb.mle(gb.Lifetimes(gb.Sample(np.tile(lives, 3))))
    assert (found["spread"].value, found["typical_constant"].value) == (0, 0)
    assert found["shape"].value == pytest.approx(plain["shape"].value, rel=1e-4)


@each_law
@each_term
def test_a_fit_predicts_as_the_mle_does_and_is_saved_whole(law, terms, tmp_path):
    model = model_of(law, terms)
    post, group = gb.fit(model, "laplace", draws=250, random_seed=1), model.terms.shown[0]
    fitted = gb.mle(model).law(group)
    for marginal, value in [
        (post.survival(10, group), fitted.sf(10)),
        (post.quantile(0.5, group), fitted.median()),
        (post.restricted_mean(15, group), fitted.restricted_mean(15)),
    ]:
        assert abs(marginal.median - value) < 0.125 * np.ptp(marginal.interval(0.95, "eti"))
    post.save(tmp_path / "post.nc")
    loaded = gb.load(tmp_path / "post.nc")
    assert loaded.model == model
    pd.testing.assert_frame_equal(loaded.summary(), post.summary(), check_exact=True)


@each_law
@pytest.mark.parametrize(
    ("terms", "options"),
    [
        ("groups", ["--group", "group", "--ignore", "site"]),
        ("separate", ["--group", "group", "--ignore", "site", "--separate-shapes"]),
        ("pooled", ["--group", "site", "--ignore", "group", "--pool"]),
        ("shape_formula", ["--formula", "x", "--shape-formula", "x"]),
    ],
)
def test_the_command_fits_the_same_model(law, terms, options, tmp_path, capsys):
    table(law).to_csv(tmp_path / "t.csv", index=False)
    quick = ["--method", "laplace", "--draws", "250", "--no-check", "--json"]
    assert cli.run(["fit", str(tmp_path / "t.csv"), "--law", law, *options, *quick]) == 0
    found = json.loads(capsys.readouterr().out)["variables"]
    post = gb.fit(model_of(law, terms), "laplace", draws=250, random_seed=1)
    medians = {name: post[name].median for name in post}
    assert {name: each["median"] for name, each in found.items()} == pytest.approx(medians, 1e-5)


def test_a_preset_is_the_general_model_with_its_law():
    rats, prior = gb.datasets.rats(), gb.Gamma(4, 2)
    for pair in [
        (gb.Makeham(rats), gb.Lifetimes(rats, law="makeham")),
        (
            gb.Frailty(rats, variance=prior),
            gb.Lifetimes(rats, law="frailty", priors={"variance": prior}),
        ),
    ]:
        preset, general = (gb.fit(each, "laplace", draws=50, random_seed=1) for each in pair)
        pd.testing.assert_frame_equal(preset.summary(), general.summary(), check_exact=True)


def test_a_covariate_of_the_shape_may_lie_far_from_zero():
    rows = table("makeham")
    sample, fits = gb.Sample(rows["time"], rows["event"]), []
    for shift in (0, 1e6):
        data = rows.assign(year=rows["x"] + shift)
        model = gb.Regression(sample, "1", data, shape_formula="year", law="makeham")
        fits.append(gb.mle(model).law({"year": 1 + shift}).median())
    assert fits[0] == pytest.approx(fits[1], rel=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"law": "gamma"}, 'law must be one of "gompertz"'),
        ({"law": "makeham", "shape": gb.Matching()}, "Leave it out"),
        ({"law": "makeham", "shape": -1.0}, "above 0"),
        ({"law": "frailty", "rate": gb.Jeffreys()}, "Leave it out"),
        ({"law": "frailty", "priors": {"variance": gb.Normal(0, 1)}}, 'a Gamma to "variance"'),
        ({"priors": {"variance": gb.Gamma(1, 1)}}, "no parameter"),
    ],
)
def test_a_prior_that_the_law_cannot_take_is_refused(options, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.Lifetimes(gb.datasets.rats(), **options)
