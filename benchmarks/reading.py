"""Large text files, beside `pandas.read_csv`."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gompertz_bayes as gb
from benchmarks.measure import Row, agree, in_turns, within

# The system's own figure for a child would count the memory of the process that started it.
_PEAK = "print([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"


def reading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = _written(Path(folder, "units.csv"), 10**6)
        ours, theirs = in_turns([lambda: gb.read_samples(path), lambda: pd.read_csv(path)], 21, 5)
        samples = gb.read_samples(path)
        for label, rows in pd.read_csv(path).groupby("group"):
            agree(label, samples[label] == gb.Sample(rows["time"], rows["event"]), True, 0)
        work = "`read_samples` on a CSV of 10⁶ rows"
        yield within(work, ours, "`pandas.read_csv`", theirs, 2)

        path = _written(path, 10**7)
        ours = _peak(f"import gompertz_bayes as gb; gb.read_samples({str(path)!r})")
        theirs = _peak(f"import pandas as pd; pd.read_csv({str(path)!r})")
        work, sizes = "its peak memory on 10⁷ rows, whole process", (f"{ours} MB", f"{theirs} MB")
        yield Row(work, "`pandas.read_csv`", *sizes, ours / theirs, 1.5, ceiling=True)


def _written(path: Path, rows: int) -> Path:
    """Two groups, times to four decimals, and an event flag."""
    rng = np.random.default_rng(1)
    columns = {
        "group": pd.Categorical.from_codes(rng.integers(0, 2, rows), ["strength", "stress"]),
        "time": (rng.exponential(100, rows) + 0.001).round(4),
        "event": rng.integers(0, 2, rows),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


def _peak(code: str) -> int:
    """The megabytes that a process needs to run this, on Linux."""
    return round(
        int(subprocess.check_output([sys.executable, "-c", f"{code}; {_PEAK}"])) * 1.024e-3
    )
