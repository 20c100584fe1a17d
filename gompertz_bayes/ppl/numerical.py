"""Models with no closed form as PyMC models.

The likelihood and priors are written out again here, so that NUTS checks the Laplace engine. The
sampler moves in `z`, under which the posterior is close to standard normal. A *chart* is the
map from `z` to the likelihood's unconstrained coordinates, `theta`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy.linalg import rq

from gompertz_bayes.data.records import Records, endless_rule
from gompertz_bayes.data.sample import SIDES
from gompertz_bayes.likelihood import Numerical
from gompertz_bayes.likelihood.numerical.rows import Rows
from gompertz_bayes.likelihood.numerical.surface import Surface
from gompertz_bayes.model.families.family import SCATTER, Maths, Scales, typical
from gompertz_bayes.model.parameters import dimensions_of
from gompertz_bayes.numerics.newton import Peak
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.ppl.formulas import Tensor, log_exprel, log_failed, log_rising
from gompertz_bayes.ppl.hazards import HAZARDS, reliability
from gompertz_bayes.ppl.recipe import Recipe, Table, packed, table_data

type Data = Mapping[str, Tensor]

# The two points through which a chart is bent, in sds from the mode. The long tail is to the left.
_ANCHORS = np.array([-3.0, 1.0])
_TENSORS = Maths(pt.exp, pt.log, lambda x: -pt.softplus(-x))


class GeneralRecipe(Recipe):
    traced = ("theta",)

    def __init__(self, likelihood: Numerical) -> None:
        own = self._own = likelihood.coordinates
        self._likelihood, self._model, rows = likelihood, likelihood.model, own.rows
        self._hazards = HAZARDS[self._model.family.name]
        self._extras = [at for at, (key, _) in own.vanishing.items() if key != "log_spread"]
        self.structure = (
            self._hazards,
            (*(p.stop for p in own.part.values()), rows.records.band.any()),
            (rows.records.background.any(), self._model.terms.overdispersed),
        )
        # A constant, variance or spread that may be 0 bends the posterior, which needs short steps.
        self.target_accept = 0.99 if own.vanishing else 0.9
        free_at = {block: at for at, block in enumerate(own.free, own.part["shape"].start)}
        chart, prior, block = self._chart(), likelihood.prior, own.block_of
        firth, tilt = np.zeros((2, own.size))
        firth[prior.firth], tilt[prior.tilted] = 1.0, prior.tilt
        self._tables: dict[str, Table] = {
            "prior_table": {"positive": own.positive, "firth": firth, "tilt": tilt}
            | {
                name: getattr(prior, name).astype(float)
                for name in ("mean", "inverse_sd", "alpha", "beta", "shares", "recorded")
            },
            "group_table": {
                "shape_at": [free_at.get(each, 0) for each in block.tolist()],
                "shape_factor": np.isin(block, own.free) / own.units[block],
                "known_shape": own.known[block],
                "origin": own.origins[block],
                "crude": own.log_crude_rates[block],
                "unit": own.units[block],
                "rate_alpha": prior.rate_alpha,
                "rate_log_beta": prior.rate_log_beta,
            },
            **_row_tables(rows, prior.survival_power),
        }
        self.data = {name: packed(table) for name, table in self._tables.items()}
        # A first factor with the power 0 keeps the matrix from being empty.
        self.data["factors"] = np.pad(
            np.column_stack([prior.powers, prior.times]), ((1, 0), (0, 0))
        )
        for key, basis in own.bases.items():
            self.data[f"{key}_matrix"] = np.vstack([basis.centre, basis.axes, basis.scores.T])
        self.data |= chart

    def _chart(self) -> dict[str, Array]:
        """The data of `_theta`: a centre, a bend for each of the law's extras, and a root."""
        size = self._own.size
        if not self._likelihood.first_surface().tractable:
            bends = np.zeros((len(self._extras), size))
            return {"chart": np.vstack([self._own.start(), bends, 0.1 * np.eye(size)])}
        return {"chart": self._bent_chart(*self._likelihood.at_mode())}

    def _bent_chart(self, surface: Surface, mode: Peak, first: int = 0) -> Array:
        """The chart of the coordinates from `first` on, of which the law's extras come last.

        As a constant or a variance falls to 0 the other coordinates stop following its log. The
        chart is bent through their modes on each side, by a shear whose Jacobian is 1.
        """
        size, extras = len(mode.point), self._extras
        # Triangular, so that the last coordinates move with the last of z alone.
        root, bends = rq(mode.root, mode="r"), np.zeros((len(extras), size))
        others = slice(size - len(extras))
        for bend, at in zip(bends, extras, strict=True):
            column = root[:, at - size]
            steps = abs(column[at]) * _ANCHORS
            starts = mode.point + np.outer(steps, column / column[at])
            modes = [surface.peak(True, each, [at]).point for each in starts]
            basis = np.column_stack([steps, np.logaddexp(0.0, steps) - np.log(2)])
            slope, bend[others] = np.linalg.solve(basis, modes - mode.point)[:, others]
            column[others] = slope * column[at]
        count = size - first
        return np.vstack(
            [mode.point[first:], bends[:, first:], root[first:, root.shape[1] - count :]]
        )

    def _theta(self, z: Tensor, data: Data) -> Tensor:
        chart, bends = pm.Data("chart", self.data["chart"]), len(self._extras)
        steps = pt.dot(chart[1 + bends :], z)
        theta = chart[0] + steps
        for row in range(bends):
            theta += chart[1 + row] * (pt.softplus(steps[row - bends]) - np.log(2))
        return theta

    def build(self) -> pm.Model:
        own, family = self._own, self._model.family
        dimensions, coords = dimensions_of(self._model)
        with pm.Model(coords={"group": list(self._model.terms.samples)} | coords) as graph:
            data: dict[str, Tensor] = {}
            for name, table in self._tables.items():
                data |= table_data(name, table)
            theta = pm.Deterministic("theta", self._theta(pm.Flat("z", shape=own.size), data))
            values = pt.switch(data["positive"], pt.exp(data["positive"] * theta), theta)
            found = self._parameters(theta, values, data)
            by_row = {
                key: v[data["row_group"]] if v.ndim else v
                for key, v in found.items()
                if "typical" not in key
            }
            pm.Potential("prior", self._log_prior(theta, values, found, data))
            at_zero, of_rows = {}, {}
            for key, basis in own.bases.items():
                matrix = pm.Data(f"{key}_matrix", self.data[f"{key}_matrix"])
                at, size = own.part[key], len(basis.axes)
                centre, axes, scores = matrix[0], matrix[1 : 1 + size], matrix[1 + size :]
                found[key] = pt.dot(axes, theta[at])
                at_zero[key], of_rows[key] = -pt.dot(centre, found[key]), pt.dot(scores, theta[at])
            by_row = family.shifted(by_row, of_rows, _TENSORS)
            pm.Potential("likelihood", self._log_likelihood(by_row, data))
            self._add_variables(family.shifted(found, at_zero, _TENSORS), dimensions)
        return graph

    def _parameters(self, theta: Tensor, values: Tensor, data: Data) -> dict[str, Tensor]:
        """The law's parameters at the mean covariates: a vector by group, or one number for all."""
        part, family = self._own.part, self._model.family
        one = len(self._own.shapes) == 1
        given = {e.name: theta[part[e.name].start if one else part[e.name]] for e in family.extras}
        given["shape"] = values[data["shape_at"]] * data["shape_factor"] + data["known_shape"]
        given["level"] = theta[part["level"]]
        scales = Scales(data["origin"], data["crude"])
        found = family.with_extras(given, scales, _TENSORS)
        if self._model.terms.spread is not None:
            given |= {"shape": given["shape"][0], "level": theta[part["typical"].start]}
            centre = family.parameters(given, Scales(*(each[0] for each in scales)), _TENSORS)
            found |= {typical(key): centre[key] for key in family.per_group}
            found["log_spread"] = theta[part["spread"].start]
        return found

    def _log_prior(self, theta: Tensor, values: Tensor, centred: Data, data: Data) -> Tensor:
        family, gaps = self._model.family, (values - data["mean"]) * data["inverse_sd"]
        log_rate, effects = centred[family.per_group[0]], data["firth"] * theta
        each = data["alpha"] * theta - data["beta"] * values - gaps**2 / 2
        if family.accelerated:
            effects *= centred["shape"][0] * data["unit"][0]
            each -= (effects * data["inverse_sd"]) ** 2 / 2
        each += data["tilt"] * (effects + (1 - data["firth"]) * values)
        odds = data["shares"] * theta
        each -= (data["shares"] > 0) * (pt.softplus(odds) + pt.softplus(-odds))
        each -= data["recorded"] * pt.softplus(-theta)
        table = pm.Data("factors", self.data["factors"])
        factors = table[:, 0] * log_exprel(-(table[:, 1:] * values).sum(axis=1))
        of_rates = data["rate_alpha"] * log_rate - pt.exp(data["rate_log_beta"] + log_rate)
        return each.sum() + factors.sum() + of_rates.sum()

    def _log_likelihood(self, by_row: Data, data: Data) -> Tensor:
        of_spans = self._hazards.of(by_row, data["span_row"])
        log_total = of_spans.log_cumulative(data["start"], data["length"])
        survived = -pt.exp(pt.switch(data["failed"], 0.0, log_total))
        spans = data["span_count"] * pt.switch(data["failed"], log_failed(log_total), survived)
        log_hazard = self._hazards.of(by_row, data["point_row"]).log_hazard(data["age"])
        if self._own.rows.records.background.any():
            with_others = data["log_background"] + pt.softplus(log_hazard - data["log_background"])
            log_hazard = pt.switch(data["other_causes"], with_others, log_hazard)
        total = spans.sum() + (data["events"] * log_hazard).sum()
        if "band" not in data:
            return total
        laws, start = self._hazards.of(by_row, data["band_row"]), data["band_start"]
        node, weight = (
            pt.switch(data["endless"], data[f"endless_{name}"][:, None], data[name][:, None])
            for name in ("node", "node_weight")
        )
        within = pt.minimum(laws.log_cumulative(start, node * data["band"]), 50.0)
        lived = data["band"] * (weight * pt.exp(-pt.exp(within))).sum(axis=0)
        log_dead = log_failed(laws.log_cumulative(start, data["band"]))
        log_rate = pt.switch(data["endless"], 0.0, log_dead) - pt.log(lived + 1e-300)
        deaths, expected = data["deaths"], data["exposure"] * pt.exp(log_rate)
        if SCATTER.key in by_row:
            scatter = by_row[SCATTER.key]
            size = pt.exp(
                -2 * pt.maximum(scatter[data["band_row"]] if scatter.ndim else scatter, -40.0)
            )
            expected = (deaths + size) * pt.log1p(expected / size) - log_rising(size, deaths)
        return (
            total + (data["band_count"] * (data["constant"] + deaths * log_rate - expected)).sum()
        )

    def _add_variables(self, found: Data, dimensions: Mapping[str, str | None]) -> None:
        terms = self._model.terms
        for key, dim in dimensions.items():
            values, name = found[key], key.removeprefix("log_")
            if values.ndim and key not in terms.columns:
                values = values[: len(terms.seen)] if dim else values[0]
            if key != name:
                pm.Deterministic(name, pt.exp(values), dims=dim)
            if key in (name, "log_rate"):
                pm.Deterministic(key, values, dims=dim)
        if terms.has_r:
            laws = self._hazards.of(found, np.array([[terms.position(side)] for side in SIDES]))
            if self._model.family.proportional and terms.common_shape:
                pm.Deterministic("R", pt.sigmoid(laws.log_lam[1, 0] - laws.log_lam[0, 0]))
            else:
                pm.Deterministic("R", reliability(laws))

    def draws(self, trace: Mapping[str, Array]) -> Draws:
        return Draws.at(self._likelihood, np.moveaxis(trace["theta"], -1, 0))


