"""Four batches of motors whose rates borrow strength from each other. One has no failure."""

from pathlib import Path

import gompertz_bayes as gb

batches = gb.read_samples(Path(__file__).parent.parent / "examples" / "motors.csv", group="temp")
post = gb.fit(gb.Pooled(batches), random_seed=1)

print(post)
print(post.survival(5000, "150"))
print(post.survival(5000, "(new)"))
