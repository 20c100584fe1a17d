"""Whole processes: the command line, and a study on two workers."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, agree, timed, within


def command() -> Iterator[Row]:
    fit = [Path(sys.executable).with_name("gompertz-bayes"), "fit", ROOT / "examples/steel.csv"]
    imports = [sys.executable, "-c", "import numpy, scipy.special, pandas"]
    printed = json.loads(subprocess.check_output([*fit, "--json"]))["variables"]["R"]["mean"]
    agree("R", printed, gb.fit(gb.StressStrength(**gb.datasets.steel()))["R"].mean, 1e-9)
    ours, _ = timed(lambda: subprocess.check_output(fit), 11)
    theirs, _ = timed(lambda: subprocess.check_output(imports), 11)
    work = "`gompertz-bayes fit` on the steel file, whole process"
    yield within(work, ours, "importing NumPy, `scipy.special` and pandas", theirs, 1.5)
