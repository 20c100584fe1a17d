"""Combined, standardised and one-sided answers, against closed forms and published values."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, special, stats

import gompertz_bayes as gb
from tests.models import danes, table
from tests.support import EXAMPLES, example, stress_strength

# With a known shape of 0, the rates are Gamma(8, 16) and Gamma(12, 12), and independent.
TWO = {"a": gb.Sample([2.0], counts=[8]), "b": gb.Sample([1.0], counts=[12])}
A, B = stats.gamma(8, scale=1 / 16), stats.gamma(12, scale=1 / 12)


@pytest.fixture(scope="module")
def two():
    return gb.fit(gb.Lifetimes(TWO, 0.0))


@pytest.fixture(scope="module")
def steel():
    return gb.fit(stress_strength("steel"))


@pytest.fixture(scope="module")
def colon():
    return gb.fit(gb.Lifetimes(gb.read_samples(EXAMPLES / "colon.csv", group="arm")))


@pytest.fixture(scope="module")
def danish():
    rows = danes("female")
    sample = gb.Sample.life_table(rows["age"], rows["deaths"], rows["exposure"])
    return gb.fit(gb.Lifetimes(sample), "laplace", random_seed=1)


@pytest.fixture(scope="module")
def regression():
    rows = table("colon")
    model = gb.Regression(gb.Sample(rows["years"], rows["event"]), "arm + age", rows)
    return gb.fit(model, "laplace", draws=50, random_seed=1)


def test_the_gain_in_restricted_mean_is_the_reference_value(colon):
    gain = colon.restricted_mean(8, "treated") - colon.restricted_mean(8, "control")
    assert [gain.median, *gain.interval(kind="eti")] == approx([0.74, 0.29, 1.19], abs=0.015)
    assert gain.name == "restricted mean(8)[treated] - restricted mean(8)[control]"


def test_arithmetic_follows_the_laws_of_two_gamma_rates(two):
    a, b = two["rate[a]"], two["rate[b]"]
    mixed = 3 - np.float64(2) * a + b / 4
    assert mixed.mean == approx(3 - 2 * A.mean() + B.mean() / 4, abs=4 * mixed.mcse)
    assert mixed.sd == approx(np.hypot(2 * A.std(), B.std() / 4), rel=0.02)
    assert (a * b).mean == approx(A.mean() * B.mean(), abs=4 * (a * b).mcse)
    assert stats.kstest((2 * a / b).draws(random_seed=1), stats.f(16, 24).cdf).pvalue > 0.01
    assert (-(a + b)).name == "-1 * (rate[a] + rate[b])"


def test_a_combination_is_joint(steel):
    odds = steel["rate[stress]"] / steel["rate[strength]"]
    nothing = odds / (1 + odds) - steel["R"]
    assert np.abs(nothing.ppf([0, 1])).max() < 1e-12
    assert (1 / -(steel["R"] - 1)).median == approx(1 / (1 - steel["R"].median), rel=0.01)
    risk = 1 - steel["R"]
    assert risk.interval(kind="upper") == approx((0, 1 - 0.321036), abs=0.004)


def test_bands_combine_point_by_point(two):
    gap = 100 * (two.survival([0, 1, 2], "a") - two.survival([0, 1, 2], "b"))
    expected = 100 * ((1 + gap.at / 16) ** -8 - (1 + gap.at / 12) ** -12)
    assert gap.mean == approx(expected, abs=4 * max(each.mcse for each in gap))
    with pytest.raises(gb.GompertzError, match="same points"):
        gap / two.survival([1, 2], "a")


def test_a_ratio_has_no_mean_where_its_divisor_reaches_zero(steel):
    lone = gb.fit(gb.Lifetimes(TWO | {"c": gb.Sample([1.0])}, 0.0))
    for ratio in (steel["R"] / steel["shape"], lone["rate[a]"] / lone["rate[c]"]):
        assert np.isnan([ratio.mean, ratio.sd]).all()
        assert np.isfinite(ratio.median)
        assert "not known to exist" in ratio.notes[-1]


def test_the_difference_of_two_infinite_lives_is_not_a_number(colon):
    gain = colon.mean_life("treated") - colon.mean_life("control")
    assert np.isnan([gain.mean, gain.median, *gain.interval(), gain.cdf(0)]).all()
    assert "both infinite" in gain.notes[-1]
    assert "Use the restricted mean" in repr(gain).replace("\n ", "")


def test_a_rare_undefined_draw_is_left_out_with_a_note():
    post = gb.fit(stress_strength("steel-type2"))
    gain = post.mean_life("strength") - post.mean_life("stress")
    assert np.isnan(gain.mean)
    assert gain.interval()[0] < 0 < gain.interval()[1] < 500
    assert "leave out the draws" in " ".join(gain.notes)


def test_joint_draws_keep_the_relations_between_columns(two, regression):
    gap = two["rate[b]"] - two["rate[a]"]
    drawn = two.draws({"gap": gap, "a": "rate[a]", "b": two.hazard(3, "b")}, 500, random_seed=1)
    assert drawn["gap"].to_numpy() == approx(drawn["b"] - drawn["a"])
    assert drawn["gap"].tolist() == gap.draws(500, random_seed=1).tolist()
    assert stats.kstest(drawn["a"], A.cdf).pvalue > 0.01
    everything = regression.draws()
    assert everything.mean().to_numpy() == approx(regression.summary()["mean"])
    some = regression.draws(size=30, random_seed=1)
    assert len(some.merge(everything.drop_duplicates())) == 30


def test_counts_of_two_groups_add_up():
    post = gb.fit(stress_strength("steel-type2"))
    first, second = (post.further_failures(100, side) for side in ("strength", "stress"))
    total = first + second
    assert total.mean == approx(first.mean + second.mean, abs=4 * total.mcse)
    assert (first - first).sd == 0
    with pytest.raises(gb.GompertzError, match="different horizons"):
        post.further_failures(200, "stress") - second


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda post, other: post["R"] - other["rate[a]"], "different posteriors"),
        (lambda post, other: post.draws([other["rate[a]"]]), "another posterior"),
        (lambda post, other: post.draws(100), "size="),
        (lambda post, other: post["R"] / 0, "divided by 0"),
        (lambda post, other: post["R"] + np.nan, "finite number"),
        (lambda post, other: post["R"].draws(0), "whole number"),
        (lambda post, other: post["R"].estimates(linex=0), "must not be 0"),
        (lambda post, other: post.standardised([]), "empty"),
        (lambda post, other: post.standardised(["stress"]).mean_life("stress"), "takes no group"),
    ],
)
def test_what_makes_no_sense_is_refused(steel, two, ask, message):
    with pytest.raises(gb.GompertzError, match=message):
        ask(steel, two)


def test_a_sampled_posterior_gives_no_more_draws_than_it_has(regression):
    with pytest.raises(gb.GompertzError, match="holds 200 draws"):
        regression["shape"].draws(201)
    assert pickle.loads(pickle.dumps(regression["shape"])).mean == regression["shape"].mean


def test_bounds_and_asymmetric_losses_of_r_are_the_reference_values(steel):
    assert steel["R"].interval(0.95, kind="lower") == approx((0.321036, 1), abs=1e-6)
    found = steel["R"].estimates(linex=2, entropy=2)["estimate"]
    assert [found["LINEX"], found["GELF"]] == approx([0.441395, 0.425674], abs=1e-6)


@pytest.mark.parametrize(("a", "q"), [(1e-3, 0.5), (3, -2.5), (2000, 6.9)])
def test_asymmetric_losses_of_a_gamma_rate_have_their_closed_forms(two, a, q):
    found = two["rate[a]"].estimates(linex=a, entropy=q)
    linex = 8 * np.log1p(a / 16) / a
    gelf = (special.gamma(8 - q) / special.gamma(8)) ** (-1 / q) / 16
    risks = a * (0.5 - linex), q * (special.digamma(8) - np.log(16 * gelf))
    assert found.loc[["LINEX", "GELF"], "estimate"].tolist() == approx([linex, gelf], rel=1e-7)
    assert found.loc[["LINEX", "GELF"], "risk"].tolist() == approx(risks, rel=1e-5)


def test_an_asymmetric_loss_that_does_not_exist_is_nan(two, steel, regression):
    assert two["rate[a]"].estimates(linex=-16, entropy=8)["estimate"][-2:].isna().all()
    shape = steel["shape"]
    tilted = integrate.quad(lambda c: np.exp(-300 * c) * shape.pdf(c), -0.01, 0.01, points=[0])[0]
    assert shape.estimates(linex=300)["estimate"]["LINEX"] == approx(-np.log(tilted) / 300)
    assert np.isnan(shape.estimates(linex=1e6)["estimate"]["LINEX"])
    assert "too few draws" in regression["rate"].estimates(linex=1e4)["note"]["LINEX"]


def test_a_life_table_gives_the_modal_age_and_life_expectancy(danish):
    assert danish.modal_age().mean == approx(88.066, abs=0.01)
    assert danish.modal_age().notes == []
    assert danish.doubling_time().mean == approx(np.log(2) / 0.110495, abs=0.005)
    expectancy = danish.remaining_life(65)
    assert expectancy.mean == approx(20.043, abs=0.01)
    assert 0 < expectancy.sd < 0.1
    assert any("under 1e-9" in note for note in expectancy.notes)


def test_an_all_but_impossible_fall_leaves_the_mean_of_a_rising_hazard():
    sample = gb.Sample(gb.Gompertz(0.1, 0.003).rvs(60, random_seed=1))
    free, rising = (gb.fit(gb.Lifetimes(sample, gb.Matching(only))) for only in (False, True))
    assert 0 < free["shape"].cdf(0) < 1e-9
    for ask in (lambda post: post.mean_life(), lambda post: post.quantile(0.9)):
        assert (ask(free).mean, ask(free).sd) == approx((ask(rising).mean, ask(rising).sd))
        assert any("under 1e-9" in note for note in ask(free).notes)


def test_a_doubling_time_has_a_mean_only_where_the_shape_is_far_from_zero():
    post = gb.fit(gb.Lifetimes(gb.Sample(gb.Gompertz(0.1, 1e-4).rvs(400, random_seed=1))))
    shape, doubling = post["shape"], post.doubling_time()
    expected = integrate.quad(
        lambda c: np.log(2) / c * shape.pdf(c), *shape.ppf([1e-12, 1 - 1e-12])
    )
    assert doubling.mean == approx(expected[0])
    assert "under 1e-9" in doubling.notes[0]
    assert np.isnan(gb.fit(gb.Lifetimes(gb.datasets.rats())).doubling_time().mean)


def test_the_note_gives_the_chance_of_an_infinite_life_and_no_infinite_median(colon):
    post = gb.fit(gb.Lifetimes(example("leukaemia")))
    assert "infinite with probability 0.18. Use the median" in post.mean_life("6-MP").notes[-1]
    endless = colon.mean_life("control")
    assert endless.median == np.inf
    assert "Use the restricted mean" in endless.notes[-1]
    assert "median" not in endless.notes[-1]


def test_a_life_beyond_the_data_says_so(colon, steel):
    def beyond(marginal):
        return any("watched beyond" in note for note in marginal.notes)

    assert beyond(colon.quantile(0.6, "treated"))
    assert beyond(colon.mean_life("treated"))
    assert beyond(colon.remaining_life(5, "control", p=0.5))
    assert beyond(colon.quantile(0.6, "treated") - 1)
    assert not beyond(colon.quantile(0.1, "treated"))
    assert not beyond(steel.mean_life("stress"))


def test_a_standardised_prediction_is_that_of_the_mixture_under_each_draw(regression):
    rows = table("colon").head(12).assign(arm="treated")
    people = regression.standardised(rows)
    asked = {
        "survival": people.survival(5, age=1),
        "hazard": people.hazard(3),
        "quantile": people.quantile(0.2),
        "restricted": people.restricted_mean(8),
        "brief": people.restricted_mean(1e-3),
        "never": people.never_fails(),
    }
    assert asked["hazard"].name == "hazard(3)[12 rows, arm=treated]"
    variables = dict(zip("crab", regression.names, strict=True))
    for draw in regression.draws(asked | variables, 3, random_seed=1).itertuples():
        rates = draw.r * np.exp(draw.a + draw.b * rows["age"].to_numpy())

        def sf(t, c=draw.c, rates=rates):
            return np.exp(-rates * np.expm1(c * t) / c).mean()

        assert draw.survival == approx(sf(5) / sf(1))
        assert draw.hazard == approx(np.log(sf(3 - 1e-5) / sf(3 + 1e-5)) / 2e-5)
        assert sf(draw.quantile) == approx(0.8)
        assert draw.restricted == approx(integrate.quad(sf, 0, 8)[0])
        assert draw.brief == approx(integrate.quad(sf, 0, 1e-3)[0], rel=1e-10)
        assert draw.never == approx(sf(np.inf), abs=1e-12)


def test_a_population_of_groups_counts_each_as_often_as_it_is_listed(two):
    life = two.standardised(["a", "b", "a"]).mean_life()
    assert life.mean == approx((2 * 16 / 7 + 12 / 11) / 3, abs=4 * life.mcse)


def test_the_modal_age_of_a_population_is_where_its_density_peaks():
    post = gb.fit(gb.Lifetimes(example("channing")), "monte_carlo", draws=10, random_seed=1)
    mode = post.standardised(["Male", "Female"]).modal_age()
    for age, c, *rates in post.draws([mode, *post.names], 3, random_seed=1).to_numpy():
        law = stats.gompertz(np.array(rates) / c, scale=1 / c)
        peak = optimize.minimize_scalar(lambda t, f=law.pdf: -f(t).sum(), bounds=(800, 1300))
        assert age == approx(peak.x)


@pytest.mark.parametrize(
    "law",
    [
        gb.GompertzMakeham(0.1, 2e-5, 1e-3),
        gb.GompertzMakeham(0.1, 2e-5, 0.03),
        gb.GammaGompertz(0.1, 2e-5, 0.5),
        gb.GammaGompertz(0.1, 0.09, 0.05),
        gb.GammaGompertz(0.1, 0.2, 2.0),
    ],
    ids=repr,
)
def test_the_mode_of_any_law_is_the_highest_point_of_its_density(law):
    ages = np.linspace(0, 120, 120_001)
    assert law.mode() == approx(ages[law.pdf(ages).argmax()], abs=1e-3)
