"""Models on which every engine must agree with the exact one."""

import numpy as np

import gompertz_bayes as gb
from tests.support import example, stress_strength

VAGUE = gb.Gamma(0.01, 0.01)


def simulated(shape, rate, size, seed, stop=np.inf):
    times = gb.Gompertz(shape, rate).ppf(np.random.default_rng(seed).random(size))
    return gb.Sample(np.minimum(times, stop), times <= stop)


def pair(shape, rate, size, stop=np.inf, **options):
    strength, stress = (simulated(shape, k * rate, size, k, stop) for k in (1, 2))
    return gb.StressStrength(strength, stress, **options)


def scaled(factor):
    steel = example("steel")
    return gb.StressStrength(*(gb.Sample(steel[g].times * factor) for g in ("strength", "stress")))


def clustered(centre):
    rng = np.random.default_rng(3)
    return gb.StressStrength(*(gb.Sample(centre + k + rng.normal(size=15)) for k in (0.5, 0)))


def without_failures(rate):
    return gb.StressStrength(gb.Sample([900] * 9, [0] * 9), example("steel")["stress"], rate=rate)


WIDE = gb.Sample([100, 310, 1200, 4000, 9500, 30_000, 100_000])
CASES = {
    "steel": stress_strength("steel"),
    "type II": stress_strength("steel-type2"),
    "random censoring": stress_strength("leukaemia"),
    "late entry": stress_strength("channing"),
    "rats": gb.Lifetimes(example("rats")),
    "rats, vague gammas": gb.Lifetimes(example("rats"), shape=VAGUE, rate=VAGUE),
    "spike at zero": stress_strength("steel", shape=VAGUE, rate=VAGUE),
    "positive": stress_strength("leukaemia", shape=gb.Matching(positive=True)),
    "flat": stress_strength("steel", shape=gb.Flat(), rate=gb.EmpiricalBayes()),
    "normal": stress_strength("steel", shape=gb.Normal(0.004, 0.0005), rate=gb.Gamma(3, 2000)),
    "plugged in": stress_strength("steel-type2", shape="mle"),
    "plugged in, conjugate": stress_strength("steel-type2", shape="mle", rate=gb.EmpiricalBayes()),
    "separate": stress_strength("unequal-shapes", common_shape=False),
    "one shape known": stress_strength(
        "steel", shape={"strength": 0.002, "stress": gb.Matching()}, common_shape=False
    ),
    "falling": pair(-0.5, 0.4, 40, stop=8),
    "nearly constant": pair(1e-9, 0.5, 40),
    "wide": gb.Lifetimes(WIDE),
    "clustered": clustered(1000),
    "99% censored": pair(0.5, 0.005, 1000, stop=1),
    "no failures": without_failures(gb.Gamma(1, 1000)),
    "no failures, vague": without_failures(VAGUE),
    "three failures": gb.Lifetimes(gb.Sample([1.0, 2.0, 4.0])),
    "long tail": gb.Lifetimes(
        gb.Sample([890.0, 1200.0, 1370.0], [1, 1, 0], counts=[1, 1, 3]), rate=gb.Gamma(0.01, 1.7)
    ),
    "tiny unit": scaled(1e9),
    "huge unit": scaled(1e-9),
}
