"""Background hazards, cutoffs, open and overdispersed bands, clusters and start-stop rows."""

from functools import cache

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import gompertz_bayes as gb
from benchmarks import registries
from gompertz_bayes import cli
from gompertz_bayes.checks.screening import fit_warnings
from gompertz_bayes.distribution.truncated import Truncated
from gompertz_bayes.likelihood import numerical_of
from gompertz_bayes.note import About, about
from gompertz_bayes.numerics.bells import by_rejection
from gompertz_bayes.numerics.special import log_rising
from tests.model.densities import assert_pymc_has_the_same_density
from tests.models import agrees, grid, table
from tests.support import EXAMPLES, ROOT

LAWS = ["gompertz", "makeham", "frailty", "weibull", "lognormal", "loglogistic"]


def aids(unit=1.0, **options):
    rows = table("aids")
    return gb.Lifetimes(gb.Sample(rows["time"] * unit, cutoff=rows["cutoff"] * unit), **options)


def mgus(unit=1.0, rows=slice(None), **options):
    data = table("mgus")[rows]
    sample = gb.Sample(data["years"] * unit, data["event"], background=data["bhazard"] / unit)
    return gb.Regression(sample, "sex", data, **options)


def eyes(data=None, unit=1.0, **options):
    data = table("retinopathy") if data is None else data
    sample = gb.Sample(data["years"] * unit, data["event"])
    return gb.Regression(sample, "treated", data, pool="patient", **options)


def women(ages=(60, None), **options):
    where = {"year": 2012, "sex": "female"}
    return gb.read_samples(EXAMPLES / "denmark.csv", where=where, ages=ages, **options)["all"]


def inspected_register(**options):
    rows = table("aids")
    sample = gb.Sample.intervals(rows["time"] - 0.25, rows["time"], cutoff=rows["cutoff"])
    return gb.Lifetimes(sample, **options)


MODELS = {
    "cutoff": aids,
    "intervals": inspected_register,
    "excess": lambda **options: mgus(rows=slice(150), **options),
    "open": lambda **options: gb.Lifetimes(women((85, None)), **options),
    "scatter": lambda **options: gb.Lifetimes(women((85, None), overdispersed=True), **options),
    "clusters": lambda **options: eyes(table("retinopathy")[:60], **options),
}
each_kind = pytest.mark.parametrize("name", MODELS)


@cache
def fitted(name):
    return gb.fit(MODELS[name](), "laplace", draws=250, random_seed=1)


def values(fit, *names):
    return [fit[name].value for name in names]


# The values of flexsurv 2.3.2.
@pytest.mark.parametrize(
    ("law", "log_likelihood", "coefficient"),
    [
        ("gompertz", -2461.3400, 0.209432),
        ("weibull", -2444.55782, 0.2030196),
        ("lognormal", -2441.407742, -0.3873818),
        ("loglogistic", -2444.654509, -0.3622014),
    ],
)
def test_an_excess_hazard_has_the_maximum_of_flexsurv(law, log_likelihood, coefficient):
    fit = gb.mle(mgus(law=law))
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-4)
    assert values(fit, "beta[sex[T.M]]") == pytest.approx([coefficient], abs=1e-5)


def test_a_cutoff_has_its_maximum_with_no_starting_values():
    fit = gb.mle(aids())
    assert values(fit, "shape", "rate") == pytest.approx([0.668697, 0.0105266], rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-279.7744, abs=1e-4)


@pytest.mark.parametrize(
    ("law", "log_likelihood", "expected", "error"),
    [
        ("gompertz", -54.57253038, [0.03882112, -0.57149966], 0.26370372),
        ("weibull", -51.96621587, [0.03531024, -0.14541795], 0.31614691),
        ("lognormal", -47.74973236, [-0.04804177, -0.02701852], 0.62576636),
    ],
)
def test_start_stop_rows_have_the_maximum_of_flexsurv(law, log_likelihood, expected, error):
    rows = table("heart")
    sample = gb.Sample(rows["days"] / 365, rows["event"], rows["entry"] / 365)
    fit = gb.mle(gb.Regression(sample, "age + transplant", rows, law=law))
    assert fit.log_likelihood == pytest.approx(log_likelihood, abs=1e-6)
    assert values(fit, "beta[age]", "beta[transplant]") == pytest.approx(expected, abs=1e-5)
    assert fit["beta[transplant]"].se == pytest.approx(error, rel=1e-3)


