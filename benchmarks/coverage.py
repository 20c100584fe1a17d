"""How often the default 95% intervals of the models with no closed form hold a known truth.

    python -m benchmarks.coverage [--replicates N] [--workers N] [TEXT ...]

prints CSV for the cells whose names hold any of the texts. Data come from individual lives, and are
then censored, inspected or tabulated as real data are.
"""

import argparse
import csv
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import gompertz_bayes as gb
from benchmarks import registries

type Random = np.random.Generator
# The law of units whose log hazards are raised by the argument.
type Laws = Callable[[Any], Any]

# A median life near 1, and shape × median as in the study of the exact core.
HAZARDS: dict[str, Laws] = {
    "falling": lambda effect: gb.Gompertz(-0.2, 0.76 * np.exp(effect)),
    "constant": lambda effect: gb.Gompertz(0.0, 0.69 * np.exp(effect)),
    "rising": lambda effect: gb.Gompertz(2.0, 0.22 * np.exp(effect)),
    "steep": lambda effect: gb.Gompertz(10.0, 3.1e-4 * np.exp(effect)),
}


def makeham(constant: float) -> Laws:
    return lambda e: gb.GompertzMakeham(5.0, 0.02 * np.exp(e), constant * np.exp(e))


def frailty(variance: float) -> Laws:
    return lambda effect: gb.GammaGompertz(5.0, 0.03 * np.exp(effect), variance)


def laplace(model: Any, rng: Random) -> Any:
    return gb.fit(model, "laplace", draws=250, random_seed=rng)


class Case(NamedTuple):
    """A model of simulated data, and each quantity's true value and how to ask for it."""

    model: Any
    asked: dict[str, tuple[float, Callable[[Any], Any]]]
    fit: Callable[[Any, Random], Any] = laplace


def predictions(law: Any, group: Any, other_law: Any = None, other: Any = None) -> dict[str, Any]:
    age = law.ppf(0.4)
    asked = {
        "B10": (law.ppf(0.1), lambda post: post.quantile(0.1, group)),
        "survival": (0.6, lambda post: post.survival(age, group)),
    }
    if other_law is not None:
        asked["R"] = gb.reliability(law, other_law), lambda post: post.reliability(group, other)
    return asked


def variable(name: str, value: float) -> tuple[float, Callable[[Any], Any]]:
    return value, lambda post: post[name]


def watched(laws: Laws, effects: Any, design: str, rng: Random) -> gb.Sample:
    """Type I stops when 60% of typical units have failed. Random dropout ends as many tests."""
    lives, typical = laws(effects).rvs(random_seed=rng), laws(0.0)
    limit = {
        "complete": np.inf,
        "type I": typical.ppf(0.6),
        "short": typical.ppf(0.15),
        "random": rng.exponential(2 * typical.median(), len(lives)),
    }.get(design)
    if limit is not None:
        return gb.Sample(np.minimum(lives, limit), lives < limit)
    # Six checks, each a little early or late for each unit.
    checks = typical.ppf(0.85) * (np.arange(1, 7) + rng.uniform(-0.3, 0.3, (len(lives), 6))) / 6
    checks = np.round(checks, 2) if design == "visits" else typical.ppf(0.85) * np.arange(1, 7) / 6
    lower = np.where(checks < lives[:, None], checks, 0.0).max(axis=1)
    return gb.Sample.intervals(
        lower, np.where(checks >= lives[:, None], checks, np.inf).min(axis=1)
    )


def regression(
    laws: Laws, law: str, size: int, units: int, design: str, rng: Random, sd: float = 0.7
) -> Case:
    """Every other covariate has two values. Together they give the log hazard an sd of `sd`."""
    x = rng.normal(size=(units, size))
    x[:, 1::2] = np.sign(x[:, 1::2])
    beta, names = np.full(size, sd / np.sqrt(size)), [f"x{index}" for index in range(size)]
    data = dict(zip(names, x.T, strict=True))
    model = gb.Regression(watched(laws, x @ beta, design, rng), " + ".join(names), data, law=law)
    row, truth = dict.fromkeys(names, 0.0), laws(0.0)
    asked = {"shape": variable("shape", truth.shape), "coefficient": variable("beta[x0]", beta[0])}
    return Case(model, asked | predictions(truth, row, laws(beta[0]), row | {"x0": 1.0}))


def arms(laws: Laws, count: int, each: int, design: str, rng: Random) -> Case:
    """A control, and arms whose hazards are all e^1.5 times as high."""
    arm = np.repeat(np.arange(count + 1), each)
    model = gb.Regression(watched(laws, 1.5 * (arm > 0) - 1.5, design, rng), "C(arm)", {"arm": arm})
    asked = {
        "shape": variable("shape", laws(0.0).shape),
        "coefficient": variable("beta[C(arm)[T.1]]", 1.5),
    }
    return Case(model, asked | predictions(laws(0.0), {"arm": 1}, laws(-1.5), {"arm": 0}))


