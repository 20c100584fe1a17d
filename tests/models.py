"""The real examples of the models beyond conjugacy, and an integral over a grid."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special

import gompertz_bayes as gb
from tests.support import EXAMPLES, example


def table(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv")


def danes(sex):
    rows = table("denmark").query(f"year == 2012 and sex == '{sex}'")[60:95]
    return rows.astype({"age": float})


def regression(data, formula, **options):
    data = table(data) if isinstance(data, str) else data
    sample = gb.Sample(data["time"], data["event"], data.get("entry"), data.get("count"))
    return gb.Regression(sample, formula, data, **options)


def inspected(data=None):
    data = table("cosmesis") if data is None else data
    return gb.Sample.intervals(data["lower"], data["upper"])


def motors():
    return {
        t: gb.Sample(rows["time"], rows["event"]) for t, rows in table("motors").groupby("temp")
    }


def life_table(law=None, seed=1):
    """Simulated from the lives of a cohort."""
    ages, law = np.arange(30, 100, 5), law or gb.Gompertz(0.1, 3e-5)
    lives = law.rvs(10_000, random_seed=seed)[:, None]
    deaths = ((lives > ages) & (lives <= ages + 5)).sum(axis=0)
    return gb.Sample.life_table(ages, deaths, np.clip(lives - ages, 0, 5).sum(axis=0))


@cache
def sampled(name):
    """NUTS fits of the real examples. Other tests keep to their sizes, and so need no compiling."""
    model = {
        "regression": lambda: regression("ovarian", "age + rx"),
        "makeham": lambda: gb.Makeham(example("channing")),
        "frailty": lambda: gb.Frailty(example("channing")),
        "pooled": lambda: gb.Pooled(motors()),
    }[name]()
    return gb.fit(model, "nuts", random_seed=1)


def log_shape_factor(c, samples, effects):
    """Haar's factor in the default prior on a shape, as the manual gives it."""
    lived = np.concatenate([(each.times - each.entry)[each.events] for each in samples])
    failed = len(lived) / sum(each.units for each in samples)
    return (2 + effects * failed) * np.log(special.exprel(-c * lived.mean()))


def grid(*axes):
    return np.meshgrid(*(np.linspace(*axis) for axis in axes), indexing="ij", sparse=True)


def agrees(marginal, values, log_density):
    """Whether a marginal has the mean and the sd of `values` over a grid."""
    weights = np.exp(log_density - log_density.max())
    values = np.broadcast_to(values, weights.shape)
    mean = np.average(values, weights=weights)
    sd = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    assert marginal.mean == pytest.approx(mean, abs=4 * marginal.mcse)
    assert marginal.sd == pytest.approx(sd, rel=0.07)
    return True


def covers(post, truth):
    for name, value in truth.items():
        low, high = post[name].interval(0.999, "eti")
        assert low < value < high, name
    return True
