"""One sample, small and large, beside surpyval and NumPy."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np
import surpyval

import gompertz_bayes as gb
from benchmarks.measure import Row, agree, faster, timed, within


def summary(times: np.ndarray, events: np.ndarray | None = None) -> Any:
    return gb.fit(gb.Lifetimes(gb.Sample(times, events))).summary()


def censored(units: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(1)
    lives, limits = gb.Gompertz(0.05, 0.002).rvs(units, rng), rng.uniform(0, 150, units)
    return np.minimum(lives, limits), (lives < limits).astype(np.int64)


def rats() -> Iterator[Row]:
    times, work = gb.datasets.rats().times.copy(), "rats: exact fit and `summary()`"
    # surpyval's default priors are Flat() and Jeffreys().
    flat = gb.fit(gb.Lifetimes(gb.Sample(times), gb.Flat()))["shape"]
    bayes, text = timed(lambda: str(surpyval.Gompertz.fit_bayes(times).summary()), 5)
    median = next(line.split()[1] for line in text.splitlines() if line.startswith("  shape"))
    agree("shape", flat.median, float(median), 0.01 * flat.sd)
    point, fitted = timed(lambda: surpyval.Gompertz.fit(times), 20)
    agree("shape", gb.mle(gb.Lifetimes(gb.Sample(times)))["shape"].value, fitted.params[0], 1e-6)
    ours, _ = timed(lambda: summary(times), 300)
    yield faster(work, ours, "surpyval's `fit_bayes` and `summary()`", bayes, 100)
    yield faster(work, ours, "surpyval's `fit`, an MLE", point, 4)


def large() -> Iterator[Row]:
    times, events = censored(10**6)
    work, values = "10⁶ censored units, from arrays to `summary()`", times / 100
    ours, table = timed(lambda: summary(times, events), 15)
    yardstick, _ = timed(lambda: np.expm1(values), 51)
    theirs, fitted = timed(lambda: surpyval.Gompertz.fit(times, c=1 - events), 1, warm_up=False)
    agree("shape", table["mean"]["shape"], fitted.params[0], 0.05 * table["sd"]["shape"])
    yield within(work, ours, "one `np.expm1` over 10⁶ values", yardstick, 50)
    yield faster(work, ours, "surpyval's `fit`, an MLE", theirs, 20)

    times, events = censored(10**7)
    larger, table = timed(lambda: summary(times, events), 5)
    agree("shape", table["mean"]["shape"], 0.05, 5 * table["sd"]["shape"])
    yield within("the same with 10⁷ units", larger, "10⁶ units", ours, 12)
    tracemalloc.start()
    summary(times, events)
    given = times.nbytes + events.nbytes
    peak = given + tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    sizes = (f"{size / 1e6:.0f} MB" for size in (peak, given))
    yield Row("its peak memory, input included", "the input arrays", *sizes, peak / given, 4, True)
