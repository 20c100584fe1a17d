"""Formulas give formulaic's matrices, and run no code."""

import formulaic
import numpy as np
import pandas as pd
import polars as pl
import pytest

import gompertz_bayes as gb

RNG = np.random.default_rng(1)
DATA = pd.DataFrame(
    {
        "x": RNG.uniform(1, 2, 12),
        "my dose": RNG.uniform(1, 2, 12),
        "arm": list("bca") * 4,
        "n": [10, 2] * 6,
        "size": pd.Categorical(["small", "big"] * 6, ["small", "big", "unused"]),
    }
)
SAMPLE = gb.Sample(np.arange(1, 13))


@pytest.mark.parametrize(
    "formula",
    [
        "x + arm + C(n)",
        "x * arm",
        "x:arm",
        "arm:C(n)",
        "(x + n + arm)**2",
        "`my dose` + log(`my dose`) + np.sqrt(x) + I(-x**2 / 3) + {1 / (x + 273.15)}",
        "scale(x) + center(n) + I(x > 1.5)",
        "C(arm, Treatment('c'))",
    ],
)
def test_the_matrix_is_formulaics_and_a_new_row_is_coded_as_the_data_were(formula):
    model, theirs = gb.Regression(SAMPLE, formula, DATA), formulaic.model_matrix(formula, DATA)
    assert model.terms.columns["beta"] == list(theirs.columns[1:])
    expected = theirs.to_numpy(float)[:, 1:]
    assert model.terms.matrices["beta"] == pytest.approx(expected)
    assert model.terms.group(DATA.iloc[4].to_dict()).covariates["beta"] == pytest.approx(
        expected[4]
    )


def test_frames_and_dicts_give_one_model_that_keeps_its_own_copy():
    columns = {name: DATA[name].tolist() for name in ("x", "arm")}
    models = [gb.Regression(SAMPLE, "x + arm", d) for d in (DATA, columns, pl.DataFrame(columns))]
    columns["x"][0] = 9.0
    assert models[0] == models[1] == models[2]
    assert gb.Regression(SAMPLE, "size", DATA).terms.coefficients("beta") == ["beta[size[T.big]]"]


@pytest.mark.parametrize(
    "factor",
    [
        "open({path!r}, 'w')",
        "I(open({path!r}, 'w').write('a') + x)",
        "np.save({path!r}, x)",
        "x.to_csv({path!r})",
        "C(arm, open({path!r}, 'w'))",
        "C(arm, Treatment(open({path!r}, 'w')))",
        "log(x, out=open({path!r}, 'w'))",
        "{{[open({path!r}, 'w') for _ in x]}}",
    ],
)
def test_anything_but_the_grammar_is_refused_before_it_runs(factor, tmp_path):
    with pytest.raises(gb.GompertzError, match="not allowed"):
        gb.Regression(SAMPLE, "x + " + factor.format(path=str(tmp_path / "made")), DATA)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("formula", "change", "message"),
    [
        ("x", {"x": [1.0, 2.0, np.nan] * 4}, r"row 3 \(index 2\): x is missing.*3 more rows"),
        ("arm", {"arm": ["a", None] * 6}, "row 2 .*arm is missing"),
        ("arm", {"arm": ["a", " "] * 6}, "row 2 .*arm is blank"),
        ("x", {"x": [1, 2, "n/a"] * 4}, 'row 3 .*"n/a".*looks like numbers'),
        ("log(x)", {"x": [1.0, 0.0] * 6}, r"row 2 .*log\(x\) is -inf"),
        ("log(arm)", {}, "row 1 .*not a number"),
        ("arm", {"arm": "a"}, "2 to 500 levels"),
        ("C(arm, Treatment('z'))", {}, "the levels are"),
        ("weight", {}, 'no column of that name. The columns are "x"'),
        ("x", {"x": pd.Timestamp("2020-01-01")}, "dates"),
        ("time ~ x", {}, "no ~"),
        ("x - 1", {}, "intercept"),
        ("x +* (", {}, "cannot be read"),
        ("x**99999", {}, "too many"),
        ("", {}, "A formula is text"),
    ],
)
def test_bad_covariates_are_refused_with_their_row(formula, change, message):
    with pytest.raises(gb.GompertzError, match=message):
        gb.Regression(SAMPLE, formula, DATA.assign(**change))


def test_a_table_of_another_length_is_refused():
    with pytest.raises(gb.DataError, match="11 values for 12 rows"):
        gb.Regression(SAMPLE, "x", DATA[1:])


def test_a_new_row_that_is_incomplete_or_unseen_is_refused_by_name():
    post = gb.fit(gb.Regression(SAMPLE, "x + arm + C(n)", DATA), draws=25, random_seed=1)
    row = {"x": 1.5, "arm": "a", "n": 2.0}
    for bad, message in [
        (row | {"arm": "z"}, "'arm': 'z'.*a level that the fitted data do not have"),
        (row | {"n": 3}, 'Use one of "2", "10"'),
        (row | {"x": None}, "x is missing"),
        (row | {"x": "tall"}, "not a number"),
        ({"x": 1.5}, '"arm"'),
        ("all", "row of covariates"),
    ]:
        with pytest.raises(gb.GompertzError, match=message):
            post.survival(3, bad)
    with pytest.raises(gb.DataError, match=r"row 2 \(index 1\): arm"):
        post.predict(pd.DataFrame([row, row | {"arm": "z"}]), at=3)


@pytest.mark.parametrize("terms", [["x"], ["size", "x"], ["C(n)", "x", "size", "n", "x"]])
def test_a_plain_sum_is_coded_as_formulaic_codes_it(terms):
    x, n = np.linspace(0, 1, 6), [3, 1, 2, 2, 1, 3]
    data = {"x": x, "n": n, "size": ["b c", "a", "a", "1", "1", "b c"]}
    formulas = " + ".join(terms), f"({' + '.join(terms)})"
    plain, parsed = (gb.Regression(gb.Sample(x + 1), text, data).terms for text in formulas)
    assert plain.columns == parsed.columns
    np.testing.assert_equal(plain.matrices, parsed.matrices)
