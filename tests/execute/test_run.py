"""Making, resuming and replacing stores on local threads."""

import dataclasses
import errno
import shutil
from pathlib import Path

import numpy as np
import pytest

import pipeline
import solver
from pipeline.execute import task
from pipeline.store import lifecycle
from pipeline.store.address import locate
from pipeline.store.folder import Folder
from tests.helpers import ODD, ROOT, assert_same_cube, blocks_done, snapshot, spec


def test_a_cube_holds_what_the_solver_gives(odd_cube):
    dims = odd_cube.v_star.dims
    axes = np.ix_(*(odd_cube[dim].values for dim in dims))
    direct = solver.solve(**dict(zip(dims, axes)), a=15, b=45)
    for name, values in direct.items():
        np.testing.assert_allclose(
            odd_cube[name].broadcast_like(odd_cube.v_star), values, rtol=1e-9
        )


@pytest.mark.parametrize(("block_cells", "workers"), [(50, 3), (1000, 1), (10**6, 2)])
@pytest.mark.slow
def test_a_cube_does_not_depend_on_how_it_is_run(odd_cube, backend, block_cells, workers):
    cube = pipeline.run(spec(**ODD), backend=backend, block_cells=block_cells, workers=workers)
    assert_same_cube(cube, odd_cube)


@pytest.mark.parametrize("block_cells", [1, 2, 7])
@pytest.mark.slow
def test_costs_horizons_and_distributions_can_be_split_too(backend, block_cells):
    prices = {"distribution": "normal", "w_mean": [25, 30], "w_sd": 6, "a": 15, "b": [45, 50]}
    content = spec(prices, c=[10, 20, 30], rho=12, t=[2, 9, 50]) | {
        "outputs": ["leftover", "first_price"]
    }
    whole = pipeline.run(content, "whole.zarr", backend="numpy")
    assert whole.x_h.dims == ("b", "w_mean")
    assert_same_cube(pipeline.run(content, backend=backend, block_cells=block_cells), whole)
    assert pipeline.verify("outputs/spec.zarr").ok


@pytest.mark.slow
def test_a_mixtures_numbers_can_be_axes():
    thrifty = {"distribution": "normal", "w_mean": 24, "w_sd": 2, "weight": [0.5, 0.8]}
    keen = {"distribution": "normal", "w_mean": [40, 48], "w_sd": 3}
    cube = pipeline.run(spec({"distribution": "mixture", "components": [thrifty, keen]}))
    assert cube.v_star.sel(weight_1=0.8, w_mean_2=48).values == pytest.approx(78.67137416)


def test_a_run_says_how_many_cells_have_no_answer(sellby, saved):
    ran = sellby("run", saved(spec(lam=[1e-12, 0.6], beta=1, h=0, rho=[-1, 20, 25])))
    assert "4 of 6 scenarios have rho ≥ c" in ran.err
    assert "t_star is NaN in 1 cell" in ran.err
    assert "Solved 6 scenarios" in ran.out


def test_a_finished_store_is_not_touched(store, sellby, saved):
    same = spec(**ODD | {"c": [42, 15, 19.5, 24, 28.5, 33, 37.5]}) | {"name": "renamed"}
    file = saved(same)
    before = snapshot(store)
    ran = sellby("run", file, "--out", store)
    assert ran.code == 0
    assert "Already complete" in ran.out
    assert snapshot(store) == before


@pytest.mark.slow
@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_resuming_solves_only_what_is_missing(unfinished, odd_cube, sellby, saved, backend, flags):
    before = snapshot(unfinished, "v_star")
    ran = sellby(
        "run", saved(spec(**ODD)), "--out", unfinished, "--backend", backend, "--workers", 3, *flags
    )
    assert "solving 2 of" in ran.out
    assert before.items() <= snapshot(unfinished, "v_star").items()
    assert_same_cube(pipeline.open_cube(unfinished), odd_cube)


def test_resuming_distrusts_an_emptied_record(store, sellby, saved):
    (store / "sellby/done/0").write_bytes(b"")
    assert "solving 1 of" in sellby("run", saved(spec(**ODD)), "--out", store).out


def test_a_different_spec_is_refused_and_the_difference_named(store, sellby, saved):
    before = snapshot(store)
    ran = sellby("run", saved(spec(**ODD | {"h": [0, 0.2]})), "--out", store)
    assert ran.code == 2
    assert "h: the store has 0, 0.15, 0.4" in ran.err
    assert "lam: the store" not in ran.err
    assert snapshot(store) == before