def accelerated(each: int, rng: Random) -> Case:
    """One group ages 30 times as fast."""
    hot = np.repeat([0, 1], each)
    slow, fast = gb.Gompertz(1.0, 0.05), gb.Gompertz(30.0, 1.5)
    sample = gb.Sample(slow.rvs(2 * each, rng) / 30**hot)
    model = gb.Regression(sample, "hot", {"hot": hot}, shape_formula="hot")
    asked = {"shape": variable("shape", 1.0), "coefficient": variable("gamma[hot]", 29.0)}
    return Case(model, asked | predictions(fast, {"hot": 1}))


def groups(laws: Laws, law: str, units: int, design: str, rng: Random) -> Case:
    samples = [watched(laws, np.full(units, effect), design, rng) for effect in (0.0, 1.0)]
    asked = predictions(laws(0.0), "strength", laws(1.0), "stress")
    return Case(
        gb.StressStrength(*samples, law=law), {"shape": variable("shape", laws(0.0).shape)} | asked
    )


def alone(laws: Laws, law: str, units: int, design: str, rng: Random) -> Case:
    model, truth = gb.Lifetimes(watched(laws, np.zeros(units), design, rng), law=law), laws(0.0)
    return Case(model, {"shape": variable("shape", truth.shape)} | predictions(truth, None))


def life_table(truth: Any, law: str, units: int, width: int, rng: Random) -> Case:
    ages, lives = np.arange(0, 100, width), truth.rvs((units, 1), rng)
    deaths = ((lives > ages) & (lives <= ages + width)).sum(axis=0)
    table = gb.Sample.life_table(ages, deaths, np.clip(lives - ages, 0, width).sum(axis=0))
    asked = {"shape": variable("shape", truth.shape)} | predictions(truth, None)
    return Case(gb.Lifetimes(table, law=law), asked)


def pooled(laws: Laws, count: int, each: int, spread: float, design: str, rng: Random) -> Case:
    effects = spread * rng.normal(size=count + 1)
    samples = {str(g): watched(laws, np.full(each, effects[g]), design, rng) for g in range(count)}
    asked = {"shape": variable("shape", laws(0.0).shape), "spread": variable("spread", spread)}
    asked["new B10"] = predictions(laws(effects[-1]), "(new)")["B10"]
    return Case(
        gb.Pooled(samples), asked | predictions(laws(effects[0]), "0", laws(effects[1]), "1")
    )


def excess(laws: Laws, law: str, units: int, step: float, rng: Random) -> Case:
    """The other causes take about a fifth of the patients."""
    treated = np.arange(units) % 2
    sample = registries.patients(laws, -0.5 * treated, rng, step)
    model, truth = gb.Regression(sample, "treated", {"treated": treated}, law=law), laws(0.0)
    asked = {
        "shape": variable("shape", truth.shape),
        "coefficient": variable("beta[treated]", -0.5),
        "survival": (truth.sf(2.0), lambda post: post.survival(2.0, {"treated": 0})),
    }
    return Case(model, asked)


def right_truncated(truth: Any, units: int, share: float, rng: Random) -> Case:
    """The longest window ends when this share has failed."""
    cutoff = truth.ppf(share) * rng.uniform(0.2, 1, units)
    model = gb.Lifetimes(registries.register(truth, 0.0, cutoff, rng)[0])
    return Case(model, {"shape": variable("shape", truth.shape)} | predictions(truth, None))


def deaths_only(units: int, rng: Random) -> Case:
    sample, x = registries.births(units, rng)
    truth = registries.PEOPLE.mean_residual_life(65)
    asked = {
        "shape": variable("shape", 0.1),
        "coefficient": variable("beta[x]", 0.3),
        "life expectancy": (truth, lambda post: post.remaining_life(65, {"x": 0})),
    }
    return Case(gb.Regression(sample, "x", {"x": x}), asked)


def published(units: int, last: int, width: int, scatter: float, rng: Random) -> Case:
    truth = registries.PEOPLE
    table = registries.nation(truth, units, last, width, scatter, rng, overdispersed=scatter > 0)
    expectancy = truth.mean_residual_life(65), lambda post: post.remaining_life(65)
    return Case(
        gb.Lifetimes(table), {"shape": variable("shape", 0.1), "life expectancy": expectancy}
    )


