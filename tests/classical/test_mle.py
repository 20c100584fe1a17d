import warnings

import numpy as np
import pytest
from scipy import interpolate, optimize, stats

import gompertz_bayes as gb
from gompertz_bayes.classical.refit import ReplicatedGroup, most_likely_shapes
from gompertz_bayes.data.simulation import replicates
from tests.support import example, stress_strength

NAMES = ("shape", "rate[strength]", "rate[stress]", "R")
REFERENCE = {
    "steel": (0.001622673, 0.00223304, 0.001781152, 0.4437137, -267.766857),
    "steel-type2": (0.003637482, 0.001476626, 0.00127106, 0.4625930, -238.753743),
    "leukaemia": (0.03575914, 0.0158952, 0.08926531, 0.8488482, -107.608723),
    "channing": (0.007945319, 1.917571e-6, 2.75308e-6, 0.5894425, -1077.281425),
}
LAW = gb.Gompertz(1.5, 0.4)


def log_likelihood(sample, shape, log_rate):
    law = gb.Gompertz.from_log_rate(shape, log_rate)
    gathered = law.remaining(sample.entry).cumulative_hazard(sample.times - sample.entry)
    return sample.counts @ (sample.events * law.log_hazard(sample.times) - gathered)


def both(model, c1, l1, c2, l2):
    return log_likelihood(model.strength, c1, l1) + log_likelihood(model.stress, c2, l2)


def highest(function, start):
    options = {"xatol": 1e-7, "fatol": 1e-10, "maxiter": 3000}
    found = optimize.minimize(lambda x: -function(*x), start, method="Nelder-Mead", options=options)
    return -found.fun


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values_reproduce(name):
    fit, (*values, maximum) = gb.mle(stress_strength(name)), REFERENCE[name]
    assert tuple(fit) == NAMES
    assert [fit[each].value for each in NAMES] == pytest.approx(values, rel=2e-6)
    assert fit.log_likelihood == pytest.approx(maximum, abs=1e-6)
    assert fit.aic == pytest.approx(6 - 2 * maximum)


def test_the_rats_reproduce_the_published_estimates_and_wald_intervals():
    fit = gb.mle(gb.Lifetimes(gb.datasets.rats()))
    assert (fit["shape"].value, fit["rate"].value) == pytest.approx((0.02410862, 0.00164268), 3e-6)
    assert fit.log_likelihood == pytest.approx(-151.125995, abs=1e-6)
    assert fit["shape"].interval() == pytest.approx((0.0160, 0.0322), abs=1e-4)
    assert fit["rate"].interval() == pytest.approx((0.0002, 0.0031), abs=1e-4)


def test_separate_shapes_reproduce():
    fit = gb.mle(stress_strength("unequal-shapes", common_shape=False))
    assert list(fit) == ["shape[strength]", "shape[stress]", *NAMES[1:]]
    expected = [0.248957, 0.719610, 3.084701, 4.239260, 0.593342]
    assert fit.summary()["value"].tolist() == pytest.approx(expected, abs=2e-6)


def test_plugged_in_intervals_reproduce():
    r = gb.mle(stress_strength("steel-type2", shape="mle"))["R"]
    assert r.interval(0.95, kind="wald") == pytest.approx((0.300177, 0.625009), abs=1e-6)
    assert r.interval(0.95, kind="spacings") == pytest.approx((0.296168, 0.622861), abs=1e-6)
    assert r.interval(0.95, kind="exact") == pytest.approx((0.307105, 0.625713), abs=1e-6)


def test_a_known_shape_is_kept_and_not_counted():
    fit = gb.mle(gb.Lifetimes(gb.Sample([1, 2, 5], [1, 1, 0]), shape=0))
    assert (fit["shape"].value, fit["shape"].se, fit.parameters) == (0, 0, 1)
    assert fit["shape"].interval(kind="profile") == (0, 0)
    assert (fit["rate"].value, fit["rate"].se) == pytest.approx((0.25, 0.25 / np.sqrt(2)))


