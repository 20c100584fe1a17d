"""Draws, data and pointwise log-likelihood as the DataTree that ArviZ takes."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from gompertz_bayes import __version__
from gompertz_bayes.data.records import stacked
from gompertz_bayes.data.sample import Sample
from gompertz_bayes.numerics.types import Array, Index
from gompertz_bayes.posterior.draws import DRAWS, Draws

if TYPE_CHECKING:
    import xarray as xr

# 800 MB of pointwise log-likelihood.
_MOST_VALUES = 10**8
_CHUNK = 1 << 20


def datatree(
    draws: Draws, method: str, sample_stats: Mapping[str, Array], log_likelihood: bool | None
) -> "xr.DataTree":
    import xarray as xr

    samples = draws.model.terms.samples
    sampled, constant, coords = draws.labelled()
    axes = {name: np.arange(size) for name, size in zip(DRAWS, draws.size, strict=True)}
    attrs = {
        "inference_library": "gompertz-bayes",
        "inference_library_version": __version__,
        "method": method,
        "sample_dims": list(DRAWS),
    }
    groups = {"posterior": xr.Dataset(sampled, axes | coords, attrs)}
    if constant:
        used = {dim for dims, _ in constant.values() for dim in dims}
        groups["constant_data"] = xr.Dataset(constant, {dim: coords[dim] for dim in used})
    if sample_stats:
        stats = {name: (DRAWS, values) for name, values in sample_stats.items()}
        groups["sample_stats"] = xr.Dataset(stats, axes)
    if log_likelihood is None:
        log_likelihood = _fits_in_memory(draws)
    # Cross-validation leaves out one unit at a time, so rows with counts are spread out.
    rows = {name: _rows(sample, log_likelihood) for name, sample in samples.items()}
    groups["observed_data"] = observed = _observed(samples, rows, log_likelihood)
    if log_likelihood:
        values = np.concatenate([_pointwise(draws, name, rows[name]) for name in samples], axis=-1)
        pointwise = {"time": ((*DRAWS, "unit"), values)}
        groups["log_likelihood"] = xr.Dataset(pointwise, axes | {"unit": observed["unit"].values})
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


def _rows(sample: Sample, by_unit: bool) -> Index:
    rows = np.arange(len(sample.counts))
    return rows.repeat(sample.counts.astype(np.intp)) if by_unit else rows


def _observed(
    samples: Mapping[str, Sample], rows: Mapping[str, Index], by_unit: bool
) -> "xr.Dataset":
    import xarray as xr

    tables = [
        {column: values[rows[name]] for column, values in sample.to_columns().items()}
        for name, sample in samples.items()
    ]
    columns = stacked(tables)
    dim = "unit" if by_unit else "row"
    coords: dict[str, Any] = {dim: np.arange(len(columns["count"]))}
    if by_unit:
        del columns["count"]
    if len(samples) > 1:
        names = np.array(list(samples), dtype=object)
        coords["sample"] = dim, names.repeat([len(each) for each in rows.values()])
    return xr.Dataset(
        {name: (dim, v.astype(np.int8) if v.dtype == bool else v) for name, v in columns.items()},
        coords,
    )


def _pointwise(draws: Draws, group: str, rows: Index) -> Array:
    values = np.empty((*draws.size, len(rows)))
    step = max(1, _CHUNK // (draws.size[0] * draws.size[1]))
    for start in range(0, len(rows), step):
        some = slice(start, start + step)
        values[..., some] = np.moveaxis(draws.log_likelihood(group, rows[some]), 0, -1)
    return values