def test_record_values_have_the_maximum_of_flexsurv_and_the_textbook_likelihood():
    records = np.array([0.42, 0.97, 1.13, 1.58, 1.66, 1.91, 2.04])
    fit = gb.mle(gb.Lifetimes(gb.Sample(records, entry=[0, *records[:-1]])))
    assert values(fit, "shape", "rate") == pytest.approx([1.1525732, 0.8493826], rel=1e-5)
    law = stats.gompertz(0.8493826 / 1.1525732, scale=1 / 1.1525732)
    textbook = law.logpdf(records).sum() - law.logsf(records[:-1]).sum()
    assert [fit.log_likelihood, textbook] == pytest.approx([3.048767581] * 2, abs=1e-8)


def test_clusters_have_the_maximum_of_direct_integration():
    found = values(gb.mle(eyes()), "shape", "beta[treated]", "spread")
    assert found == pytest.approx([-0.104908, -0.933239, 0.99204], abs=1e-5)


def test_an_open_band_has_the_reference_shape():
    assert values(gb.mle(gb.Lifetimes(women())), "shape") == pytest.approx([0.110129], abs=1e-6)


@pytest.mark.parametrize("start", [40, 65, 85, 100])
@pytest.mark.parametrize("misjudged", [0.5, 1, 2])
def test_the_rate_of_an_open_band_is_one_over_the_life_expectancy(start, misjudged):
    law = gb.GompertzMakeham(0.1, 3e-5, 1e-3)
    life = integrate.quad(lambda t: law.sf(t) / law.sf(start), start, 150, epsabs=1e-12)[0]
    rows = gb.Sample.life_table([start], [100], [100 * life * misjudged], width=np.inf).records
    assert np.exp(-rows.log_rate(law)) == pytest.approx([life], rel=1e-6)


def test_abridged_ages_imply_their_widths():
    sample = gb.Sample.life_table([0, 1, 5, 10], [1] * 4, [9] * 4)
    assert sample.to_columns()["width"].tolist() == [1, 4, 5, 5]


@pytest.mark.parametrize("scatter", [1e-3, 0.1, 0.5, 3.0])
def test_overdispersed_deaths_are_negative_binomial(scatter):
    rows, law = women().records, gb.Gompertz(0.11, 7e-6)
    mean, size = rows.exposure * np.exp(rows.log_rate(law)), scatter**-2
    expected = stats.nbinom.logpmf(rows.events, size, size / (size + mean))
    assert rows.log_likelihood(law, np.log([scatter])) == pytest.approx(expected, abs=1e-7)
    assert rows.log_likelihood(law, np.array([-200.0])) == pytest.approx(rows.log_likelihood(law))


@pytest.mark.parametrize("x", [1e-3, 29.9, 30.1, 1e6, 1e15])
def test_the_rising_factorial_keeps_its_digits(x):
    with mpmath.workdps(50):
        expected = float(mpmath.log(mpmath.rf(x, 700.5) / mpmath.mpf(x) ** 700.5))
    assert log_rising(np.array(x), np.array(700.5)) == pytest.approx(expected, 1e-12, 1e-12)


def test_a_truncated_law_is_the_whole_one_rescaled():
    whole, t = stats.gompertz(0.2, scale=0.5), np.linspace(0.01, 1.19, 7)
    law = Truncated(gb.Gompertz(2.0, 0.4), 1.2)
    assert law.cdf(t) == pytest.approx(whole.cdf(t) / whole.cdf(1.2))
    assert law.pdf(t) == pytest.approx(whole.pdf(t) / whole.cdf(1.2))
    assert law.ppf(law.cdf(t)) == pytest.approx(t)
    assert law.remaining(0.5).sf(0.3) == pytest.approx(law.sf(0.8) / law.sf(0.5))
    assert law.mean() == pytest.approx(whole.expect(ub=1.2, conditional=True), rel=1e-6)


