"""One command for each of the usual questions."""

import io
import json
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from gompertz_bayes.cli import run
from tests.support import EXAMPLES

COLON = ["colon.csv", "--group", "arm"]
REGRESSION = ["colon.csv", "--formula", "arm + age", "--method", "laplace"]


@pytest.fixture
def fit(capsys, monkeypatch):
    monkeypatch.chdir(EXAMPLES)

    def call(*arguments, form="--json"):
        status = run(["fit", *map(str, arguments), "--no-check", *filter(None, [form])])
        out, err = capsys.readouterr()
        return " ".join(err.split()) if status else json.loads(out) if form == "--json" else out

    return call


def test_r_has_its_lower_bound_in_every_form(fit):
    arguments = "steel.csv", "--lower-bound", "--quantile", 0.1
    assert fit(*arguments)["variables"]["R"]["lower_bound"] == approx(0.321036, abs=1e-6)
    rows = pd.read_csv(io.StringIO(fit(*arguments, form="--csv")), index_col=0)
    assert rows["lower_bound"]["R"] == approx(0.321036, abs=1e-6)
    assert "95% lower bound" in fit(*arguments, form=None)
    assert fit("steel.csv")["hazard_ratios"] == []


def test_a_trial_gives_its_hazard_ratio_and_its_gain_with_joint_draws(fit, tmp_path):
    found = fit(*COLON, "--restricted-mean", 8, "--difference", "--draws-csv", tmp_path / "d.csv")
    (ratio,), gain = found["hazard_ratios"], found["predictions"][-1]
    assert (ratio["group"], ratio["reference"]) == (gain["group"], gain["reference"])
    assert [ratio["median"], *ratio["eti"]] == approx([0.686, 0.542, 0.866], abs=1e-3)
    assert (gain["quantity"], gain["of"], gain["at"]) == ("difference", "restricted_mean", 8)
    assert [gain["median"], *gain["eti"]] == approx([0.74, 0.29, 1.19], abs=0.015)
    _, treated, control, longer, shorter, gap, ratios = pd.read_csv(tmp_path / "d.csv").T.to_numpy()
    assert (gap, ratios) == (approx(longer - shorter), approx(treated / control))


def test_the_other_reference_inverts_the_ratio(fit):
    (ratio,) = fit(*COLON, "--reference", "TREATED")["hazard_ratios"]
    assert (ratio["group"], 1 / ratio["median"]) == ("control", approx(0.686, abs=1e-3))


def test_a_life_table_gives_the_modal_age_and_life_expectancy(fit):
    asked = "--remaining-life", 65, "--modal-age", "--doubling-time", "--mean-life"
    rows = "--where", "sex=female", "--where", "year=2012", "--ages", "60-94"
    found = fit("denmark.csv", *rows, "--method", "laplace", *asked)
    means = {each["quantity"]: each["mean"] for each in found["predictions"]}
    assert means.pop("mean_life") < means["modal_age"]
    expected = {"remaining_life": 20.043, "modal_age": 88.066, "doubling_time": 6.273}
    assert means == approx(expected, abs=0.01)


def test_a_regression_gives_ratios_of_coefficients_and_against_a_chosen_level(fit):
    arm, age, chosen = fit(*REGRESSION, "--reference", "arm=treated")["hazard_ratios"]
    assert (arm["coefficient"], age["coefficient"]) == ("beta[arm[T.treated]]", "beta[age]")
    assert arm["median"] == approx(0.686, abs=0.01)
    assert chosen["group"].startswith("arm=control")
    assert chosen["median"] == approx(1 / arm["median"])


def test_a_ratio_that_changes_with_age_is_given_only_at_an_age(fit):
    separate = *COLON, "--separate-shapes"
    assert fit(*separate)["hazard_ratios"] == []
    assert "pass --at" in " ".join(fit(*separate, "--reference", "control")["notes"])
    (ratio,) = fit(*separate, "--reference", "control", "--at", 2)["hazard_ratios"]
    assert ratio["at"] == 2
    assert fit(*REGRESSION, "--shape-formula", "arm")["hazard_ratios"] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*COLON, "--reference", "placebo"], '"treated", "control"'),
        ([*COLON, "--difference"], "something to compare"),
        ([*COLON, "--restricted-mean", 0], "above 0"),
        ([*COLON, "--remaining-life", -1], "at least 0"),
        ([*COLON, "--draws-csv", "colon.csv"], "would overwrite the data"),
        (["rats.csv", "--mean-life", "--difference"], "only one"),
        ([*REGRESSION, "--reference", "dose=1"], "each covariate once"),
    ],
)
def test_a_question_with_no_answer_is_refused(fit, arguments, message):
    assert message in fit(*arguments)


def test_csv_is_utf8_on_an_ascii_console(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("time,group\n1,强\n2,强\n4,é\n3,é\n", "utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "ascii"))
    assert run(["fit", str(tmp_path / "t.csv"), "--shape", "0", "--csv", "--no-check"]) == 0
    assert "rate[强]" in raw.getvalue().decode("utf-8")


@pytest.mark.skipif(os.name == "nt", reason="Windows stops a process without a signal.")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_while_writing_leaves_only_the_earlier_file(sent, tmp_path):
    (tmp_path / "old").write_text("kept")
    program = (
        "import signal; from gompertz_bayes.files import atomic_path\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "with atomic_path('old') as one, atomic_path('new') as two:\n"
        f"    one.write_text('half'); two.write_text('half'); signal.raise_signal({int(sent)})"
    )
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True)
    assert done.returncode == -sent
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("old", "kept")]
