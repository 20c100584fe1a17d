"""Remake the manual's images. From the project's folder: python docs/images/make.py"""

from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import pymc as pm

import gompertz_bayes as gb

HERE = Path(__file__).parent
steel = {name: sample.censor(r=18) for name, sample in gb.datasets.steel().items()}
model = gb.StressStrength(**steel)
post = gb.fit(model)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
gb.plots.posterior(post, ax=left).set_title("Exact posterior of the reliability", loc="left")
gb.plots.survival(post, ax=right).set_title("Fatigue life of steel", loc="left")
figure.get_layout_engine().set(wspace=0.06)
figure.savefig(HERE / "steel.png", dpi=160)

figure, axes = plt.subplots(4, 2, figsize=(10, 13), layout="constrained")
fits = [post, *(gb.fit(model, method, random_seed=1) for method in ("monte_carlo", "gibbs"))]
shown = {
    "hazard": post,
    "probability": post,
    "densities": post,
    "joint": post,
    "law": gb.Gompertz(5, [0.1, 1, 4]),
    "risk": post,
    "engines": fits,
    "sensitivity": gb.prior_sensitivity(model, shape=[gb.Flat(), "mle", 0.0]),
}
for ax, (name, result) in zip(axes.flat, shown.items(), strict=True):
    getattr(gb.plots, name)(result, ax=ax).set_title(name, loc="left", family="monospace")
figure.savefig(HERE / "plots.png", dpi=100)

colon = gb.Lifetimes(gb.read_samples(HERE.parents[1] / "examples/colon.csv", group="arm"))
laws = gb.law_sensitivity(colon, of=lambda post: post.survival(15, "treated"), random_seed=1)
gb.plots.laws(laws).figure.savefig(HERE / "laws.png", dpi=100)

with gb.to_pymc(gb.StressStrength(**gb.datasets.steel())):
    trace = pm.sample(chains=4, random_seed=1)
size = {"figsize": (9, 3), "layout": "constrained"}
picture = az.plot_dist(
    trace, var_names=["R", "shape"], ci_kind="hdi", ci_prob=0.95, figure_kwargs=size
)
picture.savefig(HERE / "arviz.png", dpi=110)
