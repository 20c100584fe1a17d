import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.studies import Design, Scenario

LAW = gb.Gompertz(0.5, 0.2)
ORACLE = stats.gompertz(0.2 / 0.5, scale=1 / 0.5)


def drawn(design, law=LAW):
    return Scenario(law, design)._simulate(np.random.default_rng(1))["all"]


def test_late_entrants_follow_the_law_given_their_survival():
    sample = drawn(Design(3000, entry=np.linspace(0, 4, 3000)))
    assert stats.kstest(ORACLE.sf(sample.times) / ORACLE.sf(sample.entry), "uniform").pvalue > 0.01


def test_dropout_and_the_time_limit_censor_the_expected_share():
    sample = drawn(Design(20_000, dropout=gb.Gompertz(0.0, 0.3), entry=1.0, time=3.0))
    share = ORACLE.expect(lambda t: np.exp(-0.3 * (t - 1)), lb=1, ub=3) / ORACLE.sf(1)
    assert stats.binomtest(sample.failures, 20_000, share).pvalue > 0.01
    assert sample.times.max() == 3.0


def test_removals_and_failure_counts_are_followed():
    assert drawn(Design(9, r=4)).failures == 4
    progressive = drawn(Design(9, removed=np.array([4, 0, 2])))
    assert list(progressive.counts[~progressive.events]) == [4, 2]


def test_late_entry_without_a_limit_may_never_end():
    with pytest.raises(gb.GompertzError, match="never fail"):
        drawn(Design(50, entry=1.0), gb.Gompertz(-1.0, 1.0))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Design(5, r=6), "Lower r"),
        (lambda: Design(0), "at least 1"),
        (lambda: Design(5, removed=[1, 1]), "add up to n"),
        (lambda: Design(5, r=3, entry=1.0), "Leave out r"),
        (lambda: Design(5, entry=2.0, time=1.0), "raise time"),
        (lambda: Design(5, entry=[1.0, 2.0]), "entry"),
        (lambda: Design(5, dropout=0.3), "dropout must be one law"),
        (lambda: Scenario((LAW, LAW), Design(5)), "For two groups"),
        (lambda: Scenario(gb.Gompertz([1, 2], 1), Design(5)), "must be one law"),
        (lambda: Scenario(LAW, 5), "studies.Design"),
        (lambda: Scenario({"a": LAW, "b": LAW}, {"a": Design(5)}), "one for each group"),
    ],
)
def test_impossible_designs_are_refused(make, message):
    with pytest.raises(gb.GompertzError, match=message):
        make()
