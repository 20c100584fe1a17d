import numpy as np
import pytest
from scipy import optimize, stats

import gompertz_bayes as gb
from gompertz_bayes.classical.estimators import METHODS

RATS = gb.datasets.rats()
LAW = gb.Gompertz(1.5, 0.4)
SMOOTH = ("lse", "wlse", "pce", "mps", "cme", "ade", "rtade")


def criterion(method, x, shape, log_rate):
    """The textbook form, for sorted times and for laws along any leading axes."""
    law = gb.Gompertz.from_log_rate(np.expand_dims(shape, -1), np.expand_dims(log_rate, -1))
    n, i, cdf = len(x), np.arange(1, len(x) + 1), law.cdf(x)
    distinct, ties = np.unique(x, return_counts=True)
    ties = np.append(ties, 1)
    spacings = np.diff(law.cdf(distinct), prepend=0, append=1) / ties
    with np.errstate(divide="ignore"):
        terms = {
            "lse": lambda: (cdf - i / (n + 1)) ** 2,
            "wlse": lambda: (cdf - i / (n + 1)) ** 2 / (i * (n - i + 1)),
            "pce": lambda: (x - law.ppf(i / (n + 1))) ** 2,
            "mps": lambda: -ties * np.log(spacings),
            "msade": lambda: ties * np.abs(spacings - 1 / (n + 1)),
            "msalde": lambda: ties * np.abs(np.log(spacings * (n + 1))),
            "cme": lambda: (cdf - (2 * i - 1) / (2 * n)) ** 2,
            "ade": lambda: -(2 * i - 1) / n * (np.log(cdf) + law.logsf(x[::-1])),
            "rtade": lambda: -2 * cdf - (2 * i - 1) / n * law.logsf(x[::-1]),
        }[method]()
    return terms.sum(axis=-1)


def samples():
    rng = np.random.default_rng(1)
    drawn = [gb.simulate(LAW, n, random_seed=rng) for n in (5, 8, 12, 20, 20, 50)]
    return [RATS, *gb.datasets.steel().values(), gb.Sample(rng.lognormal(0, 1.2, 15)), *drawn]


@pytest.mark.parametrize(
    ("method", "shape", "rate"),
    [
        ("mle", 0.0241, 0.0016),
        ("lse", 0.0332, 0.0010),
        ("wlse", 0.0416, 0.0005),
        ("pce", 0.0291, 0.0011),
        ("lme", 0.0329, 0.0008),
        ("cme", 0.0355, 0.0009),
        ("ade", 0.0243, 0.0017),
        ("rtade", 0.0208, 0.0023),
    ],
)
def test_the_published_estimates_for_the_rats_reproduce(method, shape, rate):
    found = gb.estimate(RATS, method=method)
    assert (found.shape, found.rate) == pytest.approx((shape, rate), abs=1e-4)


def test_the_published_moment_estimates_for_the_rats_do_not_match_the_moments():
    published = gb.Gompertz([0.0113, 0.0116, 0.0134], [0.0048, 0.0047, 0.0034])
    assert RATS.times.std(ddof=1) < 35 < 53 < published.std().min()


@pytest.mark.parametrize("method", SMOOTH)
def test_smooth_criteria_are_at_their_minimum(method):
    for sample in samples():
        x, law = np.sort(sample.times), gb.estimate(sample, method).law

        def value(point, x=x):
            return criterion(method, x, point[0] / x.mean(), point[1] - np.log(x.mean()))

        best = optimize.minimize(value, [0.1, -0.5], method="Nelder-Mead", tol=1e-6)
        found = law.shape * x.mean(), law.log_rate + np.log(x.mean())
        assert found == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize(
    ("method", "times"),
    [("cme", [0.02, 0.07, 23.8]), ("lse", [0.0028, 4, 9.6]), ("rtade", [0.024, 0.48, 19, 65])],
)
def test_times_that_span_orders_of_magnitude_do_not_trap_the_search(method, times):
    x, law = np.array(times), gb.estimate(gb.Sample(times), method).law
    shapes = np.sinh(np.linspace(-7, 1, 200))[:, None]
    least = criterion(method, x, shapes, np.linspace(-5, 7, 200)).min()
    assert criterion(method, x, law.shape, law.log_rate) <= least


