"""The default engine of the models with no closed form: beside NUTS, and as the data grow."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import gompertz_bayes as gb
from benchmarks.measure import ROOT, Row, agree, faster, timed, within


def summary(model: Any, method: str) -> Any:
    return gb.fit(model, method, random_seed=1).summary()


def models() -> Iterator[Row]:
    rats, motors = gb.datasets.rats(), gb.read_samples(ROOT / "examples/motors.csv", group="temp")
    for work, model, name in [
        ("Makeham on the rats", gb.Makeham(rats), "constant"),
        ("frailty on the rats", gb.Frailty(rats), "variance"),
        ("pooling the motors", gb.Pooled(motors), "spread"),
    ]:
        (ours, quick), (theirs, nuts) = (
            timed(partial(summary, model, method), 7) for method in ("laplace", "nuts")
        )
        errors = [each["mcse"][["shape", name]] for each in (quick, nuts)]
        agree(work, quick["mean"][name], nuts["mean"][name], 4 * np.hypot(*errors)[name])
        # NUTS would need this many times as long for errors as small as ours.
        longer = ((errors[1] / errors[0]) ** 2).max()
        beside = "NUTS once compiled, for the same Monte Carlo error"
        yield faster(f"{work}: fit and `summary()`", ours, beside, theirs * longer, 20)


def growth() -> Iterator[Row]:
    def pooled(count: int) -> Any:
        rng = np.random.default_rng(1)
        rates = 0.1 * np.exp(0.5 * rng.normal(size=count))
        return gb.Pooled(
            {g: gb.Sample(gb.Gompertz(0.1, r).rvs(10, rng)) for g, r in enumerate(rates)}
        )

    def makeham(count: int) -> Any:
        return gb.Makeham(gb.Sample(gb.GompertzMakeham(0.1, 3e-5, 1e-3).rvs(count, random_seed=1)))

    for work, make, count in [
        ("pooling 1,000 groups of 10", pooled, 1000),
        ("Makeham on 10⁶ units", makeham, 10**6),
    ]:
        (ours, table), (tenth, _) = (
            timed(partial(summary, make(size), "laplace"), 3) for size in (count, count // 10)
        )
        agree(work, table["mean"]["shape"], 0.1, 4 * table["sd"]["shape"])
        yield within(f"{work}: fit and `summary()`", ours, "a tenth as many", tenth, 12)
