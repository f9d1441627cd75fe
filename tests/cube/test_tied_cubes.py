"""An open cube gives its own values or an error, whatever becomes of the place it came from."""

import pickle
import shutil
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr
import zarr
from distributed import Client

import pipeline
from pipeline.cube.opening import as_cube
from pipeline.errors import RunError
from pipeline.store.folder import Folder
from pipeline.store.handle import Store, record_key
from tests.helpers import spec
from tests.store.test_s3 import s3  # noqa: F401

GONE = "no longer holds the results that this cube was opened on"
BLOUSE = 84.63
"""The paper's profit at c = 20."""


def sweep(costs=(20, 25), path="a.zarr", **options):
    return pipeline.run(spec(c=list(costs)), path, overwrite=True, backend="numpy", **options)


def assert_gone(cube):
    for held in (cube, pickle.loads(pickle.dumps(cube))):
        with pytest.raises(RunError, match=GONE):
            _ = held.v_star.values


def test_a_cube_does_not_take_on_the_sweep_that_replaced_it():
    first = sweep()
    without_dask = as_cube("a.zarr")
    second = sweep((30, 35))
    assert_gone(first)
    assert_gone(without_dask)
    assert second.i_star.values[0] == 4


@pytest.mark.slow
def test_a_cube_that_is_moved_fails_until_the_same_results_are_back():
    cube = sweep()
    Path("a.zarr").rename("b.zarr")
    assert_gone(cube)
    with pytest.raises(RunError, match="a.zarr"):
        pipeline.query(cube)
    sweep()
    assert cube.v_star.values[0] == pytest.approx(BLOUSE, abs=0.005)


@pytest.mark.slow
def test_the_same_sweep_in_other_blocks_is_not_misread():
    cube = sweep((20, 25, 30, 35), block_cells=2)
    shutil.rmtree("a.zarr")
    sweep((20, 25, 30, 35), block_cells=1)
    assert_gone(cube.isel(c=[3]))


@pytest.mark.slow
def test_two_cubes_of_one_path_share_no_dask_keys():
    first = sweep().v_star.data
    second = sweep((30, 35)).v_star.data
    assert not first.dask.keys() & second.dask.keys()
    with pytest.raises(RunError, match=GONE):
        dask.compute(first, second)


@pytest.mark.slow
def test_a_catalogues_columns_stay_its_own():
    def catalogue(costs):
        content = spec(c=None) | {"cases": {"columns": {"name": ["x", "y"], "c": costs}}}
        return pipeline.run(content, "a.zarr", overwrite=True, backend="numpy")

    first = catalogue([20, 25])
    catalogue([30, 35])
    assert first.c.values.tolist() == [20, 25]
    assert float(first.h) == 0.15


@pytest.mark.slow
@pytest.mark.parametrize("step", ["read_many", "listing"])
def test_a_swap_during_the_opening_is_not_taken_for_damage_or_unsolved_cells(step, monkeypatch):
    sweep()
    sweep((30, 35), "b.zarr")
    usual = getattr(Folder, step)

    def swap_first(*arguments):
        monkeypatch.setattr(Folder, step, usual)
        shutil.rmtree("a.zarr")
        Path("b.zarr").rename("a.zarr")
        return usual(*arguments)

    monkeypatch.setattr(Folder, step, swap_first)
    with pytest.raises(RunError, match="has replaced .*a.zarr"):
        pipeline.open_cube("a.zarr")


@pytest.mark.slow
def test_unsolved_cells_stay_nan_whatever_is_written_later(caplog):
    sweep(block_cells=1)
    store = Store.open("a.zarr")
    store.location.delete([record_key(1), *store.chunk_keys(1).values()])
    cube = pipeline.open_cube("a.zarr")
    assert "1 of 2 blocks missing" in caplog.text
    np.testing.assert_array_equal(cube.i_star, [9, np.nan])
    sweep((30, 35), block_cells=1)
    assert np.isnan(cube.i_star[1].values)
    assert_gone(cube)


