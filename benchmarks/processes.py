"""Whole processes: the command line, and a study on two workers."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, agree, faster, timed, within


def command() -> Iterator[Row]:
    fit = [Path(sys.executable).with_name("gompertz-bayes"), "fit", ROOT / "examples/steel.csv"]
    imports = [sys.executable, "-c", "import numpy, scipy.special, pandas"]
    printed = json.loads(subprocess.check_output([*fit, "--json"]))["variables"]["R"]["mean"]
    agree("R", printed, gb.fit(gb.StressStrength(**gb.datasets.steel()))["R"].mean, 1e-9)
    with tempfile.TemporaryDirectory() as cache:
        # Both sides keep their bytecode after the warm-up, as in an ordinary installation.
        env = os.environ | {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        ours, _ = timed(lambda: subprocess.check_output(fit, env=env), 11)
        theirs, _ = timed(lambda: subprocess.check_output(imports, env=env), 11)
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
