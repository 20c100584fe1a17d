"""The numerical likelihood: its coordinates, its prior and its surface."""

from functools import cached_property
from typing import Any

import numpy as np

from gompertz_bayes.likelihood.existence import Existence
from gompertz_bayes.likelihood.likelihood import Likelihood
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.excess import ExcessSurface
from gompertz_bayes.likelihood.numerical.existence import NumericalExistence
from gompertz_bayes.likelihood.numerical.firth import expected_failures
from gompertz_bayes.likelihood.numerical.linear import LinearSurface
from gompertz_bayes.likelihood.numerical.pooled import PooledSurface
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.stated import described
from gompertz_bayes.likelihood.numerical.surface import GammaSurface, Surface
from gompertz_bayes.model.parameters import THETA, Parameters, Variable
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.types import Array

# Unless a pooled level only scales the hazard, its integral takes some 60 passes over the rows.
_MOST_POOLED_ROWS = 800
_RIDGE_PULL = 0.2


class Numerical(Likelihood):
    """The likelihood of a model with no closed form."""

    _settled: tuple[Prior, Peak] | None = None

    @cached_property
    def first_prior(self) -> Prior:
        """The prior before it is revised at the mode. That changes none of its tails."""
        return Prior(self.coordinates)

    @property
    def prior(self) -> Prior:
        """The prior of the posterior. It may take a search for the mode."""
        return self._prior_and_mode()[0]

    def _prior_and_mode(self) -> tuple[Prior, Peak | None]:
        if (
            self._settled is None
            and self.first_prior.follows_mode
            and self.first_surface().tractable
        ):
            self.at_mode()
        return self._settled or (self.first_prior, None)

    def at_mode(self) -> tuple[Surface, Peak]:
        """A surface that has the `prior`, and the peak of its posterior."""
        surface = self.first_surface()
        mode = surface.mode()
        self._settled = surface.prior, mode
        return surface, mode

    @cached_property
    def coordinates(self) -> Coordinates:
        return Coordinates(self.model)

    @cached_property
    def existence(self) -> Existence:
        return NumericalExistence(self, self.first_prior)

    @property
    def costly(self) -> bool:
        """Whether some thousands of points would take longer than compiling a sampler does."""
        if self.model.terms.spread is None or self.coordinates.scaled:
            return False
        bands = self.coordinates.rows.records.band
        return len(bands) * (5 if bands.any() else 1) > _MOST_POOLED_ROWS

    def surface(self) -> Surface:
        """The posterior density. It is not cached, as it may hold a large copy of the data."""
        return self._surface_with(self.prior)

    def first_surface(self) -> Surface:
        """A surface with the `first_prior`, which needs no search. It serves for the likelihood."""
        return self._surface_with(self.first_prior)

    def _surface_with(self, prior: Prior) -> Surface:
        model = self.model
        flat = not (
            prior.rate_alpha.any() or prior.inverse_sd[self.coordinates.part["level"]].any()
        )
        kind = Surface
        if model.terms.spread is not None:
            kind = PooledSurface
        elif model.terms.excess:
            kind = ExcessSurface
        elif flat and self.coordinates.scaled:
            kind = (
                LinearSurface
                if model.family.classical and model.terms.data is not None
                else GammaSurface
            )
        return kind(self.coordinates, prior)

    @property
    def timed_failures(self) -> float:
        return float(self.coordinates.rows.failures_after_0.sum())

    @cached_property
    def effective_failures(self) -> float:
        """Fewer than were seen, if intervals are wide, other causes strong or cutoffs early."""
        own, rows = self.coordinates, self.coordinates.rows
        if rows.exact or self.earlier or (mode := self._prior_and_mode()[1]) is None:
            return rows.failures
        law = self.model.family.law(own.of_rows(mode.point[:, None], rows.group, own.scores))
        with np.errstate(all="ignore"):
            return min(rows.failures, float(expected_failures(rows.records[:, None], law).sum()))

    def on_a_ridge(self, parameters: Parameters) -> bool:
        """Old entrants show only a law's tail, which a wider law about an earlier age shares.

        That ridge runs to a shape of 0. Flat priors draw the shape along it by sd/mean sds.
        """
        if not self.model.family.late_level_sd:
            return False
        shapes = parameters["shape"][np.flatnonzero(~self.coordinates.rows.from_birth)]
        return bool((shapes.std(axis=(1, 2)) > _RIDGE_PULL * shapes.mean(axis=(1, 2))).any())

    def meaning(self, variable: Variable) -> str:
        shape_formula = "gamma" in self.model.terms.matrices
        return self.model.family.meaning(variable.key, shape_formula, self.coordinates.origins[0])

    def priors(self) -> dict[str, Any]:
        if self.model.plain:
            return super().priors()
        return (
            {"parameters": "the priors of an earlier release"}
            if self.earlier
            else described(self.prior)
        )

    def log_prior(self, parameters: Parameters, informative: bool = False) -> dict[str, Array]:
        if self.earlier:
            return {}
        theta = parameters[THETA]
        found = self.prior.by_name(theta.reshape(len(theta), -1), informative)
        return {name: each.reshape(theta.shape[1:]) for name, each in found.items()}
