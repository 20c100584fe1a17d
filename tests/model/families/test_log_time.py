"""Weibull, log-normal and log-logistic models, against published values, grids and closed forms."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import gompertz_bayes as gb
from gompertz_bayes import cli
from gompertz_bayes.engines import laplace
from gompertz_bayes.likelihood import numerical_of
from gompertz_bayes.model.parameters import law_of
from tests.model.densities import assert_pymc_has_the_same_density
from tests.support import EXAMPLES

STANDARD = {"weibull": stats.gumbel_l, "lognormal": stats.norm, "loglogistic": stats.logistic}
each_law = pytest.mark.parametrize("law", STANDARD)
STEEL = gb.datasets.steel()
# Late entry in one group, and units watched from birth in both; one left at age 0.
MIXED = {
    "strength": gb.Sample([3, 5, 6, 9, 9, 14], [1, 1, 0, 1, 1, 0], [0, 0, 2, 4, 0, 8]),
    "stress": gb.Sample([0, 1, 2, 4, 7], [0, 1, 1, 1, 0], counts=[1, 1, 2, 1, 2]),
}


@cache
def table(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def motors(law, unit=1.0, **options):
    rows = table("motors")
    sample = gb.Sample(rows["time"] / unit, rows["event"])
    return gb.Regression(sample, "temp", rows, law=law, **options)


def inspected():
    rows = table("cosmesis")
    return gb.Sample.intervals(rows["lower"], rows["upper"])


@pytest.mark.parametrize(
    ("law", "log_likelihood", "survival"),
    [
        ("weibull", -811.94190, 0.182074),
        ("lognormal", -790.76506, 0.224855),
        ("loglogistic", -799.05228, 0.208394),
    ],
)
def test_a_regression_has_the_maximum_that_flexsurv_finds(law, log_likelihood, survival):
    rows = table("bc")
    fit = gb.mle(gb.Regression(gb.Sample(rows["years"], rows["event"]), "group", rows, law=law))
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-5)
    assert fit.law({"group": "Poor"}).sf(5) == pytest.approx(survival, abs=1e-6)


@pytest.mark.parametrize(
    ("law", "method", "expected", "error"),
    [
        ("weibull", "exact", (0.2967, 0.4425, 0.5989), 5e-5),
        ("lognormal", "laplace", (0.279, 0.442, 0.616), 0.004),
        ("loglogistic", "laplace", (0.269, 0.435, 0.614), 0.004),
    ],
)
def test_the_steel_data_have_the_r_of_a_dense_grid(law, method, expected, error):
    post = gb.fit(gb.StressStrength(**STEEL, law=law), draws=10_000, random_seed=1)
    assert post.method == method
    assert post["R"].ppf([0.025, 0.5, 0.975]) == pytest.approx(expected, abs=error)


def test_the_log_normal_posterior_is_students_and_the_noncentral_one():
    logs = np.log([11.0, 17, 20, 34, 71])
    post = gb.fit(gb.Lifetimes(gb.Sample(np.exp(logs)), law="lognormal"), draws=5000, random_seed=1)
    levels, error = np.array([0.025, 0.5, 0.975]), stats.sem(logs)
    b10 = np.exp(logs.mean() - error * stats.nct(4, stats.norm.isf(0.1) * 5**0.5).isf(levels))
    for marginal, quantiles in [
        (post["location"], stats.t(4, logs.mean(), error).ppf(levels)),
        (post.quantile(0.1), b10),
    ]:
        errors = 4 * np.sqrt(levels * (1 - levels) / 10_000)
        assert (np.abs(marginal.cdf(quantiles) - levels) < errors).all()


@cache
def weibull_grid():
    """Shapes, and the stress's log scales, with their posterior weights."""
    k, mu = np.exp(np.linspace(-5, 2.2, 500))[:, None], np.sinh(np.linspace(-7, 7, 6001))
    each = []
    for sample in MIXED.values():
        total = np.zeros((len(k), len(mu))) + np.log(np.hypot(1, mu))
        for t, event, entry, count in zip(*sample.to_columns().values(), strict=True):
            gathered = (t**k - entry**k) * np.exp(np.minimum(-k * mu, 500))
            total += count * (event * (np.log(k) + k * (np.log(t or 1) - mu)) - gathered)
        each.append(total)
    logs = special.logsumexp(each[0], axis=1, keepdims=True) + each[1]
    return k, mu, special.softmax(logs)


