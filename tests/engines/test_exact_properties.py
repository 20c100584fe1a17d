"""Invariances of the exact posterior, and data on which other fitters fail."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import gompertz_bayes as gb
from tests.brute_force import BruteForce

seeds = st.integers(0, 2**32)
repeatable = settings(max_examples=20, deadline=None, derandomize=True, database=None)


def columns(seed):
    """Times, events, entry and counts of two groups, with a rising, flat or falling hazard."""
    rng = np.random.default_rng(seed)
    shape, late, groups = rng.choice([-0.3, 0.0, 1.0, 6.0]), rng.random() < 0.4, []
    for _ in range(2):
        n = rng.integers(6, 30)
        entry = rng.uniform(0, 0.5, n) * late
        times = entry + gb.Gompertz(shape, rng.uniform(1, 3)).remaining(entry).rvs(n, rng)
        events = (times < 5) & ((rng.random(n) < 0.8) | (np.arange(n) < 5))
        groups.append((np.minimum(times, 5), events, entry, rng.integers(1, 4, n)))
    return groups


def summary(groups, **options):
    return gb.fit(gb.StressStrength(*(gb.Sample(*g) for g in groups), **options)).summary()


@repeatable
@given(seeds, st.sampled_from([1e-6, 1e-3, 7.0, 1e4, 1e9]), st.booleans())
def test_results_do_not_depend_on_the_unit_of_time(seed, unit, positive):
    groups, prior = columns(seed), gb.Matching(positive)
    scaled = summary([(t * unit, e, a * unit, w) for t, e, a, w in groups], shape=prior)
    scaled.iloc[:3] *= unit
    assert scaled.to_numpy() == approx(
        summary(groups, shape=prior).to_numpy(), rel=1e-6, nan_ok=True
    )


@repeatable
@given(seeds)
def test_results_do_not_depend_on_row_order(seed):
    groups, rng = columns(seed), np.random.default_rng(seed)
    orders = [rng.permutation(len(group[0])) for group in groups]
    shuffled = [[c[order] for c in group] for group, order in zip(groups, orders, strict=True)]
    assert summary(shuffled).to_numpy() == approx(summary(groups).to_numpy(), rel=1e-7, nan_ok=True)


@repeatable
@given(seeds)
def test_counts_equal_repeated_rows(seed):
    groups = columns(seed)
    repeated = [[column.repeat(group[3]) for column in group[:3]] for group in groups]
    assert summary(repeated).to_numpy() == approx(summary(groups).to_numpy(), rel=1e-7, nan_ok=True)


@repeatable
@given(seeds)
def test_swapping_the_groups_gives_one_minus_r(seed):
    groups = columns(seed)
    r, swapped = summary(groups).loc["R"], summary(groups[::-1]).loc["R"]
    assert swapped["sd"] == approx(r["sd"], rel=1e-8)
    mirror = swapped[["mean", "median", "eti_high", "eti_low", "hpd_high", "hpd_low"]]
    assert (1 - mirror).tolist() == approx(r.drop("sd").tolist(), abs=1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_separate_shapes_keep_the_invariances(seed):
    def r(groups):
        model = gb.StressStrength(*(gb.Sample(*group) for group in groups), common_shape=False)
        found = gb.fit(model, draws=2000)["R"]
        return np.array([found.mean, *found.ppf([0.1, 0.9])])

    groups = columns(seed)
    assert r([(t * 1e6, e, a * 1e6, w) for t, e, a, w in groups]) == approx(r(groups), abs=1e-7)
    assert 1 - r(groups[::-1])[[0, 2, 1]] == approx(r(groups), abs=1e-7)


@repeatable
@given(seeds)
def test_estimates_under_the_five_losses_are_ordered(seed):
    r = gb.fit(gb.StressStrength(*(gb.Sample(*group) for group in columns(seed))))["R"]
    estimates = r.estimates()["estimate"][["MSELF", "WSELF", "KLF", "SELF", "PLF"]].dropna()
    assert len(estimates) >= 2
    assert estimates.is_monotonic_increasing


def test_a_million_units_match_the_normal_limit():
    rng = np.random.default_rng(1)
    samples = []
    for rate in (2e-5, 3e-5):
        entry = rng.uniform(60, 90, 500_000)
        ages = entry + gb.Gompertz(0.1, rate).remaining(entry).rvs(None, rng)
        samples.append(gb.Sample(np.minimum(ages, 100), ages < 100, entry))
    model = gb.StressStrength(*samples)
    post, estimates = gb.fit(model), gb.mle(model)
    for name, truth in {"shape": 0.1, "rate[stress]": 3e-5, "R": 0.6}.items():
        assert post[name].sd == approx(estimates[name].se, rel=1e-3)
        assert post[name].median == approx(estimates[name].value, abs=0.02 * post[name].sd)
        assert post[name].mean == approx(truth, abs=4 * post[name].sd)
    risks = post["R"].estimates()["risk"]
    assert risks["MSELF"] == approx((post["R"].sd / post["R"].mean) ** 2, rel=1e-4)


def test_many_rows_equal_their_counts():
    rng = np.random.default_rng(2)
    times, counts = gb.Gompertz(0.5, 0.1).rvs(200, rng), rng.integers(1, 500, 200)
    events = rng.random(200) < 0.7
    few = gb.fit(gb.Lifetimes(gb.Sample(times, events, counts=counts)))
    many = gb.fit(gb.Lifetimes(gb.Sample(times.repeat(counts), events.repeat(counts))))
    assert many.summary().to_numpy() == approx(few.summary().to_numpy(), rel=1e-8)


@pytest.mark.parametrize("ratio", [1e-7, 1e-12])
def test_r_keeps_its_digits_next_to_0_and_1(ratio):
    weak, strong = gb.Sample([ratio], counts=[8]), gb.Sample([1.0], counts=[5])
    small = gb.fit(gb.StressStrength(weak, strong, shape=0))["R"]
    large = gb.fit(gb.StressStrength(strong, weak, shape=0))["R"]
    odds = stats.f(10, 16, scale=ratio)
    assert small.ppf([0.025, 0.975]) == approx(odds.ppf([0.025, 0.975]), rel=1e-6, abs=0)
    assert (small.mean, small.sd) == approx((odds.mean(), odds.std()), rel=1e-6, abs=0)
    assert large.sd == approx(small.sd, rel=1e-7, abs=0)
    assert 1 - large.mean == approx(small.mean, rel=1e-7, abs=3e-16)
    assert 1 - np.array(large.interval()[::-1]) == approx(small.interval(), rel=1e-6, abs=3e-16)


def hard_samples(kind):
    rng = np.random.default_rng(4)
    for rate in (1.0, 2.0):
        match kind:
            case "falling hazard":
                times = gb.Gompertz(-1, rate).rvs(40, rng)
                yield gb.Sample(np.minimum(times, 6), times < 6)
            case "constant hazard":
                yield gb.Sample(gb.Gompertz(1e-12, rate).rvs(30, rng))
            case "100 to 100,000":
                yield gb.Sample(np.array([200, 350, 2000, 9000, 30_000, 100_000]) / rate)
            case "99% censored":
                yield gb.Sample.type2(np.sort(gb.Gompertz(1, rate).rvs(1000, rng))[:10], 1000)
            case "far apart":
                yield gb.Sample(gb.Gompertz(1, 1e-9 if rate == 1 else 1e-2).rvs(20, rng))


@pytest.mark.parametrize(
    "kind", ["falling hazard", "constant hazard", "100 to 100,000", "99% censored", "far apart"]
)
def test_hard_data_agree_with_brute_force(kind):
    samples = list(hard_samples(kind))
    post, grid = gb.fit(gb.StressStrength(*samples)), BruteForce(samples, nodes=801)
    assert 1 - post["R"].mean == approx(1 - grid.r_moment(1), rel=1e-6, abs=0)
    assert post["shape"].mean == approx(grid.mean(lambda c, v: c), rel=1e-6)


@pytest.mark.parametrize("centre", [1e3, 1e6])
def test_clustered_times_give_right_answers_though_the_rate_underflows(centre):
    rng = np.random.default_rng(5)
    offsets = [np.log(rng.exponential(size=15)) + shift for shift in (0.5, 0.0)]
    far = gb.fit(gb.StressStrength(*(gb.Sample(centre + each) for each in offsets)))
    # So far from the origin the law is a location family: a nearer copy has the same posterior.
    near = [gb.Sample(100 + each) for each in offsets]
    grid = BruteForce(near, nodes=1601)
    assert far["R"].mean == approx(grid.r_moment(1), rel=1e-7)
    survival = grid.mean(lambda c, v: gb.Gompertz.from_log_rate(c, v).sf(100))
    assert far.survival(centre, "strength").mean == approx(survival, rel=1e-7)
    b10 = far.quantile(0.1, "strength").ppf(0.3)
    assert far.survival(b10, "strength").cdf(0.9) == approx(0.3, abs=1e-6)
    shift = far["log_rate[strength]"].mean + (centre - 100) * far["shape"].mean
    assert shift == approx(grid.mean(lambda c, v: v), abs=1e-8 * centre)
    assert any("log_rate[strength]" in note for note in far.notes)


def test_a_group_without_failures_needs_a_gamma_prior():
    samples = gb.Sample([3.0, 4.0], [0, 0], counts=[5, 5]), gb.Sample([0.5, 1.1, 1.9, 2.5, 3.0])
    with pytest.raises(gb.ImproperPosteriorError, match=r'group "strength" has no failure.*Gamma'):
        gb.fit(gb.StressStrength(*samples))
    prior = gb.Gamma(1, 2)
    post = gb.fit(gb.StressStrength(*samples, rate=prior))
    assert post["R"].mean == approx(BruteForce(samples, rate=prior).r_moment(1), rel=1e-6)
    assert any('no failure in group "strength"' in note for note in post.notes)


def test_a_very_vague_prior_on_a_group_without_failures_has_the_beta_law():
    samples = gb.Sample([3.0], [0]), gb.Sample([1.0, 2.0])
    r = gb.fit(gb.StressStrength(*samples, shape=0, rate=gb.Gamma(0.01, 1)))["R"]
    points = np.array([0.5, 0.9, 1 - 1e-6, 1 - 1e-12])
    assert r.cdf(points) == approx(special.betainc(2.01, 0.01, points), abs=1e-8)
    assert r.mean == approx(2.01 / 2.02, rel=1e-9)


def test_a_posterior_with_power_tails_has_quantiles_but_no_mean():
    from scipy.integrate import quad

    def density(c):
        log_b = np.logaddexp(0, special.logsumexp([np.log(t) + log_exprel(c * t) for t in (1, 2)]))
        return np.exp(2 * log_exprel(-1.5 * c) + 3 * c - 3 * log_b)

    def log_exprel(x):
        return max(x, 0) + np.log(special.exprel(-abs(x)))

    shape = gb.fit(gb.Lifetimes(gb.Sample([1, 2]), rate=gb.Gamma(1, 1)))["shape"]
    below, above = quad(density, -np.inf, -3)[0], quad(density, -3, 60)[0]
    assert shape.cdf(-3) == approx(below / (below + above), rel=1e-6)
    assert np.isnan(shape.mean)
    assert "too heavy" in shape.notes[0]


def test_thousands_of_groups_share_one_shape():
    rng = np.random.default_rng(6)
    samples = {g: gb.Sample(gb.Gompertz(1, 0.5 + g % 3).rvs(20, rng)) for g in range(2000)}
    post = gb.fit(gb.Lifetimes(samples, gb.Flat()))
    assert len(post.names) == 2001
    known = gb.fit(gb.Lifetimes(samples[7], post["shape"].mean))
    assert post["rate[7]"].mean == approx(known["rate"].mean, rel=1e-3)
