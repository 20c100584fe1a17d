"""Published data sets that come with the package."""

from importlib.resources import files

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array

__all__ = ["rats", "steel"]


def steel() -> dict[str, Sample]:
    """Fatigue lives of steel specimens at two stress levels, 20 at each.

    The groups are "strength" and "stress". Source: Kimber (1990), as printed by Karimi Ezmareh
    and Yari (2022), who stop each group at its 18th failure: `sample.censor(r=18)`.
    """
    strength, stress = _columns("steel.csv")
    return {"strength": Sample(strength), "stress": Sample(stress)}


def rats() -> Sample:
    """Tumour-free days of 30 rats, with ties.

    Source: King, Bailey and Gibson (1979), as printed by Dey, Moala and Kumar (2018).
    """
    return Sample(_columns("rats.csv")[0])


def _columns(name: str) -> Array:
    lines = (files("gompertz_bayes.data") / "files" / name).read_text("ascii").splitlines()
    return np.loadtxt(lines, delimiter=",", skiprows=1, ndmin=2).T
