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


def test_a_misfit_ends_in_a_conclusion_and_the_flag_gives_its_table(fit):
    text = " ".join(fit("steel").split())
    assert "R = P(stress < strength) hardly depends on the law" in text
    assert "For the table of laws, pass --laws." in text
    assert "elpd" not in text
    assert "gompertz 0.446 0.299 to 0.603" in " ".join(fit("steel", "--laws").split())
    assert "contradict" not in fit("steel", "--law", "lognormal")


def test_no_check_skips_the_other_laws(fit):
    assert "--law" not in fit("steel", "--no-check")


def test_the_question_that_was_asked_is_the_one_compared(fit):
    laws = json.loads(fit("rats", "--quantile", "0.1", "--json"))["laws"]
    assert laws["verdict"].startswith("quantile(0.1) depends on the law")
    options = "--group", "arm", "--restricted-mean", "8", "--difference", "--laws"
    text = " ".join(fit("colon", *options).split())
    assert "mean life up to 8 years, treated minus control, depends on the law" in text
    assert "Try --law lognormal" in text
    assert "model-free 0.7" in text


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
    assert all(each in page for each in ("Does the law matter?", "model-free", "lognormal"))
    assert "<b>" not in page
