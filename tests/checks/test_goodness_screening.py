import subprocess
import sys

import numpy as np
import pytest

import gompertz_bayes as gb
from gompertz_bayes.checks.screening import fit_warnings
from tests.support import stress_strength

LAW = gb.Gompertz(1.5, 0.4)


@pytest.mark.parametrize("seed", [None, 1, 2, 3])
def test_the_rats_and_the_steel_are_flagged(seed):
    for model in (gb.Lifetimes(gb.datasets.rats()), stress_strength("steel")):
        (warning,) = fit_warnings(model, seed)
        assert warning.startswith("The data contradict the Gompertz law")
        assert fit_warnings(model, seed) == [warning]


@pytest.mark.parametrize("name", ["leukaemia", "channing", "unequal-shapes"])
def test_data_that_fit_are_not_flagged(name):
    assert fit_warnings(stress_strength(name)) == []


def test_a_wrong_common_shape_is_not_blamed_on_the_law():
    laws = gb.Gompertz(0.2, 1), gb.Gompertz(6, 0.02)
    samples = [gb.simulate(law, 80, random_seed=seed) for seed, law in enumerate(laws)]
    (warning,) = fit_warnings(gb.StressStrength(*samples))
    assert warning.startswith("The data contradict a common shape")
    assert fit_warnings(gb.StressStrength(*samples, common_shape=False)) == []


def test_a_wrong_known_shape_is_flagged():
    (warning,) = fit_warnings(gb.Lifetimes(gb.simulate(LAW, 100, random_seed=1), shape=0))
    assert "with the given shape" in warning


def test_many_groups_raise_no_more_false_alarms_than_one():
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(60):
        groups = {i: gb.simulate(LAW, 8, time=0.7, random_seed=rng) for i in range(15)}
        alarms += any("contradict" in each for each in fit_warnings(gb.Lifetimes(groups), rng))
    assert alarms <= 7


def test_one_bad_group_among_many_is_named():
    rng = np.random.default_rng(1)
    groups = {i: gb.simulate(LAW, 40, random_seed=rng) for i in range(20)}
    groups["odd"] = gb.Sample(rng.choice([0.3, 1.5], 40) + rng.normal(0, 0.05, 40))
    (warning,) = fit_warnings(gb.Lifetimes(groups))
    assert '"odd"' in warning


def test_large_data_are_subsampled_and_say_so():
    rng = np.random.default_rng(1)
    warning, scope = fit_warnings(gb.Lifetimes(gb.Sample(rng.lognormal(size=200_000))))
    assert "contradict the Gompertz law" in warning
    assert "of the 200,000 units" in scope
    groups = {i: gb.simulate(LAW, 5, random_seed=rng) for i in range(500)}
    assert "in 40 of the 500 groups" in fit_warnings(gb.Lifetimes(groups))[-1]
    (scope,) = fit_warnings(
        gb.Lifetimes(gb.Sample(np.ceil(gb.Gompertz(0.1, 3e-5).rvs(10**5, rng))))
    )
    assert "of the 100,000 units" in scope


@pytest.mark.parametrize("sample", [gb.Sample([3, 3, 3]), gb.Sample([1, 2], [0, 0])])
def test_a_check_that_cannot_run_says_so(sample):
    (note,) = fit_warnings(gb.Lifetimes(sample, gb.Normal(0, 1), gb.Gamma(1, 1)))
    assert note.startswith("The fit of the Gompertz law was not tested.")


def test_odd_small_data_never_raise():
    rng = np.random.default_rng(1)

    def odd_sample():
        n = rng.integers(1, 7)
        times = np.round(rng.lognormal(1, rng.choice([0.01, 1, 4]), n), rng.choice([0, 8]))
        entry = times * rng.random(n) * rng.choice([0, 0, 1])
        counts = rng.choice([0, 1, 1, 3, 50], n) + (np.arange(n) == 0)
        return gb.Sample(times, rng.random(n) < 0.7, entry, counts)

    for _ in range(150):
        groups = {i: odd_sample() for i in range(rng.integers(1, 4))}
        model = gb.Lifetimes(
            groups,
            [gb.Flat(), 0.0, -1.0, 2.0][rng.choice([0, 0, 0, 1, 2, 3])],
            common_shape=bool(rng.integers(2)),
        )
        assert not any("nan" in warning for warning in fit_warnings(model))


def test_screening_imports_nothing_slow():
    script = (
        "import sys, gompertz_bayes as gb\n"
        "from gompertz_bayes.checks.screening import fit_warnings\n"
        "assert fit_warnings(gb.StressStrength(**gb.datasets.steel()))\n"
        "rats = gb.datasets.rats()\n"
        "assert fit_warnings(gb.Makeham(rats))\n"
        "fit_warnings(gb.Pooled({0: rats, 1: gb.Sample.intervals([1, 50, 90], [70, 80, 99])}))\n"
        "assert not {'pandas', 'scipy.stats', 'scipy.optimize', 'pymc', 'arviz'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
