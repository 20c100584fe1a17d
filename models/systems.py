"""What redundancy buys: systems of steel parts that need s of their k parts to hold."""

import gompertz_bayes as gb

steel = gb.datasets.steel()
post = gb.fit(gb.StressStrength(steel["strength"], steel["stress"]))

systems = {(s, k): post.system_reliability(s, k) for s, k in [(1, 1), (1, 2), (2, 3), (3, 3)]}
for (s, k), reliability in systems.items():
    low, high = reliability.interval(0.95)
    print(f"{s} of {k}: {reliability.mean:.3f}, 95% HPD {low:.3f} to {high:.3f}")