def test_the_posterior_under_a_cutoff_is_that_of_a_grid():
    model, rows = aids(), table("aids")
    t, cutoff = (rows[name].to_numpy()[:, None, None] for name in ("time", "cutoff"))
    (shape_prior, level_prior, _), (c, level) = (
        numerical_of(model).priors().values(),
        grid((0.2, 1.1, 90), (-18, -1, 300)),
    )
    rate = np.exp(level - c * t.mean())
    density = np.log(rate) + c * t - rate * t * special.exprel(c * t)
    density -= np.log(-np.expm1(-rate * cutoff * special.exprel(c * cutoff)))
    prior = stats.norm.logpdf(c, 0, shape_prior.sigma) + stats.norm.logpdf(level, level_prior.mu, 3)
    prior += special.log_expit(level - level_prior.mu) / 2
    post = gb.fit(model, random_seed=1)
    assert agrees(post["shape"], c, density.sum(axis=0) + prior)
    assert agrees(post["rate"], rate, density.sum(axis=0) + prior)
    assert "hardly say how many were missed" in " ".join(about(post.notes, About.PRIOR))


def test_a_window_that_holds_most_deaths_leaves_nothing_to_the_prior():
    sample, x = registries.births(20_000, np.random.default_rng(1))
    post = gb.fit(gb.Regression(sample, "x", {"x": x}), random_seed=1)
    assert not about(post.notes, About.PRIOR)
    assert abs(post["shape"].mean - 0.1) < 3 * post["shape"].sd


@pytest.mark.parametrize(("expected", "spread"), [(1e-3, 3.0), (2.0, 1.0), (500.0, 0.5)])
def test_a_level_is_drawn_from_its_density(expected, spread):
    def drop(x, _=None):
        return expected * (np.expm1(spread * x) - spread * x) + x**2 / 2

    sd = np.full(20_000, (1 + spread**2 * expected) ** -0.5)
    drawn, x = by_rejection(drop, sd, np.random.default_rng(1)), np.linspace(-8, 8, 200_001)
    through = np.exp(-drop(x)).cumsum()
    assert stats.kstest(drawn, lambda v: np.interp(v, x, through / through[-1])).pvalue > 0.01


@pytest.mark.parametrize("name", [name for name in MODELS if name != "clusters"])
@pytest.mark.parametrize("law", ["gompertz", "lognormal"])
def test_pymc_has_the_same_density(name, law):
    assert_pymc_has_the_same_density(MODELS[name](law=law))


@pytest.mark.xdist_group("numerical")
def test_nuts_agrees_on_clusters():
    model = MODELS["clusters"]()
    nuts, ours = (gb.fit(model, method, random_seed=1) for method in ("nuts", "laplace"))
    for name in (*ours.names, "rate[14]"):
        error = np.hypot(nuts[name].mcse, ours[name].mcse)
        assert nuts[name].mean == pytest.approx(ours[name].mean, abs=4 * error)


@pytest.mark.parametrize("make", [aids, mgus, eyes])
def test_the_unit_of_time_changes_nothing(make):
    years, days = (gb.fit(make(unit=unit), draws=100, random_seed=1) for unit in (1.0, 365.0))
    assert days["shape"].mean * 365 == pytest.approx(years["shape"].mean, abs=years["shape"].mcse)


def test_the_order_of_rows_and_the_names_of_clusters_change_nothing():
    data = table("retinopathy")
    shuffled = data.sample(frac=1, random_state=1).assign(
        patient=lambda x: "p" + x.patient.map(str)
    )
    first, second = (gb.fit(eyes(each), draws=500, random_seed=1) for each in (data, shuffled))
    assert gb.mle(second.model).log_likelihood == pytest.approx(gb.mle(first.model).log_likelihood)
    for patient in (5, 46):
        ours = first.survival(3, {"treated": 0, "patient": patient})
        theirs = second.survival(3, {"treated": 0, "patient": f"p{patient}"})
        assert ours.mean == pytest.approx(theirs.mean, abs=4 * np.hypot(ours.mcse, theirs.mcse))


