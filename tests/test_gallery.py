"""Each script in models/ runs, and gives the exact posterior of its model."""

import runpy

import arviz as az
import numpy as np
import pytest

import gompertz_bayes as gb
from tests.support import ROOT, example, stress_strength

RATS = gb.Lifetimes(example("rats"), shape=gb.Normal(0, 0.05), rate=gb.Gamma(1, 100))
TYPE2 = stress_strength("steel-type2", shape=gb.Normal(0, 0.01), rate=gb.Gamma(1, 250))


def mean_of_r(model):
    return gb.fit(model)["R"].mean


def reweighted_mean_of_r():
    x = np.linspace(0.001, 0.999, 999)
    weights = gb.fit(stress_strength("steel"))["R"].pdf(x) * x**21 * (1 - x) ** 9
    return np.average(x, weights=weights)


EXPECTED = {
    "complete": ("shape", lambda: 100 * gb.fit(RATS)["shape"].mean),
    "type2": ("R", lambda: mean_of_r(TYPE2)),
    "conjugate": (
        "R",
        lambda: mean_of_r(stress_strength("steel", shape=0.0016, rate=gb.Gamma(2, 1000))),
    ),
    "jeffreys": ("R", lambda: mean_of_r(stress_strength("steel", shape="mle"))),
    "separate_shapes": ("R", lambda: mean_of_r(stress_strength("steel", common_shape=False))),
    "extended": ("R", reweighted_mean_of_r),
}


# tests/test_scripts.py runs these.
EXTENDED = {"regression", "intervals", "other_laws", "pooling", "systems"}
SCRIPTS = {path.stem for path in (ROOT / "models").glob("*.py")}


@pytest.mark.parametrize("name", sorted(SCRIPTS - EXTENDED))
def test_a_script_gives_the_exact_mean_without_divergences(name, capsys):
    trace = runpy.run_path(str(ROOT / "models" / f"{name}.py"))["trace"]
    variable, expected = EXPECTED[name]
    draws = trace["posterior"][variable].to_numpy()
    assert draws.mean() == pytest.approx(expected(), abs=4 * az.mcse(draws))
    assert az.ess(draws) > 400
    assert not trace["sample_stats"]["diverging"].any()
    assert "r_hat" in capsys.readouterr().out
