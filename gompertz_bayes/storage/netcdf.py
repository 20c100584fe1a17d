"""The netCDF file: groups for ArviZ, and one more from which the posterior is built again."""

import hashlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from gompertz_bayes import __version__
from gompertz_bayes.display import printable
from gompertz_bayes.errors import GompertzError
from gompertz_bayes.files import atomic_path, file_path
from gompertz_bayes.posterior.exact.posterior import ExactPosterior
from gompertz_bayes.posterior.export.datatree import datatree
from gompertz_bayes.posterior.posterior import Posterior, require_posterior
from gompertz_bayes.storage.kinds import KINDS
from gompertz_bayes.storage.manifest import Contents, UnknownKindError, put_together, take_apart

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1
_OURS, _FORMAT, _VERSION = "gompertz_bayes", "gompertz_bayes_format", "gompertz_bayes_version"
_HDF5 = b"\x89HDF\r\n\x1a\n"
# Draws for ArviZ from an exact posterior: fewer to a chain where there are very many groups.
_CHAINS, _MOST_DRAWS, _FEWEST_DRAWS, _MOST_VALUES = 4, 1000, 25, 10**6
# Below this many values, the index of a compressed variable outweighs what it saves.
_WORTH_COMPRESSING = 1000


def save(post: Posterior, path: str | os.PathLike[str]) -> None:
    """Write a posterior, with its data and model, to one netCDF file that ArviZ opens too.

    The file is written whole or not at all, and replaces any earlier one.
    """
    require_posterior(post)
    with atomic_path(path) as scratch:
        write(post, scratch)


def write(post: Posterior, path: Path) -> None:
    import xarray as xr

    contents = take_apart(post, KINDS)
    groups = _for_arviz(post)
    groups["observed_data"] = xr.Dataset(
        {name: ("row", _numeric(column)) for name, column in contents.table.items()}
    )
    groups[_OURS] = xr.Dataset(
        {
            name: ([f"{name}_dim_{axis}" for axis in range(array.ndim)], array)
            for name, array in contents.arrays.items()
        },
        attrs={"manifest": contents.manifest, "sha256": _digest(contents)},
    )
    encoding = {
        f"/{group}": {
            name: {"zlib": True, "complevel": 1, "shuffle": True}
            for name, variable in dataset.data_vars.items()
            if variable.size >= _WORTH_COMPRESSING and variable.dtype.kind in "biuf"
        }
        for group, dataset in groups.items()
    }
    groups["/"] = xr.Dataset(attrs={_FORMAT: FORMAT, _VERSION: __version__})
    # HDF5 does not recover from a full disk, so the file is made in memory.
    path.write_bytes(xr.DataTree.from_dict(groups).to_netcdf(engine="h5netcdf", encoding=encoding))


def load(path: str | os.PathLike[str]) -> Posterior:
    """Open a posterior that `post.save` or the command line's `--save` wrote.

    There is no pickle: loading builds only the package's own types, and runs nothing from the file.
    Later versions will read the files that this one writes.

    Args:
        path: The netCDF file.

    Returns:
        The posterior, with its model and data. A sampled one has its own draws, sampler statistics
        and warnings. An exact one is integrated again, so it is still exact.

    Raises:
        GompertzError: If the file cannot be read, is cut short or altered, comes from another
            program, or needs a newer version. The message says which.

    Examples:
        >>> gb.fit(gb.StressStrength(**gb.datasets.steel())).save("steel.nc")
        >>> print(f"{gb.load('steel.nc')['R'].median:.3f}")
        0.446
    """
    path = file_path(path)
    try:
        if path.exists() and not path.is_file():
            raise GompertzError(f"Cannot read {path}: it is a folder or a device. Name a file.")
        with path.open("rb") as file:
            contents = _read(file, path)
    except OSError as error:
        raise GompertzError(f"Cannot read {path}: {error.strerror}. Check the name.") from None
    try:
        post = put_together(contents, KINDS)
        require_posterior(post)
    except UnknownKindError as error:
        raise _newer(path, f"holds a {error}") from None
    except (TypeError, ValueError, LookupError, AttributeError, RecursionError) as error:
        raise _damaged(path) from error
    return post


