"""Partial pooling, and systems."""

import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from tests.models import agrees, covers, grid, log_shape_factor, motors, sampled


def test_both_engines_give_the_posterior_of_a_grid_on_the_real_example_with_no_warning():
    post, samples = sampled("pooled"), motors().values()
    default = gb.fit(post.model, draws=4000, random_seed=1)
    assert (post.engine_notes, default.engine_notes, default.method) == ((), (), "laplace")
    ages = np.concatenate([each.times[each.events] for each in samples])
    origin, unit = ages.mean(), ages.std()
    at_risk = sum(np.maximum(each.times - max(origin - ages.std(), 0), 0).sum() for each in samples)
    crude = (ages >= origin - ages.std()).sum() / at_risk
    c, centre, spread = grid((-8e-4, 1.3e-3, 44), (-12, 10, 89), (0.2, 10, 50))
    levels = np.linspace(-30, 12, 300)
    kernel = stats.norm.pdf(levels, centre[0, :, :, None], spread[0, :, :, None])
    density = (
        -((c * unit / 10) ** 2) / 2
        - (centre / 3) ** 2 / 2
        - spread
        + log_shape_factor(c, samples, 0)
    )
    for each in samples:
        log_rate = np.log(crude) + levels - c[:, 0] * origin
        total = np.expm1(c[:, 0] * each.times).sum(axis=1, keepdims=True) / c[:, 0]
        likelihood = np.exp(
            each.failures * log_rate
            + c[:, 0] * each.times[each.events].sum()
            - np.exp(log_rate) * total
        )
        density = density + np.log(np.einsum("cl,msl->cms", likelihood, kernel) + 1e-300)
    for each in (post, default):
        assert agrees(each["shape"], c, density)
        assert agrees(each["spread"], spread, density)
    for name in ("log_rate[150]", "log_rate[220]", "log_rate[(new)]"):
        error = np.hypot(post[name].mcse, default[name].mcse)
        assert default[name].mean == pytest.approx(post[name].mean, abs=4 * error)
        assert default[name].sd == pytest.approx(post[name].sd, rel=0.1)


def test_a_group_without_failures_and_a_new_group_have_predictions():
    post = sampled("pooled")
    assert 0.8 < post.survival(8064, 150).mean < 1
    new, seen = (post.hazard(1000, group) for group in ("(new)", 170))
    assert new.ppf(0.025) < seen.ppf(0.025) < seen.ppf(0.975) < new.ppf(0.975)
    assert np.isnan(new.mean)
    assert "too wide" in new.shortfall
    assert post.to_datatree()["posterior"]["rate"].sizes["group"] == 4
    assert post.posterior_predictive(1, random_seed=1)[0].keys() == post.model.samples.keys()


@pytest.mark.parametrize("units", [3, 300])
def test_the_truth_is_recovered_without_divergences_from_small_and_large_groups(units):
    rng = np.random.default_rng(units)
    rates = dict(zip("abcd", 0.05 * np.exp(0.5 * rng.normal(size=4)), strict=True))
    samples = {
        name: gb.simulate(gb.Gompertz(0.4, rate), units, time=7, random_seed=rng)
        for name, rate in rates.items()
    }
    post = gb.fit(gb.Pooled(samples), "nuts", draws=600, random_seed=1)
    truth = {f"rate[{name}]": rate for name, rate in rates.items()}
    assert covers(post, truth | {"shape": 0.4, "spread": 0.5, "typical_rate": 0.05})
    assert not post.sample_stats["diverging"].any()


def test_what_cannot_serve_pooling_says_what_can():
    for call, message in [
        (lambda: gb.Pooled(gb.datasets.rats()), "two groups"),
        (lambda: gb.Pooled(motors(), spread=1.0), "Gamma"),
        (lambda: gb.Pooled(motors(), shape=gb.Flat()), "Normal"),
        (lambda: gb.fit(gb.Pooled({k: gb.Sample([1], [0]) for k in "ab"})), "no failure"),
    ]:
        with pytest.raises(gb.GompertzError, match=message):
            call()


@pytest.mark.parametrize("stress_shape", [0.5, 0.8])
@pytest.mark.parametrize(("s", "k"), [(1, 3), (2, 4), (3, 3)])
def test_system_reliability_recovers_the_share_of_simulated_systems_that_hold(s, k, stress_shape):
    rng = np.random.default_rng(1)
    strength, stress = gb.Gompertz(0.5, 0.1), gb.Gompertz(stress_shape, 0.15)
    holding = (strength.rvs((200_000, k), rng) > stress.rvs((200_000, 1), rng)).sum(axis=1)
    samples = (gb.simulate(law, 2000, r=1600, random_seed=rng) for law in (strength, stress))
    post = gb.fit(gb.StressStrength(*samples, common_shape=stress_shape == 0.5), draws=2000)
    low, high = post.system_reliability(s, k).interval(0.999)
    assert low < (holding >= s).mean() < high < low + 0.1


def test_a_system_has_a_note_where_its_units_may_never_fail():
    for shape, noted in [(-0.001, True), (0.001, False)]:
        post = gb.fit(gb.StressStrength(**gb.datasets.steel(), shape=shape))
        assert any("never fail" in note for note in post.system_reliability(1, 2).notes) == noted
