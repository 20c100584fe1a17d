"""The PyMC distribution, against mpmath and SciPy."""

import pickle

import cloudpickle
import mpmath as mp
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.distributions.distribution import support_point
from pymc.logprob.utils import ParameterValueError
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.ppl import Gompertz
from gompertz_bayes.ppl.hazards import Hazards, reliability

# (shape, log rate, time): ordinary, falling, constant, nearly constant, far tail, underflowing.
POINTS = [
    (0.5, -1.0, 2.0),
    (-0.7, 0.3, 3.0),
    (0.0, 0.2, 1.5),
    (1e-9, 0.2, 1.5),
    (-0.006, 0.2, 1.5),
    (0.1, -9.0, 200.0),
    (1.0, -1000.0, 1000.5),
    (1.0, -1000.0, 100.0),
]


@pytest.fixture(autouse=True, scope="module")
def _uncompiled():
    with pytensor.config.change_flags(cxx="", linker="py"), np.errstate(all="ignore"):
        yield


def total(c, log_lam, t):
    return mp.exp(log_lam) * (mp.expm1(c * mp.mpf(t)) / c if c else t)


FORMULAS = {
    pm.logp: lambda c, log_lam, t: log_lam + c * t - total(c, log_lam, t),
    pm.logccdf: lambda c, log_lam, t: -total(c, log_lam, t),
    pm.logcdf: lambda c, log_lam, t: mp.log(-mp.expm1(-total(c, log_lam, t))),
}