@pytest.mark.parametrize("name", ["notes.txt", "zarr.json"])
def test_what_is_not_a_store_is_never_deleted(sellby, saved, tmp_path, name):
    (tmp_path / "mine").mkdir()
    file = saved('{"zarr_format": 3, "attributes": {}}', f"mine/{name}")
    for out in (file, file.parent):
        assert sellby("run", saved(spec()), "--out", out, "--overwrite").code == 2
    assert list(file.parent.iterdir()) == [file]


@pytest.fixture
def disk_fills(monkeypatch):
    """The disk fills once two blocks are written, until the function returned is called."""
    real = Path.replace
    records = []

    def replace(self, target):
        if len(records) >= 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        if target.parent.name == "done":
            records.append(target)
        return real(self, target)

    monkeypatch.setattr(Path, "replace", replace)
    return lambda: monkeypatch.setattr(Path, "replace", real)


def test_a_full_disk_leaves_a_store_that_resumes(odd_cube, sellby, saved, disk_fills):
    command = ("run", saved(spec(**ODD)), "--block-cells", 400, "--workers", 1)
    ran = sellby(*command)
    assert ran.code == 1
    assert "disk is full" in ran.err
    assert "resume" in ran.err
    assert blocks_done("outputs/spec.zarr") == 2
    disk_fills()
    assert sellby(*command).code == 0
    assert_same_cube(pipeline.open_cube("outputs/spec.zarr"), odd_cube)


def test_overwrite_keeps_the_old_cube_until_the_new_is_complete(
    store, odd_cube, sellby, saved, disk_fills
):
    new = saved(spec(c=[20, 21, 22, 23]))
    command = ("run", new, "--out", store, "--overwrite", "--block-cells", 1, "--workers", 1)
    assert sellby(*command).code == 1
    assert_same_cube(pipeline.open_cube(store), odd_cube)
    assert sellby("info", store, "--json").json["replacement"]["blocks_done"] == 2
    disk_fills()
    assert "solving 2 of 4" in sellby(*command).out
    assert pipeline.open_cube(store).sizes == {"c": 4}
    assert set(store.parent.iterdir()) == {store, new}


def test_a_kill_between_the_two_renames_loses_nothing(store):
    folder = locate(store)
    pipeline.run(spec(), str(folder.sibling(lifecycle.STAGING)))
    store.rename(folder.hidden("old").path)
    assert pipeline.run(spec(), store).i_star.values == 9
    assert list(store.parent.iterdir()) == [store]


@pytest.mark.slow
def test_a_second_run_is_refused_while_the_first_holds_the_store(unfinished, processes, saved):
    with lifecycle.exclusive(locate(unfinished)):
        second = processes.sellby("run", saved(spec(**ODD)), "--out", unfinished)
        assert "Another run" in second.communicate(timeout=60)[1]
    assert second.returncode == 1


def test_an_unwritable_path_gets_a_message(sellby, saved):
    ran = sellby("run", saved(spec()), "--out", saved("", "file") / "cube.zarr")
    assert ran.code == 1
    assert "is not a folder" in ran.err


def test_a_cube_past_the_free_disk_is_refused_before_anything_is_written(
    sellby, saved, monkeypatch
):
    monkeypatch.setattr(Folder, "free_bytes", lambda _: 1000)
    ran = sellby("run", saved(spec(**ODD)))
    assert ran.code == 2
    assert "1 kB free" in ran.err
    assert not Path("outputs").exists()


def test_blocks_written_elsewhere_do_not_make_a_cube_complete(monkeypatch, sellby, saved):
    real = task.Task.write

    def astray(self, results, permit):
        private = shutil.copytree(str(permit.location), "private", dirs_exist_ok=True)
        real(self, results, dataclasses.replace(permit, location=locate(private)))

    monkeypatch.setattr(task.Task, "write", astray)
    monkeypatch.setattr("time.sleep", lambda _: None)
    assert sellby("run", saved(spec())).code == 1
    assert not sellby("info", "outputs/spec.zarr", "--json").json["complete"]


def test_a_dry_run_of_a_billion_writes_nothing(sellby, saved):
    axis = {"start": 0.1, "stop": 0.9, "num": 1000}
    ran = sellby("run", saved(spec(lam=axis, h=axis, c=axis)), "--dry-run")
    assert "1,000,000,000 scenarios" in ran.out
    assert "Blocks: 500," in ran.out
    assert not Path("outputs").exists()


def test_a_name_cannot_steer_the_default_store():
    pipeline.run(spec() | {"name": "../../<b>"})
    assert [path.parent.name for path in Path().glob("*/*.zarr")] == ["outputs"]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "grids").glob("*.toml")), ids=lambda path: path.stem
)
@pytest.mark.slow
def test_each_example_runs(example, path):
    assert pipeline.verify(example(path.stem)).ok
    assert pipeline.open_cube(example(path.stem)).v_star.max() > 0
