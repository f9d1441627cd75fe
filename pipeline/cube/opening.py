"""Open a store as an xarray dataset."""

from typing import Any

import xarray as xr

from pipeline.store.handle import Store
from pipeline.store.location import StoreLike

CubeLike = xr.Dataset | StoreLike


def open_cube(store: StoreLike) -> xr.Dataset:
    """A store as a lazy, Dask-backed dataset. Logs a warning if blocks are missing.

    The attributes `blocks_done` and `blocks_total` say how much there was when it was opened.
    """
    return _opened(store, chunks={})


def as_cube(cube: CubeLike) -> xr.Dataset:
    """A path is opened without Dask, since analyses walk the chunks themselves."""
    return cube if isinstance(cube, xr.Dataset) else _opened(cube, chunks=None)


def _opened(path: StoreLike, chunks: Any) -> xr.Dataset:
    store = Store.open(path)
    # Reading the spec checks the coordinates, which zarr would fill in if one were lost.
    _ = store.spec
    total = len(store.plan)
    done = total - store.warn_if_unfinished()
    cube = xr.open_zarr(str(store.location), consolidated=True, chunks=chunks, zarr_format=3)
    cube.encoding["source"] = str(store.location)
    return cube[list(store.variables)].assign_attrs(blocks_done=done, blocks_total=total)