@pytest.mark.parametrize(("name", "common"), [("channing", True), ("leukaemia", False)])
def test_standard_errors_come_from_the_numerical_hessian(name, common):
    model = stress_strength(name, common_shape=common)
    fit = gb.mle(model)
    first, second = fit.law("strength"), fit.law("stress")
    centre = np.array([first.shape, first.log_rate, second.shape, second.log_rate])
    axes = [[1e-6, 0, 1e-6, 0]] if common else [[1e-5, 0, 0, 0], [0, 0, 1e-5, 0]]
    axes = np.array([*axes, [0, 1e-3, 0, 0], [0, 0, 0, 1e-3]])

    def values(c1, l1, c2, l2):
        laws = gb.Gompertz.from_log_rate(c1, l1), gb.Gompertz.from_log_rate(c2, l2)
        return np.array([c1, *([] if common else [c2]), *np.exp([l1, l2]), gb.reliability(*laws)])

    def curvature(a, b):
        return sum(i * j * both(model, *centre + i * a + j * b) for i in (1, -1) for j in (1, -1))

    covariance = np.linalg.inv([[-curvature(a, b) / 4 for a in axes] for b in axes])
    slopes = np.array([values(*centre + a) - values(*centre - a) for a in axes]) / 2
    expected = np.sqrt(np.diag(slopes.T @ covariance @ slopes))
    assert [each.se for each in fit.values()] == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("name", ["shape", "rate[stress]", "R"])
def test_profile_intervals_end_where_the_likelihood_ratio_test_rejects(name):
    model = stress_strength("leukaemia")
    fit = gb.mle(model)
    for end in fit[name].interval(0.9, kind="profile"):
        held = {
            "shape": lambda a, b, end=end: both(model, end, a, end, b - 3),
            "rate[stress]": lambda a, c, end=end: both(model, c, a, c, np.log(end)),
            "R": lambda a, c, end=end: both(model, c, a, c, a + np.log(end / (1 - end))),
        }[name]
        deviance = 2 * (fit.log_likelihood - highest(held, [-4, 0.03]))
        assert deviance == pytest.approx(stats.chi2(1).ppf(0.9), abs=1e-6)


def test_the_profile_interval_of_r_allows_for_separate_shapes():
    model = stress_strength("unequal-shapes", common_shape=False)
    fit = gb.mle(model)
    for end in fit["R"].interval(kind="profile"):

        def held(c1, l1, c2, end=end):
            strength = gb.Gompertz.from_log_rate(c1, l1)
            grid = np.linspace(-1, 3.5, 60)
            shares = gb.reliability(strength, gb.Gompertz.from_log_rate(c2, grid))
            return both(model, c1, l1, c2, interpolate.CubicSpline(shares, grid)(end))

        deviance = 2 * (fit.log_likelihood - highest(held, [0.3, 1.1, 0.7]))
        assert deviance == pytest.approx(stats.chi2(1).ppf(0.95), abs=1e-3)


def test_exact_intervals_cover_at_their_level_with_three_failures():
    rng, hits = np.random.default_rng(1), []
    for _ in range(1000):
        strength = gb.simulate(LAW, 10, removed=[4, 0, 3], random_seed=rng)
        stress = gb.simulate(gb.Gompertz(1.5, 1.2), 8, r=3, random_seed=rng)
        fit = gb.mle(gb.StressStrength(strength, stress, shape=1.5))
        truths = (("R", 0.75), ("rate[strength]", 0.4))
        ends = [(fit[n].interval(0.8, k), t) for n, t in truths for k in ("exact", "spacings")]
        hits.append([low < truth < high for (low, high), truth in ends])
    assert np.mean(hits, axis=0) == pytest.approx(0.8, abs=0.04)


