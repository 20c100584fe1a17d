"""Array types shared by the whole package."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]
type Index = NDArray[np.intp]
type Mask = NDArray[np.bool_]
# A float for scalar input and an array otherwise, as in SciPy.
type Values = Any
type Seed = int | np.random.Generator | np.random.SeedSequence | None


def frozen[T: np.generic](array: NDArray[T]) -> NDArray[T]:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array
