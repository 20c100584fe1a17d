"""`Pooled` as a PyMC model.

Sampling the levels as they are makes a funnel where groups have few failures, and sampling their
standard scores does where they have many. So each is standardised by a normal approximation to its
law given the spread. That is only a change of variables, and its errors cost nothing but speed.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from gompertz_bayes.likelihood.numerical.pooled import PooledSurface
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.ppl.formulas import Tensor
from gompertz_bayes.ppl.numerical import Data, GeneralRecipe

_STEP = 1e-2


class PooledRecipe(GeneralRecipe):
    """The shape and the law's extras, which come after the spread, have the general chart."""

    def _chart(self) -> dict[str, Array]:
        own, (surface, mode) = self._own, self._likelihood.at_mode()
        assert isinstance(surface, PooledSurface)
        first = own.part["spread"].stop
        chart = self._bent_chart(surface, mode, first)
        # The mode, and a short step from it along each of those coordinates.
        theta = mode.point[:, None] + _STEP * np.eye(own.size, own.size - first + 1, 1 - first)
        theta[:, 0] = mode.point
        level = theta[: own.rows.groups]
        slope, curvature = surface.given(theta).derivatives(level)
        # Each group's log-likelihood is taken as quadratic about its most probable level.
        weight, drift = curvature[:, 0], (slope[:, 1:] - slope[:, :1]) / _STEP
        pull = weight * level[:, 0] + slope[:, 0] - drift @ mode.point[first:]
        levels = np.pad(np.vstack([weight, pull, drift.T]), ((0, 0), (0, 1)))
        return {"chart": chart, "level_chart": levels}

    def _theta(self, z: Tensor, data: Data) -> Tensor:
        part, levels = self._own.part, pm.Data("level_chart", self.data["level_chart"])
        typical, log_spread = (part[name].start for name in ("typical", "spread"))
        rest, weight, pull = z[:0], levels[0], levels[1]
        if self._own.size > part["spread"].stop:
            rest = super()._theta(z[part["spread"].stop :], data)
            pull += pt.dot(rest, levels[2:])
        spread = pt.exp(z[log_spread])
        kept = 1 / (1 + weight * spread**2)
        precision = (weight * kept).sum() + data["inverse_sd"][typical] ** 2
        centre = (pull * kept).sum() / precision + z[typical] / pt.sqrt(precision)
        scores = kept * spread * (pull - weight * centre) + pt.sqrt(kept) * z[part["level"]]
        jacobian = (pt.log(kept).sum() - pt.log(precision)) / 2
        pm.Potential("pooling", jacobian - (scores**2).sum() / 2)
        return pt.concatenate([centre + spread * scores, pt.stack([centre, z[log_spread]]), rest])
