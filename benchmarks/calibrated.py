"""How often the calibrated intervals of `gb.coverage` hold a known truth, by nested simulation.

    python -m benchmarks.calibrated DESIGN:QUANTITY ... [--sets N] [--refits N] [--workers N]

The designs are those of `benchmarks.coverage`, by number. Each of `--sets` data sets from the truth
gets its own `gb.coverage`, with `--refits` repeats from its own fit. It prints CSV.

With `--pooled`, each data set has only `--refits` repeats, and all of them together set one pair of
levels. That is far quicker, and leaves out the noise of one data set's repeats and their dependence
on that data set.
"""

import argparse
from typing import Any

import numpy as np
from joblib import Parallel, delayed

import gompertz_bayes as gb
from benchmarks.coverage import QUANTITIES, questions
from benchmarks.designs import Design, drawn
from gompertz_bayes.studies.coverage import Coverage
from gompertz_bayes.studies.refits import repeat_study

HEADER = "design,law,records,quantity,method,sets,refits,as fitted,reported,calibrated,mcse"


def outcome(design: Design, quantity: str, refits: int, seed: tuple[int, ...]) -> Any:
    """The posterior chance of a value below the truth, and the same in each repeat of the fit."""
    rng = np.random.default_rng(seed)
    try:
        model, columns, predictors = design.simulate(rng)
        question, truth = questions(design, columns, predictors)[quantity]
        post = gb.fit(model, "laplace", random_seed=rng)
        answer, found = repeat_study(post, question, refits, 1, rng)
    except gb.GompertzError:
        return None
    return answer, truth, found


def nested(design: Design, quantity: str, refits: int, seed: tuple[int, ...]) -> Any:
    """Whether the interval held the truth, the coverage reported, and whether calibration did."""
    if (found := outcome(design, quantity, refits, seed)) is None:
        return None
    answer, truth, repeats = found
    check = Coverage(answer, repeats, 0.95, [])
    fitted, calibrated = answer.interval(0.95, "eti"), check.interval()
    return fitted[0] <= truth <= fitted[1], check.coverage, calibrated[0] <= truth <= calibrated[1]


def ranks(design: Design, quantity: str, refits: int, seed: tuple[int, ...]) -> Any:
    if (found := outcome(design, quantity, refits, seed)) is None:
        return None
    answer, truth, repeats = found
    return answer.cdf(truth), *repeats["below"]


def pooled(found: Any) -> list[float]:
    real, repeats = found[:, 0], found[:, 1:][~np.isnan(found[:, 1:])]
    low, high = np.quantile(repeats, [0.025, 0.975])
    held = [(real, 0.025, 0.975), (repeats, 0.025, 0.975), (real, low, high)]
    return [np.mean((first <= below) & (below <= last)) for below, first, last in held]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", help=f"such as 3:B10, with one of {QUANTITIES}")
    parser.add_argument("--pooled", action="store_true")
    for name, default in {"sets": 300, "refits": 200, "seed": 2027, "workers": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    print(HEADER)
    for number, quantity in (case.split(":") for case in options.cases):
        design = drawn(np.random.default_rng([options.seed, int(number)]))
        # These seeds differ from those of the study that found the design's coverage.
        seeds = ((options.seed, int(number), 0, each) for each in range(1, 1 + options.sets))
        job = delayed(ranks if options.pooled else nested)
        work = Parallel(options.workers)(job(design, quantity, options.refits, s) for s in seeds)
        found = np.array([each for each in work if each is not None], float)
        shares = pooled(found) if options.pooled else found.mean(axis=0)
        error = np.sqrt(shares[-1] * (1 - shares[-1]) / len(found))
        method = "pooled" if options.pooled else "nested"
        described = number, design.law, design.records, quantity, method, len(found), options.refits
        print(*described, *np.round([*shares, error], 3), sep=",", flush=True)


if __name__ == "__main__":
    main()
