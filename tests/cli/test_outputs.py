"""`gompertz-bayes fit --report` and `--save`."""

import json
import shutil

import pytest

import gompertz_bayes as gb
from gompertz_bayes.cli import run
from tests.support import EXAMPLES


@pytest.fixture
def fit(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "leukaemia.csv", tmp_path)

    def call(*arguments):
        status = run(["fit", str(tmp_path / "leukaemia.csv"), "--strength", "6-MP", *arguments])
        return status, *capsys.readouterr()

    return call


def test_the_printed_the_saved_and_the_reported_results_agree(fit, tmp_path):
    status, out, err = fit("--json", "--at", "10", "--save", "fit.nc", "--report", "fit.html")
    assert (status, err) == (0, "")
    assert gb.load("fit.nc")["R"].mean == json.loads(out)["variables"]["R"]["mean"]
    html = (tmp_path / "fit.html").read_text("utf-8")
    for shown in (
        "0.707 to 0.931",
        "strength (6-MP)",
        "Share surviving to 10, control",
        "leukaemia.csv",
    ):
        assert shown in html
    assert str(tmp_path) not in html


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--save", "leukaemia.csv"], "--save would overwrite the data"),
        (["--report", "./leukaemia.csv"], "--report would overwrite the data"),
        (["--report", "out", "--save", "./out"], "would overwrite the --report file"),
        (["--report", "fit.html", "--save", "missing/fit.nc"], "no folder"),
        (["--report", "fit.html", "--save", "fit.nc", "--stress", "nobody"], "nobody"),
    ],
)
def test_a_refused_run_writes_nothing(fit, tmp_path, arguments, message):
    status, out, err = fit(*arguments)
    assert (status, out) == (2, "")
    assert message in err
    (left,) = tmp_path.iterdir()
    assert left.read_bytes() == (EXAMPLES / "leukaemia.csv").read_bytes()
