"""Draws, data and pointwise log-likelihood as the DataTree that ArviZ takes."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes import __version__
from gompertz_bayes.numerics.types import Array
from gompertz_bayes.posterior.draws import DRAWS, Draws
from gompertz_bayes.posterior.export.simulated import new_observations, prior_draws
from gompertz_bayes.posterior.export.unit_order import UnitOrder

if TYPE_CHECKING:
    import xarray as xr

# 800 MB of pointwise log-likelihood.
_MOST_VALUES = 10**8


def datatree(
    draws: Draws,
    method: str,
    sample_stats: Mapping[str, Array],
    log_likelihood: bool | None,
    predictive: np.random.Generator | None = None,
    prior: np.random.Generator | None = None,
) -> "xr.DataTree":
    """The posterior as ArviZ's DataTree.

    `predictive` and `prior` ask for those groups, and give their random numbers.
    """
    import xarray as xr

    sampled, constant, coords = draws.labelled()
    axes = {name: np.arange(size) for name, size in zip(DRAWS, draws.size, strict=True)}
    attrs = {
        "inference_library": "gompertz-bayes",
        "inference_library_version": __version__,
        "method": method,
        "sample_dims": list(DRAWS),
    }
    groups = {"posterior": xr.Dataset(sampled, axes | coords, attrs)}
    if prior is not None:
        groups["prior"] = xr.Dataset(prior_draws(draws, prior).labelled()[0], axes | coords, attrs)
    if sample_stats:
        stats = {name: (DRAWS, values) for name, values in sample_stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, axes)
    if log_likelihood is None:
        log_likelihood = _fits_in_memory(draws)
    # Cross-validation leaves out one unit at a time, so rows with counts are spread out.
    units = UnitOrder(draws.model, spread=log_likelihood or predictive is not None)
    groups["observed_data"] = observed = _observed(units)
    along, name = (*DRAWS, units.dim), "time"
    labels = axes | {units.dim: units.labels}
    if predictive is not None:
        name, values = new_observations(draws, units, predictive)
        groups["posterior_predictive"] = xr.Dataset({name: (along, values)}, labels)
        # ArviZ looks for a prediction of every observed variable.
        alone = observed.set_coords([each for each in observed if each != name])
        # It also numbers its predictions by a coordinate "sample".
        groups["observed_data"] = alone.rename(sample="of_group") if "sample" in alone else alone
    if log_likelihood:
        values = units.pointwise(draws, draws.log_likelihood)
        groups["log_likelihood"] = xr.Dataset({name: (along, values)}, labels)
        if priors := _log_priors(draws):
            groups["log_prior"] = xr.Dataset({k: (DRAWS, v) for k, v in priors.items()}, axes)
    if constant := constant | _status(observed, units):
        used = {dim for dims, _ in constant.values() for dim in dims}
        known = coords | ({units.dim: units.labels} if units.spread else {})
        groups["constant_data"] = xr.Dataset(constant, {d: known[d] for d in used & known.keys()})
    if prior is not None:
        # az.plot_prior_posterior makes a dimension "group" of its own.
        groups = {
            k: v.rename(group="groups") if "group" in v.dims else v for k, v in groups.items()
        }
    return xr.DataTree.from_dict(groups)


def _fits_in_memory(draws: Draws) -> bool:
    units = sum(int(sample.counts.sum()) for sample in draws.model.terms.samples.values())
    values = units * draws.size[0] * draws.size[1]
    if values > _MOST_VALUES:
        warnings.warn(
            f"The pointwise log-likelihood is left out: it would take {values * 8e-9:.1f} GB. "
            "Ask for fewer draws, or pass log_likelihood=True or False.",
            stacklevel=4,
        )
    return values <= _MOST_VALUES


def _log_priors(draws: Draws) -> dict[str, Array]:
    """The log density of each prior, summed over groups.

    They are summed because a group's label may not be a valid name for a netCDF variable.
    """
    totals: dict[str, Array] = {}
    for label, values in draws.likelihood.log_prior(draws.parameters).items():
        kind = label.partition("[")[0]
        totals[kind] = totals.get(kind, 0.0) + values
    return totals


def _observed(units: UnitOrder) -> "xr.Dataset":
    import xarray as xr

    dim, columns = units.dim, units.columns()
    coords: dict[str, Any] = {dim: units.labels}
    if len(units.samples) > 1:
        coords["sample"] = dim, units.groups
    return xr.Dataset(
        {name: (dim, v.astype(np.int8) if v.dtype == bool else v) for name, v in columns.items()},
        coords,
    )


def _status(observed: "xr.Dataset", units: UnitOrder) -> dict[str, Any]:
    """The event flags, which ArviZ's Kaplan-Meier curve seeks under the name of the times.

    Where that curve would be wrong, the reason takes their place, and ArviZ stops at it.
    """
    if "time" not in observed:
        return {}
    faults = {
        "a cutoff": "cutoff" in observed,
        "a background hazard": "background" in observed,
        "grouped data": not all(sample.has_times for sample in units.samples.values()),
        "late entry": observed["entry"].any(),
        "counts": "count" in observed and (observed["count"] != 1).any(),
    }
    if fault := next(filter(faults.get, faults), None):
        return {"time": ((), f"az.kaplan_meier cannot allow for {fault}: use gb.plots.survival.")}
    return {"time": ((units.dim,), observed["event"].to_numpy())}
