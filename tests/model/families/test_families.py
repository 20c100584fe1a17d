"""The Makeham and frailty laws, their models, and gb.compare."""

import arviz as az
import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import integrate, optimize, special, stats

import gompertz_bayes as gb
from tests.models import (
    agrees,
    covers,
    grid,
    inspected,
    life_table,
    log_shape_factor,
    regression,
    sampled,
)
from tests.support import example

MODELS = {"makeham": gb.Makeham, "frailty": gb.Frailty}
LAWS = {"makeham": gb.GompertzMakeham, "frailty": gb.GammaGompertz}
each_law = pytest.mark.parametrize("name", LAWS)


def log_terms(name, c, rate, extra, t):
    """The log hazard and the log survival, written plainly."""
    hazard, total = rate * np.exp(c * t), rate * np.expm1(c * t) / c
    if name == "makeham":
        return np.log(hazard + extra), -total - extra * t
    return np.log(hazard / (1 + extra * total)), -np.log1p(extra * total) / extra


@each_law
@pytest.mark.parametrize("parameters", [(0.5, 0.02, 0.3), (0.1, 1e-9, 0.004), (1e-3, 2.0, 3.0)])
def test_a_law_follows_its_formulas(name, parameters):
    law, q = LAWS[name](*parameters), np.array([1e-12, 0.01, 0.5, 0.99])
    t = law.ppf(q)
    log_hazard, log_survival = log_terms(name, *parameters, t)
    assert -np.expm1(log_survival) == pytest.approx(q, rel=1e-10, abs=0)
    assert law.logpdf(t) == pytest.approx(log_hazard + log_survival)
    assert law.remaining(t[2]).sf(t[3] - t[2]) == pytest.approx(0.02)
    edges = np.append(0, law.isf([0.99, 0.5, *0.1 ** np.arange(1, 30)]))
    areas = [integrate.quad(law.sf, *edges[i : i + 2])[0] for i in range(len(edges) - 1)]
    assert law.restricted_mean([t[2], np.inf]) == pytest.approx([sum(areas[:2]), sum(areas)])
    assert (law.sf(np.inf), law.cdf(0), law.ppf(0), law.ppf(1)) == (0, 0, 0, np.inf)


@each_law
def test_without_its_extra_parameter_a_law_is_gompertz(name):
    law, plain, t = LAWS[name](0.5, 0.02, 0.0), gb.Gompertz(0.5, 0.02), [0, 3, 9, np.inf]
    assert law.pdf(t) == pytest.approx(plain.pdf(t))
    assert [law.mean(), law.median()] == pytest.approx([plain.mean(), plain.median()])
    assert gb.reliability(law, gb.Gompertz(0.5, 0.06)) == pytest.approx(0.75)
    for bad in [(-0.5, 0.02, 0.1), (0.5, 0.02, -0.1)]:
        with pytest.raises(gb.GompertzError, match="above 0"):
            LAWS[name](*bad)


def test_the_frailty_law_is_a_gamma_mixture():
    factor = stats.gamma(1 / 0.3, scale=0.3)
    mixed = factor.expect(lambda z: gb.Gompertz(0.5, 0.02 * z).sf(8))
    assert gb.GammaGompertz(0.5, 0.02, 0.3).sf(8) == pytest.approx(mixed)


@each_law
def test_the_pymc_distribution_is_the_law(name):
    law, t = LAWS[name](0.5, 0.02, 0.3), np.array([-1, 0, 1e-9, 3, 40, np.inf])
    dist, q = getattr(gb.ppl, type(law).__name__).dist(0.5, 0.02, 0.3), np.array([0, 1e-9, 0.6, 1])
    with pytensor.config.change_flags(mode="FAST_COMPILE"), np.errstate(all="ignore"):
        for ours, theirs in [
            (pm.logp, law.logpdf),
            (pm.logcdf, law.logcdf),
            (pm.logccdf, law.logsf),
        ]:
            assert ours(dist, t).eval() == pytest.approx(theirs(t))
        assert pm.icdf(dist, q).eval() == pytest.approx(law.ppf(q))
        many = getattr(gb.ppl, type(law).__name__).dist(0.5, 0.02, 0.3, size=200)
        assert stats.kstest(pm.draw(many, random_seed=1), law.cdf).pvalue > 0.01


@each_law
def test_both_engines_give_the_posterior_of_a_grid_on_the_real_example_with_no_warning(name):
    post = sampled(name)
    default = gb.fit(post.model, draws=4000, random_seed=1)
    assert (post.engine_notes, default.engine_notes, default.method) == ((), (), "laplace")
    samples = post.model.samples.values()
    ages = np.concatenate([each.times[each.events] for each in samples])
    origin = np.quantile(ages, 0.75, method="inverted_cdf") if name == "makeham" else ages.mean()
    start = origin - ages.std()
    at_risk = sum(np.maximum(s.times - np.maximum(s.entry, start), 0).sum() for s in samples)
    crude = (ages >= start).sum() / at_risk
    top = 0.5 if name == "makeham" else 2.6
    c, x, level = grid((0.004, 0.024, 31), (top / 60, top - top / 60, 30), (-1.2, 2.4, 40))
    hazard = crude * np.exp(level)
    rate = hazard * np.exp(-c * origin) * ((1 - x) if name == "makeham" else 1)
    parameters = c, rate, hazard * x if name == "makeham" else x
    by_group = []
    for sample in samples:
        total = 0.0 if name == "makeham" else -((level / 3) ** 2) / 2
        for entry, t, failed in zip(sample.entry, sample.times, sample.events, strict=True):
            log_hazard, log_survival = log_terms(name, *parameters, t)
            log_survival = log_survival - log_terms(name, *parameters, entry)[1]
            total = total + (log_hazard + log_survival if failed else log_survival)
        by_group.append(total)
    density = by_group[0] + special.logsumexp(by_group[1], axis=2, keepdims=True)
    density += -((c * ages.std() / 10) ** 2) / 2 - (x if name == "frailty" else 0)
    density += log_shape_factor(c, samples, 1)
    for each in (post, default):
        assert agrees(each["shape"], c, density)
        assert agrees(
            each["constant[Male]" if name == "makeham" else "variance"], parameters[2], density
        )


