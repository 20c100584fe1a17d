import os
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import gompertz_bayes as gb
from gompertz_bayes.studies import Bayes, Classical, Design, Scenario, batches, run
from gompertz_bayes.studies.fingerprint import fingerprint

LAW = gb.Gompertz(0.5, 1.0)
BASE = {
    "scenarios": {"a": Scenario(LAW, Design(8))},
    "methods": {"m": Bayes()},
    "quantities": ["shape"],
    "replicates": 2,
}
# Each call is reported, and call number STOP waits to be killed.
SCRIPT = """
import os
import gompertz_bayes as gb

def method(samples, rng):
    os.write(2, b"call\\n")
    os.environ["CALLS"] = str(int(os.environ.get("CALLS", 0)) + 1)
    if os.environ["CALLS"] == os.environ["STOP"]:
        os.read(0, 1)
    return samples["all"].times.mean() + rng.random() * ("a" in {"a", "b", "c"})

scenario = gb.studies.Scenario(gb.Gompertz(0.5, 1.0), gb.studies.Design(8))
study = gb.studies.run(scenario, {"m": method}, quantities="rate", replicates=450, cache="cache")
print(study.estimates.estimate.tolist())
"""


@pytest.fixture
def computed(monkeypatch):
    """The batches that are computed and not read."""
    spans, work = [], batches._work
    monkeypatch.setattr(
        batches, "_work", lambda job, task: spans.append(task[1]) or work(job, task)
    )
    return spans


def copy_package(folder):
    """A copy that a script in `folder` imports, and that no editor touches while it runs."""
    return shutil.copytree(Path(gb.__file__).parent, folder / "gompertz_bayes")


def test_an_edit_of_the_package_changes_every_fingerprint(tmp_path, monkeypatch):
    module = sys.modules[fingerprint.__module__]
    monkeypatch.setattr(module, "_PACKAGE", copy_package(tmp_path))
    monkeypatch.setattr(module, "_installation", module._installation.__wrapped__)
    before = fingerprint(1)
    (tmp_path / "gompertz_bayes" / "priors.py").write_text("")
    assert fingerprint(1) != before


def test_a_killed_study_resumes_from_its_finished_batches(tmp_path):
    copy_package(tmp_path)
    command = [sys.executable, "-c", SCRIPT]
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"STOP": "250", "PYTHONHASHSEED": "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **options) as victim:
        try:
            assert [victim.stderr.readline() for _ in range(250)] == ["call\n"] * 250
        finally:
            victim.kill()
    environment |= {"STOP": "never", "PYTHONHASHSEED": "2"}
    resumed = subprocess.run(command, env=environment, check=True, **options)
    assert resumed.stderr.count("call") == 450 - 200

    method = {"m": lambda samples, rng: samples["all"].times.mean() + rng.random()}
    whole = run(Scenario(LAW, Design(8)), method, quantities="rate", replicates=450)
    assert resumed.stdout == f"{whole.estimates.estimate.tolist()}\n"


def test_a_repeat_reads_everything_and_more_replicates_add_only_new_batches(tmp_path, computed):
    settings = BASE | {"methods": {"m": lambda s, rng: rng.random()}, "cache": tmp_path}
    first = run(**settings | {"replicates": 200})
    assert run(**settings | {"replicates": 200}).estimates.equals(first.estimates)
    run(**settings | {"replicates": 230})
    assert computed == [range(100), range(100, 200), range(200, 230)]


@pytest.mark.parametrize(
    "change",
    [
        {"scenarios": {"b": Scenario(LAW, Design(8))}},
        {"scenarios": {"a": Scenario(gb.Gompertz(0.5, np.nextafter(1, 2)), Design(8))}},
        {"scenarios": {"a": Scenario(LAW, Design(8, r=7))}},
        {"scenarios": {"a": Scenario(LAW, Design(8, dropout=gb.Gompertz(0.0, 0.1)))}},
        {"methods": {"m": Bayes(shape=gb.Flat())}},
        {"methods": {"m": Bayes(shape=gb.Matching(positive=True))}},
        {"methods": {"m": Bayes(interval="hpd")}},
        {"methods": {"m": Bayes(options={"draws": 10})}},
        {"methods": {"m": Classical()}},
        {"quantities": ["rate"]},
        {"prob": 0.9},
        {"random_seed": 5},
    ],
)
def test_other_settings_are_never_served_from_the_cache(change, tmp_path, computed):
    run(**BASE, cache=tmp_path)
    run(**BASE, cache=tmp_path)
    assert len(computed) == 1
    run(**BASE | change, cache=tmp_path)
    assert len(computed) == 2


@pytest.mark.parametrize(
    "source",
    [
        "f = lambda s, rng: {}",
        "K = {}\nf = lambda s, rng: K",
        "def f(s, rng, k={}): return k",
        "def f(s, rng, *, k={}): return k",
        "def g(): return {}\ndef f(s, rng): return (lambda: g())()",
        "f = (lambda k: lambda s, rng: k)({})",
        "def g(k, s, rng): return g(k - 1, s, rng) if k else 0\nf = partial(g, {})",
        "K = np.r_[np.zeros(5000), {}, np.zeros(5000)]\nf = lambda s, rng: np.exp(K).sum()",
        "class C:\n def __call__(self, s, rng): return {}\nf = C()",
        "class C:\n def go(self, s, rng): return self.k\nc = C()\nc.k = {}\nf = c.go",
        "class C:\n @property\n def k(self): return {}\nf = lambda s, rng: C().k",
        "import functools\n@functools.cache\ndef g(): return {}\nf = lambda s, rng: g()",
        "import types\nm = types.ModuleType('mine')\nm.k = {}\nf = lambda s, rng: m.k",
        "import numpy\ng = numpy.vectorize(lambda x: {})\nf = lambda s, rng: g(1)",
        "import scipy.stats\nlaw = scipy.stats.norm({})\nf = lambda s, rng: law.mean()",
    ],
)
def test_an_edit_anywhere_behind_a_function_changes_its_fingerprint(source):
    def edition(value):
        namespace = {"__name__": "__main__", "np": np, "partial": partial}
        exec(source.format(value), namespace)
        return fingerprint(namespace["f"])

    assert edition(1) == edition(1) != edition(2)


def test_an_edit_of_a_module_imported_inside_a_function_is_seen(tmp_path, monkeypatch):
    def method(samples, rng):
        from my_estimators import guess

        return guess()

    monkeypatch.syspath_prepend(tmp_path)
    prints = set()
    for value in ("1", "20"):
        (tmp_path / "my_estimators.py").write_text(f"def guess(): return {value}")
        prints.add(fingerprint(method))
        del sys.modules["my_estimators"]
    assert len(prints) == 2


def test_a_method_that_cannot_be_fingerprinted_is_refused(tmp_path):
    lock = threading.Lock()
    with pytest.raises(gb.GompertzError, match="without cache"):
        run(**BASE | {"methods": {"m": lambda s, rng: lock.locked()}}, cache=tmp_path)


@pytest.mark.parametrize("kept", [0, 10, 400])
def test_a_damaged_batch_is_computed_again(kept, tmp_path, computed):
    first = run(**BASE, cache=tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:kept])
    assert run(**BASE, cache=tmp_path).table.equals(first.table)
    assert len(computed) == 2


def test_a_cache_that_is_a_file_is_refused_before_any_work(tmp_path, computed):
    (tmp_path / "taken").touch()
    with pytest.raises(gb.GompertzError, match="Name another folder"):
        run(**BASE, cache=tmp_path / "taken")
    assert not computed
