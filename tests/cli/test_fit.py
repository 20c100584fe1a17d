"""`gompertz-bayes fit`. Reference values come from dense-grid integration."""

import csv
import io
import json
import os
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gompertz_bayes as gb
from gompertz_bayes.cli import run
from tests.support import EXAMPLES, example, rows

STEEL, RATS, LEUKAEMIA = (EXAMPLES / f"{name}.csv" for name in ("steel", "rats", "leukaemia"))


def refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")


@pytest.fixture
def command(capsys):
    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def fit(command):
    def call(*arguments):
        status, out, err = command("fit", *arguments, "--json", "--no-check")
        assert (status, err) == (0, "")
        return json.loads(out, parse_constant=refuse_constant)

    return call


def test_json_gives_the_posterior_of_r(fit):
    result = fit(EXAMPLES / "steel-type2.csv")
    r = result["variables"]["R"]
    assert (r["mean"], r["sd"]) == pytest.approx((0.4649867, 0.0818867), abs=1e-7)
    assert r["eti"] == pytest.approx([0.3082001, 0.6271923], abs=1e-7)
    assert r["hpd"] == pytest.approx([0.306351, 0.625255], abs=1e-6)
    assert r["losses"]["SELF"] == pytest.approx({"estimate": r["mean"], "risk": r["sd"] ** 2})
    assert result["variables"]["shape"]["losses"]["KLF"]["estimate"] is None
    assert result["groups"]["stress"] == {"units": 20, "failures": 18, "label": "stress"}
    assert result["columns"] == {"time": ["time"], "event": ["event"], "group": ["group"]}


def test_text_names_the_columns_and_counts_the_units(command):
    status, out, _ = command("fit", LEUKAEMIA, "--strength", "6-MP", "--losses", "--prob", 0.9)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 0
    assert 'Read as a list of lives: time "time"; event "event"; group "group".' in lines
    assert "strength (6-MP) 21 9 12 6 to 35" in lines
    assert any(line.startswith("R ") and line.endswith(" 0.838 0.058") for line in lines)
    assert "90% HPD" in out
    assert "WSELF" in out


def test_the_strength_group_is_never_guessed(fit):
    unnamed = fit(LEUKAEMIA)
    assert "R" not in unnamed["variables"]
    assert any("--strength" in note for note in unnamed["notes"])
    for side, mean in (("--strength", 0.8379070), ("--stress", 1 - 0.8379070)):
        assert fit(LEUKAEMIA, side, "6-mp")["variables"]["R"]["mean"] == pytest.approx(mean)


def test_labels_find_their_columns(fit, tmp_path):
    wide, long = tmp_path / "wide.csv", tmp_path / "long.csv"
    wide.write_text(STEEL.read_text().replace("strength,stress", "new (h),old (h)"))
    long.write_text(LEUKAEMIA.read_text().replace("group", "therapy"))
    for labels in (["--strength", "new"], ["--stress", "old", "--strength", "New (h)"]):
        assert fit(wide, *labels)["variables"]["R"]["mean"] == pytest.approx(0.4474656)
    assert fit(long, "--strength", "6-MP")["variables"]["R"]["mean"] == pytest.approx(0.8379070)


def test_groups_left_out_of_r_are_named(fit):
    result = fit(EXAMPLES / "motors.csv", "--group", "temp", "--strength", 170, "--stress", 190)
    assert any('"150", "220"' in note for note in result["notes"])


@pytest.mark.parametrize(
    ("options", "mean"),
    [
        ([], 0.4649867),
        (["--shape", "flat"], 0.4637595),
        (["--shape", "MLE"], 0.4635987),
        (["--shape", "0.003637482"], 0.4635987),
        (["--shape", "mle", "--rate", "empirical-bayes"], 0.4635471),
    ],
)
def test_a_type_2_test_under_each_kind_of_shape(fit, options, mean):
    result = fit(STEEL, "--stop-at-failure", 18, *options)
    assert result["variables"]["R"]["mean"] == pytest.approx(mean, abs=1e-7)


def test_a_list_of_first_failures_takes_the_number_on_test(fit, tmp_path):
    failed = [row for row in rows("steel-type2") if row["event"] == "1"]
    path = tmp_path / "failures.csv"
    path.write_text("group,time\n" + "".join(f"{row['group']},{row['time']}\n" for row in failed))
    assert fit(path, "--on-test", 20)["variables"]["R"]["mean"] == pytest.approx(0.4649867)
    groups = fit(path, "--on-test", 20, "--on-test", "stress=25")["groups"]
    assert [group["units"] for group in groups.values()] == [20, 25]