@each_law
def test_the_truth_is_recovered_and_the_mle_is_scipys(name):
    extra = {"makeham": 0.03, "frailty": 0.5}[name]
    laws = {"strength": LAWS[name](0.5, 0.01, extra)}
    laws["stress"] = LAWS[name](0.5, 0.02, extra * (2 if name == "makeham" else 1))
    samples = {k: gb.simulate(law, 400, time=14, random_seed=len(k)) for k, law in laws.items()}
    truth = {"shape": 0.5, "rate[stress]": 0.02, "R": gb.reliability(*laws.values())}
    truth["constant[strength]" if name == "makeham" else "variance"] = extra
    model = MODELS[name](samples)
    assert covers(gb.fit(model, draws=300, random_seed=1), truth)

    def cost(x):
        c, *rates, extra = np.exp(x)
        total = 0.0
        for rate, sample in zip(rates, samples.values(), strict=True):
            own = extra * rate if name == "makeham" else extra
            log_hazard, log_survival = log_terms(name, c, rate, own, sample.times)
            total -= sample.counts @ (sample.events * log_hazard + log_survival)
        return total

    theirs, ours = optimize.minimize(cost, np.log([0.5, 0.01, 0.02, 1])), gb.mle(model)
    assert ours.log_likelihood == pytest.approx(-theirs.fun, abs=1e-6)
    assert ours["shape"].value == pytest.approx(np.exp(theirs.x[0]), rel=1e-4)


def test_an_mle_at_the_edge_is_the_gompertz_fit_and_says_so():
    fit = gb.mle(gb.Makeham(gb.datasets.rats()))
    assert fit["constant"].value == 0
    assert np.isnan(fit["constant"].se)
    assert fit.log_likelihood == pytest.approx(-151.125995, abs=1e-6)
    assert "no standard error" in fit.notes[0]


def test_a_moment_not_known_to_exist_is_nan_with_a_reason():
    life = sampled("frailty").mean_life("Male")
    assert np.isnan(life.mean)
    assert "not known to exist" in life.notes[-1]
    plain = gb.fit(gb.Lifetimes(example("channing"))).remaining_life(900, "Male")
    found = sampled("makeham").remaining_life(900, "Male")
    assert found.mean == pytest.approx(plain.median, abs=found.sd)


def test_compare_gives_arvizs_scores():
    fits = {"gompertz": gb.fit(gb.Lifetimes(example("channing")), "monte_carlo", random_seed=1)}
    fits |= {name: sampled(name) for name in LAWS}
    ours = gb.compare(fits).table
    theirs = {name: az.loo(post.to_datatree(), pointwise=True) for name, post in fits.items()}
    best = theirs[ours.index[0]].elpd_i.to_numpy()
    for name, loo in theirs.items():
        error = np.sqrt(len(best)) * (best - loo.elpd_i.to_numpy()).std(ddof=1)
        found = ours.loc[name, ["elpd", "se", "p_loo", "difference_se"]].tolist()
        assert found == pytest.approx([loo.elpd, loo.se, loo.p, error], abs=0.02)


def test_compare_finds_the_true_law_and_warns_of_high_pareto_k():
    sample = life_table(gb.GompertzMakeham(0.1, 3e-5, 0.002))
    models = gb.Lifetimes(sample), gb.Makeham(sample)
    found = gb.compare([gb.fit(model, "laplace", random_seed=1) for model in models])
    assert list(found.table.index) == ["Makeham", "Lifetimes"]
    assert found.table.loc["Lifetimes", "high_k"] > 0
    assert '"Lifetimes": Pareto k is above 0.7' in repr(found)


def test_compare_weighs_counts_and_lines_up_rows_in_another_order():
    groups = gb.fit(gb.Lifetimes(example("leukaemia"), shape=0.03))
    rows = gb.fit(regression("leukaemia", "group", shape=0.03, prior_scale=100), random_seed=1)
    assert gb.compare([groups, rows]).table["difference"].max() < 0.2
    samples = gb.Sample([1, 2, 4], counts=[3, 5, 2]), gb.Sample([1] * 3 + [2] * 5 + [4] * 2)
    tables = [
        gb.compare([gb.fit(gb.Lifetimes(s, shape=c)) for c in (0, 0.5)]).table for s in samples
    ]
    assert tables[0].to_numpy() == pytest.approx(tables[1].to_numpy())


def test_compare_refuses_fits_of_different_data():
    rats = gb.datasets.rats()
    for other in (rats.censor(r=25), gb.Sample(rats.times / 7), inspected()):
        with pytest.raises(gb.GompertzError, match="different data"):
            gb.compare([gb.fit(gb.Lifetimes(each), draws=25) for each in (rats, other)])
    with pytest.raises(gb.GompertzError, match="at least two"):
        gb.compare([gb.fit(gb.Lifetimes(rats))])
