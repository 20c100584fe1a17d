"""A model from `to_pymc`, extended with a second source of data and a quantity of its own."""

import arviz as az
import pymc as pm

import gompertz_bayes as gb

steel = gb.datasets.steel()
model = gb.to_pymc(gb.StressStrength(steel["strength"], steel["stress"]))

with model:
    # Suppose that 30 more pairs were run, and only which of each pair lasted longer was noted.
    pm.Binomial("strength_lasted_longer", n=30, p=model["R"], observed=21)
    # The chance that a unit of the strength group is still running at time 200.
    strength = gb.ppl.Gompertz.dist(c=model["shape"], log_lam=model["log_rate"][0])
    pm.Deterministic("survival", pm.math.exp(pm.logccdf(strength, 200)))
    trace = pm.sample(random_seed=1)

print(az.summary(trace, var_names=["shape", "R", "survival"], ci_prob=0.95))