@pytest.mark.slow
@pytest.mark.parametrize(("data", "how"), [(None, "is missing"), (b"short", "is truncated")])
def test_a_chunk_damaged_since_the_opening_is_called_damaged(data, how):
    cube = sweep()
    chunk = Path("a.zarr/v_star/c/0")
    chunk.write_bytes(data) if data else chunk.unlink()
    with pytest.raises(RunError, match=f"damaged: v_star/c/0 {how}.*--repair"):
        _ = cube.v_star.values


@pytest.mark.slow
@pytest.mark.parametrize("name", ["copy.zarr", "copy.nc", "copy.zip"])
def test_a_copy_is_tied_too(name):
    def save(costs):
        cube = sweep(costs).load()
        if name.endswith(".zip"):
            shutil.make_archive("copy", "zip", "a.zarr")
        elif name.endswith(".nc"):
            cube.to_netcdf(name)
        else:
            cube.to_zarr(name, mode="w", consolidated=False)

    save((20, 25))
    first = pipeline.open_cube(name)
    sent = pickle.dumps(first)
    assert pickle.loads(sent).i_star.values[0] == 9
    save((30, 35))
    assert_gone(pickle.loads(sent))
    assert pipeline.open_cube(name).i_star.values[0] == 4
    Path(name).rename("elsewhere")
    with pytest.raises(RunError, match=name):
        _ = pickle.loads(sent).v_star.values


@pytest.mark.slow
def test_a_worker_gives_the_values_or_says_that_it_cannot_see_them(processes):
    address = processes.scheduler()
    processes.worker(address)
    with Client(address) as client:
        client.wait_for_workers(1, timeout=90)
        first = sweep()
        kept = first.v_star.persist()
        assert kept.values[0] == pytest.approx(BLOUSE, abs=0.005)
        second = sweep((30, 35))
        assert second.v_star.values[0] == pytest.approx(18.38, abs=0.005)
        Path("a.zarr").rename("out of sight")
        # Coordinates never need a worker, and cells that cannot be seen are never NaN.
        assert pipeline.open_cube("out of sight").c.values.tolist() == [30, 35]
        with pytest.raises(RunError, match="worker cannot see"):
            _ = second.i_star.values


@pytest.mark.slow
def test_a_query_gives_the_values_that_no_worker_can_see(processes):
    def hide_the_disk():
        from pipeline.store.folder import Folder

        Folder.read = lambda self, key: None

    address = processes.scheduler()
    processes.worker(address)
    with Client(address) as client:
        client.wait_for_workers(1, timeout=90)
        client.run(hide_the_disk)
        cube = sweep()
        with pytest.raises(RunError, match="worker cannot see"):
            _ = cube.v_star.values
        assert pipeline.query(cube).v_star[0] == pytest.approx(BLOUSE, abs=0.005)


@pytest.mark.slow
def test_a_cube_and_a_copy_on_s3_are_tied(s3):  # noqa: F811
    def upload(cube):
        cube.load().to_zarr("copy.zarr", mode="w", consolidated=False)
        for path in Path("copy.zarr").rglob("*"):
            if path.is_file():
                s3.pipe(f"cubes/{path.as_posix()}", path.read_bytes())

    url = "s3://cubes/tied.zarr"
    first = sweep(path=url)
    upload(first.copy())
    copy = pipeline.open_cube("s3://cubes/copy.zarr")
    assert copy.i_star.values[0] == 9
    upload(sweep((30, 35), url))
    assert_gone(first)
    assert_gone(copy)
    xr.testing.assert_equal(pipeline.open_cube("s3://cubes/copy.zarr"), pipeline.open_cube(url))
    s3.pipe("cubes/a.zip", b"PK")
    with pytest.raises(pipeline.InputError, match="Download s3://cubes/a.zip"):
        pipeline.open_cube("s3://cubes/a.zip")


@pytest.mark.slow
def test_a_chunk_that_another_run_rounded_differently_is_read_and_passed():
    cube = sweep()
    stored = zarr.open_array("a.zarr/v_star", mode="r+")
    stored[...] = stored[...] * (1 + 1e-14)
    assert cube.v_star.values[0] == pytest.approx(BLOUSE, abs=0.005)
    assert pipeline.verify("a.zarr").ok
