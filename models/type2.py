"""Stress and strength with a common shape, from tests that stopped at the 18th failure of 20."""

import arviz as az
import numpy as np
import pymc as pm

import gompertz_bayes as gb

samples = {name: sample.censor(r=18) for name, sample in gb.datasets.steel().items()}
# A column for each group, in a unit that puts the parameters near 1.
times = np.column_stack([samples[name].times for name in ("strength", "stress")]) / 500
failed = np.column_stack([samples[name].events for name in ("strength", "stress")])

with pm.Model(coords={"group": ["strength", "stress"]}) as model:
    shape = pm.Normal("shape", 0, 5)
    rate = pm.Gamma("rate", 1, 0.5, dims="group")
    # A unit that is still running sits at its own upper bound.
    life = gb.ppl.Gompertz.dist(c=shape, lam=rate)
    pm.Censored("time", life, lower=None, upper=np.where(failed, np.inf, times), observed=times)
    pm.Deterministic("R", rate[1] / rate.sum())
    trace = pm.sample(target_accept=0.9, random_seed=1)

print(az.summary(trace, ci_prob=0.95))
