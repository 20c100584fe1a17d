"""How often the test of fit rejects true models, and wrong ones. It prints CSV.

python -m benchmarks.false_alarms [data sets] [texts, of which a design's name must hold one]
"""

import csv
import sys
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import gompertz_bayes as gb
from benchmarks import registries
from gompertz_bayes.checks.calibration import pvalue
from gompertz_bayes.checks.checked import CheckedData, Limits
from gompertz_bayes.checks.screening import verdicts
from gompertz_bayes.note import About, about

type Rng = np.random.Generator
type Design = Callable[[Rng], Any]

WEAR, CONSTANT = gb.Gompertz(1.5, 0.4), gb.Gompertz(0, 1)
HUMAN, ACCIDENTS = gb.Gompertz(0.1, 3e-5), gb.GompertzMakeham(0.1, 3e-5, 0.004)
MAKEHAM, FRAILTY = gb.GompertzMakeham(3, 0.02, 0.3), gb.GammaGompertz(4, 0.05, 1)
MONDAYS_WEDNESDAYS_FRIDAYS = np.cumsum(np.tile([2, 2, 3], 100))


def stopped(lives: Any, end: Any = np.inf, entry: Any = None) -> gb.Sample:
    return gb.Sample(np.minimum(lives, end), lives <= end, entry)


def up(lives: Any, step: float) -> Any:
    return np.ceil(lives / step) * step


def noted(lives: Any, checks: Any) -> gb.Sample:
    """Each failure at the first check after it."""
    return stopped(np.append(checks, np.inf)[np.searchsorted(checks, lives)], checks[-1])


def inspected(lives: Any, checks: Any) -> gb.Sample:
    """`checks` are the ages of inspection of all units, or has a row of them for each."""
    ages = np.pad(np.broadcast_to(checks, (len(lives), np.shape(checks)[-1])), [(0, 0), (1, 1)])
    ages = np.where(np.arange(ages.shape[1]) == ages.shape[1] - 1, np.inf, ages)
    passed, unit = (ages < lives[:, None]).sum(axis=1), np.arange(len(lives))
    return gb.Sample.intervals(ages[unit, passed - 1], ages[unit, passed])


def visits(lives: Any, rng: Rng) -> gb.Sample:
    return inspected(lives, rng.uniform(0.1, 0.5, (len(lives), 5)).cumsum(axis=1))


def cohort(law: Any, n: int, width: int, rng: Rng, noise: float = 0.0) -> gb.Sample:
    """A life table made from lives. `noise` is the sd of an error in each log exposure."""
    ages, lives = np.arange(30, 100, width), law.rvs(n, rng)[:, None]
    deaths = ((lives > ages) & (lives <= ages + width)).sum(axis=0)
    exposure = np.clip(lives - ages, 0, width).sum(axis=0) * rng.lognormal(0, noise, len(ages))
    return gb.Sample.life_table(ages, deaths, exposure)


def censored(law: Any, n: int, rng: Rng) -> gb.Sample:
    return stopped(law.rvs(n, rng), rng.uniform(0.3, 3, n))


def late(law: Any, n: int, rng: Rng, recorded: Callable[[Any], Any] = lambda x: x) -> gb.Sample:
    entry = rng.uniform(60, 90, n)
    return stopped(entry + recorded(law.remaining(entry).rvs(random_seed=rng)), entry + 15, entry)


def whole_ages(rng: Rng) -> gb.Sample:
    exact = late(HUMAN, 300, rng)
    entry, times = np.floor(exact.entry), np.floor(exact.times)
    return gb.Sample(times, exact.events, entry * (times > entry)).take(times > entry)


def some_exact(n: int, odd: int, rng: Rng) -> gb.Sample:
    lives = WEAR.rvs(n, rng)
    return gb.Sample(np.where(np.arange(n) < odd, lives, up(lives, 0.2)))


def dropouts(rng: Rng) -> gb.Sample:
    exact = censored(WEAR, 200, rng)
    return gb.Sample(up(exact.times, 0.2), exact.events)


