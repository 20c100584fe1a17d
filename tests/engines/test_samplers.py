"""The four samplers, against the exact posterior."""

import subprocess
import sys

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest

import gompertz_bayes as gb
from gompertz_bayes.engines.sampling import convergence_notes
from gompertz_bayes.likelihood.conjugate.block import Block
from tests.engines.cases import CASES, without_failures
from tests.support import example

CHEAP = ["monte_carlo", "metropolis", "gibbs"]
SAMPLERS = ["nuts", *CHEAP]
STEEL = CASES["steel"]


@pytest.mark.parametrize("case", CASES)
def test_every_method_agrees_with_the_exact_one_and_no_sampler_warns(case):
    # Compiling is slow, and the PyMC form of that model has tests of its own.
    samplers = CHEAP if case == "one shape known" else SAMPLERS
    check = gb.crosscheck(CASES[case], methods=[*samplers, "lindley"], random_seed=1)
    assert check.ok, check
    assert not [note for note in check.notes if note.startswith(tuple(SAMPLERS))]
    judged = check.table.query("verdict == 'agrees'").groupby("method").size()
    assert judged[samplers].min() >= 8


@pytest.mark.parametrize("method", CHEAP)
def test_samplers_cope_with_many_groups(method):
    times = gb.Gompertz(1.0, 0.3).rvs((60, 4), random_seed=1)
    model = gb.Lifetimes({str(i): gb.Sample(row) for i, row in enumerate(times)})
    shape = gb.fit(model, method, random_seed=1)["shape"]
    assert shape.mean == pytest.approx(gb.fit(model)["shape"].mean, abs=4 * shape.mcse)
    assert shape.mcse < shape.sd / 20


@pytest.mark.parametrize("method", SAMPLERS)
def test_predictions_are_right_where_the_rate_underflows(method):
    model = CASES["clustered"]
    exact, post = gb.fit(model), gb.fit(model, method, random_seed=2)
    for ask in (lambda p: p.survival(1000.0, "stress"), lambda p: p.quantile(0.1, "stress")):
        assert ask(exact).cdf(ask(post).median) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_seed_repeats_a_run(method):
    first, again, other = (gb.fit(STEEL, method, draws=50, random_seed=s) for s in (1, 1, 2))
    assert first.summary().equals(again.summary())
    assert first["R"].mean != other["R"].mean


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_moment_that_does_not_exist_is_nan(method):
    shape = gb.fit(CASES["rats, vague gammas"], method, draws=50, random_seed=1)["shape"]
    assert shape.estimates()["estimate"].isna().tolist() == [False, True, True, False, True]


@pytest.mark.parametrize("method", SAMPLERS)
def test_an_improper_posterior_is_refused(method):
    for model in (without_failures(gb.Jeffreys()), gb.Lifetimes(gb.Sample([5.0] * 6))):
        with pytest.raises(gb.ImproperPosteriorError):
            gb.fit(model, method)


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("option", [{"draws": 3}, {"chains": 0}, {"random_seed": -1}, {"tune": -1}])
def test_a_bad_option_is_named(method, option):
    with pytest.raises(gb.GompertzError, match=next(iter(option))):
        gb.fit(STEEL, method, **option)


@pytest.mark.parametrize("method", SAMPLERS)
def test_arviz_takes_the_datatree(method):
    plt.switch_backend("agg")
    tree = gb.fit(STEEL, method, draws=300, chains=2, random_seed=1).to_datatree()
    assert az.summary(tree, round_to="none").loc["R", "mean"] == pytest.approx(0.4474656, abs=0.015)
    assert az.loo(tree).elpd == pytest.approx(-271, abs=1)
    for plot in (az.plot_trace, az.plot_rank, az.plot_pair):
        assert plot(tree, var_names=["shape", "R"]).viz["figure"].item().axes
    plt.close("all")


@pytest.mark.parametrize("method", ["metropolis", "gibbs"])
def test_the_standard_error_is_the_spread_between_runs(method):
    model = gb.Lifetimes(example("rats"))
    runs = [gb.fit(model, method, draws=200, tune=20, random_seed=s)["shape"] for s in range(100)]
    spread = np.sqrt(np.mean([(run.mean - 0.02306191) ** 2 for run in runs]))
    assert np.mean([run.mcse for run in runs]) == pytest.approx(spread, rel=0.2)


def test_poor_chains_are_reported():
    noise = np.random.default_rng(1).normal(size=(4, 1000))
    assert convergence_notes({"a": noise}) == convergence_notes({"a": noise[:1]}) == []
    apart = convergence_notes({"a": noise, "b": noise + np.arange(4)[:, None]})
    assert 'disagree about "b"' in apart[0]
    assert "disagree" in convergence_notes({"a": noise[:1] + np.linspace(0, 3, 1000)})[0]
    assert "effective sample size" in convergence_notes({"a": np.ones((4, 50))})[-1]
    assert "effective" in " ".join(gb.fit(STEEL, "gibbs", draws=20, random_seed=1).notes)


def test_only_nuts_loads_pymc():
    code = (
        "import sys, gompertz_bayes as gb\n"
        "import gompertz_bayes.cli.check\n"
        f"gb.crosscheck(gb.Lifetimes(gb.datasets.rats()), methods={[*CHEAP, 'lindley']})\n"
        "sys.exit('pytensor' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_nuts_compiles_once_for_new_data_and_priors_and_prints_nothing(monkeypatch, capfd):
    gb.fit(STEEL, "nuts", draws=10)
    monkeypatch.delattr("nutpie.compile_pymc_model")
    for case, mean in (("late entry", 0.5873179), ("type II", 0.4649867)):
        r = gb.fit(CASES[case], "nuts", random_seed=1)["R"]
        assert r.mean == pytest.approx(mean, abs=4 * r.mcse)
    assert capfd.readouterr() == ("", "")


def test_nuts_keeps_its_statistics_and_reports_divergences():
    post = gb.fit(STEEL, "nuts", target_accept=0.01, random_seed=1)
    diverged = int(post.to_datatree()["sample_stats"]["diverging"].sum())
    assert post.notes[0].startswith(f"{diverged:,} of 4,000 NUTS transitions diverged")
    assert not az.diagnose(
        gb.fit(STEEL, "nuts", random_seed=1).to_datatree(), show_diagnostics=False
    )


def test_nuts_does_not_rest_on_the_exact_engines_marginal(monkeypatch):
    right = Block.log_marginal
    monkeypatch.setattr(Block, "log_marginal", lambda self, c: right(self, c) + 2000 * c)
    assert gb.fit(STEEL)["shape"].mean > 0.002
    shape = gb.fit(STEEL, "nuts", random_seed=1)["shape"]
    assert shape.mean == pytest.approx(0.001410723, abs=4 * shape.mcse)
