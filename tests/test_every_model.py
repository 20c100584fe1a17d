"""Every kind of model through files, plots, the report, ArviZ and the command line."""

import json
from functools import cache

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytensor
import pytest
import xarray as xr

import gompertz_bayes as gb
from gompertz_bayes import cli
from gompertz_bayes.likelihood import Conjugate, Numerical
from gompertz_bayes.ppl.builders import recipe_for
from gompertz_bayes.report import write_report
from tests.models import inspected, life_table, regression, sampled, table
from tests.support import EXAMPLES, ROOT

STEEL = gb.datasets.steel()


def mid_band_table():
    """The life table in the saved file."""
    ages, law = np.arange(30, 100, 5), gb.Gompertz(0.1, 3e-5)
    exposure = 5e4 * law.sf(ages + 2.5)
    deaths = np.random.default_rng(1).poisson(exposure * law.hazard(ages + 2.5))
    return gb.Sample.life_table(ages, deaths, exposure)


MODELS = {
    "regression": lambda: regression(
        table("ovarian").assign(arm=lambda rows: rows["rx"].map({1: "<old>", 2: "$new$"})),
        "scale(age) + arm",
        shape_formula="C(rx)",
        priors={"beta[scale(age)]": gb.Normal(1, 1)},
    ),
    "grouped": lambda: gb.Lifetimes(
        {"seen": inspected(), "table": mid_band_table(), "timed": gb.datasets.rats()},
        common_shape=False,
    ),
    "makeham": lambda: gb.Makeham(STEEL, shape=gb.Normal(0.002, 0.002)),
    "frailty": lambda: gb.Frailty(STEEL["stress"], shape=0.02, variance=gb.Gamma(2, 1)),
}
# The median of each saved file's 30% life, as the release that wrote the file gave it.
B30 = {
    "regression": 468.81079588,
    "grouped": 17.669937888,
    "makeham": 129.20004956,
    "frailty": 226.18357703,
    "pooled": 12482.765126,
}
each_kind = pytest.mark.parametrize("name", [*MODELS, "pooled"])


@cache
def fitted(name):
    if name == "pooled":
        return sampled(name)
    return gb.fit(MODELS[name](), "laplace", draws=50, random_seed=1)


@each_kind
def test_a_loaded_posterior_gives_identical_numbers(name, tmp_path):
    post = fitted(name)
    post.save(tmp_path / "post.nc")
    loaded = gb.load(tmp_path / "post.nc")
    assert (loaded.model, loaded.notes, loaded.pareto_k) == (post.model, post.notes, post.pareto_k)
    pd.testing.assert_frame_equal(loaded.summary(), post.summary(), check_exact=True)
    xr.testing.assert_identical(loaded.to_datatree(10), post.to_datatree(10))


@each_kind
def test_a_version_1_file_still_loads_and_means_what_it_did(name):
    path = ROOT / "tests" / "saved" / f"{name}-v1.nc"
    post = gb.load(path)
    assert post.model == fitted(name).model
    with xr.open_datatree(path) as stored:
        xr.testing.assert_allclose(
            post.to_datatree()["posterior"].dataset, stored["posterior"].dataset
        )
    assert post.quantile(0.3, post.model.terms.shown[0]).median == pytest.approx(B30[name], 1e-9)


def test_a_file_opens_even_if_its_posterior_would_be_refused_today(monkeypatch):
    def refuse(likelihood):
        raise gb.ImproperPosteriorError("A tighter check.")

    for kind in (Conjugate, Numerical):
        monkeypatch.setattr(kind, "require_proper", refuse)
    for path in (ROOT / "tests" / "saved").glob("*.nc"):
        post = gb.load(path)
        assert len(post.summary()) == len(post.names) > 0
        with pytest.raises(gb.ImproperPosteriorError):
            gb.fit(post.model)


