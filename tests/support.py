"""Example data for tests, read without the package's own reader."""

import csv
from pathlib import Path

import gompertz_bayes as gb

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
STRENGTH = {"leukaemia": "6-MP", "channing": "Female"}


def rows(name):
    with (EXAMPLES / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def example(name):
    """The samples of `examples/<name>.csv`, by group."""
    table = rows(name)
    if "time" not in table[0]:
        return {column: gb.Sample([float(row[column]) for row in table]) for column in table[0]}
    groups = {}
    for row in table:
        groups.setdefault(row.get("group", "all"), []).append(row)
    return {
        group: gb.Sample(
            [float(row["time"]) for row in members],
            [int(row.get("event", 1)) for row in members],
            [float(row.get("entry", 0)) for row in members],
        )
        for group, members in groups.items()
    }


def stress_strength(name, **options):
    """The stress-strength model of a two-group example."""
    samples = example(name)
    strength = samples.pop(STRENGTH.get(name, "strength"))
    (stress,) = samples.values()
    return gb.StressStrength(strength, stress, **options)
