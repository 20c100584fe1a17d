"""How often 95% intervals hold the truth: each law of log time under itself, and with no law.

    python -m benchmarks.laws [--replicates N] [--workers N] [TEXT ...]

prints the CSV of `benchmarks.coverage`.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import gompertz_bayes as gb
from benchmarks.coverage import Case, Laws, Random, groups, laplace, main, regression
from gompertz_bayes.distribution.loglogistic import LogLogistic
from gompertz_bayes.distribution.lognormal import LogNormal
from gompertz_bayes.distribution.weibull import Weibull

# A shape of 2. The argument adds to the standard variable, shape × (log t − location).
LAWS: dict[str, Laws] = {
    "weibull": partial(Weibull, 2.0),
    "lognormal": partial(LogNormal, 2.0),
    "loglogistic": partial(LogLogistic, 2.0),
}


def exact(model: Any, rng: Random) -> Any:
    return gb.fit(model, "exact")


def no_law(model: Any, rng: Random) -> Any:
    answers = gb.nonparametric(model, random_seed=rng)
    answers["R"]  # Groups that do not overlap are refused here.
    return answers


def only(case: Case, *names: str) -> Case:
    return case._replace(asked={name: case.asked[name] for name in names})


def two_groups(law: str, units: int, design: str, rng: Random) -> Case:
    case = only(groups(LAWS[law], law, units, design, rng), "R", "B10")
    return case._replace(fit=exact if law == "weibull" else laplace)


def covariates(law: str, rng: Random) -> Case:
    return only(regression(LAWS[law], law, 4, 20, "complete", rng), "R", "B10")


def model_free(units: int, design: str, rng: Random) -> Case:
    """Under Weibull laws with one shape, R is the same whatever the last age watched."""
    return only(groups(LAWS["weibull"], "weibull", units, design, rng), "R")._replace(fit=no_law)


def cells() -> Iterator[tuple[str, Callable[[Random], Case]]]:
    for law in LAWS:
        for units, design in [(5, "complete"), (10, "type I"), (10, "random")]:
            yield f"{law}, 2 × {units} units, {design}", partial(two_groups, law, units, design)
        yield f"{law}, 4 covariates, 20 units, complete", partial(covariates, law)
    for units, design in [*((n, "complete") for n in (5, 10, 20, 50)), (20, "random")]:
        yield f"model-free, 2 × {units} units, {design}", partial(model_free, units, design)


if __name__ == "__main__":
    main(cells(), __doc__)
