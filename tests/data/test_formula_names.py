"""Arithmetic that a formula would pass over is refused, and any name can be quoted."""

import re

import numpy as np
import pytest

import gompertz_bayes as gb
from gompertz_bayes.data.covariates import Covariates
from gompertz_bayes.data.formula import Formula, SavedFormula

X, Z = np.random.default_rng(1).uniform(1, 2, (2, 12))


def coded(text, columns):
    formula = Formula(text)
    matrix = formula.matrix(Covariates(columns, formula.columns))
    return dict(zip(formula.names, matrix.T.tolist(), strict=True))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("age + age^2", X**2),
        ("age**3", X**3),
        ("age^0.5", X**0.5),
        ("log(age)^2", np.log(X) ** 2),
        ("`my z`^2", Z**2),
        ("(age:`my z`)^2", (X * Z) ** 2),
        ("age * age", X**2),
        ("age:age", X**2),
        ("age - `my z`", X - Z),
        ("I(age^2 + 1)", X**2 + 1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_idle_arithmetic_is_refused_with_the_term_that_was_meant(text, meant):
    with pytest.raises(gb.GompertzError) as caught:
        Formula(text)
    term = re.search(r"Write (I\(.*\))", str(caught.value))[1]
    assert list(coded(term, {"age": X, "my z": Z}).values()) == [pytest.approx(meant)]


def test_powers_and_removals_that_do_something_stay():
    assert list(coded("(x + z)^2", {"x": X, "z": Z})) == ["x", "z", "x:z"]
    assert list(coded("x * z - `x` + `z`", {"x": X, "z": Z})) == ["z", "x:z"]


@pytest.mark.parametrize(
    "name", ["dose (µg)", "class", "o", "1", "Intercept", ".", "it's", "a\\b", "x^9", "{x}", "_q0_"]
)
def test_any_name_works_in_backticks(name):
    assert coded(f"`{name}` + log(`{name}`) + `{name}`:z", {name: X, "z": Z}) == {
        name: pytest.approx(X),
        f"log(`{name}`)": pytest.approx(np.log(X)),
        f"{name}:z": pytest.approx(X * Z),
    }


def test_names_that_differ_only_in_punctuation_stay_apart():
    assert coded("I(`a b` / `a-b`)", {"a b": X, "a-b": Z}).popitem()[1] == pytest.approx(X / Z)
    assert list(coded("log(dose_µg)", {"dose_µg": X})) == ["log(dose_µg)"]


def test_a_result_that_was_saved_with_an_idle_power_still_opens(tmp_path):
    model = gb.Regression(gb.Sample(np.arange(1, 13)), SavedFormula("x + x^2"), {"x": X})
    gb.fit(model, draws=25, random_seed=1).save(tmp_path / "old.nc")
    assert gb.load(tmp_path / "old.nc").model == model
