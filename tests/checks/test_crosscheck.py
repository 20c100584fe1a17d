"""`crosscheck` passes correct engines and fails broken ones."""

import numpy as np
import pytest
from scipy.special import log_expit

import gompertz_bayes as gb
from gompertz_bayes.engines import expansion, gibbs, metropolis
from gompertz_bayes.likelihood.conjugate.groups import Group
from tests.engines.cases import CASES, VAGUE

CHEAP = ["monte_carlo", "metropolis", "gibbs", "lindley"]


def failing(case, methods=CHEAP, **options):
    check = gb.crosscheck(CASES[case], methods=methods, random_seed=1, **options)
    found = set(check.table.query("verdict == 'differs'")["method"])
    assert check.ok == (not found) == repr(check).startswith("Passed")
    return found


def test_the_table_sets_every_method_beside_the_exact_value():
    table = gb.crosscheck(CASES["steel"], methods=CHEAP, random_seed=1).table
    table = table.set_index(["variable", "method", "quantity"]).sort_index()
    means = table.xs(("R", "SELF estimate"), level=("variable", "quantity"))
    assert sorted(means.index) == sorted(CHEAP)
    np.testing.assert_allclose(means["exact"], 0.4474656, atol=1e-7)
    np.testing.assert_allclose(means["z"], (means["value"] - means["exact"]) / means["error"])
    assert means.loc["monte_carlo", "error"] == pytest.approx(0.078114 / 4000**0.5, rel=0.05)
    assert table.loc[("R", "gibbs", "HPD low"), "exact"] == pytest.approx(0.296424, abs=1e-6)
    assert table.loc[("shape", "gibbs", "KLF risk"), "verdict"] == "not judged"


def test_every_standard_error_is_the_spread_between_runs_and_alarms_are_rare():
    checks = [
        gb.crosscheck(CASES["plugged in"], methods="monte_carlo", random_seed=s) for s in range(150)
    ]
    assert sum(not check.ok for check in checks) <= 1
    z = np.array([check.table.query("variable == 'R'")["z"] for check in checks])
    spread = z[:, np.isfinite(z).all(axis=0)].std(axis=0)
    assert len(spread) >= 12
    np.testing.assert_allclose(spread, 1, atol=0.2)


def test_a_likelihood_that_counts_one_failure_too_many_is_caught(monkeypatch):
    right = Group.log_likelihood
    monkeypatch.setattr(
        Group, "log_likelihood", lambda g, c, log_rate: right(g, c, log_rate) + log_rate
    )
    assert failing("type II") == {"metropolis"}


def test_a_missing_jacobian_of_the_log_shape_is_caught(monkeypatch):
    def without_jacobian(block, x):
        return np.exp(x), block.log_prior(np.exp(x), x)

    monkeypatch.setattr(gibbs, "shape_at", without_jacobian)
    assert failing("rats, vague gammas") == {"gibbs"}


def test_a_missing_jacobian_of_logit_r_is_caught(monkeypatch):
    right = metropolis._log_density_of_logit

    def without_jacobian(a, log_b, x):
        return right(a, log_b, x) - log_expit(x) - log_expit(-x)

    monkeypatch.setattr(metropolis, "_log_density_of_logit", without_jacobian)
    assert failing("plugged in", draws=20_000) == {"metropolis"}


def test_nuts_on_a_likelihood_that_ignores_late_entry_is_caught(monkeypatch):
    from gompertz_bayes.ppl import conjugate

    right = conjugate._spells
    monkeypatch.setattr(conjugate, "_spells", lambda s: right(gb.Sample(s.times, s.events)))
    assert failing("late entry", ["nuts", "gibbs"]) == {"nuts"}


def test_lindley_without_its_correction_is_caught(monkeypatch):
    samples = CASES["steel"].samples.values()
    model = gb.StressStrength(*(gb.Sample(s.times, counts=[50] * 20) for s in samples))
    assert gb.crosscheck(model, methods="lindley").ok
    right = expansion.Expansion.__init__

    def uncorrected(self, block):
        right(self, block)
        self.shape = self.shape._replace(shift=0.0)

    monkeypatch.setattr(expansion.Expansion, "__init__", uncorrected)
    assert not gb.crosscheck(model, methods="lindley").ok


def test_rounding_raises_no_alarm():
    samples = CASES["steel"].samples.values()
    huge = gb.StressStrength(*(gb.Sample(s.times, counts=[10**8] * 20) for s in samples))
    idle = gb.Sample([5.0, 6.0], [0, 0])
    r_often_1 = gb.StressStrength(idle, idle, shape=gb.Normal(0, 1), rate=VAGUE)
    for model in (huge, r_often_1):
        assert gb.crosscheck(model, methods=CHEAP, random_seed=1).ok


def test_a_method_repeats_whichever_others_run():
    alone, among = (
        gb.crosscheck(CASES["rats"], methods=methods, random_seed=3).table
        for methods in (["gibbs"], CHEAP)
    )
    np.testing.assert_array_equal(alone["value"], among.query("method == 'gibbs'")["value"])


def test_lindley_is_left_out_with_a_note_where_it_cannot_run():
    check = gb.crosscheck(CASES["no failures"], methods=CHEAP, random_seed=1)
    assert check.ok
    assert "lindley was left out" in check.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["hmc"]}, "must be one of"),
        ({"methods": []}, "Nothing could be judged"),
        ({"methods": "lindley"}, "Nothing could be judged"),
        ({"prob": 95}, "prob"),
    ],
)
def test_an_empty_or_mistaken_check_is_refused(options, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.crosscheck(CASES["three failures"], **options)
