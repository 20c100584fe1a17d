"""A shape for each group. R is then an integral, which `to_pymc` works out for every draw."""

import arviz as az
import pymc as pm

import gompertz_bayes as gb

steel = gb.datasets.steel()
model = gb.to_pymc(gb.StressStrength(steel["strength"], steel["stress"], common_shape=False))

with model:
    trace = pm.sample(random_seed=1)

print(az.summary(trace, var_names=["shape", "rate", "R"], ci_prob=0.95))
