"""Conjugate models as PyMC models.

The likelihood and priors are written out here from the rows of the data, so that NUTS checks the
exact engine. The numbers in the priors are data, so one compiled graph serves every prior.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from gompertz_bayes.data.sample import Sample
from gompertz_bayes.distribution.clock import Clock
from gompertz_bayes.likelihood import Conjugate
from gompertz_bayes.likelihood.conjugate.block import Block
from gompertz_bayes.likelihood.conjugate.charts import hazard_chart, shape_chart
from gompertz_bayes.likelihood.conjugate.rates import Rate
from gompertz_bayes.numerics.chart import Chart, spline
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import Draws
from gompertz_bayes.ppl.formulas import Tensor, log_exprel, log_growth
from gompertz_bayes.ppl.hazards import HAZARDS, reliability
from gompertz_bayes.ppl.log_time import WeibullHazards
from gompertz_bayes.ppl.recipe import Recipe, Table, packed, table_data
from gompertz_bayes.priors import Gamma, Normal

type Data = Mapping[str, Tensor]


class ConjugateRecipe(Recipe):
    """Gompertz or Weibull groups with exact times, in the coordinates of `conjugate/charts.py`."""

    def __init__(self, likelihood: Conjugate) -> None:
        self._likelihood, self._blocks, model = likelihood, likelihood.blocks, likelihood.model
        self._groups = list(model.terms.samples)
        self._free = [index for index, block in enumerate(self._blocks) if block.fixed is None]
        free = [self._blocks[index] for index in self._free]
        rates = [rate for block in self._blocks for rate in block.rates.values()]
        chart = Chart.join([*map(shape_chart, free), *(hazard_chart(rate.a) for rate in rates)])
        self._coordinates = [block.label for block in free]
        self._coordinates += [model.terms.label("rate", group) for group in self._groups]
        self._known = np.array([block.fixed or 0.0 for block in self._blocks])
        self._hazards, self._clock = HAZARDS[model.family.name], model.family.clock
        self.structure = self._hazards, len(self._groups), len(self._blocks), tuple(self._free)
        self.traced = ("shape", "log_rate") if free else ("log_rate",)
        rows, totals = _sample_tables(list(model.terms.samples.values()), self._clock)
        of_groups = {**totals, **_rate_priors(rates, totals["last_exit"])}
        self._tables: dict[str, Table] = {"row_table": rows, "group_table": of_groups}
        if free:
            self._tables |= {"shape_table": _shape_priors(free), "matching_table": _matching(free)}
        self.data = {name: packed(table) for name, table in self._tables.items()}
        self.data["chart"] = chart.cells
        if len(free) < len(self._blocks):
            known = self._known if len(self._blocks) > 1 else self._known[0]
            self.data["known_shape" if free else "shape"] = known

    def build(self) -> pm.Model:
        size, free = len(self._coordinates), len(self._free)
        with pm.Model(coords={"group": self._groups, "coordinate": self._coordinates}) as graph:
            data: dict[str, Tensor] = {}
            for name, table in self._tables.items():
                data |= table_data(name, table)
            z = pm.Flat("z", dims="coordinate", shape=size)
            x, log_slope = spline(pt, pm.Data("chart", self.data["chart"]), z, size)
            pm.Potential("jacobian", log_slope.sum())

            shape = self._shapes(x[:free], data)
            if self._clock.logarithmic:
                log_b, log_speed = _log_power_exposure(shape, data), pt.log(shape)
                log_g = shape * pt.log(data["prior_age"])
            else:
                log_b, log_speed = _log_exposure(shape, data), 0.0
                log_g = log_growth(shape, data["prior_age"])
            # The gamma prior is on rate × G: the cumulative hazard at an age, or the rate (G = 1).
            log_g = data["on_survival"] * log_g
            log_beta = data["rate_log_beta"] + log_g
            log_rate = x[free:] - log_b - pt.softplus(log_beta - log_b)
            log_prior = data["rate_alpha"] * (log_rate + log_g) - pt.exp(log_beta + log_rate)
            pm.Potential("rate_prior", log_prior.sum())
            log_hazards = (
                data["failures"] * (log_rate + log_speed) + shape * data["failure_age_sum"]
            )
            pm.Potential("likelihood", (log_hazards - pt.exp(log_rate + log_b)).sum())

            _record("log_rate", log_rate, len(self._groups))
            _record("rate", pt.exp(log_rate), len(self._groups))
            if self._likelihood.model.terms.has_r:
                if len(self._blocks) == 1:
                    pm.Deterministic("R", pt.sigmoid(log_rate[1] - log_rate[0]))
                else:
                    laws = self._hazards(shape[:, None], log_rate[:, None])
                    pm.Deterministic("R", reliability(laws))
        return graph

    def _shapes(self, x: Tensor, data: Data) -> Tensor:
        """The shape of each group. Free shapes enter the model here, with their priors."""
        if self._free:
            positive = data["shape_alpha"] > 0
            shape = pt.switch(positive, pt.exp(positive * x), x)
            pm.Potential("shape_prior", _log_shape_prior(x, shape, data))
            if "known_shape" in self.data:
                shape = pm.Data("known_shape", self._known)[self._free].set(shape)
            _record("shape", shape, len(self._blocks))
        else:
            dims = "group" if len(self._blocks) > 1 else None
            shape = pt.atleast_1d(pm.Data("shape", self.data["shape"], dims=dims))
        return shape[np.arange(len(self._groups)) % len(self._blocks)]

    def draws(self, trace: Mapping[str, Array]) -> Draws:
        log_rate = np.atleast_3d(trace["log_rate"])
        shape = np.atleast_3d(trace["shape"]) if self._free else self._known
        return Draws.by_group(self._likelihood, np.broadcast_to(shape, log_rate.shape), log_rate)


def _record(name: str, values: Tensor, size: int) -> None:
    """Add a variable to the model: a scalar if there is one value, and otherwise one by group."""
    if size == 1:
        pm.Deterministic(name, values[0])
    else:
        pm.Deterministic(name, values, dims="group")


def _log_exposure(shape: Tensor, data: Data) -> Tensor:
    """log B(c) for each group, summed relative to its largest e^{ct} so that none overflows."""
    group, c = data["row_group"], shape[data["row_group"]]
    peak = shape * pt.switch(shape > 0, data["last_exit"], data["first_entry"])
    log_rows = c * data["row_entry"] + log_growth(c, data["row_time_at_risk"])
    rows = data["row_count"] * pt.exp(log_rows - peak[group])
    return peak + pt.log(pt.zeros_like(shape)[group].inc(rows))


def _log_power_exposure(shape: Tensor, data: Data) -> Tensor:
    """log B(c) = log Σ (t^c − entry^c) for each Weibull group, relative to its largest t^c."""
    group, peak = data["row_group"], shape * pt.log(data["last_exit"])
    at_unit_rate = WeibullHazards(shape[group], -peak[group])
    log_rows = at_unit_rate.log_cumulative(data["row_entry"], data["row_time_at_risk"])
    return peak + pt.log(pt.zeros_like(shape)[group].inc(data["row_count"] * pt.exp(log_rows)))


def _log_shape_prior(x: Tensor, shape: Tensor, data: Data) -> Tensor:
    """Log prior of the shapes' coordinates: gamma, normal and matching factors, or 1 for each."""
    gamma = data["shape_alpha"] * x - data["shape_beta"] * shape
    normal = -0.5 * ((shape - data["shape_mu"]) * data["shape_inverse_sigma"]) ** 2
    matching = log_exprel(-shape[data["matching_shape"]] * data["matching_scale"])
    return (gamma + normal).sum() + matching.sum()


