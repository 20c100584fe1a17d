"""How often 95% intervals for two groups hold the truth: each law of log time, and no law.

    python -m benchmarks.laws [--replicates N]

prints CSV. The groups have a shape of 2, and their standard variables differ by 1.
"""

import argparse
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

import gompertz_bayes as gb
from gompertz_bayes.distribution.loglogistic import LogLogistic
from gompertz_bayes.distribution.lognormal import LogNormal
from gompertz_bayes.distribution.weibull import Weibull

# With no law, R under Weibull laws of one shape is the same whatever the last age watched.
LAWS = {"weibull": Weibull, "lognormal": LogNormal, "loglogistic": LogLogistic, "no law": Weibull}


def cells() -> Iterator[tuple[str, int, str]]:
    for law in ("weibull", "lognormal", "loglogistic"):
        yield from ((law, 5, "complete"), (law, 10, "type I"), (law, 10, "random"))
    yield from (("no law", units, "complete") for units in (5, 10, 20, 50))
    yield "no law", 20, "random"


def watched(law: Any, typical: Any, units: int, design: str, rng: np.random.Generator) -> gb.Sample:
    """Type I stops when 60% of typical units have failed. Random dropout ends as many tests."""
    lives = law.rvs(units, rng)
    limit = {
        "complete": np.inf,
        "type I": typical.ppf(0.6),
        "random": rng.exponential(2 * typical.median(), units),
    }[design]
    return gb.Sample(np.minimum(lives, limit), lives < limit)


def replicate(law: str, units: int, design: str, rng: np.random.Generator) -> list[float] | None:
    """The posterior chance of an R and a B10 life below the truth, or None for a refusal."""
    strength, stress = LAWS[law](2.0, 0.0), LAWS[law](2.0, 1.0)
    samples = [watched(each, strength, units, design, rng) for each in (strength, stress)]
    truth = gb.reliability(strength, stress)
    try:
        if law == "no law":
            return [gb.nonparametric(gb.StressStrength(*samples), random_seed=rng)["R"].cdf(truth)]
        options = {} if law == "weibull" else {"method": "laplace", "draws": 250}
        post = gb.fit(gb.StressStrength(*samples, law=law), random_seed=rng, **options)
    except gb.GompertzError:
        return None
    return [post["R"].cdf(truth), post.quantile(0.1, "strength").cdf(strength.ppf(0.1))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1500)
    count = parser.parse_args().replicates
    print("law,units,design,quantity,coverage,lower bound,refused")
    for cell in cells():
        rng = np.random.default_rng(zlib.crc32(repr(cell).encode()))
        fitted = [found for _ in range(count) if (found := replicate(*cell, rng))]
        for quantity, chances in zip(("R", "B10"), np.transpose(fitted), strict=False):
            shares = (np.abs(chances - 0.5) < 0.475).mean(), (chances > 0.05).mean()
            print(*cell, quantity, *np.round(shares, 3), count - len(fitted), sep=",")


if __name__ == "__main__":
    main()
