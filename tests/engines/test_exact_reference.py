"""Values from dense-grid integration, to the digits to which they are known."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import gompertz_bayes as gb
from tests.support import stress_strength

# The shape's mean and sd; R's mean, sd, equal-tail interval and HPD interval.
TWO_GROUPS = {
    "steel": (
        (0.001410723, 0.000622971),
        (0.4474656, 0.0781140, 0.2988812, 0.6033067),
        (0.296424, 0.600684),
    ),
    "steel-type2": (
        (0.003234551, 0.001075394),
        (0.4649867, 0.0818867, 0.3082001, 0.6271923),
        (0.306351, 0.625255),
    ),
    "leukaemia": (
        (0.02428723, 0.02690959),
        (0.8379070, 0.0578991, 0.7065859, 0.9307745),
        (0.722605, 0.940493),
    ),
    "channing": (
        (0.007852854, 0.0009682852),
        (0.5873179, 0.0415723, 0.5026269, 0.6652976),
        (0.505097, 0.667507),
    ),
}


@pytest.mark.parametrize("name", TWO_GROUPS)
def test_the_default_posterior_of_real_data_reproduces(name):
    post, (shape, r, hpd) = gb.fit(stress_strength(name)), TWO_GROUPS[name]
    assert (post["shape"].mean, post["shape"].sd) == approx(shape, rel=5e-7)
    assert (post["R"].mean, post["R"].sd, *post["R"].interval(0.95, "eti")) == approx(r, abs=6e-8)
    assert post["R"].interval(0.95, "hpd") == approx(hpd, abs=6e-7)
    assert post.summary().loc["R"].tolist() == approx(
        [*r[:2], post["R"].median, *r[2:], *hpd], abs=6e-7
    )


@pytest.mark.parametrize(
    ("options", "mean", "eti", "hpd"),
    [
        ({"shape": gb.Flat()}, 0.4637595, (0.3071287, 0.6259968), None),
        ({"shape": "mle"}, 0.4635987, (0.307105, 0.625713), (0.3051887, 0.6237022)),
        (
            {"shape": "mle", "rate": gb.EmpiricalBayes()},
            0.4635471,
            (0.311001, 0.621431),
            (0.3091795, 0.6195215),
        ),
    ],
)
def test_the_steel_data_under_other_priors_reproduce(options, mean, eti, hpd):
    r = gb.fit(stress_strength("steel-type2", **options))["R"]
    assert r.mean == approx(mean, abs=6e-8)
    assert r.interval(0.95, "eti") == approx(eti, abs=6e-7)
    assert hpd is None or r.interval() == approx(hpd, abs=6e-7)


@pytest.mark.parametrize(("rate", "a"), [(gb.Jeffreys(), 18), (gb.EmpiricalBayes(), 19)])
def test_a_plugged_in_shape_gives_the_hpd_interval_of_the_f_law(rate, a):
    odds = stats.f(2 * a, 2 * a, scale=0.4625930 / (1 - 0.4625930))
    r = np.array(gb.fit(stress_strength("steel-type2", shape="mle", rate=rate))["R"].interval())
    assert np.diff(odds.cdf(r / (1 - r))) == approx(0.95, abs=1e-8)
    heights = odds.pdf(r / (1 - r)) / (1 - r) ** 2
    assert heights[0] == approx(heights[1], rel=3e-6)


def test_the_published_interval_follows_from_the_published_estimate():
    estimate = 0.4169946
    strength, stress = gb.Sample([estimate], counts=[18]), gb.Sample([1 - estimate], counts=[18])
    r = gb.fit(gb.StressStrength(strength, stress, shape=0))["R"]
    assert r.interval(0.95, "eti") == approx((0.2691575, 0.5814321), abs=1e-7)
    assert r.mean == approx(0.4191808, abs=1e-7)
    assert r.interval() == approx((0.265121, 0.576942), abs=6e-7)


def test_the_rats_reproduce():
    post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
    assert (post["shape"].mean, post["shape"].sd) == approx((0.02306191, 0.004204783), rel=3e-7)
    assert post["rate"].mean == approx(0.00193607, abs=6e-9)
    assert post.survival(100).mean == approx(0.4975642, abs=6e-8)
    b10 = post.quantile(0.1)
    assert (b10.median, *b10.interval(kind="eti")) == approx(
        (37.24667, 21.92741, 56.47154), abs=6e-6
    )


def test_a_flat_prior_gives_the_interval_of_surpyval():
    b10 = gb.fit(gb.Lifetimes(gb.datasets.rats(), gb.Flat())).quantile(0.1)
    assert b10.interval(kind="eti") == approx((23.52, 58.62), abs=0.01)


def test_the_rats_under_five_losses_reproduce():
    vague = gb.Gamma(0.01, 0.01)
    post = gb.fit(gb.Lifetimes(gb.datasets.rats(), vague, vague))
    assert (post["shape"].mean, post["shape"].sd) == approx((0.0233983, 0.0042381), abs=6e-8)
    table = post["rate"].estimates()
    assert table.index.tolist() == ["SELF", "WSELF", "MSELF", "PLF", "KLF"]
    estimates = [0.00187867, 0.00153217, 0.00122219, 0.00206161, 0.00169660]
    assert table["estimate"].tolist() == approx(estimates, abs=6e-9)
    assert post["rate"].sd == approx(0.00084902, abs=6e-9)
    assert table["risk"]["SELF"] == approx(post["rate"].sd ** 2)
    assert table["risk"][["WSELF", "PLF"]].tolist() == approx([0.00034650, 0.00036588], abs=6e-9)
    assert table["risk"][["MSELF", "KLF"]].tolist() == approx([0.202317, 0.214632], abs=6e-7)


@pytest.mark.parametrize("failures", [1, 2, 3, 40, 10**7])
def test_a_known_shape_gives_a_gamma_rate(failures):
    rate = gb.fit(gb.Lifetimes(gb.Sample([2.0], counts=[failures]), shape=0.5))["rate"]
    law = stats.gamma(failures, scale=0.5 / np.expm1(1.0) / failures)
    levels = np.array([1e-4, 0.025, 0.5, 0.975, 1 - 1e-4])
    assert rate.ppf(levels) == approx(law.ppf(levels), rel=1e-7)
    assert rate.cdf(law.ppf(levels)) == approx(levels, abs=1e-9)
    assert rate.pdf(law.ppf(levels)) == approx(law.pdf(law.ppf(levels)), rel=1e-6)
    assert (rate.mean, rate.sd) == approx((law.mean(), law.std()), rel=1e-8)
    risks = rate.estimates()["risk"]
    assert risks["MSELF"] == approx(1 / (failures - 1) if failures > 2 else np.nan, nan_ok=True)
    assert risks["WSELF"] == approx(law.mean() / failures if failures > 1 else np.nan, nan_ok=True)


def test_the_exact_path_never_imports_pymc():
    script = (
        "import sys, gompertz_bayes as gb\n"
        "post = gb.fit(gb.StressStrength(**gb.datasets.steel()))\n"
        "repr(post)\n"
        "assert not {'pandas', 'matplotlib', 'xarray'} & set(sys.modules)\n"
        "post.summary(), post.to_datatree(10, 1)\n"
        "assert not {'pymc', 'pytensor', 'nutpie', 'arviz'} & set(sys.modules)\n"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