def test_priors_are_spelled_as_in_python(fit):
    result = fit(
        LEUKAEMIA,
        "--separate-shapes",
        *("--shape", "matching(Positive=TRUE)", "--shape", "control=Normal(-1e-3, sigma=0.05)"),
        *("--rate", "6-MP=gb.Gamma(1, 100)", "--stop-at-time", 20),
    )
    post = gb.fit(
        gb.Lifetimes(
            {name: sample.censor(time=20) for name, sample in example("leukaemia").items()},
            shape={"6-MP": gb.Matching(positive=True), "control": gb.Normal(-1e-3, 0.05)},
            rate={"6-MP": gb.Gamma(1, 100), "control": gb.Jeffreys()},
            common_shape=False,
        )
    )
    medians = {name: each["median"] for name, each in result["variables"].items()}
    assert medians == pytest.approx({name: post[name].median for name in post.names})


def test_predictions(fit):
    survival, hazard, b10 = fit(RATS, "--at", 100, "--quantile", 0.1)["predictions"]
    assert (survival["quantity"], survival["at"], hazard["quantity"]) == ("survival", 100, "hazard")
    assert survival["mean"] == pytest.approx(0.4975642)
    assert [b10["median"], *b10["eti"]] == pytest.approx([37.24667, 21.92741, 56.47154])


def test_the_seed_fixes_a_sampled_result(fit):
    def sampled(seed):
        options = "--method", "monte-carlo", "--draws", 500, "--chains", 2, "--seed", seed
        return fit(STEEL, *options)["variables"]["R"]

    first = sampled(3)
    assert first == sampled(3) != sampled(4)
    assert first["mean"] == pytest.approx(0.4474656, abs=4 * first["mcse"])


def test_data_that_contradict_the_law_get_a_warning_unless_it_is_skipped(command, fit):
    notes = json.loads(command("fit", RATS, "--json")[1])["notes"]
    assert "contradict the Gompertz law" in notes[0]
    assert not any("contradict" in note for note in fit(RATS)["notes"])


def test_csv_is_the_summary_and_notes_go_to_standard_error(command):
    status, out, err = command("fit", LEUKAEMIA, "--csv", "--losses", "--no-check")
    table = {row["variable"]: row for row in csv.DictReader(io.StringIO(out))}
    assert status == 0
    assert float(table["shape"]["mean"]) == pytest.approx(0.02428723)
    assert table["shape"]["KLF_estimate"] == ""
    assert "--strength" in err


def test_standard_input_and_dropped_rows(fit, monkeypatch):
    data = (RATS.read_text() + "NA\n").encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    result = fit("-", "--drop-missing")
    assert result["variables"]["shape"]["mean"] == pytest.approx(0.02306191)
    assert "Dropped 1 row where time is missing: row 32." in result["notes"]


