"""A regression posterior, beside the point estimate of lifelines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter

import gompertz_bayes as gb
from benchmarks.measure import Row, agree, faster, timed

COEFFICIENTS = {"a": 0.5, "b": -0.3, "c": 0.2, "d": 0.1, "e": 0.0}


def regression() -> Iterator[Row]:
    # Exponential lives belong to both families, so the two fits must find the same coefficients.
    rng, rows = np.random.default_rng(1), 100_000
    data = pd.DataFrame(rng.normal(size=(rows, len(COEFFICIENTS))), columns=list(COEFFICIENTS))
    lives = rng.exponential(np.exp(-data.to_numpy() @ list(COEFFICIENTS.values())))
    limits = rng.uniform(0, 4, rows)
    data["time"], data["event"] = np.minimum(lives, limits), lives < limits

    def summary() -> Any:
        model = gb.Regression(
            gb.Sample(data["time"], data["event"]), " + ".join(COEFFICIENTS), data
        )
        return gb.fit(model, random_seed=1).summary()

    ours, table = timed(summary, 7)
    theirs, peer = timed(lambda: WeibullAFTFitter().fit(data, "time", "event"), 7)
    for name in COEFFICIENTS:
        beta = -peer.params_["lambda_"][name] * np.exp(peer.params_["rho_"]["Intercept"])
        agree(name, table["mean"][f"beta[{name}]"], beta, table["sd"][f"beta[{name}]"])
    work = "regression on 10⁵ rows and 5 covariates, to `summary()`"
    yield faster(work, ours, "lifelines' Weibull regression", theirs, 1)
