"""Regressions and predictions, beside the point estimates of lifelines and flexsurv."""

import subprocess
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, agree, faster, timed

COEFFICIENTS = {"a": 0.5, "b": -0.3, "c": 0.2, "d": 0.1, "e": 0.0}


def large_data() -> pd.DataFrame:
    """Exponential lives belong to every family, so all fits must find the same coefficients."""
    rng, rows = np.random.default_rng(1), 100_000
    data = pd.DataFrame(rng.normal(size=(rows, len(COEFFICIENTS))), columns=list(COEFFICIENTS))
    lives = rng.exponential(np.exp(-data.to_numpy() @ list(COEFFICIENTS.values())))
    limits = rng.uniform(0, 4, rows)
    return data.assign(time=np.minimum(lives, limits), event=1 * (lives < limits))


def summary(data: pd.DataFrame, formula: str = " + ".join(COEFFICIENTS)) -> Any:
    model = gb.Regression(gb.Sample(data["time"], data["event"]), formula, data)
    return gb.fit(model, random_seed=1).summary()


@cache
def flexsurv_results() -> dict[str, float]:
    """Its seconds and answers by name, or nothing if it is not installed."""
    with tempfile.TemporaryDirectory() as folder:
        large_data().to_csv(path := Path(folder, "large.csv"), index=False)
        try:
            command = ["Rscript", ROOT / "benchmarks/flexsurv.R", ROOT / "examples", path]
            lines = subprocess.check_output(command, text=True).splitlines()
        except (OSError, subprocess.CalledProcessError):
            print("flexsurv is left out: install R and flexsurv (conda-forge: r-flexsurv).")
            return {}
    return {name: float(value) for name, value in map(str.split, lines)}


def flexsurv() -> Iterator[Row]:
    if not (peer := flexsurv_results()):
        return
    large, examples = large_data(), ROOT / "examples"
    bc, seen = pd.read_csv(examples / "bc.csv"), pd.read_csv(examples / "cosmesis.csv")
    bc = bc.rename(columns={"years": "time"})

    def inspected() -> Any:
        sample = gb.Sample.intervals(seen["lower"], seen["upper"])
        return gb.fit(gb.Lifetimes(sample), random_seed=1).summary()

    for name, work, run, variable, goal in [
        (
            "bc",
            "`bc.csv` by group, as a regression",
            lambda: summary(bc, "group"),
            "beta[group[T.Poor]]",
            2,
        ),
        ("cosmesis", "`cosmesis.csv`", inspected, "shape", 2),
        ("large", "regression on 10⁵ rows", lambda: summary(large), "beta[a]", 20),
    ]:
        ours, table = timed(run, 21)
        agree(work, table["mean"][variable], peer[f"{name}_answer"], table["sd"][variable] / 2)
        yield faster(
            f"{work}: fit and `summary()`", ours, "`flexsurvreg`, an MLE", peer[name], goal
        )
    groups = {name: gb.Sample(rows["time"], rows["event"]) for name, rows in bc.groupby("group")}
    post, ages = gb.fit(gb.Lifetimes(groups)), np.linspace(0.07, 7, 100)
    for name, work, ask, goal in [
        ("bands", "survival at 100 ages", lambda group: post.survival(ages, group), 3),
        ("means", "restricted means", lambda group: post.restricted_mean(5, group), 10),
    ]:
        ours, found = timed(
            lambda ask=ask: [(each.mean, each.interval(0.95, "eti")) for each in map(ask, groups)],
            21,
        )
        agree(work, np.ravel(found[-1][0])[49 * (name == "bands")], peer[f"{name}_answer"], 0.01)
        work += ", with equal-tail intervals, for the 3 groups of `bc.csv`, exact"
        yield faster(work, ours, "flexsurv's `summary`", peer[name], goal)


def bambi() -> Iterator[Row]:
    try:
        import bambi as bmb
    except ImportError:
        print("Bambi is left out: add `--with bambi` to `uv run`.")
        return
    bc = pd.read_csv(ROOT / "examples/bc.csv")
    bc["status"] = np.where(bc["event"], "none", "right")

    def ours() -> Any:
        model = gb.Regression(gb.Sample(bc["years"], bc["event"]), "group", bc, law="weibull")
        return gb.fit(model, random_seed=1).summary()

    def theirs() -> Any:
        model = bmb.Model("censored(years, status) ~ group", bc, family="weibull", link="log")
        return model.fit(inference_method="nutpie", chains=4, random_seed=1, progressbar=False)

    (here, table), (there, trace) = timed(ours, 21), timed(theirs, 3)
    work = "a Weibull regression on `bc.csv`"
    shape = float(trace.posterior["alpha"].mean())
    agree(work, table["mean"]["shape"], shape, table["sd"]["shape"] / 2)
    yield faster(work, here, "Bambi with nutpie, second fit", there, 100)


def regression() -> Iterator[Row]:
    data = large_data()
    ours, table = timed(lambda: summary(data), 7)
    theirs, peer = timed(lambda: WeibullAFTFitter().fit(data, "time", "event"), 7)
    for name in COEFFICIENTS:
        beta = -peer.params_["lambda_"][name] * np.exp(peer.params_["rho_"]["Intercept"])
        agree(name, table["mean"][f"beta[{name}]"], beta, table["sd"][f"beta[{name}]"])
    work = "regression on 10⁵ rows and 5 covariates, to `summary()`"
    yield faster(work, ours, "lifelines' Weibull regression", theirs, 1)
