"""The area under a survival curve, by quadrature."""

import math

import numpy as np
from numpy.typing import ArrayLike

from gompertz_bayes.distribution.law import Law
from gompertz_bayes.numerics.panels import adaptive
from gompertz_bayes.numerics.types import Array, Index, Values

# Panels end where the log cumulative hazard reaches these. Beyond, survival is 0.
_LANDMARKS = np.array([-30.0, -10.0, -3.0, 0.0, 1.5, 2.5, 3.7, 6.5])[:, None]


def area_under_survival(law: Law, t: ArrayLike, *parts: Law) -> Values:
    """The area up to `t`. Panels also end where the survival of any of `parts` turns sharply."""
    t = np.asarray(t, dtype=float)
    batch = np.broadcast_shapes(law.batch, t.shape)
    everything = np.arange(math.prod(batch))
    laws, ends = law.take(everything, batch), np.broadcast_to(t, batch).ravel()
    # In v = log(1 + t/scale), a long tail is short.
    scale = np.clip(laws.time_at(np.zeros(())), 1e-200, 1e300)
    turns = (part.take(everything, batch).time_at(_LANDMARKS) for part in parts)
    marks = np.vstack([0 * scale, laws.time_at(_LANDMARKS), *turns])
    reach = np.minimum(np.fmax(ends, 0.0), np.minimum(marks[len(_LANDMARKS)], 1e300))
    edges = np.log1p(np.sort(np.minimum(marks, reach), axis=0) / scale)

    def integrand(v: Array, index: Index) -> Array:
        return np.exp(v + laws.take(index).logsf(scale[index] * np.expm1(v)))

    panel, owner = np.nonzero(np.diff(edges, axis=0) > 0)
    low, high = edges[panel, owner], edges[panel + 1, owner]
    area = scale * adaptive(integrand, low, high, owner, np.zeros(len(ends)))
    return np.where(ends > 0, np.minimum(area, ends), ends).reshape(batch)[()]