def counted(rng: Rng) -> gb.Sample:
    times, counts = np.unique(np.floor(HUMAN.rvs(20_000, rng)), return_counts=True)
    return gb.Sample(times, counts=counts)


def regression(
    n: int, p: int, rng: Rng, seen: Any = None, truth: Any = WEAR, **options: Any
) -> Any:
    """Covariates multiply the hazard of `truth`, by the exponential of a sum with an sd of 0.7."""
    x = {f"x{i}": rng.normal(size=n) for i in range(p)}
    effect = 0.7 * sum(x.values()) / np.sqrt(p) + options.pop("bend", 0) * x["x0"] ** 2
    lives = truth.time_at(np.log(rng.exponential(size=n)) - effect)
    sample = stopped(lives, rng.uniform(0.3, 3, n)) if seen is None else seen(lives, rng)
    return gb.Regression(sample, " + ".join(x), x, **options)


def groups(count: int, make: Callable[[Any], gb.Sample], rng: Rng) -> dict[int, gb.Sample]:
    return {i: make(gb.Gompertz(1.5, 0.4 * rng.lognormal(0, 0.5))) for i in range(count)}


def mixed(rng: Rng) -> dict[str, gb.Sample]:
    return {
        "exact": late(HUMAN, 60, rng),
        "inspected": inspected(HUMAN.rvs(80, rng), np.arange(50, 101, 10)),
        "table": cohort(HUMAN, 500, 5, rng),
    }


def excess(truth: Any, n: int, step: float, rng: Rng) -> Any:
    return gb.Lifetimes(
        registries.patients(lambda _: truth.remaining(np.zeros(n)), np.zeros(n), rng, step)
    )


def truncated(truth: Any, n: int, step: float, rng: Rng) -> Any:
    cutoff = rng.uniform(0.3, 2, n)
    return gb.Lifetimes(
        registries.register(truth, 0.0, up(cutoff, step) if step else cutoff, rng, step)[0]
    )


def deaths_only(rng: Rng) -> Any:
    sample, x = registries.births(10_000, rng)
    return gb.Regression(sample, "x", {"x": x})


def clustered(truth: Any, count: int, each: int, rng: Rng) -> Any:
    data, effects = registries.clusters(count, each, 0.8, rng)
    effect = effects[data["site"]] - 0.7 * data["treated"]
    lives = truth.time_at(np.log(rng.exponential(size=len(effect))) - effect)
    return gb.Regression(
        stopped(lives, rng.uniform(0.3, 3, len(lives))), "treated", data, pool="site"
    )


ROUNDED: dict[str, Design] = {
    "rounded up, 50 units in 10 steps": lambda r: gb.Sample(up(WEAR.rvs(50, r), 0.2)),
    "rounded up, 2,000 units": lambda r: gb.Sample(up(WEAR.rvs(2000, r), 0.2)),
    "rounded down, constant hazard, 200": lambda r: gb.Sample(np.floor(4 * CONSTANT.rvs(200, r))),
    "rounded to the nearest, type I, 300": lambda r: stopped(np.round(5 * WEAR.rvs(300, r)), 6),
    "rounded finely, 30": lambda r: gb.Sample(up(WEAR.rvs(30, r), 0.04)),
    "two significant digits, 200": lambda r: gb.Sample(
        [float(f"{t:.2g}") for t in WEAR.rvs(200, r)]
    ),
    "months as decimal years, 200": lambda r: gb.Sample(up(WEAR.rvs(200, r), 1 / 12).round(2)),
    "an end between checks, 100": lambda r: stopped(up(WEAR.rvs(100, r), 0.2), 1.3),
    "one odd time, 100": partial(some_exact, 100, 1),
    "a fifth of the times exact, 200": partial(some_exact, 200, 40),
    "Monday, Wednesday and Friday, 100": lambda r: noted(
        12 * WEAR.rvs(100, r), MONDAYS_WEDNESDAYS_FRIDAYS
    ),
    "checks at doubling times, 100": lambda r: noted(WEAR.rvs(100, r), 2.0 ** np.arange(-4, 2)),
    "exact entry age plus whole years, 300": lambda r: late(HUMAN, 300, r, np.ceil),
    "entry and exit in whole years, 300": whole_ages,
    "failures and dropouts rounded, 200": dropouts,
    "counts by age last birthday, 20,000": counted,
}
RECORDS: dict[str, Design] = {
    "6 inspections, 50": lambda r: inspected(WEAR.rvs(50, r), np.arange(1, 7) / 4),
    "each unit's own visits, 100": lambda r: visits(WEAR.rvs(100, r), r),
    "one inspection each, 200": lambda r: inspected(WEAR.rvs(200, r), r.uniform(0.1, 2, (200, 1))),
    "life table, 1-year bands, 2,000 lives": partial(cohort, HUMAN, 2000, 1),
    "life table, 10-year bands, 20,000 lives": partial(cohort, HUMAN, 20_000, 10),
    "exact, inspected and tabled groups": mixed,
}


