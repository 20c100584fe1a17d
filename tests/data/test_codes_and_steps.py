"""Covariates with a code for unknown, times of 0 under a law of log time, and R's clusters."""

import warnings

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.cli.loading import load
from gompertz_bayes.cli.options import ModelOptions
from gompertz_bayes.data.unknown_codes import suspected_codes
from tests.data.support import FILES

SIZES = [*range(5, 61, 3)]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (SIZES, [999]),
        (SIZES, [998, 999, 9999]),
        (SIZES, [99, 99, 99]),
        (SIZES, [-1]),
        ([-2.5, 0.3, 1.9], [-99]),
        ([0, 1, 1, 0], [9]),
        ([*SIZES, 99, 85, 77], []),
        ([*SIZES, 1000], []),
        ([-1, 0, 1], []),
        ([1, 9], []),
        (range(1, 10), []),
    ],
)
def test_a_code_is_suspected_only_far_from_the_other_values(values, codes):
    column = np.array([*values, *codes], float)
    found = suspected_codes("x", column)
    assert ([] if found is None else column[found[1]].tolist()) == codes


def test_a_regression_warns_once_of_a_code_unless_it_is_a_level():
    data = pd.read_csv(FILES / "code999.csv")
    sample = gb.Sample(data["months"], data["dead"])
    with pytest.warns(UserWarning, match='"size" is 999 in 5 of 240 rows'):
        model = gb.Regression(sample, "therapy + log(size)", data)
    with warnings.catch_warnings(action="error"):
        model.with_law("weibull")
        gb.Regression(sample, "C(size)", data)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_command_names_the_rows_of_a_code_and_drops_them_once_they_are_blank():
    options = {"formula": "therapy+size", "law": "weibull"}
    notes = load(ModelOptions(str(FILES / "code999.csv"), **options)).notes
    assert "(rows 5, 51, 78, 102, 201), and pass --drop-missing" in notes[-1]
    blank = load(ModelOptions(str(FILES / "blank-covariate.csv"), drop_missing=True, **options))
    assert np.exp(gb.mle(blank.model)["beta[size]"].value) == pytest.approx(1.0106, abs=5e-5)


def test_months_of_0_put_each_death_in_its_month_under_a_law_of_log_time():
    loaded = load(ModelOptions(str(FILES / "seer.csv"), law="weibull"))
    fit = gb.mle(loaded.model)
    assert np.exp(-fit["rate"].value * 12 ** fit["shape"].value) == pytest.approx(0.595, abs=5e-4)
    notes = " ".join(loaded.notes)
    assert "completed steps of 1" in notes and "no time at risk" not in notes
    assert load(ModelOptions(str(FILES / "seer.csv"))).model.samples["all"].is_exact


@pytest.mark.parametrize("formula", [None, "x"])
@pytest.mark.parametrize(
    ("times", "upper"),
    [
        ([0, 12, 18], [6, 18, None]),
        ([0, 0.5, 1.5], [0.5, 1, None]),
        ([0, 0.37, 1.52], [0.37, 0.37, None]),
    ],
)
def test_the_step_is_that_of_the_times(tmp_path, times, upper, formula):
    pd.DataFrame({"time": times, "event": [1, 1, 0], "x": [1, 3, 2]}).to_csv(tmp_path / "a.csv")
    model = load(ModelOptions(str(tmp_path / "a.csv"), law="lognormal", formula=formula)).model
    assert model.samples == {"all": gb.Sample.intervals(times, upper)}


@pytest.mark.parametrize("term", ["frailty(site)", "cluster( site )", "(1|site)", "(1 | `site`)"])
def test_a_term_for_clusters_names_the_option_that_pools(term):
    with pytest.raises(gb.GompertzError, match=r"pool='site'.* --pool --group site"):
        gb.Regression(gb.Sample([1, 2]), f"x + {term}", {"x": [1, 2], "site": [1, 2]})
