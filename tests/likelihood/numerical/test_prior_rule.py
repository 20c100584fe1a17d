"""What the default prior of a regression must hold, under every law and kind of record."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import gompertz_bayes as gb
from gompertz_bayes.data.episodes import Episodes
from gompertz_bayes.distribution.clock import LINEAR
from gompertz_bayes.likelihood import numerical_of
from gompertz_bayes.model.families import FAMILIES
from gompertz_bayes.model.parameters import law_of
from gompertz_bayes.note import About, about
from tests.support import example

LAWS = list(FAMILIES)
KINDS = ["censored", "late", "intervals", "background", "cutoff", "table"]
ROW = {"year": 2008.0, "z": 1.0, "arm": 1}


def fitted(model):
    return gb.fit(model, "laplace", draws=500, random_seed=1)


def warnings(answer):
    return " ".join(about(answer.notes, About.PRIOR))


def columns_of(kind, rng, units=120):
    """Lives that every law fits tolerably, as the columns of one kind of record."""
    year, arm = rng.uniform(2000, 2010, units), np.arange(units) % 2
    z = (year - 2005) / 3
    lives = rng.weibull(2, units) * np.exp(0.2 * z - 0.3 * arm)
    limit = rng.uniform(0.8, 2, units) + 3 * (kind == "cutoff")
    entry = lives.clip(max=limit) * rng.uniform(0, 0.5, units) * (kind == "late")
    data = {"year": year, "z": z, "arm": arm, "entry": entry, "count": rng.integers(1, 4, units)}
    return data | {"time": np.minimum(lives, limit), "event": lives < limit, "limit": limit}


def sample_of(kind, data):
    time, event, entry, count = (data[name] for name in ("time", "event", "entry", "count"))
    if kind == "intervals":
        lower = np.where(event, np.maximum(np.floor(time * 4) / 4, entry), time)
        upper = np.where(event, np.ceil(time * 4) / 4, np.inf)
        return gb.Sample.intervals(lower, upper, count, entry=entry)
    if kind == "table":
        return gb.Sample.life_table(time, 1.0 * event, 0.3 + 0 * time, width=0.3)
    further = {"background": {"background": 0.1 + 0 * time}, "cutoff": {"cutoff": data["limit"]}}
    return gb.Sample(time, event, entry, count, **further.get(kind, {}))


def at_the_mode(law, kind, data, formula, row=ROW, **options):
    """A row's log cumulative hazard at the posterior's mode, and its sd by the curvature there."""
    model = gb.Regression(sample_of(kind, data), formula, data, law=law, **options)
    likelihood = numerical_of(model)
    _, mode = likelihood.at_mode()
    assert mode.converged
    points = mode.point[:, None] + 1e-3 * np.hstack([0 * mode.root[:, :1], mode.root])
    found = law_of(model, likelihood.coordinates.parameters(points), model.terms.group(row))
    values = found.log_cumulative_hazard(0.7)
    return values[0], np.linalg.norm(values[1:] - values[0]) / 1e-3


def same(ours, theirs):
    return ours == pytest.approx(theirs, abs=0.02 * ours[1])


def repeated(data):
    rows = np.repeat(np.arange(len(data["count"])), data["count"])
    return {name: column[rows] for name, column in data.items()} | {"count": np.ones(len(rows))}


def in_pieces(data, rng):
    """Some lives are cut in two, and the rows are shuffled."""
    cut = data["entry"] + rng.uniform(0.1, 0.9, len(data["z"])) * (data["time"] - data["entry"])
    # An inspection's interval cannot be cut, so the cut comes before it.
    some = np.flatnonzero((rng.random(len(cut)) < 0.7) & (cut < np.floor(data["time"] * 4) / 4))
    first = {name: column[some] for name, column in data.items()}
    first |= {"time": cut[some], "event": np.zeros(len(some), bool)}
    rest = data | {"entry": np.where(np.isin(np.arange(len(cut)), some), cut, data["entry"])}
    order = rng.permutation(len(cut) + len(some))
    return {name: np.append(first[name], rest[name])[order] for name in data}


@pytest.mark.parametrize(("law", "kind"), list(product(LAWS, KINDS)))
def test_the_same_likelihood_gives_the_same_posterior(law, kind):
    rng = np.random.default_rng([LAWS.index(law), KINDS.index(kind)])
    data, formula = columns_of(kind, rng), "arm + z + I(z**2) + I(z**3)"
    whole = at_the_mode(law, kind, data, formula)
    recoded = "C(arm, Treatment(1)) + year + I(year**2) + I(year**3)"
    assert same(whole, at_the_mode(law, kind, data, recoded))
    if kind != "table":
        assert same(whole, at_the_mode(law, kind, repeated(data), formula))
    if kind not in ("table", "cutoff"):
        assert same(whole, at_the_mode(law, kind, in_pieces(data, rng), formula))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("options", [{"shape_formula": "arm"}, {"prior_scale": 0.1}])
def test_cutting_lives_changes_nothing_under_other_options(law, options):
    rng = np.random.default_rng(LAWS.index(law))
    data = columns_of("censored", rng)
    whole, cut = (
        at_the_mode(law, "censored", each, "arm + z", **options)
        for each in (data, in_pieces(data, rng))
    )
    assert same(whole, cut)


def test_scale_counts_lives_and_not_rows():
    rng = np.random.default_rng(1)
    data = columns_of("late", rng)
    found = [
        gb.mle(gb.Regression(sample_of("late", each), "scale(z)", each))["beta[scale(z)]"].value
        for each in (data, repeated(data), in_pieces(data, rng))
    ]
    plain = gb.mle(gb.Regression(sample_of("late", data), "z", data))["beta[z]"].value
    assert found == pytest.approx([plain * repeated(data)["z"].std(ddof=1)] * 3, rel=1e-5)


@pytest.mark.parametrize(("law", "kind"), list(product(["gompertz", "weibull"], KINDS[:2])))
def test_an_exact_posterior_is_that_of_the_whole_lives(law, kind):
    rng = np.random.default_rng(2)
    data = columns_of(kind, rng, 12)
    whole, cut = (
        gb.fit(gb.Lifetimes(sample_of(kind, each), law=law)).quantile(0.1).ppf([0.025, 0.975])
        for each in (data, in_pieces(data, rng))
    )
    assert cut == pytest.approx(whole, rel=1e-7)


def test_lives_that_are_cut_at_every_whole_age_are_joined():
    lives = np.array([1, 2, 2, 4, 5, 7])
    stop = np.concatenate([np.arange(1, life + 1) for life in lives])
    rows = gb.Sample(stop, stop == lives.repeat(lives), stop - 1).records
    assert Episodes(rows).lives.sum() == pytest.approx(6)
    assert Episodes(rows).first_entries(LINEAR) == pytest.approx(0)


def test_rounded_ages_that_meet_by_chance_are_not_joined():
    rows = example("channing")["Female"].records
    assert np.isin(rows.entry, rows.last[rows.events == 0]).any()
    assert not Episodes(rows).any_joined


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("covariate", ["skewed", "rare", "steep"])
def test_a_coefficient_that_the_data_determine_agrees_with_the_likelihood(law, covariate):
    rng = np.random.default_rng(LAWS.index(law))
    x, effect = {
        "skewed": (np.append(np.exp(2 * rng.normal(size=199)), 900), 0.1),
        "rare": (1.0 * (np.arange(200) < 10), -1.0),
        "steep": (rng.normal(size=200), 1.5),
    }[covariate]
    if law in ("gompertz", "makeham", "frailty"):
        steep = covariate == "steep"
        rates = (1e-22 if steep else 0.01) * np.exp(-(8 if steep else 1) * effect * x)
        truth = {
            "gompertz": gb.Gompertz(8.0, rates),
            "makeham": gb.GompertzMakeham(8.0, rates, 20 * rates),
            "frailty": gb.GammaGompertz(8.0, rates, 1.0),
        }
        lives = truth[law].rvs(None, rng)
    else:
        lives = rng.weibull(6, 200) * np.exp(effect * x / (1 if covariate == "steep" else 6))
    end = np.quantile(lives, 0.7)
    model = gb.Regression(gb.Sample(lives.clip(max=end), lives < end), "x", {"x": x}, law=law)
    beta, most_likely = fitted(model)["beta[x]"], gb.mle(model)["beta[x]"]
    assert beta.median == pytest.approx(most_likely.value, abs=0.6 * most_likely.se)
    assert beta.sd == pytest.approx(most_likely.se, rel=0.25)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("inspected", [False, True])
def test_a_level_without_failures_gets_an_interval_like_jeffreys(law, inspected):
    kind = 1 * (np.arange(400) < 8)
    lives = np.where(kind, 9, np.random.default_rng(1).weibull(2, 400) * 6).round(1) + 0.05
    time, event = lives.clip(max=3), lives < 3
    sample = gb.Sample(time, event)
    if inspected:
        sample = gb.Sample.intervals(np.floor(time), np.where(event, np.ceil(time), np.inf))
    # The 97.5% point is too noisy with the usual few draws.
    model = gb.Regression(sample, "kind", {"kind": kind}, law=law)
    post = gb.fit(model, "laplace", draws=20_000, random_seed=1)
    failing = 1 - post.survival(3, {"kind": 1})
    assert failing.ppf(0.975) == pytest.approx(stats.beta(0.5, 8.5).ppf(0.975), rel=0.3)
    for answer in (post["beta[kind]"], post.survival(3, {"kind": 1}), failing):
        assert '"beta"' in warnings(answer)
    assert warnings(post.survival(3, {"kind": 0})) == ""


def printed_cumulative_hazard(law, at, row, t):
    """From the formulas of the manual, and the age that a note gives."""
    effect, change = at["beta[arm]"] * row["arm"], at["gamma[arm]"] * row["arm"]
    shape = at["shape"] + change if law == "gompertz" else at["shape"] * np.exp(change)
    if law in ("lognormal", "loglogistic"):
        standard = stats.norm if law == "lognormal" else stats.logistic
        return -standard.logsf(shape * (np.log(t) - at["location"] - effect))
    if law == "weibull":
        return at["rate"] * np.exp(effect) * at["t0"] ** at["shape"] * (t / at["t0"]) ** shape
    ageing = at["rate"] * np.exp(effect) * np.expm1(shape * t) / shape
    if law == "frailty":
        return np.log1p(at["variance"] * ageing) / at["variance"]
    return ageing + at.get("constant", 0) * np.exp(effect) * t


@pytest.mark.parametrize("law", LAWS)
def test_printed_parameters_reproduce_the_predictions(law):
    data = columns_of("censored", np.random.default_rng(1))
    model = gb.Regression(sample_of("censored", data), "arm", data, shape_formula="arm", law=law)
    post = fitted(model)
    at = dict(post.draws([*post.names, survival := post.survival(1.3, {"arm": 1})]).items())
    if law == "weibull":
        (note,) = post["beta[arm]"].remarks
        assert note in post.notes and note in gb.mle(model).notes
        at["t0"] = float(note.split("t0 = ")[1].partition(":")[0])
    expected = np.exp(-printed_cumulative_hazard(law, at, {"arm": 1}, 1.3))
    assert at[survival.name].to_numpy() == pytest.approx(np.asarray(expected), rel=1e-6)


def with_covariates(size, units, law="gompertz"):
    rng = np.random.default_rng(1)
    data = {f"x{index}": rng.normal(size=units) for index in range(size)}
    return gb.Regression(gb.Sample(rng.weibull(2, units)), "+".join(data), data, law=law), data


def test_few_failures_for_each_coefficient_are_warned_of_on_every_answer():
    model, data = with_covariates(4, 16)
    post = fitted(model)
    for answer in (post["beta[x0]"], post["hazard_ratio[x1]"], post.standardised(data).survival(1)):
        assert "fewer than 5 for each of 4" in warnings(answer)
    assert "fewer than 5" in post.predict(data, at=[1])["note"].iloc[0]


def test_failures_that_other_causes_explain_do_not_count_as_many():
    rng = np.random.default_rng(1)
    x, excess = rng.normal(size=(2, 60)), 30 * rng.weibull(1.5, 60)
    sample = gb.Sample(np.minimum(excess, rng.exponential(size=60)), background=np.ones(60))
    post = fitted(gb.Regression(sample, "a + b", {"a": x[0], "b": x[1]}, law="weibull"))
    assert "60 failures that say as much as" in warnings(post["beta[a]"])


def test_more_coefficients_than_the_root_of_the_failures_are_warned_of_on_predictions():
    model, data = with_covariates(8, 50)
    post = fitted(model)
    assert "no one prior" in warnings(post.standardised(data).survival(1))
    assert warnings(post["beta[x0]"]) == ""
    model, data = with_covariates(3, 50)
    assert warnings(fitted(model).standardised(data).survival(1)) == ""


def test_an_exact_answer_carries_the_warnings_of_its_own_group():
    rats = gb.datasets.rats()
    post = gb.fit(gb.Lifetimes({"few": gb.Sample([60, 90, 120]), "many": rats}))
    assert "fewer than 5" in warnings(post.survival(100, "few"))
    assert warnings(post.survival(100, "many")) == warnings(post["shape"]) == ""
    tight = gb.fit(gb.Lifetimes(rats, gb.Normal(0.01, 0.002)))
    assert '"shape" matters' in warnings(tight.quantile(0.1))


def old_entrants(seed):
    rng = np.random.default_rng(seed)
    entry = rng.uniform(80, 95, 150)
    tail = rng.random(150) * stats.norm.sf(9 * np.log(entry / 85))
    lives = 85 * np.exp(stats.norm.isf(tail) / 9)
    return gb.Sample(np.minimum(lives, entry + 4), lives < entry + 4, entry)


@pytest.mark.parametrize("seed", range(3))
def test_an_answer_on_a_ridge_is_warned_of(seed):
    post = fitted(gb.Lifetimes(old_entrants(seed), law="lognormal"))
    assert warnings(post["shape"]) and warnings(post.quantile(0.1))


def test_the_table_of_laws_marks_the_rows_that_rest_on_a_prior():
    found = gb.law_sensitivity(gb.Lifetimes(old_entrants(0)), random_seed=1)
    assert found.table.loc["lognormal", "note"] and not found.table.loc["gompertz", "note"]
    assert "lognormal *" in str(found) and "gompertz *" not in str(found)


@pytest.mark.parametrize("law", ["weibull", "lognormal", "loglogistic"])
def test_one_inspection_of_each_unit_is_enough_in_log_time(law):
    rng = np.random.default_rng(1)
    lives, visit = rng.weibull(2, 600), rng.uniform(0.2, 2, 600).round(1)
    failed = lives < visit
    sample = gb.Sample.intervals(np.where(failed, 0, visit), np.where(failed, visit, np.inf))
    model = gb.Lifetimes(sample, law=law)
    shape, most_likely = fitted(model)["shape"], gb.mle(model)["shape"]
    assert shape.median == pytest.approx(most_likely.value, abs=0.3 * most_likely.se)


def test_the_test_of_fit_passes_true_log_normal_shape_formulas():
    arm, pvalues = np.arange(200) % 2, []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        data = {"arm": arm, "x": rng.normal(size=200)}
        logs = 1.4 - 0.3 * arm - 0.15 * data["x"] + rng.normal(size=200) / (2 * np.exp(0.3 * arm))
        sample = gb.Sample(np.exp(logs))
        model = gb.Regression(sample, "arm + x", data, shape_formula="arm", law="lognormal")
        pvalues.append(gb.goodness_of_fit(model, replicates=199, random_seed=1).pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_answers_in_one_new_cluster_say_so_and_their_remedies_give_those_over_all():
    rng, site, arm = np.random.default_rng(0), np.repeat(np.arange(30), 6), np.arange(180) % 2
    times = rng.exponential(np.exp(1.2 * arm - rng.normal(0, 1.2, 30)[site]))
    data = {"arm": arm, "site": site}
    post = fitted(gb.Regression(gb.Sample(times), "arm", data, pool="site"))
    assert "sd of the log rates" in post["spread"].notes[0]
    for answer in (
        post.reliability({"arm": 1}, {"arm": 0}),
        post.standardised({"arm": arm}).survival(2),
    ):
        assert any("one new site" in note for note in answer.notes)
    over_all = post.standardised(data).survival(2)
    assert over_all.median == pytest.approx((times > 2).mean(), abs=3 * over_all.sd)
    assert over_all.sd < 0.2 * answer.sd
    pairs = [
        post.reliability({"arm": 1, "site": i}, {"arm": 0, "site": (i + step) % 30})
        for i, step in product(range(30), (3, 11, 19))
    ]
    assert not any("one new site" in note for note in [*over_all.notes, *pairs[0].notes])
    observed = (times[arm == 1][:, None] > times[arm == 0]).mean()
    assert np.mean([each.mean for each in pairs]) == pytest.approx(observed, abs=0.03)


@pytest.mark.parametrize("law", LAWS)
def test_a_regression_on_one_inspection_of_each_unit_warns_on_every_answer(law):
    rng = np.random.default_rng(1)
    x, visit = rng.normal(size=200), rng.uniform(1, 8, 200)
    lives = rng.weibull(2, 200) * 5 * np.exp(-0.3 * x)
    failed = lives < visit
    once = gb.Sample.intervals(np.where(failed, 0, visit), np.where(failed, visit, np.inf))
    yearly = gb.Sample.intervals(np.floor(lives), np.ceil(lives))
    for sample, shape, warned in [
        (once, {}, True),
        (once, {"shape": 1}, False),
        (yearly, {}, False),
    ]:
        post = fitted(gb.Regression(sample, "x", {"x": x}, law=law, **shape))
        for answer in post["beta[x]"], post.quantile(0.1, {"x": 0}):
            assert ("first inspection" in warnings(answer)) == warned