def test_the_exact_weibull_posterior_is_that_of_a_grid():
    post, (k, mu, weights) = gb.fit(gb.StressStrength(**MIXED, law="weibull")), weibull_grid()
    rate = np.exp(np.minimum(-k * mu, 500))
    for marginal, values in [
        (post["shape"], k),
        (post["rate[stress]"], rate),
        (post.hazard(3, "stress"), rate * k * 3 ** (k - 1)),
        (post.survival(5, "stress", age=2), np.exp(-rate * (5**k - 2**k))),
    ]:
        assert marginal.mean == pytest.approx((weights * values).sum(), rel=1e-5)
    with np.errstate(all="ignore"):
        mean = np.exp(np.minimum(mu + special.gammaln(1 + 1 / k), 600))
        lives = [
            (post.quantile(0.1, "stress"), (-np.log(0.9) / rate) ** (1 / k)),
            (post.remaining_life(2, "stress", p=0.5), (2**k + np.log(2) / rate) ** (1 / k) - 2),
            (
                post.restricted_mean(6, "stress"),
                np.nan_to_num(mean * special.gammainc(1 / k, rate * 6**k)),
            ),
        ]
    below = weights.cumsum(axis=1) - weights / 2
    for marginal, values in lives:
        values = np.maximum.accumulate(values, axis=1)  # A rate of 0 spoils a formula.
        for level, end in zip((0.05, 0.95), marginal.interval(0.9, "eti"), strict=True):
            found = sum(np.interp(end, *row) for row in zip(values, below, strict=True))
            assert found == pytest.approx(level, abs=2e-5)


@pytest.mark.parametrize("method", ["monte_carlo", "metropolis", "gibbs"])
@pytest.mark.parametrize("shape", [None, gb.Normal(1, 0.5), 1.5])
def test_the_samplers_agree_with_the_exact_weibull_posterior(method, shape):
    model = gb.StressStrength(**MIXED, shape=shape, law="weibull")
    exact, drawn = gb.fit(model), gb.fit(model, method, random_seed=1)
    for name in ("shape", "rate[stress]", "R"):
        assert abs(drawn[name].mean - exact[name].mean) <= 4 * drawn[name].mcse


def test_both_forms_of_the_weibull_likelihood_have_one_prior():
    late = gb.Sample([4, 5, 7, 9], entry=[2, 3, 3, 5])
    model = gb.StressStrength(late, MIXED["stress"], law="weibull")
    exact, drawn = gb.fit(model), laplace.fit(numerical_of(model), draws=5000, random_seed=1)
    for name in ("shape", "R"):
        assert abs(drawn[name].mean - exact[name].mean) < 4 * drawn[name].mcse


@each_law
def test_inspections_have_the_maximum_of_an_independent_fit(law):
    sample, standard = inspected(), STANDARD[law]

    def loss(point):
        low, high = (point[0] * (np.log(t) - point[1]) for t in (sample.lower, sample.upper))
        exact = standard.pdf(high) * point[0] / sample.upper
        return -np.log(np.where(low == high, exact, standard.cdf(high) - standard.cdf(low))).sum()

    with np.errstate(all="ignore"):
        best = optimize.minimize(loss, [1.5, 3.5], method="Nelder-Mead", tol=1e-7)
    fit = gb.mle(gb.Lifetimes(sample, law=law))
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert fit["shape"].value == pytest.approx(best.x[0], rel=1e-4)


@each_law
def test_pooled_groups_have_the_likelihood_of_an_integral_over_their_levels(law):
    rng, standard = np.random.default_rng(2), STANDARD[law]
    logs = (standard.rvs((5, 6), random_state=rng) + 2 * rng.normal(size=(5, 1))) / 2
    fit = gb.mle(gb.Pooled({g: gb.Sample(np.exp(each)) for g, each in enumerate(logs)}, law=law))
    typical, levels = fit.law("(new)"), np.linspace(-8, 8, 801)
    z = typical.shape * (logs[..., None] - typical.location) + fit["spread"].value * levels
    each = (standard.logpdf(z) + np.log(typical.shape) - logs[..., None]).sum(axis=1)
    total = special.logsumexp(each + stats.norm.logpdf(levels) + np.log(0.02), axis=1).sum()
    assert fit.log_likelihood == pytest.approx(total, abs=1e-4)


@each_law
@pytest.mark.parametrize("terms", ["separate", "shape_formula", "inspected"])
def test_the_pymc_model_has_the_density_of_the_other_engines(law, terms):
    model = {
        "separate": gb.StressStrength(**MIXED, common_shape=False, law=law),
        "shape_formula": motors(law, shape_formula="temp"),
        "inspected": gb.Lifetimes(inspected(), law=law),
    }[terms]
    assert_pymc_has_the_same_density(model)


