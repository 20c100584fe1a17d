"""The default engine of the models with no closed form."""

import subprocess
import sys
from copy import copy

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import gompertz_bayes as gb
from gompertz_bayes.engines import laplace, nuts
from gompertz_bayes.likelihood import likelihood_of
from gompertz_bayes.likelihood.numerical.prior import Prior
from tests.models import agrees, grid, log_shape_factor, regression, sampled
from tests.support import EXAMPLES, ROOT


def test_makeham_on_the_rats_whose_constant_may_be_0_is_the_posterior_of_a_grid():
    t = gb.datasets.rats().times
    c, share = grid((1e-4, 0.08, 400), (0.0005, 0.9995, 1000))
    origin = np.quantile(t, 0.75, method="inverted_cdf")
    rate, constant = ((1 - share) * np.exp(-c * origin))[..., None], share[..., None]
    total = (constant * t + rate * np.expm1(c[..., None] * t) / c[..., None]).sum(axis=-1)
    density = np.log(constant + rate * np.exp(c[..., None] * t)).sum(axis=-1) - 30 * np.log(total)
    density += log_shape_factor(c, [gb.datasets.rats()], 0) - (c * t.std() / 10) ** 2 / 2
    post = gb.fit(gb.Makeham(gb.datasets.rats()), draws=4000, random_seed=1)
    assert (post.method, post.engine_notes) == ("laplace", ())
    assert agrees(post["shape"], c, density)
    mean = np.average(30 * share / total, weights=np.exp(density - density.max()))
    assert post["constant"].mean == pytest.approx(mean, abs=4 * post["constant"].mcse)


@pytest.mark.parametrize("seed", range(5))
def test_a_positive_shape_near_0_has_its_grid_mean_with_no_warning(seed):
    data = pd.read_csv(ROOT / "tests/model/cases/positive-shape.csv")
    sample = gb.Sample.intervals(data["lower"], data["upper"], data["count"])
    post = gb.fit(gb.Lifetimes(sample, gb.Flat(positive=True)), "laplace", random_seed=seed)
    assert post.pareto_k < 0.7
    assert post["shape"].mean == pytest.approx(0.0468, abs=4 * post["shape"].mcse)


@pytest.mark.parametrize("law", ["makeham", "frailty"])
def test_a_few_rows_and_a_polynomial_give_the_density_of_all_the_rows(law):
    rng = np.random.default_rng(1)
    entry = rng.uniform(0, 40, 30_000)
    lives = entry + gb.GompertzMakeham(0.1, 3e-5, 1e-3).remaining(entry).rvs(random_seed=rng)
    limits = entry + rng.uniform(1, 90, len(entry))
    sample = gb.Sample(np.minimum(lives, limits), lives < limits, entry)
    likelihood = likelihood_of(gb.Lifetimes(sample, law=law))
    quick, whole = likelihood.surface(), likelihood.surface()
    mode = quick.mode()
    theta = mode.point[:, None] + mode.root @ rng.normal(size=(len(mode.point), 2000))
    assert len(quick._weighted[0]) < 1000
    assert np.ptp(quick.log_posterior(theta[:, :20]) - whole.log_posterior(theta[:, :20])) < 0.02
    found = quick.completed(theta[quick.integrated :], mode, None)[1][:20]
    assert np.ptp(found - whole.completed(theta[quick.integrated :, :20], mode, None)[1]) < 0.04


def test_makeham_on_a_million_lives_finds_the_truth():
    sample = gb.Sample(gb.GompertzMakeham(0.1, 3e-5, 1e-3).rvs(10**6, random_seed=1))
    post = gb.fit(gb.Makeham(sample), "laplace", random_seed=1)
    assert post.engine_notes == ()
    assert post["shape"].mean == pytest.approx(0.1, abs=5e-4)
    assert post["constant"].mean == pytest.approx(1e-3, abs=2e-5)


def test_the_levels_of_pooled_groups_follow_their_law_given_the_rest():
    samples = {"none": gb.Sample([5.0] * 4, [0] * 4), "many": gb.Sample(np.arange(1.0, 200))}
    likelihood = likelihood_of(gb.Pooled(samples, shape=0.0))
    surface, crude = likelihood.surface(), likelihood.coordinates.log_crude_rates[0]
    shared = np.tile([[-0.5], [np.log(4.0)]], 20_000)
    levels = surface.completed(shared, surface.mode(), np.random.default_rng(1))[0]
    u = np.linspace(-30, 15, 40_001)
    for drawn, sample in zip(levels, samples.values(), strict=False):
        density = sample.failures * u - np.exp(crude + u) * sample.times.sum() - (u + 0.5) ** 2 / 32
        assert (
            stats.kstest(np.interp(drawn, u, special.softmax(density).cumsum()), "uniform").pvalue
            > 1e-3
        )


def test_an_engine_that_cannot_vouch_for_its_result_says_so_and_hands_over(monkeypatch):
    model = sampled("regression").model
    monkeypatch.setattr(laplace, "HIGHEST_K", -5.0)
    assert "unreliable" in gb.fit(model, "laplace", draws=50, random_seed=1).notes[0]
    with pytest.warns(UserWarning, match="took over"):
        post = gb.fit(model, random_seed=1)
    assert (post.method, post.notes[0]) == (
        "nuts",
        '"laplace" could not vouch for its result, so "nuts" took over.',
    )


def test_an_option_of_nuts_or_too_many_parameters_bring_nuts(monkeypatch):
    post = sampled("regression")
    assert gb.fit(post.model, tune=200, random_seed=1).method == "nuts"
    monkeypatch.setattr(nuts, "fit", lambda likelihood, *, draws=0: copy(post))
    many = dict.fromkeys(range(100), gb.Sample.intervals([1, 2, 3, 4], [2, 3, 4, 5], [3] * 4))
    with pytest.warns(UserWarning, match="took over"):
        assert gb.fit(gb.Lifetimes(many)).method == "nuts"
    rows = dict.fromkeys(range(30), gb.datasets.rats())
    with pytest.warns(UserWarning, match="would be slow"):
        assert (
            gb.fit(gb.Pooled(rows | {30: gb.Sample(np.arange(1.0, 200))}, law="frailty")).method
            == "nuts"
        )


def test_crosscheck_sets_nuts_against_it_and_sees_a_fault(monkeypatch):
    model = sampled("regression").model
    found = gb.crosscheck(model, random_seed=1)
    assert found.ok
    assert set(found.table["method"]) == {"nuts"}
    assert "agree with the laplace posterior" in repr(found)
    monkeypatch.setattr(Prior, "log_density", lambda self, theta: 3 * theta[1])
    assert not gb.crosscheck(regression("ovarian", "age + rx"), random_seed=1).ok


def test_no_default_command_imports_pymc_or_arviz():
    runs = [
        ["rats.csv", "--law", "makeham"],
        ["motors.csv", "--group", "temp", "--pool"],
        ["ovarian.csv", "--formula", "age + C(rx)"],
        ["cosmesis.csv", "--law", "frailty"],
    ]
    code = f"""
import sys
from gompertz_bayes.cli import run
assert not any(run(["fit", *each]) for each in {runs})
sys.exit(" ".join(m for m in sys.modules if m.startswith(("pymc", "arviz", "formulaic"))) or 0)
"""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=EXAMPLES, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
