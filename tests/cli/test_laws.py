"""What the command and the report say when the law does not fit."""

import json

import pytest

import gompertz_bayes as gb
from gompertz_bayes.cli import run
from tests.support import EXAMPLES


@pytest.fixture
def fit(capsys):
    def call(name, *options):
        assert run(["fit", str(EXAMPLES / f"{name}.csv"), *options]) == 0
        return capsys.readouterr().out

    return call


def test_the_steel_example_ends_in_a_conclusion_whose_flag_leads_to_a_law_that_fits(fit):
    text = " ".join(fit("steel").split())
    assert "gompertz 0.446 0.299 to 0.603" in text
    assert "R hardly depends on the law" in text
    assert text.endswith("fit it with --law lognormal.")
    assert "contradict" not in fit("steel", "--law", "lognormal")


def test_no_check_skips_the_other_laws(fit):
    assert "--law" not in fit("steel", "--no-check")


def test_the_question_that_was_asked_is_the_one_compared(fit):
    notes = json.loads(fit("rats", "--quantile", "0.1", "--json"))["notes"]
    assert notes[-2].startswith("quantile(0.1) depends on the law")
    options = "--group", "arm", "--restricted-mean", "8", "--difference"
    text = fit("colon", *options).partition("Does the law matter to ")[2]
    assert text.startswith("restricted mean(8)[treated - control]?")
    assert "\nmodel-free " in text


def test_a_ratio_of_lives_is_not_listed_as_a_hazard_ratio(fit):
    options = "--formula", "temp", "--law", "loglogistic", "--no-check", "--json"
    found = json.loads(fit("motors", *options))
    assert found["hazard_ratios"] == []
    assert [each["quantity"] for each in found["predictions"]] == ["time_ratio"]


def test_the_report_has_the_table_and_keeps_a_label_as_text(tmp_path):
    steel = gb.datasets.steel()
    model = gb.Lifetimes({"<b>": steel["strength"], "old": steel["stress"]})
    gb.write_report(gb.fit(model), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text("utf-8")
    assert all(each in page for each in ("Does the law matter?", "model-free", "--law lognormal"))
    assert "<b>" not in page
