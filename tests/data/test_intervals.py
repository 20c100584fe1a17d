"""Interval-censored data and life tables."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import gompertz_bayes as gb
from gompertz_bayes.data.nonparametric import kaplan_meier, survival_points
from tests.models import agrees, covers, grid, inspected, life_table, sampled, table
from tests.support import example

CURRENT_STATUS = gb.Sample.intervals(
    [0, 0, 0, 1, 2, 3], [1, 2, 3, None, None, None], [1, 4, 8, 9, 6, 2]
)


def as_intervals(sample):
    upper = np.where(sample.events, sample.times, np.inf)
    return gb.Sample.intervals(sample.times, upper, sample.counts, entry=sample.entry)


def test_the_mle_has_the_reference_values():
    fit = gb.mle(gb.Lifetimes(inspected()))
    assert [fit["shape"].value, fit["rate"].value] == pytest.approx([0.0347672, 0.013027], rel=5e-6)
    assert fit.log_likelihood == pytest.approx(-156.815588, abs=1e-6)


def test_the_posterior_is_that_of_a_grid_under_the_default_priors():
    data = table("cosmesis")
    c, log_rate = grid((-0.0301, 0.09, 150), (-6, -3, 150))

    def survival(t):
        return np.exp(-np.exp(log_rate) * np.expm1(c * t) / c)

    seen = data[data["upper"] <= data["lower"].max()]
    tau = ((seen["lower"].clip(seen["upper"].min()) + seen["upper"]) / 2).mean()
    density = 2 * np.log(special.exprel(-c * tau))
    for lower, upper in zip(data["lower"], data["upper"], strict=True):
        if lower == upper:
            density = density + np.log(survival(lower)) + log_rate + c * lower
        else:
            density = density + np.log(
                survival(lower) - (0 if np.isnan(upper) else survival(upper))
            )
    post = gb.fit(gb.Lifetimes(inspected()), draws=4000, random_seed=1)
    assert agrees(post["shape"], c, density)
    assert agrees(post.survival(24), survival(24), density)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"common_shape": False, "shape": gb.Flat(positive=True)},
        {"shape": gb.Gamma(4, 500), "rate": gb.Gamma(2, 1e6)},
        {"common_shape": False, "shape": {"strength": 0.008, "stress": gb.Normal(0.006, 0.001)}},
    ],
)
def test_intervals_of_no_width_give_the_exact_posterior(options):
    male, female = example("channing").values()
    exact = gb.fit(gb.StressStrength(female, male, **options))
    post = gb.fit(gb.StressStrength(as_intervals(female), male, **options), random_seed=1)
    assert post.names == exact.names
    for name in (post.names[0], "log_rate[stress]", "R"):
        assert post[name].mean == pytest.approx(exact[name].mean, abs=4 * post[name].mcse + 1e-12)
    ours, theirs = (each.further_failures(24, "strength", random_seed=1) for each in (post, exact))
    assert ours.mean == pytest.approx(theirs.mean, abs=4 * ours.mcse)


def test_the_truth_is_recovered_from_counts_at_inspections():
    edges = np.array([0, 2, 4, 6, 8, np.inf])
    counts = np.histogram(gb.Gompertz(0.3, 0.05).rvs(100_000, random_seed=1), edges)[0]
    post = gb.fit(gb.Lifetimes(gb.Sample.intervals(edges[:-1], edges[1:], counts)), random_seed=1)
    assert covers(post, {"shape": 0.3, "rate": 0.05})
    assert post["shape"].sd < 0.003


@pytest.mark.parametrize("kind", ["intervals", "life table"])
def test_nuts_agrees_with_laplace_in_a_regression_without_divergences(kind):
    sample = inspected() if kind == "intervals" else life_table()
    x = np.random.default_rng(1).normal(size=(2, len(sample.counts)))
    data = {"a": table("cosmesis")["treat"] if kind == "intervals" else x[0], "b": x[1]}
    sampled("regression")
    nuts, post = (
        gb.fit(gb.Regression(sample, "a + b", data), m, random_seed=1) for m in ("nuts", "laplace")
    )
    assert not nuts.engine_notes
    for name in post:
        error = np.hypot(nuts[name].mcse, post[name].mcse)
        assert nuts[name].mean == pytest.approx(post[name].mean, abs=4 * error)


def expected_table(law, ages, width):
    """The deaths and the time lived that a cohort of a million would have on average."""
    lived = [integrate.quad(law.sf, age, age + width, epsabs=0)[0] for age in ages]
    return 1e6 * (law.sf(ages) - law.sf(ages + width)), 1e6 * np.array(lived)


@pytest.mark.parametrize("width", [1, 5, 10, 35])
def test_a_life_table_without_noise_gives_its_own_law_whatever_the_bands(width):
    ages = np.arange(40, 110, width)
    table = gb.Sample.life_table(ages, *expected_table(gb.Gompertz(0.1, 3e-5), ages, width))
    fit = gb.mle(gb.Lifetimes(table))
    assert [fit["shape"].value, fit["rate"].value] == pytest.approx([0.1, 3e-5], rel=1e-5)
    assert covers(gb.fit(gb.Lifetimes(table), random_seed=1), {"shape": 0.1, "rate": 3e-5})
    if width == 5:
        assert gb.mle(gb.Frailty(table))["variance"].value < 1e-6


def test_the_deaths_of_a_life_table_are_poisson_about_the_central_rate():
    sample = life_table()
    fit = gb.mle(gb.Lifetimes(sample))
    rates = np.divide(*expected_table(fit.law(), sample.starts, 5))
    expected = stats.poisson.logpmf(sample.deaths, sample.exposure * rates).sum()
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-6)
    assert covers(gb.fit(gb.Lifetimes(sample), random_seed=1), {"shape": 0.1, "rate": 3e-5})


def test_a_posterior_that_may_be_improper_is_refused_and_its_remedies_serve():
    with pytest.raises(gb.ImproperPosteriorError, match=r"lower limit.*positive=True"):
        gb.fit(gb.Lifetimes(CURRENT_STATUS))
    for shape in (gb.Matching(positive=True), gb.Normal(0, 2)):
        post = gb.fit(gb.Lifetimes(CURRENT_STATUS, shape=shape), random_seed=1)
        assert post.survival(2).mean == pytest.approx(0.6, abs=0.1)
    for lower, upper, message in [
        ([1, 1, 2], [3, 4, 3], "upper limit"),
        ([0, 0], [3, 4], "no unit known to have lived"),
        ([1, 2], [None, None], "no failure"),
    ]:
        with pytest.raises(gb.ImproperPosteriorError, match=message):
            gb.fit(gb.Lifetimes(gb.Sample.intervals(lower, upper), shape=gb.Flat(positive=True)))


@pytest.mark.parametrize("seed", range(6))
def test_no_moment_is_given_that_the_exact_engine_knows_to_be_infinite(seed):
    rng = np.random.default_rng(seed)
    sample = gb.Sample(rng.uniform(1, 2, 4), [1, 1, 1, seed % 2])
    prior = [gb.Flat(), gb.Matching(positive=True), gb.Gamma(2, 1)][seed % 3]
    exact, post = (
        gb.fit(gb.Lifetimes(each, shape=prior), draws=25, random_seed=1)
        for each in (sample, as_intervals(sample))
    )
    for age in (0, 1.5, 2.2, 5):
        for k in (-2, -1, 1, 2):
            reasons = [each.hazard(age).quantity.missing(k) for each in (exact, post)]
            assert bool(reasons[0]) == bool(reasons[1])


@pytest.mark.parametrize("sample", [inspected(), life_table()], ids=["intervals", "life table"])
def test_nothing_reads_grouped_data_as_exact_times(sample):
    model = gb.Lifetimes(sample)
    for call in [
        *(lambda m=m: gb.fit(model, m) for m in ("exact", "gibbs", "metropolis", "monte_carlo")),
        lambda: gb.lindley(model),
        lambda: gb.umvue(gb.Lifetimes(sample, shape=0.1)),
        lambda: gb.estimate(sample, "mle"),
        lambda: gb.estimate(sample, "mps"),
        lambda: gb.estimate_all(sample),
        lambda: gb.fit(gb.Lifetimes(sample, shape="mle")),
        lambda: sample.censor(time=20),
        lambda: sample.times,
    ]:
        with pytest.raises(gb.GompertzError, match=r"laplace|gb\.(fit|mle|compare)"):
            call()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gb.Sample.intervals([1, 5], [2, 4]), r"row 2 .*upper \(4\) is below lower \(5\)"),
        (lambda: gb.Sample.intervals([1, None], [2, None]), "row 2 .*both missing"),
        (lambda: gb.Sample.intervals([-1], [2]), "below 0"),
        (lambda: gb.Sample.intervals([1], [2], entry=[1.5]), "entered at 1.5"),
        (lambda: gb.Sample.intervals([1], [2], [0]), "no units"),
        (lambda: gb.Sample.intervals([1], [2, 3]), "2 values for 1 rows"),
        (lambda: gb.Sample.life_table([0, 1, 5], [1] * 3, [9] * 3), "Give width"),
        (lambda: gb.Sample.life_table([0, 1], [1, 1], [9, 0]), "row 2 .*no exposure"),
        (lambda: gb.Sample.life_table([0, 1], [1, -1], [9, 9]), "deaths is -1"),
        (lambda: gb.Sample.life_table([0], [1], [9], width=0), "inf for an open band"),
    ],
)
def test_bad_rows_are_refused(make, message):
    with pytest.raises(gb.DataError, match=message):
        make()


def test_turnbulls_estimate_is_kaplan_meier_for_exact_times_and_shares_for_current_status():
    sample = example("leukaemia")["6-MP"]
    steps, (ages, survival) = kaplan_meier(sample), survival_points(as_intervals(sample))
    assert survival[ages.searchsorted(steps.ages)] == pytest.approx(steps.survival, abs=1e-4)
    assert survival_points(CURRENT_STATUS)[1] == pytest.approx([1, 0.9, 0.6, 0.2], abs=1e-4)


def test_files_of_intervals_and_life_tables_are_read_by_their_headers(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("lower,upper,count\n,5,2\n3,8,1\n4,,7\n")
    with pytest.warns(UserWarning, match="no (lower|upper) bound"):
        assert gb.read_samples(path)["all"] == gb.Sample.intervals(
            [0, 3, 4], [5, 8, None], [2, 1, 7]
        )
    path.write_text("age,deaths,exposure\n60,1,90.5\n65,0,40\n")
    assert gb.read_samples(path)["all"] == gb.Sample.life_table([60, 65], [1, 0], [90.5, 40])
    for text, message in [
        ("lower,upper\n1,2\n5,4\n", r"row 3: upper \(4\)"),
        ("lower,upper\n1,2\nNA,NA\n3,4\n", "row 3: lower is missing"),
        ("lower,upper,status\n1,2,1\n3,4,0\n", '"status"'),
        ("lower,upper,n\n1,2,10\n3,4,7\n", "may be the count"),
        ("left,right\n1,2\n3,5\n", "lower='left' and upper='right'"),
    ]:
        path.write_text(text)
        with pytest.raises(gb.DataError, match=message):
            gb.read_samples(path)


def test_a_life_table_that_contradicts_the_law_is_noted():
    for law, noted in [(None, False), (gb.GompertzMakeham(0.1, 3e-5, 0.002), True)]:
        post = gb.fit(gb.Lifetimes(life_table(law)), random_seed=1)
        assert any("stray" in note for note in post.notes) == noted


def test_the_mle_ignores_priors_that_limit_the_shape():
    sample = as_intervals(gb.simulate(gb.Gompertz(-0.5, 1), 100, time=5, random_seed=1))
    model = gb.Lifetimes(sample, shape=gb.Gamma(1, 1), rate=gb.EmpiricalBayes())
    assert gb.mle(model)["shape"].value == gb.mle(gb.Lifetimes(sample))["shape"].value < 0


def test_very_many_groups_are_beyond_the_laplace_engine():
    model = gb.Lifetimes(dict.fromkeys(range(100), inspected()))
    with pytest.raises(gb.GompertzError, match=r"101 parameters.*nuts"):
        gb.fit(model, "laplace")


@pytest.mark.parametrize("lost", ["#DIV/0!", "#REF!", "?"])
def test_a_lost_bound_is_a_missing_value_and_not_an_open_end(tmp_path, lost):
    path = tmp_path / "inspections.csv"
    path.write_text(f"lower,upper\n1,2\n2,{lost}\n3,NA\n4,6\n")
    with pytest.raises(gb.DataError, match="row 3: upper is missing"):
        gb.read_samples(path)
    with pytest.warns(UserWarning, match="1 row"):
        sample = gb.read_samples(path, drop_missing=True)["all"]
    assert (sample.units, sample.failures) == (3, 2)
