"""Jeffreys' priors on the rates, with the shape plugged in at its maximum-likelihood estimate."""

import arviz as az
import pymc as pm

import gompertz_bayes as gb

steel = gb.datasets.steel()
shape = gb.mle(gb.StressStrength(steel["strength"], steel["stress"]))["shape"].value

with pm.Model(coords={"group": ["strength", "stress"]}) as model:
    # The prior 1/rate is flat in the log of the rate.
    log_rate = pm.Flat("log_rate", dims="group")
    gb.ppl.Gompertz("strength", c=shape, log_lam=log_rate[0], observed=steel["strength"].times)
    gb.ppl.Gompertz("stress", c=shape, log_lam=log_rate[1], observed=steel["stress"].times)
    pm.Deterministic("R", pm.math.sigmoid(log_rate[1] - log_rate[0]))
    trace = pm.sample(random_seed=1)

print(az.summary(trace, ci_prob=0.95))
