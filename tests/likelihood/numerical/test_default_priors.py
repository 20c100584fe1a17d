"""What a default prior must not do to an answer."""

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.findings.analysis import Analysis, Answers
from gompertz_bayes.note import About, about
from gompertz_bayes.report.methods import methods
from tests.models import covers, motors, regression, table
from tests.support import ROOT, example


def fitted(model):
    return gb.fit(model, random_seed=1)


def same(ours, theirs):
    assert ours.mean == pytest.approx(theirs.mean, abs=4 * np.hypot(ours.mcse, theirs.mcse))
    assert ours.sd == pytest.approx(theirs.sd, rel=0.07)
    return True


@pytest.mark.parametrize("seed", range(4))
def test_no_prediction_depends_on_a_reference_level_an_origin_or_a_unit(seed):
    rng = np.random.default_rng(seed)
    data = pd.DataFrame(
        {"year": rng.normal(size=60), "z": rng.normal(size=60), "arm": rng.permutation(60) % 4}
    )
    effect = 0.5 * data["year"] * data["z"] + (data["arm"] > 0)
    lives = gb.Gompertz(1.0, 0.1 * np.exp(effect)).rvs(random_seed=rng)
    data = data.assign(time=np.minimum(lives, 2.5), event=lives < 2.5)
    row = pd.DataFrame({"year": [1.0], "z": -1.0, "arm": 2})
    origin, unit, base = rng.uniform(1900, 2100), 10 ** rng.uniform(-3, 3), rng.integers(1, 4)

    def recoded(rows):
        return rows.assign(year=5 * rows["year"] + origin, z=unit * (rows["z"] + 7))

    # A narrow prior, so that any dependence on the coding would show.
    options = {"prior_scale": 0.3, "law": ["gompertz", "makeham"][seed == 3]}
    terms, of_shape = "year * z + I(year**2) + ", "z" if seed == 2 else None
    one = fitted(regression(data, f"{terms}C(arm)", shape_formula=of_shape, **options))
    formula = f"{terms}C(arm, Treatment({base}))"
    other = fitted(regression(recoded(data), formula, shape_formula=of_shape, **options))
    assert same(one.survival(1.5, row), other.survival(1.5, recoded(row)))


def test_thirty_arms_do_not_shrink_their_difference_from_the_control():
    arm = np.repeat(np.arange(31), 8)
    sample = gb.Sample(gb.Gompertz(1.0, 0.05 * np.exp(1.5 * (arm > 0))).rvs(random_seed=1))
    model = gb.Regression(sample, "C(arm)", {"arm": arm}, shape=1.0)
    post, most_likely = gb.fit(model, "laplace", draws=250, random_seed=1), gb.mle(model)
    names = [name for name in post if name.startswith("beta")]
    gaps = [post[name].mean - most_likely[name].value for name in names]
    assert np.mean(gaps) == pytest.approx(0, abs=0.05)


def test_the_lower_bound_on_b10_holds_with_ten_covariates_and_forty_failures():
    rng, names = np.random.default_rng(1), [f"x{index}" for index in range(10)]
    law, held = gb.Gompertz(10.0, 3e-4), 0
    for _ in range(100):
        data = dict(zip(names, rng.normal(size=(10, 40)), strict=True))
        model = gb.Regression(gb.Sample(law.rvs(40, rng)), " + ".join(names), data)
        post = gb.fit(model, "laplace", draws=100, random_seed=rng)
        held += post.quantile(0.1, dict.fromkeys(names, 0)).ppf(0.05) < law.ppf(0.1)
    assert 89 <= held < 100


@pytest.mark.parametrize("law", ["gompertz", "makeham"])
def test_a_group_may_age_thirty_times_as_fast(law):
    hot = np.repeat([0, 1], 40)
    lives = (
        gb.GompertzMakeham(1.0, 0.05, 0.02 * (law == "makeham")).rvs(80, random_seed=1) / 30**hot
    )
    post = fitted(
        gb.Regression(gb.Sample(lives), "hot", {"hot": hot}, shape_formula="hot", law=law)
    )
    assert covers(post, {"shape": 1.0, "gamma[hot]": 29.0 if law == "gompertz" else np.log(30)})
    samples = {"cool": gb.Sample(lives[:40]), "hot": gb.Sample(lives[40:])}
    assert covers(fitted(gb.Lifetimes(samples, common_shape=False, law=law)), {"shape[hot]": 30.0})