def _read(file: BinaryIO, path: Path) -> Contents:
    import xarray as xr

    def opened(group: str) -> "xr.Dataset":
        file.seek(0)
        return xr.open_dataset(file, engine="h5netcdf", group=group, phony_dims="sort")

    if not (start := file.read(len(_HDF5))):
        raise GompertzError(f"{path} is empty. Copy it again, or fit and save again.")
    if not _HDF5.startswith(start):
        raise GompertzError(
            f"{path} is not a saved result: it is not a netCDF-4 file. gb.load reads what "
            "post.save wrote; for a table of data, use gb.read_samples."
        )
    try:
        version = _format(file)
        if version is None:
            raise GompertzError(
                f"{path} is a netCDF or HDF5 file, but post.save did not write it. "
                "If it holds draws, open it with az.from_netcdf."
            )
        if version > FORMAT:
            raise _newer(path, f"is in format {version}")
        with opened(_OURS) as ours, opened("observed_data") as table:
            contents = Contents(ours.attrs["manifest"], _values(ours), _values(table))
            intact = _digest(contents) == ours.attrs["sha256"]
    except (GompertzError, MemoryError):
        raise
    except Exception as error:  # HDF5 and xarray report damage as almost any type of error.
        raise _damaged(path) from error
    if not intact:
        raise _damaged(path)
    return contents


def _format(file: BinaryIO) -> int | None:
    """The number of the file's format, or None if another program wrote the file.

    It is read without xarray, which may not understand the rest of a foreign or newer file.
    """
    import h5py

    with h5py.File(file, "r") as root:
        return int(np.asarray(root.attrs[_FORMAT]).item()) if _FORMAT in root.attrs else None


def _for_arviz(post: Posterior) -> dict[str, Any]:
    each = None
    if isinstance(post, ExactPosterior):
        each = _MOST_VALUES // (_CHAINS * len(post.model.terms.samples))
        each = min(max(each, _FEWEST_DRAWS), _MOST_DRAWS)
    draws = post.joint_draws(None, each, np.random.default_rng(0))
    tree = datatree(draws, post.method, post.sample_stats, log_likelihood=False)
    return {
        name: _with_plain_labels(node.to_dataset())
        for name, node in tree.children.items()
        if name != "observed_data"
    }


def _with_plain_labels(dataset: "xr.Dataset") -> "xr.Dataset":
    return dataset.assign_coords(
        {
            name: (labels.dims, [_storable(str(label)) for label in labels.to_numpy()])
            for name, labels in dataset.coords.items()
            if labels.dtype.kind in "OU"
        }
    )


def _storable(label: str) -> str:
    """HDF5 text is UTF-8 without NUL. The manifest keeps the label as it was."""
    return printable(label) if any(c == "\0" or "\ud800" <= c <= "\udfff" for c in label) else label


def _numeric(array: np.ndarray) -> np.ndarray:
    return array.astype(np.int8) if array.dtype == bool else array


def _values(dataset: "xr.Dataset") -> dict[str, np.ndarray]:
    return {str(name): variable.to_numpy() for name, variable in dataset.data_vars.items()}


def _digest(contents: Contents) -> str:
    """A hash of all that `load` uses, so that a damaged file cannot pass as other numbers."""
    digest = hashlib.sha256(contents.manifest.encode("ascii"))
    for arrays in (contents.arrays, contents.table):
        for name in sorted(arrays):
            digest.update(np.ascontiguousarray(arrays[name], "<f8"))
    return digest.hexdigest()


def _damaged(path: Path) -> GompertzError:
    return GompertzError(
        f"{path} is cut short, damaged or edited, and cannot be loaded. "
        "Copy it again, or fit and save again."
    )


def _newer(path: Path, sign: str) -> GompertzError:
    return GompertzError(
        f"{path} {sign}, which gompertz-bayes {__version__} does not know: a newer version "
        "wrote it. Upgrade gompertz-bayes."
    )
