"""No option is dropped, and the remedies work as they are printed."""

import json
import re
import shlex

import pytest

import gompertz_bayes as gb
from gompertz_bayes.cli import run
from gompertz_bayes.cli.loading import load
from gompertz_bayes.cli.options import ModelOptions
from tests.data.support import FILES
from tests.support import EXAMPLES


@pytest.fixture
def fit(capsys):
    """The JSON result, or the error."""

    def call(*arguments):
        status = run(["fit", *map(str, arguments), "--json", "--no-check"])
        out, err = capsys.readouterr()
        return json.loads(out) if status == 0 else err

    return call


@pytest.mark.parametrize(
    "arguments",
    [
        ["fit", "a.csv", "--event", "a", "--event=b"],
        ["fit", "a.csv", "--prob", "0.9", "--prob", "0.8"],
        ["check", "a.csv", "--strength", "a", "--strength", "b"],
        ["study", "sbc", "--seed", "1", "--seed", "2"],
    ],
)
def test_an_option_that_takes_one_value_refuses_a_second(arguments, capsys):
    assert run(arguments) == 2
    assert f"{arguments[2]} takes one value" in capsys.readouterr().err


def test_the_layout_is_named(fit, capsys):
    assert fit(FILES / "stata.csv")["layout"] == "Stata's stset variables"
    assert run(["fit", str(EXAMPLES / "rats.csv"), "--no-check"]) == 0
    assert "Read as a list of lives" in capsys.readouterr().out


def test_the_failure_code_is_always_stated(fit):
    notes = fit(EXAMPLES / "leukaemia.csv", "--json")["notes"]
    assert 'In "event", "1" was read as a failure, and "0" as censored.' in notes


def test_several_failure_codes_are_offered_and_all_count(fit):
    path = FILES / "two-causes.csv"
    options = re.search(r'Pass ([^;]*) if only "0" is censored', fit(path))[1]
    assert fit(path, *shlex.split(options))["groups"]["all"]["failures"] == 161


def test_groups_combine_among_the_rows_that_are_chosen(fit, tmp_path):
    path = tmp_path / "a.csv"
    rows = (f"{'FM'[n % 2]},{2010 + n % 3},{'ab'[n > 23]},{n + 1}\n" for n in range(30))
    path.write_text("sex,year,lab (a=ours),time\n" + "".join(rows))
    where = ["--where", "year=2010", "--where", "year=2012", "--where", "lab (a=ours)=a"]
    result = fit(path, "--group", "sex", "--group", "year", *where)
    units = {name: group["units"] for name, group in result["groups"].items()}
    assert units == dict.fromkeys(["F, 2010", "F, 2012", "M, 2010", "M, 2012"], 4)
    assert result["notes"][0].startswith("Kept 16 of 30 rows")
    for wrong in ("year", "year>=2011", "year!=2011"):
        assert "COLUMN=VALUE" in fit(path, "--where", wrong)


def test_two_measured_columns_lead_to_r(fit, tmp_path):
    path, headers = tmp_path / "a.csv", "Strength (MPa),Service stress (MPa)"
    path.write_text((EXAMPLES / "steel.csv").read_text().replace("strength,stress", headers))
    options = re.search(r"Pass (--strength .*?) if", fit(path))[1]
    assert fit(path, *shlex.split(options))["variables"]["R"]["mean"] == pytest.approx(0.4474656)


def test_event_columns_of_groups_can_be_a_covariate(fit):
    result = fit(FILES / "column-per-group.csv", "--formula", "group")
    assert "beta[group[T.Treated]]" in result["variables"]
    assert 'no column "group"' in fit(EXAMPLES / "rats.csv", "--formula", "group")


def test_one_file_of_the_human_mortality_database_leads_to_a_fit_of_the_pair(fit):
    deaths, exposures = (EXAMPLES / f"simulated-hmd-{x}.txt" for x in ("deaths", "exposures"))
    assert "--exposures Exposures_1x1.txt" in fit(deaths)
    pair = deaths, "--exposures", exposures, "--ages", "60-94"
    year = re.search(r"--where \S+\d", fit(*pair))[0].split()
    expected = gb.read_hmd(deaths, exposures, year=2019, ages=(60, 94))
    assert {name: group["failures"] for name, group in fit(*pair, *year)["groups"].items()} == {
        name: sample.failures for name, sample in expected.items()
    }


@pytest.mark.parametrize("role", ["cutoff", "background"])
def test_a_regression_keeps_the_further_column(tmp_path, role):
    path = tmp_path / "units.csv"
    path.write_text("time,x,dose\n1,1,2\n2,4,NA\n1.5,2,7\n")
    model = load(ModelOptions(str(path), formula="dose", drop_missing=True, **{role: "x"})).model
    assert list(model.samples.values()) == [gb.Sample([1, 1.5], **{role: [1, 2]})]
