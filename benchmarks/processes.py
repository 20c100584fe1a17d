"""Whole processes: the command line, and a study on two workers."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, agree, faster, in_turns, timed, within

FIT = [Path(sys.executable).with_name("gompertz-bayes"), "fit"]
_BYTECODE = tempfile.TemporaryDirectory()


def command() -> Iterator[Row]:
    fit = [*FIT, ROOT / "examples/steel.csv"]
    imports = [sys.executable, "-c", "import numpy, scipy.special, pandas"]
    printed = json.loads(subprocess.check_output([*fit, "--json"]))["variables"]["R"]["mean"]
    agree("R", printed, gb.fit(gb.StressStrength(**gb.datasets.steel()))["R"].mean, 1e-9)
    (ours, _), (theirs, _) = _process(fit, 11), _process(imports, 11)
    work = "`gompertz-bayes fit` on the steel file, whole process"
    yield within(work, ours, "importing NumPy, `scipy.special` and pandas", theirs, 1.5)


def study() -> Iterator[Row]:
    laws = {"strength": gb.Gompertz(1.0, 0.2), "stress": gb.Gompertz(1.0, 1.8)}
    scenario = gb.studies.Scenario(laws, gb.studies.Design(10, r=8))

    def run(workers: int, replicates: int = 4000) -> gb.studies.Study:
        methods = {"default": gb.studies.Bayes()}
        return gb.studies.run(scenario, methods, replicates=replicates, workers=workers)

    # joblib keeps its workers, so only the first study in a process waits for them to start.
    run(2, 400)
    one, alone = timed(lambda: run(1), 3, warm_up=False)
    two, shared = timed(lambda: run(2), 3, warm_up=False)
    agree("tables", alone.table.equals(shared.table), True, 0)
    yield faster("a study of 4,000 replicates on 2 workers", two, "1 worker", one, 1.7)


def _process(command: list[Any], repeats: int) -> tuple[float, bytes]:
    return timed(partial(_run, command), repeats)


def _run(command: list[Any]) -> bytes:
    """With bytecode kept after the warm-up, as in an ordinary installation."""
    env = os.environ | {"PYTHONPYCACHEPREFIX": _BYTECODE.name, "PYTHONDONTWRITEBYTECODE": ""}
    return subprocess.check_output(command, env=env, cwd=ROOT / "examples")


def commands() -> Iterator[Row]:
    steel, _ = _process([*FIT, "steel.csv", "--no-check"], 7)
    for options in [
        "rats.csv --law makeham",
        "rats.csv --law frailty",
        "motors.csv --group temp --pool",
        "ovarian.csv --formula age+rx",
        "cosmesis.csv",
    ]:
        alone, printed = _process([*FIT, *options.split(), "--no-check"], 7)
        checked, with_check = _process([*FIT, *options.split()], 5)
        agree(options, printed.partition(b"Notes")[0].strip() in with_check, True, 0)
        work = f"`fit {options}`"
        goal = 1.3 if "--formula" in options else 1.5
        yield within(
            f"{work}, whole process, `--no-check`", alone, "the steel fit, likewise", steel, goal
        )
        yield within(f"{work}, with its check of fit", checked, "without", alone, 2)


def checked() -> Iterator[Row]:
    model = gb.StressStrength(**gb.datasets.steel())
    ours, _ = timed(lambda: gb.coverage(model, of="R", random_seed=1), 5)
    steel, _ = _process([*FIT, "steel.csv"], 7)
    yield within("`gb.coverage` for R on the steel data", ours, "the steel command", steel, 1)


def registries() -> Iterator[Row]:
    for options in [
        "mgus.csv --time years --background bhazard --formula sex",
        "aids.csv --cutoff cutoff",
        "denmark.csv --where year=2012 --where sex=female --ages 60+",
        "denmark.csv --where year=2012 --where sex=female --ages 60+ --overdispersed",
        "retinopathy.csv --time years --formula treated --group patient --pool",
        "heart.csv --time days --formula age+transplant",
    ]:
        runs = [partial(_run, [*FIT, *each.split()]) for each in (options, "steel.csv")]
        ours, steel = in_turns(runs, 5)
        yield within(f"`fit {options}`, whole process", ours, "the steel fit", steel, 2)


def compiling() -> Iterator[Row]:
    ours, printed = _process([*FIT, "steel.csv", "--no-check", "--json", "--method", "nuts"], 1)
    theirs, _ = _process([sys.executable, "-c", "import pymc, nutpie"], 3)
    r = json.loads(printed)["variables"]["R"]
    agree("R", r["mean"], gb.fit(gb.StressStrength(**gb.datasets.steel()))["R"].mean, 5 * r["mcse"])
    work = "NUTS on the steel file, whole process, not the machine's first"
    yield within(work, ours, "importing PyMC and nutpie", theirs, 2)
