"""The steel data under the Gompertz, Makeham and frailty laws, ranked by cross-validation."""

import gompertz_bayes as gb

steel = gb.datasets.steel()
fits = {
    "gompertz": gb.fit(gb.StressStrength(steel["strength"], steel["stress"])),
    "makeham": gb.fit(gb.Makeham(steel), random_seed=1),
    "frailty": gb.fit(gb.Frailty(steel), random_seed=1),
}
comparison = gb.compare(fits)
post = fits[comparison.table.index[0]]

print(comparison)
print(post)
