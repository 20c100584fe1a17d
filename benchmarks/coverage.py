"""How often the default 95% intervals of regressions hold a known truth, in random designs.

    python -m benchmarks.coverage [--designs N] [--replicates N] [--seed N] [--workers N]

prints CSV, with a row for each design and quantity. The seed fixes the designs before any is run.
"""

import argparse
import csv
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import gompertz_bayes as gb
from benchmarks.designs import Design, drawn
from gompertz_bayes.note import About, about

QUANTITIES = "coefficient", "B10", "survival", "standardised"
HEADER = (
    "design,law,records,covariates,first covariate,units,failures,effect,quantity,coverage,"
    "too high,too low,warned,missed unwarned,fitted,refused,unreliable"
)


class Outcome(NamedTuple):
    """For each quantity, the posterior chance of a value below the truth, and if it was warned."""

    below: list[float]
    warned: list[bool]
    failures: int
    unreliable: bool


def questions(design: Design, columns: Any, predictors: Any) -> dict[str, tuple[Any, float]]:
    """Each quantity as a function of a posterior, and its truth.

    The predictions are for the first unit, and for all.
    """
    row, own = {name: column[0] for name, column in columns.items()}, design.laws(predictors[0])
    # The age by which half of the watched failures have come, unless the unit is far from it.
    age = design.ages[round(50 * (1 - design.censored))]
    near = float(np.clip(age, own.ppf(0.001), own.ppf(0.999)))
    asked = [
        (lambda post: post["beta[x0]"], design.beta[0]),
        (lambda post: post.quantile(0.1, row), own.ppf(0.1)),
        (lambda post: post.survival(near, row), own.sf(near)),
        (
            lambda post: post.standardised(columns).survival(age),
            design.laws(predictors).sf(age).mean(),
        ),
    ]
    return dict(zip(QUANTITIES, asked, strict=True))


def replicate(design: Design, seed: tuple[int, ...]) -> Outcome | None:
    """None if the fit is refused."""
    rng = np.random.default_rng(seed)
    try:
        model, columns, predictors = design.simulate(rng)
        post = gb.fit(model, "laplace", draws=250, random_seed=rng)
    except gb.GompertzError:
        return None
    asked = [(ask(post), truth) for ask, truth in questions(design, columns, predictors).values()]
    return Outcome(
        [float(answer.cdf(truth)) for answer, truth in asked],
        [bool(about(answer.remarks, About.PRIOR)) for answer, _ in asked],
        model.sample.failures,
        bool(post.engine_notes),
    )


def rows(seed: int, number: int, replicates: int, workers: int) -> Iterator[list[Any]]:
    design = drawn(np.random.default_rng([seed, number]))
    work = (delayed(replicate)(design, (seed, number, 1 + each)) for each in range(replicates))
    fitted = [each for each in Parallel(workers)(work) if each is not None]
    below, warned = (
        np.reshape([each[i] for each in fitted], (-1, len(QUANTITIES))) for i in (0, 1)
    )
    failures = np.mean([each.failures for each in fitted]) if fitted else np.nan
    described = [design.law, design.records, len(design.beta), design.kinds[0], len(design.x)]
    counts = [len(fitted), replicates - len(fitted), sum(each.unreliable for each in fitted)]
    for quantity, chances, warnings in zip(QUANTITIES, below.T, warned.T, strict=True):
        high, low = chances < 0.025, chances > 0.975
        shares = np.mean([~(high | low), high, low, warnings, (high | low) & (warnings == 0)], 1)
        sizes = round(failures, 1), round(design.effect, 2)
        yield [number, *described, *sizes, quantity, *shares.round(3), *counts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"designs": 60, "replicates": 200, "seed": 2027, "workers": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    print(HEADER)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for number in range(options.designs):
        writer.writerows(rows(options.seed, number, options.replicates, options.workers))


if __name__ == "__main__":
    main()
