"""`Pooled` as a PyMC model.

Sampling the levels as they are makes a funnel where groups have few failures, and sampling their
standard scores does where they have many. So each is standardised by a normal approximation to its
law given the spread. That is only a change of variables, and its errors cost nothing but speed.
"""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from gompertz_bayes.numerics.newton import differences, maximise
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.ppl.formulas import Tensor
from gompertz_bayes.ppl.numerical import Data, GeneralRecipe
from gompertz_bayes.ppl.recipe import Table, packed

_STEP = 1e-4


class PooledRecipe(GeneralRecipe):
    def _chart(self) -> dict[str, Array]:
        own, rows = self._own, self._own.rows
        failures = rows.total(rows.records.failures)
        ages = rows.records.failures @ (rows.records.failure_ages - rows.origin) / rows.unit
        at = own.part["shape"].start

        def log_expected(x: float) -> Array:
            """Each group's expected failures at level 0, for a shape of x/unit."""
            return rows.log_crude_rate + rows.log_exposure(np.full(rows.groups, x / rows.unit))

        def log_marginal(points: Array) -> Array:
            """Of the shape, if the groups' rates were exponential about the crude one."""
            x = points[0]
            spent = [(failures + 1) @ np.logaddexp(0.0, log_expected(each)) for each in x]
            return x * ages - np.array(spent) - ((x - own.mean[at]) * own.inverse_sd[at]) ** 2 / 2

        shape, sd = own.known[0] * rows.unit, 0.0
        if own.free:
            peak = maximise(log_marginal, np.zeros(1), partial(differences, log_marginal))
            shape, sd = peak.point[0], abs(peak.root[0, 0])
        # Each group's log-likelihood is taken as quadratic about a shrunken estimate of its level.
        level = np.log(failures + 1) - np.logaddexp(0.0, log_expected(shape))
        weight = np.exp(level + log_expected(shape))
        slope = (log_expected(shape + _STEP) - log_expected(shape - _STEP)) / (2 * _STEP)
        pull = weight * level + failures - weight
        columns = {"weight": weight, "pull": pull, "drift": weight * slope * sd}
        tables: dict[str, Table] = {
            "level_table": {name: np.append(column, 0.0) for name, column in columns.items()},
            "shape_table": {"shape_mode": [shape], "shape_sd": [sd]},
        }
        self._tables |= tables
        return {name: packed(table) for name, table in tables.items()}

    def _theta(self, z: Tensor, data: Data) -> Tensor:
        part, weight = self._own.part, data["weight"]
        shape = data["shape_mode"][0] + data["shape_sd"][0] * z[part["shape"]]
        pull = data["pull"] - data["drift"] * z[part["shape"]].sum()
        typical, log_spread = (part[name].start for name in ("typical", "spread"))
        spread = pt.exp(z[log_spread])
        kept = 1 / (1 + weight * spread**2)
        precision = (weight * kept).sum() + data["inverse_sd"][typical] ** 2
        centre = (pull * kept).sum() / precision + z[typical] / pt.sqrt(precision)
        scores = kept * spread * (pull - weight * centre) + pt.sqrt(kept) * z[part["level"]]
        jacobian = (pt.log(kept).sum() - pt.log(precision)) / 2
        pm.Potential("pooling", jacobian - (scores**2).sum() / 2)
        return pt.concatenate([centre + spread * scores, pt.stack([centre, z[log_spread]]), shape])
