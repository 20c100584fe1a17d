import os

import pytest

# Workers already fill the cores, and plots need no screen.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# Tests that share compiled NUTS graphs stay on one worker, so that each graph is compiled once.
GRAPHS = {
    "numerical": (
        "test_families.py",
        "test_pooling.py",
        "test_regression.py",
        "test_laplace.py",
        "test_every_model.py",
        "test_intervals.py",
    ),
    "conjugate": (
        "tests/engines/",
        "tests/ppl/",
        "test_crosscheck.py",
        "test_gallery.py",
        "[pymc.md]",
        "the-papers",
    ),
}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for group, parts in GRAPHS.items():
            if any(part in item.nodeid for part in parts) and "test_exact" not in item.nodeid:
                item.add_marker(pytest.mark.xdist_group(group))
                break