def of_sample(design: Design, **options: Any) -> Design:
    return lambda r: gb.Lifetimes(design(r), **options)


TRUE: dict[str, Design] = {
    **{name: of_sample(design) for name, design in (ROUNDED | RECORDS).items()},
    "exact, 2 groups of 20": lambda r: gb.Lifetimes(groups(2, lambda law: censored(law, 20, r), r)),
    "rounded, 3 groups of 40": lambda r: gb.Lifetimes(
        groups(3, lambda law: gb.Sample(up(law.rvs(40, r), 0.2)), r)
    ),
    "separate shapes, 2 inspected groups of 60": lambda r: gb.Lifetimes(
        groups(2, lambda law: visits(law.rvs(60, r), r), r), common_shape=False
    ),
    "Makeham, 30": lambda r: gb.Makeham(gb.Sample(MAKEHAM.rvs(30, r))),
    "Makeham, 2 censored groups of 100": lambda r: gb.Makeham(
        {i: censored(MAKEHAM, 100, r) for i in range(2)}
    ),
    "Makeham with no constant, 100": lambda r: gb.Makeham(censored(WEAR, 100, r)),
    "Makeham with a constant hazard, 100": lambda r: gb.Makeham(censored(CONSTANT, 100, r)),
    "Makeham, life table, 5,000 lives": lambda r: gb.Makeham(cohort(ACCIDENTS, 5000, 5, r)),
    "frailty, 100": lambda r: gb.Frailty(censored(FRAILTY, 100, r)),
    "frailty with no variance, late entry, 150": lambda r: gb.Frailty(late(HUMAN, 150, r)),
    "regression, 2 covariates, 25": partial(regression, 25, 2),
    "regression, 10 covariates, 60": partial(regression, 60, 10),
    "regression, shape formula, 200": partial(regression, 200, 3, shape_formula="x0"),
    "regression, own visits, 150": partial(regression, 150, 2, seen=visits),
    "regression, rounded, 150": partial(
        regression, 150, 2, seen=lambda t, _: stopped(up(t, 0.2), 1.5)
    ),
    "regression, Makeham, 150": partial(regression, 150, 2, truth=MAKEHAM, law="makeham"),
    "pooled, 10 groups of 6": lambda r: gb.Pooled(groups(10, lambda law: censored(law, 6, r), r)),
    "pooled, Makeham, 10 groups of 10": lambda r: gb.Pooled(
        groups(10, lambda law: censored(law, 10, r), r), law="makeham"
    ),
    "pooled, inspected, 20 groups of 8": lambda r: gb.Pooled(
        groups(20, lambda law: inspected(law.rvs(8, r), np.arange(1, 7) / 4), r)
    ),
    "pooled, rounded, 20 groups of 8": lambda r: gb.Pooled(
        groups(20, lambda law: gb.Sample(up(law.rvs(8, r), 0.2)), r)
    ),
    "excess hazard, 300": partial(excess, gb.Gompertz(-0.3, 0.2), 300, 0),
    "excess hazard, in months, 1,000": partial(excess, gb.Gompertz(-0.3, 0.1), 1000, 1 / 12),
    "cutoff, 200 lives": partial(truncated, WEAR, 200, 0),
    "cutoff, rounded, 600 lives": partial(truncated, WEAR, 600, 0.1),
    "cutoff, deaths only, 10,000 lives": deaths_only,
    "open band at 85, 5,000 lives": lambda r: gb.Lifetimes(
        registries.nation(HUMAN, 5000, 85, 5, 0, r)
    ),
    "open band, overdispersed, 30,000 lives": lambda r: gb.Lifetimes(
        registries.nation(HUMAN, 30_000, 99, 1, 0.05, r, overdispersed=True)
    ),
    "clusters, 100 of 2": partial(clustered, WEAR, 100, 2),
    "clusters, 8 of 20": partial(clustered, WEAR, 8, 20),
}
# True models whose rounding the test misreads.
MISREAD: dict[str, Design] = {
    "half rounded to one step, half to three, 200": lambda r: gb.Lifetimes(
        gb.Sample(up(WEAR.rvs(200, r), np.tile([1, 3], 100) / 10))
    ),
    "to the nearest, with 0 written as 1, constant hazard, 200": lambda r: gb.Lifetimes(
        gb.Sample(np.round(4 * CONSTANT.rvs(200, r)).clip(1))
    ),
}
WRONG: dict[str, Design] = {
    "Gompertz for a Makeham excess hazard, 600": partial(
        excess, gb.GompertzMakeham(3, 1e-4, 0.2), 600, 0
    ),
    "Gompertz for Makeham, cutoff, 600 lives": partial(
        truncated, gb.GompertzMakeham(6, 2e-3, 0.3), 600, 0
    ),
    "Gompertz for Makeham, clusters, 100 of 2": partial(
        clustered, gb.GompertzMakeham(6, 2e-3, 0.3), 100, 2
    ),
    "Makeham for a falling hazard (Weibull, power 0.6), 60": lambda r: gb.Makeham(
        gb.Sample(r.weibull(0.6, 60))
    ),
    "Gompertz for log-normal lives, rounded, 100": lambda r: gb.Lifetimes(
        gb.Sample(up(r.lognormal(0, 0.5, 100), 0.25))
    ),
    "Gompertz for log-normal lives, own visits, 200": lambda r: gb.Lifetimes(
        visits(r.lognormal(-0.4, 0.5, 200), r)
    ),
    "Gompertz for a Makeham life table, 5,000 lives": lambda r: gb.Lifetimes(
        cohort(ACCIDENTS, 5000, 5, r)
    ),
    "life table with 10% noise, 20,000 lives": lambda r: gb.Lifetimes(
        cohort(HUMAN, 20_000, 1, r, 0.1)
    ),
    "regression for frail units, 200": partial(regression, 200, 2, truth=FRAILTY),
    "regression that lacks a square, 200": partial(regression, 200, 1, bend=0.5),
}


def rejections(design: Design, sets: int, rng: Rng) -> Any:
    """The shares with a p-value of at most 0.05 for the law and the shape, and with a warning."""
    found = []
    for _ in range(sets):
        subject = CheckedData.of(design(rng), Limits(), rng)
        test = subject.test(rng)
        test.extend(99)
        law = pvalue(test.law_statistic()) <= 0.05
        shape = pvalue(test.shape_statistic()) if test.tests_shape else np.nan
        warned = bool(about(verdicts(subject, test, rng), About.MISFIT))
        found.append([law, np.nan if np.isnan(shape) else shape <= 0.05, warned])
    return np.ma.masked_invalid(found).mean(axis=0).filled(np.nan)


def main(sets: str = "500", *matching: str) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["model", "design", "data sets", "law", "common shape", "warning"])
    for title, designs, count in (
        ("true", TRUE | MISREAD, int(sets)),
        ("wrong", WRONG, int(sets) // 5),
    ):
        for name in (name for name in designs if any(text in name for text in matching or [""])):
            rng = np.random.default_rng(zlib.crc32(name.encode()))
            shares = rejections(designs[name], count, rng)
            writer.writerow(
                [title, name, count, *("" if np.isnan(x) else f"{x:.3f}" for x in shares)]
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
