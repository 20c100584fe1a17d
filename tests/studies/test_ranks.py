from dataclasses import replace

import pytest

import gompertz_bayes as gb
from gompertz_bayes.studies import Bayes, Design, sbc

PROPER = Bayes(shape=gb.Normal(1.0, 1.0), rate=gb.Gamma(2.0, 2.0))
DESIGN = Design(6, time=1.0)


class Misled(Bayes):
    """Fits under another prior than the one that the truth is drawn from."""

    def _posterior(self, samples, rng):
        return replace(PROPER, shape=gb.Normal(2.0, 1.0))._posterior(samples, rng)


def test_right_posteriors_have_uniform_ranks():
    methods = {
        "common": PROPER,
        "separate": replace(PROPER, shape=gb.Gamma(3.0, 2.0), common_shape=False),
    }
    result = sbc(methods, DESIGN, quantities=["shape[stress]", "rate[strength]"], replicates=120)
    assert result.table.pvalue.min() > 0.005
    assert list(result.table.used) == [120] * 4
    assert result.ranks.shape == (120, 4)


def test_a_wrong_posterior_is_found_out():
    wrong = Misled(shape=PROPER.shape, rate=PROPER.rate)
    result = sbc({"wrong": wrong}, DESIGN, quantities=["shape"], replicates=120)
    assert result.table.pvalue.max() < 1e-3


def test_tests_that_never_end_are_counted():
    falling = replace(PROPER, shape=gb.Normal(-5.0, 0.1))
    result = sbc({"m": falling}, Design(30), replicates=3)
    assert list(result.table.failed) == [3] * 4
    assert "never ends" in repr(result)


def test_improper_priors_are_refused():
    with pytest.raises(gb.GompertzError, match="can be drawn from"):
        sbc({"default": Bayes()}, DESIGN)
