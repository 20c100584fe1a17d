"""The model's law beside others, by AIC."""

import math
from typing import Any

from gompertz_bayes.checks.rivals import rival_fits
from gompertz_bayes.classical.mle import mle
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.model import Model


def ranked_laws(model: Model) -> Any:
    """A DataFrame of laws, best first. The others are fitted to exact times without covariates."""
    import pandas as pd

    samples = list(model.terms.samples.values())
    try:
        own = mle(model)
        fits: dict[str, tuple[float, float]] = {
            model.family.title: (own.parameters, own.log_likelihood)
        }
    except GompertzError:
        fits = {model.family.title: (math.nan, math.nan)}
    if model.terms.data is None and all(sample.is_exact for sample in samples):
        fits |= rival_fits(samples, model.common_shape)
    table = pd.DataFrame(list(fits.values()), list(fits), ["parameters", "log_likelihood"])
    table["aic"] = 2 * table["parameters"] - 2 * table["log_likelihood"]
    table["difference"] = table["aic"] - table["aic"].min()
    return table.sort_values("aic")
