"""Two treatments whose failures were seen only at clinic visits."""

from pathlib import Path

import pandas as pd

import gompertz_bayes as gb

cosmesis = pd.read_csv(Path(__file__).parent.parent / "examples" / "cosmesis.csv")
first, second = (
    gb.Sample.intervals(rows["lower"], rows["upper"]) for _, rows in cosmesis.groupby("treat")
)

model = gb.StressStrength(strength=first, stress=second)
post = gb.fit(model, random_seed=1)

print(post)
print(post.predict(at=24))
