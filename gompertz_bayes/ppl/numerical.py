"""The models beyond conjugacy as PyMC models.

The likelihood and priors are written out again here, so that NUTS checks the Laplace engine. The
sampler moves in `z`, under which the posterior is close to standard normal.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.linalg import rq

from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.likelihood.numerical.coordinates import Coordinates
from gompertz_bayes.likelihood.numerical.linear import surface_of
from gompertz_bayes.likelihood.numerical.rows import Rows
from gompertz_bayes.model import Model
from gompertz_bayes.model.extended import Frailty, Makeham
from gompertz_bayes.model.parameters import variables_of
from gompertz_bayes.model.regression import Regression
from gompertz_bayes.numerics.newton import maximise_holding_last
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.general import GeneralStructure
from gompertz_bayes.posterior.general_draws import DIMENSIONS, GeneralDraws
from gompertz_bayes.ppl.distributions.variants import FrailtyHazards, Hazards, MakehamHazards
from gompertz_bayes.ppl.formulas import Tensor, log_exprel, log_failed, reliability
from gompertz_bayes.ppl.recipe import Recipe, Table, packed, table_data

type Data = Mapping[str, Tensor]

# In standard deviations. The long tail is to the left.
_ANCHORS = np.array([-3.0, 1.0])


class GeneralRecipe(Recipe):
    traced = ("theta",)

    def __init__(self, model: Model) -> None:
        own = self._own = Coordinates(model)
        self._model, self._structure, rows = model, GeneralStructure(own), own.rows
        self._hazards = {Makeham: MakehamHazards, Frailty: FrailtyHazards}.get(type(model), Hazards)
        self.structure = self._hazards, tuple(part.stop for part in own.part.values())
        # A constant, variance or spread that may be 0 bends the posterior, which needs short steps.
        self.target_accept = 0.9 if own.part["own"].start == own.size else 0.99
        free_at = {block: at for at, block in enumerate(own.free, own.part["shape"].start)}
        matching = own.matching or [(0, 0.0)]
        self._tables: dict[str, Table] = {
            "scale_table": {"crude": [rows.log_crude_rate], "origin": [rows.origin]},
            "prior_table": {
                name: getattr(own, name)
                for name in ("positive", "mean", "inverse_sd", "alpha", "beta")
            },
            "group_table": {
                "shape_at": [free_at.get(block, 0) for block in own.block_of.tolist()],
                "shape_factor": [(block in free_at) / rows.unit for block in own.block_of],
                "known_shape": own.known[own.block_of],
                "rate_alpha": own.rate_alpha,
                "rate_log_beta": own.rate_log_beta,
            },
            "matching_table": dict(
                zip(("matching_at", "matching_scale"), zip(*matching, strict=True), strict=True)
            ),
            **_row_tables(rows),
        }
        self.data = {name: packed(table) for name, table in self._tables.items()}
        for key, matrix in rows.covariates.items():
            self.data[f"{key}_matrix"] = np.vstack([own.centres[key], own.scales[key], matrix])
        self.data |= self._chart()

    def _chart(self) -> dict[str, Array]:
        """The data of `_theta`."""
        surface, size = surface_of(self._own), self._own.size
        if not surface.tractable:
            return {"chart": np.vstack([self._own.start(), np.zeros(size), 0.1 * np.eye(size)])}
        mode = surface.mode()
        # Triangular, so that the last coordinate moves with the last of z alone.
        root, bend = rq(mode.root, mode="r"), np.zeros(size)
        if self._hazards is not Hazards:
            # As a constant or a variance falls to 0 the rest stop following its log. The chart
            # is bent through their modes on each side, by a shear whose Jacobian is 1.
            steps = abs(root[-1, -1]) * _ANCHORS
            starts = mode.point + np.outer(steps, root[:, -1] / root[-1, -1])
            modes = [maximise_holding_last(surface.log_posterior, each).point for each in starts]
            basis = np.column_stack([steps, np.logaddexp(0.0, steps) - np.log(2)])
            slope, bend = np.linalg.solve(basis, modes - mode.point)
            root[:-1, -1], bend[-1] = slope[:-1] * root[-1, -1], 0.0
        return {"chart": np.vstack([mode.point, bend, root])}

    def _theta(self, z: Tensor, data: Data) -> Tensor:
        chart = pm.Data("chart", self.data["chart"])
        steps = pt.dot(chart[2:], z)
        return chart[0] + steps + chart[1] * (pt.softplus(steps[-1]) - np.log(2))

    def build(self) -> pm.Model:
        own, coords = self._own, {"group": list(self._model._samples)}
        if isinstance(self._model, Regression):
            coords |= {DIMENSIONS[k]: list(self._model._formulas[k].names) for k in own.scales}
        with pm.Model(coords=coords) as graph:
            data: dict[str, Tensor] = {}
            for name, table in self._tables.items():
                data |= table_data(name, table)
            theta = pm.Deterministic("theta", self._theta(pm.Flat("z", shape=own.size), data))
            values = pt.switch(data["positive"], pt.exp(data["positive"] * theta), theta)
            shape = values[data["shape_at"]] * data["shape_factor"] + data["known_shape"]
            level = data["crude"][0] + theta[own.part["level"]]
            found = {"shape": shape, "log_rate": level - shape * data["origin"][0]}
            extra = self._extra(theta, level, found, data)
            log_rate = found["log_rate"]

            normal = -0.5 * ((values - data["mean"]) * data["inverse_sd"]) ** 2
            gamma = data["alpha"] * theta - data["beta"] * values
            matching = log_exprel(-values[data["matching_at"]] * data["matching_scale"])
            of_rates = data["rate_alpha"] * log_rate - pt.exp(data["rate_log_beta"] + log_rate)
            pm.Potential("prior", (normal + gamma).sum() + matching.sum() + of_rates.sum())

            by_row = {key: each[data["row_group"]] for key, each in found.items() if each.ndim}
            for key in own.scales:
                intercept = "log_rate" if key == "beta" else "shape"
                matrix = pm.Data(f"{key}_matrix", self.data[f"{key}_matrix"])
                found[key] = theta[own.part[key]] / matrix[1]
                shift = pt.dot(matrix[0], found[key])
                found[intercept] -= shift
                by_row[intercept] += pt.dot(matrix[2:], found[key]) - shift
            pm.Potential("likelihood", self._log_likelihood(by_row, extra, data))
            self._record(found)
        return graph

    def _extra(self, theta: Tensor, level: Tensor, found: dict[str, Tensor], data: Data) -> Tensor:
        """Add the model's own parameters to `found`, and return any that all rows' laws share."""
        if isinstance(self._model, Makeham):
            log_share, log_rest = -pt.softplus(-theta[-1]), -pt.softplus(theta[-1])
            pm.Potential("share_prior", log_share + log_rest)
            found["log_constant"] = level + log_share
            found["log_rate"] += log_rest
        if isinstance(self._model, Frailty):
            found["log_variance"] = theta[-1]
        return found.get("log_variance")

    def _log_likelihood(self, by_row: Data, extra: Tensor, data: Data) -> Tensor:
        def hazards(rows: Tensor) -> Hazards:
            own = by_row["log_constant"][rows] if "log_constant" in by_row else extra
            return self._hazards(by_row["shape"][rows], by_row["log_rate"][rows], own)

        log_total = hazards(data["span_row"]).log_cumulative(data["start"], data["length"])
        survived = -pt.exp(pt.switch(data["failed"], 0.0, log_total))
        spans = data["span_count"] * pt.switch(data["failed"], log_failed(log_total), survived)
        log_hazard = hazards(data["point_row"]).log_hazard(data["age"])
        points = data["events"] * log_hazard - pt.exp(data["log_exposure"] + log_hazard)
        return spans.sum() + points.sum()

    def _record(self, found: Data) -> None:
        model, groups = self._model, len(self._model._samples)
        for key, values in found.items():
            dims = DIMENSIONS.get(key)
            if dims is None and values.ndim:
                single = groups == 1 or (key == "shape" and model.common_shape)
                values, dims = (values[0], None) if single else (values[:groups], "group")
            if key != (name := key.removeprefix("log_")):
                pm.Deterministic(name, pt.exp(values), dims=dims)
            if key in (name, "log_rate"):
                pm.Deterministic(key, values, dims=dims)
        if model._has_r and not isinstance(model, Frailty):
            order = [model._groups.index(side) for side in SIDES]
            shape, log_rate = found["shape"][order], found["log_rate"][order]
            common = pt.sigmoid(log_rate[1] - log_rate[0])
            pm.Deterministic("R", common if model.common_shape else reliability(shape, log_rate))

    def draws(self, trace: Mapping[str, Array]) -> GeneralDraws:
        return GeneralDraws.at(self._structure, np.moveaxis(trace["theta"], -1, 0))

    def parameters(self, trace: Mapping[str, Array]) -> dict[str, Array]:
        found = self.draws(trace).parameters
        return {
            name: found[key][index]
            for name, key, index, group in variables_of(self._model)
            if key != "shape" or self._structure.fixed_shape(group) is None
        }


def _row_tables(rows: Rows) -> dict[str, Any]:
    """Spans of age that units survived or failed in, and ages at which a hazard counts.

    Each table starts with a row of no weight, so that none is empty.
    """
    table = rows.records
    lived, failed = np.flatnonzero(table.last > table.entry), np.flatnonzero(table.width)
    points = np.flatnonzero(table.events + table.exposure)
    with np.errstate(divide="ignore"):
        log_exposure = np.log(table.counts * table.exposure)
    return {
        "row_table": {"row_group": rows.group},
        "span_table": {
            "span_row": np.r_[0, lived, failed],
            "start": np.r_[0.0, table.entry[lived], table.last[failed]],
            "length": np.r_[rows.unit, (table.last - table.entry)[lived], table.width[failed]],
            "span_count": np.r_[0.0, table.counts[lived], table.counts[failed]],
            "failed": np.r_[True, np.zeros(len(lived), bool), np.ones(len(failed), bool)],
        },
        "point_table": {
            "point_row": np.r_[0, points],
            "age": np.r_[rows.origin, table.last[points]],
            "events": np.r_[0.0, (table.counts * table.events)[points]],
            "log_exposure": np.r_[-np.inf, log_exposure[points]],
        },
    }