@each_law
def test_no_answer_depends_on_the_unit_of_time(law):
    theta, found, revised = np.random.default_rng(1).normal(size=(4, 5)) / 3, [], []
    for unit in (1.0, 1e7):
        likelihood = numerical_of(model := motors(law, unit, shape_formula="temp"))
        laws = law_of(model, likelihood.coordinates.parameters(theta), model.terms.shown[1])
        density = likelihood.first_surface().log_posterior(theta)
        found.append([*np.diff(density), *laws.ppf(0.1) * unit])
        revised.append(np.diff(likelihood.surface().log_posterior(theta)))
    assert found[0] == pytest.approx(found[1], rel=1e-9)
    # The revised prior has slopes from finite differences, which keep half of the digits.
    assert revised[0] == pytest.approx(revised[1], abs=1e-7)


@each_law
@pytest.mark.parametrize("terms", ["groups", "regression"])
def test_a_fit_is_saved_whole(law, terms, tmp_path):
    model = gb.StressStrength(**MIXED, law=law) if terms == "groups" else motors(law)
    post = gb.fit(model, draws=250, random_seed=1)
    post.save(tmp_path / "post.nc")
    loaded = gb.load(tmp_path / "post.nc")
    assert (loaded.model, loaded.notes) == (model, post.notes)
    pd.testing.assert_frame_equal(loaded.summary(), post.summary(), check_exact=True)


def test_covariates_stretch_log_normal_lives_and_the_output_says_so():
    post = gb.fit(motors("lognormal"), random_seed=1)
    ratio = post.quantile(0.3, {"temp": 171}) / post.quantile(0.3, {"temp": 170})
    assert post["time_ratio[temp]"].median == pytest.approx(ratio.median)
    assert any("act on log time" in note for note in post.notes)
    for ask in (
        lambda: post["hazard_ratio[temp]"],
        lambda: post.hazard_ratio({"temp": 171}, {"temp": 170}),
        lambda: post.hazard_ratio({"temp": 171}, {"temp": 170}, t=0),
    ):
        with pytest.raises(gb.GompertzError, match="changes with age"):
            ask()


def test_the_weibull_hazard_ratio_is_the_odds_of_r():
    post = gb.fit(gb.StressStrength(**STEEL, law="weibull"), "monte_carlo", random_seed=1)
    ratio, r = post.hazard_ratio("stress", "strength"), post["R"]
    rates = post["rate[stress]"] / post["rate[strength]"]
    assert [ratio.median, (r / (1 - r)).median] == pytest.approx([rates.median] * 2)


@each_law
def test_moments_are_given_only_where_they_exist(law):
    def fitted(*times, **options):
        return gb.fit(gb.Lifetimes(gb.Sample(times), law=law, **options), random_seed=1)

    assert np.isnan(fitted(1, 2, 4, 5, 7).quantile(0.5).mean)
    assert np.isfinite(fitted(1, 2, 4, 5, 7, shape=2).quantile(0.5).mean)
    if law != "weibull":
        # A location is as Student's t with one degree of freedom less than the failures.
        found = [fitted(*range(1, n + 1))["location"] for n in (2, 3, 4)]
        exist = [np.isfinite([each.mean, each.sd]).tolist() for each in found]
        assert exist == [[False, False], [True, False], [True, True]]


@each_law
@pytest.mark.parametrize(
    ("sample", "message"),
    [
        (gb.Sample([1, 2], [1, 0]), "how widely lives scatter"),
        (gb.Sample([2, 2, 2]), "no firm upper limit"),
    ],
)
def test_an_improper_posterior_is_refused_and_the_remedy_serves(law, sample, message):
    with pytest.raises(gb.ImproperPosteriorError, match=message):
        gb.fit(gb.Lifetimes(sample, law=law))
    post = gb.fit(gb.Lifetimes(sample, gb.Normal(2, 0.1), law=law), random_seed=1)
    assert post["shape"].median == pytest.approx(2, abs=0.1)


@each_law
def test_a_failure_at_time_zero_is_refused_by_its_row_or_put_in_its_step(law, tmp_path, capsys):
    with pytest.raises(gb.DataError, match=r'row 2 .* group "b" failed at time 0'):
        gb.Lifetimes({"a": gb.Sample([0, 1], [0, 1]), "b": gb.Sample([3, 0])}, law=law)
    (tmp_path / "t.csv").write_text("time,group\n4,a\n2,b\n3,a\n0,b\n5,b\n")
    assert cli.run(["fit", str(tmp_path / "t.csv"), "--law", law, "--json"]) == 0
    assert "a failure at 0 came between 0 and 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    "method",
    [
        gb.lindley,
        gb.umvue,
        lambda model: gb.fit(model).doubling_time(),
        lambda model: gb.mle(model)["R"].interval(kind="exact"),
        lambda model: gb.fit(model).to_datatree(prior=True),
    ],
)
def test_what_only_the_gompertz_law_has_is_refused_for_weibull(method):
    with pytest.raises(gb.GompertzError):
        method(gb.StressStrength(**STEEL, shape=1.5, law="weibull"))