@pytest.mark.parametrize("function", FORMULAS)
def test_log_probabilities_and_their_gradients_match_mpmath(function):
    c, log_lam = pt.dvectors("c", "log_lam")
    shapes, log_rates, times = np.array(POINTS).T
    value = function(Gompertz.dist(c=c, log_lam=log_lam), times)
    found = pytensor.function([c, log_lam], [value, *pt.grad(value.sum(), [c, log_lam])])
    with mp.workdps(50):
        expected = [
            [float(mp.diff(FORMULAS[function], point, order)) for point in POINTS]
            for order in [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
        ]
    np.testing.assert_allclose(found(shapes, log_rates), expected, rtol=1e-10, atol=1e-15)


def test_a_rising_hazard_is_scipys_law():
    ours, theirs = Gompertz.dist(c=0.3, lam=0.5), stats.gompertz(0.5 / 0.3, scale=1 / 0.3)
    t, p = np.array([-1, 0, 0.1, 4, np.inf]), np.array([0, 1e-12, 0.4, 0.999, 1])
    np.testing.assert_allclose(pm.logp(ours, t[:-1]).eval(), theirs.logpdf(t[:-1]), rtol=1e-12)
    np.testing.assert_allclose(pm.logcdf(ours, t).eval(), theirs.logcdf(t), rtol=1e-12)
    np.testing.assert_allclose(pm.icdf(ours, p).eval(), theirs.ppf(p), rtol=1e-12)
    assert support_point(ours).eval() == pytest.approx(theirs.median())


def test_under_a_falling_hazard_some_units_never_fail():
    law = Gompertz.dist(c=-1.0, lam=0.5, size=20_000)
    assert pm.logccdf(law, np.inf).eval()[0] == pytest.approx(-0.5)
    assert pm.logcdf(law, np.inf).eval()[0] == pytest.approx(np.log(1 - np.exp(-0.5)))
    assert np.isinf(pm.draw(law, random_seed=1)).mean() == pytest.approx(np.exp(-0.5), abs=0.012)
    assert np.isfinite(pm.logp(law, support_point(law)).eval()).all()


def test_the_rate_is_given_once_and_is_positive():
    for rate in ({}, {"lam": 1.0, "log_lam": 0.0}):
        with pytest.raises(gb.GompertzError, match="either lam or log_lam"):
            Gompertz.dist(c=1.0, **rate)
    for lam in (0.0, -1.0):
        with pytest.raises(ParameterValueError, match="lam > 0"):
            pm.logp(Gompertz.dist(c=1.0, lam=lam), 1.0).eval()


def test_censoring_holds_where_the_cumulative_hazard_is_in_the_millions():
    censored = pm.Censored.dist(Gompertz.dist(c=0.1, log_lam=-9.0), lower=None, upper=250.0)
    assert pm.logp(censored, 250.0).eval() == pytest.approx(float(-total(0.1, -9, 250)), rel=1e-12)


@pytest.mark.parametrize(
    ("c", "lower", "upper"),
    [(0.1, 200.0, None), (0.1, 200.0, 200.00002), (0.1, None, 60.0), (-0.1, 5.0, 30.0)],
)
def test_truncation_holds_far_into_the_tail(c, lower, upper):
    law = pm.Truncated.dist(Gompertz.dist(c=c, log_lam=-9.0), lower=lower, upper=upper, size=2000)
    draws = pm.draw(law, random_seed=2)

    def left(t):
        return mp.exp(total(c, -9, lower or 0) - total(c, -9, t)) if t else 0

    with mp.workdps(40):
        mass, t = 1 - left(upper), draws[0]
        cdf = np.array([float((1 - left(each)) / mass) for each in draws])
        density = float(-9 + c * t + mp.log(left(t) / mass))
    assert stats.kstest(cdf, "uniform").pvalue > 0.001
    assert pm.logp(law, t).eval()[0] == pytest.approx(density, rel=1e-9)
    assert pm.logcdf(law, t).eval()[0] == pytest.approx(np.log(cdf[0]), rel=1e-7)
    assert pm.logccdf(law, t).eval()[0] == pytest.approx(np.log1p(-cdf[0]), rel=1e-7)
    assert pm.icdf(law, cdf[0]).eval()[0] == pytest.approx(t, rel=1e-12)
    assert np.isfinite(pm.logp(law, support_point(law)).eval()).all()


def test_late_entry_and_censoring_together_give_the_likelihood_and_its_gradient():
    entry, times = np.array([0.0, 70.0, 80.0]), np.array([60.0, 90.0, 95.0])
    with pm.Model() as model:
        entered = pm.Truncated.dist(Gompertz.dist(c=pm.Flat("c"), log_lam=-9.0), lower=entry)
        pm.Censored("t", entered, lower=None, upper=[np.inf, np.inf, 95.0], observed=times)

    def expected(c):
        spent = sum(total(c, -9, t) - total(c, -9, s) for s, t in zip(entry, times, strict=True))
        return -18 + 150 * c - spent

    assert model.compile_logp()({"c": 0.08}) == pytest.approx(float(expected(0.08)))
    assert model.compile_dlogp()({"c": 0.08})[0] == pytest.approx(float(mp.diff(expected, 0.08)))


def test_predictive_draws_follow_the_law():
    with pm.Model(coords={"unit": range(3)}):
        Gompertz("t", c=0.3, lam=pm.Gamma("lam", 4, 8), observed=[1.0, 2.0, 3.0], dims="unit")
        prior = pm.sample_prior_predictive(300, random_seed=3)
        again = pm.sample_posterior_predictive(
            prior["prior"].to_dataset(), random_seed=4, progressbar=False
        )
    law = stats.gompertz(prior["prior"]["lam"].to_numpy()[..., None] / 0.3, scale=1 / 0.3)
    for draws in (prior["prior_predictive"]["t"], again["posterior_predictive"]["t"]):
        assert stats.kstest(law.cdf(draws).ravel(), "uniform").pvalue > 0.001


def test_reliability_by_quadrature_holds_for_unlike_laws():
    c, log_lam = pt.dvectors("c", "log_lam")
    found = pytensor.function([c, log_lam], reliability(Hazards(c[:, None], log_lam[:, None])))
    assert found([0.5, 1.0], np.log([2.0, 3.0])) == pytest.approx(0.6206135527, abs=1e-9)
    for shape, log_rate in [(-2.0, 0.0), (-2.0, -900.0), (0.0, 3.0), (1.0, -1000.0), (1e-9, -25.0)]:
        assert found([shape, shape], [log_rate, log_rate + np.log(3)]) == pytest.approx(0.75)
    rng = np.random.default_rng(5)
    for _ in range(40):
        shapes = rng.choice([-1, 1], 2) * 10 ** rng.uniform(-3, 2, 2)
        log_rates = np.log(abs(shapes)) + rng.uniform(-12, 4, 2)
        expected = gb.reliability(*map(gb.Gompertz.from_log_rate, shapes, log_rates))
        assert found(shapes, log_rates) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", ["GompertzMakeham", "GammaGompertz"])
def test_every_law_can_be_truncated_at_an_age_that_hardly_any_unit_reaches(name):
    law = getattr(gb, name)(0.1, 1e-4, 0.01).remaining(130.0)
    whole = getattr(gb.ppl, name).dist(0.1, 1e-4, 0.01)
    entered = pm.Truncated.dist(whole, lower=130.0, size=2000)
    draws = pm.draw(pickle.loads(cloudpickle.dumps(entered)), random_seed=1)
    assert stats.kstest(draws - 130, law.cdf).pvalue > 0.001
    assert pm.logp(entered, 130.1).eval()[0] == pytest.approx(law.logpdf(0.1))


def test_a_truncated_life_can_be_a_free_variable():
    with pm.Model() as model:
        life = pm.Truncated("life", Gompertz.dist(c=0.1, lam=0.01), lower=5.0, upper=9.0)
    assert np.isfinite(model.compile_logp()(model.initial_point()))
    assert model.rvs_to_transforms[life].backward(0.0, *life.owner.inputs).eval() == 7


def test_the_log_density_takes_its_arguments_by_name():
    found = Gompertz.logp(value=2.0, c=pt.constant(0.5), log_lam=pt.constant(-1.0))
    assert found.eval() == pytest.approx(stats.gompertz(2 / np.e, scale=2).logpdf(2.0))
