"""A known shape with gamma priors on the rates, which are then conjugate."""

import arviz as az
import pymc as pm

import gompertz_bayes as gb

steel = gb.datasets.steel()
SHAPE = 0.0016

with pm.Model(coords={"group": ["strength", "stress"]}) as model:
    # Worth 2 failures in 1,000 units of exposure.
    rate = pm.Gamma("rate", 2, 1000, dims="group")
    gb.ppl.Gompertz("strength", c=SHAPE, lam=rate[0], observed=steel["strength"].times)
    gb.ppl.Gompertz("stress", c=SHAPE, lam=rate[1], observed=steel["stress"].times)
    pm.Deterministic("R", rate[1] / rate.sum())
    trace = pm.sample(random_seed=1)

print(az.summary(trace, ci_prob=0.95))
