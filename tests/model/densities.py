"""The PyMC model of a numerical likelihood, beside the density that the other engines use."""

import numpy as np
import pytensor
import pytest

import gompertz_bayes as gb
from gompertz_bayes.likelihood import numerical_of
from gompertz_bayes.model.parameters import law_of


def assert_pymc_has_the_same_density(model):
    graph, likelihood = gb.to_pymc(model), numerical_of(model)
    outputs = [graph["theta"], graph["prior"] + graph["likelihood"], *graph.deterministics[-1:]]
    at = pytensor.function([graph["z"]], outputs, mode="FAST_COMPILE")
    points = np.random.default_rng(1).normal(size=(3, likelihood.coordinates.size))
    with np.errstate(all="ignore"):
        theta, density, last = map(np.array, zip(*map(at, points), strict=True))
    assert density == pytest.approx(likelihood.surface().log_posterior(theta.T), rel=1e-10)
    if model.terms.has_r:
        found = likelihood.coordinates.parameters(theta.T)
        laws = (law_of(model, found, side) for side in ("strength", "stress"))
        assert last == pytest.approx(gb.reliability(*laws), abs=1e-7)