def test_a_label_cannot_drive_the_terminal(command, tmp_path):
    path = tmp_path / "labels.csv"
    path.write_text(LEUKAEMIA.read_text().replace("control", "\x1b[2Jcontrol"))
    for options in ([], ["--csv"], ["--strength", "other"]):
        _, out, err = command("fit", path, "--no-check", *options)
        assert "\\x1b[2Jcontrol" in out + err
        assert "\x1b" not in out + err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.csv"], "Cannot read absent.csv"),
        ([EXAMPLES / "cosmesis.csv", "--method", "exact"], "laplace"),
        ([EXAMPLES / "motors.csv", "--group", "temp"], '"150" has no failure'),
        ([EXAMPLES / "motors.csv", "--group", "temp", "--strength", 170], "--stress"),
        ([RATS, "--time", "days"], 'no column "days"'),
        ([RATS, "--strength", "A"], 'no group "A"'),
        ([STEEL, "--strength", "stress", "--stress", "stress"], "two different groups"),
        ([STEEL, "--shape", "Jeffreys()"], "Normal(mu, sigma)"),
        ([STEEL, "--shape", "Normal(1)"], 'Write "Normal(mu, sigma)"'),
        ([STEEL, "--shape", "Normal(0, x)"], 'Write "Normal(mu, sigma)"'),
        ([STEEL, "--shape", "1e999"], "needs a number"),
        ([STEEL, "--shape", "stress=0"], "--separate-shapes"),
        ([STEEL, "--shape", "mle", "--shape", "0"], "twice"),
        ([STEEL, "--rate", "Gamma(0, 1)"], "above 0"),
        ([STEEL, "--rate", "load=Jeffreys"], 'no group "load"'),
        ([STEEL, "--prob", 95], "write 0.95"),
        ([STEEL, "--at", -1], "--at"),
        ([STEEL, "--quantile", 10], "--quantile"),
        ([STEEL, "--method", "vi"], '"nuts"'),
        ([STEEL, "--chains", 2], "chains"),
        ([STEEL, "--stop-at-failure", 21], "only 20 failures"),
        ([STEEL, "--on-test", 10], "only n = 10"),
        ([LEUKAEMIA, "--on-test", 30], "plain list of failures"),
        ([STEEL, "--json", "--csv"], "not both"),
        ([STEEL, "--output", "absent/out.txt"], "no folder absent"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, arguments, message):
    status, out, err = command("fit", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_help_version_and_usage_errors(command):
    assert command("--version")[:2] == (0, f"gompertz-bayes {gb.__version__}\n")
    status, out, _ = command("fit", "--help")
    assert status == 0
    assert "gompertz-bayes fit steel.csv" in out
    assert command("fit", STEEL, "--bogus")[0] == 2


def test_output_is_written_whole_and_never_over_the_data(command, tmp_path):
    data, path = tmp_path / "rats.csv", tmp_path / "out.json"
    data.write_text(RATS.read_text())
    assert command("fit", data, "--json", "--no-check", "--output", path) == (0, "", "")
    assert json.loads(path.read_text())["groups"]["all"]["units"] == 30
    assert command("fit", data, "--output", data)[0] == 2
    assert data.read_text() == RATS.read_text()


def test_ctrl_c_leaves_no_traceback_and_no_file(command, tmp_path, monkeypatch):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("gompertz_bayes.engines.fit.fit", interrupted)
    assert command("fit", STEEL, "--output", tmp_path / "out.txt") == (130, "", "")
    assert list(tmp_path.iterdir()) == []


def test_a_closed_pipe_leaves_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "gompertz_bayes", "fit", STEEL, "--no-check"]
    done = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_the_exact_path_imports_no_heavy_library():
    script = (
        "import sys; from gompertz_bayes.cli import run; assert run(sys.argv[1:]) == 0;"
        "print({'pymc', 'pandas', 'xarray', 'matplotlib', 'scipy.stats'} & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", script, "fit", STEEL], capture_output=True)
    assert done.stdout.splitlines()[-1] == b"set()"


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    strength=st.lists(st.tuples(st.integers(0, 40), st.booleans()), min_size=1, max_size=8),
    stress=st.lists(st.tuples(st.integers(0, 40), st.booleans()), min_size=1, max_size=8),
    unit=st.sampled_from([1e-6, 1, 1e9]),
    shape=st.sampled_from(["matching", "flat(true)", "mle", "0"]),
)
def test_any_small_file_gives_a_sound_r_or_one_message(
    command, tmp_path, strength, stress, unit, shape
):
    path = tmp_path / "drawn.csv"
    groups = {"strength": strength, "stress": stress}
    lines = [f"{name},{t * unit},{failed}\n" for name in groups for t, failed in groups[name]]
    path.write_text("group,time,event\n" + "".join(lines))
    status, out, err = command("fit", path, "--json", "--no-check", "--shape", shape)
    if status:
        assert (status, out, err.count("\n")) == (2, "", 1)
        return
    r = json.loads(out, parse_constant=refuse_constant)["variables"]["R"]
    assert 0 <= r["eti"][0] <= r["median"] <= r["eti"][1] <= 1
    if shape == "0":
        # Each rate is then gamma, so their ratio is a multiple of an F variable.
        from scipy.stats import f

        (d1, t1), (d2, t2) = (
            (sum(failed for _, failed in units), sum(t for t, _ in units))
            for units in (strength, stress)
        )
        # A group with no failure has a flat prior on its rate, which counts as one failure.
        d1, d2 = d1 or 1, d2 or 1
        ratio = f.median(2 * d1, 2 * d2) * (d1 / t1) / (d2 / t2)
        assert r["median"] == pytest.approx(1 / (1 + ratio))