def test_exact_intervals_are_refused_or_flagged_where_they_are_not_exact():
    with pytest.raises(gb.GompertzError, match="has random censoring"):
        gb.mle(stress_strength("leukaemia", shape=0.03))["R"].interval(kind="exact")
    with pytest.raises(gb.GompertzError, match="kind for R must be one of"):
        gb.mle(stress_strength("steel", common_shape=False))["R"].interval(kind="exact")
    with pytest.warns(UserWarning, match="too short"):
        gb.mle(stress_strength("steel"))["R"].interval(kind="exact")


def test_the_bootstrap_follows_the_known_sampling_law_of_a_type2_test():
    sample = gb.simulate(LAW, 50, r=6, random_seed=1)
    rate = gb.mle(gb.Lifetimes(sample, shape=1.5))["rate"]
    interval = rate.interval(0.9, "bootstrap", replicates=20_000, random_seed=1)
    expected = 6 * rate.value / stats.gamma(6).ppf([0.95, 0.05])
    assert interval == pytest.approx(tuple(expected), rel=0.02)
    assert interval.failed == 0


def test_replicates_with_no_estimate_are_counted_and_shown():
    fit = gb.mle(gb.Lifetimes(gb.Sample([0.4, 0.7, 1], [1, 1, 0], counts=[1, 1, 98])))
    with pytest.warns(UserWarning, match="of 2,000 bootstrap replicates have no estimate"):
        interval = fit["shape"].interval(kind="bootstrap", random_seed=1)
    assert interval.failed / 2000 == pytest.approx(fit.law().sf(1) ** 100, abs=0.025)
    assert f"{interval.failed} of 2,000 replicates had no estimate" in repr(interval)


def test_the_bootstrap_repeats_with_a_seed_and_not_without():
    r = gb.mle(stress_strength("steel"))["R"]
    first, other, again = (r.interval(kind="bootstrap", random_seed=seed) for seed in (1, 2, 1))
    assert first == again != other
    assert r.interval(kind="bootstrap") != r.interval(kind="bootstrap")


def hard_samples():
    rng = np.random.default_rng(1)
    entry = rng.uniform(90, 100, 200)
    ages = entry + gb.Gompertz(0.1, 2e-5).remaining(entry).rvs(random_seed=rng)
    return {
        "falling hazard": gb.simulate(gb.Gompertz(-2, 1), 100, time=5, random_seed=rng),
        "nearly constant hazard": gb.simulate(gb.Gompertz(1e-9, 1), 300, random_seed=rng),
        "times from 100 to 100,000": gb.Sample([100, 450, 2_000, 9_000, 100_000]),
        "clustered times": gb.Sample(1000 + rng.uniform(-1, 1, 20)),
        "late entry at old ages": gb.Sample(np.minimum(ages, entry + 2), ages < entry + 2, entry),
        "99% censoring": gb.simulate(LAW, 2000, r=20, random_seed=rng),
        "a failure at time 0": gb.Sample([0, 1, 2, 2.5, 4]),
        "counts": gb.Sample([1, 2, 3, 4], [1, 1, 0, 1], counts=[30, 50, 10**4, 0]),
    }


@pytest.mark.parametrize("name", hard_samples())
def test_hard_data_need_no_starting_values(name):
    sample = hard_samples()[name]
    fit = gb.mle(gb.Lifetimes(sample))
    law, se, age = fit.law(), fit["shape"].se, np.median(sample.times)

    def moved(a, b):
        return log_likelihood(sample, law.shape + a * se, law.log_rate - a * se * age + b)

    assert moved(0, 0) == pytest.approx(fit.log_likelihood, abs=1e-8)
    assert highest(moved, [0.5, 0.5]) == pytest.approx(fit.log_likelihood, abs=1e-8)
    for kind in ("wald", "log_wald", "profile", "bootstrap"):
        for each in fit.values():
            low, high = each.interval(kind=kind, replicates=200, random_seed=1)
            assert low <= each.value <= high < np.inf


