import numpy as np
import pytest
from scipy import integrate, special, stats

import gompertz_bayes as gb
from tests.support import stress_strength

LAW = gb.Gompertz(0.5, 2)


def with_total(law, r, gathered):
    """r tied failures, which gather this much hazard in all."""
    return gb.Sample([law.isf(np.exp(-gathered / r))], counts=[r])


def test_estimates_average_to_the_truth_over_the_law_of_the_sufficient_statistic():
    def weighted(gathered):
        found = gb.umvue(gb.Lifetimes(with_total(LAW, 7, gathered), shape=0.5))
        rate, inverse = found["rate"], found.rate_power(-1.5)
        values = rate.value, rate.variance, inverse.value, found.sf(0.4), found.pdf(0.4)
        return np.array([*values, (rate.value - 2) ** 2]) * stats.gamma.pdf(gathered, 7)

    means = integrate.quad_vec(weighted, 0, 60, points=[LAW.cumulative_hazard(0.4)])[0]
    assert means == pytest.approx([2, 4 / 5, 2**-1.5, LAW.sf(0.4), LAW.pdf(0.4), 4 / 5], rel=1e-8)


@pytest.mark.parametrize(("shape", "failures"), [(0.5, 3), (3.0, 4), (0.0, 1)])
def test_r_is_unbiased_in_simulated_type2_tests(shape, failures):
    rng, stress, values = np.random.default_rng(1), gb.Gompertz(shape, 3), []
    for _ in range(800):
        samples = [gb.simulate(law, 6, r=failures, random_seed=rng) for law in (LAW, stress)]
        shapes = {"strength": 0.5, "stress": shape}
        values.append(gb.umvue(gb.StressStrength(*samples, shapes, common_shape=False))["R"].value)
    assert np.mean(values) == pytest.approx(gb.reliability(LAW, stress), abs=3 * stats.sem(values))


@pytest.mark.parametrize(("r1", "r2"), [(2, 2), (5, 9), (1, 4), (3000, 40)])
def test_r_for_a_common_shape_is_a_hypergeometric_polynomial(r1, r2):
    model = gb.StressStrength(
        with_total(LAW, r1, 3.0 * r1 + r2), with_total(LAW, r2, r2), shape=0.5
    )
    expected = special.hyp2f1(1 - r1, 1, r2, r2 / (3 * r1 + r2))
    assert gb.umvue(model)["R"].value == pytest.approx(expected, rel=1e-9)


def test_what_has_no_unbiased_estimate_says_why():
    found = gb.umvue(gb.Lifetimes(gb.Sample([1, 2]), shape=0))
    assert found["rate"].value == pytest.approx(1 / 3)
    assert found["rate"].variance == np.inf
    assert np.isnan(found.rate_power(2).value)
    assert "more than 2 failures" in found.rate_power(2).note
    assert "variance is infinite" in repr(found)
    assert found.sf([-1, 3, np.inf]).tolist() == [1, 0, 0]
    assert found.pdf([-1, 1, np.inf]) == pytest.approx([0, 1 / 3, 0])


def test_a_plugged_in_shape_is_noted():
    assert "not exactly unbiased" in gb.umvue(stress_strength("steel", shape="mle")).notes[0]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("steel", {}, "known shapes"),
        ("steel", {"shape": -1e-3}, "not unbiased"),
        ("leukaemia", {"shape": 0.03}, "has random censoring"),
    ],
)
def test_models_with_no_umvue_are_refused(name, options, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.umvue(stress_strength(name, **options))
