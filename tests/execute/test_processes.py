"""Real drivers, schedulers and workers, killed for real. All of them listen on loopback."""

import os
import shutil
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import pipeline
from pipeline.execute import connection
from pipeline.store.handle import Store
from tests.helpers import (
    ODD,
    ROOT,
    assert_same_cube,
    blocks_done,
    free_port,
    shop,
    snapshot,
    spec,
    wait_until,
)

pytestmark = pytest.mark.slow

SLOW = spec(**ODD | {"lam": {"start": 0.1, "stop": 0.9, "num": 30}, "t": [3, 300]})
SLOWLY = ("--out", "slow.zarr", "--backend", "numpy", "--block-cells", 210)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return pipeline.run(SLOW, tmp_path_factory.mktemp("slow") / "slow.zarr").load()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_driver_resumes_without_redoing_blocks(
    processes, saved, sellby, tmp_path, undisturbed, stop
):
    driver = processes.sellby("run", saved(SLOW), *SLOWLY)
    wait_until(lambda: blocks_done("slow.zarr") >= 3)
    during = sellby("info", "slow.zarr", "--json").json
    assert not during["complete"]
    assert 3 <= during["blocks_done"] < during["blocks_total"]
    driver.send_signal(stop)
    said = driver.communicate(timeout=30)[1]
    if stop != signal.SIGKILL:
        assert driver.returncode == 130
        assert "resume" in said
        assert "Traceback" not in said

    store = Store.open("slow.zarr")
    files = snapshot(tmp_path / "slow.zarr")
    finished_chunks = []
    for block in np.flatnonzero(store.done()):
        for key in store.chunk_keys(block).values():
            finished_chunks.append(tmp_path / "slow.zarr" / key)
    assert not store.done().all()
    assert_same_cube(pipeline.run(SLOW, "slow.zarr", backend="numba"), undisturbed)
    after = snapshot(tmp_path / "slow.zarr")
    for path in finished_chunks:
        assert after[path] == files[path]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_run_shows_a_long_solve_and_stops_in_the_middle_of_it(processes, saved, stop):
    """The second block takes NumPy far longer than the wait for a line of progress."""
    content = spec(lam=[1, 100_000], beta=1, h=0, t=1) | {"season": {"arrivals": "poisson"}}
    driver = processes.sellby("run", saved(content), "--backend", "numpy", "--workers", 2)
    wait_until(lambda: blocks_done("outputs/spec.zarr") == 1)
    assert any("through a solve" in line for line in driver.stderr)
    driver.send_signal(stop)
    said = driver.communicate(timeout=30)[1]
    assert driver.returncode == 130
    assert "resume" in said
    assert "Traceback" not in said
    assert Store.open("outputs/spec.zarr").done().tolist() == [True, False]

    # So many buyers are all but certain: at the best price for c = 20, 5 in 12 of them buy.
    cube = pipeline.run(content, backend="numba")
    assert float(cube.i_star.sel(lam=100_000)) == pytest.approx(41_667, rel=0.01)


def test_a_client_of_processes_gives_the_same_cube(odd_cube):
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as local,
        Client(local) as client,
    ):
        assert_same_cube(pipeline.run(spec(**ODD), client=client, block_cells=100), odd_cube)
        season = shop(lam=[8, 12], order={"pack": [1, 6]})
        on_cluster = pipeline.run(season, "cluster.zarr", client=client, block_cells=1)
        assert_same_cube(on_cluster, pipeline.run(season, "local.zarr"))
        wait_until(lambda: not local.scheduler.tasks)


def test_workers_may_come_late_die_and_be_replaced(processes, saved, tmp_path, undisturbed):
    address = processes.scheduler()
    driver = processes.sellby("run", saved(SLOW), *SLOWLY, "--scheduler", address)
    wait_until(lambda: "no workers" in driver.stderr.readline())
    # In another folder, where a relative path would lead elsewhere.
    (tmp_path / "elsewhere").mkdir()
    first = processes.worker(address, cwd=tmp_path / "elsewhere")
    wait_until(lambda: blocks_done("slow.zarr") >= 3)
    first.kill()
    first.wait()
    done = snapshot(tmp_path / "slow.zarr", "sellby/done")
    for _ in range(2):
        processes.worker(address)
    assert driver.wait(120) == 0
    assert_same_cube(pipeline.open_cube("slow.zarr"), undisturbed)
    assert done.items() <= snapshot(tmp_path / "slow.zarr", "sellby/done").items()
    assert not list((tmp_path / "elsewhere").iterdir())


PRIVATE_DISK = """
import pathlib
pathlib.Path.read_bytes = lambda self: open(str(self).replace(".zarr", ".private"), "rb").read()
"""


@pytest.mark.parametrize("flaw", ["version", "does not see the store"])
def test_an_unfit_worker_is_named_before_anything_is_solved(
    processes, sellby, saved, tmp_path, flaw
):
    address = processes.scheduler()
    if flaw == "version":
        for package in ("pipeline", "solver"):
            shutil.copytree(ROOT / package, tmp_path / "other" / package)
        saved('__version__ = "0.0.1"', "other/pipeline/version.py")
        processes.worker(address, env=os.environ | {"PYTHONPATH": f"{tmp_path / 'other'}:{ROOT}"})
    else:
        processes.worker(address, "--preload", saved(PRIVATE_DISK, "private_disk.py"))
    ran = sellby("run", saved(spec()), "--scheduler", address)
    assert ran.code == 1, ran.err
    assert flaw in ran.err, ran.err
    assert "tcp://127.0.0.1" in ran.err, ran.err
    assert blocks_done("outputs/spec.zarr") == 0


def test_an_unfit_worker_that_joins_later_stops_the_run(processes, saved):
    address = processes.scheduler()
    first = processes.worker(address)
    driver = processes.sellby("run", saved(SLOW), *SLOWLY, "--scheduler", address)
    wait_until(lambda: blocks_done("slow.zarr") >= 1)
    first.kill()
    processes.worker(address, "--preload", saved(PRIVATE_DISK, "private_disk.py"))
    said = driver.communicate(timeout=60)[1]
    assert "does not see the store" in said
    assert "tcp://127.0.0.1" in said
    assert driver.returncode == 1
    assert not Store.open("slow.zarr").done().all()


def test_a_scheduler_that_dies_ends_the_run_with_a_message(processes, saved):
    address = processes.scheduler()
    processes.worker(address)
    impatient = os.environ | {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "2s"}
    driver = processes.sellby("run", saved(SLOW), *SLOWLY, "--scheduler", address, env=impatient)
    wait_until(lambda: blocks_done("slow.zarr") >= 1)
    processes.started[0].kill()
    said = driver.communicate(timeout=90)[1]
    assert driver.returncode == 1, said
    assert "scheduler was lost" in said, said
    assert "Traceback" not in said, said


def test_no_scheduler_and_no_workers_each_get_a_message(
    processes, sellby, saved, monkeypatch, tmp_path
):
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 1)
    ran = sellby("run", saved(spec()), "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert ran.code == 1
    assert "No Dask scheduler answered" in ran.err
    ran = sellby("run", saved(spec()), "--scheduler", processes.scheduler(), "--wait", 0.3)
    assert ran.code == 1
    assert "no workers for 0.3 s" in ran.err
    assert not (tmp_path / "outputs/spec.zarr").exists()
