"""Insulation life against temperature, by an Arrhenius law, carried to a cooler service."""

from pathlib import Path

import pandas as pd

import gompertz_bayes as gb

motors = pd.read_csv(Path(__file__).parent.parent / "examples" / "motors.csv")
sample = gb.Sample(motors["time"], motors["event"])

# 11605 / kelvins is 1/kT in electronvolts, so the log of its time ratio is the activation energy.
model = gb.Regression(sample, "I(11605 / (temp + 273.15))", motors, law="weibull")
post = gb.fit(model, random_seed=1)

print(post)
print(post.time_ratio({"temp": 130}, {"temp": 190}))
print(post.quantile(0.1, {"temp": 130}))
print(post.reliability({"temp": 170}, {"temp": 190}))
