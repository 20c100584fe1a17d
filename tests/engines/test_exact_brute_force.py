"""The exact engine against integration over the shape and the rates on a dense grid."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import special

import gompertz_bayes as gb
from tests.brute_force import BruteForce

SHAPES = [
    gb.Matching(),
    gb.Matching(positive=True),
    gb.Flat(),
    gb.Flat(positive=True),
    gb.Normal(0.5, 0.7),
    gb.Gamma(2, 1),
    gb.Gamma(0.3, 0.2),
    "mle",
    -0.4,
]
RATES = [gb.Jeffreys(), gb.Gamma(1.5, 2), gb.EmpiricalBayes()]
DESIGNS = ["complete", "type1", "type2", "progressive", "random", "late", "counts"]


def draw(design, rate, rng, n=12):
    law = gb.Gompertz(0.8, rate)
    times = law.rvs(n, rng)
    match design:
        case "complete":
            return gb.Sample(times)
        case "type1":
            return gb.Sample(times).censor(time=law.ppf(0.8))
        case "type2":
            return gb.Sample.type2(np.sort(times)[:8], n)
        case "progressive":
            return gb.Sample.progressive(np.sort(times)[:7], [1, 0, 2, 0, 0, 0, 2])
        case "random":
            return gb.Sample(times, np.arange(n) % 3 > 0)
        case "late":
            entry = rng.uniform(0.5, 2, n)
            return gb.Sample(entry + law.remaining(entry).rvs(n, rng), np.arange(n) > 1, entry)
    return gb.Sample(times, np.arange(n) > 2, counts=rng.integers(1, 3, n))


CASES = [
    (shape, RATES[(i + j) % 3], design, 10 * i + j)
    for (i, shape), (j, design) in itertools.product(enumerate(SHAPES), enumerate(DESIGNS))
]


@pytest.mark.parametrize(("shape", "rate", "design", "seed"), CASES, ids=str)
def test_r_shape_and_rate_agree_with_brute_force(shape, rate, design, seed):
    rng = np.random.default_rng(seed)
    samples = draw(design, 0.4, rng), draw(design, 1.0, rng)
    post, grid = (
        gb.fit(gb.StressStrength(*samples, shape, rate)),
        BruteForce(samples, shape, rate, 241),
    )
    r = post["R"]
    assert r.mean == approx(grid.r_moment(1), rel=1e-6)
    assert r.sd**2 + r.mean**2 == approx(grid.r_moment(2), rel=1e-6)
    assert 1 / r.estimates()["estimate"]["WSELF"] == approx(grid.r_moment(-1), rel=1e-6)
    low, high = r.interval(0.9)
    assert grid.r_between(low, high) == approx(0.9, abs=1e-6)
    heights = [grid.logit_r_density(special.logit(x)) / (x * (1 - x)) for x in (low, high)]
    assert heights[0] == approx(heights[1], rel=1e-5)
    assert r.pdf([low, high]) == approx(heights, rel=1e-6)
    assert post["shape"].mean == approx(grid.mean(lambda c, v: c), rel=1e-6)
    assert post["log_rate[stress]"].mean == approx(grid.mean(lambda c, v: v, 1), abs=1e-6)
    mean = grid.mean(lambda c, v: np.exp(v), 1)
    assert post["rate[stress]"].mean == approx(mean, rel=1e-6)


@pytest.mark.parametrize("design", ["complete", "late"])
@pytest.mark.parametrize("shape", [gb.Matching(), gb.Gamma(3, 2), 0.7], ids=str)
def test_predictions_agree_with_brute_force(design, shape):
    sample = draw(design, 0.4, np.random.default_rng(5), n=20)
    post, grid = gb.fit(gb.Lifetimes(sample, shape)), BruteForce([sample], shape, nodes=241)

    def law(c, v):
        return gb.Gompertz.from_log_rate(c, v)

    def never_fails(c, v):
        return np.exp(-np.exp(v) / np.maximum(-c, 1e-200))

    asked = [
        (post.survival(1.5), lambda c, v: law(c, v).sf(1.5)),
        (post.survival(2, age=1), lambda c, v: law(c, v).remaining(1).sf(1)),
        (post.hazard(1.2), lambda c, v: np.exp(v + 1.2 * c)),
        (post.restricted_mean(2), lambda c, v: law(c, v).restricted_mean(2)),
    ]
    if shape != gb.Matching():
        asked += [
            (post.quantile(0.1), lambda c, v: law(c, v).ppf(0.1)),
            (post.mean_life(), lambda c, v: law(c, v).mean()),
            (post.remaining_life(1), lambda c, v: law(c, v + c).mean()),
            (post.remaining_life(1, p=0.5), lambda c, v: law(c, v + c).ppf(0.5)),
            (post.doubling_time(), lambda c, v: np.log(2) / c),
        ]
    else:
        # The grid's error is larger here, since the share has a kink at a shape of 0.
        assert post.never_fails().mean == approx(grid.mean(never_fails), rel=1e-3)
    for marginal, function in asked:
        mean = grid.mean(function)
        sd = np.sqrt(grid.mean(lambda c, v, f=function, m=mean: (f(c, v) - m) ** 2))
        assert (marginal.mean, marginal.sd) == approx((mean, sd), rel=1e-6), marginal.name
        assert marginal.mcse == 0


@pytest.mark.parametrize("seed", range(3))
def test_two_failures_in_each_group_agree_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    samples = [gb.Sample.type2(np.sort(gb.Gompertz(1, 1).rvs(5, rng))[:2], 5) for _ in range(2)]
    r, grid = gb.fit(gb.StressStrength(*samples))["R"], BruteForce(samples, nodes=1201)
    assert r.mean == approx(grid.r_moment(1), rel=1e-6)
    assert grid.r_between(*r.interval(0.5, "eti")) == approx(0.5, abs=1e-6)


def test_old_ages_with_late_entry_agree_with_brute_force():
    rng = np.random.default_rng(3)
    entry = rng.uniform(60, 90, 60)
    samples = []
    for rate in (2e-5, 4e-5):
        ages = entry + gb.Gompertz(0.1, rate).remaining(entry).rvs(60, rng)
        samples.append(gb.Sample(np.minimum(ages, 100), ages < 100, entry))
    post, grid = gb.fit(gb.StressStrength(*samples)), BruteForce(samples, nodes=801)
    assert post["R"].mean == approx(grid.r_moment(1), rel=1e-7)
    assert post["rate[stress]"].mean == approx(grid.mean(lambda c, v: np.exp(v), 1), rel=1e-6)
    # The rate is far narrower given the shape than overall, so a coarse mixture would be bumpy.
    log_rate = post["log_rate[stress]"]
    curve = np.log(log_rate.pdf(np.linspace(*log_rate.interval(0.999), 400)))
    assert (np.diff(curve, 2) < 0).all()


def test_separate_shapes_agree_with_brute_force():
    rng = np.random.default_rng(8)
    samples = draw("random", 0.4, rng, 15), draw("type2", 1.0, rng)
    prior = gb.Matching(positive=True)
    post = gb.fit(gb.StressStrength(*samples, prior, common_shape=False))
    first, second = (BruteForce([sample], prior, nodes=121) for sample in samples)
    assert post["shape[stress]"].mean == approx(second.mean(lambda c, v: c), rel=1e-6)
    times = np.exp(np.arange(-18, 4, 0.1))
    law = gb.Gompertz.from_log_rate
    heights = [
        first.mean(lambda c, v, t=t: law(c, v).sf(t))
        * second.mean(lambda c, v, t=t: law(c, v).pdf(t))
        for t in times
    ]
    r = post["R"]
    assert r.mean == approx(0.1 * times @ heights, rel=1e-6)
    assert r.median == approx(np.median(post.to_datatree(random_seed=1).posterior["R"]), abs=0.01)
    assert "independent draws" in r.notes[0]
