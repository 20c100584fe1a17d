"""The gallery's scripts for the models beyond conjugacy."""

import runpy

import numpy as np
import pytest

import gompertz_bayes as gb
from tests.support import ROOT


def run(name):
    return runpy.run_path(str(ROOT / "models" / f"{name}.py"))


@pytest.mark.parametrize("name", ["regression", "intervals"])
def test_a_posterior_is_near_the_mle(name):
    found = run(name)
    post, fit = found["post"], gb.mle(found["model"])
    assert post.pareto_k < 0.7
    for each in post:
        assert post[each].cdf(fit[each].value) == pytest.approx(0.5, abs=0.2)


def test_the_frailty_law_suits_the_steel_data_best():
    found = run("other_laws")
    assert found["comparison"].table.index[0] == "frailty"
    assert not any(post.engine_notes for post in found["fits"].values())


def test_pooled_rates_keep_the_order_of_the_temperatures():
    post = run("pooling")["post"]
    assert (np.diff([post[f"rate[{t}]"].median for t in (150, 170, 190, 220)]) > 0).all()


def test_a_system_of_one_is_r_and_redundancy_helps():
    means = {key: each.mean for key, each in run("systems")["systems"].items()}
    assert means[1, 1] == pytest.approx(0.4474656, abs=1e-7)
    assert means[3, 3] < means[2, 3] < means[1, 2]
