"""One complete sample: every unit was watched until it failed."""

import arviz as az
import pymc as pm

import gompertz_bayes as gb

# In units of 100 days the parameters are near 1, where a sampler starts.
times = gb.datasets.rats().times / 100

with pm.Model() as model:
    shape = pm.Normal("shape", 0, 5)
    rate = pm.Gamma("rate", 1, 1)
    gb.ppl.Gompertz("time", c=shape, lam=rate, observed=times)
    trace = pm.sample(3000, target_accept=0.9, random_seed=1)

print(az.summary(trace, ci_prob=0.95))
