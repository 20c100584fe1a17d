import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from tests.support import stress_strength

RATS = gb.Lifetimes(gb.datasets.rats())


def test_the_usual_priors_give_the_reference_values_of_r():
    result = gb.prior_sensitivity(stress_strength("steel-type2"))
    table = result.table.loc["R"]
    assert list(table.index) == [
        "as given",
        "shape=Flat()",
        "shape=Matching(positive=True)",
        "rate=EmpiricalBayes()",
    ]
    assert table["mean"].iloc[:2].tolist() == pytest.approx([0.4649867, 0.4637595], abs=1e-7)
    assert list(result.posteriors) == list(table.index)
    assert result.notes == []


def test_the_shift_is_that_of_two_gamma_laws():
    model = gb.Lifetimes(gb.Sample([1.0, 2.0, 3.0, 4.0]), shape=0.0)
    result = gb.prior_sensitivity(model, rate=gb.Gamma(20, 10))
    own, other = stats.gamma(4, scale=1 / 10), stats.gamma(24, scale=1 / 20)
    low, high = own.interval(stats.norm.cdf(1) - stats.norm.cdf(-1))
    expected = (other.median() - own.median()) / ((high - low) / 2)
    assert result.table.loc["rate", "shift"].tolist() == pytest.approx([0, expected], abs=1e-8)
    assert result.table.loc["shape", "shift"].isna().all()
    assert "moves the median of rate" in result.notes[0]


def test_two_lists_give_every_pair():
    shapes, rates = [gb.Flat(), gb.Gamma(0.01, 0.01)], [gb.Jeffreys(), gb.Gamma(0.01, 0.01)]
    result = gb.prior_sensitivity(RATS, shape=shapes, rate=rates, of="rate")
    assert len(result.table) == 5
    assert result.table["mean"].iloc[-1] == pytest.approx(0.00187867, abs=1e-8)


def test_a_prediction_can_be_compared():
    result = gb.prior_sensitivity(RATS, of=lambda post: post.quantile(0.1), shape=[gb.Flat()])
    ends = result.table.loc["quantile(0.1)", ["eti_low", "eti_high"]].to_numpy()
    np.testing.assert_allclose(ends, [[21.92741, 56.47154], [23.52, 58.62]], atol=0.01)


def test_a_prior_that_gives_no_posterior_is_named_in_the_notes():
    model = gb.Lifetimes(gb.Sample([1.0, 3.0]), shape=gb.Normal(0, 1))
    result = gb.prior_sensitivity(model)
    assert "shape=Matching()" not in result.posteriors
    assert result.notes[0].startswith("shape=Matching() is left out.")
    assert "left out" in repr(result)


def test_the_shifts_do_not_depend_on_the_unit_of_time():
    hours = gb.Lifetimes(gb.Sample(gb.datasets.rats().times * 24e6))
    shifts = [gb.prior_sensitivity(model).table["shift"] for model in (RATS, hours)]
    np.testing.assert_allclose(*shifts, atol=1e-7)


def test_options_reach_the_engine():
    result = gb.prior_sensitivity(RATS, method="monte_carlo", draws=50, random_seed=1)
    assert {post.method for post in result.posteriors.values()} == {"monte_carlo"}
    assert (result.table["mcse"] > 0).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shape": [gb.Jeffreys()]}, "not a prior for the shape"),
        ({"rate": []}, "empty"),
        ({"of": "R"}, "There is no 'R'"),
        ({"of": []}, "each quantity once"),
        ({"of": lambda post: post["rate"].mean}, "must return a Marginal"),
        ({"prob": 95}, "between 0 and 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.prior_sensitivity(RATS, **arguments)
