"""Clusters that scale themselves or mix Pythons, and what `client=` takes. All on loopback."""

import asyncio
import os
import pickletools
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import pipeline
from pipeline.errors import InputError, RunError
from pipeline.execute.parcel import pack
from pipeline.execute.progress import Progress
from pipeline.execute.task import Task
from pipeline.store.address import locate
from pipeline.store.handle import Store
from solver.backends import availability
from tests.helpers import ODD, ROOT, assert_same_cube, blocks_done, snapshot, spec, wait_until

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
IN_PROCESS = LOOPBACK | {"processes": False, "protocol": "tcp://"}
IN_BLOCKS = {"block_cells": 100, "backend": "numpy"}

SLOW_UNTIL_TOLD = """
import os, time
from pipeline.execute.task import Task

def slow_solve(task, solve=Task.solve):
    if not os.path.exists({signal!r}):
        time.sleep(0.3)
    return solve(task)

def dask_setup(worker):
    Task.solve = slow_solve
"""


@pytest.mark.slow
def test_an_adaptive_cluster_starts_from_none_grows_and_shrinks(saved, tmp_path, odd_cube):
    """Three blocks of 0.3 s are well short of the 5 s of work that earn a second worker."""
    preload = saved(SLOW_UNTIL_TOLD.format(signal=str(tmp_path / "hurry")), "slow_solves.py")
    with (
        LocalCluster(n_workers=0, preload=[str(preload)], **LOOPBACK) as local,
        ThreadPoolExecutor(1) as driver,
    ):
        adaptive = local.adapt(minimum=0, maximum=2, interval="100ms")
        running = driver.submit(pipeline.run, spec(**ODD), client=local, block_cells=21)
        wait_until(lambda: len(local.scheduler.workers) == 2 or running.done())
        assert len(local.scheduler.workers) == 2, running.exception()
        adaptive.maximum = 1
        wait_until(lambda: len(local.scheduler.workers) == 1)
        (tmp_path / "hurry").touch()
        assert_same_cube(running.result(), odd_cube)
        wait_until(lambda: not local.scheduler.tasks and not local.scheduler.workers)


@pytest.mark.slow
def test_a_cluster_that_gets_no_worker_is_left_with_no_request(tmp_path):
    with LocalCluster(n_workers=0, **IN_PROCESS) as local, Client(local) as client:
        with pytest.raises(RunError, match="no workers for 0.3 s") as failure:
            pipeline.run(spec(), "never.zarr", client=client, wait=0.3)
        wait_until(lambda: not local.scheduler.tasks)
    assert "wait=" in str(failure.value)
    assert not (tmp_path / "never.zarr").exists()


@pytest.mark.slow
def test_the_backlog_of_an_interrupted_run_is_never_written(monkeypatch, tmp_path):
    with LocalCluster(n_workers=1, **IN_PROCESS) as local, Client(local) as client:

        def lose_the_worker_and_interrupt(_):
            local.scale(0)
            wait_until(lambda: not local.scheduler.workers)
            raise KeyboardInterrupt

        monkeypatch.setattr(Progress, "block_finished", lose_the_worker_and_interrupt)
        with pytest.raises(KeyboardInterrupt):
            pipeline.run(spec(**ODD), "cut.zarr", client=client, block_cells=3)
        files = snapshot(tmp_path / "cut.zarr")
        local.scale(1)
        client.wait_for_workers(1)
        wait_until(lambda: not local.scheduler.tasks)
    assert snapshot(tmp_path / "cut.zarr") == files


@pytest.mark.slow
def test_client_takes_a_cluster_or_an_address_and_refuses_what_is_closed():
    with LocalCluster(n_workers=1, **IN_PROCESS) as local:
        for given in (local, local.scheduler_address):
            cube = pipeline.run(spec(), client=given, overwrite=True, backend="numpy")
            assert int(cube.i_star) == 9
        with Client(local) as client:
            assert client.nthreads()
    for closed in (client, local):
        with pytest.raises(InputError, match="closed"):
            pipeline.run(spec(), "closed.zarr", client=closed)


