"""The steel data, beside the models that a PyMC or JAGS user would write."""

import logging
import shutil
import subprocess
from collections.abc import Iterator
from functools import cache
from typing import Any

import arviz as az
import numpy as np
import pymc as pm

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, agree, faster, timed

# Proper priors, which JAGS needs. All three programs use them.
SHAPE, RATE = gb.Normal(0, 0.01), gb.Gamma(0.001, 0.001)
STEEL = np.array([sample.times for sample in gb.datasets.steel().values()])
WORK = "steel: exact fit, mean and 95% interval of R"


def model_of(times: np.ndarray) -> gb.StressStrength:
    return gb.StressStrength(gb.Sample(times[0]), gb.Sample(times[1]), SHAPE, RATE)


def exact() -> tuple[float, float, float]:
    r = gb.fit(model_of(STEEL))["R"]
    return r.mean, *r.interval(0.95, "eti")


def obvious(times: np.ndarray) -> Any:
    with pm.Model():
        shape = pm.Normal("shape", SHAPE.mu, SHAPE.sigma, initval=0.001)
        rate = pm.Gamma("rate", RATE.alpha, RATE.beta, shape=2, initval=[0.002, 0.002])
        hazard = pm.math.log(rate[:, None]) + shape * times
        pm.Potential("data", hazard - rate[:, None] * pm.math.expm1(shape * times) / shape)
        pm.Deterministic("R", rate[1] / rate.sum())
        return pm.sample(1000, chains=4, random_seed=1, progressbar=False)


@cache
def obvious_runs() -> tuple[float, Any]:
    logging.getLogger("pymc").setLevel(logging.CRITICAL)
    return timed(lambda: obvious(STEEL), 3)


def smallest_ess(tree: Any) -> float:
    ess = az.ess(tree, var_names=["shape", "rate", "R"])
    return min(float(ess[name].min()) for name in ("shape", "rate", "R"))


def pymc() -> Iterator[Row]:
    theirs, tree = obvious_runs()
    ours, (mean, _, _) = timed(exact, 300)
    agree("R", mean, float(tree.posterior["R"].mean()), 5 * float(az.mcse(tree)["R"]))
    yield faster(WORK, ours, "the obvious PyMC model, second run, 4 × 1,000 draws", theirs, 2000)


def jags() -> Iterator[Row]:
    if not shutil.which("Rscript"):
        print("JAGS is left out: install R, JAGS and rjags (Debian: r-cran-rjags).")
        return
    command = ["Rscript", ROOT / "benchmarks/steel.R", ROOT / "examples/steel.csv"]
    theirs, mean, error = map(float, subprocess.check_output(command, text=True).split())
    ours, found = timed(exact, 300)
    agree("R", found[0], mean, 5 * error)
    yield faster(WORK, ours, "JAGS, to an ESS of 4,000 for R", theirs, 300)


def nuts() -> Iterator[Row]:
    theirs, tree = obvious_runs()
    gb.fit(model_of(STEEL[:, :15] * 3), "nuts", random_seed=1)
    ours, post = timed(lambda: gb.fit(model_of(STEEL), "nuts", random_seed=1), 5, warm_up=False)
    drawn = post.to_datatree()
    agree("R", post["R"].mean, exact()[0], 5 * post["R"].mcse)
    agree("divergences", int(drawn.sample_stats["diverging"].sum()), 0, 0)
    rates = smallest_ess(drawn) / ours, smallest_ess(tree) / theirs
    shown = (f"{rate:,.0f} ESS/s" for rate in rates)
    beside = "the obvious PyMC model, second run"
    yield Row("NUTS on new data, no divergences", beside, *shown, rates[0] / rates[1], 20)
