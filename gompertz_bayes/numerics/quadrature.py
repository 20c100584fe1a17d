"""Adaptive Gauss–Legendre quadrature of a peaked function over the real line, given its log."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from gompertz_bayes.errors import GompertzError
from gompertz_bayes.numerics.types import Array

type LogFunction = Callable[[Array], Array]

ORDER = 16
POINTS, _WEIGHTS = leggauss(ORDER)
# The rule on (0, 1).
FRACTIONS, WEIGHTS = (POINTS + 1) / 2, _WEIGHTS / 2
# Values at the nodes -> the last two Legendre coefficients, which measure a panel's error.
_LAST_COEFFICIENTS = np.linalg.inv(legvander(POINTS, ORDER - 1))[-2:].T

# The first panels, in standard deviations. They suit a normal density with room for skew.
_EDGES = np.array([-36, -16, -8.8, -5.5, -3.3, -1.6, 0, 1.6, 3.3, 5.5, 8.8, 16, 36])
# A panel's polynomial may be off by this share of the whole integral. The integral itself is far
# more accurate, since the Gauss rule has twice the degree.
_TOLERANCE = 2e-10
# A tail holding this share of the integral is left out.
_NEGLIGIBLE = 1e-17
# In standard deviations. Only a power tail gets this far.
_FARTHEST = 1e25
_MOST_ROUNDS, _MOST_PANELS = 100, 3000
_SEARCH = np.sinh(np.linspace(-4.4, 4.4, 23))
_ZOOM = np.linspace(0, 1, 9)


class ConvergenceError(GompertzError):
    """An integral that could not be computed to full accuracy."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The exact integration did not converge: {cause}. Use a more informative prior or a "
            'known shape, or sample with method="nuts".'
        )


@dataclass(frozen=True)
class Table:
    """A function on adjoining panels, scaled to integrate to 1.

    `nodes`, `values` and `weights` have a row for each panel. Σ weights·g(nodes) is the mean of g.
    """

    left: Array
    width: Array
    nodes: Array
    values: Array
    weights: Array
    log_integral: float


def locate(log_f: LogFunction, centre: float, scale: float) -> tuple[float, float]:
    """The highest peak of a function, and the distance at which its log has dropped by 1/2."""
    x = centre + scale * _SEARCH
    for _ in range(_MOST_ROUNDS):
        values = log_f(x)
        best = int(values.argmax())
        if not math.isfinite(values[best]):
            break
        if best in (0, len(x) - 1):
            x = x[best] + (x[-1] - x[0]) / 8 * _SEARCH
            continue
        x0, x1, x2 = x[best - 1 : best + 2].tolist()
        f0, f1, f2 = values[best - 1 : best + 2].tolist()
        if f1 - min(f0, f2) > 4:
            x = np.concatenate([x0 + (x1 - x0) * _ZOOM[:-1], x1 + (x2 - x1) * _ZOOM])
            continue
        rise, fall = (f1 - f0) / (x1 - x0), (f1 - f2) / (x2 - x1)
        if rise + fall <= 0:
            return x1, x2 - x0
        variance = (x2 - x0) / 2 / (rise + fall)
        return (x0 + x1) / 2 + rise * variance, min(math.sqrt(variance), 4 * (x2 - x0))
    raise ConvergenceError("the density has no peak that can be found")


def tabulate(
    log_f: LogFunction,
    centre: float,
    scale: float,
    *,
    breaks: Sequence[float] = (),
    noise: float = 0.0,
) -> Table:
    """Split panels and add more outside until the function is resolved and its tails are covered.

    Args:
        log_f: The log of the function, for a flat array.
        centre: Roughly where its mass is.
        scale: Roughly how wide its peak is.
        breaks: Points that must be edges of panels.
        noise: The relative rounding error of the function, which no splitting can remove.
    """
    noise += 1e-15 * abs(centre) / scale
    new_left, new_width = _panels(centre + scale * _EDGES, breaks)
    kept: tuple[Array, ...] = ()
    for _ in range(_MOST_ROUNDS):
        nodes = new_left[:, None] + new_width[:, None] * FRACTIONS
        new = new_left, new_width, log_f(nodes.ravel()).reshape(nodes.shape)
        left, width, logs = _merged(kept, new) if kept else new
        top = float(logs.max())
        if not math.isfinite(top) or len(left) > _MOST_PANELS:
            break
        values = np.exp(logs - top)
        masses = values @ WEIGHTS * width
        total = float(masses.sum())
        errors = np.abs(values @ _LAST_COEFFICIENTS).sum(axis=1) * width
        rough = errors > _TOLERANCE * total + 10 * (noise + 1e-15 * abs(top)) * masses
        halves = width[rough] / 2
        pieces = [(left[rough], halves), (left[rough] + halves, halves)] if len(halves) else []
        for edge, height in ((left[0], values[0, 0]), (left[-1] + width[-1], values[-1, -1])):
            reach = edge - centre
            beyond = height * abs(reach) / total
            if beyond > _NEGLIGIBLE and abs(reach) < _FARTHEST * scale:
                outer = np.sort([edge, centre + 2 * reach, centre + 4 * reach])
                pieces.append(_panels(outer, breaks))
            elif beyond > _TOLERANCE:
                raise ConvergenceError("a tail of the density is too heavy")
        if not pieces:
            values /= total
            nodes = left[:, None] + width[:, None] * FRACTIONS
            weights = values * width[:, None] * WEIGHTS
            return Table(left, width, nodes, values, weights, top + math.log(total))
        new_left, new_width = (np.concatenate(part) for part in zip(*pieces, strict=True))
        kept = left[~rough], width[~rough], logs[~rough]
    raise ConvergenceError("the density is too rough")


def roughness(terms: Array) -> float:
    """A generous bound on the error of a sum with a term for each node of a table."""
    return float(np.abs((terms.reshape(-1, ORDER) / WEIGHTS) @ _LAST_COEFFICIENTS).sum())


def _merged(first: Sequence[Array], second: Sequence[Array]) -> list[Array]:
    """Two sets of panels as one, in order of their left edges."""
    columns = [np.concatenate(pair) for pair in zip(first, second, strict=True)]
    order = columns[0].argsort()
    return [column[order] for column in columns]


def _panels(edges: Array, breaks: Sequence[float]) -> tuple[Array, Array]:
    if inside := [point for point in breaks if edges[0] < point < edges[-1]]:
        edges = np.array(sorted({*edges.tolist(), *inside}))
    return edges[:-1], edges[1:] - edges[:-1]