@pytest.mark.slow
def test_an_asynchronous_client_is_refused_with_advice_that_works():
    async def use_both_ways():
        async with (
            LocalCluster(n_workers=1, asynchronous=True, **IN_PROCESS) as local,
            Client(local, asynchronous=True, set_as_default=False) as client,
        ):
            for given in (client, local):
                with pytest.raises(InputError, match="asyncio.to_thread"):
                    pipeline.run(spec(), client=given)
            return await asyncio.to_thread(pipeline.run, spec(), client=client, backend="numpy")

    assert int(asyncio.run(use_both_ways()).i_star) == 9


@pytest.mark.parametrize("given", [4, True, "", ["tcp://127.0.0.1:8786"], Client, LocalCluster])
def test_anything_else_as_a_client_is_refused(given, tmp_path):
    with pytest.raises(InputError, match="is not a Dask client"):
        pipeline.run(spec(), client=given)
    assert not list(tmp_path.iterdir())


def test_a_parcel_holds_no_code_and_no_private_module_of_python():
    words = [word for _, word, _ in pickletools.genops(pack(print, locate("a.zarr")))]
    assert not any("pathlib" in str(word) for word in words)
    with pytest.raises(Exception, match="local object"):
        pack(lambda: None)


def test_a_worker_that_cannot_run_numba_uses_numpy(monkeypatch, odd_store):
    store = Store.open(odd_store)
    expected = Task.of(store, store.spec, 0, backend="numpy").solve()
    monkeypatch.setattr(availability, "numba_obstacle", lambda: "it is broken")
    found = Task.of(store, store.spec, 0, backend="numba").solve()
    np.testing.assert_array_equal(found["v_star"], expected["v_star"])


@pytest.fixture(scope="module")
def other_python():
    """Another version of Python, with sellby's dependencies."""
    named = os.environ.get("SELLBY_OTHER_PYTHON")
    if named:
        return named
    probe = f"import sys; assert sys.version_info[1] != {sys.version_info[1]}; import distributed"
    probe += ", pipeline.execute.run"
    for python in filter(None, (shutil.which(f"python3.{minor}") for minor in range(11, 20))):
        if subprocess.run([python, "-c", probe], capture_output=True, cwd=ROOT).returncode == 0:
            return python
    pytest.skip("No other version of Python has Dask. Name one in SELLBY_OTHER_PYTHON.")


@pytest.fixture
def without_sellby(tmp_path):
    """An environment in which sellby cannot be imported, even if it is installed."""
    (tmp_path / "hidden").mkdir()
    (tmp_path / "hidden/pipeline.py").write_text("raise ModuleNotFoundError('No sellby here')")
    return os.environ | {"PYTHONPATH": str(tmp_path / "hidden")}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Mismatched versions")
def test_another_python_works_as_scheduler_worker_or_driver(
    processes, saved, other_python, without_sellby, odd_cube
):
    address = processes.scheduler(other_python, env=without_sellby)
    worker = processes.worker(address, python=other_python)
    assert_same_cube(pipeline.run(spec(**ODD), scheduler=address, **IN_BLOCKS), odd_cube)
    assert worker.poll() is None

    worker.kill()
    processes.worker(address)
    command = ("run", saved(spec()), "--out", "other.zarr", "--scheduler", address)
    assert processes.start(other_python, "-m", "pipeline", *command).wait(90) == 0
    assert int(pipeline.open_cube("other.zarr").i_star) == 9


@pytest.mark.slow
def test_a_worker_without_sellby_is_named_and_lives_whenever_it_joins(
    processes, saved, other_python, without_sellby
):
    address = processes.scheduler()
    preload = saved(SLOW_UNTIL_TOLD.format(signal="never"), "slow_solves.py")
    processes.worker(address, "--preload", preload)
    with Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as driver:
        sweep = {"spec": spec(**ODD), "client": client, "block_cells": 3}
        running = driver.submit(pipeline.run, **sweep)
        wait_until(lambda: blocks_done("outputs/spec.zarr") >= 1)
        (fit,) = client.nthreads()
        processes.worker(address, python=other_python, env=without_sellby)
        joined_later = running.exception(90)
        with pytest.raises(RunError) as there_at_the_start:
            pipeline.run(**sweep)
        (unfit,) = client.nthreads().keys() - {fit}

    for error in (joined_later, there_at_the_start.value):
        assert f"{unfit}: A worker cannot load this version of sellby" in str(error)
        assert "No sellby here" in str(error)
        assert fit not in str(error)
