"""Work that repeats a fit or a prediction many times: coverage, and sums of predictions."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, faster, timed, within
from benchmarks.regression import flexsurv_results

_REFITS = 400


def coverage() -> Iterator[Row]:
    if not (peer := flexsurv_results()):
        return
    bc = pd.read_csv(ROOT / "examples/bc.csv")
    model = gb.Regression(gb.Sample(bc["years"], bc["event"]), "group", bc)
    of = "beta[group[T.Poor]]"
    ours, _ = timed(lambda: gb.coverage(model, of=of, replicates=_REFITS, random_seed=1), 3)
    work = f"`gb.coverage`: {_REFITS} refits of the `bc.csv` regression, one core"
    yield faster(work, ours, f"{_REFITS} times one `flexsurvreg`", _REFITS * peer["bc"], 5)


def arithmetic() -> Iterator[Row]:
    model = gb.Lifetimes(gb.read_samples(ROOT / "examples/colon.csv", group="arm"))
    us = pd.read_csv(ROOT / "examples/us-1990.csv")

    def seconds(ask: Callable[[Any], gb.Marginal]) -> float:
        """A fresh fit each time, so that no draws are left from the time before."""
        return timed(lambda: ask(gb.fit(model)).interval(0.95, "eti"), 11)[0]

    def lives(post: Any) -> Any:
        return post.with_background(us["age"] - 60, us["male"])

    def gain(post: Any, age: float) -> gb.Marginal:
        return post.survival(age, "treated") - post.survival(age, "control")

    def total(post: Any) -> gb.Marginal:
        return sum((gain(post, age / 2) for age in range(2, 58)), gain(post, 0.5))

    work = "an exact fit, and a difference of two survivals with its interval"
    one = seconds(lambda post: post.survival(5, "treated"))
    yield within(work, seconds(lambda post: gain(post, 5)), "one survival, likewise", one, 5)
    work = "a sum of 57 such differences, `with_background`"
    one = seconds(lambda post: lives(post).survival(5, "treated"))
    yield within(work, seconds(lambda post: total(lives(post))), "one survival, likewise", one, 100)
