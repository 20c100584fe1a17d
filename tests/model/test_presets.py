import dataclasses

import pytest
from pytest import approx
from scipy import stats

import gompertz_bayes as gb

RATS = gb.datasets.rats()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gb.Lifetimes([1, 2, 3]), "must be a Sample, not a list"),
        (lambda: gb.Lifetimes({}), "no groups"),
        (lambda: gb.Lifetimes({1: RATS, "1": RATS}), "read the same"),
        (lambda: gb.StressStrength(RATS, None), 'Group "stress" must be a Sample'),
        (lambda: gb.Lifetimes(RATS, shape=gb.Jeffreys()), "not a prior for the shape"),
        (lambda: gb.Lifetimes(RATS, shape=gb.Flat), "not a prior for the shape"),
        (lambda: gb.Lifetimes(RATS, shape=float("nan")), "finite"),
        (lambda: gb.Lifetimes(RATS, shape=True), "finite number"),
        (lambda: gb.Lifetimes(RATS, rate=gb.Normal(0, 1)), "not a prior for a rate"),
        (lambda: gb.StressStrength(RATS, RATS, rate={"stres": gb.Jeffreys()}), "Name some of"),
        (lambda: gb.StressStrength(RATS, RATS, {"stress": 1, "strength": 2}), "common_shape=False"),
        (lambda: gb.Gamma(0, 1), "alpha must be above 0"),
        (lambda: gb.Normal(0, -1), "sigma must be above 0"),
        (lambda: gb.Flat(1.5), "True or False"),
        (lambda: gb.Gamma.from_quantiles(2, 1), "below the second"),
        (lambda: gb.fit(RATS), "A model is needed"),
        (lambda: gb.fit(gb.Lifetimes(RATS), method="vi"), "method must be one of"),
        (lambda: gb.fit(gb.Lifetimes(RATS), tune=5), 'no option "tune"'),
        (lambda: gb.fit(gb.Lifetimes(RATS), random_seed=-1), "random_seed"),
    ],
)
def test_a_wrong_model_is_refused_with_the_remedy(call, message):
    with pytest.raises(gb.GompertzError, match=message):
        call()


def test_a_model_is_frozen():
    groups = {"a": RATS}
    model = gb.Lifetimes(groups)
    groups["b"] = RATS
    assert list(model.samples) == list(dataclasses.replace(model, shape=0).samples) == ["a"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        model.shape = 1


def test_each_group_can_have_its_own_prior_and_shape():
    rates, shapes = {"a": gb.Gamma(3, 1000), "b": gb.Jeffreys()}, {"a": 0.0, "b": gb.Flat()}
    post = gb.fit(gb.Lifetimes({"a": RATS, "b": RATS}, shapes, rates, common_shape=False))
    assert post.names == ["shape[a]", "shape[b]", "rate[a]", "rate[b]"]
    assert post["rate[a]"].mean == approx(33 / (1000 + RATS.times.sum()))
    assert post["shape[b]"].mean == gb.fit(gb.Lifetimes(RATS, gb.Flat()))["shape"].mean


@pytest.mark.parametrize(("low", "high"), [(1e-9, 3e-9), (0.01, 100), (1, 1.001)])
def test_a_gamma_prior_has_the_quantiles_that_were_stated(low, high):
    prior = gb.Gamma.from_quantiles(low, high, (0.1, 0.99))
    assert stats.gamma.cdf([low, high], prior.alpha, scale=1 / prior.beta) == approx([0.1, 0.99])
