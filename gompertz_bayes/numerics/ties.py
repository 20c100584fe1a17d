"""Find the rows of a table that are equal."""

import numpy as np

from gompertz_bayes.numerics.types import Array, Index


def runs_of_equal(keys: Array) -> tuple[Index, Index]:
    """The order that sorts the columns of `keys`, and where in it each run of equal ones starts.

    The last row of `keys` is the first key. `np.unique` along an axis is several times slower.
    """
    order = np.lexsort(keys)
    changes = np.diff(keys.take(order, axis=1)).any(axis=0)
    return order, np.flatnonzero(np.append(True, changes))
