"""Published data sets that come with the package."""

from importlib.resources import files

import numpy as np

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array

__all__ = ["rats", "steel"]


def steel() -> dict[str, Sample]:
    """The fatigue lives of steel specimens at two levels of stress, 20 at each.

    Source: Kimber (1990), as printed by Karimi Ezmareh and Yari (2022), who stop each group at its
    18th failure: `sample.censor(r=18)`.

    Returns:
        A `Sample` for "strength" and one for "stress". Every specimen failed.

    Examples:
        >>> gb.datasets.steel()["strength"]
        Sample(units=20, failures=20, times 112 to 852)
    """
    strength, stress = _columns("steel.csv")
    return {"strength": Sample(strength), "stress": Sample(stress)}


def rats() -> Sample:
    """The days for which 30 rats stayed free of tumours.

    Source: King, Bailey and Gibson (1979), as printed by Dey, Moala and Kumar (2018).

    Returns:
        A `Sample` with no censoring, in which some times are tied.

    Examples:
        >>> gb.datasets.rats()
        Sample(units=30, failures=30, times 60 to 178)
    """
    return Sample(_columns("rats.csv")[0])


def _columns(name: str) -> Array:
    lines = (files("gompertz_bayes.data") / "files" / name).read_text("ascii").splitlines()
    return np.loadtxt(lines, delimiter=",", skiprows=1, ndmin=2).T