def clustered(laws: Laws, count: int, each: int, spread: float, design: str, rng: Random) -> Case:
    data, effects = registries.clusters(count, each, spread, rng)
    lifted = effects[data["site"]] - 0.7 * data["treated"] + 0.3 * data["dose"]
    model = gb.Regression(watched(laws, lifted, design, rng), "treated + dose", data, pool="site")
    row = {"treated": 0, "dose": 0.0}
    asked = {
        "shape": variable("shape", laws(0.0).shape),
        "spread": variable("spread", spread),
        "coefficient": variable("beta[treated]", -0.7),
        "cluster coefficient": variable("beta[dose]", 0.3),
        "new B10": predictions(laws(effects[-1]), row)["B10"],
    }
    return Case(model, asked | predictions(laws(effects[0]), row | {"site": 0}))


def start_stop(laws: Laws, units: int, rng: Random) -> Case:
    """A unit that lives to a random age changes its state there, and has a second row."""
    change, end, before = rng.exponential(1.0, units), 1.5, laws(0.0).rvs(units, rng)
    changed = change < np.minimum(before, end)
    after = change + laws(0.7).remaining(change).rvs(random_seed=rng)
    lives = np.append(before, after[changed])
    limits = np.append(np.minimum(change, end), np.full(changed.sum(), end))
    entry = np.append(0 * before, change[changed])
    sample = gb.Sample(np.minimum(lives, limits), lives < limits, entry)
    asked = {"shape": variable("shape", laws(0.0).shape), "coefficient": variable("beta[x]", 0.7)}
    model = gb.Regression(sample, "x", {"x": 1 * (entry > 0)})
    return Case(model, asked | predictions(laws(0.0), {"x": 0}))


def record_values(truth: Any, count: int, rng: Random) -> Case:
    records = truth.time_at(np.log(rng.exponential(size=count).cumsum()))
    model = gb.Lifetimes(gb.Sample(records, entry=np.append(0, records[:-1])))
    asked = {"shape": variable("shape", truth.shape)} | predictions(truth, None)
    return Case(model, asked, lambda model, _: gb.fit(model))


def registry_cells() -> Iterator[tuple[str, Callable[[Random], Case]]]:
    def cancer(shape: float, rate: float) -> Laws:
        return lambda effect: gb.Gompertz(shape, rate * np.exp(effect))

    for what, laws, law, units, step in [
        ("falling, 60 patients", cancer(-0.3, 0.5), "gompertz", 60, 0),
        ("falling, 300 patients, in months", cancer(-0.3, 0.3), "gompertz", 300, 1 / 12),
        ("rising, 150 patients", cancer(0.4, 0.1), "gompertz", 150, 0),
        ("as large as the background, 600 patients", cancer(0.0, 0.06), "gompertz", 600, 0),
    ]:
        yield f"excess hazard, {what}", partial(excess, laws, law, units, step)
    for hazard, units, share in [("rising", 100, 0.99), ("steep", 400, 0.9), ("rising", 800, 0.4)]:
        name = f"cutoff, {hazard}, {units} lives, windows up to the {share:.0%} point"
        yield name, partial(right_truncated, HAZARDS[hazard](0.0), units, share)
    for units in (1000, 20_000):
        yield f"cutoff, deaths only, {units} lives, whole years", partial(deaths_only, units)
    for units, last, width, scatter in [
        (500, 85, 5, 0.0),
        (20_000, 80, 10, 0.0),
        (30_000, 99, 1, 0.05),
        (30_000, 95, 5, 0.1),
    ]:
        name = f"open band at {last}, {units} lives, {width}-year bands, scatter {scatter}"
        yield name, partial(published, units, last, width, scatter)
    for count, each, spread, hazard, design in [
        (60, 2, 1.0, "constant", "random"),
        (8, 15, 0.5, "rising", "type I"),
        (20, 4, 0.7, "steep", "complete"),
    ]:
        name = f"clusters, {count} of {each}, spread {spread}, {hazard}, {design}"
        yield name, partial(clustered, HAZARDS[hazard], count, each, spread, design)
    yield "start-stop rows, 60 units, rising", partial(start_stop, HAZARDS["rising"], 60)
    for count in (10, 30):
        yield f"record values, {count}, rising", partial(record_values, HAZARDS["rising"](0), count)