def _sample_tables(samples: Sequence[Sample], clock: Clock) -> tuple[Table, Table]:
    """The distinct spells at risk, and each group's totals. Failure ages are read on the clock."""
    entries, exits, counts = zip(*map(_spells, samples), strict=True)
    failing = [sample.counts * sample.events for sample in samples]
    rows = {
        "row_group": np.repeat(np.arange(len(samples)), [len(each) for each in counts]),
        "row_entry": np.concatenate(entries),
        "row_time_at_risk": np.concatenate(exits) - np.concatenate(entries),
        "row_count": np.concatenate(counts),
    }
    return rows, {
        "first_entry": np.array([each.min() for each in entries]),
        "last_exit": np.array([each.max() for each in exits]),
        "failures": np.array([each.sum() for each in failing]),
        "failure_age_sum": np.array(
            [each @ clock.read(s.exact_times) for each, s in zip(failing, samples, strict=True)]
        ),
    }


def _spells(sample: Sample) -> tuple[Array, Array, Array]:
    """Ages at entry and exit, with how many units share them."""
    at_risk = (sample.exact_times > 0) & (sample.counts > 0)
    # Complex numbers sort as pairs, much faster than the rows of a matrix do.
    spells, index = np.unique(
        (sample.entry + 1j * sample.exact_times)[at_risk], return_inverse=True
    )
    return spells.real, spells.imag, np.bincount(index, sample.counts[at_risk]).astype(float)


def _rate_priors(rates: Sequence[Rate], last_exits: Array) -> Table:
    """A prior on the rate has no age, so the group's last stands in to keep the formula finite."""
    return {
        "on_survival": np.array([float(rate.age is not None) for rate in rates]),
        "prior_age": np.array([r.age or last for r, last in zip(rates, last_exits, strict=True)]),
        "rate_alpha": np.array([rate.alpha for rate in rates]),
        "rate_log_beta": np.array([rate.log_beta for rate in rates]),
    }


def _shape_priors(blocks: Sequence[Block]) -> Table:
    alpha, beta, mu, inverse_sigma = np.zeros((4, len(blocks)))
    for index, block in enumerate(blocks):
        # Gamma(1, 0) is flat in the shape, and so carries the Jacobian of its log.
        alpha[index] = block.positive
        if isinstance(block.prior, Gamma):
            alpha[index], beta[index] = block.prior.alpha, block.prior.beta
        elif isinstance(block.prior, Normal):
            mu[index], inverse_sigma[index] = block.prior.mu, 1 / block.prior.sigma
    return {
        "shape_alpha": alpha,
        "shape_beta": beta,
        "shape_mu": mu,
        "shape_inverse_sigma": inverse_sigma,
    }


def _matching(blocks: Sequence[Block]) -> Table:
    """The τ of every factor of the `Matching` priors, and the shape that each belongs to."""
    return {
        "matching_shape": np.repeat(np.arange(len(blocks)), [len(b.scales) for b in blocks]),
        "matching_scale": np.array([scale for block in blocks for scale in block.scales]),
    }
