"""Independent draws from an exact posterior: the shape by inversion, then each rate given it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from gompertz_bayes.likelihood.conjugate.rates import Rate
from gompertz_bayes.numerics.chebyshev import ChebyshevSeries
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.exact.shape import ShapePosterior

# A series through so many nodes must match each function to this share of its posterior sd.
_NODES, _TOLERANCE = 40, 1e-7


def shapes_and_log_bs(shape: ShapePosterior, rates: Sequence[Rate], levels: Array) -> Array:
    """The shape's quantiles at these levels, and then each rate's log b there, along a first axis.

    All are smooth in the normal score of the level. So for many draws they come from a Chebyshev
    series in it, and not from a search and a pass over the data for each draw.
    """

    def at_levels(levels: Array) -> Array:
        shapes = shape.ppf(levels)
        return np.array([shapes, *(rate.log_b(shapes) for rate in rates)])

    if levels.size < 10 * _NODES:
        return at_levels(levels)
    # Given the shape, a log rate has an sd of about 1/√a.
    sd = np.ptp(shape.ppf(ndtr(np.array([-0.5, 0.5]))))
    tolerance = _TOLERANCE * np.array([sd, *(rate.a**-0.5 for rate in rates)])[:, None]
    series = ChebyshevSeries.of(
        lambda scores: at_levels(ndtr(scores)), ndtri(levels.ravel()), _NODES, tolerance
    )
    if series is None:
        return at_levels(levels)
    return (series.coefficients @ series.polynomials).reshape(-1, *levels.shape)
