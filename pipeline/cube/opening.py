"""Open a store as an xarray dataset."""

from __future__ import annotations

import xarray as xr

from pipeline.store.handle import Store
from pipeline.store.location import StoreLike

CubeLike = xr.Dataset | StoreLike


def open_cube(store: StoreLike) -> xr.Dataset:
    """Open a store as a dataset, whose cells are read only when they are needed.

    An unfinished store opens too, with a logged warning. Its unsolved cells are NaN.

    Parameters
    ----------
    store : str or path
        The folder or URL that `run` wrote.

    Returns
    -------
    xarray.Dataset
        A Dask-backed variable for each result, with the inputs as coordinates. The attributes
        `blocks_done` and `blocks_total` say how much was solved when it was opened.

    Examples
    --------
    >>> import sellby
    >>> grid = {"lam": 0.6, "beta": 0.999, "c": [20, 25], "h": 0.15, "rho": -1, "t": 50}
    >>> _ = sellby.run({"grid": grid, "reservation_price": {"a": 15, "b": 45}}, "blouse.zarr")
    >>> cube = sellby.open_cube("blouse.zarr")
    >>> int(cube.i_star.sel(c=20))
    9
    """
    return _open(store, with_dask=True)


def as_cube(cube: CubeLike) -> xr.Dataset:
    """A path is opened without Dask, since analyses walk the chunks themselves."""
    if isinstance(cube, xr.Dataset):
        return cube
    return _open(cube, with_dask=False)


def _open(path: StoreLike, *, with_dask: bool) -> xr.Dataset:
    store = Store.open(path)
    # Reading the spec checks the coordinates, which zarr would fill in if one were lost.
    _ = store.spec
    blocks_total = len(store.plan)
    blocks_missing = store.warn_if_unfinished()

    source = str(store.location)
    cube = xr.open_zarr(source, consolidated=True, chunks={} if with_dask else None, zarr_format=3)
    cube.encoding["source"] = source
    return cube[list(store.variables)].assign_attrs(
        blocks_done=blocks_total - blocks_missing, blocks_total=blocks_total
    )