def test_a_new_cluster_is_less_sure_than_a_known_one_and_has_the_same_hazard_ratio():
    post = fitted("clusters")
    new, known = (post.survival(3, {"treated": 0} | row) for row in ({}, {"patient": 5}))
    assert new.name == "survival(3)[treated=0, patient=(new)]"
    assert new.sd > known.sd
    assert "For a new patient" in new.notes[0]
    ratio = post.hazard_ratio({"treated": 1}, {"treated": 0})
    assert ratio.mean == pytest.approx(post["hazard_ratio[treated]"].mean)
    rate = post.hazard(0, {"treated": 0, "patient": 5})
    assert rate.median == pytest.approx(post["rate[5]"].median)
    with pytest.raises(gb.GompertzError, match=r'no patient "6". For a new one, give "\(new\)"'):
        post.survival(3, {"treated": 0, "patient": 6})


def test_the_typical_rate_is_that_of_covariates_of_0():
    data = table("retinopathy")
    first, moved = (gb.mle(eyes(data.assign(treated=data.treated + x))) for x in (0, 2))
    rate, beta = values(first, "typical_rate", "beta[treated]")
    assert values(moved, "typical_rate") == pytest.approx([rate * np.exp(-2 * beta)], rel=1e-5)


def test_each_row_of_a_cluster_is_scored_under_its_own_rate():
    post, data = fitted("clusters"), table("retinopathy")[:60]
    tree = post.to_datatree()
    draw = tree["posterior"].dataset.isel(chain=0, draw=0)
    rates = draw["rate"].sel(group=data["patient"].map(str).tolist()).to_numpy()
    law = gb.Gompertz(draw["shape"].item(), rates * np.exp(draw["beta"].item() * data["treated"]))
    expected = np.where(data["event"], law.logpdf(data["years"]), law.logsf(data["years"]))
    assert tree["log_likelihood"]["time"][0, 0].sortby("unit").values == pytest.approx(expected)


@each_kind
def test_a_saved_fit_opens_whole(name, tmp_path):
    post = fitted(name)
    post.save(tmp_path / "post.nc")
    loaded = gb.load(tmp_path / "post.nc")
    assert (loaded.model, loaded.notes) == (post.model, post.notes)
    assert loaded.summary().equals(post.summary())


@each_kind
def test_a_kept_file_still_opens(name):
    post = gb.load(ROOT / "tests" / "saved" / f"{name}-v1.nc")
    assert post.model == MODELS[name]()
    ours = fitted(name)["shape"]
    assert post["shape"].mean == pytest.approx(ours.mean, abs=ours.sd)


@each_kind
@pytest.mark.parametrize("law", LAWS[1:])
def test_every_law_fits_and_is_tested(name, law):
    model = MODELS[name](law=law)
    assert np.isfinite(gb.fit(model, "laplace", draws=10, random_seed=1)["shape"].median)
    assert not about(fit_warnings(model), About.UNTESTED)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cutoff", "right truncation"),
        ("excess", "relative survival"),
        ("scatter", "negative binomial"),
        ("clusters", "across the values of &quot;patient"),
    ],
)
def test_the_report_names_the_records(name, words, tmp_path):
    gb.write_report(fitted(name), tmp_path / "report.html")
    assert words in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", ["cutoff", "intervals"])
def test_predicted_data_keep_their_cutoffs(name):
    sample = fitted(name).model.samples["all"]
    repeats = [each["all"] for each in fitted(name).posterior_predictive(20, random_seed=1)]
    assert all(np.array_equal(each.cutoff, sample.cutoff) for each in repeats)
    means = [each.records.failure_ages.mean() for each in repeats]
    assert min(means) < sample.records.failure_ages.mean() < max(means)


def test_the_note_on_stray_deaths_names_the_option_that_ends_it():
    plain, wide = (
        gb.fit(gb.Lifetimes(women(overdispersed=each)), random_seed=1) for each in (False, True)
    )
    assert "overdispersed=True" in plain.notes[0]
    assert not wide.notes
    assert wide["shape"].sd > 1.3 * plain["shape"].sd
    assert gb.compare({"plain": plain, "wide": wide}).table.index[0] == "wide"