@pytest.mark.parametrize("name", hard_samples())
def test_replicates_fitted_together_agree_with_each_fitted_alone(name):
    sample = hard_samples()[name]
    law = gb.mle(gb.Lifetimes(sample)).law()
    drawn = replicates(sample, law, np.random.default_rng(1), 10)
    group = ReplicatedGroup(drawn)
    shapes = most_likely_shapes([group], law.shape)
    for row, (shape, log_rate) in enumerate(zip(shapes, group.log_rate(shapes), strict=True)):
        alone = gb.mle(gb.Lifetimes(drawn.sample(row)))
        assert shape == pytest.approx(alone["shape"].value, abs=1e-7 * alone["shape"].se)
        assert log_rate == pytest.approx(alone.law().log_rate, abs=1e-6)


@pytest.mark.parametrize("common", [True, False])
def test_clustered_times_give_the_same_answers_wherever_they_lie(common):
    rng = np.random.default_rng(1)
    strength, stress = rng.uniform(-0.7, 1, 15), rng.uniform(-1, 0.7, 15)
    near, far = (
        gb.mle(
            gb.StressStrength(gb.Sample(at + strength), gb.Sample(at + stress), common_shape=common)
        )
        for at in (30, 1000)
    )
    assert far["rate[stress]"].value == 0
    assert "beyond the range of a float" in repr(far)
    assert (far["R"].value, far["R"].se) == pytest.approx((near["R"].value, near["R"].se), 1e-6)
    assert far["R"].interval(kind="profile") == pytest.approx(near["R"].interval(kind="profile"))
    assert far.law("stress").median() == pytest.approx(near.law("stress").median() + 970, abs=1e-9)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("common", [True, False])
def test_r_ignores_the_unit_of_time_and_mirrors_when_groups_swap(unit, common):
    a, b = example("leukaemia").values()
    scaled = [gb.Sample(sample.times * unit, sample.events) for sample in (b, a)]
    r, swapped = (
        gb.mle(gb.StressStrength(*pair, common_shape=common))["R"] for pair in ((a, b), scaled)
    )
    for kind in ("wald", "log_wald", "profile"):
        low, high = swapped.interval(kind=kind)
        assert r.interval(kind=kind) == pytest.approx((1 - high, 1 - low), abs=1e-6)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (gb.Sample([3, 3, 3]), "tie at its last time"),
        (gb.Sample([0, 0, 3], [1, 1, 0]), "at time 0"),
        ({"a": gb.Sample([1, 2, 4]), "b": gb.Sample([5], [0])}, 'group "b" has no failure'),
    ],
)
def test_a_likelihood_with_no_maximum_says_why(data, message):
    with pytest.raises(gb.GompertzError, match=f"no maximum-likelihood estimate.*{message}"):
        gb.mle(gb.Lifetimes(data))


def test_a_fit_reads_well_and_names_what_it_has():
    fit = gb.mle(stress_strength("steel"))
    assert repr(fit).splitlines()[-1].split()[:2] == ["R", "0.443714"]
    assert repr(fit["R"]).startswith("Estimate(R: value=0.443714")
    assert "rate" not in fit
    with pytest.raises(gb.GompertzError, match='The names are "shape"'):
        fit["rate"]
    with pytest.raises(gb.GompertzError, match="A model is needed"):
        gb.mle(gb.datasets.rats())


def test_random_small_data_give_an_interval_or_a_clear_error():
    rng, answered = np.random.default_rng(1), 0
    for _ in range(120):
        samples = [
            gb.Sample(np.round(rng.lognormal(1, 1.5, n)), rng.random(n) < 0.8)
            for n in rng.integers(2, 7, 2)
        ]
        try:
            r = gb.mle(gb.StressStrength(*samples, common_shape=bool(rng.integers(2))))["R"]
            with warnings.catch_warnings(category=UserWarning, action="ignore"):
                low, high = r.interval(kind="bootstrap", replicates=50, random_seed=rng)
            assert 0 <= low <= high <= 1
            low, high = r.interval(kind="profile")
        except gb.GompertzError:
            continue
        assert 0 <= low <= r.value <= high <= 1
        answered += 1
    assert answered > 80
