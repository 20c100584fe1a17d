"""From a table to samples.

- `known` lists the layouts. They are in `stset`, `cohort`, `hmd`, `risk_sets`, `triangle`,
  `inspections`, `follow_up`, `survivors`, `tallies`, `flags`, `grouped` and `wide`, and share
  `rewriting`. `summaries` refuses what is no list of lives, and `clashes` options that do not fit.
- `assign` fills in the `roles`, with `times` for the column of times and `unused` for the rest.
- `samples` builds the result, with `bands` for a life table and `covariates` for a regression.
"""