@pytest.mark.parametrize("method", ["msade", "msalde"])
def test_criteria_with_kinks_are_as_low_as_anywhere_on_a_dense_grid(method):
    for sample in samples():
        x, law = np.sort(sample.times), gb.estimate(sample, method).law
        shapes = np.sinh(np.linspace(-2.5, 3, 200))[:, None] / x.std()
        levels = np.linspace(-3, 1.5, 150)
        log_rates = levels - gb.Gompertz(shapes, 1).log_cumulative_hazard(np.median(x))
        least = criterion(method, x, shapes, log_rates).min()
        assert criterion(method, x, law.shape, law.log_rate) <= least + 1e-9


@pytest.mark.parametrize("times", [RATS.times, [2, 3, 4, 9], 1000 + np.linspace(-1, 1, 9)])
def test_moment_estimates_match_the_moments(times):
    sample = gb.Sample(times)
    mme, pme, mmm, lme = (gb.estimate(sample, name).law for name in ("mme", "pme", "mmm", "lme"))
    assert [law.mean() for law in (mme, pme, mmm, lme)] == pytest.approx([np.mean(times)] * 4)
    assert [mme.var(), pme.var()] == pytest.approx([np.var(times)] * 2, rel=1e-9)
    assert mmm.var() == pytest.approx(np.var(times, ddof=1), rel=1e-9)
    spread = (lme.order_statistic(2, 2).mean() - lme.order_statistic(1, 2).mean()) / 2
    assert spread == pytest.approx(stats.lmoment(times, 2), rel=1e-8)


def test_times_more_variable_than_exponential_have_only_pseudo_moment_estimates():
    times = np.array([1, 2, 3, 5, 100.0])
    for method in ("mme", "mmm", "lme"):
        with pytest.raises(gb.GompertzError, match="vary more than"):
            gb.estimate(gb.Sample(times), method)
    law, unit = gb.estimate(gb.Sample(times), "pme").law, times.mean()
    square = np.mean((times / unit) ** 2)
    best = optimize.minimize_scalar(lambda m: (1 - m) ** 2 + (square - 2 * m**2) ** 2, (1, 2))
    assert (law.shape, law.mean()) == pytest.approx((0, best.x * unit))


@pytest.mark.parametrize("method", METHODS)
def test_estimates_ignore_units_row_order_and_counts(method):
    times, counts = np.unique(RATS.times, return_counts=True)
    expected = gb.estimate(RATS, method)
    for unit in (1e-6, 1e9):
        found = gb.estimate(gb.Sample(times[::-1] * unit, counts=counts[::-1]), method)
        assert found.shape * unit == pytest.approx(expected.shape, rel=1e-5)
        assert found.rate * unit == pytest.approx(expected.rate, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_consistent_even_where_the_rate_underflows(method):
    for law in (LAW, gb.Gompertz.from_log_rate(2, -2000)):
        found = gb.estimate(gb.Sample(law.ppf(np.arange(1, 500) / 500)), method).law
        assert found.shape == pytest.approx(law.shape, rel=0.04)
        assert found.cdf(law.median()) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("method", ["mle", "mme", "lme", "wlse", "mps", "msalde"])
def test_the_bootstrap_applies_the_same_method_to_each_replicate(method):
    found = gb.estimate(RATS, method)
    interval = found.interval("shape", 0.8, replicates=10, random_seed=1)
    repeats = found.law.rvs((10, 30), random_seed=1)
    each = [gb.estimate(gb.Sample(times), method).shape for times in repeats]
    assert interval.values == pytest.approx(each, rel=1e-5)


def test_the_table_keeps_every_method_and_gives_the_reason_for_a_gap():
    table = gb.estimate_all(RATS.censor(r=20))
    assert tuple(table.index) == METHODS
    assert len(METHODS) == 14
    assert table["shape"].notna().tolist() == [True] + [False] * 13
    assert "needs a complete sample" in table.loc["mps", "note"]


def test_the_table_counts_replicates_with_no_estimate():
    table = gb.estimate_all(
        gb.Sample([0.2, 0.4, 0.6, 0.9, 1.4, 2.1, 3.2]), replicates=60, random_seed=1
    )
    assert (table["shape_low"] < table["shape_high"]).all()
    assert table.loc["mle", "failed"] == 0 < table.loc["lme", "failed"]


@pytest.mark.parametrize(
    ("sample", "method", "message"),
    [
        (gb.Sample([1, 2, 3], entry=[0, 1, 1]), "lse", "has late entry"),
        (gb.Sample([2, 2, 2]), "cme", "two distinct times"),
        (gb.Sample([0, 1, 2]), "ade", "failure at time 0"),
        (RATS, "MPS", "method must be one of"),
        ([1, 2, 3], "mps", "One Sample is needed"),
    ],
)
def test_what_a_method_cannot_take_is_named(sample, method, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.estimate(sample, method)
