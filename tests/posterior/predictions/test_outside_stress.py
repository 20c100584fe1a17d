"""R against a known stress, and against one that was fitted under another law."""

import numpy as np
import pytest
from scipy import integrate, stats

import gompertz_bayes as gb
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.note import About, about
from tests.support import EXAMPLES

STEEL = gb.datasets.steel()
BOFORS = gb.read_samples(EXAMPLES / "bofors.csv", time="strength")["all"]


def summary(marginal):
    return marginal.median, *marginal.interval(kind="eti")


@pytest.mark.parametrize(
    ("sample", "stress", "expected"),
    [
        (BOFORS, stats.norm(35, 2), (0.0136053, 0.0097669, 0.0187664)),
        (STEEL["strength"], stats.norm(100, 20), (0.194467, 0.101572, 0.324455)),
    ],
)
def test_the_chance_of_failure_is_that_of_a_grid_with_scipy_quadrature(sample, stress, expected):
    failure = 1 - gb.fit(gb.Lifetimes(sample, shape=gb.Flat())).reliability(stress=stress)
    assert summary(failure) == pytest.approx(expected, rel=2e-4)
    assert failure.mcse == 0


@pytest.mark.parametrize("law", FAMILIES)
def test_a_narrow_stress_gives_the_survival_at_its_value(law):
    post = gb.fit(gb.Lifetimes(STEEL["strength"], law=law), random_seed=1)
    r = post.reliability(stress=stats.norm(200, 1e-3))
    assert summary(r) == pytest.approx(summary(post.survival(200)), rel=1e-5)


def test_a_discrete_stress_is_a_weighted_sum_of_survivals():
    post = gb.fit(gb.Lifetimes(STEEL["strength"]))
    r = post.reliability(stress=stats.rv_discrete(values=([100, 300], [0.75, 0.25])))
    assert r.mean == pytest.approx(0.75 * post.survival(100).mean + 0.25 * post.survival(300).mean)


def test_a_tiny_chance_of_failure_keeps_its_digits():
    shape, stress = 2.0, stats.norm(20, 1)
    times = BOFORS.times
    post = gb.fit(gb.Lifetimes(gb.Sample(times), shape=shape))
    rate = stats.gamma(len(times), scale=shape / np.expm1(shape * times).sum()).median()
    # So small a chance is the mean cumulative hazard under the stress.
    gathered = integrate.quad(lambda y: np.expm1(shape * y) / shape * stress.pdf(y), 10, 35)[0]
    failure = 1 - post.reliability(stress=stress)
    assert failure.median < 1e-20
    assert failure.median == pytest.approx(rate * gathered, rel=1e-6, abs=0)


def test_the_unit_of_strength_changes_nothing():
    found = [
        gb.fit(gb.Lifetimes(gb.Sample(k * STEEL["strength"].times))).reliability(
            stress=stats.gumbel_r(100 * k, 20 * k)
        )
        for k in (1.0, 1e6)
    ]
    assert summary(found[0]) == pytest.approx(summary(found[1]), rel=1e-7)


def test_only_a_stress_below_the_specimens_warns_of_the_tail():
    strengths = gb.Gompertz(0.4, 1e-8).ppf((np.arange(100) + 0.5) / 100)
    post = gb.fit(gb.Lifetimes(gb.Sample(strengths)))
    low, within = (1 - post.reliability(stress=stats.norm(mean, 1)) for mean in (25, 42))
    warning = about(low.notes, About.EXTRAPOLATION)[0]
    assert f"below {strengths[0]:.4g}, the weakest specimen" in warning
    assert not about(within.notes, About.EXTRAPOLATION)


def test_two_fits_with_known_shapes_give_the_beta_law_of_one_fit():
    strength, stress = (gb.fit(gb.Lifetimes(STEEL[side], shape=0.001)) for side in STEEL)
    paired, exact = (
        strength.reliability(stress=stress),
        gb.fit(gb.StressStrength(**STEEL, shape=0.001))["R"],
    )
    assert paired.mean == pytest.approx(exact.mean, abs=4 * paired.mcse)
    assert paired.sd == pytest.approx(exact.sd, rel=0.03)


def test_a_weibull_strength_and_a_log_normal_stress_give_the_integral_of_their_truths():
    rng = np.random.default_rng(1)
    laws = {
        "weibull": stats.weibull_min(3, scale=250),
        "lognormal": stats.lognorm(1.68, scale=np.exp(5.07)),
    }
    strength, stress = (
        gb.fit(
            gb.Lifetimes(gb.Sample(truth.ppf((np.arange(4000) + 0.5) / 4000)), law=law),
            random_seed=rng,
        )
        for law, truth in laws.items()
    )
    assert (1 - strength.reliability(stress=stress)).median == pytest.approx(0.4395002, abs=0.001)


def test_the_laws_disagree_on_a_chance_from_the_lower_tail():
    result = gb.law_sensitivity(
        gb.Lifetimes(BOFORS),
        of=lambda post: 1 - post.reliability(stress=stats.norm(35, 2)),
        random_seed=1,
    )
    at_the_mle = [0.01364894, 0.007645896, 0.0001974152]
    medians = result.table.loc[["gompertz", "weibull", "lognormal"], "median"]
    assert medians.tolist() == pytest.approx(at_the_mle, rel=0.08)


@pytest.mark.parametrize(
    ("stress", "message"),
    [
        (stats.norm, "frozen SciPy distribution"),
        (stats.norm(35, -2), "scale must be above 0"),
        (stats.norm([35, 36], 2), "one distribution at a time"),
        (stats.uniform(-5, 1), "never above 0"),
    ],
)
def test_a_stress_that_is_no_distribution_of_loads_is_refused(stress, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.fit(gb.Lifetimes(BOFORS)).reliability(stress=stress)
