import numpy as np
import pytest
from scipy import integrate, optimize, stats

import gompertz_bayes as gb
from gompertz_bayes.checks.calibration import RefitBootstrap, pvalue
from tests.support import stress_strength

LAW = gb.Gompertz(1.5, 0.4)


def statistics(model):
    return gb.goodness_of_fit(model, replicates=19, random_seed=1).table["statistic"].tolist()


def test_distances_of_a_complete_sample_are_the_classical_ones():
    model = gb.Lifetimes(gb.datasets.rats())
    u, i = np.sort(gb.mle(model).law().cdf(gb.datasets.rats().times)), np.arange(1, 31)
    ad = -30 - np.mean((2 * i - 1) * np.log(u * (1 - u[::-1])))
    ks, cvm = stats.kstest(u, "uniform"), stats.cramervonmises(u, "uniform")
    assert statistics(model) == pytest.approx([ks.statistic, cvm.statistic, ad], rel=1e-10)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_distances_with_censoring_and_late_entry_match_their_definition(seed):
    sample = DESIGNS["late entry"](np.random.default_rng(seed))
    law = gb.mle(gb.Lifetimes(sample)).law()
    residuals = law.cumulative_hazard(sample.times) - law.cumulative_hazard(sample.entry)
    e = np.linspace(1e-9, 15 if sample.events[residuals.argmax()] else residuals.max(), 300_001)
    alive, followed = (
        stats.ecdf(stats.CensoredData.right_censored(residuals, flags)).sf.evaluate(e)
        for flags in (~sample.events, sample.events)
    )
    clock = integrate.cumulative_trapezoid(np.exp(e[:-1]) / followed[:-1], e[:-1], initial=0) + 1e-9
    k = clock / (1 + clock)
    gap = (1 - alive * np.exp(e))[:-1] * (1 - k)
    cvm, ad = (sample.units * np.trapezoid(gap**2 / weight, k) for weight in (1, k * (1 - k)))
    assert statistics(gb.Lifetimes(sample)) == pytest.approx([abs(gap).max(), cvm, ad], rel=2e-3)


def test_the_rats_and_the_steel_are_poor_fits():
    rats = gb.goodness_of_fit(gb.Lifetimes(gb.datasets.rats()), random_seed=1)
    assert rats.pvalue < 0.01
    assert (rats.table["pvalue"] < 0.01).all()
    steel = gb.goodness_of_fit(stress_strength("steel", common_shape=False), random_seed=1)
    assert (steel.table["pvalue"] < 0.03).all()
    assert gb.goodness_of_fit(stress_strength("steel"), random_seed=1).pvalue < 0.05
    assert steel.aic.index[0] == rats.aic.index[0] == "log-normal"


def randomly_censored(rng, entry):
    lives = entry + LAW.remaining(entry).rvs(random_seed=rng)
    limits = entry + rng.exponential(1.5, len(entry))
    return gb.Sample(np.minimum(lives, limits), lives < limits, entry)


DESIGNS = {
    "complete": lambda rng: gb.simulate(LAW, 20, random_seed=rng),
    "type I": lambda rng: gb.simulate(LAW, 30, time=0.8, random_seed=rng),
    "type II": lambda rng: gb.simulate(LAW, 30, r=12, random_seed=rng),
    "progressive": lambda rng: gb.simulate(LAW, 30, removed=[1] * 15, random_seed=rng),
    "random": lambda rng: randomly_censored(rng, np.zeros(30)),
    "late entry": lambda rng: randomly_censored(rng, rng.uniform(0, 1.5, 30)),
    "exponential": lambda rng: gb.simulate(gb.Gompertz(0, 1), 20, random_seed=rng),
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_tests_hold_their_level(design):
    rng, pvalues = np.random.default_rng(1), []
    for _ in range(300):
        model = gb.Lifetimes({"a": DESIGNS[design](rng), "b": DESIGNS[design](rng)})
        calibration = RefitBootstrap(model, rng)
        calibration.extend(39)
        whole = calibration.law_statistic(), calibration.shape_statistic()
        for group in (0, 1):
            pvalues.append(
                [pvalue(each) for each in (*calibration.statistics[:, group, :3].T, *whole)]
            )
    assert np.mean(np.array(pvalues) <= 0.1, axis=0) == pytest.approx(0.1, abs=0.055)


@pytest.mark.parametrize("common", [True, False])
def test_the_test_of_the_common_shape_nears_the_chi_squared_one_in_large_samples(common):
    model = stress_strength("channing", common_shape=common)
    fits = [gb.mle(stress_strength("channing", common_shape=each)) for each in (False, True)]
    expected = stats.chi2(1).sf(2 * (fits[0].log_likelihood - fits[1].log_likelihood))
    found = gb.goodness_of_fit(model, replicates=499, random_seed=1)
    assert found.common_shape_pvalue == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("name", ["leukaemia", "channing"])
@pytest.mark.parametrize(
    ("rival", "law", "start"),
    [
        ("Weibull", stats.weibull_min, 1),
        ("log-normal", stats.lognorm, -1),
        ("exponential", stats.weibull_min, None),
    ],
)
def test_other_laws_reach_the_maximum_that_scipy_finds(name, rival, law, start):
    model = stress_strength(name)
    samples = list(model.samples.values())

    def loss(point):
        total = 0
        for s, log_scale in zip(samples, point, strict=False):
            given = {"scale": np.exp(log_scale)}
            power = np.exp(point[2]) if start else 1
            ends = law.logpdf(s.times, power, **given), law.logsf(s.times, power, **given)
            total += (np.where(s.events, *ends) - law.logsf(s.entry, power, **given)).sum()
        return -total

    guess = [np.log(s.times.mean()) for s in samples] + ([start] if start else [])
    best = optimize.minimize(loss, guess, method="Nelder-Mead", tol=1e-5)
    row = gb.goodness_of_fit(model, replicates=19, random_seed=1).aic.loc[rival]
    assert row["aic"] == pytest.approx(2 * len(guess) + 2 * best.fun, abs=1e-5)


def test_results_ignore_the_unit_of_time():
    rats = gb.datasets.rats()
    a, b = (
        gb.goodness_of_fit(
            gb.Lifetimes(gb.Sample(rats.times * unit)), replicates=199, random_seed=1
        )
        for unit in (1e-6, 1e9)
    )
    np.testing.assert_allclose(a.table, b.table, rtol=1e-8)
    np.testing.assert_allclose(a.aic["difference"], b.aic["difference"], atol=1e-6)


def test_what_could_not_be_tested_is_reported():
    few = gb.Sample([0, 0.7, 1], [1, 1, 0], counts=[1, 1, 98])
    model = gb.Lifetimes({"few": few, "none": gb.Sample([3], [0])})
    found = gb.goodness_of_fit(model, replicates=199, random_seed=1)
    assert found.table.loc[("few", "ad"), "failed"] > 0
    assert np.isnan([found.common_shape_pvalue, found.aic.loc["Weibull", "aic"]]).all()
    for words in ('test the fit of "none"', "have no estimate", "a failure is at time 0"):
        assert words in repr(found)


def test_data_with_no_fitted_law_are_refused():
    with pytest.raises(gb.GompertzError, match="tie at its last time"):
        gb.goodness_of_fit(gb.Lifetimes(gb.Sample([2, 2])))
    with pytest.raises(gb.GompertzError, match="at least 19"):
        gb.goodness_of_fit(stress_strength("steel"), replicates=5)