def test_a_covariate_may_explain_nearly_all_of_a_life():
    x = np.linspace(-1, 1, 30)
    sample = gb.Sample(gb.Gompertz.from_log_rate(10.0, -100 + 50 * x).rvs(random_seed=1))
    model = gb.Regression(sample, "x", {"x": x})
    beta = fitted(model)["beta[x]"]
    assert beta.median == pytest.approx(gb.mle(model)["beta[x]"].value, abs=0.6 * beta.sd)


@pytest.mark.parametrize("kind", ["regression", "groups", "makeham"])
def test_a_far_upper_bound_gives_the_posterior_of_an_open_one(kind):
    data, shapes = pd.read_csv(ROOT / "tests/model/cases/far-upper-bound.csv"), []
    for upper in (data["upper"], data["upper"].replace(10000, np.inf)):
        sample = gb.Sample.intervals(data["lower"], upper, data["count"])
        model = gb.Lifetimes(sample, law="makeham" if kind == "makeham" else "gompertz")
        shapes.append(
            fitted(gb.Regression(sample, "arm", data) if kind == "regression" else model)["shape"]
        )
    assert same(*shapes)
    assert kind != "regression" or shapes[0].median == pytest.approx(0.1113, abs=0.2 * shapes[0].sd)


def heavily_censored():
    return gb.simulate(gb.GammaGompertz(0.5, 0.002, 0.5), 400, time=6, random_seed=1)


@pytest.mark.parametrize(
    ("make", "prior", "parameter"),
    [
        (lambda: gb.Frailty(heavily_censored()), "variance", "variance"),
        (
            lambda: gb.Lifetimes(example("channing")["Male"], rate=gb.EmpiricalBayes()),
            "rate",
            "shape",
        ),
        (lambda: gb.Lifetimes(gb.datasets.rats(), gb.Normal(0.01, 0.002)), "shape", "shape"),
        (lambda: gb.Pooled(motors()), "spread", "spread"),
        (lambda: regression("ovarian", "age", prior_scale=0.2), "beta", "beta[age]"),
    ],
)
def test_a_parameter_that_rests_on_a_prior_is_named_with_it(make, prior, parameter):
    notes = about(fitted(make()).notes, About.PRIOR)
    assert any(f'on "{prior}" matters' in note and f'"{parameter}"' in note[20:] for note in notes)


def test_priors_that_the_data_outweigh_get_no_note():
    many = gb.simulate(gb.GammaGompertz(0.5, 0.002, 0.5), 3000, random_seed=1)
    for model in [
        gb.Frailty(many),
        gb.Lifetimes(gb.datasets.rats(), gb.Gamma(0.01, 0.01), gb.Gamma(0.01, 0.01)),
        regression(table("channing"), "group"),
    ]:
        assert about(fitted(model).notes, About.PRIOR) == []


@pytest.mark.parametrize(
    ("make", "priors"),
    [
        (lambda: gb.Frailty(heavily_censored()), {"shape", "level", "variance"}),
        (lambda: gb.Makeham(gb.datasets.steel()), {"shape", "share"}),
        (lambda: gb.Pooled(motors()), {"shape", "level", "spread"}),
        (lambda: regression("ovarian", "age"), {"shape", "prior_scale"}),
    ],
)
def test_prior_sensitivity_varies_every_prior(make, priors):
    found = gb.prior_sensitivity(make(), draws=100, random_seed=1)
    assert {label.partition("=")[0] for label in found.posteriors} == {"as given", *priors}


def test_prior_sensitivity_takes_any_prior_by_name():
    tight = {"variance": [gb.Gamma(400, 100)]}
    found = gb.prior_sensitivity(
        gb.Frailty(heavily_censored()), priors=tight, of="variance", random_seed=1
    )
    assert found.table["median"].iloc[1] == pytest.approx(4, abs=0.1)
    assert "The prior matters" in found.notes[0]
    with pytest.raises(gb.GompertzError, match='"variance"'):
        gb.prior_sensitivity(gb.Frailty(heavily_censored()), priors={"spread": [gb.Gamma(1, 1)]})


def test_a_result_of_an_earlier_release_does_not_claim_todays_priors(tmp_path):
    post = gb.load(ROOT / "tests/saved/regression-v1.nc")
    assert "earlier release" in post.notes[0]
    analysis = Analysis(post, Answers.usual(post), 0.95, None)
    assert "the priors of an earlier release" in " ".join(methods(analysis))
    post.save(tmp_path / "again.nc")
    assert gb.load(tmp_path / "again.nc").notes == post.notes
