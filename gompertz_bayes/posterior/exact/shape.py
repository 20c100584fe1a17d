"""The exact posterior of a free shape."""

import math
from functools import cached_property

import numpy as np

from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.numerics.density import Density
from gompertz_bayes.numerics.gauss import rules_of
from gompertz_bayes.numerics.quadrature import (
    FRACTIONS,
    WEIGHTS,
    LogFunction,
    Table,
    locate,
    tabulate,
)
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.marginals.tabulated import CERTAIN, Distribution


class ShapePosterior:
    """The density of u, which is the shape, or its log where the prior keeps it positive."""

    def __init__(self, block: Block) -> None:
        self.block = block
        # Each rate's term carries the rounding of log b times its count.
        self.noise = 1e-14 * sum(rate.a for rate in block.rates.values())
        self._largest = 120 * math.log(10) - math.log(block.span)
        start = (-math.log(block.span), 0.25) if block.positive else (0.0, 1 / block.span)
        self.centre, self.scale = locate(self._log_density, *start)
        self.table = self._tabulate(self._log_density, self.centre, self.scale)

    def _tabulate(self, log_f: LogFunction, centre: float, scale: float) -> Table:
        # Many quantities jump or bend where the shape changes sign.
        breaks = () if self.block.positive else (0.0,)
        return tabulate(log_f, centre, scale, breaks=breaks, noise=self.noise)

    def shape(self, u: Array) -> Array:
        return np.exp(np.minimum(u, self._largest)) if self.block.positive else u

    def _log_density(self, u: Array) -> Array:
        if not self.block.positive:
            return self.block.log_marginal(u)
        u = np.minimum(u, self._largest)
        return self.block.log_marginal(self.shape(u), u) + u

    def pdf(self, u: Array) -> Array:
        return np.exp(self._log_density(u) - self.table.log_integral)

    def ppf(self, q: Array) -> Array:
        """Quantiles of the shape itself."""
        return self.shape(self._density.quantiles(q.ravel())[0].reshape(q.shape))

    @cached_property
    def _density(self) -> Density:
        return Density(self.table)

    @cached_property
    def short_rules(self) -> list[tuple[Array, Array]]:
        """Two short quadrature rules (shapes and weights). A result is trusted if they agree."""
        nodes, weights = self.table.nodes.ravel(), self.table.weights.ravel()
        rules = rules_of(nodes[weights > 1e-22], weights[weights > 1e-22], (26, 20))
        return [(self.shape(u), each) for u, each in rules]

    def rule(self) -> tuple[Array, Array]:
        """Shapes and weights, crowded towards 0, on which the far future depends sharply."""
        edges = np.append(self.table.left, self.table.left[-1] + self.table.width[-1])
        if not self.block.positive:
            graded = self.scale * 0.2 ** np.arange(1, 8)
            edges = np.union1d(edges, np.clip([graded, -graded], edges[0], edges[-1]))
        widths = np.diff(edges)[:, None]
        u = edges[:-1, None] + widths * FRACTIONS
        weights = self.pdf(u) * widths * WEIGHTS
        return self.shape(u[weights > 1e-20]), weights[weights > 1e-20]

    def log_mean(self, log_factor: LogFunction) -> float:
        """log E[exp(log_factor(u))], on nodes of its own: the factor may move the mass far away."""

        def log_f(u: Array) -> Array:
            return self._log_density(u) + log_factor(u)

        table = self._tabulate(log_f, *locate(log_f, self.centre, self.scale))
        return table.log_integral - self.table.log_integral

    def distribution(self) -> Distribution:
        """The distribution of u."""
        return Distribution(self.table, self._log_density, self.log_mean)

    def signs(self) -> tuple[float, float]:
        """The probabilities of a negative and of a positive shape."""
        if self.block.positive:
            return 0.0, 1.0
        masses, negative = self.table.weights.sum(axis=1), self.table.left < 0
        return float(masses[negative].sum()), float(masses[~negative].sum())

    def doubling_time(self) -> Distribution | float:
        """The distribution of log(log 2 / c), which is +inf where the shape c is not positive."""
        falling, _ = self.signs()
        if falling > CERTAIN:
            return math.inf
        shift, positive = math.log(math.log(2)), self.block.positive

        def log_density(y: Array) -> Array:
            log_shape = np.minimum(shift - y, self._largest)
            if positive:
                return self._log_density(log_shape)
            return self._log_density(np.exp(log_shape)) + log_shape

        typical = self.centre if positive else math.log(max(self.centre, self.scale))
        peak = locate(
            log_density, shift - typical, self.scale / (1 if positive else math.exp(typical))
        )
        table = tabulate(log_density, *peak, noise=self.noise)

        def log_mean(log_factor: LogFunction) -> float:
            def log_f(y: Array) -> Array:
                return log_density(y) + log_factor(y)

            tilted = tabulate(log_f, *locate(log_f, *peak), noise=self.noise)
            return tilted.log_integral - self.table.log_integral

        return Distribution(table, log_density, log_mean, above=falling)