def cells() -> Iterator[tuple[str, Callable[[Random], Case]]]:
    for size, units, hazard, design in [
        (1, 10, "steep", "complete"),
        (1, 15, "constant", "type I"),
        (2, 20, "rising", "random"),
        (5, 20, "rising", "complete"),
        (5, 50, "steep", "complete"),
        (5, 35, "falling", "type I"),
        (5, 140, "rising", "short"),
        (10, 40, "steep", "complete"),
        (10, 40, "constant", "complete"),
        (10, 66, "steep", "type I"),
        (10, 66, "constant", "type I"),
        (10, 66, "rising", "random"),
        (5, 50, "rising", "visits"),
    ]:
        name = f"regression, {size} covariates, {units} units, {hazard}, {design}"
        yield name, partial(regression, HAZARDS[hazard], "gompertz", size, units, design)
    strong = partial(
        regression, lambda e: HAZARDS["steep"](e - 40), "gompertz", 2, 20, "complete", sd=10
    )
    yield "regression, 2 covariates that explain 98%, 20 units, steep, complete", strong
    yield (
        "regression, 31 arms of 6, rising, complete",
        partial(arms, HAZARDS["rising"], 30, 6, "complete"),
    )
    yield (
        "regression, 5 arms of 15, steep, type I",
        partial(arms, HAZARDS["steep"], 4, 15, "type I"),
    )
    yield "regression, a group of 20 that ages 30 times as fast", partial(accelerated, 20)
    for units, hazard, design in [
        (15, "rising", "checks"),
        (40, "constant", "visits"),
        (40, "steep", "checks"),
    ]:
        yield (
            f"inspections, 2 × {units} units, {hazard}, {design}",
            partial(groups, HAZARDS[hazard], "gompertz", units, design),
        )
    people = {"gompertz": gb.Gompertz(0.1, 3e-5), "makeham": gb.GompertzMakeham(0.1, 3e-5, 1e-3)}
    for law, units, width in [
        ("gompertz", 100, 5),
        ("gompertz", 20_000, 10),
        ("makeham", 2000, 10),
    ]:
        name = f"life table, {law}, {units} lives, {width}-year bands"
        yield name, partial(life_table, people[law], law, units, width)
    for law, make, values in [
        ("makeham", makeham, (0.0, 0.1, 0.4)),
        ("frailty", frailty, (0.0, 0.5, 2.0)),
    ]:
        extra = "constant" if law == "makeham" else "variance"
        for value, (kind, units, design) in zip(
            (*values, values[1], values[1]),
            [
                (alone, 50, "complete"),
                (groups, 30, "complete"),
                (groups, 60, "random"),
                (alone, 100, "type I"),
                (alone, 500, "complete"),
            ],
            strict=True,
        ):
            name = f"{law}, {extra} {value}, {'2 × ' * (kind is groups)}{units} units, {design}"
            yield name, partial(kind, make(value), law, units, design)
        name = f"{law}, {extra} {values[1]}, 4 covariates, 60 units, complete"
        yield name, partial(regression, make(values[1]), law, 4, 60, "complete")
    for count, each, spread, hazard, design in [
        (4, 10, 1.0, "rising", "type I"),
        (8, 4, 0.5, "steep", "complete"),
        (20, 3, 1.0, "constant", "random"),
        (10, 10, 0.2, "rising", "type I"),
    ]:
        name = f"pooling, {count} groups of {each}, spread {spread}, {hazard}, {design}"
        yield name, partial(pooled, HAZARDS[hazard], count, each, spread, design)
    yield from registry_cells()


def replicate(make: Callable[[Random], Case], seed: tuple[int, int]) -> dict[str, float] | None:
    """The posterior chance of a value below each truth, or None if the fit is refused."""
    rng = np.random.default_rng(seed)
    try:
        model, asked, fit = make(rng)
        post = fit(model, rng)
    except gb.GompertzError:
        return None
    found = {name: float(ask(post).cdf(truth)) for name, (truth, ask) in asked.items()}
    return found | {"": float(bool(getattr(post, "engine_notes", ())))}


def rows(
    name: str, make: Callable[[Random], Case], replicates: int, workers: int
) -> Iterator[list[Any]]:
    seeds = [(zlib.crc32(name.encode()), index) for index in range(replicates)]
    results = Parallel(workers)(delayed(replicate)(make, seed) for seed in seeds)
    fitted = [each for each in results if each is not None]
    handed_over = int(sum(each.pop("") for each in fitted))
    for quantity in fitted[0]:
        chances = np.array([each[quantity] for each in fitted])
        shares = (np.abs(chances - 0.5) < 0.475).mean(), (chances > 0.05).mean()
        yield [
            name,
            quantity,
            *np.round(shares, 3),
            len(fitted),
            replicates - len(fitted),
            handed_over,
        ]


def main(cells: Iterator[tuple[str, Callable[[Random], Case]]], description: str) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("texts", nargs="*", default=[""])
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(
        ["cell", "quantity", "coverage", "lower bound", "fitted", "refused", "unreliable"]
    )
    for cell, maker in cells:
        if any(text in cell for text in options.texts):
            writer.writerows(rows(cell, maker, options.replicates, options.workers))


if __name__ == "__main__":
    main(cells(), __doc__)