def test_a_formula_in_a_file_is_never_run(tmp_path):
    post = gb.fit(regression("ovarian", "age"), draws=10, random_seed=1)
    object.__setattr__(post.model, "formula", f"I(open({str(tmp_path / 'made')!r}, 'w') and age)")
    post.save(tmp_path / "post.nc")
    with pytest.raises(gb.GompertzError, match="edited"):
        gb.load(tmp_path / "post.nc")
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("regression", "&lt;old&gt;"),
        ("grouped", "interval censoring"),
        ("makeham", "Gompertz–Makeham"),
        ("frailty", "gamma frailty"),
        ("pooled", "normal log rates"),
    ],
)
def test_the_report_has_every_plot_and_names_the_model(name, words, tmp_path):
    write_report(fitted(name), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    # No units share the regression's one shown row, so it has no probability plot.
    other_laws = 2 * ("Does the law matter?" in page)  # The answer, and survival, under each law.
    assert page.count("<figure>") == (4 if name == "regression" else 5) + other_laws
    assert words in page
    assert "<old>" not in page
    assert "does not reject" in page or "The data contradict" in page


def test_a_regression_is_plotted_for_its_few_settings_or_for_given_rows():
    post = gb.fit(regression("motors", "temp"), draws=50, random_seed=1)
    for rows, labels in [
        (None, ["temp=150", "temp=170", "temp=190", "temp=220", "Kaplan–Meier"]),
        ({"temp": 130}, ["temp=130"]),
        ([{"temp": 130}, {"temp": 170}], ["temp=130", "temp=170", "Kaplan–Meier"]),
    ]:
        legend = gb.plots.survival(post, rows).get_legend()
        assert [text.get_text() for text in legend.get_texts()] == labels
    assert gb.plots.joint(post, "shape", "beta[temp]").get_ylabel() == "beta[temp]"
    plt.close("all")


@each_kind
def test_the_pymc_model_has_the_variables_and_values_of_the_posterior(name):
    recipe = recipe_for(fitted(name).likelihood)
    graph = recipe.build()
    z = np.linspace(-1, 1, graph["z"].type.shape[0])
    with np.errstate(all="ignore"):
        values = pytensor.function([graph["z"]], graph.deterministics, mode="FAST_COMPILE")(z)
    theirs = dict(zip((each.name for each in graph.deterministics), values, strict=True))
    ours, _, _ = recipe.draws({"theta": theirs["theta"][None, None]}).labelled()
    for key, (_, value) in ours.items():
        assert theirs[key] == pytest.approx(value[0, 0], rel=1e-6)


def command(capsys, name, *options):
    status = cli.run(["fit", str(EXAMPLES / name), *options, "--json"])
    captured = capsys.readouterr()
    return json.loads(captured.out) if status == 0 else captured.err


def test_the_command_fits_a_regression_and_predicts_for_rows(capsys):
    rows = ["--strength", "age=60,rx=2", "--stress", "age=60, rx=1", "--row", "age=60,rx=1"]
    options = ["--formula", "age + C(rx)", *rows, "--at", "365", "--system", "2/3"]
    found = command(capsys, "ovarian.csv", *options)
    post = gb.fit(regression("ovarian", "age + C(rx)"), random_seed=1)
    old, new = ({"age": 60, "rx": rx} for rx in (1, 2))
    expected = [post.survival(365, old), post.hazard(365, old), post.reliability(new, old)]
    expected.append(post.system_reliability(2, 3, new, old))
    assert [each["mean"] for each in found["predictions"]] == [each.mean for each in expected]
    assert (found["method"], found["pareto_k"]) == ("laplace", post.pareto_k)


def test_the_command_fits_intervals_life_tables_laws_pools_and_systems(capsys, tmp_path):
    found = command(capsys, "cosmesis.csv")
    assert found["variables"]["shape"]["mean"] == pytest.approx(0.0324, abs=0.001)
    pd.DataFrame(life_table().to_columns()).drop(columns="count").to_csv(
        tmp_path / "t.csv", index=False
    )
    found = command(capsys, tmp_path / "t.csv", "--law", "makeham", "--method", "laplace")
    assert found["variables"]["shape"]["mean"] == pytest.approx(0.1, abs=0.003)
    assert found["groups"]["all"]["units"] is None
    found = command(
        capsys, "motors.csv", "--group", "temp", "--pool", "--strength", "170", "--stress", "190"
    )
    assert "rate[150]" in found["variables"]
    assert found["predictions"][0]["mean"] == pytest.approx(
        sampled("pooled").reliability(170, 190).mean, abs=0.02
    )
    (system,) = command(capsys, "steel.csv", "--system", "1/1")["predictions"]
    assert (system["s"], system["mean"]) == (1, pytest.approx(0.4474656, abs=1e-7))


@pytest.mark.parametrize(
    ("text", "formula", "message"),
    [
        ("time,x\n1,2\n2,\n3,5\n", "x", "row 3: x is missing"),
        ("time,x\n1,a\n2,NA\n3,b\n", "x", "row 3: x is missing"),
        ("time,x\n1,2\n2,3\n3,5o\n", "x", 'row 4: x is "5o", not a number'),
        ("time,x\n1,2\n2,0\n3,5\n", "log(x)", "row 3: log(x) is -inf"),
        ("time,x\n1,2\n2,0\n3,5\n", "y", 'no column "y"'),
        ("time,status\n1,1\n2,0\n3,1\n", "status", "may say which units failed"),
    ],
)
def test_the_command_names_the_row_of_a_bad_covariate(text, formula, message, capsys, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    assert message in command(capsys, tmp_path / "t.csv", "--formula", formula)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--formula", "age", "--pool"], "needs one --group"),
        (["--formula", "age", "--group", "rx"], "C(batch)"),
        (["--formula", "age", "--method", "exact"], '"laplace"'),
        (["--formula", "age", "--row", "rx=1", "--at", "1"], '"age=72.3315"'),
        (["--formula", "age", "--strength", "age=1"], "both"),
        (["--law", "frailty", "--rate", "Jeffreys()"], "does not go with"),
        (["--row", "age=1"], "needs --formula"),
        (["--system", "2/3"], "two groups"),
        (["--system", "4/3"], "S/K"),
    ],
)
def test_the_command_refuses_options_that_do_not_go_together(options, message, capsys):
    assert message in " ".join(command(capsys, "ovarian.csv", *options).split())


def test_a_covariate_is_not_taken_for_a_count(capsys, tmp_path):
    (tmp_path / "t.csv").write_text("time,frequency\n1,50\n2,60\n3,50\n")
    found = command(capsys, tmp_path / "t.csv", "--formula", "frequency")
    assert found["groups"]["all"]["units"] == 3


@pytest.mark.parametrize("name", ["regression", "makeham", "frailty", "pooled"])
def test_what_needs_conjugacy_refuses_and_says_what_can_serve(name):
    model = fitted(name).model
    for call in (gb.lindley, gb.umvue):
        with pytest.raises(gb.GompertzError, match=r"gb\.\w+|Lifetimes"):
            call(model)
    for method in ("exact", "monte_carlo", "metropolis", "gibbs"):
        with pytest.raises(gb.GompertzError, match='"nuts"'):
            gb.fit(model, method)


def test_prior_sensitivity_tries_given_shapes_in_a_regression():
    found = gb.prior_sensitivity(regression("ovarian", "age"), shape=[0.0], random_seed=1)
    assert "shape=0.0" in repr(found)
