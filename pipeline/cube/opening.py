"""Open a store, a copy of one, a zip or a NetCDF file as an xarray dataset."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import xarray as xr

from pipeline.cube import own_files
from pipeline.cube.archive import GROUP_FILES, Archive
from pipeline.cube.netcdf import ENGINES, open_netcdf
from pipeline.cube.snapshot import Snapshot, stamped_files
from pipeline.errors import InputError, RunError, log
from pipeline.store import layout
from pipeline.store.address import locate
from pipeline.store.bucket import Bucket
from pipeline.store.folder import Folder
from pipeline.store.handle import NotAStore, NothingThere, Store
from pipeline.store.location import Location, StoreLike

CubeLike = xr.Dataset | StoreLike

_ZIP_SIGNATURE = b"PK"
_ATTRIBUTES_OF_A_STORE = ("sellby_format", "fingerprint", "blocks_done", "blocks_total")
"""A copy inherits these, and the history of runs, though they may be false of it."""
_WHAT_OPENS = "sellby reads a store, a cube that xarray saved as zarr, a zip of either, or NetCDF."


def open_cube(store: StoreLike) -> xr.Dataset:
    """Open a store as a dataset, whose cells are read only when they are needed.

    An unfinished store opens too, with a logged warning. Its unsolved cells are NaN.

    The cube is tied to the results that it was opened on. If they are replaced or deleted, or a
    Dask worker cannot see them, reading a cell raises `RunError`.

    Parameters
    ----------
    store : str or path
        The folder or URL that `run` wrote, a copy that xarray saved, a zip of either, or a NetCDF
        file of a cube.

    Returns
    -------
    xarray.Dataset
        A Dask-backed variable for each result, with the inputs as coordinates. A store's
        attributes `blocks_done` and `blocks_total` say how much was solved when it was opened.

    Examples
    --------
    >>> import sellby
    >>> grid = {"lam": 0.6, "beta": 0.999, "c": [20, 25], "h": 0.15, "rho": -1, "t": 50}
    >>> _ = sellby.run({"grid": grid, "reservation_price": {"a": 15, "b": 45}}, "blouse.zarr")
    >>> cube = sellby.open_cube("blouse.zarr")
    >>> int(cube.i_star.sel(c=20))
    9
    """
    return open_at(locate(store), with_dask=True)


def as_cube(cube: CubeLike) -> xr.Dataset:
    """A path is opened without Dask, since analyses walk the chunks themselves."""
    if isinstance(cube, xr.Dataset):
        return cube
    return open_at(locate(cube), with_dask=False)


def open_at(location: Location, *, with_dask: bool) -> xr.Dataset:
    if isinstance(location, Folder) and location.path.is_file():
        cube = _open_file(location, with_dask)
    else:
        cube = _open_zarr(location, with_dask)
    cube = _with_python_strings(cube)
    cube.encoding["source"] = str(location)
    return cube


def _open_file(location: Folder, with_dask: bool) -> xr.Dataset:
    with location.failing("read"), location.path.open("rb") as file:
        signature = file.read(4)
    if signature.startswith(_ZIP_SIGNATURE):
        return _open_zarr(Archive(location.path), with_dask)
    if signature not in ENGINES:
        raise NotAStore(f"{location} is not a sellby store. {_WHAT_OPENS}")
    with _explaining_failure(location):
        cube = open_netcdf(location.path, ENGINES[signature], with_dask=with_dask)
    return _as_copy(cube, location)


def _open_zarr(location: Location, with_dask: bool) -> xr.Dataset:
    try:
        store = Store.open(location, salvage=True)
    except NothingThere:
        if isinstance(location, Bucket) and location.url.endswith((".zip", ".nc")):
            raise InputError(
                f"sellby reads a zip or a NetCDF file only from a disk. Download {location} first."
            ) from None
        raise
    except NotAStore:
        if not any(location.read_many(GROUP_FILES)):
            raise NotAStore(f"{location} is not a sellby store. {_WHAT_OPENS}") from None
        return _open_copy(location, with_dask)

    try:
        return _open_store(store, with_dask)
    except own_files.Reshaped as how:
        log.warning(
            "%s was changed after sellby wrote it: %s. It is read as a plain dataset, whose "
            "numbers sellby cannot vouch for.",
            location,
            how,
        )
        return _open_copy(location, with_dask)


def _open_store(store: Store, with_dask: bool) -> xr.Dataset:
    location = store.location
    try:
        contents = own_files.contents(store)
    finally:
        # This raises if it was replaced meanwhile, which would pass for damage or missing blocks.
        store.reopened()

    blocks_total = len(store.plan)
    if contents.blocks_done < blocks_total:
        log.warning(
            "%s is unfinished: %s. Their cells read as NaN. Run its spec again to finish it.",
            location,
            store.shortfall(blocks_total - contents.blocks_done),
        )
    cube = _read(Snapshot(location, contents.files), with_dask, consolidated=True)
    # One with a dimension of its own would repeat every scenario along it.
    added = sorted(
        str(name)
        for name, variable in cube.data_vars.items()
        if name not in store.variables and set(variable.dims) <= store.plan.dims.keys()
    )
    results = [name for name in store.variables if name in cube.data_vars]
    return cube[results + added].assign_attrs(
        blocks_done=contents.blocks_done, blocks_total=blocks_total
    )


def _open_copy(location: Location, with_dask: bool) -> xr.Dataset:
    # Each array's own metadata is read, since a consolidated copy may be missing or stale.
    cube = _read(Snapshot(location, stamped_files(location)), with_dask, consolidated=False)
    return _as_copy(cube[sorted(cube.variables, key=str)], location)


def _read(snapshot: Snapshot, with_dask: bool, *, consolidated: bool) -> xr.Dataset:
    """The dataset, with its coordinates in memory."""
    with _explaining_failure(snapshot.location), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Object at .* is not recognized")
        cube: xr.Dataset = xr.open_zarr(
            snapshot,
            consolidated=consolidated,
            chunks={} if with_dask else None,
            # Horizons are numbers, even when their units are days.
            decode_timedelta=False,
        )
        for name in cube.coords.keys() - cube.xindexes.keys():
            cube.variables[name].load(scheduler="synchronous")
    snapshot.forget_held_files()
    return cube


@contextmanager
def _explaining_failure(location: Location) -> Iterator[None]:
    try:
        yield
    except (InputError, RunError):
        raise
    except Exception as error:  # xarray, zarr and HDF5 raise many kinds for a malformed file.
        raise InputError(f"{location} cannot be read as a dataset: {error!s:.200}") from None


def _as_copy(cube: xr.Dataset, location: Location) -> xr.Dataset:
    """Without the claims that only a store can make."""
    if not cube.data_vars:
        raise NotAStore(f"{location} is not a sellby store, and holds no variables.")
    if cube.attrs.get("blocks_done") != cube.attrs.get("blocks_total"):
        log.warning("%s was saved from an unfinished store. A NaN may be unsolved.", location)
    for name in (*_ATTRIBUTES_OF_A_STORE, *layout.HISTORY):
        cube.attrs.pop(name, None)
    return cube


def _with_python_strings(cube: xr.Dataset) -> xr.Dataset:
    """Much of xarray, such as `idxmax` and `to_netcdf`, fails on NumPy's own strings."""
    for name, labels in dict(cube.variables).items():
        if labels.dtype.kind in "TU":
            strings = xr.Variable(labels.dims, labels.values.astype(object), labels.attrs)
            cube[name] = strings
    return cube