def _row_tables(rows: Rows, survival_power: float) -> dict[str, Any]:
    """Spans of age that units survived or failed in, ages of failure, and any bands.

    The tables that are always there start with a row of no weight, so that none is empty.
    """
    table = rows.records
    lived, failed = np.flatnonzero(table.last > table.entry), np.flatnonzero(table.width)
    points, bands = np.flatnonzero(table.events * (table.band == 0)), np.flatnonzero(table.band)
    # The chance of being recorded is that of failing within a span, and divides the rest.
    cut, background = np.flatnonzero(table.cutoff), table.background[points]
    of_bands = {
        "band_table": {
            "band_row": bands,
            "band_start": table.last[bands],
            "band": table.band[bands],
            "endless": table.endless[bands] > 0,
            "band_count": table.counts[bands],
            "constant": table.log_constant[bands],
            "deaths": table.events[bands],
            "exposure": table.exposure[bands],
        },
        "node_table": _node_table(table),
    }
    return (of_bands if len(bands) else {}) | {
        "row_table": {"row_group": rows.group},
        "span_table": {
            "span_row": np.r_[0, lived, failed, cut],
            "start": np.r_[0.0, table.entry[lived], table.last[failed], table.entry[cut]],
            "length": np.r_[
                rows.scales[0].unit,
                (table.last - table.entry)[lived],
                table.width[failed],
                (table.cutoff - table.entry)[cut],
            ],
            "span_count": np.r_[
                0.0, survival_power * table.counts[lived], table.counts[failed], -table.counts[cut]
            ],
            "failed": np.r_[
                True, np.zeros(len(lived), bool), np.ones(len(failed) + len(cut), bool)
            ],
        },
        "point_table": {
            "point_row": np.r_[0, points],
            "age": np.r_[rows.scales[0].unit, table.last[points]],
            "events": np.r_[0.0, (table.counts * table.events)[points]],
            "other_causes": np.r_[False, background > 0],
            "log_background": np.log(np.r_[1.0, np.where(background > 0, background, 1.0)]),
        },
    }


def _node_table(table: Records) -> dict[str, Array]:
    """The rules for closed and for open bands, with as many nodes in each."""
    closed = endless = table.band_rule()
    if table.endless.any():
        endless = endless_rule()
        padding = 0, len(endless[0]) - len(closed[0])
        closed = np.pad(closed[0], padding, "edge"), np.pad(closed[1], padding)
    names = "node", "node_weight", "endless_node", "endless_node_weight"
    return dict(zip(names, (*closed, *endless), strict=True))
