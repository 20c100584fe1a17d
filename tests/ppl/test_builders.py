"""`to_pymc`, against densities written with SciPy."""

import numpy as np
import pymc as pm
import pytensor
import pytest
from scipy import special, stats

import gompertz_bayes as gb
from tests.support import example, stress_strength

SAMPLE = gb.Sample(
    [0, 1, 2, 2, 3, 4, 9], [1, 1, 1, 0, 1, 0, 1], [0, 0, 1, 1, 0, 2, 0], [1, 2, 1, 3, 1, 1, 0]
)


@pytest.fixture(autouse=True, scope="module")
def _uncompiled():
    with pytensor.config.change_flags(cxx="", linker="py"), np.errstate(all="ignore"):
        yield


def evaluator(graph, *names):
    outputs = graph.replace_rvs_by_values([graph[name] for name in names])
    function = pytensor.function(graph.value_vars, [graph.logp(), *outputs], mode="FAST_COMPILE")
    return lambda z: np.hstack(function(z))


@pytest.mark.parametrize(
    ("prior", "log_prior"),
    [
        (gb.Flat(), lambda c: 0.0),
        (gb.Flat(positive=True), lambda c: 0.0),
        (gb.Matching(), lambda c: 2 * np.log(special.exprel(-c * 6 / 5))),
        (gb.Normal(1, 0.5), stats.norm(1, 0.5).logpdf),
        (gb.Gamma(0.5, 3), stats.gamma(0.5, scale=1 / 3).logpdf),
    ],
)
def test_the_density_is_prior_times_likelihood_times_jacobian(prior, log_prior):
    at = evaluator(gb.to_pymc(gb.Lifetimes(SAMPLE, prior, gb.Gamma(2, 3))), "shape", "rate")
    gaps = []
    for z in np.random.default_rng(1).normal(size=(5, 2)):
        found, c, rate = at(z)
        jacobian = [(at(z + h) - at(z - h))[1:] / 2e-6 for h in 1e-6 * np.eye(2)]
        spent = rate * (np.exp(c * SAMPLE.times) - np.exp(c * SAMPLE.entry)) / c
        likelihood = SAMPLE.counts @ (SAMPLE.events * (np.log(rate) + c * SAMPLE.times) - spent)
        priors = log_prior(c) + stats.gamma(2, scale=1 / 3).logpdf(rate)
        gaps.append(found - likelihood - priors - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 1e-6


def test_variables_have_plain_names_and_a_group_dimension():
    common = gb.to_pymc(stress_strength("steel"))
    separate = gb.to_pymc(stress_strength("steel", common_shape=False))
    assert type(common) is pm.Model
    assert common.coords["group"] == ("strength", "stress")
    assert {each.name for each in common.deterministics} == {"shape", "rate", "log_rate", "R"}
    assert [common[name].ndim for name in ("shape", "rate", "R")] == [0, 1, 0]
    for name in ("shape", "rate", "log_rate"):
        assert tuple(separate.named_vars_to_dims[name]) == ("group",)
    one = gb.to_pymc(gb.Lifetimes(example("rats"), shape=0.02))
    assert one["rate"].ndim == 0
    assert one["shape"].get_value() == 0.02
    assert "R" not in one.named_vars


@pytest.mark.parametrize("shape", [gb.Flat(), "mle", {"strength": -0.001, "stress": gb.Flat()}])
def test_r_with_separate_shapes_is_that_of_the_two_laws(shape):
    graph = gb.to_pymc(stress_strength("steel", shape=shape, common_shape=False))
    z = np.linspace(-1, 1, len(graph.coords["coordinate"]))
    _, r, *rest = evaluator(graph, "R", "shape", "rate")(z)
    assert r == pytest.approx(gb.reliability(*map(gb.Gompertz, rest[:2], rest[2:])), abs=1e-8)


def test_r_with_separate_shapes_can_be_differentiated():
    with gb.to_pymc(stress_strength("steel", common_shape=False)) as graph:
        pm.Binomial("wins", n=30, p=graph["R"], observed=21)
    z, at = np.array([-2.5, 0.3, 0.2, -0.4]), evaluator(graph)
    expected = [(at(z + h) - at(z - h))[0] / 2e-5 for h in 1e-5 * np.eye(4)]
    found = graph.compile_dlogp(mode="FAST_COMPILE")({"z": z})
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_what_is_not_a_proper_model_is_refused():
    with pytest.raises(gb.GompertzError, match="A model is needed"):
        gb.to_pymc(SAMPLE)
    with pytest.raises(gb.ImproperPosteriorError, match="tie"):
        gb.to_pymc(gb.Lifetimes(gb.Sample([5, 5, 5]), shape=gb.Flat()))