def test_a_table_from_birth_is_told_which_ages_to_choose():
    whole, adult = (gb.fit(gb.Lifetimes(women((age, None))), random_seed=1) for age in (0, 30))
    assert "ages=(30, None)" in whole.notes[0]
    assert not about(adult.notes, About.CAUSE)


def test_a_wide_open_band_is_noted():
    sample = registries.nation(registries.PEOPLE, 2000, 80, 5, 0, np.random.default_rng(1))
    assert "An open last band holds" in gb.fit(gb.Lifetimes(sample), random_seed=1).notes[0]


TIMES = [1.0, 2.0, 3.0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gb.Sample(TIMES, cutoff=[4, 1.5, 4]), r"row 2 .*cutoff is 1.5.*failure at 2"),
        (lambda: gb.Sample(TIMES, [1, 1, 0], cutoff=[4] * 3), "row 3 .*did not fail"),
        (lambda: gb.Sample(TIMES, cutoff=[4, None, 4]), "row 2 .*give inf"),
        (lambda: gb.Sample(TIMES, background=[0, -1, 0]), "row 2 .*background is -1"),
        (lambda: gb.Sample(TIMES, background=[0, None, 0]), "row 2 .*background is nan"),
        (lambda: gb.Sample(TIMES, cutoff=[4] * 3, background=[0] * 3), "does not go with"),
        (lambda: gb.Sample.intervals([1], [3], cutoff=[2]), "cutoff is 2"),
        (lambda: gb.StressStrength(gb.Sample(TIMES), mgus().sample), "Some groups have a back"),
        (lambda: gb.StressStrength(women(), women(overdispersed=True)), "some are not"),
        (lambda: aids(rate=gb.Jeffreys()), "with a cutoff or a background hazard has its own"),
        (lambda: aids(shape=gb.Flat()), "takes Normal"),
        (lambda: gb.fit(aids(), "exact"), '"laplace"'),
        (lambda: gb.nonparametric(aids()), "records with a cutoff"),
        (lambda: gb.nonparametric(eyes()), "share a patient"),
        (lambda: gb.estimate(aids().samples["all"], "lse"), "records with a cutoff"),
        (lambda: gb.estimate(aids().samples["all"], "mle"), "records with a cutoff"),
        (lambda: gb.estimate_all(mgus().sample), "background hazard"),
        (lambda: gb.umvue(aids()), "Lifetimes"),
        (lambda: mgus().sample.censor(time=5), "background hazard"),
        (lambda: fitted("excess").posterior_predictive(1), "only at each unit's last time"),
        (lambda: fitted("cutoff").further_failures(1), "With a cutoff"),
        (lambda: mgus(pool="site"), "pool must name a column"),
        (lambda: mgus(pool="sex"), "both pooled and in a formula"),
        (lambda: eyes(table("retinopathy")[:2]), "at least two"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(make, message):
    with pytest.raises(gb.GompertzError, match=message):
        make()


def test_cutoffs_that_are_all_infinite_are_none():
    assert gb.Sample(TIMES, cutoff=[np.inf] * 3) == gb.Sample(TIMES)


@pytest.mark.parametrize(
    ("design", "wrong"),
    [
        ("excess hazard, in months, 1,000", "Gompertz for a Makeham excess hazard, 600"),
        ("cutoff, rounded, 600 lives", "Gompertz for Makeham, cutoff, 600 lives"),
        ("clusters, 100 of 2", "Gompertz for Makeham, clusters, 100 of 2"),
    ],
)
def test_the_test_of_fit_passes_true_models_and_stops_wrong_ones(design, wrong):
    from benchmarks.false_alarms import TRUE, WRONG, rejections

    rng = np.random.default_rng(1)
    assert rejections(TRUE[design], 20, rng)[0] <= 0.15
    assert rejections(WRONG[wrong], 10, rng)[0] >= 0.3


@pytest.mark.parametrize("option", ["--on-test", "--stop-at-failure"])
def test_a_design_on_the_command_line_does_not_drop_the_cutoff(option, capsys):
    assert cli.run(["fit", str(EXAMPLES / "aids.csv"), "--cutoff", "cutoff", option, "300"]) == 2
    assert "records with a cutoff" in capsys.readouterr().err
