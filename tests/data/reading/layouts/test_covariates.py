"""Ids that are too long for a float keep every digit, as clusters and as levels."""

import numpy as np
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.cli.loading import load
from gompertz_bayes.cli.options import ModelOptions
from gompertz_bayes.data.covariates import Covariates

TIMES = [5.0, 9.0, 4.0, 12.0, 7.0, 21.0]


def table(first):
    ids = [first, first + 1, first + 2] * 2
    return pd.DataFrame({"time": TIMES, "x": [0.5, 1.5, 0.2, 0.9, 3.5, 1.1], "id": ids})


@pytest.mark.parametrize("first", [2**53, 1234567890123456768])
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_long_ids_in_a_file_are_separate_clusters(tmp_path, first, suffix):
    path = tmp_path / f"a.{suffix}"
    getattr(table(first), f"to_{suffix}")(path, index=False)
    model = load(ModelOptions(file=str(path), formula="x", group=["id"], pool=True)).model
    assert list(model.terms.seen) == [str(first + step) for step in range(3)]


@pytest.mark.parametrize("first", [2**53, 1234567890123456768])
@pytest.mark.parametrize("dtype", ["int64", "uint64", "Int64", object])
def test_a_long_id_names_its_own_cluster(first, dtype):
    data = table(first).astype({"id": dtype})
    terms = gb.Regression(gb.Sample(TIMES), "x", data, pool="id").terms
    assert [terms.group({"x": 1, "id": first + step}).position for step in range(3)] == [0, 1, 2]


def test_large_integers_that_floats_hold_stay_numbers():
    values = np.array([1, 2, 3]) * 10**18
    assert Covariates({"x": values}, ["x"])["x"].tolist() == [1e18, 2e18, 3e18]
