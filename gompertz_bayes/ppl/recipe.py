"""What the NUTS engine needs to know about a kind of model."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pymc as pm

from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.ppl.formulas import Tensor

# Columns of one length, by name.
type Table = Mapping[str, Any]


class Recipe(ABC):
    """One model as a PyMC graph and the numbers that go into it.

    Recipes of one class with equal `structure` share a compiled sampler. So every number that may
    differ between them must be in `data`, and the free variables must start well from 0 ± 1.

    Attributes:
        structure: All that decides the graph, and the sizes of its free and traced variables.
        data: The value of each `pm.Data` of the graph, by name. Lengths may differ. Compiling
            slows steeply with their number, so columns are joined with `packed`.
        traced: The variables that `draws` reads.
        target_accept: The sampler's default.
    """

    structure: Hashable
    data: dict[str, Any]
    traced: tuple[str, ...]
    target_accept = 0.8

    @abstractmethod
    def build(self) -> pm.Model:
        """A new PyMC model that holds `data`."""

    @abstractmethod
    def draws(self, trace: Mapping[str, Array]) -> Draws:
        """The draws of a `SampledPosterior`, from (chain, draw, ...) arrays of `traced`."""


def packed(table: Table) -> Array:
    """A table as one matrix, with a row for each of its columns."""
    return np.array(list(table.values()), dtype=float)


def table_data(name: str, table: Table) -> dict[str, Tensor]:
    """Add a packed table to the current PyMC model, and return its columns with their types."""
    matrix = pm.Data(name, packed(table))
    return {
        field: matrix[index].astype(np.asarray(column).dtype.name)
        for index, (field, column) in enumerate(table.items())
    }
