"""`gompertz-bayes check`."""

import json

import pytest

from gompertz_bayes.cli import run
from gompertz_bayes.likelihood.conjugate.groups import Group
from tests.support import EXAMPLES

STEEL = str(EXAMPLES / "steel.csv")


def test_every_method_is_shown_beside_the_exact_one(capsys):
    assert run(["check", STEEL]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Passed")
    header = ["exact", "nuts", "monte_carlo", "metropolis", "gibbs", "lindley"]
    assert header in [line.split() for line in out.splitlines()]
    assert err == ""


def test_json_is_strict_and_follows_the_model_options(capsys):
    options = ["--stop-at-failure", "18", "--shape", "mle", "--method", "Monte-Carlo", "--json"]
    assert run(["check", STEEL, *options]) == 0
    result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    mean = next(row for row in result["comparisons"] if row["variable"] == "R")
    assert result["ok"] is True
    assert (mean["method"], mean["quantity"]) == ("monte_carlo", "SELF estimate")
    assert mean["exact"] == pytest.approx(0.4635987, abs=1e-7)


def test_a_method_that_disagrees_gives_status_1(capsys, monkeypatch):
    right = Group.log_likelihood
    monkeypatch.setattr(Group, "log_likelihood", lambda *given: 2 * right(*given))
    assert run(["check", STEEL, "--method", "metropolis"]) == 1
    assert capsys.readouterr().out.startswith("FAILED")


def test_an_unknown_method_gives_status_2(capsys):
    assert run(["check", STEEL, "--method", "hmc"]) == 2
    assert "--method must be one of" in capsys.readouterr().err
