"""The likelihood of pooled groups, with each group's level integrated over its normal law."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gompertz_bayes.data.records import Records
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.prior import Prior
from gompertz_bayes.likelihood.numerical.surface import CHUNK, Surface
from gompertz_bayes.numerics.gauss import gauss_rule
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.special import exp
from gompertz_bayes.numerics.types import Array

# From levels of size (group, point), each group's log-likelihood.
type Given = Callable[[Array], Array]

# Each side of a level's mode has one panel, which ends where the log density has fallen this far.
_DROP = 20.0
_NODES, _WEIGHTS = gauss_rule(14)
_STEP, _LONGEST_STRIDE = 1e-3, 2.0


class Expanded(NamedTuple):
    """Levels, and the first derivative and the curvature of the log-likelihood at them."""

    level: Array
    slope: Array
    curvature: Array


class PooledSurface(Surface):
    def __init__(self, coordinates: Coordinates, prior: Prior) -> None:
        super().__init__(coordinates, prior)
        self.integrated = coordinates.part["level"].stop
        self.ignored = range(self.integrated)
        self._failures = self.rows.total(self.rows.records.failures)[:, None]

    def given(self, theta: Array) -> Given:
        """The log-likelihood as a function of the levels, for the rest of each point."""

        def at(levels: Array, of_unit: Callable = Records.log_likelihood) -> Array:
            return self.by_group(np.vstack([levels, theta[self.rows.groups :]]), of_unit)

        model = self.coordinates.model
        if not (model.family.proportional and all(s.is_exact for s in model.samples.values())):
            return at
        # A level scales the hazard, so one pass over the rows serves for all levels.
        zeros = np.zeros((self.rows.groups, theta.shape[1]))
        log_hazards = at(zeros, lambda rows, law: rows.events * law.log_hazard(rows.last))
        log_survival = np.maximum(at(zeros, Records.log_survival), -1e250)
        return lambda u: (
            log_hazards + self._failures * u + log_survival * np.exp(np.minimum(u, 100))
        )

    def _law_of_levels(self, theta: Array) -> tuple[Array, Array]:
        part = self.coordinates.part
        return theta[part["typical"]], self.coordinates.values(theta)[part["spread"]]

    def expanded(self, given: Given, level: Array) -> Expanded:
        behind, here, ahead = (given(level + step) for step in (-_STEP, 0.0, _STEP))
        with np.errstate(invalid="ignore", over="ignore"):
            slope, bend = (ahead - behind) / (2 * _STEP), (2 * here - ahead - behind) / _STEP**2
        return Expanded(level, np.nan_to_num(slope, posinf=0, neginf=0), np.fmax(bend, 0.0))

    def scores(self, theta: Array, given: Given) -> tuple[Array, Array]:
        """The mode of each level given the rest, and its sd, in spreads from the typical level."""
        typical, spread = self._law_of_levels(theta)
        score = np.zeros((self.rows.groups, theta.shape[1]))
        for _ in range(60):
            _, slope, curvature = self.expanded(given, typical + spread * score)
            with np.errstate(over="ignore", invalid="ignore"):
                precision = np.minimum(1 + spread**2 * curvature, 1e250)
                step = np.nan_to_num((spread * slope - score) / precision)
            score += np.clip(step, -_LONGEST_STRIDE / spread, _LONGEST_STRIDE / spread)
            if (np.abs(step) * np.sqrt(precision) < 1e-3).all():
                break
        return score, precision**-0.5

    def _panels(self, theta: Array) -> tuple[Given, Array, list[Array]]:
        """The log density of the scores, its mode, and the signed width of each panel."""
        given, (typical, spread) = self.given(theta), self._law_of_levels(theta)
        mode, sd = self.scores(theta, given)

        def log_density(score: Array) -> Array:
            return given(typical + spread * score) - (score**2 + np.log(2 * np.pi)) / 2

        top, widths = log_density(mode), []
        for side in (-1, 1):
            # The log of the drop is close to straight in the width, for a bell or for a cliff.
            width = np.minimum(sd * np.sqrt(2 * _DROP), 30 / spread)
            for _ in range(4):
                with np.errstate(all="ignore"):
                    near, far = (
                        np.log(top - log_density(mode + side * width * k)) for k in (1, 1.01)
                    )
                    factor = 1 + 0.01 * (np.log(_DROP) - near) / (far - near)
                width = width * np.clip(np.nan_to_num(factor, nan=0.5), 0.1, 4.0)
            widths.append(side * np.minimum(width, 10.0))
        return log_density, mode, widths

    def log_likelihood(self, theta: Array, weighted: bool = False) -> Array:
        total, step = np.empty(theta.shape[1]), max(1, CHUNK // self.rows.groups)
        for start in range(0, len(total), step):
            log_density, mode, widths = self._panels(theta[:, start : start + step])
            top = log_density(mode)
            with np.errstate(all="ignore"):
                area = sum(
                    weight * np.abs(width) * exp(log_density(mode + node * width) - top)
                    for width in widths
                    for node, weight in zip(_NODES, _WEIGHTS, strict=True)
                )
                total[start : start + step] = (top + np.log(area)).sum(axis=0)
        return np.where(np.isfinite(total), total, -np.inf)

    def peak(self, with_prior: bool, start: Array, held: Sequence[int] = ()) -> Peak:
        """Its levels are the most probable, given the rest."""
        found = super().peak(with_prior, start, held)
        theta = found.point[:, None]
        typical, spread = self._law_of_levels(theta)
        scores = np.append(self.scores(theta, self.given(theta))[0], 0.0)
        levels = typical[0] + spread[0] * scores
        return replace(found, point=np.append(levels, found.point[self.integrated :]))
