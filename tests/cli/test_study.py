import io
import json

import pandas as pd
import pytest

from gompertz_bayes.cli import run
from gompertz_bayes.studies import builtin
from gompertz_bayes.studies.catalogue.builtin import PROTOCOLS

SMALL = [
    "study",
    "calibration",
    "--matching",
    "type I, 5 ",
    "--method",
    "Wald",
    "--replicates",
    "9",
]


def test_the_command_gives_the_numbers_of_the_function(capsys):
    study = builtin("calibration", matching="type I, 5 ", methods=["Wald"], replicates=9)
    assert run(SMALL) == 0
    assert capsys.readouterr().out == f"{study!r}\n"
    assert run([*SMALL, "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["table"]
    assert [row["value"] for row in rows] == list(study.table.value)
    assert run([*SMALL, "--csv", "--seed", "2"]) == 0
    other = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(other.columns) == list(study.table.columns)
    assert other.value[0] != pytest.approx(study.table.value[0], rel=1e-4)


def test_a_paper_is_written_beside_its_printed_numbers(tmp_path, capsys):
    arguments = ["study", "alam-chaturvedi", "--matching", "2.5, 10 and 10", "--replicates", "3"]
    places = ["--output", str(tmp_path / "out.csv"), "--cache", str(tmp_path / "cache")]
    assert run([*arguments, *places, "--csv"]) == 0
    assert not capsys.readouterr().out
    assert 0.3382 in set(pd.read_csv(tmp_path / "out.csv").printed)
    assert len(list((tmp_path / "cache").iterdir())) == 2


def test_an_engine_is_calibrated_by_name(capsys):
    assert run(["study", "sbc", "--method", "monte_carlo", "--replicates", "4", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["table"]
    assert {(row["method"], row["used"]) for row in rows} == {("monte_carlo", 4)}


def test_the_help_lists_every_study(capsys):
    assert run(["study", "--help"]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in [*PROTOCOLS, "sbc"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["karimi"], '"karimi-yari"'),
        (["calibration", "--method", "walt"], '"Wald"'),
        ([], "--list"),
        (["calibration", "--table", "1"], "Only a paper"),
        (["karimi-yari", "--table", "7"], '"6"'),
        (["calibration", "--matching", "nothing"], "No scenario matches"),
        (["sbc", "--matching", "x"], "no scenarios"),
        (["calibration", "--replicates", "0"], "at least 2"),
        (["calibration", "--workers", "0"], "workers"),
        (["calibration", "--json", "--csv"], "not both"),
        (["calibration", "--output", "no/such/folder/out.txt"], "no folder"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(arguments, message, capsys):
    assert run(["study", *arguments]) == 2
    shown = capsys.readouterr()
    assert message in shown.err
    assert not shown.out


def test_the_studies_and_their_parts_are_listed(capsys):
    assert run(["study", "--list"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == [
        *PROTOCOLS,
        "sbc",
    ]
    assert run(["study", "karimi-yari", "--list"]) == 0
    assert "\n  Lindley Jeffreys\n" in capsys.readouterr().out


def test_one_table_is_laid_out_as_printed_with_ours_below(capsys):
    assert (
        run(["study", "dey-moala-kumar", "--table", "3", "--method", "mLe", "--replicates", "4"])
        == 0
    )
    _, header, printed, ours, *_ = (line.split() for line in capsys.readouterr().out.splitlines())
    assert " ".join(header).startswith("shape, 10 units shape, 50 units")
    assert " ".join(printed) == "MLE: bias printed 0.4853 0.1003 0.0532 0.004 0.0004 -9.6e-05"
    whole = builtin("dey-moala-kumar", methods=["MLE"], replicates=4).comparison
    expected = whole.query("table == 3 and measure == 'bias'")["value"].tolist()
    assert [float(cell.rstrip("*")) for cell in ours[1:]] == pytest.approx(expected, rel=1e-3)
